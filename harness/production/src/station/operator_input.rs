//! The operator's side of the station: what they are shown, and what they send.

use super::{
    label::trimmed,
    state::{Board, Phase},
};
use dotbench_analysis::render::question_text;
use dotbench_engine::event::{Event, EventKind, EventSink};
use dotbench_engine::run::{Answer, Operator, Progress, Question};
use dotbench_input::text::{printable, truncated};
use dotbench_instruments::Interrupt;
use std::{
    io::{self, IsTerminal},
    sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender},
    time::Duration,
};
use tokio::sync::watch;

/// Typed at a question, it ends the test with no verdict.
pub(super) const WRONG_LABEL: &str = "wrong label";

#[derive(Debug, Clone)]
pub(super) enum Request {
    /// A label or an answer. It is empty for a bare Enter.
    Line(String),
    Operator(String),
    Lot(String),
}

#[derive(Debug)]
pub(super) enum Input {
    /// With the turn in which a person gave it. A line from a file or a pipe waits for its turn.
    Line(String, Option<u64>),
    Page(Request, u64),
    End,
}

/// The station's terminal, beside the results.
pub trait Console {
    fn tell(&self, text: &str);
    /// `None` once the test is over.
    fn progress(&self, progress: Option<&Progress<'_>>);
}

pub(super) struct Desk<'a> {
    pub(super) board: watch::Sender<Board>,
    pub(super) sender: SyncSender<Input>,
    inputs: Receiver<Input>,
    ended: bool,
    /// How many lines were not taken.
    pub(super) refused: usize,
    /// The last question was met with [`WRONG_LABEL`].
    pub(super) mislabelled: bool,
    pub(super) console: &'a dyn Console,
}

impl<'a> Desk<'a> {
    pub(super) fn new(board: Board, console: &'a dyn Console) -> Self {
        let (sender, inputs) = mpsc::sync_channel(16);
        Self {
            board: watch::Sender::new(board),
            sender,
            inputs,
            ended: false,
            refused: 0,
            mislabelled: false,
            console,
        }
    }

    pub(super) fn read_standard_input(&self) {
        let (sender, board) = (self.sender.clone(), self.board.subscribe());
        std::thread::spawn(move || {
            let typed = io::stdin().is_terminal();
            super::stdin::each_entry(|line| {
                sender
                    .send(Input::Line(line, typed.then(|| board.borrow().turn)))
                    .is_ok()
            });
            sender.send(Input::End).ok();
        });
    }

    pub(super) fn change(&self, change: impl FnOnce(&mut Board)) {
        self.board.send_modify(|board| {
            board.version += 1;
            change(board);
        });
    }

    pub(super) fn enter(&self, phase: Phase) {
        self.change(|board| {
            (board.turn, board.phase, board.notice) = (board.turn + 1, phase, None)
        });
    }

    /// Says why an input was not taken. The last verdict stays.
    pub(super) fn refuse(&mut self, reason: String) {
        self.refused += 1;
        self.console.tell(&format!("{}\n", printable(&reason)));
        self.change(|board| board.notice = Some(reason));
    }

    /// The last verdict must not seem to be for a unit that was turned away.
    pub(super) fn turn_away(&mut self, reason: String) {
        self.refuse(reason.clone());
        self.change(|board| board.untested = Some(reason));
    }

    /// The next request. One that was sent ahead of its turn is refused: an early scan would test the
    /// last unit under the next one's name, and an early yes has seen nothing.
    fn request(&mut self, wait: Duration) -> Result<Request, RecvTimeoutError> {
        while !self.ended {
            let (request, turn) = match self.inputs.recv_timeout(wait)? {
                Input::Line(line, turn) => (Request::Line(line), turn),
                Input::Page(request, turn) => {
                    // What was typed at the terminal and never entered would start the next scan there.
                    dotbench_instruments::system::discard_pending_input();
                    (request, Some(turn))
                }
                Input::End => break,
            };
            let in_turn = turn.is_none_or(|turn| turn == self.board.borrow().turn);
            match request {
                Request::Line(line) if in_turn => {
                    return Ok(Request::Line(trimmed(&line).to_owned()));
                }
                request if in_turn => return Ok(request),
                Request::Line(line) if trimmed(&line).is_empty() => {}
                Request::Line(text) | Request::Operator(text) | Request::Lot(text) => {
                    self.refuse(too_early(trimmed(&text)))
                }
            }
        }
        self.ended = true;
        Err(RecvTimeoutError::Disconnected)
    }

    /// `None` at the end of the input, and after a signal.
    pub(super) fn await_request(&mut self, interrupt: &Interrupt) -> Option<Request> {
        while interrupt.signal().is_none() {
            match self.request(Interrupt::POLL_INTERVAL) {
                Err(RecvTimeoutError::Timeout) => {}
                request => return request.ok(),
            }
        }
        None
    }
}

pub(super) fn too_early(line: &str) -> String {
    format!(
        "\"{}\" came while the station was busy, and was not taken. Send it again.",
        truncated(line, 40)
    )
}

/// Shows a test's progress on the terminal and on the page.
pub(super) struct ProgressSink<'a> {
    board: watch::Sender<Board>,
    console: &'a dyn Console,
}

impl<'a> Desk<'a> {
    pub(super) fn progress_sink(&self) -> ProgressSink<'a> {
        ProgressSink {
            board: self.board.clone(),
            console: self.console,
        }
    }
}

impl EventSink for ProgressSink<'_> {
    fn emit(&mut self, event: &Event<'_>) {
        match &event.kind {
            EventKind::Progress(progress) => {
                self.console.progress(Some(progress));
                let Progress {
                    done, total, step, ..
                } = *progress;
                self.board.send_modify(|board| {
                    board.version += 1;
                    board.phase = Phase::Testing {
                        done,
                        total,
                        step: step.to_string(),
                    };
                });
            }
            EventKind::Showing(panel) => self.board.send_modify(|board| {
                board.version += 1;
                board.shown = Some(panel.state());
            }),
            _ => {}
        }
    }
}

impl Operator for Desk<'_> {
    fn ask(&mut self, question: &Question<'_>) -> bool {
        if self.board.borrow().unattended {
            return false;
        }
        self.change(|board| board.shown = Some(question.panel.state()));
        self.enter(Phase::Asking {
            question: question.text.to_owned(),
            lamp_test: question.lamp_test,
        });
        self.console
            .tell(&(question_text(question.text, question.panel) + "\n"));
        true
    }

    fn answer(&mut self, wait: Duration) -> Answer {
        let line = match self.request(wait) {
            Ok(Request::Line(line)) => line,
            Ok(_) | Err(RecvTimeoutError::Timeout) => return Answer::NotYet,
            Err(RecvTimeoutError::Disconnected) => return Answer::Never,
        };
        self.mislabelled = line.eq_ignore_ascii_case(WRONG_LABEL);
        match Answer::typed(&line).or(self.mislabelled.then_some(Answer::Never)) {
            Some(answer) => {
                self.enter(Phase::Testing {
                    done: 1,
                    total: 1,
                    step: "confirm".to_owned(),
                });
                answer
            }
            None if line.is_empty() => Answer::NotYet,
            None => {
                self.refuse(format!(
                    "\"{}\" is no answer, and was not taken. Type y or n.",
                    truncated(&line, 40)
                ));
                Answer::NotYet
            }
        }
    }
}
