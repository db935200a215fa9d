//! Direct measurements of whole lines: digits, rows and columns.
//!
//! Every line of a [`LineSet`] is lit on its own and read. The lines form *peer groups*: all the
//! digits, the five rows of one half, or the five columns of one digit. For each line,
//!
//! ```text
//! level = net current / expected load / dot unit
//! ratio = level / reference level of its peer group
//! ```
//!
//! The expected load allows for faults that are already known, so an open dot does not make its
//! line look weak. A digit or a row fails if its ratio is outside `weak_dot` to `shorted_dot`. A
//! column fails here only if it draws nothing. If it is otherwise faulty or near a limit, its dots
//! are measured one by one. Unlike a dot, a line has no guard band. Rows that are near a limit are
//! read again with long readings, but digits are not.
//!
//! # How the peers of a line are chosen
//!
//! The reference level is the median of the lines whose level is at least 55 % of the **highest**
//! level in the peer group. The line that is being judged is not excluded. The purpose is to keep
//! dead and weak lines out of the reference even when they are half of the group, as they are when
//! one driver chip has failed.
//!
//! This assumes that the line with the highest level is good, and it goes wrong if that line is the
//! faulty one. Suppose that one line draws `k` times as much as the others, with the default
//! limits:
//!
//! | `k` | Reference | Its ratio | The others' ratio | Result |
//! |---|---|---|---|---|
//! | 1.5 to 1.82 | The good lines | `k` | 1 | The line fails, correctly. |
//! | 1.82 to 2 | The faulty line alone | 1 | 0.55 to 0.5 | **No line fails: a false pass.** |
//! | Above 2 | The faulty line alone | 1 | Below 0.5 | **The good lines fail in its place.** |
//!
//! The boundary is 1 / 0.55 = 1.82. Either way the lines are marked as resolved, and are not
//! compared again. This is a known defect.
//!
//! If a whole half of the digits draws `k` times as much, and `k` is below 1.82, the reference is
//! midway between the two halves. Such a module passes this comparison for every `k` up to 2.

use super::{
    half::Half,
    pattern::DotPattern,
    state::{FaultyLine, Line, MIN_USABLE_LOAD_DOT_UNITS, ModuleFault, ModuleState},
    suspect::Suspect,
    task::{LineSet, Task},
};
use crate::{limits::Allowances, reading::Integration};
use dotbench_model::{
    display::{COLUMNS, DotPosition, ROWS},
    units::{Amps, median},
};

/// A line counts towards the reference if its level is at least this fraction of the highest.
///
/// The value is an assumption. It is just above the default `weak_dot` of 0.5, so that a weak line
/// is excluded. The module's documentation describes the false pass that this rule allows.
const MIN_PEER_FRACTION_OF_HIGHEST: f64 = 0.55;

/// The factor by which ripple may change a line's ratio in normal readings.
///
/// The value is an assumption. It matters most for a row, which draws all its current in one fifth
/// of each frame. A higher value repeats more comparisons, and measures more dots one by one.
const RIPPLE_ERROR_FACTOR: f64 = 1.25;

/// A fully lit digit that adds more than this many dot units is working. It should add 25, and a
/// dead one adds none. The exact value is an assumption, and only affects how the fault is named.
const MIN_WORKING_DIGIT_DOT_UNITS: f64 = 5.0;

/// Returns the patterns that light each line in turn, with a blank one around each peer group.
pub(super) fn comparison_patterns(
    digits: usize,
    lines: LineSet,
    integration: Integration,
) -> Vec<DotPattern> {
    let patterns = dots_of_lines(digits, lines)
        .into_iter()
        .map(|dots| DotPattern::new(dots).with_integration(integration));
    DotPattern::between_blanks(patterns, peer_group_size(digits, lines))
}

/// Judges a set of lines from the net currents of its [`comparison_patterns`], and returns a
/// follow-up task if one is needed.
pub(super) fn evaluate_comparison(
    state: &mut ModuleState<'_>,
    lines: LineSet,
    integration: Integration,
    net_currents: &[Amps],
) -> Option<Task> {
    let measured = measure_ratios(state, lines, net_currents);
    match lines {
        LineSet::Digits => judge_digits(state, &measured),
        LineSet::HalfRows => {
            let is_any_marginal = measured
                .iter()
                .any(|line| is_marginal(line.ratio, state.allowances()));
            if is_any_marginal && integration == Integration::Normal {
                return Some(Task::CompareLines {
                    lines,
                    integration: Integration::Long,
                });
            }
            judge_half_rows(state, &measured);
            None
        }
        LineSet::Columns { digit } => judge_columns(state, digit, &measured),
    }
}

