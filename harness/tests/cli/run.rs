//! `dotbench run` on the model and on the virtual bench: its verdicts, exit codes and outputs.

use crate::support::{ENDLESS_SCENARIO, ProgramOutput, TestFolder, count_xml_elements, dotbench};
use rstest::rstest;
use rustix::process::Signal;
use serde_json::json;
use std::path::PathBuf;

/// The arguments that select a simulated eight-digit display.
const ON_VIRTUAL: &str = "--fixture virtual --part SCD5583A";

#[rstest]
fn every_builtin_scenario_passes_a_good_unit_without_abusing_it(
    #[files("scenarios/*.yaml")] path: PathBuf,
    #[values(
        "model",
        "virtual",
        "virtual --seed 2",
        "virtual --modules 2",
        "virtual --modules 4"
    )]
    bench: &str,
) {
    let name = path.file_stem().unwrap().display();
    let outcomes = dotbench(&format!("run builtin:{name} --json --fixture {bench}"))
        .assert_exit_code(0)
        .json_lines();
    assert!(!outcomes.is_empty());
    for outcome in outcomes
        .iter()
        .filter(|outcome| outcome["bench"] == "virtual")
    {
        assert_eq!(outcome["simulated"]["abuse"], json!([]));
        assert_eq!(outcome["simulated"]["left_powered"], json!(false));
    }
}

#[rstest]
#[case("oscillator", "oscillator-slow")]
#[case("oscillator", "oscillator-fast")]
#[case("power-down", "power-down-leak")]
#[case("power-down", "power-down-forgets")]
#[case("addressing-8", "digit-dead:1")]
#[case("addressing-8", "address-stuck:1,0")]
#[case("brightness", "brightness-stuck:0,0")]
#[case("lamp-test", "lamp-dead")]
#[case("clear", "clear-dead")]
#[case("reset", "reset-dead")]
#[case("fast-writes", "slow-inputs")]
#[case("current", "supply-short")]
#[case("load-sequence-8", "data-stuck:0,1")]
#[case("external-clock", "clksel-stuck:1")]
#[case("qualification", "dot-weak:7,4,4")]
fn a_builtin_scenario_fails_on_the_fault_that_it_tests_for(
    #[case] scenario: &str,
    #[case] fault: &str,
) {
    dotbench(&format!(
        "run builtin:{scenario} {ON_VIRTUAL} --inject {fault}"
    ))
    .assert_exit_code(1)
    .assert_prints("FAIL");
}

#[test]
fn a_run_on_the_model_says_that_no_display_was_tested() {
    dotbench("run --details")
        .assert_exit_code(0)
        .assert_prints("No display was tested")
        .assert_prints("●");
}

#[test]
fn the_json_output_has_the_documented_fields() {
    let scenario = "steps:\n\
                    - bytes: A0 1E 31 51 71 9E\n\
                    - expect: { text: D }\n\
                    - fill: '#'\n\
                    - expect: { current: model }\n";
    let outcome = TestFolder::new()
        .with_file("s.yaml", scenario)
        .run(&format!("run s.yaml {ON_VIRTUAL} --json"))
        .assert_exit_code(0)
        .json();

    assert_eq!(outcome["format"], json!(1));
    assert_eq!(outcome["verdict"], "pass");
    assert_eq!(outcome["error"], json!(null));
    // These are the five rows of `#`.
    assert_eq!(
        outcome["scenarios"][0]["frame"][7],
        json!([10, 31, 10, 31, 10])
    );

    let current_check = &outcome["scenarios"][0]["checks"][1];
    assert_eq!(current_check["step"], json!(4));
    assert_eq!(current_check["source"], "measured");
    assert_eq!(current_check["unit"], "A");
    // The minimum is half the datasheet's typical 200 mA, and the maximum is its 240 mA.
    assert_eq!(current_check["min"], json!(0.1));
    assert_eq!(current_check["max"], json!(0.24));
    assert_eq!(
        current_check["basis"],
        json!({ "min": "assumed", "max": "datasheet" })
    );
}

