//! A question to the operator, with the display held for them to see.

use super::{Answer, Question, step::Stage};
use crate::powered_display::Stop;
use dotbench_analysis::outcome::{Check, CheckName, Source, Verdict};
use dotbench_instruments::Interrupt;
use dotbench_model::display::{Control, WordWrite};
use std::time::Duration;

/// How many waits for an answer each half of an alternating pattern lasts.
const WAITS_A_PHASE: u32 = 20;

fn check(question: &str, verdict: Verdict) -> Check {
    Check {
        expected: Some(question.to_owned()),
        ..Check::new(CheckName::Confirm, Source::Operator, verdict)
    }
}

pub(super) fn unasked(question: &str, reason: &str) -> Check {
    check(question, Verdict::Skipped).with_note(reason)
}

/// Gives the time that the answer took.
pub(super) fn ask(
    stage: &mut Stage<'_, '_>,
    text: &str,
    lamp_test: bool,
) -> Result<Duration, Stop> {
    let Stage {
        rig,
        operator,
        checks,
        ..
    } = stage;
    rig.wait(Duration::ZERO)?;
    if !operator.ask(&Question {
        text,
        panel: rig.panel(),
        lamp_test,
    }) {
        checks.push(unasked(text, "unattended: nobody was asked"));
        return Ok(Duration::ZERO);
    }
    let (held, asked) = (rig.panel().control(), rig.now());
    let mut waits = 0;
    let yes = loop {
        rig.wait(Duration::ZERO)?;
        match operator.answer(Interrupt::POLL_INTERVAL) {
            Answer::Never => return Err(Stop::Unanswered),
            Answer::NotYet => waits += 1,
            answer => break answer == Answer::Yes,
        }
        if lamp_test && waits % WAITS_A_PHASE == 0 {
            rig.write([WordWrite::control(if rig.panel().control() == held {
                Control::LampTest
            } else {
                held
            })])?;
        }
    };
    let spent = rig.now() - asked;
    rig.write([WordWrite::control(held)])?;
    checks.push(Check {
        actual: Some(if yes { "yes" } else { "no" }.to_owned()),
        ..check(text, Verdict::from_passed(yes))
    });
    Ok(spent)
}
