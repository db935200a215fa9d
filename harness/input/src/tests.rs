use crate::{Document, InputError, MinMax, Source, suggest_name, without_layout};
use dotbench_model::units::Amps;
use rstest::rstest;

fn read_limits(text: &str) -> Result<MinMax<Amps>, InputError> {
    Document::parse(Source::new("limits.yaml", text))?.read()
}

#[test]
fn an_invalid_value_keeps_its_problem_and_remedy_apart() {
    let error = read_limits("min: 1 mA\nmax: 10\n").unwrap_err();
    assert_eq!(error.problem(), "`10` has no unit");
    assert_eq!(error.remedy(), "add one, as in 50 uA or 240 mA");
    assert!(error.to_string().contains("limits.yaml:2:6\n2 │ max: 10\n"));
}

#[rstest]
#[case("min: 1 mA\nMin: 2 mA\n", "`min` is given twice")]
#[case("mni: 1 mA\n", "`mni` is not known here")]
#[case("min:\n", "the value is missing")]
#[case("min: 1 mA\n---\nmax: 2 mA\n", "the file holds more than one document")]
#[case(&format!("{}{}", "[".repeat(70), "]".repeat(70)), "the file is nested deeper than the limit of 64 levels")]
fn a_mistake_is_named(#[case] text: &str, #[case] problem: &str) {
    assert_eq!(read_limits(text).unwrap_err().problem(), problem);
}

#[test]
fn a_name_is_suggested_only_if_it_is_close() {
    // A four-letter name allows 1 + 4 / 4 = 2 edits. `txet` needs one swap, and `zzzz` four edits.
    assert_eq!(
        suggest_name("txet", &["fill", "text"]),
        "did you mean `text`?"
    );
    assert_eq!(
        suggest_name("zzzz", &["fill", "text"]),
        "use `fill` or `text`"
    );
}

#[test]
fn comments_spacing_and_style_are_removed_with_the_layout() {
    let expected = "name: Hi\nsteps:\n- clear\n";
    assert_eq!(
        without_layout("{ name: \"Hi\", steps: [clear] } # note").as_deref(),
        Some(expected)
    );
}
