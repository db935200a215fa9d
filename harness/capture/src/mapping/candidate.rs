//! One way to read three wires as the bus: how it is graded, and how two of them are compared.

use super::{
    line::{Line, MAX_CASCADE_MODULES},
    name::NameMatch,
    survey::{FramingStats, Wire},
    wires::{SeriesMember, Wires},
};
use std::cmp::Ordering;

/// Three wires, taken as the lines of the bus.
#[derive(Debug, Clone, Copy)]
pub(super) struct BusWires {
    pub(super) sdclk: Wire,
    pub(super) data: Wire,
    pub(super) load: Wire,
}

impl BusWires {
    /// Returns each line of the bus with its wire.
    pub(super) fn by_line(self) -> [(Line, Wire); 3] {
        [
            (Line::Sdclk, self.sdclk),
            (Line::Data, self.data),
            (Line::Load, self.load),
        ]
    }

    /// Returns whether the three wires are all different.
    pub(super) fn are_distinct(self) -> bool {
        self.sdclk != self.data && self.data != self.load && self.sdclk != self.load
    }

    /// Returns whether a wire is any of the three.
    pub(super) fn contains(self, wire: Wire) -> bool {
        [self.sdclk, self.data, self.load].contains(&wire)
    }

    /// Returns whether two buses differ at most in LOAD, as two chips on one SPI bus do.
    pub(super) fn shares_sdclk_and_data_with(self, other: Self) -> bool {
        self.sdclk == other.sdclk && self.data == other.data
    }

    /// Returns how LOAD frames SDCLK.
    pub(super) fn framing<'a>(self, wires: &'a Wires<'_>) -> &'a FramingStats {
        wires.survey.framing(self.load, self.sdclk)
    }

    /// Returns the lines for which two buses have different wires.
    fn differences_from(self, other: Self) -> impl Iterator<Item = LineDifference> {
        let pairs = self.by_line().into_iter().zip(other.by_line());
        pairs
            .map(|((line, ours), (_, theirs))| LineDifference { line, ours, theirs })
            .filter(|difference| difference.ours != difference.theirs)
    }
}

/// A line for which two buses have different wires.
struct LineDifference {
    line: Line,
    ours: Wire,
    theirs: Wire,
}

/// What three wires decode as, from the least like a display's bus to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Traffic {
    /// LOAD does not frame anything like words.
    None,
    /// LOAD frames bytes, but DATA is constant within each byte, or is itself a clock.
    EmptyBytes,
    /// LOAD frames bytes that are not mainly commands, or frames about eight clocks but not exactly
    /// eight.
    Malformed,
    /// LOAD frames bytes, and their command score is above zero.
    Commands,
    /// The bytes include whole digits, which hardly ever happens by chance.
    WholeDigits,
}

impl Traffic {
    /// Grades three wires.
    fn on(wires: &Wires<'_>, bus: BusWires) -> Self {
        let score = bus.framing(wires).score(bus.data);
        if score.has_whole_digits() {
            return Self::WholeDigits;
        }

        let is_data_a_clock = wires.is_free_running(bus.data);
        if frames_bytes(wires, bus) {
            return if is_data_a_clock || !score.data_toggles() {
                Self::EmptyBytes
            } else if score.command_score() > 0 {
                Self::Commands
            } else {
                Self::Malformed
            };
        }

        // Words of the wrong length give no bytes to score. DATA must then at least make more than
        // one pulse.
        let could_be_data = !is_data_a_clock && wires.activity(bus.data).edge_count > 2;
        if could_be_data && frames_nearly_words(wires, bus) {
            Self::Malformed
        } else {
            Self::None
        }
    }
}

/// Returns whether `count` is at least one, and at least half of the low pulses of `load`.
pub(super) fn is_at_least_half_of_pulses(wires: &Wires<'_>, load: Wire, count: u64) -> bool {
    count > 0 && 2 * count >= wires.survey.low_pulse_count(load)
}

/// Returns whether `count` is more than three quarters of the low pulses of `load`.
fn is_over_three_quarters_of_pulses(wires: &Wires<'_>, load: Wire, count: u64) -> bool {
    4 * count > 3 * wires.survey.low_pulse_count(load)
}

