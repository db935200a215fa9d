//! Writes what was sent to a display as a value change dump (VCD), for waveform viewers.
//!
//! The waveform is not a measurement. It is reconstructed from the commands to the FT232H, the USB
//! adapter that drives the bus. Time is counted in *ticks*, the unit of the file's timescale. Each
//! line of the bus is one *wire* in the file.

use dotbench_instruments::{BusEvent, OutputLevels, ft232h::actual_sdclk};
use dotbench_model::{display::spec, units::Hertz};
use std::io::{self, Write};
use strum::IntoEnumIterator;
use vcd::{IdCode, TimescaleUnit, Writer};

/// The length of a tick, if every half period of SDCLK is a multiple of it. The PulseView viewer
/// makes a sample of every tick, so a longer tick lets it open a longer run.
const COARSE_TICK_NS: u32 = 100;
/// The length of a tick for any other rate of SDCLK.
const FINE_TICK_NS: u32 = 10;
/// A change of the lines' levels is drawn with this much time before and after it, so that
/// consecutive changes are distinct.
const LEVEL_CHANGE_MARGIN_NS: f64 = 100.0;
/// The file goes on for this long after the last event, so that a viewer shows the final levels.
const TRAILING_TIME_NS: f64 = 1000.0;
/// This fraction of a tick is ignored in rounding up, so that floating-point error adds no tick.
const ROUNDING_TOLERANCE_TICKS: f64 = 1e-6;

/// Writes the waveform of `events`, for a cascade of `modules` displays with one LOAD line each.
pub fn write_vcd(output: impl Write, events: &[BusEvent], modules: usize) -> io::Result<()> {
    let mut waveform = WaveformWriter::start(output, tick_ns_for(events), modules)?;
    for event in events {
        waveform.write_event(*event)?;
    }
    waveform.finish()
}

fn tick_ns_for(events: &[BusEvent]) -> u32 {
    let needs_fine_tick = |event: &BusEvent| match event {
        BusEvent::Sdclk(rate) => half_period_ns(*rate).round() % f64::from(COARSE_TICK_NS) != 0.0,
        _ => false,
    };
    if events.iter().any(needs_fine_tick) {
        FINE_TICK_NS
    } else {
        COARSE_TICK_NS
    }
}

/// Returns half of the period that the FT232H really produces when it is asked for this rate.
fn half_period_ns(requested_sdclk: Hertz) -> f64 {
    0.5e9 / actual_sdclk(requested_sdclk).0
}

/// The lines that all the modules of a cascade share, in the order in which the file lists them.
#[derive(Clone, Copy, strum::EnumIter, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
enum SharedLine {
    Sdclk,
    Data,
    Reset,
    Clksel,
    Power,
    ExternalClock,
}

impl SharedLine {
    fn level_in(self, levels: OutputLevels) -> bool {
        match self {
            Self::Sdclk => levels.sdclk,
            Self::Data => levels.data,
            Self::Reset => levels.reset,
            Self::Clksel => levels.clksel,
            Self::Power => levels.power,
            Self::ExternalClock => levels.external_clock,
        }
    }
}

/// One line of the bus.
#[derive(Clone, Copy)]
enum Line {
    Shared(SharedLine),
    Load { module: usize },
}

/// A line's identifier in the file, and its present level.
struct Wire {
    id: IdCode,
    is_high: bool,
}

/// Turns events into level changes, and keeps track of the time.
struct WaveformWriter<W: Write> {
    vcd: Writer<W>,
    /// The wire of each [`SharedLine`], in order.
    shared_wires: Vec<Wire>,
    /// The wire of each module's LOAD.
    load_wires: Vec<Wire>,
    tick_ns: u32,
    /// The present time, in ticks.
    now: u64,
    /// The last time that was written to the file, in ticks.
    last_timestamp: u64,
    /// Half of SDCLK's period, in ticks. It is one tick until an event sets the rate.
    half_period: u64,
}

