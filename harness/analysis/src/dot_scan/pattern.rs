//! The patterns that a scan shows, and the net current of each.

use crate::reading::{CurrentSample, Integration};
use dotbench_model::{
    display::{Control, DotPosition, Frame, Glyph, Panel, WordWrite},
    units::Amps,
};

/// A set of dots to light in one module for one reading, while all other dots are off.
///
/// No pattern has more than 25 dots, which is within every part's rating at full brightness.
#[derive(Debug, Clone)]
pub struct DotPattern {
    /// The dots to light, with digits counted from the start of the module.
    pub(super) dots: Vec<DotPosition>,
    /// How long the meter should integrate.
    pub(super) integration: Integration,
    /// The brightness at which the pattern is shown.
    pub(super) control: Control,
    /// Whether the digit of the first dot is written once more, after all the other digits.
    pub(super) rewrite_digit_last: bool,
}

impl DotPattern {
    /// Returns a pattern of these dots at full brightness, with the normal integration time.
    pub(crate) fn new(dots: impl IntoIterator<Item = DotPosition>) -> Self {
        Self {
            dots: dots.into_iter().collect(),
            integration: Integration::Normal,
            control: Control::FULL,
            rewrite_digit_last: false,
        }
    }

    /// Returns the pattern with no dot lit.
    pub(super) fn blank() -> Self {
        Self::new([])
    }

    /// Returns the same pattern with another integration time.
    pub(super) fn with_integration(self, integration: Integration) -> Self {
        Self {
            integration,
            ..self
        }
    }

    /// Returns the patterns with a blank one before the first, after the last, and after every
    /// `patterns_per_blank` of them. [`net_currents`] needs readings in this form.
    pub(crate) fn between_blanks(
        patterns: impl IntoIterator<Item = Self>,
        patterns_per_blank: usize,
    ) -> Vec<Self> {
        let mut patterns = patterns.into_iter().peekable();
        let mut sequence = vec![Self::blank()];
        while patterns.peek().is_some() {
            sequence.extend(patterns.by_ref().take(patterns_per_blank));
            sequence.push(Self::blank());
        }
        sequence
    }

    /// Returns the words that show this pattern in one module and blank all the other modules.
    pub fn words(&self, panel: &Panel, module: usize) -> Vec<WordWrite> {
        let first_digit = module * panel.part().digits();
        let mut frame = Frame::filled(Glyph::BLANK, panel.digits());
        for dot in &self.dots {
            frame.set_lit(DotPosition {
                digit: first_digit + dot.digit,
                ..*dot
            });
        }
        let mut words = WordWrite::state(panel.part(), &frame, self.control);
        if self.rewrite_digit_last
            && let Some(dot) = self.dots.first()
        {
            let digit = first_digit + dot.digit;
            words.extend(WordWrite::digit(panel.part(), digit, frame.0[digit]));
        }
        words
    }
}

/// Returns the net current of each lit pattern that lies between two blank ones, in order.
///
/// The blank current drifts, so it is interpolated linearly between the nearest blank readings. For
/// reading number `k` between the blank readings number `a` and `b`:
///
/// ```text
/// net[k] = I[k] − I[a] − (I[b] − I[a]) / (b − a) × (k − a)
/// ```
///
/// This assumes that the readings are evenly spaced in time.
pub(crate) fn net_currents(patterns: &[DotPattern], samples: &[CurrentSample]) -> Vec<Amps> {
    let blanks: Vec<usize> = (0..patterns.len())
        .filter(|&index| patterns[index].dots.is_empty())
        .collect();
    let mut currents = Vec::new();
    for &[before, after] in blanks.array_windows() {
        let blank = samples[before].amps;
        let drift_per_reading = (samples[after].amps - blank) / (after - before) as f64;
        for (offset, sample) in (1u32..).zip(&samples[before + 1..after]) {
            currents.push(sample.amps - blank - drift_per_reading * f64::from(offset));
        }
    }
    currents
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{assert_milliamps, dot, exact_sample};

    #[test]
    fn net_currents_subtract_a_blank_current_that_drifts_linearly() {
        let lit = (0..3).map(|column| DotPattern::new([dot(0, 0, column)]));
        let patterns = DotPattern::between_blanks(lit, 2);
        let is_blank: Vec<bool> = patterns
            .iter()
            .map(|pattern| pattern.dots.is_empty())
            .collect();
        assert_eq!(is_blank, [true, false, false, true, false, true]);

        // The blank readings are 2.0, 2.3 and 2.1 mA, so the blank current under the lit patterns
        // is 2.1, 2.2 and 2.2 mA.
        let samples = [2.0, 3.6, 3.2, 2.3, 2.2, 2.1].map(exact_sample);
        let net = net_currents(&patterns, &samples);
        assert_eq!(net.len(), 3);
        assert_milliamps(net[0], 1.5);
        assert_milliamps(net[1], 1.0);
        assert_milliamps(net[2], 0.0);
    }
}
