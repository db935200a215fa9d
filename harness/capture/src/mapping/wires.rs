//! The surveyed channels, each with its names. Two probes on one line, or one net under two names, are one wire.

use super::{
    LINES, LOAD,
    name::{Hint, Name},
    survey::{Activity, MOST_SURVEYED, Survey},
    user_mapping::Given,
};
use crate::file::Capture;
use dotbench_input::InputError;
use dotbench_model::decoder::Timebase;
use std::{cmp::Reverse, collections::HashSet};

/// A channel with more edges than this is busy: no RST, but perhaps a line of the bus.
pub(super) const FEW_EDGES: u64 = 16;
/// Of a large simulation, so many times [`MOST_SURVEYED`] signals are looked at.
const MOST_PASSES: usize = 16;

/// Every channel's name, and how it suits each line.
pub(super) struct Names {
    hints: Vec<[Hint; 5]>,
    /// One channel for each signal, the likeliest first.
    likeliest: Vec<usize>,
}

impl Names {
    pub(super) fn of(capture: &Capture, given: &Given) -> Self {
        let all = capture.channels();
        let (mut hints, mut ranks) = (Vec::new(), Vec::new());
        for name in all.iter().map(Name::of) {
            let own: [Hint; 5] = std::array::from_fn(|line| name.hint(line));
            let best = own.into_iter().max().unwrap_or_default();
            ranks.push((
                Reverse(best.min(Hint::Whole)),
                best == Hint::None && name.is_bit && !name.is_nameless(),
                name.depth,
            ));
            hints.push(own);
        }
        for (line, channels) in given.iter().enumerate() {
            for channel in channels.iter().flatten() {
                (hints[*channel][line], ranks[*channel].0) = (Hint::Given, Reverse(Hint::Given));
            }
        }
        let (mut likeliest, mut seen): (Vec<usize>, _) = ((0..all.len()).collect(), HashSet::new());
        likeliest.sort_by_key(|channel| ranks[*channel]);
        likeliest.retain(|channel| seen.insert(all[*channel].signal));
        Self { hints, likeliest }
    }

    pub(super) fn first(&self) -> &[usize] {
        &self.likeliest[..self.likeliest.len().min(MOST_SURVEYED)]
    }

    /// If there are more signals than a survey takes: the likeliest of those that are well named, or
    /// move as no other does.
    pub(super) fn shortlist(&self, capture: &Capture) -> Result<Option<Vec<usize>>, InputError> {
        if self.likeliest.len() <= MOST_SURVEYED {
            return Ok(None);
        }
        let mut kept: Vec<(usize, Activity)> = Vec::new();
        let is_named = |channel: usize| self.hints[channel].iter().any(|hint| *hint >= Hint::Whole);
        for channels in self.likeliest.chunks(MOST_SURVEYED).take(MOST_PASSES) {
            let survey = Survey::whole(capture, channels)?;
            for (&channel, activity) in channels.iter().zip(&survey.activities) {
                let is_new = activity.edges > 0 && kept.iter().all(|(_, other)| other != activity);
                // A counter's bits are many, and at most one or two can be clocks.
                let is_free = activity.steady_hz(capture.timebase()).is_some();
                let is_spare = is_free && Name::of(&capture.channels()[channel]).is_bit;
                if (is_new && !is_spare) || (is_named(channel) && kept.len() < MOST_SURVEYED / 4) {
                    kept.push((channel, activity.clone()));
                }
            }
        }
        Ok(Some(
            kept.into_iter()
                .take(MOST_SURVEYED)
                .map(|(channel, _)| channel)
                .collect(),
        ))
    }
}

pub(super) struct Wires<'a> {
    pub(super) survey: Survey,
    pub(super) timebase: Timebase,
    capture: &'a Capture,
    names: &'a Names,
    given: &'a Given,
    /// For each wire and line, the channel on it whose name suits best.
    best: Vec<[usize; LINES.len()]>,
}

