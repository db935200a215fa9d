//! Tests of the simulated display against the reference model, of its timing checks, and of the
//! fault catalogue.

use crate::{
    DisplayFault, SimulationSetup, UnitVariation, VirtualBench,
    abuse::AbuseLog,
    display::chip::Chip,
    faults::ModuleFaults,
    pins::{CLKSEL, DATA, LOAD, RST, SDCLK, VCC},
};
use dotbench_instruments::{Instruments, PowerGuard, scpi::ProfileRegistry};
use dotbench_model::{
    display::{Model, Part, Word},
    units::Amps,
};
use include_dir::{Dir, include_dir};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rstest::rstest;

static METERS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../../fixtures/meters");
static SUPPLIES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../../fixtures/supplies");
static PROFILES: ProfileRegistry = ProfileRegistry::new(&METERS, &SUPPLIES);

/// The number of words that write a row: 32 patterns for each of five rows. They are 00 to 9F.
const ROW_WORD_COUNT: usize = 160;
/// The largest supply current in any of the datasheets.
const MAX_SUPPLY_CURRENT: Amps = Amps(0.365);

fn eight_digit_part() -> Part {
    "SCD5583A".parse().unwrap()
}

#[rstest]
fn the_model_and_the_simulated_display_agree_on_random_words(
    #[values("SCDV5540", "SCD5581A", "SCD55102A")] part: Part,
) {
    let defined_words: Vec<u8> = (0..=255)
        .filter(|byte| Word::decode(*byte, part.family()).is_some())
        .collect();
    let fixture = VirtualBench::fixture(1, false, &PROFILES);

    for seed in 0..20 {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let mut model = Model::new(part);
        let bench = VirtualBench::new(SimulationSetup::new(part, seed));
        let mut instruments = Instruments::open(&fixture, &bench, MAX_SUPPLY_CURRENT).unwrap();
        let mut power = PowerGuard::power_up(&mut instruments).unwrap();
        power.change_levels(|levels| levels.clksel = true);

        for step in 0..300 {
            if step == 0 || random.random_ratio(1, 100) {
                power.queue_reset_pulse();
                model.reset();
            }
            // Row words outnumber the others by about eight to one. To test the others often
            // enough, every third word is chosen from them alone.
            let first_choice = if step % 3 == 0 { ROW_WORD_COUNT } else { 0 };
            let word = defined_words[random.random_range(first_choice..defined_words.len())];
            power.instruments.link.write_word(None, word);
            power.instruments.link.flush().unwrap();
            model.write(word);

            let frame = model.frame().unwrap();
            let expected: Vec<_> = frame.digits().iter().map(|glyph| glyph.rows()).collect();
            let driven = bench.state.borrow().socket.chips[0].driven_dots();
            assert_eq!(
                driven[..part.digits()],
                expected,
                "seed {seed}, step {step}"
            );
        }
    }
}

/// The timing with which a host powers a display up and sends it one word.
#[derive(Clone, Copy)]
struct HostTiming {
    reset_after_power_up_ns: f64,
    load_setup_ns: f64,
    data_setup_ns: f64,
    clock_high_ns: f64,
    clock_low_ns: f64,
    clock_count: u32,
}

/// A timing that is exactly at every limit.
const AT_THE_LIMITS: HostTiming = HostTiming {
    reset_after_power_up_ns: 10e6,
    load_setup_ns: 50.0,
    data_setup_ns: 50.0,
    clock_high_ns: 70.0,
    clock_low_ns: 130.0,
    clock_count: 8,
};

