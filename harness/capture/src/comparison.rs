//! Checks that a capture shows a list of expected states, in order.
//!
//! The expected states must be a subsequence of the capture's frames: any other frames may come
//! before, between and after them, and one frame can satisfy several states in a row. The
//! comparison waits for one state at a time and takes the first frame that matches, which finds a
//! subsequence whenever there is one.
//!
//! To help with a failure, it also remembers the frame since the last match that is nearest to the
//! state that it is waiting for:
//!
//! ```text
//! distance = dots that differ + expected fields that differ
//! ```
//!
//! A frame whose dots are unknown counts as `UNKNOWN_FRAME_DISTANCE` differing dots. The distance
//! affects only the report, never the verdict.

use crate::{
    state::{DisplayState, Mounting},
    verdict::DecodeVerdict,
};
use dotbench_model::display::{Frame, Model};
use serde::Serialize;

/// The number of differing dots that is assumed for a frame that is not known. It is four times the
/// dots of the largest display, so a known frame is always preferred for up to four displays.
const UNKNOWN_FRAME_DISTANCE: u32 = 1000;

/// A state that the capture must show.
#[derive(Debug, Clone)]
pub struct ExpectedStep {
    /// The number of the scenario's step that expects it, counted from 1.
    pub step: usize,
    /// The state. Only the fields that are present are compared.
    pub state: DisplayState,
}

/// The result of comparing a capture with a scenario. As JSON, this is a public format.
#[derive(Debug, Clone, Serialize)]
pub struct Comparison {
    /// The name of the scenario.
    pub scenario: String,
    /// A pass if every expected state was shown in order, and otherwise a fail.
    pub verdict: DecodeVerdict,
    /// The number of expected states.
    #[serde(rename = "states")]
    pub expected_count: usize,
    /// The number of them that were shown before the first that was not.
    #[serde(rename = "matched")]
    pub matched_count: usize,
    /// The first expected state that was not shown.
    #[serde(rename = "difference")]
    pub first_missing: Option<MissingState>,
}

/// An expected state that the capture never showed.
#[derive(Debug, Clone, Serialize)]
pub struct MissingState {
    /// The number of the scenario's step that expects it, counted from 1.
    pub step: usize,
    /// The state that was expected.
    pub expected: DisplayState,
    /// The most similar state since the last match, or `None` if the capture has no frame at all.
    pub nearest: Option<DisplayState>,
    /// The time of the most similar state, in seconds.
    #[serde(rename = "at")]
    pub nearest_at_seconds: Option<f64>,
}

/// The frame that has come nearest to the next expected state.
struct NearestFrame {
    distance: u32,
    at_seconds: f64,
    state: DisplayState,
}

/// Follows the frames of a capture through a list of expected states.
pub struct StateComparator {
    scenario_name: String,
    mounting: Mounting,
    expected: Vec<ExpectedStep>,
    /// The number of states matched so far, which is also the index of the next one.
    matched_count: usize,
    nearest: Option<NearestFrame>,
}

impl StateComparator {
    /// Returns a comparator, or `None` if no state is expected, since any capture would then pass.
    pub fn new(
        scenario_name: String,
        expected: Vec<ExpectedStep>,
        mounting: Mounting,
    ) -> Option<Self> {
        if expected.is_empty() {
            return None;
        }
        Some(Self {
            scenario_name,
            mounting,
            expected,
            matched_count: 0,
            nearest: None,
        })
    }

    /// Compares the capture's next frame, given as the model of each display.
    pub fn observe_frame(&mut self, at_seconds: f64, models: &[Model]) {
        if self.matched_count == self.expected.len() {
            return;
        }
        let actual = self.mounting.visible_state(models);
        while let Some(next) = self.expected.get(self.matched_count) {
            let differing_fields = count_differing_fields(&next.state, &actual);
            if differing_fields == 0 {
                self.matched_count += 1;
                self.nearest = None;
                continue;
            }

            let digit_count = self.mounting.part.digits() * models.len();
            let distance =
                count_differing_dots(&next.state, &actual, digit_count) + differing_fields;
            // Of equally near frames, the latest is kept.
            if self
                .nearest
                .as_ref()
                .is_none_or(|nearest| distance <= nearest.distance)
            {
                self.nearest = Some(NearestFrame {
                    distance,
                    at_seconds,
                    state: actual,
                });
            }
            return;
        }
    }