/// A wrong expectation gives exit code 1. A run that checked nothing on the model, or that measured
/// nothing on a bench, gives 3.
#[rstest]
#[case("expect: { text: BA }", "model", 1)]
#[case("expect: { lit: 26 }", "model", 1)]
#[case("expect: { lit: 27, brightness: 100%, mode: normal }", "model", 0)]
#[case("expect: { brightness: 53% }", "model", 1)]
#[case("expect: { mode: lamp_test }", "model", 1)]
#[case(
    "expect: { frame: ['#....', '.....', '.....', '.....', '.....'] }",
    "model",
    1
)]
#[case("expect: { current: { max: 10 mA } }", "model", 1)]
#[case("expect: { clock: stopped }", "model", 1)]
#[case("expect: { current: model }", "model", 3)]
#[case("expect: { text: AB }", "virtual", 3)]
#[case("confirm: Lit?", "virtual", 3)]
fn a_pass_needs_a_check_that_could_have_failed(
    #[case] step: &str,
    #[case] bench: &str,
    #[case] expected_code: i32,
) {
    TestFolder::new()
        .with_file("s.yaml", format!("steps:\n- text: AB\n- {step}\n"))
        .run(&format!("run s.yaml --fixture {bench}"))
        .assert_exit_code(expected_code);
}

#[test]
fn a_run_that_ends_in_a_bench_error_lists_the_steps_that_never_ran() {
    let folder = TestFolder::new();
    let arguments = format!("{ON_VIRTUAL} --inject meter-hangs:6 --json --junit r.xml");
    let outcome = folder
        .run(&format!("run builtin:clear builtin:reset {arguments}"))
        .assert_exit_code(3)
        .json();

    let scenarios = &outcome["scenarios"];
    assert_eq!(scenarios[0]["verdict"], "error");
    assert_eq!(scenarios[0]["not_run"][0]["step"], json!(6));
    assert_eq!(scenarios[1]["verdict"], "not_run");

    let junit = folder.read("r.xml");
    assert_eq!(count_xml_elements(&junit, "error"), 1);
    assert_eq!(count_xml_elements(&junit, "failure"), 0);
    assert_eq!(count_xml_elements(&junit, "skipped"), 11);
}

#[test]
fn markup_and_escape_codes_in_a_name_corrupt_neither_junit_nor_the_terminal() {
    let folder = TestFolder::new().with_file(
        "s.yaml",
        "name: \"<&]]>\\e[2J\"\nsteps: [expect: { lit: 1 }]",
    );
    let output = folder
        .run("run s.yaml --part SCD5583A --junit r.xml")
        .assert_exit_code(1);
    assert!(!output.stdout.contains('\x1b'));
    assert_eq!(count_xml_elements(&folder.read("r.xml"), "failure"), 1);
}

#[rstest]
fn a_result_that_cannot_be_written_is_an_error(#[values("missing/r.xml", "/dev/full")] path: &str) {
    let output = dotbench(&format!(
        "run builtin:clear --part SCD5583A --json --junit {path}"
    ))
    .assert_exit_code(3)
    .assert_prints(path);
    assert_eq!(output.json()["verdict"], "error");
}

#[test]
fn a_closed_output_pipe_is_an_error_but_causes_no_panic() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = TestFolder::new()
        .command("run")
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!(ProgramOutput::from(output).assert_exit_code(3).stderr, "");
}

#[test]
fn a_real_bench_with_no_hardware_is_an_error_that_says_what_to_check() {
    let fixture = "ft232h: { serial: ABSENT, pins: { load: AD3, reset: AD4 } }\n\
                   meter: { address: 'TCPIP::127.0.0.1::9::SOCKET' }";
    let folder = TestFolder::new().with_file("f.yaml", fixture);
    folder
        .run("run --fixture f.yaml")
        .assert_exit_code(2)
        .assert_prints("--part");
    folder
        .run("run --fixture f.yaml --part SCD5583A")
        .assert_exit_code(3)
        .assert_prints("FT232H")
        .assert_prints("help:");
}