/// Returns the patterns that light a whole digit, with that digit written after all the others.
///
/// If two addresses reach the same RAM, the earlier digit is blanked when the later one is written,
/// and so it seems dead. It lights if it is written last.
pub(super) fn addressing_patterns(state: &ModuleState<'_>, digit: usize) -> Vec<DotPattern> {
    let whole_digit = DotPattern::new(state.dots().filter(|dot| dot.digit == digit));
    DotPattern::between_blanks(
        [DotPattern {
            rewrite_digit_last: true,
            ..whole_digit
        }],
        1,
    )
}

/// Records an addressing fault if the digit that seemed dead lit in its [`addressing_patterns`].
pub(super) fn evaluate_addressing(state: &mut ModuleState<'_>, net_current: Amps) {
    if net_current > state.dot_unit() * MIN_WORKING_DIGIT_DOT_UNITS {
        state.module_fault = Some(ModuleFault::Addressing);
    }
}

/// One line and its current ratio.
struct MeasuredLine {
    dots: Vec<DotPosition>,
    ratio: f64,
}

/// Returns the dots of each line in a set. The lines of a peer group are consecutive.
fn dots_of_lines(digits: usize, lines: LineSet) -> Vec<Vec<DotPosition>> {
    let line_count = match lines {
        LineSet::Digits => digits,
        LineSet::HalfRows => Half::BOTH.len() * ROWS,
        LineSet::Columns { .. } => COLUMNS,
    };
    let mut dots_by_line = vec![Vec::new(); line_count];
    for dot in DotPosition::all(digits) {
        let line = match lines {
            LineSet::Digits => dot.digit,
            LineSet::HalfRows => half_row_index(Half::containing(dot.digit, digits), dot.row),
            LineSet::Columns { digit } if digit == dot.digit => dot.column,
            LineSet::Columns { .. } => continue,
        };
        dots_by_line[line].push(dot);
    }
    dots_by_line
}

/// Returns where a half row comes among the lines of [`LineSet::HalfRows`].
fn half_row_index(half: Half, row: usize) -> usize {
    half.index() * ROWS + row
}

/// Returns how many consecutive lines of a set are compared with each other.
fn peer_group_size(digits: usize, lines: LineSet) -> usize {
    match lines {
        LineSet::Digits => digits,
        LineSet::HalfRows => ROWS,
        LineSet::Columns { .. } => COLUMNS,
    }
}

/// Returns each line of a set with its ratio to the reference level of its peer group.
fn measure_ratios(
    state: &ModuleState<'_>,
    lines: LineSet,
    net_currents: &[Amps],
) -> Vec<MeasuredLine> {
    let dots_by_line = dots_of_lines(state.digits, lines);
    let dot_unit = state.dot_unit();

    // A line has no level if all its dots are already known to be dead.
    let mut levels: Vec<Option<f64>> = Vec::with_capacity(dots_by_line.len());
    for (dots, &net_current) in dots_by_line.iter().zip(net_currents) {
        let load = state.expected_load(dots);
        levels.push(if load > MIN_USABLE_LOAD_DOT_UNITS {
            Some(net_current / load / dot_unit)
        } else {
            None
        });
    }

    let mut ratios = Vec::with_capacity(levels.len());
    for peer_group in levels.chunks(peer_group_size(state.digits, lines)) {
        let reference = reference_level(state, peer_group);
        for level in peer_group {
            ratios.push(match level {
                Some(level) => state.round_to_zero(level / reference),
                // Its dots have been reported already, so the line adds no new fault.
                None => 1.0,
            });
        }
    }
    dots_by_line
        .into_iter()
        .zip(ratios)
        .map(|(dots, ratio)| MeasuredLine { dots, ratio })
        .collect()
}

/// Returns the level that the lines of one peer group are compared with.
fn reference_level(state: &ModuleState<'_>, peer_group: &[Option<f64>]) -> f64 {
    let levels = peer_group.iter().flatten().copied();
    let highest = levels.clone().fold(0.0, f64::max);
    let peers = levels.filter(|&level| level >= MIN_PEER_FRACTION_OF_HIGHEST * highest);
    match median(peers) {
        Some(reference) if state.round_to_zero(reference) > 0.0 => reference,
        // The whole peer group draws nothing, so it is compared with the module's dot unit.
        _ => 1.0,
    }
}

/// Returns whether ripple could have moved a ratio across a limit.
///
/// It tests only the two ends of the ripple's range. If `shorted_dot / weak_dot` is below 1.25²,
/// those ends can lie beyond opposite limits, and the ratio then does not count as marginal.
fn is_marginal(ratio: f64, allowances: &Allowances) -> bool {
    allowances.is_faulty(ratio / RIPPLE_ERROR_FACTOR)
        != allowances.is_faulty(ratio * RIPPLE_ERROR_FACTOR)
}

