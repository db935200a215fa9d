//! Runs on the virtual bench, with every bench fault at every moment.

use super::Scenario;
use crate::builtin::PROFILES;
use dotbench_analysis::{
    Limits,
    outcome::{BenchKind, CheckName, ErrorKind, Outcome, Verdict},
};
use dotbench_engine::{BenchBuilder, run::Job, scenario::Target};
use dotbench_input::Source;
use dotbench_instruments::{
    Fixture,
    scpi::{InstrumentProfile, MeterProfile},
};
use dotbench_model::display::Part;
use dotbench_simulator::{
    BenchFault, SimulationSetup, VirtualBench,
    wiring::{BenchWiring, SupplyKind as Feed},
};
use rstest::rstest;

/// Uses every instrument, every range and both clocks, and ends on checks that expect nothing.
const EVERYTHING: &str = "steps:
  - calibrate
  - text: AB
  - supply: 5.5 V
  - clock_source: external
  - expect: { current: model, clock: running }
  - clock_source: internal
  - power_down
  - expect: { current: model, clock: stopped }
";
const BENCH_FAULTS: [&str; 13] = [
    "meter-drops",
    "meter-hangs",
    "meter-garbles",
    "meter-nan",
    "meter-infinity",
    "meter-stale",
    "meter-lags",
    "usb-unplugged",
    "analyser-short",
    "analyser-hangs",
    "analyser-missing",
    "supply-drops",
    "contact-lost",
];

fn part() -> Part {
    "SCDV5540".parse().unwrap()
}

pub(crate) fn job(yaml: &str) -> Job {
    Job::new(
        [&Scenario::parse(yaml).unwrap().0],
        Target::single(part()),
        Limits::default_for(part()),
    )
    .unwrap()
}

pub(crate) fn setup(injected: &[&str]) -> SimulationSetup {
    let mut setup = SimulationSetup::new(part(), 1);
    injected
        .iter()
        .for_each(|fault| setup.inject(fault).unwrap());
    setup
}

fn run_on(fixture: &Fixture, job: &Job, setup: SimulationSetup) -> (Outcome, VirtualBench) {
    let bench = VirtualBench::new(setup);
    (
        BenchBuilder::new(BenchKind::Virtual, fixture.clone(), bench.clone())
            .build()
            .run_unattended(job),
        bench,
    )
}

fn run(yaml: &str, injected: &[&str]) -> Outcome {
    let (mut outcome, bench) = run_on(
        &VirtualBench::fixture(1, false, &PROFILES),
        &job(yaml),
        setup(injected),
    );
    bench.add_observations(&mut outcome);
    outcome
}

#[rstest]
fn a_bench_fault_at_any_call_is_never_a_verdict(
    #[values(EVERYTHING, "steps: [include: builtin:production]")] yaml: &str,
    #[values(&[], &["dot-open:1,2,3"])] display: &[&str],
) {
    let (job, fixture) = (job(yaml), VirtualBench::fixture(1, false, &PROFILES));
    let (sound, bench) = run_on(&fixture, &job, setup(display));
    assert!(matches!(sound.verdict, Verdict::Pass | Verdict::Fail));
    for fault in BENCH_FAULTS {
        let mut strikes = 0;
        for call in 0..bench.calls().0 {
            let mishap = format!("{fault}@{call}");
            let (outcome, bench) = run_on(&fixture, &job, setup(&[display, &[&mishap]].concat()));
            // One that begins after its instrument's last use has touched no result.
            let struck = bench.calls().1;
            assert_eq!(
                outcome.verdict,
                if struck {
                    Verdict::Error
                } else {
                    sound.verdict
                },
                "{mishap}"
            );
            assert!(!struck || outcome.findings.is_empty(), "{mishap}");
            assert!(!bench.observed().left_powered, "{mishap}");
            // A meter that has gone cannot be taken off its low range.
            let mut abuse = bench.observed().abuse;
            abuse.retain(|abuse| !(fault.starts_with("meter") && abuse.contains("range")));
            assert_eq!(abuse, [""; 0], "{mishap}");
            strikes += u32::from(struck);
        }
        assert!(strikes > 0, "{fault} never struck");
    }
}

