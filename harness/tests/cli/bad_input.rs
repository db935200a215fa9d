//! Invalid scenarios and fixtures. Each is refused with exit code 2, before anything is driven.

use crate::support::TestFolder;
use rstest::rstest;

#[rstest]
#[case("brigthness: 53%", "did you mean `brightness`?")]
#[case("brightness: 50%", "use 100%, 53%, 40%, 27%, 20%, 13% or 6.6%")]
#[case("wait: 10", "has no unit")]
#[case("wait: 90000 s", "over the limit")]
#[case("bytes: A0 F7", "F7 is undefined")]
#[case("bytes: A8", "addresses A0 to A7")]
#[case("bytes: A01E", "is not a word")]
#[case("text: '123456789'", "needs 9 digits")]
#[case("text: €", "no glyph for '€'")]
#[case("text: ####", "quotes")]
#[case("expect: { text: #### }", "quotes")]
#[case("fill: AB", "one glyph")]
#[case("frame: '#####'", "five lines")]
#[case("include: s.yaml", "includes itself")]
#[case("include: gone.yaml", "cannot read the file")]
#[case("expect: {}", "expects nothing")]
#[case("expect: { lit: 1, LIT: 2 }", "given twice")]
#[case("expect: { current: { max: '1,500 mA' } }", "decimals or thousands")]
#[case(
    "expect: { current: { min: 2 mA, max: 1 mA } }",
    "`min` is above `max`"
)]
#[case("expect: { current: { min: 0 mA } }", "nothing could fail")]
#[case("expect: { clock: runing }", "did you mean `running`?")]
#[case("sdclk: 6 MHz", "the display's limit")]
#[case("supply: 5.6 V", "4.5 V to 5.5 V")]
#[case("repeat: { times: 0, steps: [clear] }", "never run")]
#[case("repeat: { times: 4000000000, steps: [clear] }", "over the limit")]
#[case("reset: now", "takes no value")]
#[case(
    "fill: '*'",
    "136 dots at 100% are more than the SCD5583A's rating of 128"
)]
fn a_bad_step_is_refused_with_its_file_line_and_remedy(
    #[case] bad_step: &str,
    #[case] expected_text: &str,
    #[values("run", "lint")] command: &str,
) {
    // The bad step is on line 3 of an otherwise valid scenario.
    let scenario =
        format!("steps:\n  - clear\n  - {bad_step}\n  - sdclk: 1 MHz\n  - expect: {{ lit: 0 }}\n");
    TestFolder::new()
        .with_file("s.yaml", scenario)
        .run(&format!("{command} s.yaml --part SCD5583A"))
        .assert_exit_code(2)
        .assert_prints("s.yaml:3:")
        .assert_prints(expected_text)
        .assert_prints("help: ");
}

#[rstest]
#[case("steps: [clear]", "has no check")]
#[case("", "empty")]
#[case("Try this:\n```yaml\nsteps: [calibrate]\n```", "Markdown fence")]
#[case("```yaml\nsteps: [calibrate]\n```\n- clear", "s.yaml:4:")]
#[case("steps:\n\t- clear", "tab")]
#[case("steps:\n- expect:\n    lit: 0\n    text: ####", "s.yaml:4:")]
#[case("steps:\n- text: AB\n  expect: { lit: 0 }", "its own `- `")]
#[case(
    "steps: [sdclk: 10 kHz, fill: '*', brightness: 53%, calibrate]",
    "rating"
)]
fn a_bad_scenario_file_is_refused(#[case] scenario: &str, #[case] expected_text: &str) {
    TestFolder::new()
        .with_file("s.yaml", scenario)
        .run("run s.yaml --part SCD5583A")
        .assert_exit_code(2)
        .assert_prints(expected_text);
}

#[test]
fn a_frame_over_the_dot_rating_is_allowed_if_the_next_step_dims_it_at_once() {
    TestFolder::new()
        .with_file(
            "s.yaml",
            "steps: [fill: '*', brightness: 53%, expect: { current: model }]",
        )
        .run("run s.yaml --fixture virtual")
        .assert_exit_code(0);
}

#[rstest]
#[case("reset: AD4", "reset: AD3", "two jobs")]
#[case("reset: AD4", "reset: AD0", "not a free pin")]
#[case("sdclk: 5 MHz", "sdclk: 6 MHz", "the display's limit")]
#[case("clksel: AD5, ", "", "would fight")]
#[case("234.375 kHz", "1 MHz", "120 kHz to 347 kHz")]
#[case("keysight-3446x", "keysight-3446", "did you mean `keysight-3446x`?")]
#[case("::5025::SOCKET", "::5025::SOCK", "not an address")]
fn a_fixture_with_one_bad_value_is_refused(
    #[case] valid_text: &str,
    #[case] invalid_text: &str,
    #[case] expected_text: &str,
) {
    let fixture = include_str!("../../../fixtures/full.yaml");
    let folder = TestFolder::new()
        .with_file("good.yaml", fixture)
        .with_file("f.yaml", fixture.replace(valid_text, invalid_text));
    folder.run("lint good.yaml").assert_exit_code(0);
    folder
        .run("run --fixture f.yaml")
        .assert_exit_code(2)
        .assert_prints("f.yaml:")
        .assert_prints(expected_text);
}

#[test]
fn a_result_is_never_written_over_a_scenario() {
    let folder = TestFolder::new().with_file("s.yaml", "steps: [expect: { lit: 0 }]");
    folder.run("run s.yaml --junit s.yaml").assert_exit_code(2);
    // The scenario is still intact.
    folder.run("run s.yaml").assert_exit_code(0);
}
