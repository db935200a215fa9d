use crate::support::{Folder, Ran, dotbench, elements, signal};
use rstest::rstest;
use rustix::process::Signal;
use serde_json::json;
use std::{
    io::{BufRead, BufReader},
    path::PathBuf,
};

const ON_VIRTUAL: &str = "--fixture virtual --part SCD5583A";

#[rstest]
fn a_builtin_scenario_passes(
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
    let ran = dotbench(&format!("run builtin:{name} --json --fixture {bench}")).exits(0);
    assert!(!ran.lines().is_empty());
    for outcome in ran
        .lines()
        .iter()
        .filter(|outcome| outcome["bench"] == "virtual")
    {
        assert_eq!(
            (
                &outcome["simulated"]["abuse"],
                &outcome["simulated"]["left_powered"]
            ),
            (&json!([]), &json!(false))
        );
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
fn a_builtin_scenario_fails_on_the_fault_that_it_is_for(#[case] name: &str, #[case] fault: &str) {
    dotbench(&format!("run builtin:{name} {ON_VIRTUAL} --inject {fault}"))
        .exits(1)
        .says("FAIL");
}

#[test]
fn the_model_says_that_no_display_was_tested() {
    dotbench("run --details")
        .exits(0)
        .says("No display was tested")
        .says("●");
}

#[test]
fn json_has_the_documented_fields() {
    let folder = Folder::new().with(
        "s.yaml",
        "steps:\n- bytes: A0 1E 31 51 71 9E\n- expect: { text: D }\n- fill: '#'\n- expect: { current: model }\n",
    );
    let outcome = folder
        .run(&format!("run s.yaml {ON_VIRTUAL} --json"))
        .exits(0)
        .json();
    assert_eq!(
        [&outcome["format"], &outcome["verdict"], &outcome["error"]],
        [&json!(1), &json!("pass"), &json!(null)]
    );
    assert_eq!(
        outcome["scenarios"][0]["frame"][7],
        json!([10, 31, 10, 31, 10])
    );
    let check = &outcome["scenarios"][0]["checks"][1];
    assert_eq!(
        [
            &check["step"],
            &check["source"],
            &check["unit"],
            &check["min"],
            &check["max"]
        ],
        [
            &json!(4),
            &json!("measured"),
            &json!("A"),
            &json!(0.1),
            &json!(0.24)
        ]
    );
    assert_eq!(
        check["basis"],
        json!({ "min": "assumed", "max": "datasheet" })
    );
}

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
    #[case] code: i32,
) {
    Folder::new()
        .with("s.yaml", format!("steps:\n- text: AB\n- {step}\n"))
        .run(&format!("run s.yaml --fixture {bench}"))
        .exits(code);
}

#[test]
fn a_run_that_errs_lists_the_steps_that_never_ran() {
    let folder = Folder::new();
    let ran = folder
        .run(&format!("run builtin:clear builtin:reset {ON_VIRTUAL} --inject meter-hangs:6 --json --junit r.xml"))
        .exits(3);
    let scenarios = &ran.json()["scenarios"];
    assert_eq!(
        (
            &scenarios[0]["verdict"],
            &scenarios[0]["not_run"][0]["step"]
        ),
        (&json!("error"), &json!(6))
    );
    assert_eq!(scenarios[1]["verdict"], "not_run");
    assert_eq!(
        ["error", "failure", "skipped"].map(|name| elements(&folder.read("r.xml"), name)),
        [1, 0, 11]
    );
}

#[test]
fn junit_holds_a_failure_and_a_hostile_name_as_text() {
    let folder = Folder::new().with(
        "s.yaml",
        "name: \"<&]]>\\e[2J\"\nsteps: [expect: { lit: 1 }]",
    );
    assert!(
        !folder
            .run("run s.yaml --part SCD5583A --junit r.xml")
            .exits(1)
            .out
            .contains('\x1b')
    );
    assert_eq!(elements(&folder.read("r.xml"), "failure"), 1);
}

#[rstest]
fn a_result_that_cannot_be_written_is_no_pass(#[values("missing/r.xml", "/dev/full")] path: &str) {
    let ran = dotbench(&format!(
        "run builtin:clear --part SCD5583A --json --junit {path}"
    ))
    .exits(3)
    .says(path);
    assert_eq!(ran.json()["verdict"], "error");
}

#[test]
fn a_closed_pipe_is_no_pass_and_no_panic() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let ran = Ran::from(
        Folder::new()
            .command("run")
            .stdout(writer)
            .output()
            .unwrap(),
    )
    .exits(3);
    assert_eq!(ran.err, "");
}

