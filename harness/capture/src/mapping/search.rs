//! Runs the steps of the search, and turns their results into a mapping or a question.

use super::{
    assignment::{ChannelMapping, ChosenBy, LineAssignment},
    bus_search::{BusSearch, search_for_bus},
    candidate::{CandidateMapping, Traffic},
    clock::{find_clk_io, find_standalone_clock},
    line::{Line, MAX_CASCADE_MODULES},
    name::NameMatch,
    questions::{ask_for_channels, ask_to_choose, line_could_be},
    ranking::ChannelRanking,
    reset::search_for_reset,
    survey::{Extent, Wire},
    user_mapping::UserMapping,
    wires::Wires,
};
use crate::file::CaptureFile;
use dotbench_input::{InputError, text::join_list};

/// The number of alternatives for RST that are returned. Trying each costs a pass over the capture.
const MAX_RESET_ALTERNATIVES: usize = 8;

/// The mapping to decode with, and the other mappings that the capture does not rule out.
#[derive(Debug, Clone)]
pub struct FoundMapping {
    /// The most likely mapping.
    pub mapping: ChannelMapping,
    /// Mappings that differ only in RST or CLK I/O. The caller should check that they give the same
    /// verdict.
    pub alternatives: Vec<AlternativeMapping>,
    /// The median period of SDCLK, or of CLK I/O if there is no bus, in seconds.
    pub clock_period_seconds: Option<f64>,
}

/// A mapping with another choice for RST or for CLK I/O.
#[derive(Debug, Clone)]
pub struct AlternativeMapping {
    /// The line for which the choice differs.
    line: Line,
    /// The complete mapping.
    pub mapping: ChannelMapping,
}

impl AlternativeMapping {
    /// Returns whether a capture that passes with the chosen mapping could fail with this one.
    ///
    /// The only alternative for CLK I/O is to leave it out, which can only remove errors.
    pub fn could_fail_a_passing_capture(&self) -> bool {
        self.line == Line::Reset
    }

    /// Returns the error that asks the user to choose between `chosen` and this mapping.
    pub fn question(&self, capture: &CaptureFile, chosen: &ChannelMapping) -> InputError {
        let both = [chosen, &self.mapping];
        let names = both
            .iter()
            .flat_map(|mapping| mapping.assignments_of(self.line))
            .map(|assignment| &assignment.channel_name);
        let problem = format!(
            "the verdict depends on whether {} is the display's {}",
            join_list(names, "or"),
            self.line.pin_name()
        );
        ask_to_choose(
            capture,
            problem,
            &both.map(|mapping| mapping.to_flag(Some(self.line))),
        )
    }
}

/// Finds the channel of each of the display's lines.
///
/// `user_entries` are the `LINE=CHANNEL` entries of `--channels`. The search fails with a question
/// for the user if the capture has no bus, or has more than one that is plausible.
pub fn find_channel_mapping(
    capture: &CaptureFile,
    user_entries: &[String],
) -> Result<FoundMapping, InputError> {
    let user = UserMapping::parse(capture, user_entries)?;
    let ranking = ChannelRanking::new(capture, &user);

    let mut wires = Wires::survey(
        capture,
        &user,
        &ranking,
        ranking.best_by_name(),
        Extent::UntilEnoughTraffic,
    )?;
    let mut bus_search = search_for_bus(&wires);
    if ranking.exceeds_one_survey()
        && !bus_search
            .candidates()
            .first()
            .is_some_and(is_beyond_question)
    {
        let shortlist = ranking.shortlist_by_activity(capture)?;
        wires = Wires::survey(capture, &user, &ranking, &shortlist, Extent::WholeCapture)?;
        bus_search = search_for_bus(&wires);
    }

    // A capture of CLK I/O alone is valid, provided that no name and no flag promises a bus. If the
    // user gives CLK I/O and no line of the bus, this also applies when a bus was found by its
    // behaviour alone. That bus is then not checked.
    let is_bus_expected = user.mentions_bus()
        || bus_search
            .candidates()
            .iter()
            .any(|candidate| candidate.name_match > NameMatch::None);
    if !is_bus_expected && let Some(clk_io) = find_standalone_clock(&wires) {
        return Ok(FoundMapping {
            mapping: ChannelMapping::new(vec![assign_wire(&wires, Line::ClkIo, clk_io)]),
            alternatives: Vec::new(),
            clock_period_seconds: median_period_seconds(&wires, clk_io),
        });
    }

    match bus_search {
        BusSearch::Found(candidate) => add_optional_lines(&wires, &candidate),
        BusSearch::Ambiguous(candidates) => Err(ambiguous_bus_error(&wires, &candidates)),
        BusSearch::NotFound => Err(missing_bus_error(&wires)),
    }
}

