//! What a shift prints: its records on standard output, and its messages on standard error.

use crate::cli::{
    CommandError,
    output::{print, print_json, print_stderr, print_warning},
    terminal::ProgressDisplay,
};
use dotbench_analysis::render::unit_text;
use dotbench_engine::event::Progress;
use dotbench_input::text::{count_with_noun, printable};
use dotbench_model::display::Part;
use dotbench_production::{
    station::{Console, ShiftTally},
    store::{Role, TestRecord},
};
use std::cell::RefCell;

/// Prints a station's messages on standard error.
pub(super) struct StationConsole {
    /// The progress bar. Only characterisation takes long enough to need one.
    progress: Option<RefCell<ProgressDisplay>>,
}

impl StationConsole {
    /// Creates the console for a shift whose tests have this role.
    pub(super) fn new(role: Role) -> Self {
        let progress = match role {
            Role::Characterisation => Some(RefCell::new(ProgressDisplay::new())),
            Role::Unit | Role::Reference => None,
        };
        Self { progress }
    }
}

impl Console for StationConsole {
    fn print(&self, text: &str) {
        print_stderr(text);
    }

    fn show_progress(&self, progress: &Progress<'_>) {
        if let Some(display) = &self.progress {
            display
                .borrow_mut()
                .update_before_slow_work(progress.done, progress.total, || {
                    progress.step.to_string()
                });
        }
    }

    fn clear_progress(&self) {
        if let Some(display) = &self.progress {
            display.borrow_mut().clear();
        }
    }
}

/// Prints the start of a shift, each of its records, and its totals.
pub(super) struct RecordPrinter {
    /// The part number of the units.
    pub(super) part: Part,
    /// Whether the bench is virtual. Every line then says so, so that nobody takes it for real.
    pub(super) is_simulated: bool,
    /// Whether each record is printed as a line of JSON, and not as text.
    pub(super) as_json: bool,
}

impl RecordPrinter {
    /// Tells the operator that the station is ready.
    pub(super) fn print_greeting(&self, lot_name: &str) {
        print_stderr(format_args!(
            "Lot {}, {}{}. Put a unit in the socket, and scan its label.\n",
            printable(lot_name),
            self.part,
            self.simulated_suffix()
        ));
    }

    /// Prints a record that has been stored.
    pub(super) fn print_record(&self, record: &TestRecord) -> Result<(), CommandError> {
        if let Some(flaw) = characterisation_flaw(record) {
            let serial = &record.test.serial;
            print_warning(&format!(
                "{serial} is no good unit: {flaw}. `lot limits` will leave it out"
            ));
        }
        if self.as_json {
            return print_json(&record.flattened());
        }
        print(unit_text(
            &record.test.serial,
            &self.remarks(record),
            &record.outcome,
            self.part,
        ))
    }

    /// Returns the words that follow a unit's serial in brackets.
    fn remarks(&self, record: &TestRecord) -> Vec<&'static str> {
        let mut remarks = Vec::new();
        match record.test.role {
            Role::Unit => {}
            Role::Reference => remarks.push("reference"),
            Role::Characterisation => remarks.push("characterised"),
        }
        if record.test.retest {
            remarks.push("retest");
        }
        if self.is_simulated {
            remarks.push("simulated");
        }
        remarks
    }

    /// Prints the counts of a shift that has ended.
    pub(super) fn print_totals(&self, tally: ShiftTally, refused_inputs: usize) {
        let mut line = format!(
            "This shift{}: {} passed and {} failed, first-pass yield {}; {}; {}",
            self.simulated_suffix(),
            tally.passed,
            tally.failed,
            tally.first_pass_yield_text(),
            count_with_noun(tally.retests as usize, "retest"),
            count_with_noun(tally.errors as usize, "bench error"),
        );
        if refused_inputs > 0 {
            line += &format!("; {} refused", count_with_noun(refused_inputs, "line"));
        }
        print_stderr(format_args!("{line}\n"));
    }

    fn simulated_suffix(&self) -> &'static str {
        if self.is_simulated {
            " (simulated)"
        } else {
            ""
        }
    }
}

/// Returns why `lot limits` cannot learn from a characterised unit although it passed.
///
/// Only the datasheet's limits can fail a characterisation, so a unit with a faulty dot may pass.
/// The operator should hear of that while they still have the unit in hand.
fn characterisation_flaw(record: &TestRecord) -> Option<String> {
    if record.test.role != Role::Characterisation || !record.outcome.passed() {
        return None;
    }
    match &record.outcome.characterisation {
        Some(measurements) => measurements.describe_faulty_dots(),
        None => Some("its dots draw too little to be measured".to_owned()),
    }
}
