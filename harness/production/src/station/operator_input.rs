//! Receives the operator's requests, and refuses those that come outside their turn.
//!
//! Between tests, the main loop reads the requests. During a test the engine reads them, through
//! the [`Operator`] trait, whenever a step asks a question.

use super::{
    label::{quotable, trim_scan},
    operator_view::OperatorView,
    request::{Input, Request, WRONG_LABEL, busy_message},
    state::Phase,
    stdin::for_each_input_line,
};
use dotbench_analysis::render::question_text;
use dotbench_engine::run::{Answer, Operator, Question};
use dotbench_instruments::{Interrupt, system::discard_pending_input};
use std::{
    io::{self, IsTerminal},
    ops::ControlFlow,
    sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender},
    time::Duration,
};

/// The number of inputs that may wait in the queue. The exact value does not matter. The bound is
/// there so that a long list of serials is read as it is needed, and not all into memory.
const INPUT_QUEUE_CAPACITY: usize = 16;

/// The result of waiting for a request.
enum Received {
    Request(Request),
    TimedOut,
    EndOfInput,
}

/// The receiving end of everything that the operator sends.
pub(super) struct OperatorInput<'a> {
    view: OperatorView<'a>,
    /// The sending end of the queue, which is cloned for each thread that supplies input.
    sender: SyncSender<Input>,
    queue: Receiver<Input>,
    /// Whether [`Input::End`] has been received.
    has_ended: bool,
    /// The number of inputs that were refused.
    refused_count: usize,
    /// Whether the last answer to a step's question was [`WRONG_LABEL`].
    answered_wrong_label: bool,
}

impl<'a> OperatorInput<'a> {
    /// Creates an empty queue. Questions and refusals are shown on `view`.
    pub(super) fn new(view: OperatorView<'a>) -> Self {
        let (sender, queue) = mpsc::sync_channel(INPUT_QUEUE_CAPACITY);
        Self {
            view,
            sender,
            queue,
            has_ended: false,
            refused_count: 0,
            answered_wrong_label: false,
        }
    }

    /// Returns a handle through which another thread can queue input.
    pub(super) fn sender(&self) -> SyncSender<Input> {
        self.sender.clone()
    }

    /// Starts a thread that queues each line of standard input, and finally [`Input::End`].
    pub(super) fn spawn_stdin_reader(&self) {
        let sender = self.sender();
        let state = self.view.state.subscribe();
        std::thread::spawn(move || {
            let is_terminal = io::stdin().is_terminal();
            for_each_input_line(|line| {
                let input = if is_terminal {
                    let turn = state.borrow().turn;
                    Input::Terminal { line, turn }
                } else {
                    Input::Piped { line }
                };
                match sender.send(input) {
                    Ok(()) => ControlFlow::Continue(()),
                    Err(_) => ControlFlow::Break(()),
                }
            });
            // Sending fails only if the station has stopped already.
            sender.send(Input::End).ok();
        });
    }

    /// Returns the number of inputs that were refused.
    pub(super) fn refused_count(&self) -> usize {
        self.refused_count
    }

    /// Returns whether the test that has just ended was stopped with [`WRONG_LABEL`], and resets
    /// that flag for the next test.
    pub(super) fn take_wrong_label_answer(&mut self) -> bool {
        std::mem::take(&mut self.answered_wrong_label)
    }

    /// Tells the operator why an input was refused. The last verdict stays on the page.
    pub(super) fn refuse(&mut self, reason: String) {
        self.refused_count += 1;
        self.view.print_line(&reason);
        self.view.update(|state| state.notice = Some(reason));
    }

    /// Tells the operator why the unit that they scanned gets no test. The page stops showing the
    /// last verdict, which they might otherwise take for this unit's.
    pub(super) fn refuse_unit(&mut self, reason: String) {
        self.refuse(reason.clone());
        self.view
            .update(|state| state.not_tested_reason = Some(reason));
    }

