//! Tests of the shipped profiles against the SCPI dialects of real meters and supplies.
//!
//! Each test runs on the virtual bench, with one instrument replaced by an emulation of a real
//! model. `models` describes the models, and `emulator` makes them behave as described.

mod emulator;
mod models;

use crate::{
    api::tests::{job, setup},
    builtin::PROFILES,
};
use dotbench_analysis::outcome::{BenchKind, Outcome, Verdict};
use dotbench_engine::{BenchBuilder, BenchConnection, doctor::SocketedPart};
use dotbench_input::Source;
use dotbench_instruments::{Fixture, Interrupt};
use dotbench_simulator::{BenchWiring, SimulationSetup, SupplyKind, VirtualBench};
use emulator::EmulatedTransports;
use models::{
    DP821, E36102, E36312, HP34401, InstrumentModel, KA3005, OUTPUT_SELECTION, SIGLENT_SENSING,
    SIGLENT_SUPPLY, SIGLENT_TWO_WIRE_STATUS, SPD1168, SPD3303, STANDARD_SUPPLY, UNLISTED_SUPPLY,
};
use regex::Regex;
use rstest::rstest;
use std::rc::Rc;

/// A virtual bench with one emulated instrument, and the fixture that describes it.
struct EmulatedBench {
    transports: EmulatedTransports,
    fixture: Fixture,
}

impl EmulatedBench {
    /// Builds the bench. `fixture_keys` go in the instrument's section, after its address.
    fn new(model: InstrumentModel, fixture_keys: &str) -> Self {
        let wiring = BenchWiring {
            supply: SupplyKind::RemoteSensing,
            ..BenchWiring::full(1)
        };

        // The address is never opened. It only tells the driver whether the port is a serial one.
        let address = if model.baud.is_some() {
            "/dev/ttyS0"
        } else {
            "127.0.0.1:5025"
        };
        let standard_fixture = wiring.fixture(1, false, &PROFILES);
        let old_section = Regex::new(&format!("(?m)^{}:.*$", model.role)).unwrap();
        let new_section = format!("{}: {{ address: '{address}', {fixture_keys} }}", model.role);
        let yaml = old_section.replace(&standard_fixture.sources[0].text, new_section);
        let fixture = Fixture::read(Source::new("emulated", &yaml), &PROFILES).unwrap();

        let bench = VirtualBench::new(SimulationSetup {
            wiring: Some(wiring),
            ..setup(&[])
        });
        Self {
            transports: EmulatedTransports {
                bench,
                model,
                command_log: Rc::default(),
            },
            fixture,
        }
    }

    fn connect(&self) -> BenchConnection {
        BenchBuilder::new(
            BenchKind::Virtual,
            self.fixture.clone(),
            self.transports.clone(),
        )
        .build()
    }

    fn run_qualification(&self) -> Outcome {
        self.connect()
            .run_unattended(&job("steps: [include: builtin:qualification]"))
    }

    /// Returns every line that the emulated instrument has received.
    fn commands_received(&self) -> Vec<String> {
        self.transports.command_log.borrow().clone()
    }
}

#[rstest]
#[case(DP821, "channel: 2")]
#[case(DP821, "channel: 2, sense: remote")]
#[case(E36312, "channel: 2, sense: remote")]
#[case(E36102, "sense: remote")]
#[case(E36102, "channel: 1")]
#[case(SPD3303, "channel: 2")]
#[case(SPD1168, "sense: remote")]
#[case(SPD1168, "")]
#[case(KA3005, "")]
#[case(KA3005, "profile: korad-ka3005p, sense: remote")]
#[case(UNLISTED_SUPPLY, "")]
#[case(HP34401, "")]
#[case(HP34401, "profile: keysight-34401a, baud: 4800")]
fn the_doctor_and_the_qualification_pass_without_harming_the_display(
    #[case] model: InstrumentModel,
    #[case] fixture_keys: &str,
) {
    let emulated = EmulatedBench::new(model, fixture_keys);
    let report = emulated.connect().run_doctor(
        SocketedPart::Known("SCDV5540".parse().unwrap()),
        &Interrupt::default(),
        &mut |_| (),
    );
    assert!(
        report
            .checks
            .iter()
            .all(|check| check.verdict != Verdict::Error),
        "{:#?}",
        report.checks
    );
    emulated.run_qualification().assert_passed();

    let observed = emulated.transports.bench.observed();
    assert!(observed.abuse.is_empty(), "{:?}", observed.abuse);
    assert!(!observed.left_powered);
}

#[rstest]
#[case(DP821, "", "several outputs")]
#[case(SPD3303, "", "several outputs")]
#[case(SPD3303, "channel: 3", "no output 3")]
#[case(KA3005, "channel: 2", "no output 2")]
#[case::unlisted_model(InstrumentModel { identity: "Acme,PS 3,0,0", ..E36312 }, "", "several outputs")]
#[case::unsafe_model(
    InstrumentModel { identity: "HEWLETT-PACKARD,E3631A,0,2.1", ..E36312 },
    "channel: 1",
    "all three outputs"
)]
#[case::sensing_command_rejected(
    InstrumentModel { commands: &[STANDARD_SUPPLY, OUTPUT_SELECTION], ..DP821 },
    "channel: 2, sense: remote",
    "two wires"
)]
#[case::sensing_command_ignored(
    InstrumentModel { commands: &[SIGLENT_TWO_WIRE_STATUS, SIGLENT_SUPPLY, SIGLENT_SENSING], ..SPD1168 },
    "sense: remote",
    "two wires"
)]
fn a_supply_is_not_turned_on_if_its_output_or_its_sensing_is_uncertain(
    #[case] model: InstrumentModel,
    #[case] fixture_keys: &str,
    #[case] expected_error: &str,
) {
    let emulated = EmulatedBench::new(model, fixture_keys);
    let outcome = emulated.run_qualification();
    assert!(
        outcome
            .error
            .as_ref()
            .is_some_and(|error| error.contains(expected_error)),
        "{outcome}"
    );
    for command in emulated.commands_received() {
        let turns_output_on =
            command.starts_with("OUTP") && !command.contains("SENS") && command.ends_with("ON");
        assert!(!turns_output_on, "{command}");
    }
}

#[rstest]
fn a_serial_search_sends_only_the_identity_query_and_the_front_panel_is_unlocked_at_the_end(
    #[values(HP34401, UNLISTED_SUPPLY)] model: InstrumentModel,
) {
    let emulated = EmulatedBench::new(model, "");
    emulated.run_qualification().assert_passed();

    let commands = emulated.commands_received();
    let search_length = commands
        .iter()
        .position(|command| command == "SYST:REM")
        .unwrap();
    assert!(search_length > 1, "{commands:?}");
    for command in &commands[..search_length] {
        // Noise from a wrong baud rate may precede the query, and a wrong line ending may follow.
        assert!(
            command.ends_with("*IDN?") || command.ends_with("*IDN?\r"),
            "{commands:?}"
        );
    }
    assert_eq!(commands.last().unwrap(), "SYST:LOC");
}
