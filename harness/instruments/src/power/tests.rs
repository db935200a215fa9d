//! Tests of the order of the power sequence, with instruments that only log their calls.

use super::PowerGuard;
use crate::{
    DisplayLink, Fixture, Instruments, Meter, OutputLevels, Supply, Timer,
    error::{BenchError, ScpiError, ScpiRole},
    profile::tests::PROFILES,
};
use dotbench_analysis::reading::{Integration, MeterRange, MeterReading};
use dotbench_input::Source;
use dotbench_model::units::{Amps, Hertz, Ohms, Volts};
use rstest::rstest;
use std::{
    cell::{Cell, RefCell},
    collections::BTreeMap,
    rc::Rc,
    time::Duration,
};

const RANGES: [MeterRange; 2] = [
    MeterRange {
        full_scale: Amps(1e-4),
        shunt: Ohms(100.0),
    },
    MeterRange {
        full_scale: Amps(1.0),
        shunt: Ohms(0.1),
    },
];

/// Plays every role. Clones share one log.
#[derive(Clone, Default)]
struct MockBench {
    calls: Rc<RefCell<Vec<String>>>,
    meter_is_broken: Rc<Cell<bool>>,
}

impl MockBench {
    /// Returns the instruments of a bench whose supply has this `sense` in the fixture.
    fn instruments(&self, sense: &str) -> Instruments {
        let yaml = format!(
            "ft232h: {{ pins: {{ load: AD3, reset: AD4, clksel: AD5, power: AD6 }} }}\n\
             meter: {{ address: '127.0.0.1:5025' }}\n\
             supply: {{ address: '127.0.0.1:5026', sense: {sense} }}"
        );
        Instruments {
            fixture: Fixture::read(Source::new("test.yaml", &yaml), &PROFILES).unwrap(),
            link: Box::new(self.clone()),
            analyser: None,
            meter: Some(Box::new(self.clone())),
            supply: Some(Box::new(self.clone())),
            camera: None,
            timer: Rc::new(self.clone()),
            identities: BTreeMap::new(),
        }
    }

    fn log(&self, call: impl Into<String>) {
        self.calls.borrow_mut().push(call.into());
    }

    /// Returns the calls since this was last called, separated by semicolons.
    fn take_calls(&self) -> String {
        self.calls.take().join("; ")
    }
}

impl DisplayLink for MockBench {
    /// Logs the lines that are high.
    fn set_levels(&mut self, levels: OutputLevels) {
        let lines = [
            ("power", levels.power),
            ("RST", levels.reset),
            ("LOAD", levels.load),
            ("CLKSEL", levels.clksel),
        ];
        let high: Vec<&str> = lines
            .into_iter()
            .filter(|(_, is_high)| *is_high)
            .map(|(name, _)| name)
            .collect();
        self.log(format!("high [{}]", high.join(" ")));
    }

    fn write_word(&mut self, _module: Option<u8>, _byte: u8) {}

    fn pause(&mut self, _nanoseconds: u32) {}

    fn set_sdclk(&mut self, _max_rate: Hertz) {}

    fn queued_duration(&self) -> Duration {
        Duration::ZERO
    }

    fn flush(&mut self) -> Result<(), BenchError> {
        self.log("flush");
        Ok(())
    }
}

impl Meter for MockBench {
    fn ranges(&self) -> &[MeterRange] {
        &RANGES
    }

    fn select_range(&mut self, index: usize) -> Result<(), BenchError> {
        self.log(format!("range {index}"));
        if self.meter_is_broken.get() {
            return Err(BenchError::Scpi(
                ScpiRole::Meter,
                ScpiError::UnsolicitedReply,
            ));
        }
        Ok(())
    }

    fn read(&mut self, _integration: Integration) -> Result<MeterReading, BenchError> {
        unreachable!("the power sequence takes no reading")
    }

    fn check(&mut self) -> Result<(), BenchError> {
        Ok(())
    }
}

impl Supply for MockBench {
    fn turn_on(&mut self, volts: Volts) -> Result<(), BenchError> {
        self.log(format!("supply {} V", volts.0));
        Ok(())
    }

    fn turn_off(&mut self) -> Result<(), BenchError> {
        self.log("supply off");
        Ok(())
    }

    fn senses_remotely(&self) -> bool {
        false
    }
}

impl Timer for MockBench {
    fn now(&self) -> Duration {
        Duration::ZERO
    }

    fn sleep(&self, time: Duration) {
        self.log(format!("sleep {time:?}"));
    }
}

#[rstest]
#[case("local", "supply 5 V; high [power]; flush")]
#[case("remote", "supply off; high [power]; flush; supply 5 V")]
fn power_is_applied_on_the_high_range_with_every_input_low(
    #[case] sense: &str,
    #[case] apply_power: &str,
) {
    let mock = MockBench::default();
    let mut instruments = mock.instruments(sense);
    let _guard = PowerGuard::power_up(&mut instruments).unwrap();
    assert_eq!(
        mock.take_calls(),
        format!("range 1; high []; flush; {apply_power}; sleep 11ms")
    );
}

#[rstest]
#[case("local", "high []; flush; supply off")]
#[case("remote", "supply off; high []; flush")]
fn dropping_the_guard_lowers_rst_and_then_the_other_inputs_before_removing_power(
    #[case] sense: &str,
    #[case] remove_power: &str,
) {
    let mock = MockBench::default();
    let mut instruments = mock.instruments(sense);
    let mut guard = PowerGuard::power_up(&mut instruments).unwrap();
    guard.change_levels(|levels| levels.clksel = true);
    guard.queue_reset_pulse();
    mock.take_calls();

    drop(guard);

    let lower_inputs = "high [power LOAD CLKSEL]; high [power]; flush";
    assert_eq!(
        mock.take_calls(),
        format!("range 1; {lower_inputs}; {remove_power}")
    );
}

#[test]
fn a_broken_meter_is_reported_but_does_not_stop_the_power_down() {
    let mock = MockBench::default();
    let mut instruments = mock.instruments("local");
    let guard = PowerGuard::power_up(&mut instruments).unwrap();
    mock.meter_is_broken.set(true);

    assert!(guard.power_down().is_err());
    assert!(mock.take_calls().ends_with("high []; flush; supply off"));
}
