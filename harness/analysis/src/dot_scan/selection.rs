//! Decides from the estimates which suspects are cleared, and which one to measure next.
//!
//! A suspect with the excess `b` needs a closer look in either of two cases:
//!
//! - It **raises an alarm**: `|b|` is above the threshold in the table. See [`raises_alarm`].
//! - It **could be open**: `b − 4.5 × sd(b) < −0.85`, so its estimate is too uncertain to rule that
//!   out. See [`could_be_open`].
//!
//! | Suspect | Alarm threshold | By default | Tested for "could be open" |
//! |---|---|---|---|
//! | A dot, a column or a digit | `0.62 × m` | 0.31 | Yes |
//! | A row | `0.62 × m` | 0.31 | No |
//! | A group | `0.62 × m × 1.25` | 0.39 | No |
//! | A half, or a row in one half | 0.5 | 0.5 | No |
//!
//! `m` is the size of the excess of the mildest fault: `1 − weak_dot` if `b` is negative, and
//! `shorted_dot − 1` otherwise.
//!
//! Every other suspect is cleared, and passes without being measured on its own. The thresholds
//! here therefore decide which faults can escape. They fail nothing themselves; if they are too
//! strict, the scan only takes longer.
//!
//! Only an open dot, column or digit is protected against an uncertain estimate. Any other fault
//! can escape if normal variation pulls its estimate below the alarm threshold.

use super::{
    estimate::{Estimate, Estimates, estimate_all},
    state::ModuleState,
    suspect::Suspect,
    task::{LineSet, Task},
};
use crate::{limits::Allowances, reading::Integration};
use dotbench_model::display::DotPosition;
use std::cmp::Ordering;

/// The alarm threshold, as a fraction of the excess of the mildest fault.
///
/// With the default allowances the mildest fault has an excess of ±0.5, so the threshold is ±0.31.
/// The fraction is below 1 for two reasons. First, the excess is relative to the module's dot unit,
/// so in a digit that draws 20 % less than that, a fault shows only 0.8 of its excess. Second, the
/// estimate has an error. The step from 0.8 to 0.62 allows for that, and is an assumption.
const ALARM_FRACTION: f64 = 0.62;

/// How many times higher the alarm threshold is for a single group.
///
/// Groups have their own alarm because two faults can cancel in one of a dot's two groups, which
/// halves that dot's estimate. The factor is an assumption. It is above 1 because one reading is
/// noisier than an estimate from two.
const GROUP_ALARM_FACTOR: f64 = 1.25;

/// The alarm threshold for a half, or for a row in one half.
///
/// These stand out in only one unbalanced pattern, where a good unit's unevenness and ripple are
/// assumed to give an excess of nearly this much. It does not follow the allowances. With the
/// default ones it equals the excess of the mildest fault, so it leaves no margin for error.
const HALF_ALARM_THRESHOLD: f64 = 0.5;

/// The excess of an open dot in a digit that draws 15 % less than the module's dot unit. In an
/// average digit it would be −1, so this is the harder case to detect.
const OPEN_EXCESS: f64 = -0.85;

/// How many standard deviations an estimate must be above [`OPEN_EXCESS`] to be cleared.
///
/// If the errors are normal and `Σ` is right, a dot with that excess passes this test with a
/// probability of 3.4 in a million. A higher value makes the scan read more good dots alone.
const CLEARANCE_SDS: f64 = 4.5;

/// Above this standard deviation, dots are read alone in batches instead of one at a time.
///
/// At 0.13, a dot is cleared only if its excess is above −0.85 + 4.5 × 0.13 = −0.27, which is two
/// standard deviations from zero. Beyond that, many good dots are not cleared, and estimating again
/// after each one would waste time.
const BATCH_SD_THRESHOLD: f64 = 0.13;

/// The size of such a batch. It is an assumption, which trades unnecessary readings against the
/// time to estimate again.
const MAX_BATCH_DOTS: usize = 25;

/// If the spread had to be widened by more than this factor, the cause may be a noisy meter and not
/// the display. The value is an assumption; a lower one checks the meter more often.
const SUSPICIOUS_SPREAD_FACTOR: f64 = 2.0;

