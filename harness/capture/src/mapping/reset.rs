//! Chooses the wire for RST, which a capture may lack and which other signals can resemble.
//!
//! Either mistake can change the verdict. If the real RST is overlooked, a display that is held in
//! reset passes. If a design's own active-high reset is taken for RST, every word seems to be lost.
//!
//! Each unused wire is given a [`Waveform`], by comparing its edges with the words on the bus. That
//! and its name give its [`ResetEvidence`], and the wire with the strongest evidence is taken. The
//! other wires that could be RST are returned as alternatives, so that the caller can try them too.

use super::{
    candidate::{BusWires, CandidateMapping},
    line::Line,
    name::{NameMatch, ParsedName},
    survey::Wire,
    wires::Wires,
};
use std::cmp::Reverse;

/// The number of edges that a reset before the first word may have. It allows for three pulses, as
/// when a boot loader and then the firmware each reset the display.
const MAX_INITIAL_RESET_EDGES: u64 = 6;

/// How a wire behaves in relation to the words on the bus.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Waveform {
    /// The wire is low during at least one word. If it is RST, that word is lost.
    LowDuringWord,
    /// The wire is high during the words, but shows no reset before them, or ends low, or is too
    /// busy.
    NoReset,
    /// The wire has an edge before the first word and ends high, but has later edges or many early
    /// ones.
    RepeatedPulses,
    /// The wire is low from the start, rises before the first word, and stays high.
    InitialRise,
    /// The wire pulses low before the first word, and then stays high.
    InitialPulse,
}

impl Waveform {
    fn of(wires: &Wires<'_>, bus: BusWires, wire: Wire) -> Self {
        let framing = bus.framing(wires);
        if framing.was_ever_low(wire) {
            return Self::LowDuringWord;
        }

        let activity = wires.activity(wire);
        let is_before_first_word = |tick: i64| framing.first_pulse_end.is_none_or(|end| tick < end);
        let early_edges = activity
            .first_edge_ticks
            .iter()
            .filter(|&&tick| is_before_first_word(tick))
            .count() as u64;
        if early_edges == 0
            || !activity.ends_high()
            || !activity.is_quiet()
            || is_chip_select(wires, bus, wire)
        {
            Self::NoReset
        } else if activity.starts_high == Some(false) && activity.edge_count == 1 {
            Self::InitialRise
        } else if activity.edge_count == early_edges && early_edges <= MAX_INITIAL_RESET_EDGES {
            Self::InitialPulse
        } else {
            Self::RepeatedPulses
        }
    }
}

/// Returns whether most low pulses of a wire frame bytes on the bus, so that it selects another
/// chip.
fn is_chip_select(wires: &Wires<'_>, bus: BusWires, wire: Wire) -> bool {
    let framing = wires.survey.framing(wire, bus.sdclk);
    2 * framing.whole_byte_pulses > wires.survey.low_pulse_count(wire)
        && framing.score(bus.data).data_toggles()
}

/// The evidence that a wire is RST, from weakest to strongest.
///
/// A *release* is an [`InitialRise`](Waveform::InitialRise) or
/// [`RepeatedPulses`](Waveform::RepeatedPulses). It is weaker evidence than an initial pulse,
/// because many signals go high once at start-up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ResetEvidence {
    /// The wire is not taken for RST, although it may still be an alternative.
    None,
    /// The wire has an initial rise and an unrelated name, and has no more scopes than LOAD.
    RiseWithUnrelatedName,
    /// The wire has a release, and a placeholder name such as `D3`.
    ReleaseWithPlaceholderName,
    /// The wire has a release, and a partial name such as `flash_reset`.
    ReleaseWithPartialName,
    /// The wire is fully named as a reset, but does not behave like one. It may be a faulty RST.
    NameOnly,
    /// The wire is fully named as a reset and has a release, but the bus is not fully named.
    ReleaseWithName,
    /// The wire has an initial pulse, but is not fully named as a reset.
    PulseOnly,
    /// The wire is fully named as a reset, and has an initial pulse, or a release beside a fully
    /// named bus.
    NameAndWaveform,
}

/// What is known about one wire that could be RST.
struct ResetCandidate<'a> {
    wire: Wire,
    name: &'a ParsedName,
    name_match: NameMatch,
    waveform: Waveform,
    edge_count: u64,
}

/// What is known about the bus that RST would belong to.
struct BusContext<'a> {
    /// Whether all three lines have full names, which suggests that other names can be trusted too.
    is_fully_named: bool,
    load_name: &'a ParsedName,
}