#[test]
fn a_panic_turns_the_display_off_and_keeps_the_steps_so_far() {
    let setup = SimulationSetup {
        bench_faults: vec![BenchFault::panic_after(5)],
        ..setup(&[])
    };
    let (outcome, bench) = run_on(
        &VirtualBench::fixture(1, false, &PROFILES),
        &job(EVERYTHING),
        setup,
    );
    assert_eq!(
        (outcome.verdict, outcome.error_kind),
        (Verdict::Error, Some(ErrorKind::Internal))
    );
    assert_eq!(
        (
            outcome.checks().count(),
            outcome.scenarios[0].not_run[0].step
        ),
        (2, 5)
    );
    assert_eq!(
        (bench.observed().left_powered, bench.observed().abuse),
        (false, Vec::new())
    );
}

#[rstest]
#[case("empty-socket", Verdict::Error, "no contact")]
#[case("meter-bypassed", Verdict::Error, "sees no current")]
#[case("meter-reversed", Verdict::Error, "negative current")]
#[case("probe-loose", Verdict::Fail, "a loose probe looks the same")]
fn checks_that_expect_nothing_do_not_pass_on_a_bench_that_sees_nothing(
    #[case] fault: &str,
    #[case] verdict: Verdict,
    #[case] words: &str,
) {
    let outcome = run(
        "steps: [power_down, expect: { current: { max: 50 uA }, clock: stopped }]",
        &[fault],
    );
    assert_eq!(outcome.verdict, verdict);
    assert!(outcome.to_string().contains(words));
}

#[rstest]
#[case("wire-dead:data", "DATA is dead")]
#[case("wire-dead:reset", "RST is dead")]
#[case("wires-swapped:sdclk,data", "DATA and SDCLK are swapped")]
#[case("wires-slow", "do not carry words")]
#[case("meter-noisy", "scatter")]
fn a_good_display_is_not_blamed_for_the_wiring(#[case] fault: &str, #[case] words: &str) {
    let outcome = run("steps: [include: builtin:production]", &[fault]);
    assert!(
        outcome
            .error
            .as_ref()
            .is_some_and(|error| error.contains(words)),
        "{:?}",
        outcome.error
    );
}

#[rstest]
#[case("external-clock-dead", Verdict::Error)]
#[case("clksel-stuck:1", Verdict::Fail)]
fn the_external_clock_never_fights_the_oscillator_or_leaves_dots_unclocked(
    #[case] fault: &str,
    #[case] verdict: Verdict,
) {
    let outcome = run(EVERYTHING, &[fault]);
    assert_eq!(
        (outcome.verdict, outcome.simulated.unwrap().abuse),
        (verdict, Vec::new())
    );
}

#[rstest]
fn a_leak_that_overloads_the_low_range_is_read_on_a_higher_one_and_fails(
    #[values(&[], &["meter-ranges-up"])] meter: &[&str],
) {
    // With so wide an uncertainty on the high range, the 100 µA range is tried first.
    let mut fixture = VirtualBench::fixture(1, false, &PROFILES);
    let profile = include_str!("../../../fixtures/meters/keysight-3446x.yaml")
        .replace("0.15%, of_range: 0.01%", "0.15%, of_range: 0.04%");
    fixture.meter_profile = Some(MeterProfile::read(Source::new("coarse", &profile)).unwrap());
    let job = job("steps: [power_down, expect: { current: model }]");
    let (outcome, _) = run_on(
        &fixture,
        &job,
        setup(&[&["power-down-leak"], meter].concat()),
    );
    let check = outcome.checks().next().unwrap();
    assert!(
        check.failed() && (380e-6..440e-6).contains(&check.value.unwrap()),
        "{check:?}"
    );
}

