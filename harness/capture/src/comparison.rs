//! Holds the frames of a capture to the states that a scenario expects.

use crate::result::DecodeVerdict;
use crate::result::{Comparison, Difference, Mounting, State};
use dotbench_model::display::{Frame, Model};

fn misses(wanted: &State, seen: &State) -> u32 {
    fn differs<T: PartialEq>(wanted: &Option<T>, seen: &Option<T>) -> u32 {
        u32::from(wanted.is_some() && wanted != seen)
    }
    differs(&wanted.frame, &seen.frame)
        + differs(&wanted.text, &seen.text)
        + differs(&wanted.lit, &seen.lit)
        + differs(&wanted.mode, &seen.mode)
        + differs(&wanted.brightness, &seen.brightness)
}

/// How far a frame that is not known counts as being from any other: more than all its dots.
const UNKNOWN_FRAME: u32 = 1000;

fn rows(frame: &Frame) -> impl Iterator<Item = u8> {
    frame.digits().iter().flat_map(|glyph| glyph.rows())
}

pub struct Against {
    name: String,
    mounting: Mounting,
    /// Each with its step.
    states: Vec<(usize, State)>,
    matched: usize,
    /// With its distance and its time.
    nearest: Option<(u32, f64, State)>,
}

impl Against {
    /// `None` if the scenario expects no state.
    pub fn new(name: String, states: Vec<(usize, State)>, mounting: Mounting) -> Option<Self> {
        (!states.is_empty()).then(|| Self {
            name,
            mounting,
            states,
            matched: 0,
            nearest: None,
        })
    }

    pub fn see(&mut self, seconds: f64, models: &[Model]) {
        if self.matched == self.states.len() {
            return;
        }
        let seen = self.mounting.state(models);
        while self
            .states
            .get(self.matched)
            .is_some_and(|(_, state)| misses(state, &seen) == 0)
        {
            (self.matched, self.nearest) = (self.matched + 1, None);
        }
        let Some((_, wanted)) = self.states.get(self.matched) else {
            return;
        };
        let dots = match (
            wanted.picture(self.mounting.part.digits() * models.len()),
            &seen.frame,
        ) {
            (Some(wanted), Some(seen)) => rows(&wanted)
                .zip(rows(seen))
                .map(|(a, b)| (a ^ b).count_ones())
                .sum(),
            (None, Some(_)) => 0,
            (_, None) => UNKNOWN_FRAME,
        };
        let distance = dots + misses(wanted, &seen);
        if self
            .nearest
            .as_ref()
            .is_none_or(|(least, ..)| distance <= *least)
        {
            self.nearest = Some((distance, seconds, seen));
        }
    }

    pub fn finish(self) -> Comparison {
        let (at, nearest) = self.nearest.map(|(_, at, state)| (at, state)).unzip();
        let difference = self
            .states
            .get(self.matched)
            .cloned()
            .map(|(step, expected)| Difference {
                step,
                expected,
                nearest,
                at,
            });
        Comparison {
            scenario: self.name,
            verdict: DecodeVerdict::of(difference.is_none()),
            states: self.states.len(),
            matched: self.matched,
            difference,
        }
    }
}