/// Returns whether the pulses of LOAD hold whole bytes too often for chance.
fn frames_bytes(wires: &Wires<'_>, bus: BusWires) -> bool {
    let framing = bus.framing(wires);
    if !is_at_least_half_of_pulses(wires, bus.load, framing.whole_byte_pulses) {
        return false;
    }
    // With a free-running clock, about one in eight pulses of any wire holds whole bytes by chance,
    // so more is required.
    !wires.is_free_running(bus.sdclk)
        || is_over_three_quarters_of_pulses(wires, bus.load, framing.word_pulses)
        || framing.whole_byte_pulses == wires.survey.low_pulse_count(bus.load)
}

/// Returns whether the pulses of LOAD repeatedly hold about eight clocks, from a clock that runs in
/// bursts.
fn frames_nearly_words(wires: &Wires<'_>, bus: BusWires) -> bool {
    let count = bus.framing(wires).nearly_word_pulses;
    count >= 2
        && is_over_three_quarters_of_pulses(wires, bus.load, count)
        && !wires.is_free_running(bus.sdclk)
}

/// Three wires that may be the bus, with the evidence for them.
#[derive(Debug, Clone)]
pub(super) struct CandidateMapping {
    pub(super) bus: BusWires,
    /// The LOAD channel of each display, leftmost first. It is empty until [`Self::with_cascade`]
    /// is called, which is too slow to do for every triple.
    pub(super) load_channels: Vec<usize>,
    pub(super) traffic: Traffic,
    /// The name match of the worst-named of the three wires.
    pub(super) name_match: NameMatch,
    /// The number of LOAD pulses with exactly eight clocks.
    pub(super) word_count: u64,
    pub(super) command_score: i64,
}

impl CandidateMapping {
    /// Collects the evidence for three wires from the survey.
    pub(super) fn evaluate(wires: &Wires<'_>, bus: BusWires) -> Self {
        let framing = bus.framing(wires);
        let name_matches = bus
            .by_line()
            .map(|(line, wire)| wires.name_match(wire, line));
        Self {
            bus,
            load_channels: Vec::new(),
            traffic: Traffic::on(wires, bus),
            name_match: name_matches.into_iter().min().unwrap_or_default(),
            word_count: framing.word_pulses,
            command_score: framing.score(bus.data).command_score(),
        }
    }

    /// Fills in the LOAD channels: the candidate's own, and any others of its series that drive
    /// displays.
    pub(super) fn with_cascade(mut self, wires: &Wires<'_>) -> Self {
        let mut members = wires.load_series(self.bus.load);
        members.retain(|&member| self.could_drive_a_display(wires, member));
        // An unused LOAD at the end is dropped. One in the middle stays, to keep the others in
        // place.
        while members
            .last()
            .is_some_and(|&member| self.is_unused(wires, member))
        {
            members.pop();
        }

        self.load_channels = members
            .iter()
            .take(MAX_CASCADE_MODULES)
            .map(|member| member.channel)
            .collect();
        if self.load_channels.is_empty() {
            self.load_channels
                .push(wires.channel(self.bus.load, Line::Load));
        }
        self
    }

    /// Returns whether a member of LOAD's series could select a display, and not some other chip.
    fn could_drive_a_display(&self, wires: &Wires<'_>, member: SeriesMember) -> bool {
        if member.channel == wires.channel(self.bus.load, Line::Load)
            || wires.ranking.name_match(member.channel, Line::Load) >= NameMatch::Datasheet
        {
            return true;
        }
        let Some(load) = member.wire else {
            return false;
        };
        let bus = BusWires { load, ..self.bus };
        Traffic::on(wires, bus) >= Traffic::Commands
            || is_at_least_half_of_pulses(wires, load, bus.framing(wires).nearly_word_pulses)
    }

    /// Returns whether a member of LOAD's series was never seen to pulse, and was not given by the
    /// user.
    fn is_unused(&self, wires: &Wires<'_>, member: SeriesMember) -> bool {
        if wires.ranking.name_match(member.channel, Line::Load) == NameMatch::UserGiven {
            return false;
        }
        match member.wire {
            Some(wire) => wire != self.bus.load && wires.activity(wire).edge_count < 2,
            None => true,
        }
    }

    /// Returns whether two candidates would give the same mapping, as two LOADs of one cascade do.
    pub(super) fn is_equivalent_to(&self, other: &Self) -> bool {
        self.bus.shares_sdclk_and_data_with(other.bus) && self.load_channels == other.load_channels
    }

