//! What the simulated meter and supply remember. Like real ones, they keep it between connections.

use crate::random::RandomStream;
use dotbench_model::units::Amps;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

/// The meter's largest zero offset, as a fraction of its range. It is assumed, and is a little less
/// than the smallest offset that the meter's profile allows for, 0.005 %.
const MAX_METER_OFFSET: f64 = 4e-5;
/// The integration time that the meter starts with, and returns to when it is configured.
pub(crate) const DEFAULT_INTEGRATION_LINE_CYCLES: f64 = 10.0;

/// The settings and the history of the simulated meter.
pub(crate) struct MeterState {
    /// The number of readings that the meter has finished.
    pub(crate) reading_count: u64,
    /// The source of the readings' noise.
    pub(crate) noise: Pcg64Mcg,
    /// The zero offset of every reading, as a fraction of the range.
    pub(crate) offset: f64,
    /// Whether the meter has been configured for DC current. Until then it reads no current.
    pub(crate) measures_current: bool,
    /// The full scale of the selected range.
    pub(crate) range: Amps,
    /// The simulated time at which a range was last selected.
    pub(crate) range_changed_ns: f64,
    /// The integration time, in cycles of the mains (NPLC).
    pub(crate) integration_line_cycles: f64,
    /// Whether the meter measures its own zero with each reading, which doubles the reading's time.
    pub(crate) autozero: bool,
    /// The previous reading, which a stale or lagging meter gives again.
    pub(crate) previous_reading: Amps,
}

impl MeterState {
    /// Returns a meter that has just been turned on. The seed selects its offset and its noise.
    pub(crate) fn new(seed: u64) -> Self {
        let mut random = RandomStream::Meter.generator(seed);
        let offset = random.random_range(-MAX_METER_OFFSET..MAX_METER_OFFSET);
        Self {
            reading_count: 0,
            noise: random,
            offset,
            measures_current: false,
            range: Amps(1.0),
            range_changed_ns: 0.0,
            integration_line_cycles: DEFAULT_INTEGRATION_LINE_CYCLES,
            autozero: true,
            previous_reading: Amps::ZERO,
        }
    }
}

/// The settings of the simulated programmable supply.
pub(crate) struct SupplyState {
    /// The voltage that the output has while it is on.
    pub(crate) set_volts: f64,
    pub(crate) current_limit: Amps,
    pub(crate) output_is_on: bool,
    /// Whether the supply regulates the voltage at its sense leads, and not at its terminals.
    pub(crate) uses_remote_sense: bool,
    /// The simulated time at which the output was last turned on or off.
    pub(crate) output_switched_ns: f64,
}

impl Default for SupplyState {
    /// Returns settings that an earlier user might have left. They would destroy a display, so a
    /// driver that turns the output on without setting the voltage is caught.
    fn default() -> Self {
        Self {
            set_volts: 12.0,
            current_limit: Amps(5.0),
            output_is_on: false,
            uses_remote_sense: false,
            output_switched_ns: 0.0,
        }
    }
}