#[test]
fn a_reading_on_its_limit_is_taken_again_and_fails_as_marginal() {
    let with_limit = |amps: f64| {
        run(
            &format!("steps: [expect: {{ current: {{ max: {amps} A }} }}]"),
            &[],
        )
    };
    let clear = with_limit(1.0);
    let near = with_limit(clear.checks().next().unwrap().value.unwrap() + 40e-6);
    let check = near.checks().next().unwrap();
    assert!(
        check.value < check.max
            && check.failed()
            && check.note.as_ref().unwrap().starts_with("marginal")
    );
    assert!(near.bench_seconds > clear.bench_seconds + 0.2);
}

#[test]
fn after_calibration_each_brightness_is_told_from_the_next() {
    let outcome = run("steps: [include: builtin:brightness]", &[]);
    let levels: Vec<_> = outcome
        .checks()
        .filter(|check| check.name == CheckName::Current)
        .collect();
    assert_eq!(levels.len(), 7);
    assert!(
        levels
            .windows(2)
            .all(|pair| pair[0].min > pair[1].value && pair[1].max < pair[0].value)
    );
}

#[test]
fn all_the_words_between_two_measurements_go_in_one_usb_write() {
    let writes = |times| {
        run(
            &format!(
                "steps: [repeat: {{ times: {times}, steps: [text: AB] }}, expect: {{ current: model }}]"
            ),
            &[],
        )
    };
    assert_eq!(
        writes(1).simulated.unwrap().usb_writes,
        writes(500).simulated.unwrap().usb_writes
    );
}

#[rstest]
#[case(false, Verdict::Pass)]
#[case(true, Verdict::Error)]
fn a_scenario_that_needs_what_the_fixture_lacks_is_skipped(
    #[case] no_skips: bool,
    #[case] verdict: Verdict,
) {
    let mut fixture = VirtualBench::fixture(1, false, &PROFILES);
    fixture.file.external_clock = None;
    let mut job = Job {
        no_skips,
        ..job(EVERYTHING)
    };
    job.programs
        .extend(self::job("steps: [calibrate]").programs);
    let (outcome, _) = run_on(&fixture, &job, setup(&[]));
    assert_eq!(
        (outcome.verdict, outcome.scenarios[0].verdict),
        (verdict, Verdict::Skipped)
    );
    assert_eq!(outcome.scenarios[0].notes, ["it needs an `external_clock`"]);
}

fn wired(source: Feed, switch: bool) -> BenchWiring {
    BenchWiring {
        supply: source,
        has_power_switch: switch,
        ..BenchWiring::full(1)
    }
}

#[rstest]
fn no_documented_wiring_is_abused_from_plugging_in_to_unplugging(
    #[values(Feed::Fixed, Feed::Programmable, Feed::RemoteSensing)] source: Feed,
    #[values(true, false)] switch: bool,
) {
    let (wiring, corners) = (
        wired(source, switch),
        if source == Feed::Fixed {
            ""
        } else {
            "supply: 4.5 V, calibrate, supply: 5.5 V,"
        },
    );
    let job = job(&format!(
        "steps: [fill: '#', {corners} expect: {{ current: model }}, power_down, expect: {{ current: model, clock: stopped }}]"
    ));
    let run = |mishaps: &[&str]| {
        let (outcome, bench) = run_on(
            &wiring.fixture(1, false, &PROFILES),
            &job,
            SimulationSetup {
                wiring: Some(wiring),
                ..setup(mishaps)
            },
        );
        // As the next run does a moment later, whatever the last one left.
        dotbench_instruments::Timer::sleep(&bench, std::time::Duration::from_millis(100));
        BenchBuilder::new(
            BenchKind::Virtual,
            wiring.fixture(1, false, &PROFILES).clone(),
            bench.clone(),
        )
        .build()
        .run_unattended(&job);
        bench.unplug_usb();
        (outcome, bench)
    };
    let (sound, bench) = run(&[]);
    assert_eq!(
        (sound.verdict, bench.observed().abuse),
        (Verdict::Pass, Vec::new())
    );
    for (fault, call) in BENCH_FAULTS
        .into_iter()
        .flat_map(|fault| (0..=bench.calls().0 / 2).map(move |call| (fault, call)))
    {
        let mut abuse = run(&[&format!("{fault}@{call}")]).1.observed().abuse;
        // A meter that has gone keeps its low range. With no link the switch opens by itself, and with no supply
        // it has to be opened: either way the display is off, and the supply's own protection trips.
        // With neither link nor switch, RST falls and wakes the display on whatever range the meter is on.
        let keeps_range = fault.starts_with("meter") || (fault == "usb-unplugged" && !switch);
        abuse.retain(|abuse| {
            !(keeps_range && (abuse.contains("range") || abuse.contains("buffer")))
        });
        abuse.retain(|abuse| {
            !(["usb-unplugged", "supply-drops"].contains(&fault) && abuse.contains("climbed"))
        });
        assert_eq!(abuse, [""; 0], "{fault}@{call}");
    }
}