#[test]
fn without_hardware_a_real_bench_is_an_error_that_says_what_to_check() {
    let fixture = "ft232h: { serial: ABSENT, pins: { load: AD3, reset: AD4 } }\nmeter: { address: 'TCPIP::127.0.0.1::9::SOCKET' }";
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
fn a_signal_turns_the_display_off_and_reports_the_steps_so_far(
    #[case] sent: Signal,
    #[case] code: i32,
) {
    let folder = Folder::new().with(
        "s.yaml",
        "steps:\n- calibrate\n- repeat: { times: 99999, steps: [wait: 86400 s] }",
    );
    let mut child = folder
        .command(&format!("run s.yaml {ON_VIRTUAL} --json -v"))
        .spawn()
        .unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    log.find(|line| line.as_ref().unwrap().contains("wait"))
        .unwrap()
        .unwrap();
    signal(&child, sent);
    std::thread::spawn(move || log.count());
    let outcome = Ran::from(child.wait_with_output().unwrap())
        .exits(code)
        .json();
    assert_eq!(
        (&outcome["verdict"], &outcome["simulated"]["left_powered"]),
        (&json!("aborted"), &json!(false))
    );
    assert_eq!(
        outcome["scenarios"][0]["checks"].as_array().unwrap().len(),
        2
    );
}

#[test]
fn text_flows_across_the_modules_of_a_cascade() {
    let folder = Folder::new().with(
        "s.yaml",
        "steps:\n- calibrate\n- text: '     #'\n- expect: { text: '     #', current: model }",
    );
    let run = "run s.yaml --part SCDV5540 --fixture virtual --modules 2";
    folder.run(run).exits(0);
    folder.run(&format!("{run} --inject digit-dead:5")).exits(1);
}

#[test]
fn a_limits_file_tightens_limits_and_cannot_widen_the_datasheets() {
    let folder = Folder::new()
        .with("tight.yaml", "full_current: { min: 239 mA }")
        .with("wide.yaml", "full_current: { max: 241 mA }");
    folder
        .run(&format!(
            "run builtin:current {ON_VIRTUAL} --limits tight.yaml"
        ))
        .exits(1)
        .says("239 mA (assumed)");
    folder
        .run(&format!(
            "run builtin:current {ON_VIRTUAL} --limits wide.yaml"
        ))
        .exits(2)
        .says("wider than the datasheet");
}

#[test]
fn init_writes_what_works_and_overwrites_nothing() {
    let folder = Folder::new();
    folder.run("init").exits(0);
    folder.run("lint .").exits(0).says("2 files checked");
    folder.run("run . --fixture virtual").exits(0);
    let folder = folder.with("fixture.yaml", "mine");
    folder.run("init").exits(2);
    assert_eq!(folder.read("fixture.yaml"), "mine");
}

#[test]
fn parts_lists_all_fifteen() {
    assert_eq!(
        dotbench("parts --json")
            .exits(0)
            .says("SCDV5540")
            .says("SCD55104A")
            .lines()
            .len(),
        15
    );
}

#[test]
fn several_scenarios_get_a_line_each_and_details_only_of_what_failed() {
    let folder = Folder::new()
        .with("good.yaml", "steps: [expect: { lit: 0 }]")
        .with("bad.yaml", "steps: [expect: { text: B }]");
    let [brief, whole] = ["", "--details"].map(|flag| {
        folder
            .run(&format!("run . --part SCD5583A {flag}"))
            .exits(1)
    });
    let brief = brief
        .says("pass    good: 1 check\n")
        .says("fail    bad: 1 of 1 check failed\n")
        .says("2 scenarios: 1 passed, 1 failed");
    assert_eq!(
        [&brief, &whole].map(|ran| ran.out.matches("(scenario)").count()),
        [1, 2]
    );
    assert_eq!(brief.out.lines().last(), whole.out.lines().last());
    assert!(
        folder
            .run("run --fixture virtual")
            .exits(0)
            .out
            .lines()
            .count()
            < 70
    );
}
