//! The simulated display against the reference model, and its own watch for abuse.

use super::{
    SimulationSetup, VirtualBench,
    chip::{Abuse, CLKSEL, Chip, DATA, LOAD, RST, SDCLK, VCC},
};
use dotbench_instruments::scpi::ProfileRegistry;
use dotbench_instruments::{Instruments, PowerGuard};
use dotbench_model::{
    display::{Model, Part, Word},
    units::Amps,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rstest::rstest;

#[rstest]
fn the_model_and_the_simulated_display_agree_on_random_words(
    #[values("SCDV5540", "SCD5581A", "SCD55102A")] part: Part,
) {
    let defined: Vec<u8> = (0..=255)
        .filter(|byte| Word::decode(*byte, part.family()).is_some())
        .collect();
    for seed in 0..20 {
        let (world, mut random) = (
            VirtualBench::new(SimulationSetup::new(part, seed)),
            Pcg64Mcg::seed_from_u64(seed),
        );
        let mut bench = Instruments::open(
            &VirtualBench::fixture(1, false, &PROFILES),
            &world,
            Amps(0.365),
        )
        .unwrap();
        let (mut power, mut model) = (PowerGuard::power_up(&mut bench).unwrap(), Model::new(part));
        power.change_levels(|lines| lines.clksel = true);
        for step in 0..300 {
            if step == 0 || random.random_ratio(1, 100) {
                power.queue_reset_pulse();
                model.reset();
            }
            // Rows outnumber the other words by eight to one, so those get extra turns.
            let word =
                defined[random.random_range(if step % 3 == 0 { 160 } else { 0 }..defined.len())];
            power.instruments.link.word(None, word);
            power.instruments.link.flush().unwrap();
            model.write(word);
            let expected: Vec<_> = model
                .frame()
                .unwrap()
                .digits()
                .iter()
                .map(|glyph| glyph.rows())
                .collect();
            assert_eq!(
                world.0.borrow().socket.chips[0].driven()[..part.digits()],
                expected,
                "seed {seed}, step {step}"
            );
        }
    }
}

/// What a display makes of one word, with these times in nanoseconds.
fn abuse_from(
    power_up: f64,
    load_setup: f64,
    data_setup: f64,
    high: f64,
    low: f64,
    clocks: u32,
) -> Vec<String> {
    let mut chip = Chip::new(
        "SCD5583A".parse::<Part>().unwrap().family(),
        super::UnitVariation::default(),
        Vec::new(),
        Pcg64Mcg::seed_from_u64(1),
    );
    let (mut abuse, mut now, awake) = (Abuse::new(), 0.0, VCC | CLKSEL | RST);
    let mut after = |wait: f64, pins: u16| {
        now += wait;
        chip.drive(now, pins, &mut abuse);
    };
    after(0.0, VCC);
    after(power_up, awake | LOAD);
    after(1000.0, awake | DATA);
    for clock in 0..clocks {
        let data = if clock == 0 { DATA } else { 0 };
        after(
            if clock == 0 { 0.0 } else { low - data_setup },
            awake | data,
        );
        after(
            if clock == 0 { load_setup } else { data_setup },
            awake | data | SDCLK,
        );
        after(high, awake | data);
    }
    after(0.0, awake | LOAD);
    abuse.into_iter().collect()
}

#[rstest]
#[case(abuse_from(10e6, 50.0, 50.0, 70.0, 130.0, 8), &[])]
#[case(abuse_from(9e6, 50.0, 50.0, 70.0, 130.0, 8), &["reset after power-up under 10000000 ns"])]
#[case(abuse_from(10e6, 49.0, 50.0, 70.0, 130.0, 8), &["data setup under 50 ns", "load setup under 50 ns"])]
#[case(abuse_from(10e6, 50.0, 49.0, 70.0, 130.0, 8), &["data setup under 50 ns"])]
#[case(abuse_from(10e6, 50.0, 50.0, 69.0, 131.0, 8), &["clock width under 70 ns"])]
#[case(abuse_from(10e6, 50.0, 50.0, 70.0, 129.0, 8), &["clock period under 200 ns"])]
#[case(abuse_from(10e6, 50.0, 50.0, 70.0, 130.0, 9), &["a load that was not 8 clocks long"])]
fn the_simulated_display_holds_the_host_to_the_datasheet(
    #[case] found: Vec<String>,
    #[case] expected: &[&str],
) {
    assert_eq!(found, expected);
}

#[rstest]
#[case("dot-open:8,0,0", "DIGIT is 0 to 7")]
#[case("dot-opne:1,1,1", "did you mean `dot-open`?")]
#[case("meter-hangs:soon", "meter-hangs:READINGS")]
#[case("wires-swapped:data,data", "wires-swapped:LINE,LINE")]
fn a_fault_that_does_not_exist_is_refused_with_its_spelling(
    #[case] typed: &str,
    #[case] remedy: &str,
) {
    let error = SimulationSetup::new("SCD5583A".parse().unwrap(), 1)
        .inject(typed)
        .unwrap_err();
    assert!(error.to_string().contains(remedy), "{error}");
}

static METERS: include_dir::Dir<'_> =
    include_dir::include_dir!("$CARGO_MANIFEST_DIR/../../fixtures/meters");
static SUPPLIES: include_dir::Dir<'_> =
    include_dir::include_dir!("$CARGO_MANIFEST_DIR/../../fixtures/supplies");
static PROFILES: ProfileRegistry = ProfileRegistry::new(&METERS, &SUPPLIES);
