//! What a step needs of a bench.

use dotbench_instruments::Fixture;
use dotbench_model::units::{Hertz, Volts};

/// The instruments and capabilities that a step uses. The default is none.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Needs {
    /// The step reads the supply current.
    pub(crate) meter: bool,
    /// The step captures CLK I/O.
    pub(crate) analyser: bool,
    /// The step drives CLK I/O from the bench's own clock.
    pub(crate) external_clock: bool,
    /// The step sets SDCLK to this rate.
    pub(crate) sdclk: Option<Hertz>,
    /// The step sets a programmable supply to this voltage.
    pub(crate) supply: Option<Volts>,
    /// The step measures the light of every dot, if the bench has a camera.
    pub(crate) scans_light: bool,
    /// The step reads the displayed frame back, if the bench has a camera.
    pub(crate) reads_frame_back: bool,
    /// The step shows patterns of its own that may draw the display's full rated current.
    pub(crate) draws_rated_current: bool,
}

impl Needs {
    /// Returns why a fixture cannot run the step, or `None` if it can.
    ///
    /// A missing camera is no reason: the step then reports its optical checks as skipped.
    pub(crate) fn unmet_by(&self, fixture: &Fixture) -> Option<String> {
        if let Some(rate) = self.sdclk
            && rate > fixture.sdclk()
        {
            return Some(format!(
                "it needs SDCLK at {rate}, and the fixture carries {}",
                fixture.sdclk()
            ));
        }
        let file = &fixture.file;
        let missing = if self.supply.is_some() && file.supply.is_none() {
            "a programmable `supply`"
        } else if self.external_clock && file.external_clock.is_none() {
            "an `external_clock`"
        } else if self.meter && file.meter.is_none() {
            "a `meter`"
        } else if self.analyser && file.analyser.is_none() {
            "an `analyser`"
        } else {
            return None;
        };
        Some(format!("it needs {missing}"))
    }
}
