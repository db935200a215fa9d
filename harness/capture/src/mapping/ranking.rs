//! Matches every channel's name against every line, and chooses which signals to survey.
//!
//! A survey takes at most 32 signals, but a simulation can have thousands. The signals are
//! therefore ranked by name, and the best 32 are tried first. If that does not find a convincing
//! bus, a shortlist is made from the behaviour of the best 512.

use super::{
    activity::Activity,
    line::{Line, PerLine},
    name::{NameMatch, ParsedName},
    survey::{Extent, MAX_WIRES, Survey},
    user_mapping::UserMapping,
};
use crate::file::CaptureFile;
use dotbench_input::InputError;
use std::{cmp::Reverse, collections::HashSet};

/// The number of passes over the capture that may be spent on a shortlist. Each covers 32 signals.
const MAX_SHORTLIST_PASSES: usize = 16;

/// A signal is shortlisted for its name alone only while the list is shorter than this. The rest of
/// the list is kept for signals that show activity.
const MAX_SHORTLISTED_BY_NAME: usize = MAX_WIRES / 4;

/// The order in which channels are surveyed. Lower comes first, and the fields are compared in
/// turn.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SurveyPriority {
    /// The best match for any line. A datasheet name counts the same as a full match.
    name_match: Reverse<NameMatch>,
    /// Whether the channel is a bit of a register whose name suits no line.
    is_unrelated_register_bit: bool,
    scope_depth: usize,
}

/// The name matches of all the channels, and the order in which to survey them.
pub(super) struct ChannelRanking {
    /// For each channel, how well its name suits each line.
    name_matches: Vec<PerLine<NameMatch>>,
    /// One channel for each signal, with the most likely to be a line first.
    survey_order: Vec<usize>,
}

impl ChannelRanking {
    /// Ranks the channels of a capture. The channels that the user gave come first.
    pub(super) fn new(capture: &CaptureFile, user: &UserMapping) -> Self {
        let channels = capture.channels();
        let mut name_matches = Vec::new();
        let mut priorities = Vec::new();
        for channel in channels {
            let name = ParsedName::of(channel);
            let matches = PerLine::from_fn(|line| name.match_for(line));
            let best = matches.values().copied().max().unwrap_or_default();
            priorities.push(SurveyPriority {
                name_match: Reverse(best.min(NameMatch::Full)),
                is_unrelated_register_bit: best == NameMatch::None && name.is_register_bit(),
                scope_depth: name.scope_depth,
            });
            name_matches.push(matches);
        }
        for line in Line::ALL {
            for &channel in user.channels(line) {
                name_matches[channel][line] = NameMatch::UserGiven;
                priorities[channel].name_match = Reverse(NameMatch::UserGiven);
            }
        }

        let mut survey_order: Vec<usize> = (0..channels.len()).collect();
        survey_order.sort_by_key(|&channel| priorities[channel]);
        let mut seen_signals = HashSet::new();
        survey_order.retain(|&channel| seen_signals.insert(channels[channel].signal));
        Self {
            name_matches,
            survey_order,
        }
    }

    /// Returns how well a channel's name suits a line.
    pub(super) fn name_match(&self, channel: usize, line: Line) -> NameMatch {
        self.name_matches[channel][line]
    }

    /// Returns whether the capture has more signals than one survey can take.
    pub(super) fn exceeds_one_survey(&self) -> bool {
        self.survey_order.len() > MAX_WIRES
    }

    /// Returns as many of the best-ranked channels as one survey can take.
    pub(super) fn best_by_name(&self) -> &[usize] {
        &self.survey_order[..self.survey_order.len().min(MAX_WIRES)]
    }

    /// Reads the capture several times, to find the channels that are most worth a survey.
    ///
    /// In order of rank, it keeps each channel that has edges and differs from those kept before
    /// it, and the first few channels whose names fully match a line.
    pub(super) fn shortlist_by_activity(
        &self,
        capture: &CaptureFile,
    ) -> Result<Vec<usize>, InputError> {
        let mut shortlist = Vec::new();
        let mut shortlisted_activities: Vec<Activity> = Vec::new();
        for channels in self
            .survey_order
            .chunks(MAX_WIRES)
            .take(MAX_SHORTLIST_PASSES)
        {
            let survey = Survey::run(capture, channels, Extent::WholeCapture)?;
            for wire in survey.wires() {
                let channel = survey.channel(wire);
                let activity = survey.activity(wire);
                let is_distinct =
                    activity.edge_count > 0 && !shortlisted_activities.contains(activity);
                // The bits of counters would fill the list, and few of them can be clocks.
                let is_counter_bit = activity.free_running_hz(capture.timebase()).is_some()
                    && ParsedName::of(&capture.channels()[channel]).is_vector_bit;
                let is_well_named = self.name_matches[channel]
                    .values()
                    .any(|&name_match| name_match >= NameMatch::Full);

                if (is_distinct && !is_counter_bit)
                    || (is_well_named && shortlist.len() < MAX_SHORTLISTED_BY_NAME)
                {
                    shortlist.push(channel);
                    shortlisted_activities.push(activity.clone());
                }
            }
        }
        shortlist.truncate(MAX_WIRES);
        Ok(shortlist)
    }
}