#[rstest]
#[case::a_buffer_that_is_always_fed(BenchWiring { buffer_after_switch: false, ..wired(Feed::Fixed, true) }, "an input was high")]
#[case::a_shunt_that_the_profile_does_not_state(BenchWiring { shunt_ohms: 5.0, ..BenchWiring::full(1) }, "pulled the supply")]
fn the_simulator_shows_what_a_wrong_wiring_does(#[case] wiring: BenchWiring, #[case] abuse: &str) {
    let fixture = BenchWiring {
        shunt_ohms: 0.7,
        ..wiring
    }
    .fixture(1, false, &PROFILES);
    let job = job("steps: [fill: '#', wait: 10 ms, expect: { clock: running }]");
    let (_, bench) = run_on(
        &fixture,
        &job,
        SimulationSetup {
            wiring: Some(wiring),
            ..setup(&[])
        },
    );
    assert!(
        bench.observed().abuse.concat().contains(abuse),
        "{:?}",
        bench.observed().abuse
    );
}

#[rstest]
fn a_drop_that_lifts_the_buffer_over_the_display_skips_the_scenario_with_sense_leads_too(
    #[values(Feed::Programmable, Feed::RemoteSensing)] source: Feed,
) {
    let wiring = BenchWiring {
        shunt_ohms: 4.5,
        ..wired(source, true)
    };
    let (outcome, bench) = run_on(
        &wiring.fixture(1, false, &PROFILES),
        &job("steps: [calibrate]"),
        SimulationSetup {
            wiring: Some(wiring),
            ..setup(&[])
        },
    );
    assert!(
        outcome.scenarios[0].notes[0].contains("lower shunt") && bench.observed().abuse.is_empty(),
        "{outcome}"
    );
}

#[rstest]
#[case("keysight-e36100", false)]
#[case("generic-scpi", true)]
fn sense_leads_are_relied_on_only_once_they_are_read_back(
    #[case] profile: &str,
    #[case] raised: bool,
) {
    let wiring = wired(Feed::RemoteSensing, true);
    let fixture = Fixture {
        supply_profile: PROFILES.named(profile).ok(),
        ..wiring.fixture(1, false, &PROFILES)
    };
    let (outcome, bench) = run_on(
        &fixture,
        &job("steps: [supply: 4.5 V, calibrate]"),
        SimulationSetup {
            wiring: Some(wiring),
            ..setup(&[])
        },
    );
    assert_eq!(
        (
            outcome.verdict,
            !outcome.scenarios[0].notes.is_empty(),
            bench.observed().abuse
        ),
        (Verdict::Pass, raised, Vec::new())
    );
}

#[rstest]
fn an_analysers_own_ways_change_no_verdict(
    #[values(
        "analyser-rounds",
        "analyser-overruns",
        "analyser-wide",
        "analyser-noisy"
    )]
    way: &str,
) {
    let clock = |faults: &[&str]| {
        run("steps: [expect: { clock: running }]", faults)
            .checks()
            .next()
            .unwrap()
            .value
            .unwrap()
    };
    assert!((clock(&[way]) / clock(&[]) - 1.0).abs() < 1e-3);
    let production = |faults: &[&str]| run("steps: [include: builtin:production]", faults).verdict;
    assert_eq!(
        [production(&[way]), production(&[way, "dot-open:1,1,1"])],
        [Verdict::Pass, Verdict::Fail]
    );
}
