//! Opens a fixture's instruments one at a time, by putting a driver on each transport.
//!
//! [`Instruments::open`](crate::Instruments::open) calls these functions and stops at the first
//! error. `dotbench doctor` calls them itself, so that it can report on every instrument.

use crate::{
    analyser::AnalyserDriver,
    error::{BenchError, ScpiRole},
    fixture::Fixture,
    ft232h::Ft232h,
    roles::{Analyser, Camera, DisplayLink, Meter, Supply},
    scpi::{self, ProfileChoice, ScpiMeter, ScpiSupply},
    transports::{Opened, Transports},
};
use dotbench_model::{display::spec::PEAK_TO_MEAN_CURRENT_RATIO, units::Amps};

#[cfg(test)]
mod tests;

/// The supply's default current limit, as a multiple of the display's maximum mean current. It
/// leaves a margin over the datasheets' peak current, which is 5/3 of the mean.
const DEFAULT_CURRENT_LIMIT_FACTOR: f64 = 2.0;

/// Every instrument of a bench, each with its identity. A role is `None` if the fixture lacks it.
pub struct OpenedInstruments {
    /// The link from [`open_link_and_supply`].
    pub link: Opened<Box<dyn DisplayLink>>,
    /// The meter from [`open_meter`].
    pub meter: Option<Opened<Box<dyn Meter>>>,
    /// The supply from [`open_link_and_supply`].
    pub supply: Option<Opened<Box<dyn Supply>>>,
    /// The analyser from [`open_analyser`].
    pub analyser: Option<Opened<Box<dyn Analyser>>>,
    /// The camera from [`open_camera`].
    pub camera: Option<Opened<Box<dyn Camera>>>,
}

/// The results of [`open_link_and_supply`].
pub struct LinkAndSupply {
    /// The link to the display, with every line low.
    pub link: Result<Opened<Box<dyn DisplayLink>>, BenchError>,
    /// The supply with its output off, or `None` if the fixture has no programmable supply.
    pub supply: Result<Option<Opened<Box<dyn Supply>>>, BenchError>,
}

/// Opens the link and the supply, in the order that is safe for this fixture.
///
/// A run that was killed leaves the supply on, and connected to the socket by the power switch.
/// Opening the link turns the switch off, and opening the supply turns its output off. A supply
/// with sense leads measures its voltage beyond the switch, so its output would rise if the switch
/// turned off first. Such a supply is therefore opened before the link. Both are attempted even if
/// the first fails.
pub fn open_link_and_supply(
    fixture: &Fixture,
    transports: &dyn Transports,
    max_current: Amps,
) -> LinkAndSupply {
    if fixture.has_sense_leads() {
        let supply = open_supply(fixture, transports, max_current);
        let link = open_link(fixture, transports);
        LinkAndSupply { link, supply }
    } else {
        let link = open_link(fixture, transports);
        let supply = open_supply(fixture, transports, max_current);
        LinkAndSupply { link, supply }
    }
}

fn open_link(
    fixture: &Fixture,
    transports: &dyn Transports,
) -> Result<Opened<Box<dyn DisplayLink>>, BenchError> {
    let device = transports.open_ft232h(fixture.file.ft232h.serial.as_deref())?;
    let link = Ft232h::open(device.instrument, fixture)?;
    Ok(Opened::new(Box::new(link), device.identity))
}

fn open_supply(
    fixture: &Fixture,
    transports: &dyn Transports,
    max_current: Amps,
) -> Result<Option<Opened<Box<dyn Supply>>>, BenchError> {
    let Some(spec) = &fixture.file.supply else {
        return Ok(None);
    };
    let current_limit = spec
        .current_limit
        .unwrap_or(max_current * DEFAULT_CURRENT_LIMIT_FACTOR);
    if current_limit < max_current * PEAK_TO_MEAN_CURRENT_RATIO {
        return Err(BenchError::CurrentLimitTooLow(current_limit));
    }
    let profiles = ProfileChoice {
        named: fixture.supply_profile.as_ref(),
        shipped: &fixture.profiles.supplies,
    };
    let found = scpi::connect(
        transports,
        ScpiRole::Supply,
        &spec.address,
        spec.baud,
        &profiles,
    )?;
    let identity = found.connection.identity().to_owned();
    let profile = found
        .profile
        .unwrap_or_else(|| fixture.profiles.generic_supply());
    let supply = ScpiSupply::open(found.connection, profile, spec, current_limit)?;
    Ok(Some(Opened::new(Box::new(supply), identity)))
}

/// Opens the meter, if the fixture has one, on a range that suits a mean of `max_current`.
pub fn open_meter(
    fixture: &Fixture,
    transports: &dyn Transports,
    max_current: Amps,
) -> Result<Option<Opened<Box<dyn Meter>>>, BenchError> {
    let Some(spec) = &fixture.file.meter else {
        return Ok(None);
    };
    let profiles = ProfileChoice {
        named: fixture.meter_profile.as_ref(),
        shipped: &fixture.profiles.meters,
    };
    let found = scpi::connect(
        transports,
        ScpiRole::Meter,
        &spec.address,
        spec.baud,
        &profiles,
    )?;
    let identity = found.connection.identity().to_owned();
    let meter = ScpiMeter::open(found.connection, found.profile, max_current)?;
    Ok(Some(Opened::new(Box::new(meter), identity)))
}

/// Opens the logic analyser, if the fixture has one.
pub fn open_analyser(
    fixture: &Fixture,
    transports: &dyn Transports,
) -> Result<Option<Opened<Box<dyn Analyser>>>, BenchError> {
    let Some(spec) = &fixture.file.analyser else {
        return Ok(None);
    };
    let source = transports.open_analyser(spec)?;
    let analyser = AnalyserDriver::new(source.instrument, spec.samplerate, transports.timer());
    Ok(Some(Opened::new(Box::new(analyser), source.identity)))
}

/// Opens the camera, if the fixture has one.
pub fn open_camera(
    fixture: &Fixture,
    transports: &dyn Transports,
) -> Result<Option<Opened<Box<dyn Camera>>>, BenchError> {
    let Some(spec) = &fixture.file.camera else {
        return Ok(None);
    };
    Ok(Some(transports.open_camera(spec)?))
}
