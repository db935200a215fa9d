use super::{Amps, median};
use rstest::rstest;

#[rstest]
fn a_current_parses_as_people_type_it(
    #[values(
        "50 uA",
        "50uA",
        "50 \u{b5}A",
        "50 \u{3bc}A",
        "0.05 MA",
        "5e-5 A",
        "50\u{a0}uA"
    )]
    text: &str,
) {
    assert_eq!(text.parse(), Ok(Amps(50e-6)));
}

#[rstest]
#[case("10", "has no unit")]
#[case("1,500 mA", "decimals or thousands")]
#[case("-1 mA", "not below zero")]
#[case("nan A", "is not a current")]
#[case("5 V", "is not a current")]
fn an_invalid_current_is_refused_with_the_cause(#[case] text: &str, #[case] cause: &str) {
    assert!(
        text.parse::<Amps>()
            .unwrap_err()
            .to_string()
            .contains(cause)
    );
}

#[test]
fn an_error_prints_its_problem_and_then_its_remedy() {
    let error = "10".parse::<Amps>().unwrap_err();
    assert_eq!(
        error.to_string(),
        "`10` has no unit\nadd one, as in 50 uA or 240 mA"
    );
}

#[rstest]
#[case(0.20312, "203.1 mA")]
#[case(0.99999, "1 A")]
#[case(0.0, "0 A")]
#[case(-5e-6, "-5 µA")]
fn a_current_prints_with_its_prefix(#[case] amps: f64, #[case] text: &str) {
    assert_eq!(Amps(amps).to_string(), text);
}

#[test]
fn the_median_is_the_middle_value_or_the_mean_of_the_middle_two() {
    // Sorted, these are 1, 3, 8 and 1, 3, 4, 8. The second median is (3 + 4) / 2.
    assert_eq!(median([8.0, 1.0, 3.0]), Some(3.0));
    assert_eq!(median([8.0, 1.0, 4.0, 3.0]), Some(3.5));
    assert_eq!(median(Vec::<f64>::new()), None);
}
