//! A powered display, which is sent words and is measured.

mod ammeter;
mod contact;
mod drive;
pub mod optical;
mod probe;
mod supply;
mod traffic;
mod wires;

pub use ammeter::{MOST_SCATTER, nothing};
pub use drive::ClockInput;
pub use probe::CLOCK_CAPTURE;
use supply::MOST_DROP;
pub use supply::excess_drop;
pub use traffic::bus_channels;
pub use wires::watched;

use ammeter::Ammeter;
use contact::Contact;
use dotbench_analysis::{
    HistoryEntry, LimitWindow,
    reading::{ClockReading, CurrentSample, Integration},
};
use dotbench_instruments::{BenchError, Camera, Fixture, Instruments, Interrupt, WireFault};
use dotbench_model::{
    display::{Panel, WordWrite},
    units::{Amps, Hertz, Volts},
};
use drive::Drive;
use probe::Probe;
use std::time::Duration;

/// Why a run cannot go on.
#[derive(Debug)]
pub enum Stop {
    Bench(BenchError),
    /// The display drew so much.
    Short(Amps),
    /// A check has failed in a way that makes it unsafe to light the display.
    Halt,
    Unanswered,
}

impl<E: Into<BenchError>> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::Bench(error.into())
    }
}

/// Dropping it, even in a panic, turns the display off.
pub struct PoweredDisplay<'a> {
    drive: Drive<'a>,
    ammeter: Ammeter,
    probe: Probe,
    /// What the proof of contact measured, which serves again while nothing has changed.
    spare: Contact,
    /// How many pictures were used, and how many landmarks shown.
    pictures: u32,
    landmarks: usize,
}

impl<'a> PoweredDisplay<'a> {
    /// Leaves the display as every scenario finds it.
    pub fn power_up(
        bench: &'a mut Instruments,
        panel: Panel,
        interrupt: &'a Interrupt,
    ) -> Result<Self, BenchError> {
        let drive = Drive::power_up(bench, panel, interrupt)?;
        Ok(Self {
            drive,
            ammeter: Ammeter::default(),
            probe: Probe::default(),
            spare: Contact::default(),
            pictures: 0,
            landmarks: 0,
        })
    }

    /// Fails unless every instrument was sound to the last.
    pub fn power_down(self) -> Result<(), BenchError> {
        self.drive.power_down()
    }

    pub fn panel(&self) -> &Panel {
        self.drive.panel()
    }

    pub fn fixture(&self) -> &Fixture {
        self.drive.fixture()
    }

    pub fn now(&self) -> Duration {
        self.drive.now()
    }

    pub fn elapsed(&self) -> Duration {
        self.drive.elapsed()
    }

    pub fn volts(&self) -> Volts {
        self.drive.volts()
    }

    pub fn clock_input(&self) -> ClockInput {
        self.drive.clock_input()
    }

    pub fn readings(&self) -> u32 {
        self.ammeter.readings()
    }

    pub fn pictures(&self) -> u32 {
        self.pictures
    }

    fn camera(&mut self) -> &mut dyn Camera {
        self.drive
            .bench()
            .camera
            .as_deref_mut()
            .expect("the fixture has a camera")
    }

    /// What was sent and read so far, for a diagnosis to explain.
    pub fn take_log(&mut self) -> Vec<HistoryEntry> {
        self.drive.take_log()
    }

    pub fn write(&mut self, writes: impl IntoIterator<Item = WordWrite>) -> Result<(), BenchError> {
        self.drive.write(writes)
    }

    pub fn reset(&mut self) {
        self.drive.reset();
    }

    /// Queues the state in which every scenario starts, but for the supply.
    pub fn restart(&mut self) {
        self.drive.restart();
    }

    /// Sends what is left of a scenario, and restarts.
    pub fn end_scenario(&mut self) -> Result<(), BenchError> {
        self.drive.flush()?;
        self.drive.bench().link.end_scenario();
        self.drive.restart();
        Ok(())
    }

