//! A question to the operator, with the display held for them to see.

use super::{
    Answer, Check, Question, Source, Verdict,
    rig::{Rig, Stop},
};
use crate::{bench::Interrupt, display::Control};
use std::time::Duration;

/// How many waits for an answer each half of an alternating pattern lasts.
const WAITS_A_PHASE: u32 = 20;

fn check(question: &str, verdict: Verdict) -> Check {
    Check { expected: Some(question.to_owned()), ..Check::new("confirm", Source::Operator, verdict) }
}

pub(super) fn unasked(question: &str, reason: &str) -> Check {
    check(question, Verdict::Skipped).noted(reason)
}

impl Rig<'_> {
    /// Adds the time that the answer took to `spent`.
    pub(super) fn confirm(&mut self, text: &str, lamp_test: bool, spent: &mut Duration) -> Result<Check, Stop> {
        self.flush()?;
        if !self.operator.ask(&Question { text, panel: &self.panel, lamp_test }) {
            return Ok(unasked(text, "unattended: nobody was asked"));
        }
        let (held, asked) = (self.panel.control(), self.bench().timer.now());
        let mut waits = 0;
        let yes = loop {
            self.flush()?;
            match self.operator.answer(Interrupt::POLL) {
                Answer::Never => return Err(Stop::Unanswered),
                Answer::NotYet => waits += 1,
                answer => break answer == Answer::Yes,
            }
            if lamp_test && waits % WAITS_A_PHASE == 0 {
                self.control(if self.panel.control() == held { Control::LampTest } else { held })?;
            }
        };
        *spent += self.bench().timer.now() - asked;
        self.control(held)?;
        Ok(Check { actual: Some(if yes { "yes" } else { "no" }.to_owned()), ..check(text, Verdict::of(yes)) })
    }
}
