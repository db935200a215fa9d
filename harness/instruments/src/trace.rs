//! A log of everything that is sent to a display, from which `--vcd` draws the bus waveform.
//!
//! A trace holds what dotbench asked for, not what an analyser measured. It is unrelated to a
//! [recording](crate::recording), which holds the exchanges with every instrument for a replay.

use crate::{
    error::BenchError,
    roles::{DisplayLink, OutputLevels},
    timer::Timer,
};
use dotbench_model::units::Hertz;
use std::{cell::RefCell, rc::Rc, time::Duration};

/// One entry in a [`BusTrace`].
#[derive(Debug, Clone, Copy)]
pub enum BusEvent {
    /// The lines were set to these levels.
    Levels(OutputLevels),
    /// A word was sent. The fields are the module, or `None` for every module, and the byte.
    Word(Option<u8>, u8),
    /// The link paused for this many nanoseconds, with SDCLK toggling.
    Pause(u32),
    /// SDCLK was set to the fastest available frequency that is not above this one.
    Sdclk(Hertz),
    /// Nothing was sent for this many seconds.
    Idle(f64),
    /// A scenario ended.
    ScenarioEnd,
}

/// The events on a display's bus, in order. Clones share the same list.
#[derive(Debug, Clone, Default)]
pub struct BusTrace {
    events: Rc<RefCell<Vec<BusEvent>>>,
}

impl BusTrace {
    /// Appends an event.
    pub fn push(&self, event: BusEvent) {
        self.events.borrow_mut().push(event);
    }

    /// Empties the trace and returns its events, up to the end of the last scenario.
    ///
    /// The events that turn the display off afterwards are left out, because they would leave a
    /// decoder with a blank display. If `run_ended_early` is true, every event is returned.
    pub fn take(&self, run_ended_early: bool) -> Vec<BusEvent> {
        let mut events = self.events.take();
        if run_ended_early {
            return events;
        }
        if let Some(last_end) = events
            .iter()
            .rposition(|event| matches!(event, BusEvent::ScenarioEnd))
        {
            events.truncate(last_end);
        }
        events
    }
}

/// A link that appends each command to a trace, and passes it on to another link.
pub(crate) struct TracingLink {
    inner: Box<dyn DisplayLink>,
    timer: Rc<dyn Timer>,
    trace: BusTrace,
    /// When the last flush finished, or `None` if a command has been queued since.
    idle_since: Option<Duration>,
}

impl TracingLink {
    pub(crate) fn new(inner: Box<dyn DisplayLink>, timer: Rc<dyn Timer>, trace: BusTrace) -> Self {
        Self {
            inner,
            timer,
            trace,
            idle_since: None,
        }
    }

    /// Appends `event`. The first event after a flush is preceded by the idle time.
    fn log(&mut self, event: BusEvent) {
        if let Some(idle_since) = self.idle_since.take() {
            let idle_time = self.timer.now() - idle_since;
            self.trace.push(BusEvent::Idle(idle_time.as_secs_f64()));
        }
        self.trace.push(event);
    }
}

impl DisplayLink for TracingLink {
    fn set_levels(&mut self, levels: OutputLevels) {
        self.log(BusEvent::Levels(levels));
        self.inner.set_levels(levels);
    }

    fn write_word(&mut self, module: Option<u8>, byte: u8) {
        self.log(BusEvent::Word(module, byte));
        self.inner.write_word(module, byte);
    }

    fn pause(&mut self, nanoseconds: u32) {
        self.log(BusEvent::Pause(nanoseconds));
        self.inner.pause(nanoseconds);
    }

    fn set_sdclk(&mut self, max_rate: Hertz) {
        self.log(BusEvent::Sdclk(max_rate));
        self.inner.set_sdclk(max_rate);
    }

    fn queued_duration(&self) -> Duration {
        self.inner.queued_duration()
    }

    fn flush(&mut self) -> Result<(), BenchError> {
        self.inner.flush()?;
        let now = self.timer.now();
        // Flushing an empty queue does not restart the idle time.
        self.idle_since.get_or_insert(now);
        Ok(())
    }

    fn end_scenario(&mut self) {
        self.trace.push(BusEvent::ScenarioEnd);
    }
}
