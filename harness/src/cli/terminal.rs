//! The person at the terminal during a run: progress for them, and questions.

use super::output::print_stderr;
use dotbench_analysis::render::question_text;
use dotbench_engine::event::{Event, EventKind, EventSink};
use dotbench_engine::run::{Answer, Operator, Question};
use dotbench_input::text::printable;
use indicatif::{ProgressBar, ProgressStyle};
use std::{cell::RefCell, rc::Rc};
use std::{
    io::{self, IsTerminal},
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    time::{Duration, Instant},
};

/// A run shorter than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(500);
/// Between lines of progress in a log, where there is no bar to redraw.
const LOG_INTERVAL: Duration = Duration::from_secs(10);

/// Progress on standard error: a bar on a terminal, and else a line now and then.
pub(super) struct ProgressDisplay {
    bar: Option<ProgressBar>,
    due: Instant,
}

impl ProgressDisplay {
    pub(super) fn new() -> Self {
        Self {
            bar: None,
            due: Instant::now()
                + if io::stderr().is_terminal() {
                    PATIENCE
                } else {
                    4 * PATIENCE
                },
        }
    }

    /// `slow` says that the next piece of work may take long by itself.
    pub(super) fn show(
        &mut self,
        done: usize,
        total: usize,
        slow: bool,
        message: impl FnOnce() -> String,
    ) {
        if Instant::now() < self.due && self.bar.is_none() && !(slow && io::stderr().is_terminal())
        {
            return;
        }
        if !io::stderr().is_terminal() {
            self.due = Instant::now() + LOG_INTERVAL;
            return print_stderr(format_args!("{done}/{total} {}\n", printable(&message())));
        }
        let bar = self.bar.get_or_insert_with(|| {
            let style =
                ProgressStyle::with_template("{elapsed:>4} [{bar:24}] {pos}/{len} {wide_msg}")
                    .expect("the template is valid");
            let bar = ProgressBar::new(total as u64).with_style(style.progress_chars("=> "));
            bar.enable_steady_tick(PATIENCE);
            bar
        });
        bar.set_length(total as u64);
        bar.set_position(done as u64);
        bar.set_message(printable(&message()).into_owned());
    }

    pub(super) fn clear(&mut self) {
        self.bar.take().inspect(ProgressBar::finish_and_clear);
    }
}

impl Drop for ProgressDisplay {
    fn drop(&mut self) {
        self.clear();
    }
}

pub(super) struct TerminalOperator {
    gauge: Rc<RefCell<ProgressDisplay>>,
    /// Steps take real time, and a question has a display behind it.
    real: bool,
    lines: Option<Receiver<String>>,
}

impl TerminalOperator {
    pub(super) fn new(real: bool) -> Self {
        Self {
            gauge: Rc::new(RefCell::new(ProgressDisplay::new())),
            real,
            lines: None,
        }
    }

    /// Returns a sink that shows a run's progress on the bar that a question clears.
    pub(super) fn progress_sink(&self) -> ProgressSink {
        ProgressSink {
            gauge: self.gauge.clone(),
            real: self.real,
        }
    }
}

pub(super) struct ProgressSink {
    gauge: Rc<RefCell<ProgressDisplay>>,
    real: bool,
}

impl EventSink for ProgressSink {
    fn emit(&mut self, event: &Event<'_>) {
        if let EventKind::Progress(progress) = &event.kind {
            self.gauge
                .borrow_mut()
                .show(progress.done, progress.total, self.real, || {
                    format!("{}: {}", progress.scenario, progress.step)
                });
        }
    }
}

impl Operator for TerminalOperator {
    fn ask(&mut self, question: &Question<'_>) -> bool {
        if !self.real || !io::stdin().is_terminal() {
            return false;
        }
        self.gauge.borrow_mut().clear();
        let lines = self.lines.get_or_insert_with(|| {
            let (sender, receiver) = mpsc::channel();
            std::thread::spawn(move || {
                io::stdin()
                    .lines()
                    .map_while(Result::ok)
                    .try_for_each(|line| sender.send(line))
            });
            receiver
        });
        // What was typed before the question is no answer to it.
        while lines.recv_timeout(Duration::from_millis(20)).is_ok() {}
        print_stderr(question_text(question.text, question.panel) + " ");
        true
    }

    fn answer(&mut self, wait: Duration) -> Answer {
        match self
            .lines
            .as_ref()
            .map_or(Err(RecvTimeoutError::Disconnected), |lines| {
                lines.recv_timeout(wait)
            }) {
            Ok(line) => Answer::typed(&line).unwrap_or_else(|| {
                print_stderr("Type y or n: ");
                Answer::NotYet
            }),
            Err(RecvTimeoutError::Timeout) => Answer::NotYet,
            Err(RecvTimeoutError::Disconnected) => Answer::Never,
        }
    }
}
