//! Each switching time, just inside and just outside its limit.

use super::{CLK_IO, DATA, DecodedWaveform, Decoder, LOAD, LineLevels, RST, SDCLK, Timebase};
use rstest::rstest;
use std::collections::BTreeMap;

/// In nanoseconds.
#[derive(Clone, Copy)]
struct Times {
    reset: i64,
    load_setup: i64,
    period: i64,
    high: i64,
    data_setup: i64,
    load_hold: i64,
    between: i64,
}

const EASY: Times = Times {
    reset: 1000,
    load_setup: 300,
    period: 400,
    high: 200,
    data_setup: 150,
    load_hold: 300,
    between: 1000,
};
const FAST: Times = Times {
    period: 200,
    high: 100,
    data_setup: 100,
    ..EASY
};

/// A reset and two rows, each edge moved to the next multiple of `sample` nanoseconds if that is given.
fn decoded(part: &str, times: Times, sample: Option<i64>) -> DecodedWaveform {
    let mut edges = vec![
        (0, LOAD | RST, true),
        (1000, RST, false),
        (1000 + times.reset, RST, true),
    ];
    let mut start = 5000;
    for word in [0x0A, 0x2A] {
        edges.push((start, LOAD, false));
        let rise = |bit| start + times.load_setup + bit * times.period;
        for bit in 0..8 {
            edges.push((rise(bit) - times.data_setup, DATA, word >> bit & 1 == 1));
            edges.extend([
                (rise(bit), SDCLK, true),
                (rise(bit) + times.high, SDCLK, false),
            ]);
        }
        edges.push((rise(7) + times.load_hold, LOAD, true));
        start = rise(7) + times.load_hold + times.between;
    }
    edges.sort_by_key(|edge| edge.0);
    let (tick, mut high, mut levels) = (sample.unwrap_or(1), 0, BTreeMap::new());
    for (at, line, level) in edges {
        high = if level { high | line } else { high & !line };
        levels.insert((at + tick - 1) / tick, high);
    }
    let timebase = Timebase {
        tick_seconds: tick as f64 * 1e-9,
        uncertainty_ticks: sample.map_or(0.0, |_| 1.0),
    };
    let mut decoder = Decoder::new(part.parse().unwrap(), timebase);
    levels.into_iter().for_each(|(at, high)| {
        decoder.step(
            LineLevels {
                at,
                high,
                unknown: CLK_IO,
            },
            &mut |_, _| (),
        )
    });
    decoder.finish(start / tick, &mut |_, _| ())
}

fn kinds(decoded: DecodedWaveform) -> Vec<String> {
    decoded
        .problems
        .into_iter()
        .map(|problem| problem.kind)
        .filter(|kind| kind != "sdclk-duty")
        .collect()
}

#[rstest]
#[case("SCD55100A", "reset-width", 600, |reset| Times { reset, ..EASY })]
#[case("SCD55100A", "load-setup", 50, |load_setup| Times { load_setup, ..EASY })]
#[case("SCDV5540", "load-setup", 50, |load_setup| Times { load_setup, ..EASY })]
#[case("SCD5580A", "load-setup", 40, |load_setup| Times { load_setup, ..EASY })]
#[case("SCD55100A", "data-setup", 50, |data_setup| Times { data_setup, ..EASY })]
#[case("SCD5580A", "data-setup", 40, |data_setup| Times { data_setup, ..EASY })]
#[case("SCD55100A", "data-hold", 25, |hold| Times { data_setup: 400 - hold, ..EASY })]
#[case("SCD5580A", "data-hold", 20, |hold| Times { data_setup: 400 - hold, ..EASY })]
#[case("SCD55100A", "sdclk-period", 200, |period| Times { period, ..FAST })]
#[case("SCD55100A", "sdclk-width", 70, |high| Times { high, ..EASY })]
#[case("SCD55100A", "sdclk-width", 70, |low| Times { high: 400 - low, ..EASY })]
#[case("SCD55100A", "word-length", 0, |load_hold| Times { load_hold, ..EASY })]
#[case("SCD55100A", "between-loads", 600, |between| Times { between, ..EASY })]
#[case("SCD55100A", "write-time", 2200, |all| Times { load_setup: all - 2100, load_hold: 100, between: 600, ..FAST })]
fn a_time_at_its_limit_passes_and_a_nanosecond_less_fails(
    #[case] part: &str,
    #[case] rule: &str,
    #[case] least: i64,
    #[case] times: fn(i64) -> Times,
) {
    let inside = decoded(part, times(least), None);
    assert_eq!((inside.word_count, kinds(inside)), (2, Vec::new()));
    assert_eq!(kinds(decoded(part, times(least - 1), None)), [rule]);
}

#[rstest]
#[case(500, &["between-loads"])]
#[case(600, &["between-loads-unresolved"])]
#[case(700, &[])]
fn a_time_is_a_violation_only_if_the_sample_rate_proves_it(
    #[case] between: i64,
    #[case] found: &[&str],
) {
    let times = Times {
        data_setup: 200,
        ..EASY
    };
    assert_eq!(
        kinds(decoded("SCD5580A", Times { between, ..times }, Some(100))),
        found
    );
}

#[rstest]
fn no_sample_rate_makes_an_error_of_legal_times(
    #[values(2, 10, 21, 42, 50, 63, 83, 99)] sample: i64,
) {
    let tight = Times {
        reset: 600,
        load_setup: 50,
        data_setup: 50,
        load_hold: 150,
        between: 600,
        ..FAST
    };
    let decoded = decoded("SCD55100A", tight, Some(sample));
    assert_eq!(decoded.word_count, 2);
    assert!(
        kinds(decoded)
            .iter()
            .all(|kind| kind.ends_with("-unresolved"))
    );
}

#[rstest]
#[case(119.9e3, &["oscillator"])]
#[case(120.1e3, &[])]
#[case(346.9e3, &[])]
#[case(347.1e3, &["oscillator"])]
fn the_oscillator_is_held_to_its_range(#[case] hertz: f64, #[case] found: &[&str]) {
    let mut decoder = Decoder::new(
        "SCD5580A".parse().unwrap(),
        Timebase {
            tick_seconds: 1e-12,
            uncertainty_ticks: 0.0,
        },
    );
    let time = |edge: u32| (f64::from(edge) * 0.5e12 / hertz) as i64;
    for edge in 0..100 {
        decoder.step(
            LineLevels {
                at: time(edge),
                high: edge % 2 * CLK_IO,
                unknown: !CLK_IO,
            },
            &mut |_, _| (),
        );
    }
    let decoded = decoder.finish(time(100), &mut |_, _| ());
    assert!((decoded.clock_hz.unwrap() - hertz).abs() < 1.0);
    assert_eq!(kinds(decoded), found);
}