impl ResetCandidate<'_> {
    /// Returns whether the wire looks like a design's own active-high reset, which is low while the
    /// design runs.
    fn looks_like_system_reset(&self) -> bool {
        self.waveform == Waveform::LowDuringWord && self.name.could_be_system_reset()
    }

    fn evidence(&self, bus: &BusContext<'_>) -> ResetEvidence {
        let is_fully_named = self.name_match >= NameMatch::Full;
        match self.waveform {
            Waveform::InitialPulse if is_fully_named => ResetEvidence::NameAndWaveform,
            Waveform::InitialPulse => ResetEvidence::PulseOnly,
            Waveform::InitialRise | Waveform::RepeatedPulses => self.evidence_of_release(bus),
            Waveform::NoReset | Waveform::LowDuringWord => {
                if is_fully_named && (bus.is_fully_named || !self.looks_like_system_reset()) {
                    ResetEvidence::NameOnly
                } else {
                    ResetEvidence::None
                }
            }
        }
    }

    fn evidence_of_release(&self, bus: &BusContext<'_>) -> ResetEvidence {
        if self.name_match >= NameMatch::Full && bus.is_fully_named {
            ResetEvidence::NameAndWaveform
        } else if self.name_match >= NameMatch::Full {
            ResetEvidence::ReleaseWithName
        } else if self.name_match == NameMatch::Partial {
            ResetEvidence::ReleaseWithPartialName
        } else if self.name.is_placeholder() {
            ResetEvidence::ReleaseWithPlaceholderName
        } else if self.waveform == Waveform::InitialRise
            && self.name.scope_depth <= bus.load_name.scope_depth
        {
            ResetEvidence::RiseWithUnrelatedName
        } else {
            ResetEvidence::None
        }
    }

    /// Returns whether this wire could still be the real RST, given the best candidate.
    fn is_alternative_to(&self, best: &Self, bus: &BusContext<'_>) -> bool {
        let best_evidence = best.evidence(bus);
        let is_best_conclusive = best_evidence == ResetEvidence::NameAndWaveform;
        let is_best_weak = best_evidence < ResetEvidence::NameOnly;
        let is_best_fully_named = !is_best_weak && best.name_match >= NameMatch::Full;

        match self.name_match {
            // If all four lines are well named and RST behaves like one, an unrelated name is
            // ruled out.
            NameMatch::None if is_best_conclusive && bus.is_fully_named => false,
            NameMatch::None => {
                // An unlabelled probe with one or two edges may be an RST that is inverted or
                // released late.
                let could_be_faulty_reset =
                    self.name.is_placeholder() && (1..=2).contains(&self.edge_count);
                self.waveform == Waveform::InitialPulse || (is_best_weak && could_be_faulty_reset)
            }
            // A name such as `flash_reset` does not compete with a wire that is named as RST.
            NameMatch::Partial if is_best_fully_named => false,
            // Any other wire that is named as a reset competes. The design's own reset does so only
            // if the evidence for the best wire is weak.
            _ => is_best_weak || !self.looks_like_system_reset(),
        }
    }
}

/// The result of the search for RST.
#[derive(Debug, Default)]
pub(super) struct ResetSearch {
    /// The wire that is taken for RST, if any.
    pub(super) chosen: Option<Wire>,
    /// The other choices that could be right, the most likely first. `None` stands for having no
    /// RST.
    pub(super) alternatives: Vec<Option<Wire>>,
}

/// Chooses RST for a bus from the `unused` wires.
pub(super) fn search_for_reset(
    wires: &Wires<'_>,
    chosen_bus: &CandidateMapping,
    unused: &[Wire],
) -> ResetSearch {
    let bus = BusContext {
        is_fully_named: chosen_bus.name_match >= NameMatch::Full,
        load_name: wires.name(chosen_bus.bus.load, Line::Load),
    };

    let mut candidates = Vec::new();
    for &wire in unused {
        let name = wires.name(wire, Line::Reset);
        let activity = wires.activity(wire);
        // A bit of a register is not a pin, unless LOAD is a bit of the same vector.
        let is_internal = name.is_register_bit() && !name.has_same_words(bus.load_name);
        let is_ever_driven = activity.starts_high.is_some();
        if is_ever_driven && !is_internal {
            candidates.push(ResetCandidate {
                wire,
                name,
                name_match: wires.name_match(wire, Line::Reset),
                waveform: Waveform::of(wires, chosen_bus.bus, wire),
                edge_count: activity.edge_count,
            });
        }
    }
    candidates.sort_by_key(|candidate| {
        (
            Reverse(candidate.evidence(&bus)),
            Reverse(candidate.name_match),
            candidate.name.scope_depth,
        )
    });

    let Some(best) = candidates.first() else {
        return ResetSearch::default();
    };
    let best_evidence = best.evidence(&bus);
    let chosen = if best_evidence > ResetEvidence::None {
        Some(best.wire)
    } else {
        None
    };

    let mut alternatives = Vec::new();
    for candidate in &candidates {
        if Some(candidate.wire) != chosen && candidate.is_alternative_to(best, &bus) {
            alternatives.push(Some(candidate.wire));
        }
    }
    // On the weakest evidence, the capture may just as well have no RST.
    if best_evidence == ResetEvidence::RiseWithUnrelatedName {
        alternatives.push(None);
    }
    ResetSearch {
        chosen,
        alternatives,
    }
}