impl<'a> Wires<'a> {
    /// Surveys the start, if what is quiet there stays so, and else the whole.
    pub(super) fn survey(
        capture: &'a Capture,
        names: &'a Names,
        given: &'a Given,
        channels: &[usize],
        whole: bool,
    ) -> Result<Self, InputError> {
        let mut survey = if whole {
            Survey::whole(capture, channels)
        } else {
            Survey::start(capture, channels)
        }?;
        let quiet: Vec<usize> = (0..channels.len())
            .filter(|wire| survey.activities[*wire].edges <= FEW_EDGES)
            .collect();
        if !survey.is_whole && !quiet.is_empty() {
            let later = Survey::while_quiet(
                capture,
                &quiet.iter().map(|wire| channels[*wire]).collect::<Vec<_>>(),
                FEW_EDGES,
            )?;
            match later.is_whole {
                true => quiet
                    .iter()
                    .zip(later.activities)
                    .for_each(|(wire, activity)| survey.activities[*wire] = activity),
                false => survey = Survey::whole(capture, channels)?,
            }
        }
        let all = capture.channels();
        let best = |wire: usize| {
            let twins = (0..channels.len())
                .filter(|other| *other == wire || are_twins(&survey, wire, *other));
            let signals: Vec<usize> = twins.map(|twin| all[channels[twin]].signal).collect();
            let on_it: Vec<usize> = (0..all.len())
                .filter(|channel| signals.contains(&all[*channel].signal))
                .collect();
            let depth = |channel: usize| all[channel].name.matches('.').count();
            std::array::from_fn(|line| {
                let rank =
                    |channel: &usize| (Reverse(names.hints[*channel][line]), depth(*channel));
                on_it
                    .iter()
                    .copied()
                    .min_by_key(rank)
                    .unwrap_or(channels[wire])
            })
        };
        Ok(Self {
            best: (0..channels.len()).map(best).collect(),
            survey,
            timebase: capture.timebase(),
            capture,
            names,
            given,
        })
    }

    /// Those that may be a line: what was given for it, or else all that were given for no other.
    pub(super) fn open_to(&self, line: usize) -> Vec<usize> {
        let is_given = |wire: &usize, line: usize| self.hint(*wire, line) == Hint::Given;
        let is_first =
            |wire: &usize| !(0..*wire).any(|other| are_twins(&self.survey, *wire, other));
        let is_open = |wire: &usize| match self.given[line] {
            Some(_) => is_given(wire, line),
            None => !(0..LINES.len()).any(|other| is_given(wire, other)),
        };
        (0..self.best.len())
            .filter(is_first)
            .filter(is_open)
            .collect()
    }

    pub(super) fn channel(&self, wire: usize, line: usize) -> usize {
        self.best[wire][line]
    }

    pub(super) fn hint(&self, wire: usize, line: usize) -> Hint {
        self.hint_of(self.channel(wire, line), line)
    }

    pub(super) fn hint_of(&self, channel: usize, line: usize) -> Hint {
        self.names.hints[channel][line]
    }

    pub(super) fn name(&self, wire: usize, line: usize) -> Name {
        Name::of(&self.capture.channels()[self.channel(wire, line)])
    }

    pub(super) fn activity(&self, wire: usize) -> &Activity {
        &self.survey.activities[wire]
    }

    pub(super) fn steady_hz(&self, wire: usize) -> Option<f64> {
        self.activity(wire).steady_hz(self.timebase)
    }

    /// The LOADs that were given; or else those that are named in one series with this, in its order, with their wires.
    pub(super) fn series(&self, load: usize) -> Vec<(usize, Option<usize>)> {
        let all = self.capture.channels();
        let wire_of = |channel: usize| {
            self.survey
                .channels
                .iter()
                .position(|own| all[*own].signal == all[channel].signal)
        };
        let own = self.name(load, LOAD);
        let channels = match (&self.given[LOAD], &own.series) {
            (Some(given), _) => given.clone(),
            (None, Some((stem, _))) if self.hint(load, LOAD) > Hint::None => {
                let named =
                    (0..all.len()).filter(|channel| self.hint_of(*channel, LOAD) > Hint::None);
                let place = |channel: usize| {
                    Some((
                        Name::of(&all[channel])
                            .series
                            .filter(|(other, _)| other == stem)?
                            .1,
                        channel,
                    ))
                };
                let mut places: Vec<_> = named.filter_map(place).collect();
                places.sort_unstable();
                places.into_iter().map(|(_, channel)| channel).collect()
            }
            _ => vec![self.channel(load, LOAD)],
        };
        channels
            .into_iter()
            .map(|channel| (channel, wire_of(channel)))
            .collect()
    }
}

fn are_twins(survey: &Survey, wire: usize, other: usize) -> bool {
    survey.activities[wire].edges > 0 && survey.activities[wire] == survey.activities[other]
}
