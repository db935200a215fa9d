//! Drives the inputs of a powered display, and keeps its reference model in step.
//!
//! Words and changes of level are queued, and go to the FT232H in one USB transfer when something
//! is about to be measured. Every word passes through [`Driver::write`], which is where the dot
//! rating is enforced.

use super::{
    ratings::{self, OverloadTimer, RatingViolation},
    stop::StopReason,
};
use dotbench_analysis::reading::HistoryEntry;
use dotbench_instruments::{
    BenchError, Fixture, Instruments, Interrupt, OutputLevels, PowerGuard, ft232h::word_duration,
};
use dotbench_model::{
    display::{Control, Panel, Word, WordWrite, spec},
    units::{Amps, Hertz, Volts},
};
use std::time::Duration;

/// A queue that would take longer than this is sent early, so that a signal is noticed and no USB
/// call comes near its time limit.
const MAX_BATCH_DURATION: Duration = Duration::from_millis(500);

/// The number of words and readings that are kept for the diagnosis. It bounds the memory of a very
/// long scenario, and is far more than any built-in scenario needs.
const MAX_HISTORY_ENTRIES: usize = 1 << 20;

/// What multiplexes the display.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ClockInput {
    /// CLKSEL is high, so the display runs from its own oscillator and drives CLK I/O.
    Oscillator,
    /// CLKSEL is low, and nothing drives CLK I/O.
    Released,
    /// The bench drives CLK I/O. This is refused unless [`Self::Released`] came first, and no
    /// capture since has shown a clock on the line.
    External,
}

/// The bench's side of the display's inputs. The instruments' own drivers are below this one, in
/// `dotbench-instruments`.
pub(super) struct Driver<'a> {
    power: PowerGuard<'a>,
    interrupt: &'a Interrupt,
    /// The reference model, with every queued word applied.
    panel: Panel,
    volts: Volts,
    /// The time that one word takes at the present SDCLK.
    word_duration: Duration,
    overload: OverloadTimer,
    /// Whether the display is known to have no clock while it is awake.
    has_no_clock: bool,
    /// The timer's reading when power-up began.
    started: Duration,
    history: Vec<HistoryEntry>,
    has_queued_output: bool,
    revision: u64,
}

impl<'a> Driver<'a> {
    /// Powers the display, and queues the state in which every scenario starts.
    pub(super) fn power_up(
        instruments: &'a mut Instruments,
        panel: Panel,
        interrupt: &'a Interrupt,
    ) -> Result<Self, BenchError> {
        interrupt.check()?;
        let started = instruments.timer.timestamp();
        let mut driver = Self {
            word_duration: word_duration(instruments.fixture.sdclk()),
            power: PowerGuard::power_up(instruments)?,
            interrupt,
            panel,
            volts: spec::NOMINAL_SUPPLY,
            overload: OverloadTimer::default(),
            has_no_clock: false,
            started,
            history: Vec::new(),
            has_queued_output: true,
            revision: 0,
        };
        driver.restart();
        Ok(driver)
    }

    pub(super) fn power_down(self) -> Result<(), BenchError> {
        self.power.power_down()
    }