/// Powers a good display up, sends it the word 01, and returns the abuse that it records.
fn abuse_caused_by(timing: HostTiming) -> Vec<String> {
    let mut chip = Chip::new(
        eight_digit_part().family(),
        UnitVariation::default(),
        ModuleFaults::default(),
        Pcg64Mcg::seed_from_u64(1),
    );
    let mut abuse = AbuseLog::default();
    let mut now_ns = 0.0;
    let mut wait_then_drive = |wait_ns: f64, levels: u16| {
        now_ns += wait_ns;
        chip.apply_levels(now_ns, levels, &mut abuse);
    };
    let running = VCC | CLKSEL | RST;

    wait_then_drive(0.0, VCC);
    wait_then_drive(timing.reset_after_power_up_ns, running | LOAD);

    // LOAD falls and DATA rises together, for the first bit, which is a 1.
    wait_then_drive(1000.0, running | DATA);
    wait_then_drive(timing.load_setup_ns, running | DATA | SDCLK);
    wait_then_drive(timing.clock_high_ns, running | DATA);

    // The other bits are all 0.
    for _ in 1..timing.clock_count {
        wait_then_drive(timing.clock_low_ns - timing.data_setup_ns, running);
        wait_then_drive(timing.data_setup_ns, running | SDCLK);
        wait_then_drive(timing.clock_high_ns, running);
    }
    wait_then_drive(0.0, running | LOAD);
    abuse.into_descriptions()
}

#[rstest]
#[case::at_the_limits(AT_THE_LIMITS, &[])]
#[case::early_end_of_reset(
    HostTiming { reset_after_power_up_ns: 9e6, ..AT_THE_LIMITS },
    &["reset after power-up under 10000000 ns"],
)]
#[case::short_load_setup(
    HostTiming { load_setup_ns: 49.0, ..AT_THE_LIMITS },
    &["data setup under 50 ns", "load setup under 50 ns"],
)]
#[case::short_data_setup(
    HostTiming { data_setup_ns: 49.0, ..AT_THE_LIMITS },
    &["data setup under 50 ns"],
)]
#[case::narrow_clock_pulse(
    HostTiming { clock_high_ns: 69.0, clock_low_ns: 131.0, ..AT_THE_LIMITS },
    &["clock width under 70 ns"],
)]
#[case::short_clock_period(
    HostTiming { clock_low_ns: 129.0, ..AT_THE_LIMITS },
    &["clock period under 200 ns"],
)]
#[case::nine_clocks(
    HostTiming { clock_count: 9, ..AT_THE_LIMITS },
    &["a load that was not 8 clocks long"],
)]
fn the_simulated_display_records_each_timing_violation_as_abuse(
    #[case] timing: HostTiming,
    #[case] expected_abuse: &[&str],
) {
    assert_eq!(abuse_caused_by(timing), expected_abuse);
}

#[rstest]
#[case("dot-open:8,0,0", "DIGIT is 0 to 7")]
#[case("dot-opne:1,1,1", "did you mean `dot-open`?")]
#[case("meter-hangs:soon", "meter-hangs:READINGS")]
#[case("wires-swapped:data,data", "wires-swapped:LINE,LINE")]
fn an_invalid_fault_is_refused_with_advice_on_how_to_write_it(
    #[case] text: &str,
    #[case] remedy: &str,
) {
    let error = SimulationSetup::new(eight_digit_part(), 1)
        .inject(text)
        .unwrap_err();
    assert!(error.to_string().contains(remedy), "{error}");
}

#[test]
fn the_catalogue_has_every_location_of_every_kind_of_fault() {
    // Eight digits have 200 dots. Six faults of an LED, a coupled cell and a cell stuck at either
    // level make 9 × 200 = 1,800. Open rows, open columns and dead digits: 5 + 40 + 8 = 53. Stuck
    // bits of the address, the brightness, the word and CLKSEL: 2 × (3 + 3 + 8 + 1) = 30. Swapped
    // columns, rows and digits: 32 + 4 + 7 = 43. Wrong parts: 2. Faults with no location: 12.
    assert_eq!(
        DisplayFault::catalogue(eight_digit_part()).len(),
        1800 + 53 + 30 + 43 + 2 + 12
    );
}

#[test]
fn every_fault_in_the_catalogue_can_be_injected_as_it_is_displayed() {
    let catalogue = DisplayFault::catalogue(eight_digit_part());
    let mut setup = SimulationSetup::new(eight_digit_part(), 1);
    for fault in &catalogue {
        setup.inject(&fault.to_string()).unwrap();
    }
    assert_eq!(setup.display_faults, catalogue);
}