    /// Waits for the next request. Returns `None` at the end of the input, or after a signal.
    pub(super) fn wait_for_request(&mut self, interrupt: &Interrupt) -> Option<Request> {
        while interrupt.signal().is_none() {
            match self.receive(Interrupt::POLL_INTERVAL) {
                Received::Request(request) => return Some(request),
                Received::TimedOut => {}
                Received::EndOfInput => return None,
            }
        }
        None
    }

    /// Returns the next request that is in its turn, with a line already trimmed. It gives up when
    /// the queue has been empty for `timeout`.
    fn receive(&mut self, timeout: Duration) -> Received {
        while !self.has_ended {
            let input = match self.queue.recv_timeout(timeout) {
                Ok(input) => input,
                Err(RecvTimeoutError::Timeout) => return Received::TimedOut,
                Err(RecvTimeoutError::Disconnected) => Input::End,
            };
            match self.admit(input) {
                Some(Request::Line(line)) => {
                    return Received::Request(Request::Line(trim_scan(&line).to_owned()));
                }
                Some(request) => return Received::Request(request),
                None => {}
            }
        }
        Received::EndOfInput
    }

    /// Returns the request in an input, unless it is refused or the input has ended.
    fn admit(&mut self, input: Input) -> Option<Request> {
        match input {
            Input::Piped { line } => Some(Request::Line(line)),
            Input::Terminal { line, turn } => self.admit_in_turn(Request::Line(line), turn),
            Input::Page { request, turn } => {
                // The operator is using the page now. Anything that they typed at the terminal and
                // never entered would otherwise become the start of the next scan there.
                discard_pending_input();
                self.admit_in_turn(request, turn)
            }
            Input::End => {
                self.has_ended = true;
                None
            }
        }
    }

    /// Returns the request if it was given in the current turn, and otherwise refuses it.
    fn admit_in_turn(&mut self, request: Request, turn: u64) -> Option<Request> {
        let current_turn = self.view.state.borrow().turn;
        if turn == current_turn {
            return Some(request);
        }
        let text = trim_scan(request.text());
        // Some scanners send a second line end, which deserves no complaint.
        let is_empty_line = matches!(request, Request::Line(_)) && text.is_empty();
        if !is_empty_line {
            self.refuse(busy_message(text));
        }
        None
    }
}

impl Operator for OperatorInput<'_> {
    fn ask(&mut self, question: &Question<'_>) -> bool {
        if self.view.state.borrow().unattended {
            return false;
        }
        self.view
            .update(|state| state.expected_display = Some(question.panel.state()));
        self.view.start_turn(Phase::AskingQuestion {
            question: question.text.to_owned(),
            lamp_test: question.lamp_test,
        });
        let prompt = question_text(question.text, question.panel);
        self.view.console.print(&format!("{prompt}\n"));
        true
    }

    fn answer(&mut self, timeout: Duration) -> Answer {
        let line = match self.receive(timeout) {
            Received::Request(Request::Line(line)) => line,
            Received::Request(_) | Received::TimedOut => return Answer::NotYet,
            Received::EndOfInput => return Answer::Never,
        };
        self.answered_wrong_label = line.eq_ignore_ascii_case(WRONG_LABEL);
        let answer = if self.answered_wrong_label {
            // This makes the engine end the test with no verdict.
            Answer::Never
        } else if let Some(answer) = Answer::from_typed_line(&line) {
            answer
        } else {
            if !line.is_empty() {
                self.refuse(format!(
                    "\"{}\" is no answer, and was not taken. Type y or n.",
                    quotable(&line)
                ));
            }
            return Answer::NotYet;
        };
        // The question leaves the page at once. The next step will report the true progress.
        self.view.start_turn(Phase::Testing {
            steps_done: 1,
            steps_total: 1,
            step: "confirm".to_owned(),
        });
        answer
    }
}
