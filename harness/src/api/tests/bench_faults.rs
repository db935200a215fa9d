//! A fault of the bench never gives a verdict on the display, and never leaves the display on.

use super::*;
use dotbench_analysis::outcome::{ErrorKind, Verdict};
use dotbench_simulator::BenchFault;
use rstest::rstest;

#[rstest]
fn a_bench_fault_at_any_call_is_never_a_verdict(
    #[values(EVERY_INSTRUMENT, PRODUCTION)] yaml: &str,
    #[values(&[], &["dot-open:1,2,3"])] display_faults: &[&str],
) {
    let job = job(yaml);
    let fixture = full_fixture();
    let sound_bench = VirtualBench::new(setup(display_faults));
    let sound_verdict = run_on(&sound_bench, &fixture, &job).verdict;
    assert!(matches!(sound_verdict, Verdict::Pass | Verdict::Fail));

    for fault in BENCH_FAULTS {
        let mut ever_took_effect = false;
        for call in 0..sound_bench.call_count() {
            let timed_fault = format!("{fault}@{call}");
            let bench = VirtualBench::new(setup(&[display_faults, &[&timed_fault]].concat()));
            let outcome = run_on(&bench, &fixture, &job);

            // A fault that begins after its instrument's last use has touched no result.
            if bench.bench_fault_took_effect() {
                ever_took_effect = true;
                assert_eq!(outcome.verdict, Verdict::Error, "{timed_fault}");
                assert!(outcome.findings.is_empty(), "{timed_fault}");
            } else {
                assert_eq!(outcome.verdict, sound_verdict, "{timed_fault}");
            }

            let mut observed = bench.observed();
            assert!(!observed.left_powered, "{timed_fault}");
            // A meter that has failed cannot be taken off its low range.
            observed
                .abuse
                .retain(|abuse| !(fault.starts_with("meter") && abuse.contains("range")));
            assert_eq!(observed.abuse, [""; 0], "{timed_fault}");
        }
        assert!(ever_took_effect, "{fault} never took effect");
    }
}

#[test]
fn a_panic_turns_the_display_off_and_keeps_the_steps_so_far() {
    let bench = VirtualBench::new(SimulationSetup {
        bench_faults: vec![BenchFault::panic_after(5)],
        ..setup(&[])
    });
    let outcome = run_on(&bench, &full_fixture(), &job(EVERY_INSTRUMENT));

    assert_eq!(outcome.verdict, Verdict::Error);
    assert_eq!(outcome.error_kind, Some(ErrorKind::Internal));
    assert_eq!(outcome.checks().count(), 2);
    assert_eq!(outcome.scenarios[0].not_run[0].step, 5);
    assert!(!bench.observed().left_powered);
    assert_eq!(bench.observed().abuse, [""; 0]);
}

#[rstest]
#[case("empty-socket", Verdict::Error, "no contact")]
#[case("meter-bypassed", Verdict::Error, "sees no current")]
#[case("meter-reversed", Verdict::Error, "negative current")]
#[case("probe-loose", Verdict::Fail, "a loose probe looks the same")]
fn checks_that_expect_nothing_do_not_pass_on_a_bench_that_sees_nothing(
    #[case] fault: &str,
    #[case] verdict: Verdict,
    #[case] message: &str,
) {
    let outcome = run(
        "steps: [power_down, expect: { current: { max: 50 uA }, clock: stopped }]",
        &[fault],
    );
    assert_eq!(outcome.verdict, verdict);
    assert!(outcome.to_string().contains(message), "{outcome}");
}

#[rstest]
#[case("wire-dead:data", "DATA is dead")]
#[case("wire-dead:reset", "RST is dead")]
#[case("wires-swapped:sdclk,data", "DATA and SDCLK are swapped")]
#[case("wires-slow", "do not carry words")]
#[case("meter-noisy", "scatter")]
fn a_good_display_is_not_blamed_for_the_wiring(#[case] fault: &str, #[case] message: &str) {
    let error = run(PRODUCTION, &[fault]).error.unwrap();
    assert!(error.contains(message), "{error}");
}

#[rstest]
#[case("external-clock-dead", Verdict::Error)]
#[case("clksel-stuck:1", Verdict::Fail)]
fn the_external_clock_never_fights_the_oscillator_or_leaves_dots_unclocked(
    #[case] fault: &str,
    #[case] verdict: Verdict,
) {
    let outcome = run(EVERY_INSTRUMENT, &[fault]);
    assert_eq!(outcome.verdict, verdict);
    assert_eq!(outcome.simulated.unwrap().abuse, [""; 0]);
}

#[rstest]
fn a_quirk_of_the_analyser_changes_no_verdict(
    #[values(
        "analyser-rounds",
        "analyser-overruns",
        "analyser-wide",
        "analyser-noisy"
    )]
    quirk: &str,
) {
    let measured_clock = |faults: &[&str]| {
        let outcome = run("steps: [expect: { clock: running }]", faults);
        outcome.scenarios[0].checks[0].value.unwrap()
    };
    assert!((measured_clock(&[quirk]) / measured_clock(&[]) - 1.0).abs() < 1e-3);
    assert_eq!(run(PRODUCTION, &[quirk]).verdict, Verdict::Pass);
    assert_eq!(
        run(PRODUCTION, &[quirk, "dot-open:1,1,1"]).verdict,
        Verdict::Fail
    );
}
