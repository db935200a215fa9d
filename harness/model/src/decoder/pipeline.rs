//! Connects the stages of the decoder.

use super::{
    bus::BusReceiver,
    clock::ClockMonitor,
    frames::{DecoderEvent, FrameTracker, ModuleEvent},
    lines::{CLK_IO, LineLevels},
    problem::Problem,
    problem_log::ProblemLog,
    timebase::Timebase,
};
use crate::display::{Model, Part};

/// Follows a waveform as one display or a cascade would, in constant memory.
#[derive(Debug, Clone)]
pub struct Decoder {
    /// The levels after the latest change.
    levels: LineLevels,
    /// The serial interface of each module.
    receivers: Vec<BusReceiver>,
    frames: FrameTracker,
    clock: ClockMonitor,
    problems: ProblemLog,
}

/// The result of decoding a whole waveform.
#[derive(Debug, Clone)]
pub struct DecodedWaveform {
    /// The number of complete words. A word that is sent to several modules counts once for each.
    pub word_count: u64,
    /// The final state of each module.
    pub models: Vec<Model>,
    /// The mean frequency of CLK I/O while it ran, in hertz, if it could be measured.
    pub clock_hz: Option<f64>,
    /// The problems that were found: errors before warnings, and each group in order of time.
    pub problems: Vec<Problem>,
}

impl Decoder {
    /// Creates a decoder for one display, which starts in an unknown state.
    pub fn new(part: Part, timebase: Timebase) -> Self {
        Self::cascade(part, 1, timebase)
    }

    /// Creates a decoder for a cascade of displays. The LOAD line of module 0 is [`LOAD`], and that
    /// of any other module `m` is the bit `CLK_IO << m`.
    ///
    /// [`LOAD`]: super::LOAD
    pub fn cascade(part: Part, modules: usize, timebase: Timebase) -> Self {
        Self {
            levels: LineLevels::UNKNOWN,
            receivers: vec![BusReceiver::new(part, timebase); modules],
            frames: FrameTracker::new(part, modules, timebase),
            clock: ClockMonitor::new(timebase),
            problems: ProblemLog::new(part, modules, timebase),
        }
    }

    /// Processes the next change of the lines. Changes must arrive in order of time.
    ///
    /// `on_event` is called for each word, reset and frame, with the tick at which it happened. The
    /// call for a frame may come in a later step, because often only the next word shows that the
    /// frame was complete.
    #[inline]
    pub fn step(&mut self, now: LineLevels, on_event: &mut impl FnMut(i64, DecoderEvent<'_>)) {
        let before = std::mem::replace(&mut self.levels, now);
        if now.any_changes_since(before) & CLK_IO != 0 {
            self.clock
                .step(before, now, self.frames.lit_since(), &mut self.problems);
        }

        // A single display is the usual case, and needs no list of events.
        if let [receiver] = self.receivers.as_mut_slice() {
            if let Some(event) = receiver.step(before, now, &mut self.problems) {
                self.apply_events(now.at, &[ModuleEvent { module: 0, event }], on_event);
            }
            return;
        }

        let mut events = Vec::new();
        for (module, receiver) in self.receivers.iter_mut().enumerate() {
            self.problems.select_module(module);
            if let Some(event) = receiver.step(
                before.for_module(module),
                now.for_module(module),
                &mut self.problems,
            ) {
                events.push(ModuleEvent { module, event });
            }
        }
        if !events.is_empty() {
            self.apply_events(now.at, &events, on_event);
        }
    }

    /// Ends the waveform at tick `end`, reports the last frame, and returns the result.
    pub fn finish(
        mut self,
        end: i64,
        on_event: &mut impl FnMut(i64, DecoderEvent<'_>),
    ) -> DecodedWaveform {
        let clock_hz = self
            .clock
            .finish(end, self.frames.lit_since(), &mut self.problems);
        let word_count = self.frames.word_count();
        let models = self.frames.finish(&mut self.problems, on_event);
        DecodedWaveform {
            word_count,
            models,
            clock_hz,
            problems: self.problems.to_problems(),
        }
    }

    /// Passes the bus events of one tick to the frame tracker.
    fn apply_events(
        &mut self,
        at: i64,
        events: &[ModuleEvent],
        on_event: &mut impl FnMut(i64, DecoderEvent<'_>),
    ) {
        let was_lit_since = self.frames.lit_since();
        self.frames.apply(at, events, &mut self.problems, on_event);
        // If the display has just gone dark, this is the last chance to notice that the clock was
        // stopped while it was lit.
        if self.frames.lit_since() != was_lit_since {
            self.clock
                .check_not_stopped(at, was_lit_since, &mut self.problems);
        }
    }
}
