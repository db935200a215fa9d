//! Opens each instrument in turn, and reports on it.

use super::checklist::Checklist;
use crate::powered_display::CLOCK_CAPTURE_LENGTH;
use dotbench_input::ProblemAndRemedy;
use dotbench_instruments::{
    BenchError, Fixture, Instruments, Opened, Transports,
    open::{self, LinkAndSupply, OpenedInstruments},
};
use dotbench_model::units::Amps;

/// Tries every instrument, even after one has failed. It returns the instruments only if all of
/// them opened.
pub(super) fn open_all(
    fixture: &Fixture,
    transports: &dyn Transports,
    max_current: Amps,
    checklist: &mut Checklist<'_>,
) -> Option<Instruments> {
    let LinkAndSupply { link, supply } =
        open::open_link_and_supply(fixture, transports, max_current);
    let link_result = match &link {
        Ok(opened) => Ok(format!("opens: {}", opened.identity)),
        Err(error) => Err(ProblemAndRemedy::of(error)),
    };
    checklist.record("FT232H", link_result);

    let meter = open::open_meter(fixture, transports, max_current);
    report(checklist, "meter", &meter, "; set up with no error");
    report(checklist, "supply", &supply, "");

    // Opening an analyser only finds its program, so a short capture shows whether it works.
    let mut analyser = open::open_analyser(fixture, transports);
    if let Ok(Some(opened)) = &mut analyser
        && let Err(error) = opened
            .instrument
            .capture(CLOCK_CAPTURE_LENGTH, &mut || Ok(()))
    {
        analyser = Err(error);
    }
    report(checklist, "analyser", &analyser, " captures");

    let camera = open::open_camera(fixture, transports);
    if fixture.file.camera.is_some() {
        report(checklist, "camera", &camera, "");
    }

    let opened = OpenedInstruments {
        link: link.ok()?,
        meter: meter.ok()?,
        supply: supply.ok()?,
        analyser: analyser.ok()?,
        camera: camera.ok()?,
    };
    Some(Instruments::from_opened(fixture, transports, opened))
}

/// Reports an optional instrument. If it opened, the report is its identity followed by `suffix`.
fn report<T>(
    checklist: &mut Checklist<'_>,
    name: &'static str,
    opened: &Result<Option<Opened<T>>, BenchError>,
    suffix: &str,
) {
    match opened {
        Ok(Some(opened)) => checklist.record(name, Ok(format!("{}{suffix}", opened.identity))),
        Ok(None) => checklist.skip(name, "the fixture has none"),
        Err(error) => checklist.record(name, Err(ProblemAndRemedy::of(error))),
    }
}
