//! Combines a survey with the channels' names. The later steps of the search read only this.
//!
//! One wire can have several names: a simulator lists a net once for each port, and two probes may
//! be on the same line. For each line, a wire is represented by whichever of its channels has the
//! name that suits that line best.

use super::{
    activity::Activity,
    line::{Line, PerLine},
    name::{NameMatch, ParsedName},
    ranking::ChannelRanking,
    survey::{Extent, Survey, Wire},
    user_mapping::UserMapping,
};
use crate::file::CaptureFile;
use dotbench_input::InputError;
use std::cmp::Reverse;

/// The channel that represents a wire when the wire is considered for one line.
struct Representative {
    channel: usize,
    name: ParsedName,
}

/// What is worked out once for each wire.
struct WireFacts {
    representatives: PerLine<Representative>,
    free_running_hz: Option<f64>,
}

/// How good a wire's name is for a line. Greater is better: the match counts first, and then having
/// fewer scopes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NameRank {
    pub(super) name_match: NameMatch,
    shallowness: Reverse<usize>,
}

/// A channel that may be the LOAD of one display in a cascade.
#[derive(Clone, Copy)]
pub(super) struct SeriesMember {
    pub(super) channel: usize,
    /// The channel's wire, or `None` if it was not surveyed.
    pub(super) wire: Option<Wire>,
}

/// The surveyed wires, with their names and the user's choices.
pub(super) struct Wires<'a> {
    pub(super) capture: &'a CaptureFile,
    pub(super) user: &'a UserMapping,
    pub(super) ranking: &'a ChannelRanking,
    pub(super) survey: Survey,
    facts: Vec<WireFacts>,
}

impl<'a> Wires<'a> {
    /// Surveys some channels, and finds the names of each wire.
    pub(super) fn survey(
        capture: &'a CaptureFile,
        user: &'a UserMapping,
        ranking: &'a ChannelRanking,
        channels: &[usize],
        extent: Extent,
    ) -> Result<Self, InputError> {
        let survey = survey_without_missing_late_activity(capture, channels, extent)?;
        let mut facts = Vec::new();
        for wire in survey.wires() {
            facts.push(WireFacts {
                representatives: find_representatives(capture, ranking, &survey, wire),
                free_running_hz: survey.activity(wire).free_running_hz(capture.timebase()),
            });
        }
        Ok(Self {
            capture,
            user,
            ranking,
            survey,
            facts,
        })
    }

    /// Returns the wires that could be a line, leaving out all but the first of identical wires.
    ///
    /// If the user gave the line, these are the user's wires. Otherwise they are all the wires that
    /// the user did not give for another line.
    pub(super) fn eligible_for(&self, line: Line) -> Vec<Wire> {
        let is_given_for =
            |wire: Wire, line: Line| self.name_match(wire, line) == NameMatch::UserGiven;
        let mut eligible = Vec::new();
        for wire in self.survey.wires() {
            let is_duplicate = self
                .survey
                .wires()
                .take(wire.0)
                .any(|earlier| self.survey.are_duplicates(wire, earlier));
            let is_allowed = if self.user.mentions(line) {
                is_given_for(wire, line)
            } else {
                !Line::ALL
                    .into_iter()
                    .any(|other_line| is_given_for(wire, other_line))
            };
            if is_allowed && !is_duplicate {
                eligible.push(wire);
            }
        }
        eligible
    }

    /// Returns the channel that represents a wire for a line.
    pub(super) fn channel(&self, wire: Wire, line: Line) -> usize {
        self.facts[wire.0].representatives[line].channel
    }

    /// Returns the name that represents a wire for a line.
    pub(super) fn name(&self, wire: Wire, line: Line) -> &ParsedName {
        &self.facts[wire.0].representatives[line].name
    }

    /// Returns how well the best of a wire's names suits a line.
    pub(super) fn name_match(&self, wire: Wire, line: Line) -> NameMatch {
        self.ranking.name_match(self.channel(wire, line), line)
    }

    /// Returns the rank of a wire's name for a line. Matches better than `ceiling` count as
    /// `ceiling`.
    pub(super) fn name_rank(&self, wire: Wire, line: Line, ceiling: NameMatch) -> NameRank {
        NameRank {
            name_match: self.name_match(wire, line).min(ceiling),
            shallowness: Reverse(self.name(wire, line).scope_depth),
        }
    }

    /// Returns the edges of a wire.
    pub(super) fn activity(&self, wire: Wire) -> &Activity {
        self.survey.activity(wire)
    }

