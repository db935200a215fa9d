//! The scan, with numbers alone, on physics that the simulator does not have.

use super::{Dot, DotScan, ScanRequest, pattern::groups};
use crate::{Limits, outcome::Finding, reading::CurrentSample};
use dotbench_model::{display::Panel, units::Amps};
use rstest::rstest;

/// `dot` gives each dot's current in mA, and `bias` what follows the brightness with none lit.
fn scan(limits: &Limits, bias: f64, dot: impl Fn(Dot) -> f64) -> (Vec<Finding>, usize) {
    let mut panel = Panel::new("SCD55100A".parse().unwrap(), 1);
    let (mut search, mut readings) = (DotScan::new(&panel, limits, false), 0);
    while let Some(request) = search.next_request() {
        let ScanRequest::Read(words, _) = request else {
            continue;
        };
        words.into_iter().for_each(|word| panel.apply(word));
        assert!(!panel.is_overloaded());
        let shown = panel.state();
        let lit =
            Dot::all(10).filter(|at| shown.frame.digits()[at.digit].is_lit(at.row, at.column));
        let strobed =
            (bias + lit.map(&dot).sum::<f64>()) * f64::from(shown.control.fifteenths()) / 15.0;
        search.record(CurrentSample {
            amps: Amps((2.0 + strobed) / 1e3),
            uncertainty: Amps(1e-4),
            ripple: Amps::ZERO,
        });
        readings += 1;
    }
    (search.finish().findings, readings)
}

fn limits() -> Limits {
    Limits::default_for("SCD55100A".parse().unwrap())
}

fn spelt(findings: &[Finding]) -> String {
    findings
        .iter()
        .map(Finding::spelt)
        .collect::<Vec<_>>()
        .join(" ")
}

#[rstest]
fn each_set_covers_every_dot_once_and_two_groups_share_one_dot_at_most(
    #[values(4, 8, 10)] digits: usize,
) {
    let [first, second] = groups(digits);
    for set in [&first, &second] {
        let mut dots = set.concat();
        dots.sort();
        assert_eq!(dots, Dot::all(digits).collect::<Vec<_>>());
    }
    for (a, b) in first
        .iter()
        .flat_map(|a| second.iter().map(move |b| (a, b)))
    {
        assert!(a.iter().filter(|dot| b.contains(dot)).count() <= 1);
    }
}

#[rstest]
#[case::even(|_| 1.5)]
#[case::brighter_in_the_middle(|dot: Dot| 1.7 - 0.015 * (dot.digit as f64 - 4.5).powi(2))]
#[case::every_other_digit(|dot: Dot| 1.4 + 0.2 * (dot.digit % 2) as f64)]
#[case::top_to_bottom(|dot: Dot| 1.4 + 0.06 * dot.row as f64)]
#[case::left_to_right_in_each_digit(|dot: Dot| 1.4 + 0.04 * dot.column as f64)]
fn a_good_unit_takes_the_survey_alone(#[case] dot: fn(Dot) -> f64) {
    assert_eq!(scan(&limits(), 4.0, dot), (Vec::new(), 57));
}

#[rstest]
#[case::a_row_of_one_chip(|dot: Dot| dot.row == 3 && dot.digit >= 5, 0.0, "row-open:3")]
#[case::a_weak_row(|dot: Dot| dot.row == 4, 0.45, "row-weak:4")]
#[case::a_weak_digit(|dot: Dot| dot.digit == 6, 0.45, "digit-weak:6")]
#[case::digits_that_mirror_each_other(|dot: Dot| dot.digit == 2 || dot.digit == 7, 0.0, "digit-dead:2 digit-dead:7")]
#[case::one_chip(|dot: Dot| dot.digit >= 5, 0.0, "digit-dead:5 digit-dead:6 digit-dead:7 digit-dead:8 digit-dead:9")]
#[case::a_weak_chip(|dot: Dot| dot.digit < 5, 0.4, "digit-weak:0 digit-weak:1 digit-weak:2 digit-weak:3 digit-weak:4")]
#[case::a_row_of_one_digit(|dot: Dot| (dot.digit, dot.row) == (4, 1), 0.0, "dot-open:4,1,0 dot-open:4,1,1 dot-open:4,1,2 dot-open:4,1,3 dot-open:4,1,4")]
#[case::a_weak_column(|dot: Dot| (dot.digit, dot.column) == (8, 2), 0.4, "dot-weak:8,0,2 dot-weak:8,1,2 dot-weak:8,2,2 dot-weak:8,3,2 dot-weak:8,4,2")]
fn what_takes_the_same_from_many_groups_is_found(
    #[case] faulty: fn(Dot) -> bool,
    #[case] share: f64,
    #[case] named: &str,
) {
    assert_eq!(
        spelt(
            &scan(&limits(), 0.0, |dot| if faulty(dot) {
                1.5 * share
            } else {
                1.5
            })
            .0
        ),
        named
    );
}

#[test]
fn one_place_that_is_open_in_every_digit_fails() {
    let (findings, _) = scan(
        &limits(),
        0.0,
        |dot| if dot.column == 1 { 0.0 } else { 1.5 },
    );
    assert!(spelt(&findings).starts_with("column-open"), "{findings:?}");
}

#[rstest]
#[case::nothing_follows(0.0, 0.0, "dot-open:3,2,4", None)]
#[case::just_one_dot_follows(1.5, 0.0, "dot-stuck-on:3,2,4", Some("dot-open:3,2,4"))]
#[case::less_follows(1.0, 0.0, "dot-open:3,2,4", Some("dot-stuck-on:3,2,4"))]
#[case::more_follows(4.5, 0.0, "dot-open:3,2,4", Some("dot-stuck-on:3,2,4"))]
#[case::one_dot_beyond_the_learned_bias(4.5, 3.0, "dot-stuck-on:3,2,4", Some("dot-open:3,2,4"))]
#[case::just_the_learned_bias(1.5, 1.5, "dot-open:3,2,4", Some("dot-stuck-on:3,2,4"))]
fn a_dot_that_does_not_switch_is_stuck_on_if_the_blank_current_matches_it(
    #[case] follows: f64,
    #[case] learned: f64,
    #[case] named: &str,
    #[case] or: Option<&str>,
) {
    let limits = Limits {
        driver_bias: Amps(learned / 1e3),
        ..limits()
    };
    let (findings, _) = scan(&limits, follows, |dot| {
        if dot
            == (Dot {
                digit: 3,
                row: 2,
                column: 4,
            })
        {
            0.0
        } else {
            1.5
        }
    });
    assert_eq!(spelt(&findings), named);
    assert_eq!(
        findings[0]
            .or
            .iter()
            .map(String::as_str)
            .find(|other| other.starts_with("dot-")),
        or
    );
}
