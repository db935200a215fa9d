//! All that is known so far of one module's dots.

use super::{Dot, Pattern, suspect::Suspect};
use crate::{Limits, reading::CurrentSample};
use dotbench_model::units::{Amps, median};
use std::collections::{BTreeMap, BTreeSet};

/// Under this share of its fellows' current, something draws nothing at all. A row's driver may
/// still draw a little for it.
const NOTHING: f64 = 0.25;
/// Dots that should add less than this are as good as none.
pub(super) const LIVE: f64 = 0.5;
/// With so many faulty dots the unit has failed, and the rest are not worth the time.
const MOST_FAULTS: usize = 20;

/// A reading that the estimates rest on.
pub(super) struct Observation {
    pub(super) dots: Vec<Dot>,
    pub(super) sample: CurrentSample,
    /// In ordinary readings since the scan began.
    pub(super) time: f64,
}

/// A whole digit, or a row in one half or in both.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Line {
    Digit(usize),
    Row(usize, Option<usize>),
}

/// Why no dot can be judged.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Hopeless {
    Dark,
    Addressing,
}

/// What the blank display draws in step with the brightness.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Follows {
    pub(super) amps: Amps,
    /// What the dots that do not switch would draw if they were on, by their fellows.
    pub(super) if_stuck: Option<Amps>,
}

pub(super) struct ReadingLog<'a> {
    pub(super) digits: usize,
    pub(super) limits: &'a Limits,
    /// The first is of the blank display.
    pub(super) observations: Vec<Observation>,
    /// How many observations after the first are groups.
    pub(super) groups: usize,
    now: f64,
    /// Each dot's share of its fellows' current, which is 1 until it is known better.
    pub(super) health: Vec<f64>,
    /// Dots that have an observation of their own.
    pub(super) glanced: BTreeSet<Dot>,
    /// Dots of a column that may be faulty. The estimates would put that down to its driver.
    pub(super) doubted: Vec<Dot>,
    /// What has been compared with its fellows, and needs no estimate.
    pub(super) settled: BTreeSet<Suspect>,
    pub(super) noise_checked: bool,
    /// What a comparison with its fellows condemned, with its share.
    pub(super) faulty_dots: BTreeMap<Dot, f64>,
    pub(super) faulty_lines: Vec<(Line, f64)>,
    /// For a dot that draws too much, whether it turns on a neighbour.
    pub(super) coupled: BTreeMap<Dot, bool>,
    pub(super) hopeless: Option<Hopeless>,
    pub(super) follows: Follows,
}

impl<'a> ReadingLog<'a> {
    pub(super) fn new(digits: usize, limits: &'a Limits) -> Self {
        Self {
            digits,
            limits,
            observations: Vec::new(),
            groups: 0,
            now: 0.0,
            health: vec![1.0; digits * 25],
            glanced: BTreeSet::new(),
            doubted: Vec::new(),
            settled: BTreeSet::new(),
            noise_checked: false,
            faulty_dots: BTreeMap::new(),
            faulty_lines: Vec::new(),
            coupled: BTreeMap::new(),
            hopeless: None,
            follows: Follows::default(),
        }
    }

    /// Lets the time of some readings pass, and keeps them for the estimates if asked to.
    pub(super) fn enter(&mut self, patterns: &[Pattern], samples: &[CurrentSample], keep: bool) {
        for (pattern, &sample) in patterns.iter().zip(samples) {
            self.observations.extend(keep.then(|| Observation {
                dots: pattern.dots.clone(),
                sample,
                time: self.now,
            }));
            self.now += pattern.length();
        }
    }

    pub(super) fn dots(&self) -> impl Iterator<Item = Dot> + Clone + use<> {
        Dot::all(self.digits)
    }

    pub(super) fn blank(&self) -> Amps {
        self.observations[0].sample.amps
    }

    /// One good dot's current.
    pub(super) fn unit(&self) -> Amps {
        let groups = self.observations[1..=self.groups]
            .iter()
            .map(|group| (group.sample.amps, self.expected(&group.dots)));
        median(
            groups
                .filter(|(_, dots)| *dots > LIVE)
                .map(|(amps, dots)| (amps - self.blank()) / dots),
        )
        .unwrap_or_default()
    }

    pub(super) fn is_dark(&self) -> bool {
        self.unit() <= Amps::ZERO
            || self
                .limits
                .dot_current
                .min
                .is_some_and(|least| self.unit() < least.value)
    }

    /// What these dots should add, in good dots.
    pub(super) fn expected(&self, dots: &[Dot]) -> f64 {
        dots.iter().map(|dot| self.health[dot.index()]).sum()
    }

    pub(super) fn is_sound(&self, dot: Dot) -> bool {
        !self.limits.allowances.is_faulty(self.health[dot.index()])
            && !self.faulty_dots.contains_key(&dot)
    }

    /// A share, with next to nothing taken for nothing.
    pub(super) fn rounded(&self, share: f64) -> f64 {
        if share < NOTHING.min(self.limits.allowances.weak_dot) {
            0.0
        } else {
            share
        }
    }

    /// Enters a dot's own share of its fellows' current.
    pub(super) fn settle(&mut self, dot: Dot, share: f64) {
        self.health[dot.index()] = self.rounded(share);
        self.settled.insert(Suspect::Dot(dot));
        self.faulty_dots
            .extend((!self.is_sound(dot)).then(|| (dot, self.health[dot.index()])));
    }

    /// Faulty dots that add nothing when they are turned on.
    pub(super) fn inert(&self) -> Vec<Dot> {
        self.faulty_dots
            .iter()
            .filter(|(_, share)| **share == 0.0)
            .map(|(dot, _)| *dot)
            .collect()
    }

    pub(super) fn has_too_many_faults(&self) -> bool {
        self.faulty_dots.len() >= MOST_FAULTS
    }

    /// Sound dots, those most like this one first: in its row of its digit, in its digit, and near it.
    pub(super) fn fellows(&self, dot: Dot, count: usize) -> Vec<Dot> {
        let mut fellows: Vec<Dot> = self
            .dots()
            .filter(|other| *other != dot && self.is_sound(*other))
            .collect();
        fellows.sort_by_key(|other| {
            (
                other.digit.abs_diff(dot.digit),
                other.row != dot.row,
                other.column.abs_diff(dot.column),
            )
        });
        fellows.truncate(count);
        fellows
    }
}
