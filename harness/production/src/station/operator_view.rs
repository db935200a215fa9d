//! Shows the station's messages and progress to the operator, on the terminal and on the page.

use super::state::{Phase, StationState};
use dotbench_analysis::{outcome::Verdict, render::in_verdict_colour};
use dotbench_engine::{
    event::Progress,
    event::{Event, EventKind, EventSink},
};
use dotbench_input::text::printable;
use tokio::sync::watch;

/// The terminal on which a station prints its messages. Records are printed by the caller.
pub trait Console {
    /// Prints text that already has its line ends.
    fn print(&self, text: &str);

    /// Shows how far the running test has come.
    fn show_progress(&self, progress: &Progress<'_>);

    /// Removes the progress display, because the test is over.
    fn clear_progress(&self);
}

/// Everything that the operator can see. Clones share one state and one console.
#[derive(Clone)]
pub(super) struct OperatorView<'a> {
    /// The state from which the page is rendered. The main loop changes it through
    /// [`update`](Self::update).
    pub(super) state: watch::Sender<StationState>,
    pub(super) console: &'a dyn Console,
}

impl<'a> OperatorView<'a> {
    pub(super) fn new(state: StationState, console: &'a dyn Console) -> Self {
        Self {
            state: watch::Sender::new(state),
            console,
        }
    }

    /// Changes the state, and wakes every page that is waiting for a change.
    pub(super) fn update(&self, change: impl FnOnce(&mut StationState)) {
        self.state.send_modify(|state| {
            state.version += 1;
            change(state);
        });
    }

    /// Enters a phase as a new turn, so that input from before this moment is refused.
    pub(super) fn start_turn(&self, phase: Phase) {
        self.update(|state| {
            state.turn += 1;
            state.phase = phase;
            state.notice = None;
        });
    }

    /// Prints one line on the terminal. Control characters in it are escaped, since it may quote a
    /// label.
    pub(super) fn print_line(&self, line: &str) {
        self.console.print(&format!("{}\n", printable(line)));
    }

    /// Prints warnings on the terminal, and shows them on the page in place of the previous ones.
    pub(super) fn replace_warnings(&self, warnings: Vec<String>) {
        for warning in &warnings {
            let heading = in_verdict_colour(Verdict::Error, "warning");
            self.console
                .print(&format!("{heading}: {}\n", printable(warning)));
        }
        self.update(|state| state.warnings = warnings);
    }
}

/// Follows a running test. Its progress does not start a new turn, so that a click on Stop stays
/// valid while the steps go by.
impl EventSink for OperatorView<'_> {
    fn emit(&mut self, event: &Event<'_>) {
        match &event.kind {
            EventKind::Progress(progress) => {
                self.console.show_progress(progress);
                let phase = Phase::Testing {
                    steps_done: progress.done,
                    steps_total: progress.total,
                    step: progress.step.to_string(),
                };
                self.update(|state| state.phase = phase);
            }
            EventKind::Showing(panel) => {
                self.update(|state| state.expected_display = Some(panel.state()));
            }
            _ => {}
        }
    }
}
