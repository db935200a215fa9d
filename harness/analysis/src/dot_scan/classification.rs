//! Tells apart causes that draw the same current, once the faulty dots are known.
//!
//! Nothing here changes the verdict. It only decides how a fault is named.
//!
//! # Shorted, or coupled to a neighbour
//!
//! A dot that draws too much may be turning on a neighbour as well. If so, turning that neighbour
//! on too adds no current.
//!
//! # Open, or stuck on
//!
//! Neither kind of dot adds current when it is turned on. But a dot that is stuck on draws current
//! in the blank display, and that current scales with the brightness:
//!
//! ```text
//! dimmable current = (blank current at 100 % − blank current at 6.6 %) / (1 − 1/15)
//! ```
//!
//! The drivers' own bias current scales in the same way, and is known only if `driver_bias` has
//! been learned. So the dots are called stuck on only if the dimmable current, minus `driver_bias`,
//! matches what their peers draw. This assumes that the non-switching dots are either all on or all
//! open.

use super::{
    dot_comparison::{QUICK_CHECK_ERROR_FACTOR, nearest_peers},
    pattern::DotPattern,
    state::{ExcessCause, ModuleState},
    task::Task,
};
use crate::{
    multiplex::{relative_duty, strobe_clocks},
    reading::{CurrentSample, Integration},
};
use dotbench_model::{
    display::{Control, DotPosition},
    units::Amps,
};

/// A neighbour that adds less than this many dot units was already on. The value is halfway
/// between adding nothing and adding one dot.
const MIN_NEIGHBOUR_DOT_UNITS: f64 = 0.5;

/// With more non-switching dots than this, the scan does not test whether they are stuck on. The
/// value is an assumption: the more there are, the less the blank current says about which are on.
const MAX_STUCK_ON_DOT_COUNT: usize = 6;

/// The fixed part of the relative tolerance for a match with the peers' current. It is an
/// assumption, for the error of the readings. A higher value mistakes more driver bias for a dot.
const MATCH_TOLERANCE: f64 = 0.1;

/// The tolerance for a match also includes this many times `dot_spread`, because a dot differs
/// from its peer. That difference has a standard deviation of up to √2 times `dot_spread`, so this
/// is about three standard deviations.
const MATCH_SPREAD_MULTIPLE: f64 = 4.0;

/// With no more dimmable current than this, in dot units, no dot can be stuck on. The value is an
/// assumption, a little below the weakest good dot under the default limits.
const MIN_STUCK_ON_DOT_UNITS: f64 = 0.45;

/// What the readings say about the dots that do not switch.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum NonSwitchingCause {
    /// The dimmable current matches what they would draw.
    StuckOn,
    /// The dimmable current is too small for even one of them to be on.
    Open,
    /// There is enough dimmable current, but it may be driver bias.
    OpenOrStuckOn,
}

/// Returns the next task that classifies a known fault, or `None` if there is nothing to classify.
pub(super) fn next_task(state: &ModuleState<'_>) -> Option<Task> {
    for (&dot, &ratio) in &state.faulty_dots {
        if ratio > 1.0 && !state.excess_causes.contains_key(&dot) {
            return Some(Task::CheckCoupling(dot));
        }
    }
    if state.non_switching_dots().next().is_some() {
        Some(Task::MeasureDimmableCurrent)
    } else {
        None
    }
}

/// Returns the patterns that light a dot alone, and then together with each good neighbour that is
/// above, below or beside it in the same digit.
pub(super) fn coupling_patterns(state: &ModuleState<'_>, dot: DotPosition) -> Vec<DotPattern> {
    let mut patterns = vec![long_reading([dot])];
    for other in state.dots() {
        let distance = other.row.abs_diff(dot.row) + other.column.abs_diff(dot.column);
        if other.digit == dot.digit && distance == 1 && !state.has_failed(other) {
            patterns.push(long_reading([dot, other]));
        }
    }
    DotPattern::between_blanks(patterns, 1)
}

