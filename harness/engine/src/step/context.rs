//! What a step works with on a bench.

use crate::{
    event::{Event, EventKind, EventSink, Progress},
    measurement::{Measurement, MeasurementLog},
    operator::Operator,
    powered_display::{PoweredDisplay, StopReason},
};
use dotbench_analysis::{
    Limits,
    outcome::Check,
    reading::{ClockReading, CurrentSample, Integration},
};
use dotbench_model::units::{Amps, Volts};
use std::time::Duration;

/// A step's access to the display, the operator and the earlier measurements, and its way to report
/// results.
///
/// One context serves all the steps of one scenario. A step can change the measurements only by
/// [reporting](Self::report) one, so that every sink sees all that later steps depend on.
pub(crate) struct StepContext<'run, 'bench> {
    pub(crate) display: &'run mut PoweredDisplay<'bench>,
    pub(crate) operator: &'run mut dyn Operator,
    pub(crate) limits: &'run Limits,
    events: &'run mut dyn EventSink,
    measurements: &'run mut MeasurementLog,
    /// The number of the step that is running, counted from 1 within its scenario.
    step_number: usize,
    /// The highest current that the running scenario typically draws.
    peak_current: Amps,
}

impl<'run, 'bench> StepContext<'run, 'bench> {
    pub(crate) fn new(
        display: &'run mut PoweredDisplay<'bench>,
        operator: &'run mut dyn Operator,
        limits: &'run Limits,
        events: &'run mut dyn EventSink,
        measurements: &'run mut MeasurementLog,
        peak_current: Amps,
    ) -> Self {
        Self {
            display,
            operator,
            limits,
            events,
            measurements,
            step_number: 0,
            peak_current,
        }
    }

    /// Announces a step. The checks that follow are given its number.
    pub(crate) fn begin_step(&mut self, number: usize, progress: Progress<'_>) {
        self.step_number = number;
        self.emit(EventKind::Progress(progress));
    }

    /// Announces that the step has run to its end.
    pub(crate) fn finish_step(&mut self) {
        let kind = EventKind::StepFinished {
            number: self.step_number,
            panel: self.display.panel(),
        };
        self.events.emit(&Event {
            at: self.display.elapsed(),
            kind,
        });
    }

    /// Sends an event to the sink, with the present time.
    pub(crate) fn emit(&mut self, kind: EventKind<'_>) {
        self.events.emit(&Event {
            at: self.display.elapsed(),
            kind,
        });
    }

    /// Announces what the display shows, before it is measured or held.
    pub(crate) fn announce_display(&mut self) {
        let kind = EventKind::Showing(self.display.panel());
        self.events.emit(&Event {
            at: self.display.elapsed(),
            kind,
        });
    }

    /// Reports a measurement to the sink, and keeps it for later steps and the diagnosis.
    pub(crate) fn report(&mut self, measurement: Measurement) {
        self.emit(EventKind::Measured(&measurement));
        self.measurements.add(measurement);
    }

    /// Reports a check as one of the running step's.
    pub(crate) fn report_check(&mut self, mut check: Check) {
        check.step = self.step_number;
        self.measurements.add_check(&check);
        self.emit(EventKind::Checked(&check));
    }

    /// Returns what this step and earlier ones have measured.
    pub(crate) fn measurements(&self) -> &MeasurementLog {
        self.measurements
    }

    /// Returns whether this step or an earlier one has failed a check on this unit.
    pub(crate) fn has_failed(&self) -> bool {
        self.measurements.has_failed
    }

    /// Reads the supply current of what the display shows, and reports the reading.
    pub(crate) fn read_current(
        &mut self,
        integration: Integration,
    ) -> Result<CurrentSample, StopReason> {
        self.announce_display();
        let sample = self.display.current(integration)?;
        self.report(Measurement::Current(sample));
        Ok(sample)
    }

    /// Captures CLK I/O for this long, and reports the reading.
    pub(crate) fn read_clock(&mut self, length: Duration) -> Result<ClockReading, StopReason> {
        let reading = self.display.clock(length)?;
        self.report(Measurement::Clock(reading));
        Ok(reading)
    }

    /// Sets the supply, if it is programmable, and reports the voltage that it then has.
    pub(crate) fn set_supply(&mut self, wanted: Volts) -> Result<(), StopReason> {
        if let Some(note) = self.display.set_supply(wanted, self.peak_current)? {
            self.emit(EventKind::Noted(&note));
        }
        self.report(Measurement::Supply(self.display.volts()));
        Ok(())
    }
}