/// Why a suspect is not cleared. The variants are in order of decreasing priority.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Concern {
    /// Its estimate looks like a fault.
    Alarm,
    /// It is a dot that could be open. Dots come before lines, because reading them also reduces
    /// the uncertainty of their columns.
    UncertainDot,
    /// It is a column or a digit that could be open.
    UncertainLine,
}

/// A suspect that is neither cleared nor resolved.
struct Candidate {
    estimate: Estimate,
    concern: Concern,
}

impl Candidate {
    /// Orders candidates so that the one to measure first is the smallest. Alarms are ordered by
    /// falling z-score, and the others by rising excess, so that the closest to open comes first.
    fn compare_priority(&self, other: &Self) -> Ordering {
        if self.concern != other.concern {
            self.concern.cmp(&other.concern)
        } else if self.concern == Concern::Alarm {
            other.estimate.z_score().total_cmp(&self.estimate.z_score())
        } else {
            self.estimate.excess.total_cmp(&other.estimate.excess)
        }
    }
}

/// Returns whether a shortened survey shows nothing suspicious: no group raises an alarm, and the
/// readings do not scatter too much. Suspects other than groups are not considered.
pub(super) fn groups_look_good(state: &ModuleState<'_>) -> bool {
    let allowances = state.allowances();
    let estimates = estimate_all(state);
    let mut groups = estimates
        .suspects
        .iter()
        .filter(|estimate| matches!(estimate.suspect, Suspect::Group { .. }));
    !has_suspicious_spread(&estimates, allowances)
        && !groups.any(|group| raises_alarm(group, allowances))
}

/// Returns the next task of the search, or `None` once every suspect is cleared or resolved.
///
/// A task that must be selected only once is marked as done in `state` here.
pub(super) fn next_search_task(state: &mut ModuleState<'_>) -> Option<Task> {
    while let Some(dot) = state.dots_to_measure.pop() {
        if !state.is_resolved(dot) {
            return Some(Task::CheckDot(dot));
        }
    }

    let estimates = estimate_all(state);
    if has_suspicious_spread(&estimates, state.allowances()) && !state.noise_checked {
        state.noise_checked = true;
        return Some(Task::CheckNoise);
    }

    let candidates = ranked_candidates(state, &estimates);
    let most_urgent = candidates.first()?.estimate;
    let compare = |lines| Task::CompareLines {
        lines,
        integration: Integration::Normal,
    };
    Some(match most_urgent.suspect {
        // One reading of the dot alone is cheap and may clear it, so that comes first.
        Suspect::Dot(dot) if is_unread(state, dot) => {
            let count = if most_urgent.standard_deviation > BATCH_SD_THRESHOLD {
                MAX_BATCH_DOTS
            } else {
                1
            };
            Task::ReadDotsAlone(unread_dots(state, &candidates).take(count).collect())
        }
        Suspect::Dot(dot) => Task::CheckDot(dot),
        Suspect::Group { observation } => {
            state.resolved.insert(most_urgent.suspect);
            let dots = state.log.observations()[observation].dots.iter().copied();
            Task::ReadDotsAlone(dots.filter(|&dot| is_unread(state, dot)).collect())
        }
        Suspect::Column { digit, .. } => compare(LineSet::Columns { digit }),
        Suspect::Digit(_) | Suspect::Half(_) => compare(LineSet::Digits),
        Suspect::Row(_) | Suspect::HalfRow { .. } => compare(LineSet::HalfRows),
    })
}

/// Returns the suspects that are neither cleared nor resolved, the most urgent first.
fn ranked_candidates(state: &ModuleState<'_>, estimates: &Estimates) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for &estimate in &estimates.suspects {
        if !state.resolved.contains(&estimate.suspect)
            && let Some(concern) = concern(&estimate, state.allowances())
        {
            candidates.push(Candidate { estimate, concern });
        }
    }
    candidates.sort_by(Candidate::compare_priority);
    candidates
}

/// Returns why a suspect needs a closer look, or `None` if it is cleared.
fn concern(estimate: &Estimate, allowances: &Allowances) -> Option<Concern> {
    if raises_alarm(estimate, allowances) {
        return Some(Concern::Alarm);
    }
    match estimate.suspect {
        Suspect::Dot(_) if could_be_open(estimate) => Some(Concern::UncertainDot),
        Suspect::Column { .. } | Suspect::Digit(_) if could_be_open(estimate) => {
            Some(Concern::UncertainLine)
        }
        _ => None,
    }
}