    /// Returns whether all three names suit their lines and have the same qualifiers, as `u3_sck`,
    /// `u3_mosi` and `u3_cs` do. The names of lines that the user gave are not compared.
    pub(super) fn is_consistently_named(&self, wires: &Wires<'_>) -> bool {
        if self.name_match < NameMatch::Partial {
            return false;
        }
        let mut qualifiers = Vec::new();
        for (line, wire) in self.bus.by_line() {
            if wires.name_match(wire, line) != NameMatch::UserGiven {
                qualifiers.push(wires.name(wire, line).qualifiers(line));
            }
        }
        qualifiers.windows(2).all(|pair| pair[0] == pair[1])
    }

    /// Returns whether this candidate is so much more likely than `other` that `other` can be
    /// dropped.
    ///
    /// Decoding better is never enough by itself, because the real bus may be the faulty one.
    pub(super) fn dominates(&self, other: &Self, wires: &Wires<'_>) -> bool {
        self.dominates_by_framing(other, wires) || self.dominates_by_names(other, wires)
    }

    /// Returns whether the other's LOAD only encloses this one's words, and this one is no worse in
    /// any way.
    fn dominates_by_framing(&self, other: &Self, wires: &Wires<'_>) -> bool {
        self.frames_words_inside(other, wires)
            && self.traffic >= other.traffic
            && self
                .compare_names(other, wires, NameMatch::Full)
                .iter()
                .all(|order| order.is_ge())
    }

    /// Returns whether this candidate has better names and does not decode clearly worse.
    fn dominates_by_names(&self, other: &Self, wires: &Wires<'_>) -> bool {
        // A datasheet name outranks a conventional one only if all three lines have such names. A
        // lone `data` is too common to prefer to `mosi`.
        let ceiling = if self.name_match >= NameMatch::Datasheet {
            NameMatch::Datasheet
        } else {
            NameMatch::Full
        };
        let name_orders = self.compare_names(other, wires, ceiling);
        let has_better_names = name_orders.iter().all(|order| order.is_ge())
            && name_orders.iter().any(|order| order.is_gt());

        let decodes_as_well = match other.traffic {
            Traffic::WholeDigits => {
                self.traffic == Traffic::WholeDigits && !other.frames_words_inside(self, wires)
            }
            Traffic::Commands => {
                self.traffic >= Traffic::Malformed && self.command_score >= other.command_score
            }
            Traffic::Malformed | Traffic::EmptyBytes | Traffic::None => true,
        };
        has_better_names && decodes_as_well && self.is_consistently_named(wires)
    }

    /// Compares this candidate's name with the other's, for each line on which their wires differ.
    fn compare_names(&self, other: &Self, wires: &Wires<'_>, ceiling: NameMatch) -> Vec<Ordering> {
        self.bus
            .differences_from(other.bus)
            .map(|LineDifference { line, ours, theirs }| {
                wires
                    .name_rank(ours, line, ceiling)
                    .cmp(&wires.name_rank(theirs, line, ceiling))
            })
            .collect()
    }

    /// Returns whether the other's LOAD is low during all of this candidate's bytes, but frames
    /// fewer single words of the same SDCLK and DATA. It is then probably a strobe or a busy flag.
    fn frames_words_inside(&self, other: &Self, wires: &Wires<'_>) -> bool {
        self.bus.shares_sdclk_and_data_with(other.bus)
            && !self.bus.framing(wires).was_ever_high(other.bus.load)
            && self.word_count > other.word_count
    }

    /// Returns whether this well-named candidate may be the real bus with a fault, while `winner`,
    /// which decodes whole digits, uses a correct copy of the faulty line.
    ///
    /// That is suspected if a wire that only this candidate uses is active during the winner's
    /// words, or is nearer to the top of the design than the winner's wire, where the real pins
    /// are.
    pub(super) fn could_be_faulty_original_of(&self, winner: &Self, wires: &Wires<'_>) -> bool {
        // If the same three wires are used in another order, the labels are simply on the wrong
        // probes.
        let has_swapped_labels = self
            .bus
            .by_line()
            .iter()
            .all(|&(_, wire)| winner.bus.contains(wire));
        if has_swapped_labels || winner.name_match >= NameMatch::Full {
            return false;
        }

        let winners_framing = winner.bus.framing(wires);
        self.bus
            .differences_from(winner.bus)
            .any(|LineDifference { line, ours, theirs }| {
                let is_active = if line == Line::Load {
                    winners_framing.was_ever_low(ours)
                } else {
                    winners_framing.score(ours).data_toggles()
                        || wires.survey.framing(winner.bus.load, ours).clocked_pulses > 0
                };
                is_active
                    || wires.name(ours, line).scope_depth < wires.name(theirs, line).scope_depth
            })
    }
}
