//! Whoever watches a run, and may answer its questions.

use dotbench_instruments::{Interrupt, BusTrace};
use dotbench_model::display::Panel;
use crate::scenario::Label;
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
    /// A step is about to run.
    fn progress(&mut self, _progress: &Progress<'_>) {}

    /// This state is about to be read, or held.
    fn showing(&mut self, _panel: &Panel) {}

    /// Puts a question, and says whether anyone is there to answer it.
    fn ask(&mut self, _question: &Question<'_>) -> bool {
        false
    }

    fn answer(&mut self, _wait: Duration) -> Answer {
        Answer::Never
    }
}

pub struct Nobody;

impl Operator for Nobody {}

/// Who watches a run on a bench, and what may cut it short.
pub struct Watch<'a> {
    pub operator: &'a mut dyn Operator,
    pub interrupt: Interrupt,
    /// Where to note what is sent, if the waveform is wanted.
    pub trace: Option<BusTrace>,
}

impl<'a> Watch<'a> {
    pub fn by(operator: &'a mut dyn Operator) -> Self {
        Self { operator, interrupt: Interrupt::default(), trace: None }
    }
}
