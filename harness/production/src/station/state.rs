//! What the operator is shown. It lives in the station, so a page that reloads loses nothing.

use crate::store::{Lot, Role, TestRecord, normalise_serial};
use dotbench_analysis::outcome::{Check, DotMap, Finding, Photograph, Source, Verdict};
use dotbench_model::display::{PanelState, Part};
use serde::Serialize;
use std::{collections::VecDeque, sync::Arc};

const MOST_RECENT: usize = 8;
/// So many units in a row that fail alike point to the socket.
const STREAK: usize = 3;

#[derive(Debug, Clone)]
pub(super) enum Phase {
    /// For a serial number. The socket is off.
    Waiting,
    Testing {
        done: usize,
        total: usize,
        step: String,
    },
    Asking {
        question: String,
        lamp_test: bool,
    },
    /// Whether to record the last unit as dead. The socket is off.
    Deciding {
        question: String,
    },
}

/// How far the lot has come.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Standing {
    pub text: String,
    /// As `lot report` spells it. `None` while there is more to test.
    pub decision: Option<&'static str>,
}

/// One stored test.
#[derive(Debug, Clone)]
pub(super) struct Tested {
    pub(super) serial: String,
    pub(super) verdict: Verdict,
    pub(super) retest: bool,
    pub(super) rests_on_assumption: bool,
    pub(super) cause: String,
    pub(super) remedy: Option<String>,
    pub(super) findings: Vec<Finding>,
    pub(super) photograph: Option<Arc<Photograph>>,
    pub(super) light: Option<DotMap>,
    pub(super) measured: Vec<Check>,
}

/// Of this shift. A unit counts by its first verdict.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Tally {
    pub passed: u64,
    pub failed: u64,
    pub retests: u64,
    pub errors: u64,
}

impl Tally {
    pub fn yield_text(self) -> String {
        match self.passed + self.failed {
            0 => "-".to_owned(),
            units => dotbench_analysis::render::percent_text(self.passed as f64 / units as f64),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Board {
    pub(super) lot: Lot,
    pub(super) part: Part,
    pub(super) modules: usize,
    pub(super) station: String,
    pub(super) operator: Option<String>,
    pub(super) unattended: bool,
    /// An empty line numbers the next unit.
    pub(super) numbers: bool,
    /// `None` until the store has been read.
    pub(super) standing: Option<Standing>,
    /// Counts what may change that.
    pub(super) stored: u64,
    /// Counts every change.
    pub(super) version: u64,
    /// Counts the phases. Input is taken only in the one that it was given in.
    pub(super) turn: u64,
    pub(super) phase: Phase,
    /// The unit under test.
    pub(super) serial: String,
    pub(super) shown: Option<PanelState>,
    /// Why the last input was not taken.
    pub(super) notice: Option<String>,
    /// Why the last label was not, until a unit is tested.
    pub(super) untested: Option<String>,
    /// These stand until the next unit is done.
    pub(super) warnings: Vec<String>,
    pub(super) tally: Tally,
    /// Newest first.
    pub(super) recent: VecDeque<Tested>,
}

impl Board {
    pub(super) fn count(&mut self, record: &TestRecord) {
        self.stored += 1;
        let counts =
            record.test.role != Role::Reference && record.outcome.verdict != Verdict::Aborted;
        *match record.passed() {
            None => &mut self.tally.errors,
            Some(_) if record.test.retest => &mut self.tally.retests,
            Some(true) => &mut self.tally.passed,
            Some(false) => &mut self.tally.failed,
        } += u64::from(counts);
        self.recent.truncate(MOST_RECENT - 1);
        self.recent.push_front(Tested {
            serial: record.test.serial.clone(),
            verdict: record.outcome.verdict,
            retest: record.test.retest,
            rests_on_assumption: record.outcome.fails_only_assumed_limits(),
            cause: record.failure_summary(),
            remedy: record.outcome.remedy.clone(),
            findings: record.outcome.findings.clone(),
            photograph: record.outcome.photograph.clone().map(Arc::from),
            light: record.outcome.dots.light.clone(),
            measured: record
                .outcome
                .checks()
                .filter(|check| check.source == Source::Measured)
                .cloned()
                .collect(),
        });
    }
}

/// The last different units to fail, as long as they have a cause in common.
#[derive(Debug, Default)]
pub(super) struct Streak(VecDeque<(String, Vec<String>)>);

impl Streak {
    /// Gives a warning while the streak lasts.
    pub(super) fn follow(&mut self, record: &TestRecord) -> Option<String> {
        let causes: Vec<String> = match record.passed() {
            Some(_) => record.outcome.findings.iter().map(Finding::spelt).collect(),
            None if record.outcome.had_no_contact() => vec!["no contact".to_owned()],
            None => return None,
        };
        self.0
            .retain(|(serial, _)| *serial != normalise_serial(&record.test.serial));
        self.0
            .push_front((normalise_serial(&record.test.serial), causes));
        self.0.truncate(STREAK);
        let shared = self.0[0].1.iter().find(|cause| {
            self.0
                .iter()
                .filter(|(_, causes)| causes.contains(cause))
                .count()
                == STREAK
        })?;
        Some(format!(
            "The last {STREAK} units in a row failed the same way ({shared}). That is usually the socket: try a known good display. One that is given as --reference counts in no lot."
        ))
    }
}
