//! A scenario that has been checked for one part: steps that cannot be wrong.

use super::ClockSource;
use crate::{
    bench::Fixture,
    display::{Frame, Mode, Write},
    input::Between,
    units::{Amps, Hertz, Volts},
};
use std::time::Duration;

#[derive(Debug, Clone)]
pub(crate) struct Program {
    pub(crate) name: String,
    /// None if the scenario is for other parts.
    pub(crate) steps: Vec<Step>,
    /// The most that it typically draws in any state that it holds.
    pub(crate) heaviest: Amps,
}

#[derive(Debug, Clone)]
pub(crate) struct Step {
    /// The step in a few words.
    pub(crate) label: String,
    pub(crate) action: Action,
}

#[derive(Debug, Clone)]
pub(crate) enum Action {
    Reset,
    Write(Vec<Write>),
    Wait(Duration),
    Sdclk(Hertz),
    ClockSource(ClockSource),
    Supply(Volts),
    Calibrate,
    ScanDots,
    CheckClksel,
    Confirm { question: String, lamp_test: bool },
    Expect(Box<Expect>),
}

#[derive(Debug, Clone)]
pub(crate) struct Expect {
    /// As [`Frame::text`] would read it.
    pub(crate) text: Option<String>,
    pub(crate) frame: Option<Frame>,
    pub(crate) lit: Option<u32>,
    /// In per cent.
    pub(crate) brightness: Option<f64>,
    pub(crate) mode: Option<Mode>,
    pub(crate) current: Option<ExpectedCurrent>,
    pub(crate) clock: Option<ExpectedClock>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum ExpectedCurrent {
    Model,
    Between(Between<f64>),
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum ExpectedClock {
    Running,
    Stopped,
    Between(Between<f64>),
}

impl Action {
    /// The names of the checks that it makes.
    pub(crate) fn checks(&self) -> Vec<&'static str> {
        match self {
            Self::Calibrate => vec!["blank_current", "full_current"],
            Self::ScanDots => vec!["dot_current", "faulty_dots"],
            Self::CheckClksel => vec!["clksel"],
            Self::Confirm { .. } => vec!["confirm"],
            Self::Expect(expect) => {
                let given = [
                    ("text", expect.text.is_some()),
                    ("frame", expect.frame.is_some()),
                    ("lit", expect.lit.is_some()),
                    ("brightness", expect.brightness.is_some()),
                    ("mode", expect.mode.is_some()),
                    ("current", expect.current.is_some()),
                    ("clock", expect.clock.is_some()),
                ];
                given.into_iter().filter_map(|(name, given)| given.then_some(name)).collect()
            }
            _ => Vec::new(),
        }
    }

    fn lacks(&self, fixture: &Fixture) -> Option<String> {
        let file = &fixture.file;
        let (meter, analyser) = match self {
            Self::Sdclk(rate) if *rate > fixture.sdclk() => {
                return Some(format!("it needs SDCLK at {rate}, and the fixture carries {}", fixture.sdclk()));
            }
            Self::Supply(_) if file.supply.is_none() => return Some("it needs a programmable `supply`".into()),
            Self::ClockSource(ClockSource::External) if file.external_clock.is_none() => {
                return Some("it needs an `external_clock`".into());
            }
            Self::ClockSource(ClockSource::External) | Self::CheckClksel => (false, true),
            Self::Calibrate | Self::ScanDots => (true, false),
            Self::Expect(expect) => (expect.current.is_some(), expect.clock.is_some()),
            _ => (false, false),
        };
        let missing =
            [(meter && file.meter.is_none(), "a `meter`"), (analyser && file.analyser.is_none(), "an `analyser`")];
        missing.iter().find(|(missing, _)| *missing).map(|(_, what)| format!("it needs {what}"))
    }
}

impl Program {
    /// Why a fixture cannot run it.
    pub(crate) fn lacks(&self, fixture: &Fixture) -> Option<String> {
        self.steps.iter().find_map(|step| step.action.lacks(fixture))
    }
}
