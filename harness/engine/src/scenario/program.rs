//! A scenario that has been checked for one part: steps that cannot be wrong.

use super::ClockSource;
use dotbench_analysis::expectation::Expect;
use dotbench_instruments::Fixture;
use dotbench_model::{
    display::{Panel, PanelState, WordWrite, spec},
    units::{Amps, Hertz, Volts},
};
use std::{fmt, time::Duration};

#[derive(Debug, Clone)]
pub struct Program {
    pub name: String,
    /// None if the scenario is for other parts.
    pub steps: Vec<Step>,
    /// The most that it typically draws in any state that it holds.
    pub heaviest: Amps,
}

#[derive(Debug, Clone)]
pub struct Step {
    pub label: Label,
    pub action: Action,
}

/// A step in a few words. Few are ever shown, so they are put together only then.
#[derive(Debug, Clone)]
pub enum Label {
    Key(&'static str),
    Value(&'static str, String),
    /// The user's own text.
    Quoted(&'static str, String),
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Key(key) => f.write_str(key),
            Self::Value(key, value) => write!(f, "{key}: {value}"),
            Self::Quoted(key, text) => write!(f, "{key}: {text:?}"),
        }
    }
}

#[derive(Debug, Clone)]
pub enum Action {
    Reset,
    Write(Vec<WordWrite>),
    Wait(Duration),
    Sdclk(Hertz),
    ClockSource(ClockSource),
    Supply(Volts),
    Calibrate,
    ScanDots,
    ScanLight,
    CheckClksel,
    /// No scenario file has this one.
    Characterise,
    Confirm {
        question: String,
        lamp_test: bool,
        unless_camera: bool,
    },
    Expect(Box<Expect>),
}

impl Action {
    pub(super) fn makes_a_check(&self) -> bool {
        match self {
            Self::Calibrate
            | Self::ScanDots
            | Self::ScanLight
            | Self::CheckClksel
            | Self::Confirm { .. } => true,
            Self::Expect(expect) => **expect != Expect::default(),
            _ => false,
        }
    }

    pub fn scans_light(&self) -> bool {
        matches!(
            self,
            Self::ScanLight
                | Self::Confirm {
                    unless_camera: true,
                    ..
                }
        )
    }

    pub fn reads_back(&self) -> bool {
        matches!(self, Self::Expect(expect) if expect.seen)
    }

    fn lacks(&self, fixture: &Fixture) -> Option<String> {
        let file = &fixture.file;
        let (meter, analyser) = match self {
            Self::Sdclk(rate) if *rate > fixture.sdclk() => {
                return Some(format!(
                    "it needs SDCLK at {rate}, and the fixture carries {}",
                    fixture.sdclk()
                ));
            }
            Self::Supply(_) if file.supply.is_none() => {
                return Some("it needs a programmable `supply`".into());
            }
            Self::ClockSource(ClockSource::External) if file.external_clock.is_none() => {
                return Some("it needs an `external_clock`".into());
            }
            Self::ClockSource(ClockSource::External) | Self::CheckClksel => (false, true),
            Self::Calibrate | Self::ScanDots | Self::Characterise => (true, false),
            Self::Expect(expect) => (expect.current.is_some(), expect.clock.is_some()),
            _ => (false, false),
        };
        let missing = [
            (meter && file.meter.is_none(), "a `meter`"),
            (analyser && file.analyser.is_none(), "an `analyser`"),
        ];
        missing
            .iter()
            .find(|(missing, _)| *missing)
            .map(|(_, what)| format!("it needs {what}"))
    }
}

impl Program {
    pub fn characterisation(panel: &Panel) -> Self {
        let steps = vec![Step {
            label: Label::Key("characterise"),
            action: Action::Characterise,
        }];
        Self {
            name: "Characterisation".to_owned(),
            steps,
            heaviest: panel.rated_current(),
        }
    }

    pub fn has(&self, action: fn(&Action) -> bool) -> bool {
        self.steps.iter().any(|step| action(&step.action))
    }

    pub fn highest_supply(&self) -> Volts {
        let set = self.steps.iter().filter_map(|step| {
            if let Action::Supply(volts) = step.action {
                Some(volts.0)
            } else {
                None
            }
        });
        Volts(set.fold(spec::NOMINAL_SUPPLY.0, f64::max))
    }

    /// Why a fixture cannot run it.
    pub fn lacks(&self, fixture: &Fixture) -> Option<String> {
        self.steps
            .iter()
            .find_map(|step| step.action.lacks(fixture))
    }
}

/// An `expect` step, with what the reference model shows when the step is reached.
#[derive(Debug, Clone)]
pub struct ExpectedState {
    /// The step's number, counted from 1.
    pub step: usize,
    /// What the step requires.
    pub expect: Expect,
    /// What the reference model shows at the step.
    pub shown: PanelState,
}

impl Program {
    /// Follows the steps on `panel`, and returns every `expect` step in order.
    pub fn expected_states(&self, mut panel: Panel) -> Vec<ExpectedState> {
        let mut states = Vec::new();
        for (number, step) in (1..).zip(&self.steps) {
            match &step.action {
                Action::Reset => panel.reset(),
                Action::Write(writes) => writes.iter().for_each(|write| panel.apply(*write)),
                Action::Expect(expect) => states.push(ExpectedState {
                    step: number,
                    expect: (**expect).clone(),
                    shown: panel.state(),
                }),
                _ => {}
            }
        }
        states
    }
}
