//! `scan_light`: with a camera, finds dots that are dark, dim, in the wrong place or of the wrong
//! colour.

use crate::{
    powered_display::StopReason,
    procedures::light::{LightScanPurpose, scan_light},
    step::{CompiledStep, Label, Needs, Step, StepContext},
};
use dotbench_analysis::{
    Limits, model_checks,
    outcome::{Check, CheckName},
};
use dotbench_model::display::Panel;

pub(super) fn compile() -> CompiledStep {
    CompiledStep::new(Label::Key("scan_light"), ScanLight)
}

#[derive(Debug)]
struct ScanLight;

impl Step for ScanLight {
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        scan_light(context, LightScanPurpose::Test)?;
        Ok(())
    }

    fn needs(&self) -> Needs {
        Needs {
            scans_light: true,
            draws_rated_current: true,
            ..Needs::default()
        }
    }

    fn check_on_model(&self, _panel: &Panel, _limits: &Limits, checks: &mut Vec<Check>) {
        checks.push(model_checks::skipped_without_bench(CheckName::Light));
    }

    fn check_count(&self) -> usize {
        1
    }
}
