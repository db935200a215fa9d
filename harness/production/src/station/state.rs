//! The state of the station, as the operator sees it.
//!
//! The state lives in the station and not in the browser, so reloading the page loses nothing and
//! several browsers show the same thing.

use super::{
    config::{LotConfig, ShiftConfig},
    tally::ShiftTally,
};
use crate::{
    lot::LotProgress,
    store::{Lot, TestRecord},
};
use dotbench_analysis::outcome::{Check, DotMap, Finding, Photograph, Source, Verdict};
use dotbench_model::display::{PanelState, Part};
use std::{collections::VecDeque, sync::Arc};

/// The number of tests in the page's list of last units. It is a choice of layout: a higher value
/// makes the side panel taller.
const MAX_RECENT_TESTS: usize = 8;

/// What the station is doing, which decides what input it accepts.
#[derive(Debug, Clone)]
pub(super) enum Phase {
    /// It is waiting for a label. The socket is off.
    WaitingForLabel,
    /// It is running a test, and accepts only a request to stop.
    Testing {
        steps_done: usize,
        steps_total: usize,
        /// A description of the current step.
        step: String,
    },
    /// A step of the test is waiting for a yes or a no. The unit is powered.
    AskingQuestion {
        question: String,
        /// Whether the question follows a lamp test, so that the page also draws every dot lit.
        lamp_test: bool,
    },
    /// The last unit made no contact even after it was reseated, and the station is asking whether
    /// to record it as dead. The socket is off.
    ConfirmingDeadUnit { question: String },
}

impl Phase {
    /// Returns whether the station is between tests.
    pub(super) fn is_idle(&self) -> bool {
        matches!(
            self,
            Self::WaitingForLabel | Self::ConfirmingDeadUnit { .. }
        )
    }

    /// Returns the question that is open, if there is one.
    pub(super) fn question(&self) -> Option<&str> {
        match self {
            Self::AskingQuestion { question, .. } | Self::ConfirmingDeadUnit { question } => {
                Some(question)
            }
            Self::WaitingForLabel | Self::Testing { .. } => None,
        }
    }
}

/// The parts of a stored test that the page shows.
#[derive(Debug, Clone)]
pub(super) struct TestSummary {
    pub(super) serial: String,
    pub(super) verdict: Verdict,
    pub(super) is_retest: bool,
    /// Whether every limit that the unit failed is an assumed one, and not the datasheet's.
    pub(super) fails_only_assumed_limits: bool,
    /// One line on why the test did not pass. It is empty for a pass.
    pub(super) failure_summary: String,
    /// What the operator should do, if the test gave no verdict.
    pub(super) remedy: Option<String>,
    pub(super) findings: Vec<Finding>,
    /// The camera's picture. It is shared, because the state is cloned for every page request.
    pub(super) photograph: Option<Arc<Photograph>>,
    /// The light that the camera measured from each dot.
    pub(super) dot_light: Option<DotMap>,
    /// The checks that an instrument measured.
    pub(super) measured_checks: Vec<Check>,
}

impl TestSummary {
    fn new(record: &TestRecord) -> Self {
        let outcome = &record.outcome;
        let measured_checks = outcome
            .checks()
            .filter(|check| check.source == Source::Measured);
        Self {
            serial: record.test.serial.clone(),
            verdict: outcome.verdict,
            is_retest: record.test.retest,
            fails_only_assumed_limits: outcome.fails_only_assumed_limits(),
            failure_summary: record.failure_summary(),
            remedy: outcome.remedy.clone(),
            findings: outcome.findings.clone(),
            photograph: outcome.photograph.clone().map(Arc::from),
            dot_light: outcome.dots.light.clone(),
            measured_checks: measured_checks.cloned().collect(),
        }
    }
}

/// Everything that the operator's page shows.
#[derive(Debug, Clone)]
pub(super) struct StationState {
    pub(super) lot: Lot,
    pub(super) part: Part,
    /// The number of displays that are chained together in the fixture.
    pub(super) modules: usize,
    pub(super) station_name: String,
    /// The operator who is signed in.
    pub(super) operator: Option<String>,
    /// Whether questions are skipped.
    pub(super) unattended: bool,
    /// Whether an empty line starts a test with a generated serial.
    pub(super) generates_serials: bool,

    /// Increases with every change to this state, so that a page can wait for the next change.
    pub(super) version: u64,
    /// Increases whenever the operator is shown a new prompt. Input is accepted only in the turn in
    /// which it was given.
    pub(super) turn: u64,
    /// Increases whenever this station stores a record or a void, so that the lot's progress is
    /// read again.
    pub(super) store_revision: u64,

    pub(super) phase: Phase,
    /// The serial of the unit that is being tested, or that was tested last.
    pub(super) current_serial: String,
    /// What the unit under test should be showing, according to the reference model.
    pub(super) expected_display: Option<PanelState>,
    /// The reason why the last input was refused. It is cleared at the next turn.
    pub(super) notice: Option<String>,
    /// The reason why the last unit that was scanned got no test. Until the next test starts, it
    /// replaces the last verdict, which the operator might otherwise take for this unit's.
    pub(super) not_tested_reason: Option<String>,
    /// The warnings about the lot or the last test. They stay until the next test ends.
    pub(super) warnings: Vec<String>,

    /// The lot's progress, or `None` until it has been read from the store.
    pub(super) lot_progress: Option<LotProgress>,
    pub(super) tally: ShiftTally,
    /// The last tests in the current lot, newest first.
    pub(super) recent_tests: VecDeque<TestSummary>,
}

impl StationState {
    /// Returns the state at the start of a shift.
    pub(super) fn new(lot: Lot, lot_config: &LotConfig, shift: &ShiftConfig<'_>) -> Self {
        Self {
            lot,
            part: lot_config.job.part,
            modules: lot_config.job.modules,
            station_name: shift.station_name.clone(),
            operator: shift.first_operator.clone(),
            unattended: shift.unattended,
            generates_serials: shift.generates_serials,
            version: 1,
            turn: 0,
            store_revision: 0,
            phase: Phase::WaitingForLabel,
            current_serial: String::new(),
            expected_display: None,
            notice: None,
            not_tested_reason: None,
            warnings: Vec::new(),
            lot_progress: None,
            tally: ShiftTally::default(),
            recent_tests: VecDeque::new(),
        }
    }

    /// Returns the last test in the current lot.
    pub(super) fn last_test(&self) -> Option<&TestSummary> {
        self.recent_tests.front()
    }

    /// Clears what was shown for the previous unit, because a test of `serial` is starting.
    pub(super) fn start_unit(&mut self, serial: &str) {
        self.current_serial = serial.to_owned();
        self.expected_display = None;
        self.not_tested_reason = None;
    }

    /// Adds a test that has just been stored to the tally and the recent tests.
    pub(super) fn add_test(&mut self, record: &TestRecord) {
        self.store_revision += 1;
        self.tally.add(record);
        self.recent_tests.push_front(TestSummary::new(record));
        self.recent_tests.truncate(MAX_RECENT_TESTS);
    }

    /// Clears what was shown for the previous lot. The tally is the shift's, and is kept.
    pub(super) fn start_lot(&mut self, name: &str) {
        self.lot.name = name.to_owned();
        self.lot_progress = None;
        self.not_tested_reason = None;
        self.recent_tests.clear();
    }
}
