//! The powered display's interface to steps and to `doctor`.

use super::{
    ammeter::{Ammeter, CurrentThresholds},
    clock_probe::ClockProbe,
    contact::{self, Contact, ContactReadings, ContactState},
    driver::{ClockInput, Driver},
    stop::StopReason,
    supply, traffic, wires,
};
use dotbench_analysis::reading::{ClockReading, CurrentSample, HistoryEntry, Integration};
use dotbench_instruments::{BenchError, Camera, Fixture, Instruments, Interrupt, WireFault};
use dotbench_model::{
    display::{Control, Frame, Panel, WordWrite},
    units::{Amps, Hertz, Volts},
};
use std::time::Duration;

/// How far the bench's clock may be from the fixture's figure for it. This is an assumption, which
/// is wide enough for an RC oscillator.
const EXTERNAL_CLOCK_TOLERANCE: f64 = 0.05;

/// A display that is powered on a bench. Dropping it turns the display off, even during a panic.
///
/// Writes are queued. They are sent when something is measured, or by [`flush`](Self::flush).
pub(crate) struct PoweredDisplay<'a> {
    driver: Driver<'a>,
    ammeter: Ammeter,
    probe: ClockProbe,
    /// What the latest contact check measured. Each reading serves once more, if nothing has
    /// changed since.
    contact_readings: ContactReadings,
    /// The number of the camera's pictures that were used.
    picture_count: u32,
    /// The number of landmark patterns that were shown to the camera, so that each differs from the
    /// last.
    landmark_count: usize,
}

impl<'a> PoweredDisplay<'a> {
    /// Powers the display, and queues the state in which every scenario starts.
    pub(crate) fn power_up(
        instruments: &'a mut Instruments,
        panel: Panel,
        interrupt: &'a Interrupt,
    ) -> Result<Self, BenchError> {
        Ok(Self {
            driver: Driver::power_up(instruments, panel, interrupt)?,
            ammeter: Ammeter::default(),
            probe: ClockProbe::default(),
            contact_readings: ContactReadings::default(),
            picture_count: 0,
            landmark_count: 0,
        })
    }

    /// Turns the display off. It fails unless every instrument worked to the end.
    pub(crate) fn power_down(self) -> Result<(), BenchError> {
        self.driver.power_down()
    }

    /// Returns the reference model, with every word so far applied.
    pub(crate) fn panel(&self) -> &Panel {
        self.driver.panel()
    }

    pub(crate) fn fixture(&self) -> &Fixture {
        self.driver.fixture()
    }

    pub(crate) fn has_meter(&self) -> bool {
        self.fixture().file.meter.is_some()
    }

    pub(crate) fn has_analyser(&self) -> bool {
        self.fixture().file.analyser.is_some()
    }

    pub(crate) fn has_camera(&self) -> bool {
        self.fixture().file.camera.is_some()
    }

    pub(super) fn camera(&mut self) -> &mut dyn Camera {
        self.driver
            .instruments()
            .camera
            .as_deref_mut()
            .expect("an optical measurement is made only on a bench that has a camera")
    }

    /// Counts one of the camera's pictures as used.
    pub(super) fn count_picture(&mut self) {
        self.picture_count += 1;
    }

    /// Returns the number of the next landmark pattern, counted from 1.
    pub(super) fn next_landmark_number(&mut self) -> usize {
        self.landmark_count += 1;
        self.landmark_count
    }

    /// Returns the clock that multiplexes the display, or the datasheets' slowest if it was never
    /// seen.
    pub(super) fn multiplex_clock(&self) -> Hertz {
        self.probe.multiplex_clock()
    }

    /// Reads the bench's timer. A recording keeps the reading, so decisions may depend on it.
    pub(crate) fn now(&self) -> Duration {
        self.driver.now()
    }

    /// Returns the time since power-up began, for an event's timestamp.
    pub(crate) fn elapsed(&self) -> Duration {
        self.driver.elapsed()
    }

    /// Returns the voltage that the supply is set to.
    pub(crate) fn volts(&self) -> Volts {
        self.driver.volts()
    }

    /// Returns how many readings the meter has taken.
    pub(crate) fn reading_count(&self) -> u32 {
        self.ammeter.reading_count()
    }

    /// Returns how many of the camera's pictures were used.
    pub(crate) fn picture_count(&self) -> u32 {
        self.picture_count
    }

    /// Returns the words and readings so far, in order, and starts a new history.
    pub(crate) fn take_history(&mut self) -> Vec<HistoryEntry> {
        self.driver.take_history()
    }

    /// Queues words.
    pub(crate) fn write(
        &mut self,
        writes: impl IntoIterator<Item = WordWrite>,
    ) -> Result<(), StopReason> {
        self.driver.write(writes)
    }

    /// Queues a frame and a control word. The display is dimmed while the frame is loaded.
    pub(crate) fn show(&mut self, frame: &Frame, control: Control) -> Result<(), StopReason> {
        self.write(WordWrite::state(self.panel().part(), frame, control))
    }

    /// Queues a pulse on RST.
    pub(crate) fn reset(&mut self) {
        self.driver.reset();
    }

    /// Queues the state in which every scenario starts, apart from the supply voltage.
    pub(crate) fn restart(&mut self) {
        self.driver.restart();
    }

    /// Sends what is queued, and returns once it has taken effect.
    pub(crate) fn flush(&mut self) -> Result<(), StopReason> {
        self.wait(Duration::ZERO)
    }

