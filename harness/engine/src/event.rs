//! Timestamped events, which a run emits as it goes.

use crate::run::Progress;
use dotbench_model::display::Panel;
use std::time::Duration;

/// Something that happened during a run.
pub struct Event<'a> {
    /// The bench's time since power-up began.
    pub at: Duration,
    /// What happened.
    pub kind: EventKind<'a>,
}

/// What an [`Event`] reports. A sink ignores the kinds that it has no use for.
#[non_exhaustive]
pub enum EventKind<'a> {
    /// A step, or a part of a long step, is about to run.
    Progress(Progress<'a>),
    /// The display is about to be measured or held in this state.
    Showing(&'a Panel),
}

/// A consumer of a run's events.
pub trait EventSink {
    /// Takes one event. The display is powered meanwhile, so this must not block.
    fn emit(&mut self, event: &Event<'_>);
}

/// A sink that discards every event.
pub struct DiscardEvents;

impl EventSink for DiscardEvents {
    fn emit(&mut self, _event: &Event<'_>) {}
}
