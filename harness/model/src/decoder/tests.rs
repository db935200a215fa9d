//! Tests each switching time, and the clock's range, just inside and just outside its limit.

use super::{CLK_IO, DATA, DecodedWaveform, Decoder, LOAD, LineLevels, RST, SDCLK, Timebase};
use rstest::rstest;
use std::collections::BTreeMap;

/// The timing of a generated waveform, in nanoseconds.
#[derive(Clone, Copy)]
struct Times {
    /// The time for which RST is low.
    reset: i64,
    /// The time from LOAD falling to the first rise of SDCLK.
    load_setup: i64,
    /// The period of SDCLK.
    period: i64,
    /// The time for which SDCLK is high.
    high: i64,
    /// The data setup time. The rest of the period is the data hold time.
    data_setup: i64,
    /// The time from the eighth rise of SDCLK to LOAD rising.
    load_hold: i64,
    /// The time for which LOAD is high between words.
    between: i64,
}

/// Times that meet every limit with a wide margin.
const RELAXED: Times = Times {
    reset: 1000,
    load_setup: 300,
    period: 400,
    high: 200,
    data_setup: 150,
    load_hold: 300,
    between: 1000,
};
/// The same, but with SDCLK at its maximum of 5 MHz.
const FAST: Times = Times {
    period: 200,
    high: 100,
    data_setup: 100,
    ..RELAXED
};

/// Builds a waveform from edges that are added in any order.
#[derive(Default)]
struct WaveformBuilder {
    edges: Vec<Edge>,
}

struct Edge {
    at_ns: i64,
    lines: u32,
    is_high: bool,
}

impl WaveformBuilder {
    fn set(&mut self, at_ns: i64, lines: u32, is_high: bool) {
        self.edges.push(Edge {
            at_ns,
            lines,
            is_high,
        });
    }

    /// Adds a word that starts at `start_ns`, and returns the time at which the next may start.
    fn add_word(&mut self, start_ns: i64, word: u8, times: Times) -> i64 {
        self.set(start_ns, LOAD, false);
        let first_clock = start_ns + times.load_setup;
        for bit in 0..8 {
            let clock = first_clock + bit * times.period;
            self.set(clock - times.data_setup, DATA, (word >> bit) & 1 == 1);
            self.set(clock, SDCLK, true);
            self.set(clock + times.high, SDCLK, false);
        }
        let end = first_clock + 7 * times.period + times.load_hold;
        self.set(end, LOAD, true);
        end + times.between
    }

    /// Returns the lines that are high at each tick with an edge. Like an analyser, it moves each
    /// edge to the next whole tick.
    fn sample(mut self, tick_ns: i64) -> BTreeMap<i64, u32> {
        self.edges.sort_by_key(|edge| edge.at_ns);
        let mut high = 0;
        let mut high_by_tick = BTreeMap::new();
        for edge in self.edges {
            high = if edge.is_high {
                high | edge.lines
            } else {
                high & !edge.lines
            };
            high_by_tick.insert((edge.at_ns + tick_ns - 1) / tick_ns, high);
        }
        high_by_tick
    }
}

/// Decodes a reset and two row words. Without a sample period, the times are exact.
fn decode(part: &str, times: Times, sample_period_ns: Option<i64>) -> DecodedWaveform {
    let mut waveform = WaveformBuilder::default();
    waveform.set(0, LOAD | RST, true);
    waveform.set(1000, RST, false);
    waveform.set(1000 + times.reset, RST, true);
    let second_word_ns = waveform.add_word(5000, 0x0A, times);
    let end_ns = waveform.add_word(second_word_ns, 0x2A, times);

    let tick_ns = sample_period_ns.unwrap_or(1);
    let timebase = Timebase {
        tick_seconds: tick_ns as f64 * 1e-9,
        uncertainty_ticks: if sample_period_ns.is_some() { 1.0 } else { 0.0 },
    };
    let mut decoder = Decoder::new(part.parse().unwrap(), timebase);
    for (at, high) in waveform.sample(tick_ns) {
        decoder.step(
            LineLevels {
                at,
                high,
                unknown: CLK_IO,
            },
            &mut |_, _| (),
        );
    }
    decoder.finish(end_ns / tick_ns, &mut |_, _| ())
}

/// Returns the names of the problems, apart from the duty cycle, which many cases disturb.
fn problem_names(decoded: &DecodedWaveform) -> Vec<&str> {
    decoded
        .problems
        .iter()
        .map(|problem| problem.kind.as_str())
        .filter(|&kind| kind != "sdclk-duty")
        .collect()
}

