//! The interface between the engine and a step.

use super::{context::StepContext, needs::Needs};
use crate::powered_display::StopReason;
use dotbench_analysis::{Limits, expectation::Expect, outcome::Check};
use dotbench_input::text::truncated;
use dotbench_instruments::BusEvent;
use dotbench_model::display::{Family, Panel};
use std::fmt;

/// In a waveform drawn from the model, the time for which a step that measures holds the display,
/// in seconds.
const MODEL_HOLD_SECONDS: f64 = 1e-3;

/// The number of characters of a user's text that a label quotes.
const MAX_QUOTED_CHARACTERS: usize = 40;

/// One step of a scenario, checked for a part and ready to run.
///
/// Only [`run_on_bench`](Self::run_on_bench) is required. The other methods default to a step that
/// needs no instrument, makes no check, and leaves the display showing what it showed before.
pub(crate) trait Step: fmt::Debug + Send + Sync {
    /// Runs the step on a powered display, and reports its measurements and checks through
    /// `context`.
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason>;

    /// Returns what the step needs of a bench.
    fn needs(&self) -> Needs {
        Needs::default()
    }

    /// Returns whether the display stays as it is for longer than a few words take.
    ///
    /// The display may pass through a frame that is over its rating, but no step may hold such a
    /// frame.
    fn holds_display(&self) -> bool {
        true
    }

    /// Applies the step's lasting effect on the display to the reference model.
    fn update_model(&self, _panel: &mut Panel) {}

    /// Adds the step's checks for a run with no bench. A check that needs an instrument is added as
    /// skipped.
    fn check_on_model(&self, _panel: &Panel, _limits: &Limits, _checks: &mut Vec<Check>) {}

    /// Returns how many checks [`check_on_model`](Self::check_on_model) adds.
    ///
    /// A scenario with no checks is refused, since it could never fail.
    fn check_count(&self) -> usize {
        0
    }

    /// Adds what the step would send on the bus, for a waveform that is drawn without a bench.
    fn draw_waveform(&self, _family: Family, bus: &mut Vec<BusEvent>) {
        bus.push(BusEvent::Idle(MODEL_HOLD_SECONDS));
    }

    /// Returns what the step expects the display to show, for comparison with a capture of
    /// firmware.
    fn expectation(&self) -> Option<&Expect> {
        None
    }

    /// Sets how thoroughly the step scans the dots by their current. Most steps do not scan, and
    /// ignore it.
    fn set_scan_coverage(&mut self, _coverage: ScanCoverage) {}
}

/// How thoroughly a step scans the dots by their current.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ScanCoverage {
    /// The step always makes the full scan.
    Full,
    /// On a bench with a camera the step makes the shortened scan, and leaves single dots to the
    /// light scan.
    ShortenedWithCamera,
}

/// A step, with the words that name it in reports.
#[derive(Debug)]
pub(crate) struct CompiledStep {
    pub(crate) label: Label,
    pub(crate) action: Box<dyn Step>,
}

impl CompiledStep {
    pub(crate) fn new(label: Label, action: impl Step + 'static) -> Self {
        Self {
            label,
            action: Box::new(action),
        }
    }
}

/// A step in a few words. A long scenario shows few of its labels, so they are formatted only when
/// shown.
#[derive(Debug, Clone)]
pub(crate) enum Label {
    /// The step's key alone, as in `reset`.
    Key(&'static str),
    /// The key and a value, as in `wait: 10 ms`.
    Value(&'static str, String),
    /// The key and the user's own text, which is shown in quotes.
    Quoted(&'static str, String),
}

impl Label {
    /// Creates a label that quotes the start of a user's text.
    pub(crate) fn quoting(key: &'static str, text: &str) -> Self {
        Self::Quoted(key, truncated(text, MAX_QUOTED_CHARACTERS).into_owned())
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Key(key) => f.write_str(key),
            Self::Value(key, value) => write!(f, "{key}: {value}"),
            Self::Quoted(key, text) => write!(f, "{key}: {text:?}"),
        }
    }
}
