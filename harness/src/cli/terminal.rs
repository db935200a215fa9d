//! Shows progress on the terminal, and puts a scenario's questions to the person there.

use super::output::print_stderr;
use dotbench_analysis::render::question_text;
use dotbench_engine::{
    event::{Event, EventKind, EventSink},
    run::{Answer, Operator, Question},
};
use dotbench_input::text::printable;
use indicatif::{ProgressBar, ProgressStyle};
use std::{
    cell::RefCell,
    io::{self, IsTerminal},
    rc::Rc,
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    time::{Duration, Instant},
};

// These four times are choices of taste. They affect only when progress is shown.

/// How long to wait before a progress bar appears, so that a short command shows none.
const BAR_DELAY: Duration = Duration::from_millis(500);

/// How often the bar is redrawn when nothing changes, which keeps its clock running.
const BAR_REDRAW_INTERVAL: Duration = Duration::from_millis(500);

/// How long to wait before the first line of progress, when standard error is not a terminal.
const FIRST_LOG_LINE_DELAY: Duration = Duration::from_secs(2);

/// The time between lines of progress, when standard error is not a terminal.
const LOG_LINE_INTERVAL: Duration = Duration::from_secs(10);

/// Before a question, input is discarded until none has arrived for this long. It is assumed to be
/// enough for the reading thread to pass on what is waiting, and too short for a person to notice.
const TYPE_AHEAD_QUIET_TIME: Duration = Duration::from_millis(20);

/// Shows progress on standard error: as a bar on a terminal, and otherwise as an occasional line.
pub(super) struct ProgressDisplay {
    /// The bar, while it is on the screen.
    bar: Option<ProgressBar>,
    /// The earliest time at which the bar may appear, or the next line may be printed.
    next_output: Instant,
}

impl ProgressDisplay {
    /// Creates a display that shows nothing until the work has taken a while.
    pub(super) fn new() -> Self {
        let delay = if io::stderr().is_terminal() {
            BAR_DELAY
        } else {
            FIRST_LOG_LINE_DELAY
        };
        Self {
            bar: None,
            next_output: Instant::now() + delay,
        }
    }

    /// Reports that `done` of `total` items are finished. `message` is called only if something is
    /// shown, so frequent updates are cheap.
    pub(super) fn update(&mut self, done: usize, total: usize, message: impl FnOnce() -> String) {
        if self.bar.is_none() && Instant::now() < self.next_output {
            return;
        }
        if io::stderr().is_terminal() {
            self.draw_bar(done, total, &message());
        } else {
            self.next_output = Instant::now() + LOG_LINE_INTERVAL;
            print_stderr(format_args!("{done}/{total} {}\n", printable(&message())));
        }
    }

    /// Does the same as [`update`](Self::update), but shows the bar without delay. Use it if the
    /// next update may be a long time away, since the terminal would stay blank until then.
    pub(super) fn update_before_slow_work(
        &mut self,
        done: usize,
        total: usize,
        message: impl FnOnce() -> String,
    ) {
        if io::stderr().is_terminal() {
            self.draw_bar(done, total, &message());
        } else {
            self.update(done, total, message);
        }
    }

    fn draw_bar(&mut self, done: usize, total: usize, message: &str) {
        let bar = self.bar.get_or_insert_with(|| new_bar(total));
        bar.set_length(total as u64);
        bar.set_position(done as u64);
        bar.set_message(printable(message).into_owned());
    }

    /// Removes the bar from the screen. A later update brings it back.
    pub(super) fn clear(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

impl Drop for ProgressDisplay {
    fn drop(&mut self) {
        self.clear();
    }
}

fn new_bar(total: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{elapsed:>4} [{bar:24}] {pos}/{len} {wide_msg}")
        .expect("the template is valid")
        .progress_chars("=> ");
    let bar = ProgressBar::new(total as u64).with_style(style);
    bar.enable_steady_tick(BAR_REDRAW_INTERVAL);
    bar
}

/// The person at the terminal during `dotbench run`.
///
/// They are asked a question only if there is a real display to look at, and if standard input is a
/// terminal. Otherwise the engine skips the question.
pub(super) struct TerminalOperator {
    /// The progress display, which is shared with the [`ProgressSink`] so that a question can clear
    /// it.
    progress: Rc<RefCell<ProgressDisplay>>,
    is_real_bench: bool,
    /// The lines of standard input. It is `None` until the first question, so that a run with no
    /// question leaves standard input alone.
    input_lines: Option<Receiver<String>>,
}

impl TerminalOperator {
    /// Creates the operator for one run.
    pub(super) fn new(is_real_bench: bool) -> Self {
        Self {
            progress: Rc::new(RefCell::new(ProgressDisplay::new())),
            is_real_bench,
            input_lines: None,
        }
    }

    /// Returns a sink that shows the run's progress on the same terminal.
    pub(super) fn progress_sink(&self) -> ProgressSink {
        ProgressSink {
            display: Rc::clone(&self.progress),
            is_real_bench: self.is_real_bench,
        }
    }
}

impl Operator for TerminalOperator {
    fn ask(&mut self, question: &Question<'_>) -> bool {
        if !self.is_real_bench || !io::stdin().is_terminal() {
            return false;
        }
        self.progress.borrow_mut().clear();
        let lines = self.input_lines.get_or_insert_with(spawn_stdin_reader);
        // What was typed before the question is not an answer to it.
        while lines.recv_timeout(TYPE_AHEAD_QUIET_TIME).is_ok() {}
        print_stderr(question_text(question.text, question.panel) + " ");
        true
    }

    fn answer(&mut self, timeout: Duration) -> Answer {
        let Some(lines) = &self.input_lines else {
            return Answer::Never;
        };
        let line = match lines.recv_timeout(timeout) {
            Ok(line) => line,
            Err(RecvTimeoutError::Timeout) => return Answer::NotYet,
            Err(RecvTimeoutError::Disconnected) => return Answer::Never,
        };
        if let Some(answer) = Answer::from_typed_line(&line) {
            return answer;
        }
        print_stderr("Type y or n: ");
        Answer::NotYet
    }
}

/// Reads standard input on a thread of its own, so that the engine can wait for a line with a
/// timeout and still react to a signal.
fn spawn_stdin_reader() -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        for line in io::stdin().lines().map_while(Result::ok) {
            if sender.send(line).is_err() {
                break;
            }
        }
    });
    receiver
}

/// Shows the progress events of a run.
pub(super) struct ProgressSink {
    display: Rc<RefCell<ProgressDisplay>>,
    /// On a real bench, one step can take a long time. A virtual bench does not really wait.
    is_real_bench: bool,
}

impl EventSink for ProgressSink {
    fn emit(&mut self, event: &Event<'_>) {
        let EventKind::Progress(progress) = &event.kind else {
            return;
        };
        let message = || format!("{}: {}", progress.scenario, progress.step);
        let mut display = self.display.borrow_mut();
        if self.is_real_bench {
            display.update_before_slow_work(progress.done, progress.total, message);
        } else {
            display.update(progress.done, progress.total, message);
        }
    }
}
