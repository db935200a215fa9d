//! The public library, used as a user's own tests would use it.
//!
//! These calls and assertions pin the released API. Add to them, but do not change them.

use dotbench::{Bench, CheckName, Error, FindingKind, Part, Scenario, Verdict};
use rstest::rstest;

/// Returns the eight-digit part that these tests use.
fn part() -> Part {
    "SCD5583A".parse().unwrap()
}

/// Loads the built-in production test.
fn production() -> Scenario {
    Scenario::load("builtin:production").unwrap()
}

/// Returns the message with which `assert_passed` panics for an outcome that is no pass.
fn failure_message(outcome: &dotbench::Outcome) -> String {
    *std::panic::catch_unwind(|| outcome.assert_passed())
        .unwrap_err()
        .downcast()
        .unwrap()
}

#[test]
fn an_outcome_gives_its_checks_and_findings() -> Result<(), Error> {
    let outcome = Bench::open("virtual", part())?
        .with_modules(2)?
        .with_fault("dot-open:11,2,4")?
        .run(&production())?;
    let [finding] = &outcome.findings[..] else {
        panic!("{outcome}")
    };
    assert_eq!(
        (&finding.kind, finding.digit, finding.spelt()),
        (&FindingKind::DotOpen, Some(11), "dot-open:11,2,4".into())
    );
    let failed: Vec<_> = outcome
        .checks()
        .filter(|check| check.failed())
        .map(|check| &check.name)
        .collect();
    assert_eq!(
        (outcome.verdict, failed),
        (Verdict::Fail, vec![&CheckName::FaultyDots])
    );
    Ok(())
}

#[test]
fn the_same_seed_gives_the_same_unit_and_another_seed_another() -> Result<(), Error> {
    let run = |seed| {
        Bench::open("virtual", part())?
            .with_seed(seed)?
            .run(&production())
    };
    assert!(run(2)? == run(2)? && run(2)?.scenarios != run(3)?.scenarios);
    Ok(())
}

#[cfg(feature = "cli")]
#[rstest]
fn a_failed_assertion_prints_the_same_report_as_the_program(
    #[values("dot-open:3,2,4", "meter-hangs:3")] fault: &str,
) {
    let arguments = [
        "run",
        "builtin:production",
        "--fixture",
        "virtual",
        "--part",
        "SCD5583A",
        "--inject",
        fault,
    ];
    let mut program = std::process::Command::new(env!("CARGO_BIN_EXE_dotbench"));
    let printed = program
        .args(arguments)
        .env_remove("CLICOLOR_FORCE")
        .output()
        .unwrap()
        .stdout;
    let outcome = Bench::open("virtual", part())
        .unwrap()
        .with_fault(fault)
        .unwrap()
        .run(&production())
        .unwrap();
    assert_eq!(
        failure_message(&outcome),
        String::from_utf8(printed).unwrap()
    );
}

#[rstest]
#[case(
    "model",
    "parts: SCDV554x\nsteps: [expect: { lit: 0 }]",
    "it is not for the SCD5583A"
)]
#[case("model", "steps: [calibrate]", "nothing was checked")]
#[case("virtual", "steps: [expect: { lit: 0 }]", "nothing was measured")]
fn a_run_that_checked_nothing_does_not_pass(
    #[case] fixture: &str,
    #[case] yaml: &str,
    #[case] expected_text: &str,
) {
    let outcome = Bench::open(fixture, part())
        .unwrap()
        .run(&yaml.parse().unwrap())
        .unwrap();
    assert!(failure_message(&outcome).contains(expected_text));
}

#[rstest]
#[case(Bench::open("nowhere.yaml", part()).err(), "no such fixture")]
#[case(Bench::open("fixtures/full.yaml", "SCDV5540".parse().unwrap()).err(), "not an SCDV5540")]
#[case(Bench::open("model", part()).unwrap().with_fault("lamp-dead").err(), "for the virtual bench")]
#[case(Bench::open("virtual", part()).unwrap().with_fault("dot-open:8,0,0").err(), "DIGIT is 0 to 7")]
#[case(Bench::open("virtual", part()).unwrap().with_modules(0).err(), "use 1 to 8")]
#[case(Bench::open("virtual", part()).unwrap().with_modules(2).unwrap().with_fault("digit-dead:9").unwrap().with_modules(1).err(), "before any fault")]
#[case(Bench::open("model", part()).unwrap().with_limits("scenarios/clear.yaml").err(), "clear.yaml:")]
#[case(Scenario::parse("steps:\n- brightness: 50%").err(), "scenario:2:")]
#[case(Bench::open("model", part()).unwrap().run(&"steps: [text: Much too long]".parse().unwrap()).err(), "digits")]
fn bad_input_is_an_error_with_a_remedy(#[case] error: Option<Error>, #[case] expected_text: &str) {
    let shown = format!("{:?}", error.unwrap());
    assert!(
        shown.contains(expected_text) && shown.contains("\nhelp: "),
        "{shown}"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn the_library_installs_no_signal_handler() {
    Bench::open("virtual", part())
        .unwrap()
        .run(&production())
        .unwrap()
        .assert_passed();
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let caught = status
        .lines()
        .find_map(|line| line.strip_prefix("SigCgt:"))
        .unwrap()
        .trim();
    // Bit N - 1 of the mask is set if signal N has a handler. The bits below are those of SIGHUP
    // (1), SIGINT (2), SIGTERM (15) and SIGXFSZ (25).
    assert_eq!(
        u64::from_str_radix(caught, 16).unwrap() & (1 | 1 << 1 | 1 << 14 | 1 << 24),
        0
    );
}