    pub fn set_sdclk(&mut self, rate: Hertz) {
        self.drive.bench().link.set_sdclk(rate);
    }

    /// The display must be blank, unless this is its clock already.
    pub fn set_clock_input(&mut self, input: ClockInput) {
        self.drive.set_clock_input(input);
    }

    /// `heaviest` is the most that the scenario typically draws. Gives a note if the supply was raised for it.
    pub fn set_supply(
        &mut self,
        wanted: Volts,
        heaviest: Amps,
    ) -> Result<Option<String>, BenchError> {
        supply::set(&mut self.drive, wanted, heaviest)
    }

    /// Sends what is queued, and holds the display so.
    pub fn wait(&mut self, time: Duration) -> Result<(), BenchError> {
        self.drive.wait(time)
    }

    /// Whether the display is blank at 100 %, and its current so is known without another reading.
    pub fn has_blank_reading(&self) -> bool {
        self.spare.revision == self.drive.revision() && self.spare.current.is_some()
    }

    /// On the meter's high range.
    pub fn current(&mut self, integration: Integration) -> Result<CurrentSample, Stop> {
        match self.spare.current.take() {
            Some(sample) if self.spare.revision == self.drive.revision() => Ok(sample),
            _ => self.ammeter.read(&mut self.drive, &self.probe, integration),
        }
    }

    /// Takes a sleeping display's current again, on the range that suits `window`.
    pub fn current_asleep(
        &mut self,
        high: CurrentSample,
        window: LimitWindow<Amps>,
    ) -> Result<CurrentSample, BenchError> {
        self.ammeter.read_asleep(&mut self.drive, high, window)
    }

    /// Fails if the bench's own clock is on, and is not what CLK I/O carries.
    pub fn clock(&mut self, length: Duration) -> Result<ClockReading, BenchError> {
        let reading = match self.spare.clock.take() {
            Some(reading) if self.spare.revision == self.drive.revision() => reading,
            _ => self.probe.clock(&mut self.drive, length)?,
        };
        match self.external_clock() {
            Some(wanted) if !dotbench_analysis::clock::matches_external_clock(reading, wanted) => {
                Err(BenchError::WrongExternalClock {
                    seen: reading.hertz,
                    wanted,
                })
            }
            _ => Ok(reading),
        }
    }

    /// The frequency of the bench's own clock, while that drives CLK I/O.
    pub fn external_clock(&self) -> Option<Hertz> {
        let clock = self.fixture().file.external_clock.as_ref();
        clock
            .filter(|_| self.drive.lines().external_clock)
            .map(|clock| clock.frequency)
    }

    /// The clock was last seen silent while the display was awake, so no dot may be lit.
    pub fn is_unclocked(&self) -> bool {
        self.probe.is_unclocked()
    }

    /// The meter or the analyser last saw nothing, as it would if the contact were lost.
    pub fn doubts_contact(&self) -> bool {
        self.ammeter.saw_nothing() || self.probe.saw_nothing()
    }

    /// From the state after a reset, and back to it. Gives false for a display that is there and has
    /// no clock.
    pub fn prove_contact(&mut self) -> Result<bool, Stop> {
        let contact = contact::prove(&mut self.drive, &mut self.ammeter, &mut self.probe)?;
        Ok(contact.map(|contact| self.spare = contact).is_some())
    }

    /// Leaves the display reset.
    pub fn check_wires(&mut self) -> Result<Vec<WireFault>, BenchError> {
        wires::check(&mut self.drive, &mut self.probe)
    }

    /// Gives how many words were seen as sent, which is none if no capture met a burst.
    pub fn check_traffic(&mut self) -> Result<usize, BenchError> {
        traffic::check(&mut self.drive, &mut self.probe)
    }

    /// Fails if readings of a steady current scatter enough to hide a dot; else gives their scatter.
    pub fn check_noise(&mut self, readings: usize) -> Result<Amps, Stop> {
        self.ammeter
            .check_noise(&mut self.drive, &self.probe, readings)
    }
}