    /// Returns the frequency of a wire that runs at a constant rate.
    pub(super) fn free_running_hz(&self, wire: Wire) -> Option<f64> {
        self.facts[wire.0].free_running_hz
    }

    /// Returns whether a wire runs at a constant rate.
    pub(super) fn is_free_running(&self, wire: Wire) -> bool {
        self.free_running_hz(wire).is_some()
    }

    /// Returns the wire that was surveyed for a channel's signal, if any was.
    pub(super) fn wire_of(&self, channel: usize) -> Option<Wire> {
        let channels = self.capture.channels();
        self.survey
            .wires()
            .find(|&wire| channels[self.survey.channel(wire)].signal == channels[channel].signal)
    }

    /// Returns the channels that may be the LOADs of a cascade that includes `load`, leftmost
    /// first.
    ///
    /// These are the user's LOADs, if any were given. Otherwise they are the channels that are
    /// named in one series with `load`, such as `cs0`, `cs1` and `cs2`, or else just its own
    /// channel.
    pub(super) fn load_series(&self, load: Wire) -> Vec<SeriesMember> {
        let channels = if self.user.mentions(Line::Load) {
            self.user.channels(Line::Load).to_vec()
        } else if let Some(series) = &self.name(load, Line::Load).series
            && self.name_match(load, Line::Load) > NameMatch::None
        {
            self.loads_in_series(&series.series_key)
        } else {
            vec![self.channel(load, Line::Load)]
        };
        channels
            .into_iter()
            .map(|channel| SeriesMember {
                channel,
                wire: self.wire_of(channel),
            })
            .collect()
    }

    /// Returns the channels of a series whose names suggest LOAD, in the order of the series.
    fn loads_in_series(&self, series_key: &str) -> Vec<usize> {
        let mut members = Vec::new();
        for (index, channel) in self.capture.channels().iter().enumerate() {
            if self.ranking.name_match(index, Line::Load) > NameMatch::None
                && let Some(series) = ParsedName::of(channel).series
                && series.series_key == series_key
            {
                members.push((series.position, index));
            }
        }
        members.sort_unstable();
        members
            .into_iter()
            .map(|(_position, channel)| channel)
            .collect()
    }
}

/// Runs a survey, and makes sure that stopping it early hides nothing on the wires that were quiet.
///
/// Such a wire may be RST, or the LOAD of a second display, and may first change late in the
/// capture. So the quiet wires are followed to the end, which is fast because they have few
/// changes. If one of them becomes busy, the whole capture is surveyed.
fn survey_without_missing_late_activity(
    capture: &CaptureFile,
    channels: &[usize],
    extent: Extent,
) -> Result<Survey, InputError> {
    let mut survey = Survey::run(capture, channels, extent)?;
    let quiet_wires: Vec<Wire> = survey
        .wires()
        .filter(|&wire| survey.activity(wire).is_quiet())
        .collect();
    if survey.is_complete || quiet_wires.is_empty() {
        return Ok(survey);
    }

    let quiet_channels: Vec<usize> = quiet_wires
        .iter()
        .map(|&wire| survey.channel(wire))
        .collect();
    let follow_up = Survey::run(capture, &quiet_channels, Extent::UntilAnyWireIsBusy)?;
    if !follow_up.is_complete {
        return Survey::run(capture, channels, Extent::WholeCapture);
    }
    for (wire, follow_up_wire) in quiet_wires.into_iter().zip(follow_up.wires()) {
        survey.replace_activity(wire, follow_up.activity(follow_up_wire).clone());
    }
    Ok(survey)
}

/// Chooses, for each line, the best-named channel of a wire and of the wires identical to it.
fn find_representatives(
    capture: &CaptureFile,
    ranking: &ChannelRanking,
    survey: &Survey,
    wire: Wire,
) -> PerLine<Representative> {
    let channels = capture.channels();
    let signals: Vec<usize> = survey
        .wires()
        .filter(|&other| other == wire || survey.are_duplicates(wire, other))
        .map(|other| channels[survey.channel(other)].signal)
        .collect();
    let aliases: Vec<usize> = (0..channels.len())
        .filter(|&index| signals.contains(&channels[index].signal))
        .collect();

    PerLine::from_fn(|line| {
        let channel = aliases
            .iter()
            .copied()
            .min_by_key(|&alias| {
                (
                    Reverse(ranking.name_match(alias, line)),
                    channels[alias].scope_depth(),
                )
            })
            .unwrap_or(survey.channel(wire));
        Representative {
            channel,
            name: ParsedName::of(&channels[channel]),
        }
    })
}
