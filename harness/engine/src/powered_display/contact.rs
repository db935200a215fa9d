//! Proof that a display is there, and safe to light. An empty socket would pass every check that
//! expects no current or no clock.

use super::{CLOCK_CAPTURE, Stop, ammeter::Ammeter, drive::Drive, probe::Probe};
use dotbench_analysis::reading::{ClockReading, CurrentSample, Integration};
use dotbench_instruments::BenchError;
use dotbench_model::display::{Control, Glyph, WordWrite};

/// Measurements of the state just after a reset.
#[derive(Default)]
pub(super) struct Contact {
    /// The drive's, when they were taken.
    pub(super) revision: u64,
    pub(super) current: Option<CurrentSample>,
    pub(super) clock: Option<ClockReading>,
}

/// `None` for a display that draws current and has no clock.
pub(super) fn prove(
    drive: &mut Drive<'_>,
    ammeter: &mut Ammeter,
    probe: &mut Probe,
) -> Result<Option<Contact>, Stop> {
    let (has_meter, has_analyser) = (
        drive.bench().meter.is_some(),
        drive.bench().analyser.is_some(),
    );
    let current = has_meter
        .then(|| ammeter.read(drive, probe, Integration::Normal))
        .transpose()?;
    if let Some(sample) = current.filter(|sample| sample.amps > drive.panel().max_current()) {
        return Err(Stop::Short(sample.amps));
    }
    let draws = has_meter && !ammeter.saw_nothing();
    let clock = has_analyser
        .then(|| probe.clock(drive, CLOCK_CAPTURE))
        .transpose()?;
    if clock.is_some_and(ClockReading::is_silent) {
        // The contact may have gone between the two measurements.
        let draws = draws
            && ammeter
                .read(drive, probe, Integration::Normal)
                .map(|_| !ammeter.saw_nothing())?;
        return if draws {
            Ok(None)
        } else {
            Err(BenchError::NoContact.into())
        };
    }
    if draws || !has_meter {
        return Ok(Some(Contact {
            revision: drive.revision(),
            current,
            clock,
        }));
    }
    // The datasheets promise no current from a blank display.
    drive.write(
        WordWrite::digit(drive.panel().part(), 0, Glyph::SOLID)
            .into_iter()
            .skip(1),
    )?;
    drive.control(Control::LampTest)?;
    ammeter.read(drive, probe, Integration::Normal)?;
    drive.reset();
    if ammeter.saw_nothing() {
        return Err(if has_analyser {
            BenchError::MeterBypassed
        } else {
            BenchError::NoContact
        }
        .into());
    }
    Ok(Some(Contact::default()))
}
