//! The timestamped events that a run on a bench emits as it goes.
//!
//! Steps do not write to the outcome. They emit events to an [`EventSink`]. The builder of the
//! outcome, the progress bar and the station's page are such sinks. The findings, and any error
//! that ends a run, are not events: they are only in the outcome.

pub use crate::measurement::Measurement;
use dotbench_analysis::outcome::Check;
use dotbench_model::display::Panel;
use std::{fmt, time::Duration};

/// Something that happened during a run.
pub struct Event<'a> {
    /// The time since power-up began, by the bench's timer.
    pub at: Duration,
    /// What happened.
    pub kind: EventKind<'a>,
}

/// What an [`Event`] reports. A sink ignores the kinds that it has no use for.
#[non_exhaustive]
pub enum EventKind<'a> {
    /// A scenario begins. The events up to the next `ScenarioFinished` belong to it.
    ScenarioStarted {
        /// The scenario's place in the job, counted from 0.
        index: usize,
    },
    /// A step, or a part of a long step, is about to run.
    Progress(Progress<'a>),
    /// The display is about to be measured or held in this state.
    Showing(&'a Panel),
    /// A step has measured something.
    Measured(&'a Measurement),
    /// A measurement, or the reference model, has been compared with what was expected.
    Checked(&'a Check),
    /// A step has a remark for the report, such as that the supply had to be raised.
    Noted(&'a str),
    /// A step has run to its end.
    StepFinished {
        /// The step's number in its scenario, counted from 1.
        number: usize,
        /// The reference model after the step.
        panel: &'a Panel,
    },
    /// Every step of the scenario has run, and the unit still makes contact.
    ScenarioFinished,
}

/// How far a run has come.
#[derive(Clone, Copy)]
pub struct Progress<'a> {
    /// The number of steps, or of parts of a long step, that are done.
    pub done: usize,
    /// The number of them in all.
    pub total: usize,
    /// The name of the scenario that is running.
    pub scenario: &'a str,
    /// What is about to be done, in a few words.
    pub step: &'a dyn fmt::Display,
}

/// A consumer of a run's events.
pub trait EventSink {
    /// Takes one event. The display is powered meanwhile, so this should return at once.
    fn emit(&mut self, event: &Event<'_>);
}

/// A sink that discards every event.
pub(crate) struct DiscardEvents;

impl EventSink for DiscardEvents {
    fn emit(&mut self, _event: &Event<'_>) {}
}
