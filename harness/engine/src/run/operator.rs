//! Whoever watches a run, and may answer its questions.

use crate::scenario::Label;
use dotbench_instruments::{
    Interrupt,
    recording::{CallLog, ReplayableError},
};
use dotbench_model::display::Panel;
use std::time::Duration;

pub struct Progress<'a> {
    pub done: usize,
    pub total: usize,
    pub scenario: &'a str,
    pub step: &'a Label,
}

pub struct Question<'a> {
    pub text: &'a str,
    /// What the display should show.
    pub panel: &'a Panel,
    /// It alternates with a lamp test.
    pub lamp_test: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    Yes,
    No,
    NotYet,
    /// The input has ended, so none will come.
    Never,
}

impl Answer {
    /// Only these very words count, so that a scanned label never does.
    pub fn typed(line: &str) -> Option<Self> {
        match line.trim().to_lowercase().as_str() {
            "y" | "yes" => Some(Self::Yes),
            "n" | "no" => Some(Self::No),
            _ => None,
        }
    }
}

pub trait Operator {
    /// Puts a question, and says whether anyone is there to answer it.
    fn ask(&mut self, _question: &Question<'_>) -> bool {
        false
    }

    fn answer(&mut self, _wait: Duration) -> Answer {
        Answer::Never
    }
}

pub struct NoOperator;

impl Operator for NoOperator {}

/// The connections of a run to the world outside the bench.
pub struct RunContext<'a> {
    /// Who answers the scenario's questions.
    pub operator: &'a mut dyn Operator,
    /// Where progress, measurements and checks are reported as they happen.
    pub events: &'a mut dyn crate::event::EventSink,
    /// What may end the run early.
    pub interrupt: &'a Interrupt,
}

/// An operator whose answers go through a tape.
pub(crate) struct RecordedOperator<'a> {
    pub(crate) operator: &'a mut dyn Operator,
    pub(crate) call_log: &'a CallLog,
}

#[derive(Debug, thiserror::Error)]
#[error("no answer")]
struct NoAnswer;

impl ReplayableError for NoAnswer {
    fn saying(_: String) -> Self {
        Self
    }
}

impl Operator for RecordedOperator<'_> {
    fn ask(&mut self, question: &Question<'_>) -> bool {
        let asked: Result<_, NoAnswer> =
            self.call_log
                .exchange("operator", format!("ask {}", question.text), || {
                    Ok(self.operator.ask(question))
                });
        asked.unwrap_or(false)
    }

    fn answer(&mut self, wait: Duration) -> Answer {
        let answer: Result<_, NoAnswer> =
            self.call_log.exchange("operator", "answer".to_owned(), || {
                Ok(self.operator.answer(wait))
            });
        answer.unwrap_or(Answer::Never)
    }
}
