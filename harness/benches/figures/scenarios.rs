//! What a frame costs on USB and on the wire, and how long `dotbench run` takes.

use crate::{
    runner::{Runner, number_at},
    scorecard::Scorecard,
};
use embedded_hal::spi::SpiDevice;
use ftdi_embedded_hal::{
    FtHal,
    ftdi_mpsse::{MpsseCmdExecutor, MpsseSettings},
};
use std::{cell::Cell, io};

/// A ten-digit frame has an address and five rows for each digit.
const WORDS_PER_FRAME: usize = 60;

/// Measures the `replay` section.
pub(crate) fn measure_runs(runner: &Runner, scorecard: &mut Scorecard) {
    measure_one_frame(runner, scorecard);
    measure_runs_on_model(runner, scorecard);

    let seconds = runner.median_seconds(11, "run --fixture virtual --part SCD55104A");
    scorecard.expect_at_most(
        "every built-in scenario on the virtual bench",
        seconds,
        1.0,
        "s",
    );
}

/// Measures a frame's cost as the difference between a run that writes one and a run that does not.
fn measure_one_frame(runner: &Runner, scorecard: &mut Scorecard) {
    let run = |scenario: &str| {
        runner.write("frame.yaml", scenario);
        runner.json("run frame.yaml --fixture virtual --part SCD55104A --json")
    };
    let without_frame = run("steps: [expect: { current: model }]");
    let with_frame = run("steps: [text: '0123456789', expect: { current: model }]");
    let increase =
        |pointer: &str| number_at(&with_frame, pointer) - number_at(&without_frame, pointer);

    let usb_writes = increase("/simulated/usb_writes");
    // Rounding to whole nanoseconds removes the error of the subtraction.
    let wire_microseconds = (increase("/simulated/wire_seconds") * 1e9).round() / 1e3;
    scorecard.expect_at_most(
        "a ten-digit frame, simulated",
        usb_writes,
        1.0,
        "USB writes",
    );
    scorecard.expect_at_most(
        "the same on the wire at 5 MHz",
        wire_microseconds,
        132.0,
        "µs",
    );

    let hal_writes = count_hal_usb_writes(WORDS_PER_FRAME);
    scorecard.report(
        "its 60 words through the HAL's SpiDevice",
        hal_writes.into(),
        "USB writes",
    );
}

fn measure_runs_on_model(runner: &Runner, scorecard: &mut Scorecard) {
    runner.write("pairs.yaml", &text_and_expect_scenario(1000));
    runner.write("more.yaml", &text_and_expect_scenario(10_000));
    let on_one_part = "run pairs.yaml --part SCD55104A";

    let one_part_ms = runner.median_seconds(201, on_one_part) * 1e3;
    scorecard.expect_at_most(
        "1,000 text-and-expect pairs on the model",
        one_part_ms,
        20.0,
        "ms",
    );
    let three_parts_ms = runner.median_seconds(201, "run pairs.yaml") * 1e3;
    scorecard.expect_at_most(
        "the same on one part of each family",
        three_parts_ms,
        20.0,
        "ms",
    );
    let time_ratio = runner.time_ratio(on_one_part, "run more.yaml --part SCD55104A");
    scorecard.expect_linear_growth("ten times the pairs", time_ratio);
}

/// Returns a scenario that shows each number below `pair_count`, and checks that it is shown.
fn text_and_expect_scenario(pair_count: usize) -> String {
    let mut scenario = String::from("steps:\n");
    for number in 0..pair_count {
        scenario += &format!("- text: \"{number:04}\"\n- expect: {{ text: \"{number:04}\" }}\n");
    }
    scenario
}

/// Returns how many USB writes the HAL's `SpiDevice` needs to send words one at a time. It is the
/// ready-made alternative to dotbench's own batches of commands.
fn count_hal_usb_writes(word_count: usize) -> u32 {
    let write_count = Cell::new(0);
    let hal = FtHal::init_default(WriteCounter(&write_count)).unwrap();
    let mut spi = hal.spi_device(3).unwrap();
    // The writes that set the device up do not count.
    write_count.set(0);
    for _ in 0..word_count {
        spi.write(&[0]).unwrap();
    }
    write_count.get()
}

/// Stands in for an FT232H, and only counts its USB writes.
struct WriteCounter<'a>(&'a Cell<u32>);

impl MpsseCmdExecutor for WriteCounter<'_> {
    type Error = io::Error;

    fn init(&mut self, _settings: &MpsseSettings) -> io::Result<()> {
        Ok(())
    }

    fn send(&mut self, _commands: &[u8]) -> io::Result<()> {
        self.0.set(self.0.get() + 1);
        Ok(())
    }

    fn recv(&mut self, _buffer: &mut [u8]) -> io::Result<()> {
        Ok(())
    }
}
