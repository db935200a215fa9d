//! A note of all that is sent to a display, from which its waveform can be drawn.

use super::{BenchError, Lines, Link, Timer};
use dotbench_model::units::Hertz;
use std::{cell::RefCell, rc::Rc, time::Duration};

/// One call of a [`Link`].
#[derive(Debug, Clone, Copy)]
pub enum Sent {
    Lines(Lines),
    Word(Option<u8>, u8),
    /// In nanoseconds.
    Pause(u32),
    Sdclk(Hertz),
    /// Nothing was sent for so many seconds.
    Idle(f64),
    /// A scenario ended here.
    End,
}

#[derive(Debug, Clone, Default)]
pub struct Trace(Rc<RefCell<Vec<Sent>>>);

impl Trace {
    pub(super) fn around(self, link: Box<dyn Link>, timer: Rc<dyn Timer>) -> Box<dyn Link> {
        Box::new(Tracer { link, timer, trace: self, idle_since: None })
    }

    pub fn note(&self, sent: Sent) {
        self.0.borrow_mut().push(sent);
    }

    /// Unless the run was cut short, it stops at the end of the last scenario: the power-down that
    /// follows would leave nothing on the display to decode.
    pub fn take(&self, cut_short: bool) -> Vec<Sent> {
        let mut sent = self.0.take();
        if let Some(end) = sent.iter().rposition(|sent| matches!(sent, Sent::End)).filter(|_| !cut_short) {
            sent.truncate(end);
        }
        sent
    }
}

struct Tracer {
    link: Box<dyn Link>,
    timer: Rc<dyn Timer>,
    trace: Trace,
    /// When the last batch was done, until the next begins.
    idle_since: Option<Duration>,
}

impl Tracer {
    fn note(&mut self, sent: Sent) {
        if let Some(since) = self.idle_since.take() {
            self.trace.note(Sent::Idle((self.timer.now() - since).as_secs_f64()));
        }
        self.trace.note(sent);
    }
}

impl Link for Tracer {
    fn set(&mut self, lines: Lines) {
        self.note(Sent::Lines(lines));
        self.link.set(lines);
    }

    fn word(&mut self, module: Option<u8>, byte: u8) {
        self.note(Sent::Word(module, byte));
        self.link.word(module, byte);
    }

    fn pause(&mut self, nanoseconds: u32) {
        self.note(Sent::Pause(nanoseconds));
        self.link.pause(nanoseconds);
    }

    fn set_sdclk(&mut self, at_most: Hertz) {
        self.note(Sent::Sdclk(at_most));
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
        self.trace.note(Sent::End);
    }
}