    /// Sends what is queued, and holds the display for this long.
    pub(crate) fn wait(&mut self, time: Duration) -> Result<(), StopReason> {
        self.driver.wait(time)
    }

    /// Sends what is left of a scenario, and restarts the display for the next.
    pub(crate) fn end_scenario(&mut self) -> Result<(), StopReason> {
        self.driver.flush()?;
        self.driver.instruments().link.end_scenario();
        self.driver.restart();
        Ok(())
    }

    /// Sets the rate of SDCLK for later words.
    pub(crate) fn set_sdclk(&mut self, rate: Hertz) -> Result<(), StopReason> {
        self.driver.set_sdclk(rate)
    }

    /// Returns which clock CLKSEL selects.
    pub(crate) fn clock_input(&self) -> ClockInput {
        self.driver.clock_input()
    }

    /// Queues a change of clock, for which the display must be dark.
    pub(crate) fn set_clock_input(&mut self, input: ClockInput) -> Result<(), StopReason> {
        self.driver.set_clock_input(input)
    }

    /// Returns the frequency of the bench's own clock, while that drives CLK I/O.
    pub(crate) fn external_clock(&self) -> Option<Hertz> {
        let clock = self.fixture().file.external_clock.as_ref()?;
        if self.driver.levels().external_clock {
            Some(clock.frequency)
        } else {
            None
        }
    }

    /// Sets the supply for a scenario that typically draws up to `peak_current`. It returns a note
    /// for the report if the meter's burden voltage affects what the display gets.
    pub(crate) fn set_supply(
        &mut self,
        wanted: Volts,
        peak_current: Amps,
    ) -> Result<Option<String>, StopReason> {
        supply::set(&mut self.driver, wanted, peak_current)
    }

    /// Returns whether the display is blank at 100 %, and its current is known without another
    /// reading.
    pub(crate) fn has_blank_reading(&self) -> bool {
        self.contact_readings_are_current() && self.contact_readings.current.is_some()
    }

    fn contact_readings_are_current(&self) -> bool {
        self.contact_readings.revision == self.driver.revision()
    }

    /// Reads the supply current on the meter's high range.
    ///
    /// If nothing has changed since the contact check, the first call returns that check's reading,
    /// whatever `integration` is.
    pub(crate) fn current(
        &mut self,
        integration: Integration,
    ) -> Result<CurrentSample, StopReason> {
        match self.contact_readings.current.take() {
            Some(sample) if self.contact_readings_are_current() => Ok(sample),
            _ => self
                .ammeter
                .read(&mut self.driver, &self.probe, integration),
        }
    }

    /// Reads a display in power down again, on a range that resolves `thresholds`. `coarse` is its
    /// reading on the high range.
    pub(crate) fn current_in_power_down(
        &mut self,
        coarse: CurrentSample,
        thresholds: CurrentThresholds,
    ) -> Result<CurrentSample, StopReason> {
        self.ammeter
            .read_in_power_down(&mut self.driver, coarse, thresholds)
    }

    /// Measures CLK I/O. It is a bench error if the bench's clock is on, and the line carries
    /// something else.
    ///
    /// If nothing has changed since the contact check, the first call returns that check's reading,
    /// whatever `length` is.
    pub(crate) fn clock(&mut self, length: Duration) -> Result<ClockReading, StopReason> {
        let reading = match self.contact_readings.clock.take() {
            Some(reading) if self.contact_readings_are_current() => reading,
            _ => self.probe.read_clock(&mut self.driver, length)?,
        };
        if let Some(wanted) = self.external_clock() {
            let seen = reading.hertz;
            if (seen.0 / wanted.0 - 1.0).abs() > EXTERNAL_CLOCK_TOLERANCE {
                return Err(BenchError::WrongExternalClock { seen, wanted }.into());
            }
        }
        Ok(reading)
    }

    /// Returns whether the clock was last seen silent while the display was awake. No dot can be
    /// lit then.
    pub(crate) fn has_no_clock(&self) -> bool {
        self.driver.has_no_clock()
    }

    /// Returns whether the meter or the analyser last saw nothing, as it would if the contact had
    /// been lost.
    pub(crate) fn may_have_lost_contact(&self) -> bool {
        self.ammeter.saw_no_current() || self.probe.saw_no_edges()
    }

    /// Checks that a display is in the socket. The display must have just been reset, and is left
    /// so.
    pub(crate) fn check_contact(&mut self) -> Result<ContactState, StopReason> {
        match contact::check(&mut self.driver, &mut self.ammeter, &mut self.probe)? {
            Contact::Ready(readings) => {
                self.contact_readings = readings;
                Ok(ContactState::Ready)
            }
            Contact::NoClock => Ok(ContactState::NoClock),
        }
    }

    /// Checks that each line to the socket moves alone, and leaves the display reset.
    pub(crate) fn check_wires(&mut self) -> Result<Vec<WireFault>, StopReason> {
        wires::check(&mut self.driver, &mut self.probe)
    }

    /// Checks that words arrive as they are sent. It returns how many were seen, which may be none.
    pub(crate) fn check_traffic(&mut self) -> Result<usize, StopReason> {
        traffic::check(&mut self.driver, &mut self.probe)
    }

    /// Returns the scatter of several readings of a steady current, and leaves the display blank
    /// and dim. It is a bench error if the scatter could hide a faulty dot.
    pub(crate) fn check_noise(&mut self, readings: usize) -> Result<Amps, StopReason> {
        self.ammeter
            .check_noise(&mut self.driver, &self.probe, readings)
    }
}
