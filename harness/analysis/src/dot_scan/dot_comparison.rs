//! Direct measurements of a single dot, which decide whether it passes.
//!
//! The **quick check** takes one normal reading, and divides the dot's net current by the module's
//! dot unit. That decides only the clear cases: the dot draws nothing, or it would be good even
//! with the largest error of such a reading.
//!
//! The **comparison** takes long readings of the dot, of four peers, and of the dot again:
//!
//! ```text
//! ratio = mean of the dot's two net currents / median of the peers' net currents
//! ```
//!
//! Reading the dot first and last cancels linear drift. The dot passes if it is within the limits
//! by a [guard band](GUARD_BAND) of 5 %:
//!
//! ```text
//! weak_dot ≤ 0.95 × ratio    and    1.05 × ratio ≤ shorted_dot
//! ```
//!
//! With the default allowances, that is a ratio from 0.526 to 1.429.
//!
//! # How the peers of a dot are chosen
//!
//! [`nearest_peers`] takes the four nearest dots that have not failed so far. Normally those are
//! the other dots in the same row of the same digit, so differences between digits and between rows
//! cancel. The peers have not necessarily been measured before. A peer whose own net current is
//! faulty relative to the dot unit is left out of the median, and if that leaves none, the dot is
//! compared with the dot unit.

use super::{pattern::DotPattern, state::ModuleState, task::Task};
use crate::reading::Integration;
use dotbench_model::{
    display::DotPosition,
    units::{Amps, median},
};

/// When several dots are read alone, a blank reading follows each run of this many. The value is
/// an assumption, which trades test time against how closely the blank current's drift is followed.
const DOTS_PER_BLANK_READING: usize = 5;

/// A dot that adds less than this many dot units in the quick check fails as non-switching, without
/// a comparison. The value is an assumption. Even multiplied by [`QUICK_CHECK_ERROR_FACTOR`] it is
/// 0.19, which is below the lowest `weak_dot` that a limits file may set, 0.2.
const MAX_NON_SWITCHING_RATIO: f64 = 0.12;

/// The factor by which a quick check may be off, from unevenness and ripple together.
///
/// The value is an assumption. With the default allowances, the quick check passes a dot only from
/// 0.5 × 1.55 = 0.78 to 1.5 / 1.55 = 0.97 dot units, so most good dots go on to the comparison.
pub(super) const QUICK_CHECK_ERROR_FACTOR: f64 = 1.55;

/// How many peers a dot is compared with. A row of a digit has four other dots, and the median of
/// four is still that of good dots if one is faulty.
const PEER_COUNT: usize = 4;

/// The guard band: a ratio within this fraction of a limit fails.
///
/// It is the assumed uncertainty of a comparison, from drift and from the spread of the peers. A
/// higher value fails more marginal dots.
const GUARD_BAND: f64 = 0.05;

/// Returns the patterns that read each dot alone, for the estimates.
///
/// The estimates always subtract the survey's blank reading. The blank readings between several
/// dots are further observations, which show how far the current has drifted since then. A single
/// dot gets none.
pub(super) fn read_alone_patterns(dots: &[DotPosition]) -> Vec<DotPattern> {
    let patterns = dots.iter().map(|&dot| DotPattern::new([dot]));
    if dots.len() <= 1 {
        patterns.collect()
    } else {
        DotPattern::between_blanks(patterns, DOTS_PER_BLANK_READING)
    }
}

/// Returns the patterns of the quick check: blank, the dot, and blank.
pub(super) fn quick_check_patterns(dot: DotPosition) -> Vec<DotPattern> {
    DotPattern::between_blanks([DotPattern::new([dot])], 1)
}

/// Resolves a dot if its quick check is conclusive. Otherwise it returns the comparison as a
/// follow-up task.
pub(super) fn evaluate_quick_check(
    state: &mut ModuleState<'_>,
    dot: DotPosition,
    net_current: Amps,
) -> Option<Task> {
    let allowances = state.allowances();
    let ratio = net_current / state.dot_unit();
    let could_be_faulty = allowances.is_faulty(ratio / QUICK_CHECK_ERROR_FACTOR)
        || allowances.is_faulty(ratio * QUICK_CHECK_ERROR_FACTOR);
    if ratio >= MAX_NON_SWITCHING_RATIO && could_be_faulty {
        return Some(Task::CompareDot(dot));
    }
    state.resolve_dot(dot, ratio);
    None
}