#[rstest]
#[case(Signal::INT, 130)]
#[case(Signal::TERM, 143)]
#[case(Signal::HUP, 129)]
fn a_signal_turns_the_display_off_and_reports_the_finished_steps(
    #[case] sent: Signal,
    #[case] expected_code: i32,
) {
    let outcome = TestFolder::new()
        .with_file("s.yaml", ENDLESS_SCENARIO)
        .run_and_signal_during_wait(&format!("run s.yaml {ON_VIRTUAL} --json"), sent)
        .assert_exit_code(expected_code)
        .json();
    assert_eq!(outcome["verdict"], "aborted");
    assert_eq!(outcome["simulated"]["left_powered"], json!(false));
    // The calibration checked the blank current and the full current.
    assert_eq!(
        outcome["scenarios"][0]["checks"].as_array().unwrap().len(),
        2
    );
}

#[test]
fn text_continues_across_the_modules_of_a_cascade() {
    // The `#` falls in digit 5, which is in the second four-digit module.
    let scenario =
        "steps:\n- calibrate\n- text: '     #'\n- expect: { text: '     #', current: model }";
    let folder = TestFolder::new().with_file("s.yaml", scenario);
    let run = "run s.yaml --part SCDV5540 --fixture virtual --modules 2";
    folder.run(run).assert_exit_code(0);
    folder
        .run(&format!("{run} --inject digit-dead:5"))
        .assert_exit_code(1);
}

#[test]
fn a_limits_file_can_tighten_a_limit_but_cannot_exceed_the_datasheet() {
    // The datasheet's maximum for this part is 240 mA.
    let folder = TestFolder::new()
        .with_file("tight.yaml", "full_current: { min: 239 mA }")
        .with_file("wide.yaml", "full_current: { max: 241 mA }");
    let run = format!("run builtin:current {ON_VIRTUAL} --limits");
    folder
        .run(&format!("{run} tight.yaml"))
        .assert_exit_code(1)
        .assert_prints("239 mA (assumed)");
    folder
        .run(&format!("{run} wide.yaml"))
        .assert_exit_code(2)
        .assert_prints("wider than the datasheet");
}

#[test]
fn init_writes_working_files_and_never_overwrites_one() {
    let folder = TestFolder::new();
    folder.run("init").assert_exit_code(0);
    folder
        .run("lint .")
        .assert_exit_code(0)
        .assert_prints("2 files checked");
    folder.run("run . --fixture virtual").assert_exit_code(0);

    let folder = folder.with_file("fixture.yaml", "mine");
    folder.run("init").assert_exit_code(2);
    assert_eq!(folder.read("fixture.yaml"), "mine");
}

#[test]
fn parts_lists_five_colours_of_each_of_the_three_families() {
    let parts = dotbench("parts --json")
        .assert_exit_code(0)
        .assert_prints("SCDV5540")
        .assert_prints("SCD55104A")
        .json_lines();
    assert_eq!(parts.len(), 15);
}

#[test]
fn several_scenarios_get_a_line_each_and_only_failures_get_details() {
    let folder = TestFolder::new()
        .with_file("good.yaml", "steps: [expect: { lit: 0 }]")
        .with_file("bad.yaml", "steps: [expect: { text: B }]");
    let summary = folder
        .run("run . --part SCD5583A")
        .assert_exit_code(1)
        .assert_prints("pass    good: 1 check\n")
        .assert_prints("fail    bad: 1 of 1 check failed\n")
        .assert_prints("2 scenarios: 1 passed, 1 failed");
    let detailed = folder
        .run("run . --part SCD5583A --details")
        .assert_exit_code(1);

    // Each check that is listed shows the basis of its limit, which here is the scenario.
    assert_eq!(summary.stdout.matches("(scenario)").count(), 1);
    assert_eq!(detailed.stdout.matches("(scenario)").count(), 2);
    assert_eq!(
        summary.stdout.lines().last(),
        detailed.stdout.lines().last()
    );

    let all_builtin_scenarios = folder.run("run --fixture virtual").assert_exit_code(0);
    assert!(all_builtin_scenarios.stdout.lines().count() < 70);
}
