//! `expect`: checks the reference model, and on a bench the display.
//!
//! `text`, `frame`, `lit`, `brightness` and `mode` are checks of the model: they show that the
//! scenario's words do what its author intended. `current`, `clock` and `seen` are measured.

use super::brightness::BrightnessLevel;
use crate::{
    powered_display::StopReason,
    procedures::{clock::check_clock, current::measure_and_check, light::check_seen_frame},
    step::{CompiledStep, Label, Needs, Step, StepCompiler, StepContext, StepError},
};
use dotbench_analysis::{
    Limits,
    expectation::{Expect, ExpectedClock, ExpectedCurrent},
    model_checks,
    outcome::Check,
};
use dotbench_input::{InputError, MinMax, OneOrMany, ScalarOrNested};
use dotbench_model::{
    display::{Mode, Panel},
    units::{Amps, Hertz, Share},
};
use schemars::JsonSchema;
use serde::Deserialize;

/// What should hold at this step.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "WrittenExpect")]
pub(crate) struct ExpectForm {
    /// The text that the model shows.
    text: Option<String>,
    /// The dots that the model shows.
    frame: Option<OneOrMany<String>>,
    /// How many dots the model shows.
    lit: Option<u32>,
    /// The model's brightness: 53% in a lamp test, and 0% in power down.
    brightness: Option<Share>,
    /// The model's mode.
    mode: Option<Mode>,
    /// The supply current: `model`, or limits.
    current: Option<ScalarOrNested<ModelKeyword, MinMax<Amps>>>,
    /// What the camera sees, dot for dot: `model`.
    seen: Option<ModelKeyword>,
    /// CLK I/O: `running`, `stopped`, or limits.
    clock: Option<ScalarOrNested<ClockKeyword, MinMax<Hertz>>>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "ModelWord")]
enum ModelKeyword {
    Model,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "ClockWord")]
enum ClockKeyword {
    Running,
    Stopped,
}

pub(super) fn compile(
    form: &ExpectForm,
    compiler: &StepCompiler,
) -> Result<CompiledStep, StepError> {
    let mut expect = Expect {
        lit: form.lit,
        mode: form.mode,
        seen: form.seen.is_some(),
        ..Expect::default()
    };
    if let Some(text) = &form.text {
        // Going through the font gives the text in the spelling that the model's frame is read in.
        expect.text = Some(compiler.frame_from_text(text, &["expect", "text"])?.text());
    }
    if let Some(lines) = &form.frame {
        expect.frame = Some(compiler.frame_from_picture(lines, &["expect", "frame"])?);
    }
    if let Some(share) = form.brightness {
        expect.brightness = Some(expected_percent(share)?);
    }
    if let Some(current) = &form.current {
        expect.current = Some(expected_current(current)?);
    }
    if let Some(clock) = &form.clock {
        expect.clock = Some(expected_clock(clock)?);
    }

    let step = ExpectStep(expect);
    if step.check_count() == 0 {
        return Err(StepError::new(
            &["expect"],
            "this expects nothing",
            "give text, frame, lit, brightness, mode, current, clock or seen",
        ));
    }
    Ok(CompiledStep::new(Label::Key("expect"), step))
}

/// Accepts the display's seven levels, and 0 % for power down.
fn expected_percent(share: Share) -> Result<f64, StepError> {
    if share.0 == 0.0 {
        return Ok(0.0);
    }
    match BrightnessLevel::from_share(share) {
        Ok(BrightnessLevel(level)) => Ok(level.percent()),
        Err(error) => Err(StepError {
            keys: &["expect", "brightness"],
            error: InputError::from_diagnostic(&error),
        }),
    }
}

fn expected_current(
    form: &ScalarOrNested<ModelKeyword, MinMax<Amps>>,
) -> Result<ExpectedCurrent, StepError> {
    match form {
        ScalarOrNested::Scalar(ModelKeyword::Model) => Ok(ExpectedCurrent::Model),
        ScalarOrNested::Nested(limits) => match limits.validated() {
            Ok(limits) => Ok(ExpectedCurrent::Between(limits)),
            Err(error) => Err(StepError {
                keys: &["expect", "current"],
                error,
            }),
        },
    }
}

fn expected_clock(
    form: &ScalarOrNested<ClockKeyword, MinMax<Hertz>>,
) -> Result<ExpectedClock, StepError> {
    match form {
        ScalarOrNested::Scalar(ClockKeyword::Running) => Ok(ExpectedClock::Running),
        ScalarOrNested::Scalar(ClockKeyword::Stopped) => Ok(ExpectedClock::Stopped),
        ScalarOrNested::Nested(limits) => match limits.validated() {
            Ok(limits) => Ok(ExpectedClock::Between(limits)),
            Err(error) => Err(StepError {
                keys: &["expect", "clock"],
                error,
            }),
        },
    }
}

#[derive(Debug)]
struct ExpectStep(Expect);

impl Step for ExpectStep {
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        let expect = &self.0;
        let mut content_checks = Vec::new();
        model_checks::check_content(
            expect,
            &context.display.panel().state(),
            &mut content_checks,
        );
        for check in content_checks {
            context.report_check(check);
        }

        if let Some(expected) = expect.current {
            let calibration = context.measurements().calibration.clone();
            let checked = measure_and_check(context, expected, calibration.as_deref())?;
            context.report_check(checked.check);
        }
        if let Some(expected) = expect.clock {
            check_clock(context, expected)?;
        }
        if expect.seen {
            check_seen_frame(context)?;
        }
        Ok(())
    }

    fn needs(&self) -> Needs {
        let expect = &self.0;
        Needs {
            meter: expect.current.is_some(),
            analyser: expect.clock.is_some(),
            reads_frame_back: expect.seen,
            // The dots have to be located first, with all of them lit.
            draws_rated_current: expect.seen,
            ..Needs::default()
        }
    }

    fn check_on_model(&self, panel: &Panel, limits: &Limits, checks: &mut Vec<Check>) {
        let shown = panel.state();
        model_checks::check_content(&self.0, &shown, checks);
        model_checks::check_typical_values(&self.0, &shown, limits, checks);
    }

    fn check_count(&self) -> usize {
        let expect = &self.0;
        let given = [
            expect.text.is_some(),
            expect.frame.is_some(),
            expect.lit.is_some(),
            expect.brightness.is_some(),
            expect.mode.is_some(),
            expect.current.is_some(),
            expect.clock.is_some(),
            expect.seen,
        ];
        given.into_iter().filter(|is_given| *is_given).count()
    }

    fn expectation(&self) -> Option<&Expect> {
        Some(&self.0)
    }
}
