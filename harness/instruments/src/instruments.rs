//! All the instruments of one bench, open and ready to use.

use crate::{
    error::BenchError,
    fixture::Fixture,
    open::{self, OpenedInstruments},
    roles::{Analyser, Camera, DisplayLink, Meter, Supply},
    timer::Timer,
    trace::{BusTrace, TracingLink},
    transports::{Opened, Transports},
};
use dotbench_model::units::Amps;
use std::{collections::BTreeMap, rc::Rc};

/// The open instruments of a bench. A role is `None` if the fixture has no instrument for it.
//
// Fields are dropped in order, and a meter or a supply may send commands as it is dropped. The
// order of the fields is therefore part of what a replay compares.
pub struct Instruments {
    /// The description from which the instruments were opened.
    pub fixture: Fixture,
    /// The driver of the display's inputs and of the power switch.
    pub link: Box<dyn DisplayLink>,
    /// The logic analyser on CLK I/O, and possibly on the bus.
    pub analyser: Option<Box<dyn Analyser>>,
    /// The meter in the display's supply line.
    pub meter: Option<Box<dyn Meter>>,
    /// The programmable supply. Without one, the bench has a fixed 5 V supply.
    pub supply: Option<Box<dyn Supply>>,
    /// The camera over the socket.
    pub camera: Option<Box<dyn Camera>>,
    /// The bench's clock.
    pub timer: Rc<dyn Timer>,
    /// The identity of each instrument, under its key in the fixture file, such as `meter`.
    pub identities: BTreeMap<String, String>,
}

impl Instruments {
    /// Opens every instrument in the fixture, and leaves every line low and the supply off.
    ///
    /// `max_current` is the highest mean current that a good display can draw. It determines the
    /// meter's high range and the supply's current limit.
    pub fn open(
        fixture: &Fixture,
        transports: &dyn Transports,
        max_current: Amps,
    ) -> Result<Self, BenchError> {
        let link_and_supply = open::open_link_and_supply(fixture, transports, max_current);
        let link = link_and_supply.link?;
        let supply = link_and_supply.supply?;
        let meter = open::open_meter(fixture, transports, max_current)?;
        let analyser = open::open_analyser(fixture, transports)?;
        let camera = open::open_camera(fixture, transports)?;
        let opened = OpenedInstruments {
            link,
            meter,
            supply,
            analyser,
            camera,
        };
        Ok(Self::from_opened(fixture, transports, opened))
    }

    /// Collects instruments that the caller has opened one at a time with the [`open`] module.
    pub fn from_opened(
        fixture: &Fixture,
        transports: &dyn Transports,
        opened: OpenedInstruments,
    ) -> Self {
        let mut identities = BTreeMap::new();
        identities.insert("ft232h".to_owned(), opened.link.identity);
        Self {
            fixture: fixture.clone(),
            link: opened.link.instrument,
            analyser: register(&mut identities, "analyser", opened.analyser),
            meter: register(&mut identities, "meter", opened.meter),
            supply: register(&mut identities, "supply", opened.supply),
            camera: register(&mut identities, "camera", opened.camera),
            timer: transports.timer(),
            identities,
        }
    }

    /// Wraps the link, so that everything sent to the display is also appended to `trace`.
    pub fn with_trace(self, trace: BusTrace) -> Self {
        let link = Box::new(TracingLink::new(self.link, self.timer.clone(), trace));
        Self { link, ..self }
    }
}

/// Stores the identity of an optional instrument under `key`, and returns the instrument.
fn register<T>(
    identities: &mut BTreeMap<String, String>,
    key: &str,
    opened: Option<Opened<T>>,
) -> Option<T> {
    let opened = opened?;
    identities.insert(key.to_owned(), opened.identity);
    Some(opened.instrument)
}