#[rstest]
#[case("SCD55100A", "reset-width", 600, |reset| Times { reset, ..RELAXED })]
#[case("SCD55100A", "load-setup", 50, |load_setup| Times { load_setup, ..RELAXED })]
#[case("SCDV5540", "load-setup", 50, |load_setup| Times { load_setup, ..RELAXED })]
#[case("SCD5580A", "load-setup", 40, |load_setup| Times { load_setup, ..RELAXED })]
#[case("SCD55100A", "data-setup", 50, |data_setup| Times { data_setup, ..RELAXED })]
#[case("SCD5580A", "data-setup", 40, |data_setup| Times { data_setup, ..RELAXED })]
#[case("SCD55100A", "data-hold", 25, |hold| Times { data_setup: 400 - hold, ..RELAXED })]
#[case("SCD5580A", "data-hold", 20, |hold| Times { data_setup: 400 - hold, ..RELAXED })]
#[case("SCD55100A", "sdclk-period", 200, |period| Times { period, ..FAST })]
#[case("SCD55100A", "sdclk-width", 70, |high| Times { high, ..RELAXED })]
#[case("SCD55100A", "sdclk-width", 70, |low| Times { high: 400 - low, ..RELAXED })]
// A negative load hold time puts the eighth clock after LOAD rises, so the word has seven bits.
#[case("SCD55100A", "word-length", 0, |load_hold| Times { load_hold, ..RELAXED })]
#[case("SCD55100A", "between-loads", 600, |between| Times { between, ..RELAXED })]
// The write time is the load setup time plus 7 * 200 + 100 + 600 = 2100 ns.
#[case("SCD55100A", "write-time", 2200, |total| Times {
    load_setup: total - 2100, load_hold: 100, between: 600, ..FAST
})]
fn a_time_at_its_limit_passes_and_a_nanosecond_less_fails(
    #[case] part: &str,
    #[case] rule: &str,
    #[case] min_ns: i64,
    #[case] times_with: fn(i64) -> Times,
) {
    let at_limit = decode(part, times_with(min_ns), None);
    assert_eq!(at_limit.word_count, 2);
    assert_eq!(problem_names(&at_limit), Vec::<&str>::new());

    let below_limit = decode(part, times_with(min_ns - 1), None);
    assert_eq!(problem_names(&below_limit), [rule]);
}

// The minimum is 600 ns and samples are 100 ns apart. A measured 500 ns is truly under 600 ns, and
// a measured 700 ns is truly over it, but a measured 600 ns could be either.
#[rstest]
#[case(500, &["between-loads"])]
#[case(600, &["between-loads-unresolved"])]
#[case(700, &[])]
fn a_time_is_a_violation_only_if_the_sample_rate_proves_it(
    #[case] between: i64,
    #[case] expected: &[&str],
) {
    let times = Times {
        between,
        data_setup: 200,
        ..RELAXED
    };
    assert_eq!(
        problem_names(&decode("SCD5580A", times, Some(100))),
        expected
    );
}

#[rstest]
fn legal_times_are_not_an_error_at_any_sample_rate(
    #[values(2, 10, 21, 42, 50, 63, 83, 99)] sample_period_ns: i64,
) {
    let tight = Times {
        reset: 600,
        load_setup: 50,
        data_setup: 50,
        load_hold: 150,
        between: 600,
        ..FAST
    };
    let decoded = decode("SCD55100A", tight, Some(sample_period_ns));
    assert_eq!(decoded.word_count, 2);
    assert!(
        problem_names(&decoded)
            .iter()
            .all(|name| name.ends_with("-unresolved"))
    );
}

#[rstest]
#[case(119.9e3, &["oscillator"])]
#[case(120.1e3, &[])]
#[case(346.9e3, &[])]
#[case(347.1e3, &["oscillator"])]
fn a_clock_outside_120_to_347_khz_is_an_error(#[case] hertz: f64, #[case] expected: &[&str]) {
    let picoseconds = Timebase {
        tick_seconds: 1e-12,
        uncertainty_ticks: 0.0,
    };
    let mut decoder = Decoder::new("SCD5580A".parse().unwrap(), picoseconds);
    let tick_of = |edge: u32| (f64::from(edge) * 0.5e12 / hertz) as i64;
    for edge in 0..100 {
        let high = if edge % 2 == 1 { CLK_IO } else { 0 };
        decoder.step(
            LineLevels {
                at: tick_of(edge),
                high,
                unknown: !CLK_IO,
            },
            &mut |_, _| (),
        );
    }
    let decoded = decoder.finish(tick_of(100), &mut |_, _| ());
    assert!((decoded.clock_hz.unwrap() - hertz).abs() < 1.0);
    assert_eq!(problem_names(&decoded), expected);
}