/// Returns the patterns of the comparison: the dot, its peers, and the dot again, each between
/// blanks.
pub(super) fn comparison_patterns(state: &ModuleState<'_>, dot: DotPosition) -> Vec<DotPattern> {
    let dots = [dot]
        .into_iter()
        .chain(nearest_peers(state, dot, PEER_COUNT))
        .chain([dot]);
    DotPattern::between_blanks(
        dots.map(|dot| DotPattern::new([dot]).with_integration(Integration::Long)),
        1,
    )
}

/// Resolves a dot from the net currents of its [`comparison_patterns`].
pub(super) fn evaluate_comparison(
    state: &mut ModuleState<'_>,
    dot: DotPosition,
    net_currents: &[Amps],
) {
    let [first, ref peers @ .., last] = *net_currents else {
        unreachable!("the dot is read twice")
    };
    let allowances = state.allowances();
    let dot_unit = state.dot_unit();

    let plausible_peers = peers
        .iter()
        .copied()
        .filter(|&peer| !allowances.is_faulty(peer / dot_unit));
    let reference = median(plausible_peers).unwrap_or(dot_unit);
    let ratio = (first + last) / 2.0 / reference;
    state.resolve_dot(dot, ratio);

    // `resolve_dot` applies only the limits themselves, so the guard band is applied here.
    if allowances.is_faulty(ratio * (1.0 - GUARD_BAND))
        || allowances.is_faulty(ratio * (1.0 + GUARD_BAND))
    {
        state.faulty_dots.entry(dot).or_insert(ratio);
    }
}

/// Returns up to `count` other dots that have not failed, nearest first.
///
/// The nearest digit comes first. Within a digit the same row comes first, and then the nearest
/// column.
pub(super) fn nearest_peers(
    state: &ModuleState<'_>,
    dot: DotPosition,
    count: usize,
) -> Vec<DotPosition> {
    let mut peers: Vec<DotPosition> = state
        .dots()
        .filter(|&other| other != dot && !state.has_failed(other))
        .collect();
    peers.sort_by_key(|other| {
        let digit_distance = other.digit.abs_diff(dot.digit);
        let is_in_another_row = other.row != dot.row;
        let column_distance = other.column.abs_diff(dot.column);
        (digit_distance, is_in_another_row, column_distance)
    });
    peers.truncate(count);
    peers
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        limits::Limits,
        test_support::{assert_close, default_limits, dot, exact_sample, milliamps},
    };
    use rstest::rstest;

    /// Returns the state of a module whose dot unit is 2 mA.
    fn state(limits: &Limits) -> ModuleState<'_> {
        let mut state = ModuleState::new(4, limits);
        let patterns = [DotPattern::blank(), DotPattern::new([dot(0, 0, 0)])];
        state
            .log
            .record_survey(&patterns, &[1.0, 3.0].map(exact_sample), 1);
        state
    }

    #[test]
    fn peers_come_from_the_same_row_and_then_from_the_same_digit() {
        let limits = default_limits();
        let mut state = state(&limits);
        assert_eq!(
            nearest_peers(&state, dot(1, 2, 3), 4),
            [dot(1, 2, 2), dot(1, 2, 4), dot(1, 2, 1), dot(1, 2, 0)]
        );
        state.resolve_dot(dot(1, 2, 2), 0.0);
        assert_eq!(
            nearest_peers(&state, dot(1, 2, 3), 4),
            [dot(1, 2, 4), dot(1, 2, 1), dot(1, 2, 0), dot(1, 0, 3)]
        );
    }

    #[rstest]
    // The peer at 0 mA is left out, and the median of the rest is 1.6 mA. (1.1 + 1.3) / 2 / 1.6 =
    // 0.75.
    #[case::good([1.1, 1.5, 0.0, 1.6, 1.9, 1.3], 0.75, false)]
    // 1.04 / 2 = 0.52 is above the limit of 0.5, but 0.52 × 0.95 = 0.494 is not.
    #[case::within_the_guard_band([1.04, 2.0, 2.0, 2.0, 2.0, 1.04], 0.52, true)]
    // Every peer is 0.4 dot units and is left out, so the reference is the dot unit. 0.8 / 2 = 0.4.
    #[case::as_weak_as_all_its_peers([0.8; 6], 0.4, true)]
    fn a_dot_is_compared_with_the_median_of_its_plausible_peers(
        #[case] net_ma: [f64; 6],
        #[case] ratio: f64,
        #[case] fails: bool,
    ) {
        let limits = default_limits();
        let mut state = state(&limits);
        evaluate_comparison(&mut state, dot(1, 2, 3), &net_ma.map(milliamps));
        assert_close(state.ratio(dot(1, 2, 3)), ratio);
        assert_eq!(state.has_failed(dot(1, 2, 3)), fails);
    }
}
