//! How a run chooses ranges, repeats readings, batches words and skips scenarios.

use super::*;
use dotbench_analysis::outcome::{CheckName, Verdict};
use dotbench_input::Source;
use dotbench_instruments::scpi::{InstrumentProfile, MeterProfile};
use rstest::rstest;

#[rstest]
fn a_leak_that_overloads_the_low_range_is_read_on_a_higher_one_and_fails(
    #[values(&[], &["meter-ranges-up"])] meter_quirks: &[&str],
) {
    // With this much uncertainty on the high range, the 100 µA range is tried first.
    let shipped = PROFILES.meter_profile_text("keysight-3446x").unwrap();
    let coarse = shipped.replace("0.15%, of_range: 0.01%", "0.15%, of_range: 0.04%");
    let mut fixture = full_fixture();
    fixture.meter_profile = Some(MeterProfile::read(Source::new("coarse", &coarse)).unwrap());

    let bench = VirtualBench::new(setup(&[&["power-down-leak"], meter_quirks].concat()));
    let outcome = run_on(
        &bench,
        &fixture,
        &job("steps: [power_down, expect: { current: model }]"),
    );
    let check = &outcome.scenarios[0].checks[0];
    assert!(check.failed(), "{check:?}");
    assert!(
        (380e-6..440e-6).contains(&check.value.unwrap()),
        "{check:?}"
    );
}

#[test]
fn a_reading_on_its_limit_is_taken_again_and_fails_as_marginal() {
    let run_with_limit = |amps: f64| {
        run(
            &format!("steps: [expect: {{ current: {{ max: {amps} A }} }}]"),
            &[],
        )
    };
    let far_from_limit = run_with_limit(1.0);
    let reading = far_from_limit.scenarios[0].checks[0].value.unwrap();

    let near_limit = run_with_limit(reading + 40e-6);
    let check = &near_limit.scenarios[0].checks[0];
    assert!(check.value < check.max);
    assert!(check.failed());
    assert!(check.note.as_ref().unwrap().starts_with("marginal"));
    assert!(near_limit.bench_seconds > far_from_limit.bench_seconds + 0.2);
}

#[test]
fn after_calibration_each_brightness_is_told_from_the_next() {
    let outcome = run("steps: [include: builtin:brightness]", &[]);
    let levels: Vec<_> = outcome
        .checks()
        .filter(|check| check.name == CheckName::Current)
        .collect();
    assert_eq!(levels.len(), 7);
    for [brighter, dimmer] in levels.array_windows() {
        assert!(brighter.min > dimmer.value);
        assert!(dimmer.max < brighter.value);
    }
}

#[test]
fn all_the_words_between_two_measurements_go_in_one_usb_write() {
    let usb_writes = |times: usize| {
        let yaml = format!(
            "steps: [repeat: {{ times: {times}, steps: [text: AB] }}, expect: {{ current: model }}]"
        );
        run(&yaml, &[]).simulated.unwrap().usb_writes
    };
    assert_eq!(usb_writes(1), usb_writes(500));
}

#[rstest]
#[case(false, Verdict::Pass)]
#[case(true, Verdict::Error)]
fn a_scenario_that_needs_what_the_fixture_lacks_is_skipped(
    #[case] no_skips: bool,
    #[case] verdict: Verdict,
) {
    let mut fixture = full_fixture();
    fixture.file.external_clock = None;
    let mut job = job_of_several(&[EVERY_INSTRUMENT, "steps: [calibrate]"]);
    job.no_skips = no_skips;

    let outcome = run_on(&VirtualBench::new(setup(&[])), &fixture, &job);
    assert_eq!(outcome.verdict, verdict);
    assert_eq!(outcome.scenarios[0].verdict, Verdict::Skipped);
    assert_eq!(outcome.scenarios[0].notes, ["it needs an `external_clock`"]);
}