/// Records why a dot draws too much, from the net currents of its [`coupling_patterns`].
pub(super) fn evaluate_coupling(
    state: &mut ModuleState<'_>,
    dot: DotPosition,
    net_currents: &[Amps],
) {
    let [alone, ref with_neighbours @ ..] = *net_currents else {
        unreachable!("the dot is read alone first")
    };
    let min_increase = state.dot_unit() * MIN_NEIGHBOUR_DOT_UNITS;
    let is_coupled = with_neighbours
        .iter()
        .any(|&pair| pair - alone < min_increase);
    state.excess_causes.insert(
        dot,
        if is_coupled {
            ExcessCause::Coupling
        } else {
            ExcessCause::Short
        },
    );
}

/// Returns three blank patterns: at the lowest brightness, at 100 %, and at the lowest again.
///
/// The reading at 100 % is long, because a dot that is stuck on adds ripple to it.
pub(super) fn dimmable_current_patterns() -> Vec<DotPattern> {
    let dimmed = DotPattern {
        control: Control::DIMMEST,
        ..DotPattern::blank()
    };
    vec![dimmed.clone(), long_reading([]), dimmed]
}

/// Records the dimmable current from the readings of the [`dimmable_current_patterns`]. If that is
/// roughly one dot unit for each non-switching dot, it returns the task that tests the match
/// closely.
pub(super) fn evaluate_dimmable_current(
    state: &mut ModuleState<'_>,
    samples: &[CurrentSample],
) -> Option<Task> {
    let [dimmed_before, full, dimmed_after] = *samples else {
        unreachable!("there are three patterns")
    };
    let dimmed = (dimmed_before.amps + dimmed_after.amps) / 2.0;
    let dimmed_duty = relative_duty(strobe_clocks(Control::DIMMEST), 0.0);
    state.dimmable_current = (full.amps - dimmed) / (1.0 - dimmed_duty);

    let count = state.non_switching_dots().count();
    let dot_units_each = unexplained_dimmable_current(state) / state.dot_unit() / count as f64;
    // Like the quick check, this compares with the dot unit and not with peers, so it allows the
    // same error.
    let is_plausible =
        (1.0 / QUICK_CHECK_ERROR_FACTOR..QUICK_CHECK_ERROR_FACTOR).contains(&dot_units_each);
    if count <= MAX_STUCK_ON_DOT_COUNT && is_plausible {
        Some(Task::MeasureCurrentIfStuckOn)
    } else {
        None
    }
}

/// Returns long readings of the nearest peer of each non-switching dot, between long blank
/// readings.
pub(super) fn current_if_stuck_on_patterns(state: &ModuleState<'_>) -> Vec<DotPattern> {
    let mut patterns = vec![long_reading([])];
    for dot in state.non_switching_dots() {
        if let Some(&peer) = nearest_peers(state, dot, 1).first() {
            patterns.push(long_reading([peer]));
            patterns.push(long_reading([]));
        }
    }
    patterns
}

/// Returns what the readings say about the module's non-switching dots.
///
/// `n` such dots are stuck on if their peers draw `P` together, and
///
/// ```text
/// |dimmable current − driver_bias − P| < P × (0.1 + 4 × dot_spread) / √n
/// ```
pub(super) fn non_switching_cause(state: &ModuleState<'_>) -> NonSwitchingCause {
    if let Some(peers_current) = state.current_if_stuck_on {
        let count = state.non_switching_dots().count() as f64;
        let tolerance = (MATCH_TOLERANCE + MATCH_SPREAD_MULTIPLE * state.allowances().dot_spread)
            / count.sqrt();
        if (unexplained_dimmable_current(state) - peers_current).abs() < peers_current * tolerance {
            return NonSwitchingCause::StuckOn;
        }
    }
    if state.dimmable_current > state.dot_unit() * MIN_STUCK_ON_DOT_UNITS {
        NonSwitchingCause::OpenOrStuckOn
    } else {
        NonSwitchingCause::Open
    }
}

/// Returns the part of the dimmable current that the learned driver bias does not account for.
fn unexplained_dimmable_current(state: &ModuleState<'_>) -> Amps {
    state.dimmable_current - state.limits.driver_bias
}

fn long_reading(dots: impl IntoIterator<Item = DotPosition>) -> DotPattern {
    DotPattern::new(dots).with_integration(Integration::Long)
}
