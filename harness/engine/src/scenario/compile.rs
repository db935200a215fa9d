//! Checks a scenario's steps for one part, by running them on the model.

use super::{
    Action, Label, Program, Scenario, Step,
    content::{Content, Refusal, glyphs, refuse},
    file::{Level, Question, Written},
    load::Place,
};
use dotbench_input::{
    InputError, ScalarOrNested,
    text::{count_with_noun, truncated},
};
use dotbench_instruments::{
    MIN_SDCLK,
    ft232h::{actual_sdclk, word_duration},
};
use dotbench_model::{
    display::{Control, Frame, Panel, Part, Word, WordWrite, spec},
    units::{Amps, Hertz, Seconds},
};
use std::time::Duration;

const LONGEST_WAIT: Seconds = Seconds(86_400.0);
const MOST_WORDS: usize = 20_000_000;

/// What a scenario is checked for.
#[derive(Debug, Clone, Copy)]
pub struct Target {
    pub part: Part,
    pub modules: usize,
    pub sdclk: Hertz,
}

impl Target {
    /// One display, at the datasheets' fastest.
    pub fn single(part: Part) -> Self {
        Self {
            part,
            modules: 1,
            sdclk: spec::MAX_SDCLK,
        }
    }
}

pub fn compile(scenario: &Scenario, target: Target) -> Result<Program, InputError> {
    let mut compiler = Compiler {
        panel: Panel::new(target.part, target.modules),
        module: 0,
        word_time: word_duration(target.sdclk),
        overloaded_for: Duration::ZERO,
        words: 0,
        program: Program {
            name: scenario.name.clone(),
            steps: Vec::new(),
            heaviest: Amps(0.0),
        },
    };
    if !scenario.is_for(target.part) {
        return Ok(compiler.program);
    }
    // The step that began an overload is the one to mend, not the one that holds it.
    let mut overload: Option<usize> = None;
    let mut held = false;
    let compiled = scenario.each_step(&mut |written, place| {
        let step = compiler
            .step(written)
            .map_err(|(keys, error)| place.blame(keys, error))?;
        let holds = !matches!(
            step.action,
            Action::Reset | Action::Write(_) | Action::Sdclk(_)
        );
        held =
            compiler.overloaded_for > spec::MAX_TRANSIENT_DURATION || (holds && overload.is_some());
        overload = overload.filter(|_| held || compiler.panel.is_overloaded());
        if held || compiler.panel.is_overloaded() {
            overload.get_or_insert(compiler.program.steps.len());
        }
        compiler.add(step, holds);
        if held {
            Err(compiler.overloaded())
        } else {
            Ok(())
        }
    });
    match (compiled, overload) {
        (Err(error), _) if !held => return Err(error),
        (_, Some(step)) => return Err(blame_step(scenario, step, compiler.overloaded())),
        _ => compiler.note_load(),
    }
    if !compiler
        .program
        .steps
        .iter()
        .any(|step| step.action.makes_a_check())
    {
        let remedy = "add one, such as `- expect: { current: model }`; a file that is only for `include` needs a name that starts with _";
        return Err(scenario.blame_steps(InputError::new(
            "the scenario has no check, so it could never fail",
            remedy,
        )));
    }
    Ok(compiler.program)
}

fn blame_step(scenario: &Scenario, index: usize, error: InputError) -> InputError {
    let mut indices = 0..;
    let mut blame = |_: &Written, place: Place<'_>| {
        if indices.next() == Some(index) {
            Err(place.blame(&[], error.clone()))
        } else {
            Ok(())
        }
    };
    scenario.each_step(&mut blame).err().unwrap_or(error)
}

struct Compiler {
    panel: Panel,
    module: u8,
    word_time: Duration,
    /// Never starts again once it is over [`spec::BRIEF`].
    overloaded_for: Duration,
    words: usize,
    program: Program,
}

impl Compiler {
    fn add(&mut self, step: Step, holds: bool) {
        if holds {
            self.note_load();
        }
        if matches!(
            step.action,
            Action::Calibrate
                | Action::Confirm {
                    lamp_test: true,
                    ..
                }
        ) || step.action.scans_light()
            || step.action.reads_back()
        {
            self.program.heaviest = self.program.heaviest.max(self.panel.rated_current());
        }
        self.program.steps.push(step);
    }

    fn note_load(&mut self) {
        self.program.heaviest = self.program.heaviest.max(self.panel.current());
    }

    fn overloaded(&self) -> InputError {
        let part = self.panel.part();
        let what = match self.panel.overloaded_dot_count() {
            Some(lit) => format!("{lit} dots at {}%", self.panel.control().percent()),
            None => "the dots lit on the way through these words".to_owned(),
        };
        let problem = format!(
            "{what} are more than the {part}'s rating of {} dots at 100%",
            part.spec().max_lit_dots
        );
        InputError::new(
            problem,
            "set `brightness: 53%` or less first, which suits any frame, or light fewer dots",
        )
    }

    fn write(&mut self, writes: impl Into<Vec<WordWrite>>) -> Result<Action, Refusal> {
        let writes = writes.into();
        self.words += writes.len();
        if self.words > MOST_WORDS {
            return refuse(
                &[],
                format!("the scenario is over the limit of {MOST_WORDS} words"),
                "repeat less",
            );
        }
        let mut overloaded_for = self.overloaded_for;
        for write in &writes {
            self.panel.apply(*write);
            if self.panel.is_overloaded() {
                overloaded_for += self.word_time;
            } else if overloaded_for <= spec::MAX_TRANSIENT_DURATION {
                overloaded_for = Duration::ZERO;
            }
        }
        self.overloaded_for = overloaded_for;
        Ok(Action::Write(writes))
    }

