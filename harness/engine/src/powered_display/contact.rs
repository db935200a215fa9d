//! Checks that a display is in the socket, and that it is safe to light.
//!
//! An empty socket would pass every check that expects no current or no clock, so no run starts
//! without this.
//!
//! | Current | Clock | Result |
//! |---|---|---|
//! | Flows, or no meter | Runs, or no analyser | The display makes contact. |
//! | Flows | Silent | The display is there, and has no clock. |
//! | None, or no meter | Silent | There is no contact. |
//! | None | Runs, or no analyser | The current is read again in a lamp test, since a blank display may draw none. |
//!
//! If a current flows in that lamp test, the display makes contact. If none does, a running clock
//! shows that the meter is bypassed, and with no analyser there is taken to be no contact.

use super::{
    ammeter::Ammeter,
    clock_probe::{CLOCK_CAPTURE_LENGTH, ClockProbe},
    driver::Driver,
    stop::StopReason,
};
use dotbench_analysis::reading::{ClockReading, CurrentSample, Integration};
use dotbench_instruments::BenchError;
use dotbench_model::display::{Control, Glyph, WordWrite};

/// What the contact check found of a display that is in the socket.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ContactState {
    /// The display may be lit.
    Ready,
    /// The display draws current, but CLK I/O is silent. No dot may be lit.
    NoClock,
}

/// The readings that a contact check took of the state after a reset. A step that wants the same
/// readings can use them, which saves their time.
#[derive(Default)]
pub(super) struct ContactReadings {
    /// The driver's revision at which the readings were taken.
    pub(super) revision: u64,
    pub(super) current: Option<CurrentSample>,
    pub(super) clock: Option<ClockReading>,
}

/// A [`ContactState`], together with the readings that can be used again.
pub(super) enum Contact {
    Ready(ContactReadings),
    NoClock,
}

/// Checks a display that was just reset, and leaves it so. An empty socket is a bench error.
pub(super) fn check(
    driver: &mut Driver<'_>,
    ammeter: &mut Ammeter,
    probe: &mut ClockProbe,
) -> Result<Contact, StopReason> {
    let has_meter = driver.instruments().meter.is_some();
    let has_analyser = driver.instruments().analyser.is_some();

    let mut current = None;
    if has_meter {
        let sample = ammeter.read(driver, probe, Integration::Normal)?;
        // The display is blank, so this threshold is lower than the ammeter's own for a short
        // circuit, which has to allow for lit dots.
        if sample.amps > driver.panel().max_current() {
            return Err(StopReason::ShortCircuit(sample.amps));
        }
        current = Some(sample);
    }
    let draws_current = has_meter && !ammeter.saw_no_current();

    let mut clock = None;
    if has_analyser {
        clock = Some(probe.read_clock(driver, CLOCK_CAPTURE_LENGTH)?);
    }
    if clock.is_some_and(ClockReading::is_silent) {
        if draws_current {
            // The contact may have been lost between the two measurements, so the current is read
            // again.
            ammeter.read(driver, probe, Integration::Normal)?;
            if !ammeter.saw_no_current() {
                return Ok(Contact::NoClock);
            }
        }
        return Err(BenchError::NoContact.into());
    }

    if draws_current || !has_meter {
        return Ok(Contact::Ready(ContactReadings {
            revision: driver.revision(),
            current,
            clock,
        }));
    }
    if draws_current_when_lit(driver, ammeter, probe)? {
        // The display has been written to since the readings were taken, so they cannot be used
        // again.
        Ok(Contact::Ready(ContactReadings::default()))
    } else if has_analyser {
        Err(BenchError::MeterBypassed.into())
    } else {
        Err(BenchError::NoContact.into())
    }
}

/// Reads the current in a lamp test. One digit is also filled, in case the lamp test is what is
/// broken.
fn draws_current_when_lit(
    driver: &mut Driver<'_>,
    ammeter: &mut Ammeter,
    probe: &ClockProbe,
) -> Result<bool, StopReason> {
    // After a reset digit 0 is addressed already, so only its rows are sent. They suit every
    // family.
    let [_address, rows @ ..] = WordWrite::digit(driver.panel().part(), 0, Glyph::SOLID);
    driver.write(rows)?;
    driver.write_control(Control::LampTest)?;
    ammeter.read(driver, probe, Integration::Normal)?;
    driver.reset();
    Ok(!ammeter.saw_no_current())
}