/// Returns whether a candidate is so convincing that the signals outside the survey need not be
/// examined.
fn is_beyond_question(candidate: &CandidateMapping) -> bool {
    candidate.name_match == NameMatch::UserGiven
        || (candidate.traffic == Traffic::WholeDigits && candidate.name_match >= NameMatch::Full)
}

fn median_period_seconds(wires: &Wires<'_>, wire: Wire) -> Option<f64> {
    let ticks = wires.activity(wire).median_period_ticks()?;
    Some(wires.capture.timebase().seconds(ticks))
}

/// Completes a bus with CLK I/O and RST.
fn add_optional_lines(
    wires: &Wires<'_>,
    candidate: &CandidateMapping,
) -> Result<FoundMapping, InputError> {
    let clk_io_wires = find_clk_io(wires, &unused_wires(wires, candidate, Line::ClkIo));
    let clk_io = clk_io_wires.first().copied();
    let mut reset_wires = unused_wires(wires, candidate, Line::Reset);
    reset_wires.retain(|&wire| Some(wire) != clk_io);
    let reset = search_for_reset(wires, candidate, &reset_wires);

    let bus = assign_bus(wires, candidate);
    let mapping_with =
        |reset: Option<Wire>, clk_io: Option<Wire>| complete_mapping(wires, &bus, reset, clk_io);

    if clk_io_wires.len() > 1 {
        let channels: Vec<usize> = clk_io_wires
            .iter()
            .map(|&wire| wires.channel(wire, Line::ClkIo))
            .collect();
        let mut flags = vec![mapping_with(reset.chosen, None).to_flag(Some(Line::ClkIo))];
        for &wire in &clk_io_wires {
            flags.push(mapping_with(reset.chosen, Some(wire)).to_flag(None));
        }
        let problem = line_could_be(wires.capture, Line::ClkIo.key(), &channels);
        return Err(ask_to_choose(wires.capture, problem, &flags));
    }

    let mut alternatives = Vec::new();
    for &other_reset in reset.alternatives.iter().take(MAX_RESET_ALTERNATIVES) {
        alternatives.push(AlternativeMapping {
            line: Line::Reset,
            mapping: mapping_with(other_reset, clk_io),
        });
    }
    // A clock without a full name may belong to something else, so it must not fail the display by
    // itself.
    if clk_io.is_some_and(|wire| wires.name_match(wire, Line::ClkIo) < NameMatch::Full) {
        alternatives.push(AlternativeMapping {
            line: Line::ClkIo,
            mapping: mapping_with(reset.chosen, None),
        });
    }
    Ok(FoundMapping {
        mapping: mapping_with(reset.chosen, clk_io),
        alternatives,
        clock_period_seconds: median_period_seconds(wires, candidate.bus.sdclk),
    })
}

/// Returns the wires to search for an optional line: none if the user gave that line, and otherwise
/// the eligible wires that the bus does not use.
fn unused_wires(wires: &Wires<'_>, candidate: &CandidateMapping, line: Line) -> Vec<Wire> {
    if wires.user.mentions(line) {
        return Vec::new();
    }
    let is_load = |wire: Wire| {
        candidate
            .load_channels
            .iter()
            .any(|&channel| wires.wire_of(channel) == Some(wire))
    };
    let mut unused = wires.eligible_for(line);
    unused.retain(|&wire| !candidate.bus.contains(wire) && !is_load(wire));
    unused
}

/// Returns a mapping of a bus, the user's RST and CLK I/O, and the wires that were found for those
/// lines.
fn complete_mapping(
    wires: &Wires<'_>,
    bus: &[LineAssignment],
    reset: Option<Wire>,
    clk_io: Option<Wire>,
) -> ChannelMapping {
    let mut assignments = bus.to_vec();
    for (line, found) in [(Line::Reset, reset), (Line::ClkIo, clk_io)] {
        for &channel in wires.user.channels(line) {
            assignments.push(assign_channel(wires, line, channel));
        }
        if let Some(wire) = found {
            assignments.push(assign_wire(wires, line, wire));
        }
    }
    ChannelMapping::new(assignments)
}

/// Returns the assignments of SDCLK, DATA and each LOAD.
fn assign_bus(wires: &Wires<'_>, candidate: &CandidateMapping) -> Vec<LineAssignment> {
    let mut assignments = vec![
        assign_wire(wires, Line::Sdclk, candidate.bus.sdclk),
        assign_wire(wires, Line::Data, candidate.bus.data),
    ];
    for &channel in &candidate.load_channels {
        let mut assignment = assign_channel(wires, Line::Load, channel);
        // In a cascade, a better-named LOAD is usually one of the others, and was not passed over.
        if candidate.load_channels.len() > 1 {
            assignment.passed_over = None;
        }
        assignments.push(assignment);
    }
    assignments
}