/// Returns whether an excess is large enough to suggest a fault, whatever its standard deviation.
fn raises_alarm(estimate: &Estimate, allowances: &Allowances) -> bool {
    let mildest_fault = if estimate.excess < 0.0 {
        1.0 - allowances.weak_dot
    } else {
        allowances.shorted_dot - 1.0
    };
    let threshold = match estimate.suspect {
        Suspect::Group { .. } => ALARM_FRACTION * mildest_fault * GROUP_ALARM_FACTOR,
        Suspect::HalfRow { .. } | Suspect::Half(_) => HALF_ALARM_THRESHOLD,
        Suspect::Dot(_) | Suspect::Column { .. } | Suspect::Digit(_) | Suspect::Row(_) => {
            ALARM_FRACTION * mildest_fault
        }
    };
    estimate.excess.abs() > threshold
}

/// Returns whether the lower confidence bound of an excess reaches that of an open dot.
fn could_be_open(estimate: &Estimate) -> bool {
    estimate.excess - CLEARANCE_SDS * estimate.standard_deviation < OPEN_EXCESS
}

/// Returns whether the dots scatter so much that the meter may be at fault.
fn has_suspicious_spread(estimates: &Estimates, allowances: &Allowances) -> bool {
    estimates.dot_spread > SUSPICIOUS_SPREAD_FACTOR * allowances.dot_spread
}

/// Returns whether a dot has neither been read alone nor been measured directly.
fn is_unread(state: &ModuleState<'_>, dot: DotPosition) -> bool {
    !state.dots_read_alone.contains(&dot) && !state.is_resolved(dot)
}

/// Returns the candidates that are unread dots, in the same order.
fn unread_dots(
    state: &ModuleState<'_>,
    candidates: &[Candidate],
) -> impl Iterator<Item = DotPosition> {
    candidates
        .iter()
        .filter_map(|candidate| match candidate.estimate.suspect {
            Suspect::Dot(dot) if is_unread(state, dot) => Some(dot),
            _ => None,
        })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{dot_scan::half::Half, test_support::dot};
    use rstest::rstest;

    // The default alarm thresholds are 0.62 × 0.5 = 0.31 for a dot, 0.31 × 1.25 = 0.3875 for a
    // group, and 0.5 for a half. With no excess, a dot is cleared up to sd = 0.85 / 4.5 = 0.189.
    #[rstest]
    #[case(Suspect::Dot(dot(0, 0, 0)), -0.30, 0.05, None)]
    #[case(Suspect::Dot(dot(0, 0, 0)), -0.32, 0.05, Some(Concern::Alarm))]
    #[case(Suspect::Dot(dot(0, 0, 0)), 0.32, 0.05, Some(Concern::Alarm))]
    #[case(Suspect::Dot(dot(0, 0, 0)), 0.0, 0.18, None)]
    #[case(Suspect::Dot(dot(0, 0, 0)), 0.0, 0.19, Some(Concern::UncertainDot))]
    #[case(Suspect::Digit(0), 0.0, 0.19, Some(Concern::UncertainLine))]
    #[case(Suspect::Row(0), 0.0, 0.19, None)]
    #[case(Suspect::Group { observation: 1 }, 0.38, 0.05, None)]
    #[case(Suspect::Group { observation: 1 }, 0.39, 0.05, Some(Concern::Alarm))]
    #[case(Suspect::Half(Half::First), -0.49, 0.05, None)]
    #[case(Suspect::Half(Half::First), -0.51, 0.05, Some(Concern::Alarm))]
    fn a_suspect_is_cleared_unless_it_raises_an_alarm_or_could_be_open(
        #[case] suspect: Suspect,
        #[case] excess: f64,
        #[case] standard_deviation: f64,
        #[case] expected: Option<Concern>,
    ) {
        assert_eq!(
            concern(
                &Estimate {
                    suspect,
                    excess,
                    standard_deviation
                },
                &Allowances::ASSUMED
            ),
            expected
        );
    }
}
