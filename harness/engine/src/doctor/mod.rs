//! Checks the bench itself, one piece at a time, with a good display in its socket.
//!
//! Every instrument is opened first, so that one run shows all that is missing. The display is then
//! powered, and the socket's checks run in order. They stop at the first problem, since later ones
//! would only repeat it, or would be unsafe. Unless the part is known, only words that every family
//! accepts are sent.

mod checklist;
mod instruments;
mod socket;

use crate::powered_display::{ExcessiveBurden, PoweredDisplay, detection_threshold};
pub use checklist::DoctorCheck;
use checklist::{CheckResult, Checklist};
use dotbench_analysis::{
    reading::{Integration, MeterReading},
    vision::Picture,
};
use dotbench_input::ProblemAndRemedy;
use dotbench_instruments::{BenchError, Fixture, Instruments, Interrupt, Transports};
use dotbench_model::display::{Panel, Part, spec};

/// What is known of the display in the socket.
#[derive(Debug, Clone, Copy)]
pub enum SocketedPart {
    /// The display is this part, so its digits can be addressed.
    Known(Part),
    /// The part is not known. This one stands in for it, to choose the meter's range.
    Assumed(Part),
}

impl SocketedPart {
    /// Returns the part, whether it is known or assumed.
    pub fn part(self) -> Part {
        let (Self::Known(part) | Self::Assumed(part)) = self;
        part
    }
}

/// The result of checking a bench.
pub struct DoctorReport {
    /// Every check, in the order in which it was made or skipped.
    pub checks: Vec<DoctorCheck>,
    /// The camera's picture of a lamp test, to aim and focus by.
    pub picture: Option<Picture>,
}

/// Checks a bench. `on_check` is called with each check as soon as it is done.
pub(crate) fn examine(
    fixture: &Fixture,
    transports: &dyn Transports,
    part: SocketedPart,
    interrupt: &Interrupt,
    on_check: &mut dyn FnMut(&DoctorCheck),
) -> DoctorReport {
    let mut checklist = Checklist::new(on_check);
    let panel = Panel::new(part.part(), fixture.module_count());
    let Some(mut instruments) =
        instruments::open_all(fixture, transports, panel.max_current(), &mut checklist)
    else {
        checklist.skip("socket", "every instrument must work first");
        return DoctorReport {
            checks: checklist.into_checks(),
            picture: None,
        };
    };

    let options = socket::Options {
        part_is_known: matches!(part, SocketedPart::Known(_)),
        excessive_burden: ExcessiveBurden::find(
            &instruments,
            panel.rated_current(),
            spec::NOMINAL_SUPPLY,
        ),
    };
    let mut picture = None;
    let power_cycle = match PoweredDisplay::power_up(&mut instruments, panel, interrupt) {
        Ok(mut display) => {
            picture = socket::check_all(&mut display, options, &mut checklist);
            display.power_down()
        }
        Err(error) => Err(error),
    };
    match power_cycle {
        Ok(()) => check_power_switch(&mut instruments, &mut checklist),
        Err(error) => checklist.record("power", Err(ProblemAndRemedy::of(&error))),
    }
    DoctorReport {
        checks: checklist.into_checks(),
        picture,
    }
}

/// Checks that no current flows while the power switch is open.
fn check_power_switch(instruments: &mut Instruments, checklist: &mut Checklist<'_>) {
    const NAME: &str = "current off";
    if instruments.fixture.pins().power.is_none() || instruments.meter.is_none() {
        checklist.skip(NAME, "it needs a `power` pin and a meter");
    } else if instruments.fixture.has_sense_leads() {
        checklist.skip(
            NAME,
            "a supply with sense leads must not be on behind the open switch",
        );
    } else {
        let result = match read_with_switch_open(instruments) {
            Ok(reading) => check_no_current(reading),
            Err(error) => Err(ProblemAndRemedy::of(&error)),
        };
        checklist.record(NAME, result);
    }
}

fn read_with_switch_open(instruments: &mut Instruments) -> Result<MeterReading, BenchError> {
    // The supply is turned on, since a switch that is stuck closed would not show otherwise.
    if let Some(supply) = &mut instruments.supply {
        supply.turn_on(spec::NOMINAL_SUPPLY)?;
    }
    let meter = instruments
        .meter
        .as_mut()
        .expect("the caller has checked for a meter");
    let reading = meter.read(Integration::Normal);
    if let Some(supply) = &mut instruments.supply {
        supply.turn_off()?;
    }
    reading
}

fn check_no_current(reading: MeterReading) -> CheckResult {
    if reading.amps.abs() >= detection_threshold(reading.uncertainty) {
        return Err(ProblemAndRemedy::new(
            format!("{} flows with the power off", reading.amps),
            "check the power switch, and that the buffer is fed after it and ahead of the meter",
        ));
    }
    Ok("none flows with the power off".to_owned())
}
