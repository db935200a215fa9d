//! `dotbench run` on the model and on the virtual bench: its verdicts, exit codes and outputs.

use crate::support::{ENDLESS_SCENARIO, Folder, Ran, dotbench, elements};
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
        .exits(0)
        .lines();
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
    .exits(1)
    .says("FAIL");
}

#[test]
fn a_run_on_the_model_says_that_no_display_was_tested() {
    dotbench("run --details")
        .exits(0)
        .says("No display was tested")
        .says("●");
}

#[test]
fn the_json_output_has_the_documented_fields() {
    let scenario = "steps:\n\
                    - bytes: A0 1E 31 51 71 9E\n\
                    - expect: { text: D }\n\
                    - fill: '#'\n\
                    - expect: { current: model }\n";
    let outcome = Folder::new()
        .with("s.yaml", scenario)
        .run(&format!("run s.yaml {ON_VIRTUAL} --json"))
        .exits(0)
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
    Folder::new()
        .with("s.yaml", format!("steps:\n- text: AB\n- {step}\n"))
        .run(&format!("run s.yaml --fixture {bench}"))
        .exits(expected_code);
}

#[test]
fn a_run_that_ends_in_a_bench_error_lists_the_steps_that_never_ran() {
    let folder = Folder::new();
    let arguments = format!("{ON_VIRTUAL} --inject meter-hangs:6 --json --junit r.xml");
    let outcome = folder
        .run(&format!("run builtin:clear builtin:reset {arguments}"))
        .exits(3)
        .json();

    let scenarios = &outcome["scenarios"];
    assert_eq!(scenarios[0]["verdict"], "error");
    assert_eq!(scenarios[0]["not_run"][0]["step"], json!(6));
    assert_eq!(scenarios[1]["verdict"], "not_run");

    let junit = folder.read("r.xml");
    assert_eq!(elements(&junit, "error"), 1);
    assert_eq!(elements(&junit, "failure"), 0);
    assert_eq!(elements(&junit, "skipped"), 11);
}

#[test]
fn markup_and_escape_codes_in_a_name_corrupt_neither_junit_nor_the_terminal() {
    let folder = Folder::new().with(
        "s.yaml",
        "name: \"<&]]>\\e[2J\"\nsteps: [expect: { lit: 1 }]",
    );
    let output = folder
        .run("run s.yaml --part SCD5583A --junit r.xml")
        .exits(1);
    assert!(!output.out.contains('\x1b'));
    assert_eq!(elements(&folder.read("r.xml"), "failure"), 1);
}

#[rstest]
fn a_result_that_cannot_be_written_is_an_error(#[values("missing/r.xml", "/dev/full")] path: &str) {
    let output = dotbench(&format!(
        "run builtin:clear --part SCD5583A --json --junit {path}"
    ))
    .exits(3)
    .says(path);
    assert_eq!(output.json()["verdict"], "error");
}

#[test]
fn a_closed_output_pipe_is_an_error_but_causes_no_panic() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = Folder::new()
        .command("run")
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!(Ran::from(output).exits(3).err, "");
}

#[test]
fn a_real_bench_with_no_hardware_is_an_error_that_says_what_to_check() {
    let fixture = "ft232h: { serial: ABSENT, pins: { load: AD3, reset: AD4 } }\n\
                   meter: { address: 'TCPIP::127.0.0.1::9::SOCKET' }";
    let folder = Folder::new().with("f.yaml", fixture);
    folder.run("run --fixture f.yaml").exits(2).says("--part");
    folder
        .run("run --fixture f.yaml --part SCD5583A")
        .exits(3)
        .says("FT232H")
        .says("help:");
}

#[rstest]
#[case(Signal::INT, 130)]
#[case(Signal::TERM, 143)]
#[case(Signal::HUP, 129)]
fn a_signal_turns_the_display_off_and_reports_the_finished_steps(
    #[case] sent: Signal,
    #[case] expected_code: i32,
) {
    let outcome = Folder::new()
        .with("s.yaml", ENDLESS_SCENARIO)
        .run_and_signal_during_wait(&format!("run s.yaml {ON_VIRTUAL} --json"), sent)
        .exits(expected_code)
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
    let folder = Folder::new().with("s.yaml", scenario);
    let run = "run s.yaml --part SCDV5540 --fixture virtual --modules 2";
    folder.run(run).exits(0);
    folder.run(&format!("{run} --inject digit-dead:5")).exits(1);
}

#[test]
fn a_limits_file_can_tighten_a_limit_but_cannot_exceed_the_datasheet() {
    // The datasheet's maximum for this part is 240 mA.
    let folder = Folder::new()
        .with("tight.yaml", "full_current: { min: 239 mA }")
        .with("wide.yaml", "full_current: { max: 241 mA }");
    let run = format!("run builtin:current {ON_VIRTUAL} --limits");
    folder
        .run(&format!("{run} tight.yaml"))
        .exits(1)
        .says("239 mA (assumed)");
    folder
        .run(&format!("{run} wide.yaml"))
        .exits(2)
        .says("wider than the datasheet");
}

#[test]
fn init_writes_working_files_and_never_overwrites_one() {
    let folder = Folder::new();
    folder.run("init").exits(0);
    folder.run("lint .").exits(0).says("2 files checked");
    folder.run("run . --fixture virtual").exits(0);

    let folder = folder.with("fixture.yaml", "mine");
    folder.run("init").exits(2);
    assert_eq!(folder.read("fixture.yaml"), "mine");
}

#[test]
fn parts_lists_five_colours_of_each_of_the_three_families() {
    let parts = dotbench("parts --json")
        .exits(0)
        .says("SCDV5540")
        .says("SCD55104A")
        .lines();
    assert_eq!(parts.len(), 15);
}

#[test]
fn several_scenarios_get_a_line_each_and_only_failures_get_details() {
    let folder = Folder::new()
        .with("good.yaml", "steps: [expect: { lit: 0 }]")
        .with("bad.yaml", "steps: [expect: { text: B }]");
    let summary = folder
        .run("run . --part SCD5583A")
        .exits(1)
        .says("pass    good: 1 check\n")
        .says("fail    bad: 1 of 1 check failed\n")
        .says("2 scenarios: 1 passed, 1 failed");
    let detailed = folder.run("run . --part SCD5583A --details").exits(1);

    // Each check that is listed shows the basis of its limit, which here is the scenario.
    assert_eq!(summary.out.matches("(scenario)").count(), 1);
    assert_eq!(detailed.out.matches("(scenario)").count(), 2);
    assert_eq!(summary.out.lines().last(), detailed.out.lines().last());

    let all_builtin_scenarios = folder.run("run --fixture virtual").exits(0);
    assert!(all_builtin_scenarios.out.lines().count() < 70);
}