    fn show(&mut self, frame: &Frame) -> Result<Action, Refusal> {
        self.write(WordWrite::frame(self.panel.part(), frame))
    }

    fn step(&mut self, written: &Written) -> Result<Step, Refusal> {
        let quoted = |key, text: &str| Label::Quoted(key, truncated(text, 40).into_owned());
        let (label, action) = match written {
            Written::Reset => {
                self.panel.reset();
                (Label::Key("reset"), Action::Reset)
            }
            Written::Clear => (
                Label::Key("clear"),
                self.write([WordWrite::new(0, Word::Clear)])?,
            ),
            Written::LampTest => (
                Label::Key("lamp_test"),
                self.write([WordWrite::control(Control::LampTest)])?,
            ),
            Written::PowerDown => (
                Label::Key("power_down"),
                self.write([WordWrite::control(Control::PowerDown)])?,
            ),
            Written::Brightness(Level(level)) => (
                Label::Value("brightness", level.to_string()),
                self.write([WordWrite::control(Control::Brightness(*level))])?,
            ),
            Written::Text(text) => (
                quoted("text", text),
                self.show(&Content(&self.panel).text(text, &["text"])?)?,
            ),
            Written::Fill(text) if glyphs(text, &["fill"])?.digits().len() != 1 => {
                return refuse(
                    &["fill"],
                    "`fill` takes one glyph".into(),
                    "use `cycle` to repeat a longer text",
                );
            }
            Written::Fill(text) => (
                quoted("fill", text),
                self.show(&Content(&self.panel).cycled(text)?)?,
            ),
            Written::Cycle(text) => (
                quoted("cycle", text),
                self.show(&Content(&self.panel).cycled(text)?)?,
            ),
            Written::Frame(picture) => (
                Label::Key("frame"),
                self.show(&Content(&self.panel).picture(picture, &["frame"])?)?,
            ),
            Written::Bytes(words) => {
                let words = words.items().join(" ");
                (
                    quoted("bytes", &words),
                    self.write(Content(&self.panel).words(self.module, &words)?)?,
                )
            }
            Written::Module(module) if usize::from(*module) >= self.panel.modules() => {
                let problem = format!(
                    "there is no module {module}: the display has {}",
                    count_with_noun(self.panel.modules(), "module")
                );
                return refuse(
                    &["module"],
                    problem,
                    "modules count from 0; a cascade needs --modules, or several `load` pins",
                );
            }
            Written::Module(module) => {
                self.module = *module;
                (Label::Value("module", module.to_string()), self.write([])?)
            }
            Written::Wait(time) if *time > LONGEST_WAIT => {
                return refuse(
                    &["wait"],
                    "the wait is over the limit of 24 hours".into(),
                    "check its unit, or `repeat` a shorter one",
                );
            }
            Written::Wait(time) => (
                Label::Value("wait", time.to_string()),
                Action::Wait(Duration::from_secs_f64(time.0)),
            ),
            Written::Sdclk(rate) if !(MIN_SDCLK..=spec::MAX_SDCLK).contains(rate) => {
                let remedy = format!(
                    "use {MIN_SDCLK} to {}, the display's limit",
                    spec::MAX_SDCLK
                );
                return refuse(&["sdclk"], format!("SDCLK cannot run at {rate}"), remedy);
            }
            Written::Sdclk(rate) => {
                self.word_time = word_duration(*rate);
                (
                    Label::Value("sdclk", actual_sdclk(*rate).to_string()),
                    Action::Sdclk(*rate),
                )
            }
            Written::ClockSource(source) => (
                Label::Value("clock_source", format!("{source:?}").to_lowercase()),
                Action::ClockSource(*source),
            ),
            Written::Supply(volts) if !spec::SUPPLY_RANGE_VOLTS.contains(&volts.0) => {
                return refuse(
                    &["supply"],
                    format!("the display does not run from {volts}"),
                    "use 4.5 V to 5.5 V",
                );
            }
            Written::Supply(volts) => (
                Label::Value("supply", volts.to_string()),
                Action::Supply(*volts),
            ),
            Written::Calibrate => (Label::Key("calibrate"), Action::Calibrate),
            Written::ScanDots => (Label::Key("scan_dots"), Action::ScanDots),
            Written::ScanLight => (Label::Key("scan_light"), Action::ScanLight),
            Written::CheckClksel => (Label::Key("check_clksel"), Action::CheckClksel),
            Written::Confirm(question) => {
                let (question, lamp_test, unless_camera) = match question {
                    ScalarOrNested::Scalar(ask) => (ask.clone(), false, false),
                    ScalarOrNested::Nested(Question {
                        ask,
                        lamp_test,
                        unless_camera,
                    }) => (ask.clone(), *lamp_test, *unless_camera),
                };
                if question.trim().is_empty() || question.len() > 1000 {
                    return refuse(
                        &["confirm"],
                        "the question is empty, or over the limit of 1000 bytes".into(),
                        "ask what the operator should see, in a line",
                    );
                }
                let question = question.replace("{text}", &self.panel.state().frame.text());
                (
                    Label::Key("confirm"),
                    Action::Confirm {
                        question,
                        lamp_test,
                        unless_camera,
                    },
                )
            }
            Written::Expect(expect) => (Label::Key("expect"), Content(&self.panel).expect(expect)?),
            Written::Repeat { .. } | Written::Include(_) => unreachable!("each_step expands these"),
        };
        Ok(Step { label, action })
    }
}
