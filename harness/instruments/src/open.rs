//! Opens a fixture's instruments, one at a time.

use super::{
    Analyser, BenchError, Camera, DisplayLink, Fixture, Meter, Supply, Transports,
    analyser::Sampler,
    ft232h::Ft232h,
    scpi::{ScpiMeter, ScpiRole, ScpiSupply, connect},
};
use dotbench_model::{display::spec, units::Amps};

/// An adapter, and what its instrument says that it is.
pub(super) type Opened<T> = (Box<T>, String);

type LinkAndSupply = (
    Result<Opened<dyn DisplayLink>, BenchError>,
    Result<Option<Opened<dyn Supply>>, BenchError>,
);

/// Opening the link opens the switch, which must not happen under a supply that senses beyond it. A run that
/// was killed leaves both on.
pub fn link_and_supply(
    fixture: &Fixture,
    transports: &dyn Transports,
    most: Amps,
) -> LinkAndSupply {
    let first = fixture
        .has_sense_leads()
        .then(|| supply(fixture, transports, most));
    (
        link(fixture, transports),
        first.unwrap_or_else(|| supply(fixture, transports, most)),
    )
}

fn link(
    fixture: &Fixture,
    transports: &dyn Transports,
) -> Result<Opened<dyn DisplayLink>, BenchError> {
    let (usb, serial) = transports.usb(fixture.file.ft232h.serial.as_deref())?;
    Ok((Box::new(Ft232h::open(usb, fixture)?), serial))
}

pub fn meter(
    fixture: &Fixture,
    transports: &dyn Transports,
    most: Amps,
) -> Result<Option<Opened<dyn Meter>>, BenchError> {
    let Some(spec) = &fixture.file.meter else {
        return Ok(None);
    };
    let (line, profile) = connect(
        transports,
        fixture.profiles,
        ScpiRole::Meter,
        (&spec.address, spec.baud),
        fixture.meter_profile.as_ref(),
    )?;
    let identity = line.identity().to_owned();
    Ok(Some((
        Box::new(ScpiMeter::open(line, profile, most)?),
        identity,
    )))
}

fn supply(
    fixture: &Fixture,
    transports: &dyn Transports,
    most: Amps,
) -> Result<Option<Opened<dyn Supply>>, BenchError> {
    let Some(spec) = &fixture.file.supply else {
        return Ok(None);
    };
    let limit = spec.current_limit.unwrap_or(most * 2.0);
    if limit < most * spec::PEAK_TO_MEAN_CURRENT_RATIO {
        return Err(BenchError::CurrentLimitTooLow(limit));
    }
    let (line, profile) = connect(
        transports,
        fixture.profiles,
        ScpiRole::Supply,
        (&spec.address, spec.baud),
        fixture.supply_profile.as_ref(),
    )?;
    let identity = line.identity().to_owned();
    let profile = profile.unwrap_or_else(|| crate::scpi::SupplyProfile::fallback(fixture.profiles));
    Ok(Some((
        Box::new(ScpiSupply::open(line, profile, spec, limit)?),
        identity,
    )))
}

pub fn analyser(
    fixture: &Fixture,
    transports: &dyn Transports,
) -> Result<Option<Opened<dyn Analyser>>, BenchError> {
    let Some(spec) = &fixture.file.analyser else {
        return Ok(None);
    };
    let (source, identity) = transports.samples(spec)?;
    Ok(Some((
        Box::new(Sampler::new(source, spec.samplerate, transports.timer())),
        identity,
    )))
}

pub fn camera(
    fixture: &Fixture,
    transports: &dyn Transports,
) -> Result<Option<Opened<dyn Camera>>, BenchError> {
    fixture
        .file
        .camera
        .as_ref()
        .map(|spec| transports.camera(spec))
        .transpose()
}
