//! What a frame costs on the wire, and what a run costs as a process.

use crate::runner::{PROGRAM, Sheet};
use embedded_hal::spi::SpiDevice;
use ftdi_embedded_hal::{
    FtHal,
    ftdi_mpsse::{MpsseCmdExecutor, MpsseSettings},
};
use std::{cell::Cell, io};

/// A chip that only counts its USB writes.
struct Counter<'a>(&'a Cell<u32>);

impl MpsseCmdExecutor for Counter<'_> {
    type Error = io::Error;

    fn init(&mut self, _: &MpsseSettings) -> io::Result<()> {
        Ok(())
    }

    fn send(&mut self, _: &[u8]) -> io::Result<()> {
        self.0.set(self.0.get() + 1);
        Ok(())
    }

    fn recv(&mut self, _: &mut [u8]) -> io::Result<()> {
        Ok(())
    }
}

fn hal_writes(words: usize) -> u32 {
    let writes = Cell::new(0);
    let mut spi = FtHal::init_default(Counter(&writes))
        .unwrap()
        .spi_device(3)
        .unwrap();
    writes.set(0);
    (0..words).for_each(|_| spi.write(&[0]).unwrap());
    writes.get()
}

pub(crate) fn measure(sheet: &mut Sheet) {
    let [without, with] = ["", "text: '0123456789',"].map(|frame| {
        sheet.write(
            "frame.yaml",
            &format!("steps: [{frame} expect: {{ current: model }}]"),
        );
        sheet.json("run frame.yaml --fixture virtual --part SCD55104A --json")["simulated"].clone()
    });
    let added = |key: &str| with[key].as_f64().unwrap() - without[key].as_f64().unwrap();
    sheet.at_most(
        "a ten-digit frame, simulated",
        added("usb_writes"),
        1.0,
        "USB writes",
    );
    sheet.at_most(
        "the same on the wire at 5 MHz",
        (added("wire_seconds") * 1e9).round() / 1e3,
        132.0,
        "µs",
    );
    sheet.note(
        "its 60 words through the HAL's SpiDevice",
        hal_writes(60).into(),
        "USB writes",
    );

    let pairs = |count: usize| {
        (0..count)
            .map(|pair| format!("- text: \"{pair:04}\"\n- expect: {{ text: \"{pair:04}\" }}\n"))
            .collect::<String>()
    };
    sheet.write("pairs.yaml", &format!("steps:\n{}", pairs(1000)));
    sheet.write("more.yaml", &format!("steps:\n{}", pairs(10_000)));
    let one = sheet.seconds(201, PROGRAM, "run pairs.yaml --part SCD55104A");
    sheet.at_most(
        "1,000 text-and-expect pairs on the model",
        one * 1e3,
        20.0,
        "ms",
    );
    sheet.at_most(
        "the same on one part of each family",
        sheet.seconds(201, PROGRAM, "run pairs.yaml") * 1e3,
        20.0,
        "ms",
    );
    sheet.at_most(
        "ten times the pairs",
        sheet.growth(
            "run pairs.yaml --part SCD55104A",
            "run more.yaml --part SCD55104A",
        ),
        11.0,
        "times as long",
    );
    sheet.at_most(
        "every built-in scenario on the virtual bench",
        sheet.seconds(11, PROGRAM, "run --fixture virtual --part SCD55104A"),
        1.0,
        "s",
    );
}
