//! Works out which pictures show which of the fast path's patterns, from their contrast alone.
//!
//! Each picture's contrast is scaled so that the lowest recent one is 0 and the latest is 1. Once
//! all four patterns have reached the camera, the scaled contrast looks like this:
//!
//! ```text
//! 1 |                          ________
//!   |         _________       /
//!   |        /         \_____/
//! 0 |_______/
//!     blank   solid, low  landmark  solid, high
//! ```
//!
//! The picture at the bottom of the dip was exposed wholly within the landmark. The landmark was
//! held for at most H periods, so the pictures that are H or more before and after that one lie
//! wholly within the two solid patterns. This assumes that the contrast grows with the display's
//! light.

use dotbench_instruments::camera::FrameSummary;
use std::ops::Range;

/// This many pictures of the blank display are used: the fewest that show the noise.
pub(super) const DARK_PICTURE_COUNT: usize = 2;
/// This many pictures at the low brightness are used. They only serve to find the response curve,
/// which averages over every dot, so few are needed.
pub(super) const LOW_PICTURE_COUNT: usize = 3;
/// This many pictures at the high brightness must have arrived, to show that the light is steady.
const MIN_HIGH_PICTURE_COUNT: usize = 2;
/// Only this many of the latest pictures are searched. It must not exceed the number that the
/// camera's driver keeps, which is `MAX_KEPT_FRAMES` in `dotbench_instruments`.
const MAX_RECENT_PICTURES: usize = 28;

// With a camera's γ of 2.2, half the light gives 0.5^(1 / 2.2) = 0.73 of the contrast. The landmark
// lights 11 dots in 25 at that low brightness, so it gives about 0.73 × 11 / 25 = 0.32. If a
// threshold below does not suit a camera, the pictures are not identified, and the full scan runs.

/// The solid pattern's scaled contrast is at least this at the high brightness, and under it at the
/// low one. It is about halfway between 0.73 and 1.
const MIN_HIGH_CONTRAST: f64 = 0.85;
/// The landmark's scaled contrast is under this, which lies between the expected 0.32 and the 0.73
/// of the solid pattern at the low brightness.
const MAX_LANDMARK_CONTRAST: f64 = 0.62;
/// The blank display's scaled contrast is under this.
const MAX_DARK_CONTRAST: f64 = 0.08;
/// A scaled contrast that is this far above the dip's is a different pattern, and not noise.
const MIN_CONTRAST_STEP: f64 = 0.04;

/// The numbers of the pictures that lie wholly within each pattern.
#[derive(Debug, PartialEq)]
pub(super) struct PictureNumbers {
    /// The pictures of the blank display.
    pub(super) dark: Range<usize>,
    /// The pictures of every dot at the low brightness.
    pub(super) low: Range<usize>,
    /// The picture of the landmark.
    pub(super) landmark: usize,
    /// The pictures of every dot at the high brightness, up to the latest.
    pub(super) high: Range<usize>,
}

/// Identifies the patterns among consecutive pictures, working back from the latest. Returns `None`
/// if the contrast does not have the expected shape, or not yet.
///
/// `landmark_periods` is the most periods for which the landmark was held: H in the module's
/// documentation.
pub(super) fn identify_pictures(
    summaries: &[FrameSummary],
    landmark_periods: usize,
) -> Option<PictureNumbers> {
    let recent = &summaries[summaries.len().saturating_sub(MAX_RECENT_PICTURES)..];
    let contrasts = scaled_contrasts(recent)?;

    let landmark = bottom_of_last_dip(&contrasts)?;
    let high = landmark + landmark_periods..contrasts.len();
    let first_low = landmark.checked_sub(landmark_periods + LOW_PICTURE_COUNT - 1)?;
    let low = first_low..first_low + LOW_PICTURE_COUNT;
    // The last picture that seems blank may have caught a little light, so it is left out.
    let last_seemingly_dark = contrasts[..first_low]
        .iter()
        .rposition(|contrast| *contrast < MAX_DARK_CONTRAST)?;
    let dark = last_seemingly_dark.checked_sub(DARK_PICTURE_COUNT)?..last_seemingly_dark;

    let all_within = |pictures: &Range<usize>, expected: Range<f64>| {
        contrasts[pictures.clone()]
            .iter()
            .all(|contrast| expected.contains(contrast))
    };
    let has_expected_shape = high.len() >= MIN_HIGH_PICTURE_COUNT
        && all_within(&dark, 0.0..MAX_DARK_CONTRAST)
        && all_within(
            &low,
            contrasts[landmark] + MIN_CONTRAST_STEP..MIN_HIGH_CONTRAST,
        )
        && all_within(&high, MIN_HIGH_CONTRAST..f64::INFINITY);
    if !has_expected_shape {
        return None;
    }

    let first_number = recent[0].number;
    let numbers = |indices: Range<usize>| first_number + indices.start..first_number + indices.end;
    Some(PictureNumbers {
        dark: numbers(dark),
        low: numbers(low),
        landmark: recent[landmark].number,
        high: numbers(high),
    })
}

/// Returns the contrasts, scaled so that the lowest is 0 and the latest is 1.
fn scaled_contrasts(summaries: &[FrameSummary]) -> Option<Vec<f64>> {
    let latest = summaries.last()?.contrast;
    let lowest = summaries
        .iter()
        .map(|summary| summary.contrast)
        .reduce(f64::min)?;
    Some(
        summaries
            .iter()
            .map(|summary| (summary.contrast - lowest) / (latest - lowest))
            .collect(),
    )
}

/// Returns the index of the lowest contrast in the last dip that is deep enough to be the landmark.
fn bottom_of_last_dip(contrasts: &[f64]) -> Option<usize> {
    let end_of_dip = contrasts
        .iter()
        .rposition(|contrast| *contrast < MAX_LANDMARK_CONTRAST)?;
    let mut bottom = end_of_dip;
    for index in (0..end_of_dip).rev() {
        let height_above_bottom = contrasts[index] - contrasts[bottom];
        if height_above_bottom < 0.0 {
            bottom = index;
        } else if height_above_bottom > MIN_CONTRAST_STEP {
            break;
        }
    }
    Some(bottom)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    /// The contrasts of pictures 10 to 23. Pictures 13, 17, 18, 20 and 21 span two patterns.
    const CONTRASTS: [f64; 14] = [
        0., 0., 0., 40., 73., 73., 73., 70., 50., 30., 55., 95., 100., 100.,
    ];

    fn summaries(contrasts: &[f64]) -> Vec<FrameSummary> {
        let summary = |(number, &contrast)| FrameSummary {
            number,
            gap: Duration::ZERO,
            contrast,
            change: 0.0,
            frozen: false,
            overexposed: false,
        };
        (10..).zip(contrasts).map(summary).collect()
    }

    #[test]
    fn pictures_are_counted_from_the_bottom_of_the_dip() {
        // The dip is at picture 19. With H = 3, the low pictures end with 16, and the high ones
        // start with 22. Picture 12 is the last that seems blank, so the two before it are used.
        let expected = PictureNumbers {
            dark: 10..12,
            low: 14..17,
            landmark: 19,
            high: 22..24,
        };
        assert_eq!(identify_pictures(&summaries(&CONTRASTS), 3), Some(expected));
    }

    #[test]
    fn nothing_is_identified_until_two_bright_pictures_have_arrived() {
        for count in 0..CONTRASTS.len() {
            assert_eq!(identify_pictures(&summaries(&CONTRASTS[..count]), 3), None);
        }
    }
}
