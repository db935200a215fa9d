//! A powered display and its model, kept in step.

use super::Operator;
use crate::{
    bench::{Bench, BenchError, Interrupt, Powered, Reading, analyser::ClockReading},
    display::{Brightness, Control, Frame, Panel, Word, Write, spec},
    units::{Hertz, Volts},
};
use std::time::Duration;

/// Sent early beyond this, so that a signal is seen and no USB call nears its time limit.
const LONGEST_BATCH: Duration = Duration::from_millis(500);
/// Some hundreds of cycles of any clock in range.
pub(super) const CLOCK_CAPTURE: Duration = Duration::from_millis(2);
/// Enough for any scenario that is worth a diagnosis.
const LONGEST_LOG: usize = 1 << 20;

/// Why a run cannot go on.
#[derive(Debug)]
pub(super) enum Stop {
    Bench(BenchError),
    /// The display drew so much, in amps.
    Short(f64),
    /// A check has failed in a way that makes it unsafe to light the display.
    Halt,
    Unanswered,
}

impl<E: Into<BenchError>> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::Bench(error.into())
    }
}

/// What was sent and read, in order, for a diagnosis to explain.
#[derive(Debug, Clone, Copy)]
pub(super) enum Event {
    Reset,
    Write(Write),
    /// In amps, at 5 V.
    Reading(f64),
}

pub(super) struct Rig<'a> {
    pub(super) power: Powered<'a>,
    pub(super) panel: Panel,
    pub(super) operator: &'a mut dyn Operator,
    pub(super) interrupt: &'a Interrupt,
    pub(super) volts: Volts,
    /// The multiplex clock as it was last seen running, or else the slowest.
    pub(super) clock_hz: f64,
    pub(super) readings: u32,
    pub(super) log: Vec<Event>,
    /// The last measurement by the meter, and by the analyser, saw nothing. So would a lost contact.
    pub(super) meter_saw_nothing: bool,
    pub(super) analyser_saw_nothing: bool,
    /// Measurements of the state just after a reset, until they are used or anything is sent.
    pub(super) spare_reading: Option<Reading>,
    pub(super) spare_clock: Option<ClockReading>,
    /// The ripple of the last reading on the high range, in amps.
    pub(super) last_ripple: f64,
    /// The clock was last seen silent while the display was awake, so no dot may be lit.
    pub(super) unclocked: bool,
    pub(super) last_amps: Option<f64>,
    queued: bool,
}

impl<'a> Rig<'a> {
    pub(super) fn power_up(
        bench: &'a mut Bench,
        panel: Panel,
        operator: &'a mut dyn Operator,
        interrupt: &'a Interrupt,
    ) -> Result<Self, BenchError> {
        interrupt.check()?;
        let mut rig = Self {
            power: Powered::up(bench)?,
            panel,
            operator,
            interrupt,
            volts: spec::NOMINAL_SUPPLY,
            clock_hz: *spec::CLOCK_HZ.start(),
            readings: 0,
            log: Vec::new(),
            meter_saw_nothing: false,
            analyser_saw_nothing: false,
            spare_reading: None,
            spare_clock: None,
            last_ripple: 0.0,
            unclocked: false,
            last_amps: None,
            queued: true,
        };
        rig.restart();
        Ok(rig)
    }

    pub(super) fn bench(&mut self) -> &mut Bench {
        self.power.bench
    }

    pub(super) fn most_amps(&self) -> f64 {
        self.panel.part().table().most_current.0 * self.panel.modules() as f64
    }

    pub(super) fn note(&mut self, event: Event) {
        if self.log.len() < LONGEST_LOG {
            self.log.push(event);
        }
    }

    pub(super) fn touched(&mut self) {
        (self.queued, self.spare_reading, self.spare_clock) = (true, None, None);
    }

    /// Queues the state in which every scenario starts, but for the supply.
    pub(super) fn restart(&mut self) {
        let sdclk = self.bench().fixture.sdclk();
        self.set_sdclk(sdclk);
        // Dark first, and never both clocks at once.
        self.power.set(|lines| (lines.reset, lines.sdclk, lines.data) = (false, false, false));
        self.power.set(|lines| lines.external_clock = false);
        self.bench().link.pause(spec::RESET_NS);
        self.power.set(|lines| lines.clksel = true);
        self.reset();
    }

    pub(super) fn set_sdclk(&mut self, rate: Hertz) {
        self.bench().link.set_sdclk(rate);
    }

    pub(super) fn reset(&mut self) {
        self.follow_with_clock(true);
        self.power.reset();
        self.panel.reset();
        self.note(Event::Reset);
        self.touched();
    }

    /// An external clock runs only while the display is awake, as the datasheets require.
    fn follow_with_clock(&mut self, awake: bool) {
        let lines = self.power.lines();
        if !lines.clksel && lines.external_clock != awake {
            self.power.set(|lines| lines.external_clock = awake);
        }
    }

    pub(super) fn write(&mut self, writes: impl IntoIterator<Item = Write>) -> Result<(), BenchError> {
        let family = self.panel.part().family();
        for write in writes {
            let awake = match write.word {
                Word::Control(control) => Some(control != Control::PowerDown),
                _ => None,
            };
            if awake == Some(true) {
                self.follow_with_clock(true);
            }
            self.bench().link.word(write.module, write.word.encode(family));
            if awake == Some(false) {
                self.follow_with_clock(false);
            }
            self.panel.apply(write);
            self.note(Event::Write(write));
            self.touched();
            // Never in a passing overload, which would then last for a USB round trip.
            if self.bench().link.queued() > LONGEST_BATCH && !self.panel.is_overloaded() {
                self.flush()?;
            }
        }
        Ok(())
    }

    pub(super) fn control(&mut self, control: Control) -> Result<(), BenchError> {
        self.write([Write::control(control)])
    }

    /// Dims the display first, so that no mixture of the old frame and the new is over the rating.
    pub(super) fn show(&mut self, frame: &Frame, control: Control) -> Result<(), BenchError> {
        self.control(Control::Brightness(Brightness::DIMMEST))?;
        self.write(Write::frame(self.panel.part(), frame))?;
        self.control(control)
    }

    pub(super) fn flush(&mut self) -> Result<(), BenchError> {
        self.interrupt.check()?;
        if std::mem::take(&mut self.queued) { self.bench().link.flush() } else { Ok(()) }
    }

    pub(super) fn wait(&mut self, time: Duration) -> Result<(), BenchError> {
        self.flush()?;
        self.operator.showing(&self.panel);
        (self.spare_reading, self.spare_clock) = (None, None);
        self.interrupt.sleep(&*self.power.bench.timer, time)
    }

    pub(super) fn capture(&mut self, length: Duration) -> Result<Vec<u16>, BenchError> {
        self.flush()?;
        let interrupt = self.interrupt;
        self.bench()
            .analyser
            .as_mut()
            .expect("the scenario was checked against the fixture")
            .capture(length, &mut || interrupt.check())
    }

    pub(super) fn clock(&mut self, length: Duration) -> Result<ClockReading, BenchError> {
        let samples = self.capture(length)?;
        let spec = self.bench().fixture.file.analyser.as_ref().expect("it has just captured");
        let reading = ClockReading::of(&samples, spec.channels.clk_io.mask(), spec.samplerate);
        self.analyser_saw_nothing = reading.is_silent();
        self.unclocked = reading.is_silent() && self.panel.control() != Control::PowerDown;
        if !reading.is_silent() {
            self.clock_hz = reading.hertz.max(*spec::CLOCK_HZ.start() / 2.0);
        }
        Ok(reading)
    }
}