/// Records the faulty digits. If a digit draws nothing, it returns the task that checks whether the
/// first such digit is only addressed wrongly.
fn judge_digits(state: &mut ModuleState<'_>, lines: &[MeasuredLine]) -> Option<Task> {
    state.resolved.extend(Half::BOTH.map(Suspect::Half));
    for (digit, measured) in lines.iter().enumerate() {
        state.resolved.insert(Suspect::Digit(digit));
        if state.allowances().is_faulty(measured.ratio) {
            state.attribute_to_line(&measured.dots, measured.ratio);
            state.faulty_lines.push(FaultyLine {
                line: Line::Digit(digit),
                ratio: measured.ratio,
            });
        }
    }
    let dead_digit = lines.iter().position(|measured| measured.ratio == 0.0)?;
    Some(Task::CheckAddressing(dead_digit))
}

/// Records the faulty rows. A row that is faulty in both halves is one fault, with the mean ratio.
fn judge_half_rows(state: &mut ModuleState<'_>, half_rows: &[MeasuredLine]) {
    for row in 0..ROWS {
        state.resolved.insert(Suspect::Row(row));
        let mut fault: Option<FaultyLine> = None;
        for half in Half::BOTH {
            state.resolved.insert(Suspect::HalfRow { half, row });
            let measured = &half_rows[half_row_index(half, row)];
            if state.allowances().is_faulty(measured.ratio) {
                state.attribute_to_line(&measured.dots, measured.ratio);
                fault = Some(match fault {
                    None => FaultyLine {
                        line: Line::HalfRow { half, row },
                        ratio: measured.ratio,
                    },
                    Some(first_half) => FaultyLine {
                        line: Line::Row(row),
                        ratio: first_half.ratio.midpoint(measured.ratio),
                    },
                });
            }
        }
        state.faulty_lines.extend(fault);
    }
}

/// Fails the dots of each column that draws nothing, and queues those of each faulty or marginal
/// column for direct measurement, since some of them may be good.
///
/// If any column differs from its peers by more than ripple explains, it returns a task that reads
/// that column's dots alone. Those readings only improve the estimates, and fail nothing.
fn judge_columns(
    state: &mut ModuleState<'_>,
    digit: usize,
    columns: &[MeasuredLine],
) -> Option<Task> {
    let allowances = state.allowances();
    let mut dots_to_read_alone = Vec::new();
    for (column, measured) in columns.iter().enumerate() {
        state.resolved.insert(Suspect::Column { digit, column });
        let ratio = measured.ratio;
        for &dot in &measured.dots {
            if state.has_failed(dot) {
                continue;
            }
            if ratio == 0.0 {
                state.resolve_dot(dot, 0.0);
            } else if allowances.is_faulty(ratio) || is_marginal(ratio, allowances) {
                state.dots_to_measure.push(dot);
            }
        }
        let is_like_its_peers = (1.0 / RIPPLE_ERROR_FACTOR..RIPPLE_ERROR_FACTOR).contains(&ratio);
        if ratio > 0.0 && !is_like_its_peers {
            dots_to_read_alone.extend(
                measured
                    .dots
                    .iter()
                    .filter(|dot| !state.dots_read_alone.contains(dot)),
            );
        }
    }
    if dots_to_read_alone.is_empty() {
        None
    } else {
        Some(Task::ReadDotsAlone(dots_to_read_alone))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{assert_close, default_limits};
    use rstest::rstest;

    #[rstest]
    // The cut-off is 0.55 × 1.1 = 0.605, which leaves 0.9, 1.0 and 1.1.
    #[case::weak_and_dead_lines_are_left_out([0.0, 0.4, 0.9, 1.0, 1.1], 1.0)]
    // The cut-off is 0.55 × 1.7 = 0.935, which leaves all five.
    #[case::a_moderately_high_line_is_outvoted([1.0, 1.0, 1.0, 1.0, 1.7], 1.0)]
    // The cut-off is 0.55 × 1.9 = 1.045, which leaves only the faulty line. This is the known
    // defect.
    #[case::a_very_high_line_becomes_its_own_reference([1.0, 1.0, 1.0, 1.0, 1.9], 1.9)]
    #[case::a_dead_group_is_compared_with_the_dot_unit([0.01; 5], 1.0)]
    fn the_reference_is_the_median_of_the_lines_near_the_highest(
        #[case] levels: [f64; 5],
        #[case] expected: f64,
    ) {
        let limits = default_limits();
        assert_close(
            reference_level(&ModuleState::new(4, &limits), &levels.map(Some)),
            expected,
        );
    }
}