fn assign_wire(wires: &Wires<'_>, line: Line, wire: Wire) -> LineAssignment {
    assign_channel(wires, line, wires.channel(wire, line))
}

/// Returns the assignment of a channel to a line, with the explanation that the report gives for
/// it.
fn assign_channel(wires: &Wires<'_>, line: Line, channel: usize) -> LineAssignment {
    let channels = wires.capture.channels();
    let name_match = wires.ranking.name_match(channel, line);
    let chosen_by = match name_match {
        NameMatch::UserGiven => ChosenBy::Flag,
        NameMatch::Partial | NameMatch::Full | NameMatch::Datasheet => ChosenBy::Name,
        NameMatch::None => ChosenBy::Behaviour,
    };

    // If a poorly named channel is taken, the user is told of any that they might have expected.
    let mut passed_over = None;
    if name_match < NameMatch::Full
        && let Some(best_named) = wires
            .eligible_for(line)
            .into_iter()
            .max_by_key(|&wire| wires.name_match(wire, line))
        && wires.name_match(best_named, line) > name_match
    {
        passed_over = Some(channels[wires.channel(best_named, line)].name.clone());
    }
    LineAssignment {
        line,
        channel_name: channels[channel].name.clone(),
        chosen_by,
        passed_over,
        channel,
    }
}

/// Returns the error that asks the user to choose between candidates, or to confirm the only one.
fn ambiguous_bus_error(wires: &Wires<'_>, candidates: &[CandidateMapping]) -> InputError {
    let first = candidates[0].bus;
    let sdclk_differs = candidates
        .iter()
        .any(|candidate| candidate.bus.sdclk != first.sdclk);
    let data_differs = candidates
        .iter()
        .any(|candidate| candidate.bus.data != first.data);
    let load_differs = candidates
        .iter()
        .any(|candidate| candidate.bus.load != first.load);
    let share_sdclk_and_data = !sdclk_differs && !data_differs;
    let disputed_line = if load_differs || share_sdclk_and_data {
        Line::Load
    } else if sdclk_differs {
        Line::Sdclk
    } else {
        Line::Data
    };

    // The candidates may be the displays of one cascade, so enough are kept for the longest.
    let mut buses: Vec<Vec<LineAssignment>> = candidates
        .iter()
        .take(MAX_CASCADE_MODULES)
        .map(|candidate| assign_bus(wires, candidate))
        .collect();
    let mut disputed_channels: Vec<usize> = buses
        .iter()
        .flatten()
        .filter(|assignment| assignment.line == disputed_line)
        .map(|assignment| assignment.channel)
        .collect();
    disputed_channels.sort_unstable();
    disputed_channels.dedup();

    // Several LOADs on one SDCLK and DATA may be a cascade, so that is offered first.
    if share_sdclk_and_data && disputed_channels.len() > 1 {
        let cascade = CandidateMapping {
            load_channels: disputed_channels.clone(),
            ..candidates[0].clone()
        };
        buses.insert(0, assign_bus(wires, &cascade));
    }

    let problem = if candidates.len() == 1 {
        "the only words in the capture may be another chip's".to_owned()
    } else {
        line_could_be(wires.capture, disputed_line.key(), &disputed_channels)
    };
    // The offered flags keep the user's `reset=none`.
    let explicit_none = wires.user.mentions(Line::Reset).then_some(Line::Reset);
    let flags: Vec<String> = buses
        .iter()
        .map(|bus| complete_mapping(wires, bus, None, None).to_flag(explicit_none))
        .collect();
    ask_to_choose(wires.capture, problem, &flags)
}

/// Returns the error for a capture with no bus. It names the line that is most likely to be
/// missing.
fn missing_bus_error(wires: &Wires<'_>) -> InputError {
    let survey = &wires.survey;
    // If some pair of wires frames words, then SDCLK and LOAD are probably there.
    let frames_words = survey.wires().any(|load| {
        survey
            .wires()
            .any(|sdclk| survey.framing(load, sdclk).word_pulses > 1)
    });
    let suspects: &[Line] = if frames_words {
        &[Line::Data]
    } else {
        &[Line::Load, Line::Sdclk, Line::Data]
    };

    let has_no_named_wire = |line: Line| {
        wires
            .eligible_for(line)
            .iter()
            .all(|&wire| wires.name_match(wire, line) == NameMatch::None)
    };
    let missing = suspects
        .iter()
        .copied()
        .find(|&line| has_no_named_wire(line))
        .unwrap_or(Line::Load);
    ask_for_channels(
        wires.capture,
        format!(
            "no one channel is named, or behaves, like `{}`",
            missing.key()
        ),
    )
}