    pub(super) fn instruments(&mut self) -> &mut Instruments {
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

    pub(super) fn levels(&self) -> OutputLevels {
        self.power.levels()
    }

    /// Returns a number that grows whenever the display's state may have changed, or time has
    /// passed. A reading is still valid for as long as this number stays the same.
    pub(super) fn revision(&self) -> u64 {
        self.revision
    }

    pub(super) fn has_no_clock(&self) -> bool {
        self.has_no_clock
    }

    /// Notes what the latest capture of CLK I/O showed. No dot can be lit while the clock is
    /// absent.
    pub(super) fn note_clock(&mut self, is_silent: bool) {
        self.has_no_clock = is_silent && self.panel.control() != Control::PowerDown;
    }

    pub(super) fn take_history(&mut self) -> Vec<HistoryEntry> {
        std::mem::take(&mut self.history)
    }

    fn add_to_history(&mut self, entry: HistoryEntry) {
        if self.history.len() < MAX_HISTORY_ENTRIES {
            self.history.push(entry);
        }
    }

    /// Adds a reading to the history. The diagnosis compares readings with each other, so only
    /// those at the nominal supply are kept.
    pub(super) fn note_reading(&mut self, amps: Amps) {
        if self.volts == spec::NOMINAL_SUPPLY {
            self.add_to_history(HistoryEntry::Reading(amps));
        }
    }

    fn note_queued_output(&mut self) {
        self.has_queued_output = true;
        self.revision += 1;
    }

    /// Queues a change of the output levels.
    pub(super) fn change_levels(&mut self, change: impl FnOnce(&mut OutputLevels)) {
        self.power.change_levels(change);
        self.note_queued_output();
    }

    /// Queues the state in which every scenario starts: the fixture's SDCLK, the oscillator, and a
    /// reset.
    pub(super) fn restart(&mut self) {
        self.queue_sdclk(self.fixture().sdclk());
        // RST goes low first, so that the display is dark while its clock changes.
        self.change_levels(|levels| {
            levels.reset = false;
            levels.sdclk = false;
            levels.data = false;
        });
        self.queue_clock_input(ClockInput::Oscillator);
        self.reset();
    }

    /// Queues a pulse on RST.
    pub(super) fn reset(&mut self) {
        self.gate_external_clock(true);
        self.power.queue_reset_pulse();
        self.panel.reset();
        self.overload = OverloadTimer::default();
        self.add_to_history(HistoryEntry::Reset);
        self.note_queued_output();
    }

    pub(super) fn set_sdclk(&mut self, rate: Hertz) -> Result<(), StopReason> {
        ratings::check_sdclk(rate).map_err(StopReason::Rating)?;
        self.queue_sdclk(rate);
        Ok(())
    }

    fn queue_sdclk(&mut self, rate: Hertz) {
        self.word_duration = word_duration(rate);
        self.instruments().link.set_sdclk(rate);
    }

    /// Returns which clock CLKSEL selects. It does not tell a released line from a driven one.
    pub(super) fn clock_input(&self) -> ClockInput {
        if self.levels().clksel {
            ClockInput::Oscillator
        } else {
            ClockInput::External
        }
    }

    /// Queues a change of clock. The display must be dark, since it has no clock for a moment.
    /// The external clock is refused unless the display has released CLK I/O.
    pub(super) fn set_clock_input(&mut self, input: ClockInput) -> Result<(), StopReason> {
        ratings::check_dark(&self.panel).map_err(StopReason::Rating)?;
        match input {
            ClockInput::Oscillator => {}
            ClockInput::Released => self.has_no_clock = true,
            ClockInput::External => {
                // A capture that shows a clock on the released line has cleared `has_no_clock`.
                let line_is_free = !self.levels().clksel && self.has_no_clock;
                if !line_is_free {
                    return Err(StopReason::Rating(RatingViolation::TwoClocks));
                }
            }
        }
        self.queue_clock_input(input);
        Ok(())
    }

    /// The bench's clock stops before CLKSEL goes high, so that two outputs never drive CLK I/O
    /// together.
    fn queue_clock_input(&mut self, input: ClockInput) {
        self.change_levels(|levels| levels.external_clock = input == ClockInput::External);
        match input {
            ClockInput::Oscillator => {
                self.instruments().link.pause(spec::MIN_RESET_PULSE_NS);
                self.change_levels(|levels| levels.clksel = true);
            }
            ClockInput::Released => self.change_levels(|levels| levels.clksel = false),
            ClockInput::External => {}
        }
    }

    /// Starts or stops the bench's clock, if that is selected. The datasheets' power-down current
    /// holds only while an external clock is stopped.
    fn gate_external_clock(&mut self, running: bool) {
        let levels = self.levels();
        if !levels.clksel && levels.external_clock != running {
            self.change_levels(|levels| levels.external_clock = running);
        }
    }

    /// Sends the queue, and then sets the programmable supply.
    pub(super) fn set_volts(&mut self, volts: Volts) -> Result<(), StopReason> {
        ratings::check_supply(volts).map_err(StopReason::Rating)?;
        self.wait(Duration::ZERO)?;
        if let Some(supply) = &mut self.instruments().supply {
            supply.turn_on(volts)?;
        }
        self.volts = volts;
        Ok(())
    }

    pub(super) fn select_high_range(&mut self) -> Result<(), BenchError> {
        self.power.select_high_range()
    }

    /// Queues words. It fails, without queueing it, at the first word that would break a rating.
    /// The reference model has then taken that word, so the run must end.
    pub(super) fn write(
        &mut self,
        writes: impl IntoIterator<Item = WordWrite>,
    ) -> Result<(), StopReason> {
        for write in writes {
            self.panel.apply(write);
            self.overload
                .check_word(&self.panel, self.word_duration)
                .map_err(StopReason::Rating)?;
            if self.has_no_clock {
                ratings::check_dark(&self.panel).map_err(StopReason::Rating)?;
            }
            self.queue_word(write);

            // A passing overload must not end a batch, or it would last for a whole USB round trip.
            let batch_is_full = self.instruments().link.queued_duration() > MAX_BATCH_DURATION;
            if batch_is_full && !self.panel.is_overloaded() {
                self.flush()?;
            }
        }
        Ok(())
    }

    /// Queues one word. An external clock starts before a word that wakes the display, and stops
    /// after the word that powers it down.
    fn queue_word(&mut self, write: WordWrite) {
        let byte = write.word.encode(self.panel.part().family());
        let powers_down = write.word == Word::Control(Control::PowerDown);
        let wakes = matches!(write.word, Word::Control(_)) && !powers_down;
        if wakes {
            self.gate_external_clock(true);
        }
        self.instruments().link.write_word(write.module, byte);
        if powers_down {
            self.gate_external_clock(false);
        }
        self.add_to_history(HistoryEntry::Write(write));
        self.note_queued_output();
    }

    pub(super) fn write_control(&mut self, control: Control) -> Result<(), StopReason> {
        self.write([WordWrite::control(control)])
    }

    /// Sends the queue. The display then holds its state, so that state must be within the dot
    /// rating.
    ///
    /// If it is not, the queue stays unsent until power-down, which follows it with RST in the same
    /// transfer.
    pub(super) fn flush(&mut self) -> Result<(), StopReason> {
        self.interrupt.check()?;
        ratings::check_holdable(&self.panel).map_err(StopReason::Rating)?;
        if self.has_queued_output {
            self.has_queued_output = false;
            self.instruments().link.flush()?;
        }
        Ok(())
    }

    /// Sends the queue, and holds the display for this long.
    pub(super) fn wait(&mut self, time: Duration) -> Result<(), StopReason> {
        self.flush()?;
        self.revision += 1;
        self.interrupt.sleep(&*self.power.instruments.timer, time)?;
        Ok(())
    }
}
