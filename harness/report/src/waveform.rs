//! What was sent to a display, as a value change dump. It is drawn from the commands, not measured.

use dotbench_instruments::{BusEvent, ft232h::actual_sdclk};
use dotbench_model::{display::spec, units::Hertz};
use std::io::{self, Write};
use vcd::{IdCode, TimescaleUnit, Writer};

const NAMES: [&str; 6] = [
    "sdclk",
    "data",
    "reset",
    "clksel",
    "power",
    "external_clock",
];
const SDCLK: usize = 0;
const DATA: usize = 1;

struct Pen<W: Write> {
    writer: Writer<W>,
    /// Those of [`NAMES`], and then each LOAD, with its level.
    wires: Vec<(IdCode, bool)>,
    tick_ns: u64,
    now: u64,
    stamped: u64,
    /// SDCLK's, in ticks.
    half_period: u64,
}

fn half_period_ns(sdclk: Hertz) -> f64 {
    0.5e9 / actual_sdclk(sdclk).0
}

impl<W: Write> Pen<W> {
    fn ticks(&self, nanoseconds: f64) -> u64 {
        (nanoseconds / self.tick_ns as f64 - 1e-6).ceil() as u64
    }

    fn put(&mut self, wire: usize, high: bool) -> io::Result<()> {
        if std::mem::replace(&mut self.wires[wire].1, high) == high {
            return Ok(());
        }
        if std::mem::replace(&mut self.stamped, self.now) != self.now {
            self.writer.timestamp(self.now)?;
        }
        self.writer.change_scalar(self.wires[wire].0, high)
    }

    fn loads(&mut self, module: Option<u8>, high: bool) -> io::Result<()> {
        let reached =
            |wire: &usize| module.is_none_or(|module| NAMES.len() + usize::from(module) == *wire);
        (NAMES.len()..self.wires.len())
            .filter(reached)
            .try_for_each(|wire| self.put(wire, high))
    }

    fn clock(&mut self) -> io::Result<()> {
        [true, false].into_iter().try_for_each(|high| {
            self.now += self.half_period;
            self.put(SDCLK, high)
        })
    }

    /// The FT232H passes time by running SDCLK.
    fn pause(&mut self, nanoseconds: u32) -> io::Result<()> {
        (0..self
            .ticks(nanoseconds.into())
            .div_ceil(2 * self.half_period))
            .try_for_each(|_| self.clock())
    }

    fn draw(&mut self, sent: BusEvent) -> io::Result<()> {
        match sent {
            BusEvent::Levels(lines) => {
                self.now += self.ticks(100.0);
                let levels = [
                    lines.sdclk,
                    lines.data,
                    lines.reset,
                    lines.clksel,
                    lines.power,
                    lines.external_clock,
                ];
                levels
                    .into_iter()
                    .enumerate()
                    .try_for_each(|(wire, high)| self.put(wire, high))?;
                self.loads(None, lines.load)?;
                self.now += self.ticks(100.0);
            }
            BusEvent::Word(module, byte) => {
                self.loads(module, false)?;
                (0..8).try_for_each(|bit| {
                    self.put(DATA, byte >> bit & 1 == 1)
                        .and_then(|()| self.clock())
                })?;
                self.loads(module, true)?;
                self.pause(spec::MIN_BETWEEN_LOADS_NS)?;
            }
            BusEvent::Pause(nanoseconds) => self.pause(nanoseconds)?,
            BusEvent::Sdclk(rate) => self.half_period = self.ticks(half_period_ns(rate)),
            BusEvent::Idle(seconds) => {
                self.now = self.now.saturating_add(self.ticks(seconds * 1e9))
            }
            BusEvent::ScenarioEnd => {}
        }
        Ok(())
    }
}

pub fn write_vcd(out: impl Write, sent: &[BusEvent], modules: usize) -> io::Result<()> {
    // PulseView makes a sample of every tick, so the timescale is as coarse as SDCLK allows.
    let coarse =
        sent.iter().all(|sent| !matches!(sent, BusEvent::Sdclk(rate) if half_period_ns(*rate).round() % 100.0 != 0.0));
    let tick_ns = if coarse { 100 } else { 10 };
    let mut writer = Writer::new(out);
    writer.version(concat!("dotbench ", env!("CARGO_PKG_VERSION")))?;
    writer.timescale(tick_ns, TimescaleUnit::NS)?;
    writer.add_module("dotbench")?;
    let loads = (0..modules).map(|module| {
        if modules == 1 {
            "load".to_owned()
        } else {
            format!("load{module}")
        }
    });
    let names = NAMES.map(str::to_owned).into_iter().chain(loads);
    let wires = names
        .map(|name| Ok((writer.add_wire(1, &name)?, false)))
        .collect::<io::Result<Vec<_>>>()?;
    writer.upscope()?;
    writer.enddefinitions()?;
    writer.timestamp(0)?;
    wires
        .iter()
        .try_for_each(|(wire, level)| writer.change_scalar(*wire, *level))?;
    let mut pen = Pen {
        writer,
        wires,
        tick_ns: tick_ns.into(),
        now: 0,
        stamped: 0,
        half_period: 1,
    };
    sent.iter().try_for_each(|sent| pen.draw(*sent))?;
    let end = pen.now.saturating_add(pen.ticks(1000.0));
    pen.writer.timestamp(end)
}
