//! The readings from which a scan makes its estimates.

use super::pattern::DotPattern;
use crate::reading::{CurrentSample, Integration};
use dotbench_model::{display::DotPosition, units::Amps};

/// How long a reading with the long integration time takes, in normal readings.
///
/// This is an approximation. The bundled meter profiles mostly integrate ten times as long, and
/// each reading also has a fixed overhead. It only affects how much drift is expected between
/// readings.
const LONG_READING_DURATION: f64 = 8.0;

/// One reading, with the dots that were lit for it.
pub(super) struct Observation {
    pub(super) dots: Vec<DotPosition>,
    pub(super) sample: CurrentSample,
    /// When the reading began, counted in normal readings since the start of the survey.
    pub(super) time: f64,
}

/// The observations of one module, in the order in which they were made.
///
/// The first is of the blank display, and the survey's groups follow it. After those come the
/// survey's unbalanced patterns, and any readings of single dots with their blank readings.
#[derive(Default)]
pub(super) struct ReadingLog {
    observations: Vec<Observation>,
    /// How many of the observations after the first are groups.
    group_count: usize,
    /// The time so far, counted in normal readings.
    elapsed: f64,
}

impl ReadingLog {
    /// Records a survey, in which `group_count` groups follow the blank pattern.
    pub(super) fn record_survey(
        &mut self,
        patterns: &[DotPattern],
        samples: &[CurrentSample],
        group_count: usize,
    ) {
        self.record(patterns, samples);
        self.group_count = group_count;
    }

    /// Records readings that the estimates should use.
    pub(super) fn record(&mut self, patterns: &[DotPattern], samples: &[CurrentSample]) {
        for (pattern, &sample) in patterns.iter().zip(samples) {
            self.observations.push(Observation {
                dots: pattern.dots.clone(),
                sample,
                time: self.elapsed,
            });
            self.elapsed += duration(pattern);
        }
    }

    /// Accounts for the time taken by readings that the estimates do not use.
    pub(super) fn advance_time(&mut self, patterns: &[DotPattern]) {
        for pattern in patterns {
            self.elapsed += duration(pattern);
        }
    }

    /// Returns all the observations.
    pub(super) fn observations(&self) -> &[Observation] {
        &self.observations
    }

    /// Returns the survey's groups, each with its index among all the observations.
    pub(super) fn groups(&self) -> impl Iterator<Item = (usize, &Observation)> {
        (1..).zip(&self.observations[1..=self.group_count])
    }

    /// Returns the current of the blank display at the start of the survey.
    pub(super) fn blank_current(&self) -> Amps {
        self.observations[0].sample.amps
    }
}

/// Returns how long a pattern takes to read, in normal readings.
fn duration(pattern: &DotPattern) -> f64 {
    match pattern.integration {
        Integration::Normal => 1.0,
        Integration::Long => LONG_READING_DURATION,
    }
}
