//! The person who answers a scenario's questions.

use dotbench_instruments::recording::CallLog;
use dotbench_model::display::Panel;
use std::time::Duration;

/// A question whose right answer is yes.
pub struct Question<'a> {
    /// The question, as the scenario words it.
    pub text: &'a str,
    /// What the display should show meanwhile.
    pub panel: &'a Panel,
    /// Whether the display alternates between that frame and a lamp test.
    pub lamp_test: bool,
}

/// The result of waiting for an answer. Recordings store these names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    /// The operator answered yes.
    Yes,
    /// The operator answered no.
    No,
    /// No answer has come yet.
    NotYet,
    /// The input has ended, so no answer will come.
    Never,
}

impl Answer {
    /// Reads a line that the operator typed. Only `y`, `yes`, `n` and `no` count, so that a scanned
    /// label is never taken for an answer.
    pub fn from_typed_line(line: &str) -> Option<Self> {
        match line.trim().to_lowercase().as_str() {
            "y" | "yes" => Some(Self::Yes),
            "n" | "no" => Some(Self::No),
            _ => None,
        }
    }
}

/// A way to put questions to a person.
///
/// Asking and waiting are separate calls, so that the engine can watch for a signal and alternate
/// the display while it waits.
pub trait Operator {
    /// Shows a question, and returns whether anyone is there to answer it.
    fn ask(&mut self, question: &Question<'_>) -> bool;

    /// Waits up to `wait` for the answer to the last question.
    fn answer(&mut self, wait: Duration) -> Answer;
}

/// The operator of an unattended run, who is never asked.
pub(crate) struct NoOperator;

impl Operator for NoOperator {
    fn ask(&mut self, _question: &Question<'_>) -> bool {
        false
    }

    fn answer(&mut self, _wait: Duration) -> Answer {
        Answer::Never
    }
}

/// An operator whose answers are recorded, or are played back from a recording.
pub(crate) struct RecordedOperator<'a> {
    /// The person at the bench. A replay does not call it.
    pub(crate) operator: &'a mut dyn Operator,
    pub(crate) call_log: &'a CallLog,
}

impl Operator for RecordedOperator<'_> {
    fn ask(&mut self, question: &Question<'_>) -> bool {
        let call = format!("ask {}", question.text);
        let asked = self
            .call_log
            .exchange_value("operator", call, || self.operator.ask(question));
        asked.unwrap_or(false)
    }

    fn answer(&mut self, wait: Duration) -> Answer {
        let call = "answer".to_owned();
        let answer = self
            .call_log
            .exchange_value("operator", call, || self.operator.answer(wait));
        answer.unwrap_or(Answer::Never)
    }
}
