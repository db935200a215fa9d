//! The fixed patterns with which every scan starts.
//!
//! The survey is a two-dimensional group test. Think of the dots as the cells of a grid: the
//! [cross-digit groups](cross_digit_groups) are its rows and the [mirrored groups](mirrored_groups)
//! are its columns. Each set contains every dot exactly once, and a group of one set shares at most
//! one dot with a group of the other. Some cells of the grid are empty.
//!
//! The groups of a set are balanced, so that a good unit draws nearly the same current for each
//! even if its digits and rows differ. The price is that a fault in a whole row or a whole half
//! changes all the groups alike and does not stand out. The
//! [unbalanced patterns](unbalanced_patterns) are there for those faults.
//!
//! With the blank reading, a full survey of `D` digits takes `1 + 25 + 5·D/2 + 6` readings, which
//! is 57 for ten digits. A shortened survey takes `1 + 25`.

use super::pattern::DotPattern;
use dotbench_model::display::{COLUMNS, DOTS_PER_DIGIT, DotPosition, Glyph, ROWS};

/// The column offsets of the five dots that a mirrored group takes from one digit.
///
/// One column occurs twice and one not at all. If every group took one dot from each column, an
/// open column would lower all the groups of its digit equally, and would look like a weaker digit.
const MIRRORED_COLUMN_OFFSETS: [usize; ROWS] = [0, 0, 1, 2, 3];

/// Returns the patterns of the full survey: blank, both sets of groups, and the unbalanced
/// patterns.
pub(super) fn full_survey(digits: usize) -> Vec<DotPattern> {
    let mut patterns = shortened_survey(digits);
    patterns.extend(mirrored_groups(digits).map(DotPattern::new));
    patterns.extend(unbalanced_patterns(digits).map(DotPattern::new));
    patterns
}

/// Returns how many groups follow the blank pattern in the full survey.
pub(super) fn full_survey_group_count(digits: usize) -> usize {
    cross_digit_groups(digits).len() + mirrored_groups(digits).len()
}

/// Returns the patterns of the shortened survey: blank, and the cross-digit groups.
pub(super) fn shortened_survey(digits: usize) -> Vec<DotPattern> {
    let mut patterns = vec![DotPattern::blank()];
    patterns.extend(cross_digit_groups(digits).map(DotPattern::new));
    patterns
}

/// Returns the first set: 25 groups, each with one dot from every digit.
///
/// Differences between digits therefore affect every group alike. The row moves on by two from one
/// digit to the next, which spreads the load over the rows. Groups that use the same column are
/// five readings apart, so that slow drift cannot look like an open column.
fn cross_digit_groups(digits: usize) -> impl ExactSizeIterator<Item = Vec<DotPosition>> {
    (0..DOTS_PER_DIGIT).map(move |group| {
        let first_row = group / COLUMNS;
        let column = group % COLUMNS;
        (0..digits)
            .map(|digit| DotPosition {
                digit,
                row: (first_row + 2 * digit) % ROWS,
                column,
            })
            .collect()
    })
}

/// Returns the second set: five groups for each pair of digits that mirror each other, such as the
/// first and the last. A group has one dot in each row of both digits.
///
/// Mirroring cancels a difference between the halves, and a gradient from one end to the other.
fn mirrored_groups(digits: usize) -> impl ExactSizeIterator<Item = Vec<DotPosition>> {
    let pairs = digits / 2;
    (0..COLUMNS * pairs).map(move |group| {
        let shift = group / pairs;
        let left_digit = group % pairs;
        let right_digit = digits - 1 - left_digit;
        // The extra shift in the right digit keeps this group from sharing two dots, one in each
        // digit, with the same cross-digit group.
        one_dot_per_row(left_digit, shift)
            .chain(one_dot_per_row(right_digit, shift + 1))
            .collect()
    })
}

/// Returns one dot from each row of a digit. The five values of `shift` together cover the digit.
fn one_dot_per_row(digit: usize, shift: usize) -> impl Iterator<Item = DotPosition> {
    (0..ROWS).map(move |row| {
        // This is the `first_row` of the cross-digit groups that use this row of this digit. It
        // inverts `row = first_row + 2 × digit`, since −2 and +3 are equal modulo 5.
        let first_row = (row + 3 * digit) % ROWS;
        let offset = MIRRORED_COLUMN_OFFSETS[first_row];
        DotPosition {
            digit,
            row,
            column: (shift + offset) % COLUMNS,
        }
    })
}

/// Returns six patterns that reveal faults which change all the groups alike.
///
/// The first five each light one row in the first and the last digit, and so test that row in both
/// halves. The sixth lights ten dots of the first digit alone. Every group has as many dots in one
/// half as in the other, and as many in even digits as in odd ones, so only this pattern shows a
/// difference between them.
fn unbalanced_patterns(digits: usize) -> impl Iterator<Item = Vec<DotPosition>> {
    let row_at_both_ends = move |row| {
        DotPosition::all(digits)
            .filter(|dot| dot.row == row && (dot.digit == 0 || dot.digit == digits - 1))
            .collect()
    };
    let two_diagonals = Glyph::diagonals(0, 2);
    let in_first_digit =
        DotPosition::all(1).filter(|dot| two_diagonals.is_lit(dot.row, dot.column));
    (0..ROWS)
        .map(row_at_both_ends)
        .chain([in_first_digit.collect()])
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    fn each_set_covers_every_dot_once(#[values(4, 8, 10)] digits: usize) {
        let all_dots: Vec<DotPosition> = DotPosition::all(digits).collect();
        let cross_digit: Vec<DotPosition> = cross_digit_groups(digits).flatten().collect();
        let mirrored: Vec<DotPosition> = mirrored_groups(digits).flatten().collect();
        for mut dots in [cross_digit, mirrored] {
            dots.sort();
            assert_eq!(dots, all_dots);
        }
    }

    #[rstest]
    fn groups_of_different_sets_share_at_most_one_dot(#[values(4, 8, 10)] digits: usize) {
        for first in cross_digit_groups(digits) {
            for second in mirrored_groups(digits) {
                assert!(first.iter().filter(|dot| second.contains(dot)).count() <= 1);
            }
        }
    }
}