    /// Returns the result, after the last frame.
    pub fn finish(self) -> Comparison {
        let expected_count = self.expected.len();
        let first_missing = self
            .expected
            .into_iter()
            .nth(self.matched_count)
            .map(|missing| MissingState {
                step: missing.step,
                expected: missing.state,
                nearest_at_seconds: self.nearest.as_ref().map(|nearest| nearest.at_seconds),
                nearest: self.nearest.map(|nearest| nearest.state),
            });
        Comparison {
            scenario: self.scenario_name,
            verdict: if first_missing.is_none() {
                DecodeVerdict::Pass
            } else {
                DecodeVerdict::Fail
            },
            expected_count,
            matched_count: self.matched_count,
            first_missing,
        }
    }
}

/// Returns the number of fields that are expected, and that differ or are unknown in the actual
/// state.
fn count_differing_fields(expected: &DisplayState, actual: &DisplayState) -> u32 {
    fn differs<T: PartialEq>(expected: &Option<T>, actual: &Option<T>) -> u32 {
        u32::from(expected.is_some() && expected != actual)
    }
    differs(&expected.frame, &actual.frame)
        + differs(&expected.text, &actual.text)
        + differs(&expected.lit_dots, &actual.lit_dots)
        + differs(&expected.mode, &actual.mode)
        + differs(&expected.brightness_percent, &actual.brightness_percent)
}

/// Returns the number of dots that differ, or [`UNKNOWN_FRAME_DISTANCE`] if the actual dots are
/// unknown. Known dots differ by 0 from an expected state that does not specify any.
fn count_differing_dots(expected: &DisplayState, actual: &DisplayState, digit_count: usize) -> u32 {
    fn rows(frame: &Frame) -> impl Iterator<Item = u8> {
        frame.digits().iter().flat_map(|glyph| glyph.rows())
    }
    let Some(actual_frame) = &actual.frame else {
        return UNKNOWN_FRAME_DISTANCE;
    };
    let Some(expected_frame) = expected.frame_or_drawn_text(digit_count) else {
        return 0;
    };
    rows(&expected_frame)
        .zip(rows(actual_frame))
        .map(|(expected, actual)| (expected ^ actual).count_ones())
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use dotbench_model::display::Rotation;

    /// Compares frames with the given numbers of lit dots, one second apart, with the expected
    /// numbers.
    fn compare(expected_dots: &[u32], actual_dots: &[u32]) -> Comparison {
        let part = "SCD5583A".parse().unwrap();
        let mounting = Mounting {
            part,
            module_count: 1,
            rotation: Rotation::default(),
        };
        let mut expected = Vec::new();
        for (step, &dots) in (1..).zip(expected_dots) {
            expected.push(ExpectedStep {
                step,
                state: DisplayState {
                    lit_dots: Some(dots),
                    ..DisplayState::default()
                },
            });
        }
        let mut comparator = StateComparator::new("test".to_owned(), expected, mounting).unwrap();
        for (second, &dots) in (0..).zip(actual_dots) {
            let mut model = Model::new(part);
            model.reset();
            // A0 addresses digit 0, and a byte below 0x20 sets the dots of its top row.
            model.write(0xA0);
            model.write((1 << dots) - 1);
            comparator.observe_frame(f64::from(second), &[model]);
        }
        comparator.finish()
    }

    #[test]
    fn other_frames_may_come_between_the_expected_states() {
        assert_eq!(
            compare(&[1, 1, 3], &[5, 1, 2, 3, 4]).verdict,
            DecodeVerdict::Pass
        );
    }

    #[test]
    fn states_in_the_wrong_order_fail_at_the_first_that_is_missing() {
        // The frame at 1 s matches step 1. After that, only the frames at 1 s and 2 s can be
        // nearest to step 2. Each differs in one field, so the later is kept.
        let comparison = compare(&[3, 1], &[1, 3, 4]);
        assert_eq!(comparison.verdict, DecodeVerdict::Fail);
        assert_eq!(comparison.matched_count, 1);
        let missing = comparison.first_missing.unwrap();
        assert_eq!(missing.step, 2);
        assert_eq!(missing.nearest_at_seconds, Some(2.0));
    }
}
