//! The lines to a powered display, and its model, kept in step.

use dotbench_analysis::HistoryEntry;
use dotbench_instruments::{BenchError, Fixture, Instruments, Interrupt, OutputLevels, PowerGuard};
use dotbench_model::{
    display::{Control, Panel, Word, WordWrite, spec},
    units::{Amps, Volts},
};
use std::time::Duration;

/// Sent early beyond this, so that a signal is seen and no USB call nears its time limit.
const LONGEST_BATCH: Duration = Duration::from_millis(500);
/// Enough for any scenario that is worth a diagnosis.
const LONGEST_LOG: usize = 1 << 20;

/// What multiplexes the display.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ClockInput {
    /// CLKSEL is high.
    Oscillator,
    /// CLKSEL is low, and nothing drives CLK I/O.
    Released,
    /// The bench's clock. It may only follow [`Self::Released`], once the line was seen to be free.
    External,
}

pub(super) struct Drive<'a> {
    power: PowerGuard<'a>,
    panel: Panel,
    interrupt: &'a Interrupt,
    volts: Volts,
    log: Vec<HistoryEntry>,
    started: Duration,
    queued: bool,
    revision: u64,
}

impl<'a> Drive<'a> {
    pub(super) fn power_up(
        bench: &'a mut Instruments,
        panel: Panel,
        interrupt: &'a Interrupt,
    ) -> Result<Self, BenchError> {
        interrupt.check()?;
        let started = bench.timer.timestamp();
        let (power, volts) = (PowerGuard::power_up(bench)?, spec::NOMINAL_SUPPLY);
        let mut drive = Self {
            started,
            power,
            panel,
            interrupt,
            volts,
            log: Vec::new(),
            queued: true,
            revision: 0,
        };
        drive.restart();
        Ok(drive)
    }

    pub(super) fn power_down(self) -> Result<(), BenchError> {
        self.power.power_down()
    }

    pub(super) fn bench(&mut self) -> &mut Instruments {
        self.power.instruments
    }

    pub(super) fn fixture(&self) -> &Fixture {
        &self.power.instruments.fixture
    }

    pub(super) fn panel(&self) -> &Panel {
        &self.panel
    }

    pub(super) fn interrupt(&self) -> &'a Interrupt {
        self.interrupt
    }

    pub(super) fn now(&self) -> Duration {
        self.power.instruments.timer.now()
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.power
            .instruments
            .timer
            .timestamp()
            .saturating_sub(self.started)
    }

    pub(super) fn volts(&self) -> Volts {
        self.volts
    }

    pub(super) fn lines(&self) -> OutputLevels {
        self.power.levels()
    }

    /// Grows whenever a measurement may have gone out of date.
    pub(super) fn revision(&self) -> u64 {
        self.revision
    }

    pub(super) fn take_log(&mut self) -> Vec<HistoryEntry> {
        std::mem::take(&mut self.log)
    }

    fn note(&mut self, event: HistoryEntry) {
        if self.log.len() < LONGEST_LOG {
            self.log.push(event);
        }
    }

    /// Only readings at 5 V can be held against each other.
    pub(super) fn note_reading(&mut self, amps: Amps) {
        if self.volts == spec::NOMINAL_SUPPLY {
            self.note(HistoryEntry::Reading(amps));
        }
    }

    fn touched(&mut self) {
        (self.queued, self.revision) = (true, self.revision + 1);
    }

    pub(super) fn set_lines(&mut self, change: impl FnOnce(&mut OutputLevels)) {
        self.power.change_levels(change);
        self.touched();
    }

    pub(super) fn restart(&mut self) {
        let sdclk = self.fixture().sdclk();
        self.bench().link.set_sdclk(sdclk);
        // Dark first.
        self.set_lines(|lines| (lines.reset, lines.sdclk, lines.data) = (false, false, false));
        self.set_clock_input(ClockInput::Oscillator);
        self.reset();
    }

    pub(super) fn reset(&mut self) {
        self.follow_with_clock(true);
        self.power.queue_reset_pulse();
        self.panel.reset();
        self.note(HistoryEntry::Reset);
        self.touched();
    }

    pub(super) fn clock_input(&self) -> ClockInput {
        if self.lines().clksel {
            ClockInput::Oscillator
        } else {
            ClockInput::External
        }
    }

    /// Never both clocks at once.
    pub(super) fn set_clock_input(&mut self, input: ClockInput) {
        self.set_lines(|lines| lines.external_clock = input == ClockInput::External);
        match input {
            ClockInput::Oscillator => {
                self.bench().link.pause(spec::MIN_RESET_PULSE_NS);
                self.set_lines(|lines| lines.clksel = true);
            }
            ClockInput::Released => self.set_lines(|lines| lines.clksel = false),
            ClockInput::External => {}
        }
    }

    /// An external clock runs only while the display is awake, as the datasheets require.
    fn follow_with_clock(&mut self, awake: bool) {
        if !self.lines().clksel && self.lines().external_clock != awake {
            self.set_lines(|lines| lines.external_clock = awake);
        }
    }

    pub(super) fn set_volts(&mut self, volts: Volts) -> Result<(), BenchError> {
        self.wait(Duration::ZERO)?;
        self.bench()
            .supply
            .as_mut()
            .map_or(Ok(()), |supply| supply.set(volts))?;
        self.volts = volts;
        Ok(())
    }

    pub(super) fn high_range(&mut self) -> Result<(), BenchError> {
        self.power.select_high_range()
    }

    pub(super) fn write(
        &mut self,
        writes: impl IntoIterator<Item = WordWrite>,
    ) -> Result<(), BenchError> {
        let family = self.panel.part().family();
        for write in writes {
            let awake = match write.word {
                Word::Control(control) => Some(control != Control::PowerDown),
                _ => None,
            };
            if awake == Some(true) {
                self.follow_with_clock(true);
            }
            self.bench()
                .link
                .word(write.module, write.word.encode(family));
            if awake == Some(false) {
                self.follow_with_clock(false);
            }
            self.panel.apply(write);
            self.note(HistoryEntry::Write(write));
            self.touched();
            // Never in a passing overload, which would then last for a USB round trip.
            if self.bench().link.queued() > LONGEST_BATCH && !self.panel.is_overloaded() {
                self.flush()?;
            }
        }
        Ok(())
    }

    pub(super) fn control(&mut self, control: Control) -> Result<(), BenchError> {
        self.write([WordWrite::control(control)])
    }

    pub(super) fn flush(&mut self) -> Result<(), BenchError> {
        self.interrupt.check()?;
        if std::mem::take(&mut self.queued) {
            self.bench().link.flush()
        } else {
            Ok(())
        }
    }

    pub(super) fn wait(&mut self, time: Duration) -> Result<(), BenchError> {
        self.flush()?;
        self.revision += 1;
        self.interrupt.sleep(&*self.power.instruments.timer, time)
    }
}
