//! Each documented way to wire a bench keeps the display within its ratings.

use super::*;
use dotbench_analysis::outcome::Verdict;
use dotbench_instruments::Timer;
use dotbench_simulator::{BenchWiring, SupplyKind};
use rstest::rstest;
use std::time::Duration;

fn wiring(supply: SupplyKind, has_power_switch: bool) -> BenchWiring {
    BenchWiring {
        supply,
        has_power_switch,
        ..BenchWiring::full(1)
    }
}

fn wired_bench(wiring: BenchWiring, faults: &[&str]) -> VirtualBench {
    VirtualBench::new(SimulationSetup {
        wiring: Some(wiring),
        ..setup(faults)
    })
}

fn fixture_of(wiring: BenchWiring) -> Fixture {
    wiring.fixture(1, false, &PROFILES)
}

/// Returns whether an abuse is one that the software cannot prevent after this fault of the bench.
fn is_unavoidable(abuse: &str, fault: &str, has_power_switch: bool) -> bool {
    // A meter that has failed keeps its low range. With no USB link and no switch, RST falls and
    // wakes the display on whatever range the meter is on.
    let keeps_low_range =
        fault.starts_with("meter") || (fault == "usb-unplugged" && !has_power_switch);
    // With no link the switch opens by itself, and with no supply it has to be opened. A sensing
    // supply then climbs until its own protection trips, but the display is off.
    let opens_under_supply = fault == "usb-unplugged" || fault == "supply-drops";
    (keeps_low_range && (abuse.contains("range") || abuse.contains("buffer")))
        || (opens_under_supply && abuse.contains("climbed"))
}

#[rstest]
fn no_documented_wiring_is_abused_from_plugging_in_to_unplugging(
    #[values(SupplyKind::Fixed, SupplyKind::Programmable, SupplyKind::RemoteSensing)]
    supply: SupplyKind,
    #[values(true, false)] has_power_switch: bool,
) {
    let wiring = wiring(supply, has_power_switch);
    let fixture = fixture_of(wiring);
    let corners = if supply == SupplyKind::Fixed {
        ""
    } else {
        "supply: 4.5 V, calibrate, supply: 5.5 V,"
    };
    let job = job(&format!(
        "steps: [fill: '#', {corners} expect: {{ current: model }}, power_down, expect: {{ current: model, clock: stopped }}]"
    ));
    // The second run starts a moment after the first, from whatever that left behind.
    let run_twice_and_unplug = |bench: &VirtualBench| {
        let first = run_on(bench, &fixture, &job);
        bench.sleep(Duration::from_millis(100));
        run_on(bench, &fixture, &job);
        bench.unplug_usb();
        first.verdict
    };

    let sound_bench = wired_bench(wiring, &[]);
    assert_eq!(run_twice_and_unplug(&sound_bench), Verdict::Pass);
    assert_eq!(sound_bench.observed().abuse, [""; 0]);

    let calls_in_first_run = sound_bench.call_count() / 2;
    for fault in BENCH_FAULTS {
        for call in 0..=calls_in_first_run {
            let bench = wired_bench(wiring, &[&format!("{fault}@{call}")]);
            run_twice_and_unplug(&bench);
            let mut abuse = bench.observed().abuse;
            abuse.retain(|abuse| !is_unavoidable(abuse, fault, has_power_switch));
            assert_eq!(abuse, [""; 0], "{fault}@{call}");
        }
    }
}

#[rstest]
#[case::a_buffer_that_is_always_fed(BenchWiring { buffer_after_switch: false, ..wiring(SupplyKind::Fixed, true) }, "an input was high")]
#[case::a_shunt_that_the_profile_does_not_state(BenchWiring { shunt_ohms: 5.0, ..BenchWiring::full(1) }, "pulled the supply")]
fn the_simulator_shows_what_a_wrong_wiring_does(
    #[case] actual: BenchWiring,
    #[case] expected_abuse: &str,
) {
    let described = fixture_of(BenchWiring {
        shunt_ohms: 0.7,
        ..actual
    });
    let bench = wired_bench(actual, &[]);
    run_on(
        &bench,
        &described,
        &job("steps: [fill: '#', wait: 10 ms, expect: { clock: running }]"),
    );
    let abuse = bench.observed().abuse;
    assert!(abuse.concat().contains(expected_abuse), "{abuse:?}");
}

#[rstest]
fn a_burden_that_lifts_the_buffer_over_the_display_skips_the_scenario_with_sense_leads_too(
    #[values(SupplyKind::Programmable, SupplyKind::RemoteSensing)] supply: SupplyKind,
) {
    let wiring = BenchWiring {
        shunt_ohms: 4.5,
        ..wiring(supply, true)
    };
    let bench = wired_bench(wiring, &[]);
    let outcome = run_on(&bench, &fixture_of(wiring), &job("steps: [calibrate]"));
    assert!(
        outcome.scenarios[0].notes[0].contains("lower shunt"),
        "{outcome}"
    );
    assert_eq!(bench.observed().abuse, [""; 0]);
}

#[rstest]
#[case("keysight-e36100", false)]
#[case("generic-scpi", true)]
fn sense_leads_are_relied_on_only_once_they_are_read_back(
    #[case] profile: &str,
    #[case] supply_is_raised: bool,
) {
    let wiring = wiring(SupplyKind::RemoteSensing, true);
    let mut fixture = fixture_of(wiring);
    fixture.supply_profile = Some(PROFILES.supplies.named(profile).unwrap());
    let bench = wired_bench(wiring, &[]);

    let outcome = run_on(&bench, &fixture, &job("steps: [supply: 4.5 V, calibrate]"));
    assert_eq!(outcome.verdict, Verdict::Pass);
    assert_eq!(!outcome.scenarios[0].notes.is_empty(), supply_is_raised);
    assert_eq!(bench.observed().abuse, [""; 0]);
}
