//! A note of all that is sent to a display, from which its waveform can be drawn.

use super::{BenchError, DisplayLink, OutputLevels, Timer};
use dotbench_model::units::Hertz;
use std::{cell::RefCell, rc::Rc, time::Duration};

/// One call of a [`Link`].
#[derive(Debug, Clone, Copy)]
pub enum BusEvent {
    Levels(OutputLevels),
    Word(Option<u8>, u8),
    /// In nanoseconds.
    Pause(u32),
    Sdclk(Hertz),
    /// Nothing was sent for so many seconds.
    Idle(f64),
    /// A scenario ended here.
    ScenarioEnd,
}

#[derive(Debug, Clone, Default)]
pub struct BusTrace(Rc<RefCell<Vec<BusEvent>>>);

impl BusTrace {
    pub(super) fn around(
        self,
        link: Box<dyn DisplayLink>,
        timer: Rc<dyn Timer>,
    ) -> Box<dyn DisplayLink> {
        Box::new(Tracer {
            link,
            timer,
            trace: self,
            idle_since: None,
        })
    }

    pub fn push(&self, sent: BusEvent) {
        self.0.borrow_mut().push(sent);
    }

    /// Unless the run was cut short, it stops at the end of the last scenario: the power-down that
    /// follows would leave nothing on the display to decode.
    pub fn take(&self, cut_short: bool) -> Vec<BusEvent> {
        let mut sent = self.0.take();
        if let Some(end) = sent
            .iter()
            .rposition(|sent| matches!(sent, BusEvent::ScenarioEnd))
            .filter(|_| !cut_short)
        {
            sent.truncate(end);
        }
        sent
    }
}

struct Tracer {
    link: Box<dyn DisplayLink>,
    timer: Rc<dyn Timer>,
    trace: BusTrace,
    /// When the last batch was done, until the next begins.
    idle_since: Option<Duration>,
}

impl Tracer {
    fn note(&mut self, sent: BusEvent) {
        if let Some(since) = self.idle_since.take() {
            self.trace
                .push(BusEvent::Idle((self.timer.now() - since).as_secs_f64()));
        }
        self.trace.push(sent);
    }
}

impl DisplayLink for Tracer {
    fn set(&mut self, lines: OutputLevels) {
        self.note(BusEvent::Levels(lines));
        self.link.set(lines);
    }

    fn word(&mut self, module: Option<u8>, byte: u8) {
        self.note(BusEvent::Word(module, byte));
        self.link.word(module, byte);
    }

    fn pause(&mut self, nanoseconds: u32) {
        self.note(BusEvent::Pause(nanoseconds));
        self.link.pause(nanoseconds);
    }

    fn set_sdclk(&mut self, at_most: Hertz) {
        self.note(BusEvent::Sdclk(at_most));
        self.link.set_sdclk(at_most);
    }

    fn queued(&self) -> Duration {
        self.link.queued()
    }

    fn flush(&mut self) -> Result<(), BenchError> {
        self.link.flush()?;
        self.idle_since.get_or_insert(self.timer.now());
        Ok(())
    }

    fn end_scenario(&mut self) {
        self.trace.push(BusEvent::ScenarioEnd);
    }
}