impl<W: Write> WaveformWriter<W> {
    /// Writes the header, and sets every line low at time 0.
    fn start(output: W, tick_ns: u32, modules: usize) -> io::Result<Self> {
        let mut vcd = Writer::new(output);
        vcd.version(concat!("dotbench ", env!("CARGO_PKG_VERSION")))?;
        vcd.timescale(tick_ns, TimescaleUnit::NS)?;
        vcd.add_module("dotbench")?;
        let mut shared_wires = Vec::new();
        for line in SharedLine::iter() {
            shared_wires.push(Wire {
                id: vcd.add_wire(1, line.into())?,
                is_high: false,
            });
        }
        let mut load_wires = Vec::new();
        for module in 0..modules {
            let name = if modules == 1 {
                "load".to_owned()
            } else {
                format!("load{module}")
            };
            load_wires.push(Wire {
                id: vcd.add_wire(1, &name)?,
                is_high: false,
            });
        }
        vcd.upscope()?;
        vcd.enddefinitions()?;

        vcd.timestamp(0)?;
        for wire in shared_wires.iter().chain(&load_wires) {
            vcd.change_scalar(wire.id, wire.is_high)?;
        }
        Ok(Self {
            vcd,
            shared_wires,
            load_wires,
            tick_ns,
            now: 0,
            last_timestamp: 0,
            half_period: 1,
        })
    }

    fn write_event(&mut self, event: BusEvent) -> io::Result<()> {
        match event {
            BusEvent::Levels(levels) => self.write_levels(levels)?,
            BusEvent::Word(module, byte) => self.write_word(module, byte)?,
            BusEvent::Pause(nanoseconds) => self.write_pause(nanoseconds)?,
            BusEvent::Sdclk(rate) => self.half_period = self.ticks(half_period_ns(rate)),
            BusEvent::Idle(seconds) => {
                self.now = self.now.saturating_add(self.ticks(seconds * 1e9))
            }
            BusEvent::ScenarioEnd => {}
        }
        Ok(())
    }

    fn finish(mut self) -> io::Result<()> {
        let end = self.now.saturating_add(self.ticks(TRAILING_TIME_NS));
        self.vcd.timestamp(end)
    }

    fn write_levels(&mut self, levels: OutputLevels) -> io::Result<()> {
        self.now += self.ticks(LEVEL_CHANGE_MARGIN_NS);
        for line in SharedLine::iter() {
            self.set_level(Line::Shared(line), line.level_in(levels))?;
        }
        self.set_load(None, levels.load)?;
        self.now += self.ticks(LEVEL_CHANGE_MARGIN_NS);
        Ok(())
    }

    /// Shifts out one word while LOAD is low, least significant bit first. Then waits for the
    /// minimum time between loads.
    fn write_word(&mut self, module: Option<u8>, byte: u8) -> io::Result<()> {
        self.set_load(module, false)?;
        for bit in 0..u8::BITS {
            self.set_level(Line::Shared(SharedLine::Data), (byte >> bit) & 1 == 1)?;
            self.write_clock_cycle()?;
        }
        self.set_load(module, true)?;
        self.write_pause(spec::MIN_BETWEEN_LOADS_NS)
    }

    /// Lets at least this much time pass. The FT232H times a pause by running SDCLK.
    fn write_pause(&mut self, nanoseconds: u32) -> io::Result<()> {
        let cycles = self
            .ticks(f64::from(nanoseconds))
            .div_ceil(2 * self.half_period);
        for _ in 0..cycles {
            self.write_clock_cycle()?;
        }
        Ok(())
    }

    fn write_clock_cycle(&mut self) -> io::Result<()> {
        self.now += self.half_period;
        self.set_level(Line::Shared(SharedLine::Sdclk), true)?;
        self.now += self.half_period;
        self.set_level(Line::Shared(SharedLine::Sdclk), false)
    }

    /// Sets the LOAD line of one module, or of every module if `target` is `None`.
    fn set_load(&mut self, target: Option<u8>, is_high: bool) -> io::Result<()> {
        for module in 0..self.load_wires.len() {
            if target.is_none_or(|target| usize::from(target) == module) {
                self.set_level(Line::Load { module }, is_high)?;
            }
        }
        Ok(())
    }

    /// Writes a change of level at the present time, unless the line is at that level already.
    fn set_level(&mut self, line: Line, is_high: bool) -> io::Result<()> {
        let wire = match line {
            Line::Shared(line) => &mut self.shared_wires[line as usize],
            Line::Load { module } => &mut self.load_wires[module],
        };
        if wire.is_high == is_high {
            return Ok(());
        }
        wire.is_high = is_high;
        if self.last_timestamp != self.now {
            self.last_timestamp = self.now;
            self.vcd.timestamp(self.now)?;
        }
        self.vcd.change_scalar(wire.id, is_high)
    }

    /// Converts a time to ticks, rounding up.
    fn ticks(&self, nanoseconds: f64) -> u64 {
        (nanoseconds / f64::from(self.tick_ns) - ROUNDING_TOLERANCE_TICKS).ceil() as u64
    }
}
