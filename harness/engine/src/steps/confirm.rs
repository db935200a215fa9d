//! `confirm`: asks the operator a question, and holds the display for them to see.

use crate::{
    measurement::Measurement,
    operator::{Answer, Question},
    powered_display::StopReason,
    procedures::light::{LightScanPurpose, VisualInspection, scan_light},
    step::{CompiledStep, Label, Needs, Step, StepCompiler, StepContext, StepError},
};
use dotbench_analysis::{
    Limits, model_checks,
    outcome::{Check, CheckName, Source, Verdict},
};
use dotbench_input::ScalarOrNested;
use dotbench_instruments::Interrupt;
use dotbench_model::display::{Control, Panel, WordWrite};
use schemars::JsonSchema;
use serde::Deserialize;

const MAX_QUESTION_BYTES: usize = 1000;

/// The number of polls for an answer after which the frame and the lamp test change places. At
/// [`Interrupt::POLL_INTERVAL`], that is once a second.
const POLLS_PER_ALTERNATION: u32 = 20;

/// A question, with options.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Question")]
pub(crate) struct QuestionForm {
    /// The question. {text} stands for the text that the display shows.
    ask: String,
    /// Alternates the frame with a lamp test until the answer comes.
    #[serde(default)]
    lamp_test: bool,
    /// On a bench with a camera, `scan_light` runs in its place. It is still asked if that sees no
    /// colour.
    #[serde(default)]
    unless_camera: bool,
}

pub(super) fn compile(
    form: &ScalarOrNested<String, QuestionForm>,
    compiler: &StepCompiler,
) -> Result<CompiledStep, StepError> {
    let mut step = match form {
        ScalarOrNested::Scalar(question) => Confirm {
            question: question.clone(),
            lamp_test: false,
            unless_camera: false,
        },
        ScalarOrNested::Nested(form) => Confirm {
            question: form.ask.clone(),
            lamp_test: form.lamp_test,
            unless_camera: form.unless_camera,
        },
    };
    if step.question.trim().is_empty() || step.question.len() > MAX_QUESTION_BYTES {
        return Err(StepError::new(
            &["confirm"],
            format!("the question is empty, or over the limit of {MAX_QUESTION_BYTES} bytes"),
            "ask what the operator should see, in a line",
        ));
    }
    let shown_text = compiler.panel().state().frame.text();
    step.question = step.question.replace("{text}", &shown_text);
    Ok(CompiledStep::new(Label::Key("confirm"), step))
}

#[derive(Debug)]
struct Confirm {
    question: String,
    lamp_test: bool,
    unless_camera: bool,
}

impl Step for Confirm {
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        if self.unless_camera && context.display.has_camera() {
            let inspection = scan_light(context, LightScanPurpose::Test)?;
            if inspection == VisualInspection::NotNeeded {
                return Ok(());
            }
        }
        if context.has_failed() {
            context.report_check(self.skipped("the unit had failed already"));
            return Ok(());
        }
        self.ask(context)
    }

    fn needs(&self) -> Needs {
        Needs {
            scans_light: self.unless_camera,
            draws_rated_current: self.lamp_test || self.unless_camera,
            ..Needs::default()
        }
    }

    fn check_on_model(&self, _panel: &Panel, _limits: &Limits, checks: &mut Vec<Check>) {
        checks.push(model_checks::skipped_without_bench(CheckName::Confirm));
    }

    fn check_count(&self) -> usize {
        1
    }
}

impl Confirm {
    /// Puts the question, waits for the answer, and reports it as a check.
    fn ask(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        context.display.flush()?;
        let question = Question {
            text: &self.question,
            panel: context.display.panel(),
            lamp_test: self.lamp_test,
        };
        if !context.operator.ask(&question) {
            context.report_check(self.skipped("unattended: nobody was asked"));
            return Ok(());
        }

        let original_control = context.display.panel().control();
        let asked_at = context.display.now();
        let answered_yes = self.wait_for_answer(context, original_control)?;
        let response_time = context.display.now() - asked_at;
        context
            .display
            .write([WordWrite::control(original_control)])?;

        context.report(Measurement::OperatorResponseTime(response_time));
        let mut check = self.check(Verdict::from_passed(answered_yes));
        check.actual = Some(if answered_yes { "yes" } else { "no" }.to_owned());
        context.report_check(check);
        Ok(())
    }

    /// Returns whether the operator answered yes.
    fn wait_for_answer(
        &self,
        context: &mut StepContext<'_, '_>,
        original_control: Control,
    ) -> Result<bool, StopReason> {
        let mut polls = 0;
        loop {
            // This sends the last alternation, and ends the wait if a signal has come.
            context.display.flush()?;
            match context.operator.answer(Interrupt::POLL_INTERVAL) {
                Answer::Yes => return Ok(true),
                Answer::No => return Ok(false),
                Answer::Never => return Err(StopReason::Unanswered),
                Answer::NotYet => polls += 1,
            }
            if self.lamp_test && polls % POLLS_PER_ALTERNATION == 0 {
                let shows_frame = context.display.panel().control() == original_control;
                let next = if shows_frame {
                    Control::LampTest
                } else {
                    original_control
                };
                context.display.write([WordWrite::control(next)])?;
            }
        }
    }

    fn check(&self, verdict: Verdict) -> Check {
        let mut check = Check::new(CheckName::Confirm, Source::Operator, verdict);
        check.expected = Some(self.question.clone());
        check
    }

    fn skipped(&self, reason: &str) -> Check {
        self.check(Verdict::Skipped).with_note(reason)
    }
}
