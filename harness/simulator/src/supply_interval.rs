//! The socket's supply current during a stretch of time in which the displays' state is constant.

use crate::display::multiplex::slot_ns;
use dotbench_model::{display::ROWS, units::Amps};

/// The state of all the displays together, from `start_ns` until the next interval begins.
///
/// The current is not constant within an interval. It is a steady part, plus a train of pulses that
/// repeats with each scan of the five rows.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SupplyInterval {
    pub(crate) start_ns: f64,
    /// The current that flows all the time.
    pub(crate) steady_current: Amps,
    /// The further current that flows during each row's strobe.
    pub(crate) strobe_currents: [Amps; ROWS],
    /// The fraction of its slot for which a row is strobed.
    pub(crate) duty_cycle: f64,
    /// The frequency on CLK I/O, or zero if it does not toggle.
    pub(crate) clock_hz: f64,
    /// A description of a rating that this state breaks. It becomes abuse only if it lasts.
    pub(crate) overstress: Option<&'static str>,
    /// How warm the displays are at `start_ns`. It is 0 when they are cold, and 1 once the typical
    /// current for `#` in every digit has warmed them fully.
    pub(crate) initial_warmth: f64,
}

impl SupplyInterval {
    /// Adds one module's strobe currents, which flow for its own `duty_cycle`.
    ///
    /// The interval has a single duty cycle, which is that of the first module that lights
    /// anything. Another module's currents are scaled so that they carry the same charge at that
    /// duty cycle.
    pub(crate) fn add_strobes(&mut self, currents: [Amps; ROWS], duty_cycle: f64) {
        if self.duty_cycle == 0.0 {
            self.duty_cycle = duty_cycle;
        }
        if duty_cycle > 0.0 {
            for (sum, current) in self.strobe_currents.iter_mut().zip(currents) {
                *sum = *sum + current * duty_cycle / self.duty_cycle;
            }
        }
    }

    /// Returns the current averaged over whole scans.
    pub(crate) fn mean_current(&self) -> Amps {
        let summed_strobes: Amps = self.strobe_currents.into_iter().sum();
        self.steady_current + summed_strobes / ROWS as f64 * self.duty_cycle
    }

    /// Returns the charge that flows between two times, in amp-nanoseconds.
    ///
    /// It is exact for a part of a scan too. A meter's integration time is no whole number of
    /// scans, so its readings have the small ripple that a real meter's would.
    pub(crate) fn charge_between(&self, from_ns: f64, to_ns: f64) -> f64 {
        self.cumulative_charge(to_ns) - self.cumulative_charge(from_ns)
    }

    /// Returns the charge that would have flowed between time zero and `until_ns` if this state had
    /// always applied, in amp-nanoseconds.
    fn cumulative_charge(&self, until_ns: f64) -> f64 {
        if self.clock_hz == 0.0 {
            // With no clock, the first row stays on.
            return (self.steady_current + self.strobe_currents[0]).0 * until_ns;
        }
        let slot_ns = slot_ns(self.clock_hz);
        let partial_scan_ns = until_ns % (ROWS as f64 * slot_ns);
        let whole_scans_charge = self.mean_current().0 * (until_ns - partial_scan_ns);

        let mut partial_strobes_charge = 0.0;
        for (row, current) in self.strobe_currents.iter().enumerate() {
            let since_slot_start_ns = partial_scan_ns - row as f64 * slot_ns;
            let strobed_ns = since_slot_start_ns.clamp(0.0, slot_ns * self.duty_cycle);
            partial_strobes_charge += current.0 * strobed_ns;
        }
        whole_scans_charge + self.steady_current.0 * partial_scan_ns + partial_strobes_charge
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At 64 kHz a slot lasts 1 ms, so each strobe here lasts 0.5 ms.
    fn interval() -> SupplyInterval {
        SupplyInterval {
            steady_current: Amps(1.0),
            strobe_currents: [10.0, 20.0, 30.0, 40.0, 50.0].map(Amps),
            duty_cycle: 0.5,
            clock_hz: 64e3,
            ..SupplyInterval::default()
        }
    }

    #[test]
    fn the_mean_current_is_the_steady_part_plus_the_strobes_averaged_over_a_scan() {
        // 1 A + (10 + 20 + 30 + 40 + 50) A / 5 × 0.5 = 16 A.
        assert_eq!(interval().mean_current(), Amps(16.0));
    }

    #[test]
    fn the_charge_of_a_partial_scan_counts_only_the_strobes_in_it() {
        // 6.25 ms is one scan (16 A × 5 ms), then 1.25 ms of the steady 1 A, all of row 0's strobe
        // (10 A × 0.5 ms) and half of row 1's (20 A × 0.25 ms): 80 + 1.25 + 5 + 5 = 91.25 A·ms.
        assert_eq!(interval().charge_between(0.0, 6.25e6), 91.25e6);
    }

    #[test]
    fn a_stopped_clock_leaves_the_first_row_on() {
        // (1 A + 10 A) × 2 ms = 22 A·ms.
        let stopped = SupplyInterval {
            clock_hz: 0.0,
            ..interval()
        };
        assert_eq!(stopped.charge_between(1e6, 3e6), 22e6);
    }
}
