//! An oscilloscope's volts into levels, and whether a display would take them for those levels.

use dotbench_model::{
    decoder::{Problem, Timebase},
    display::spec,
    units::Volts,
};

/// The histogram's bins, of 10 mV from -5 V. The outermost take all beyond them.
const BINS: usize = 2000;
const BIN: f64 = 0.01;
const LOWEST: f64 = -5.0;
/// A line that swings less does not move: the rest is noise and crosstalk.
const LEAST_SWING: f64 = 1.0;
/// Under this is a low in any logic. A pulse is an excursion above it, by the second figure.
const SURELY_LOW: f64 = 1.5;
const PULSE: f64 = 2.0;
/// Of the swing, on each side of the threshold.
const HYSTERESIS: f64 = 0.15;

/// A level changes only beyond these.
#[derive(Debug, Clone, Copy)]
pub(super) struct Thresholds {
    fall: f64,
    rise: f64,
}

impl Thresholds {
    pub(super) fn is_high(self, volts: f64, was_high: Option<bool>) -> bool {
        match was_high {
            Some(true) => volts > self.fall,
            Some(false) => volts >= self.rise,
            None => volts >= self.fall.midpoint(self.rise),
        }
    }
}

/// What a line's highs come to.
#[derive(Debug, Clone, Copy, Default)]
pub struct Highs {
    /// Where they settle, whatever they overshoot to.
    level: Option<f64>,
    first: i64,
    pulses: u64,
    /// Of the pulses that never reach a high: the first's tick and peak, and their count.
    weak: Option<(i64, f64, u64)>,
}

impl Highs {
    /// `line` names an input of the display.
    pub fn problem(&self, line: &str, timebase: Timebase) -> Option<Problem> {
        let (least, most) = (
            spec::MIN_INPUT_HIGH,
            Volts(spec::SUPPLY_RANGE_VOLTS.end() + 0.5),
        );
        let buffer = "drive the inputs at 5 V, as through a 74AHCT541; or check the probe's factor";
        let (kind, (at, volts, count), rule, remedy) = match self
            .level
            .map(|level| (self.first, level, self.pulses.max(1)))
        {
            Some(all @ (_, level, _)) if level > most.0 => {
                let remedy = "check the probe's factor, and that the column is in volts";
                (
                    "high-level-over",
                    all,
                    format!("may take no more than {most}"),
                    remedy,
                )
            }
            Some(all @ (_, level, _)) if level < least.0 => {
                ("high-level", all, format!("needs {least}"), buffer)
            }
            _ => ("high-level", self.weak?, format!("needs {least}"), buffer),
        };
        let message = format!(
            "a high on {line} reaches {}, and the display {rule}",
            Volts((volts * 100.0).round() / 100.0)
        );
        Some(Problem::error(
            kind,
            timebase.seconds(at),
            count,
            message,
            remedy,
        ))
    }
}

/// Takes in a channel's samples.
#[derive(Debug, Clone)]
pub(super) struct Histogram {
    bins: Vec<u64>,
    /// The start, peak and samples of a pulse that is under way.
    pulse: Option<(i64, f64, u64)>,
    was_low: bool,
    highs: Highs,
}

impl Histogram {
    pub(super) fn new() -> Self {
        Self {
            bins: vec![0; BINS],
            pulse: None,
            was_low: false,
            highs: Highs::default(),
        }
    }

    pub(super) fn take(&mut self, at: i64, volts: f64) {
        self.bins[(((volts - LOWEST) / BIN).round() as usize).min(BINS - 1)] += 1;
        if volts < SURELY_LOW {
            // A single sample may have missed the peak, and so may a pulse that the capture cuts.
            if let Some((start, peak, 2..)) = self
                .pulse
                .take()
                .filter(|pulse| self.was_low && pulse.1 < spec::MIN_INPUT_HIGH.0)
            {
                self.highs.weak.get_or_insert((start, peak, 0)).2 += 1;
            }
            self.was_low = true;
        } else if let Some((_, peak, samples)) = &mut self.pulse {
            (*peak, *samples) = (peak.max(volts), *samples + 1);
        } else if volts > PULSE {
            self.highs.first = if self.highs.pulses == 0 {
                at
            } else {
                self.highs.first
            };
            (self.pulse, self.highs.pulses) = (Some((at, volts, 1)), self.highs.pulses + 1);
        }
    }

    /// Of the bins from `from` to `to`.
    fn quantile(&self, from: usize, to: usize, share: f64) -> Option<f64> {
        let (all, mut so_far) = (self.bins[from..to].iter().sum::<u64>(), 0);
        let bin = (from..to).find(|bin| {
            so_far += self.bins[*bin];
            all > 0 && so_far as f64 >= all as f64 * share
        })?;
        Some((bin as f64 * BIN * 100.0).round() / 100.0 + LOWEST)
    }

    /// The bin that parts the samples best, by Otsu's method. Counts weigh by their roots, so that one
    /// pulse on RST outweighs the noise on all the rest.
    fn split(&self) -> usize {
        let mut sums = vec![(0.0, 0.0)];
        for (bin, count) in self.bins.iter().enumerate() {
            let (weight, (mass, moment)) = ((*count as f64).sqrt(), sums[bin]);
            sums.push((mass + weight, moment + weight * bin as f64));
        }
        let apart = |bin: &usize| {
            let ((low, below), (all, total)) = (sums[*bin], sums[BINS]);
            if low == 0.0 || low >= all {
                0.0
            } else {
                low * (all - low) * (below / low - (total - below) / (all - low)).powi(2)
            }
        };
        let bin_of = |volts: f64| ((volts - LOWEST) / BIN) as usize;
        (bin_of(0.5)..bin_of(3.0))
            .max_by(|a, b| apart(a).total_cmp(&apart(b)))
            .unwrap_or_default()
    }

    pub(super) fn finish(self, given: Option<Volts>) -> (Thresholds, Highs) {
        let split = self.split();
        // Samples on the edges pull a median in, and overshoot pushes the peak out.
        let swing = self
            .quantile(0, split, 1.0 / 3.0)
            .zip(self.quantile(split, BINS, 2.0 / 3.0));
        let (level, middle, band) =
            match swing.filter(|(low, high)| high - low >= LEAST_SWING && *low < PULSE) {
                Some((low, high)) => {
                    let middle = given.map_or(low.midpoint(high), f64::from);
                    let room = (high - middle).min(middle - low).max(0.0) / 2.0;
                    (Some(high), middle, room.min(HYSTERESIS * (high - low)))
                }
                None => {
                    let level = self
                        .quantile(0, BINS, 0.5)
                        .filter(|level| *level > SURELY_LOW);
                    let beyond = if level.is_some() { f64::MIN } else { f64::MAX };
                    (level, given.map_or(beyond, f64::from), 0.0)
                }
            };
        (
            Thresholds {
                fall: middle - band,
                rise: middle + band,
            },
            Highs {
                level,
                ..self.highs
            },
        )
    }
}
