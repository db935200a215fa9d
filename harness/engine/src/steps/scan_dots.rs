//! `scan_dots`: finds faulty dots from the supply current.

use crate::{
    measurement::Measurement,
    powered_display::StopReason,
    procedures::current::run_dot_scan,
    step::{CompiledStep, Label, Needs, ScanCoverage, Step, StepContext},
};
use dotbench_analysis::{
    DotScan, Limits, ScanMode, model_checks,
    outcome::{Check, CheckName},
};
use dotbench_model::display::Panel;

pub(super) fn compile() -> CompiledStep {
    let step = ScanDots {
        coverage: ScanCoverage::Full,
    };
    CompiledStep::new(Label::Key("scan_dots"), step)
}

#[derive(Debug)]
struct ScanDots {
    /// Whether the scan may be shortened. The step never decides that by itself.
    coverage: ScanCoverage,
}

impl Step for ScanDots {
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        let mode = match self.coverage {
            ScanCoverage::ShortenedWithCamera if context.display.has_camera() => {
                ScanMode::Shortened
            }
            _ => ScanMode::Full,
        };
        let scan = DotScan::start(context.display.panel(), context.limits, mode);
        let result = run_dot_scan(context, scan)?;
        context.report(Measurement::DotScan(result));
        Ok(())
    }

    fn needs(&self) -> Needs {
        Needs {
            meter: true,
            ..Needs::default()
        }
    }

    fn check_on_model(&self, _panel: &Panel, _limits: &Limits, checks: &mut Vec<Check>) {
        checks.push(model_checks::skipped_without_bench(CheckName::DotCurrent));
        checks.push(model_checks::skipped_without_bench(CheckName::FaultyDots));
    }

    fn check_count(&self) -> usize {
        2
    }

    fn set_scan_coverage(&mut self, coverage: ScanCoverage) {
        self.coverage = coverage;
    }
}
