//! Chooses the wires for SDCLK, DATA and LOAD.
//!
//! [`search_for_bus`] narrows the candidate mappings down in five steps:
//!
//! 1. **Grade** every triple of eligible wires by its [`Traffic`], and keep those that carry
//!    something.
//! 2. **Drop coincidences.** If any candidate decodes whole digits, nearly all that do not are
//!    dropped.
//! 3. **Add the candidate that the names suggest**, even if it decodes nothing, unless another one
//!    decodes whole digits. A bus that is too broken to decode must still be found, to be reported.
//! 4. **Drop dominated candidates**, by the rules of [`CandidateMapping::dominates`].
//! 5. **Check the winner**, if only one is left. The result is still ambiguous if a well-named bus
//!    may be a faulty original of the winner, or if the winner's traffic may be meant for another
//!    chip.
//!
//! For example, take a capture with `SDCLK`, `DATA`, `LOAD` and `inner`, where `DATA` is one bit
//! late and `inner` is the correct data. Only (`SDCLK`, `inner`, `LOAD`) decodes whole digits, so
//! it alone is left after step 4. In step 5, the names suggest (`SDCLK`, `DATA`, `LOAD`), and
//! `DATA` toggles during the winner's words. So both are returned, and the user is asked which is
//! the real DATA.

use super::{
    candidate::{BusWires, CandidateMapping, Traffic, is_at_least_half_of_pulses},
    line::Line,
    name::NameMatch,
    survey::Wire,
    wires::Wires,
};
use std::cmp::Reverse;

/// The number of candidates that are compared in pairs. It bounds that quadratic step, and the
/// candidates beyond it are the least likely ones.
const MAX_COMPARED_CANDIDATES: usize = 256;

/// The result of the search for the bus.
pub(super) enum BusSearch {
    /// No three wires behave like a bus, or are named like one.
    NotFound,
    /// One candidate is convincing.
    Found(CandidateMapping),
    /// The user must choose between these candidates, the most likely first. If there is only one,
    /// the user must confirm it.
    Ambiguous(Vec<CandidateMapping>),
}

impl BusSearch {
    /// Returns the candidates that are left, the most likely first.
    pub(super) fn candidates(&self) -> &[CandidateMapping] {
        match self {
            Self::NotFound => &[],
            Self::Found(candidate) => std::slice::from_ref(candidate),
            Self::Ambiguous(candidates) => candidates,
        }
    }
}

/// Finds the bus among the surveyed wires.
pub(super) fn search_for_bus(wires: &Wires<'_>) -> BusSearch {
    let mut by_behaviour = grade_all_triples(wires);
    drop_coincidences(wires, &mut by_behaviour);

    let by_names = candidate_from_names(wires);
    let best_traffic = by_behaviour.first().map(|best| best.traffic);
    let mut candidates: Vec<CandidateMapping> = by_behaviour
        .into_iter()
        .take(MAX_COMPARED_CANDIDATES)
        .map(|candidate| candidate.with_cascade(wires))
        .collect();
    if let Some(named) = &by_names
        && deserves_to_compete(wires, named, best_traffic)
    {
        candidates.push(named.clone());
    }

    let survivors = drop_dominated(wires, drop_equivalents(candidates));
    match survivors.as_slice() {
        [] => BusSearch::NotFound,
        [winner] => check_winner(wires, winner.clone(), by_names),
        _ => BusSearch::Ambiguous(survivors),
    }
}

/// Returns every triple of eligible wires that carries something, the most likely first.
fn grade_all_triples(wires: &Wires<'_>) -> Vec<CandidateMapping> {
    let data_wires = wires.eligible_for(Line::Data);
    let load_wires = wires.eligible_for(Line::Load);
    let mut candidates = Vec::new();
    for sdclk in wires.eligible_for(Line::Sdclk) {
        for &load in &load_wires {
            for &data in &data_wires {
                let bus = BusWires { sdclk, data, load };
                if !bus.are_distinct() {
                    continue;
                }
                let candidate = CandidateMapping::evaluate(wires, bus);
                let carries_something = match candidate.traffic {
                    Traffic::None => false,
                    // Any idle wire gives empty bytes, so they count only on the user's own DATA.
                    Traffic::EmptyBytes => {
                        wires.name_match(data, Line::Data) == NameMatch::UserGiven
                    }
                    Traffic::Malformed | Traffic::Commands | Traffic::WholeDigits => true,
                };
                if carries_something {
                    candidates.push(candidate);
                }
            }
        }
    }
    // Better traffic comes first. Each later value only decides a tie in those before it.
    candidates.sort_by_key(|candidate| {
        Reverse((
            candidate.traffic,
            candidate.name_match,
            candidate.word_count,
            candidate.command_score,
        ))
    });
    candidates
}

/// Drops the candidates that are probably coincidences, given how well the best ones decode.
fn drop_coincidences(wires: &Wires<'_>, candidates: &mut Vec<CandidateMapping>) {
    if let Some(best) = candidates.first()
        && best.traffic == Traffic::WholeDigits
    {
        let best_bus = best.bus;
        candidates.retain(|candidate| {
            candidate.traffic == Traffic::WholeDigits
                || has_inverted_data(wires, candidate.bus, best_bus)
                || could_be_second_display(wires, candidate, best_bus)
        });
    } else if candidates.iter().any(|candidate| candidate.word_count > 1) {
        // Some pair of wires frames single words. Beside that, a free-running clock that gives
        // neither a single word nor commands is not worth considering.
        candidates.retain(|candidate| {
            candidate.word_count > 0
                || candidate.traffic == Traffic::Commands
                || !wires.is_free_running(candidate.bus.sdclk)
        });
    }
}

/// Returns whether `bus` is the best bus with its DATA inverted. If both sides of an inverter were
/// captured, the waveforms cannot show which side the display is on.
fn has_inverted_data(wires: &Wires<'_>, bus: BusWires, best: BusWires) -> bool {
    bus.sdclk == best.sdclk
        && bus.load == best.load
        && wires
            .activity(bus.data)
            .is_inverse_of(wires.activity(best.data))
}

/// Returns whether a candidate could be another display on the best bus, which is sent commands but
/// no whole digit.
fn could_be_second_display(
    wires: &Wires<'_>,
    candidate: &CandidateMapping,
    best: BusWires,
) -> bool {
    let load = candidate.bus.load;
    candidate.traffic == Traffic::Commands
        && candidate.bus.shares_sdclk_and_data_with(best)
        && is_at_least_half_of_pulses(wires, load, candidate.word_count)
        && wires.name_match(load, Line::Load) >= wires.name_match(best.load, Line::Load)
}

/// Returns the candidate made of the best-named wire for each line, whatever those wires carry.
fn candidate_from_names(wires: &Wires<'_>) -> Option<CandidateMapping> {
    let bus = BusWires {
        sdclk: best_named_wire(wires, Line::Sdclk)?,
        data: best_named_wire(wires, Line::Data)?,
        load: best_named_wire(wires, Line::Load)?,
    };
    if !bus.are_distinct() {
        return None;
    }
    Some(CandidateMapping::evaluate(wires, bus).with_cascade(wires))
}

/// Returns the wire whose name suits a line best. Returns `None` if no name suits it, or if there
/// is a tie.
fn best_named_wire(wires: &Wires<'_>, line: Line) -> Option<Wire> {
    // `UserGiven` is the best match, so as a ceiling it limits nothing.
    let rank = |wire: Wire| wires.name_rank(wire, line, NameMatch::UserGiven);
    let mut best_wires = wires.eligible_for(line);
    let best_rank = best_wires.iter().map(|&wire| rank(wire)).max()?;
    if best_rank.name_match == NameMatch::None {
        return None;
    }
    best_wires.retain(|&wire| rank(wire) == best_rank);
    if let [only] = best_wires[..] {
        return Some(only);
    }

    // The LOADs of one cascade are not a tie. The busiest of them stands for the cascade.
    if line != Line::Load {
        return None;
    }
    let series = wires.load_series(best_wires[0]);
    let is_one_cascade = best_wires
        .iter()
        .all(|&wire| series.iter().any(|member| member.wire == Some(wire)));
    if !is_one_cascade {
        return None;
    }
    best_wires
        .into_iter()
        .max_by_key(|&wire| wires.activity(wire).edge_count)
}

/// Returns whether the candidate from the names should compete with those found by behaviour, the
/// best of which carries `best_traffic`.
fn deserves_to_compete(
    wires: &Wires<'_>,
    named: &CandidateMapping,
    best_traffic: Option<Traffic>,
) -> bool {
    match best_traffic {
        None => true,
        // It gets another chance in `check_winner`.
        Some(Traffic::WholeDigits) => false,
        Some(Traffic::Commands) => named.name_match >= NameMatch::Full,
        Some(Traffic::Malformed | Traffic::EmptyBytes | Traffic::None) => {
            named.name_match >= NameMatch::Full || named.bus.framing(wires).clocked_pulses > 0
        }
    }
}

/// Keeps only the first of any candidates that would give the same mapping.
fn drop_equivalents(candidates: Vec<CandidateMapping>) -> Vec<CandidateMapping> {
    let mut distinct: Vec<CandidateMapping> = Vec::new();
    for candidate in candidates {
        if !distinct
            .iter()
            .any(|kept| kept.is_equivalent_to(&candidate))
        {
            distinct.push(candidate);
        }
    }
    distinct
}

/// Keeps the candidates that no other one dominates. If they dominate each other in a cycle, all
/// are kept.
fn drop_dominated(wires: &Wires<'_>, candidates: Vec<CandidateMapping>) -> Vec<CandidateMapping> {
    let undominated: Vec<CandidateMapping> = candidates
        .iter()
        .filter(|candidate| {
            !candidates
                .iter()
                .any(|other| other.dominates(candidate, wires))
        })
        .cloned()
        .collect();
    if undominated.is_empty() {
        candidates
    } else {
        undominated
    }
}

/// Decides whether the only remaining candidate can be used without asking the user.
fn check_winner(
    wires: &Wires<'_>,
    winner: CandidateMapping,
    by_names: Option<CandidateMapping>,
) -> BusSearch {
    if winner.traffic == Traffic::WholeDigits {
        if let Some(named) = by_names
            && named.name_match >= NameMatch::Full
            && !named.is_equivalent_to(&winner)
            && named.could_be_faulty_original_of(&winner, wires)
        {
            return BusSearch::Ambiguous(vec![winner, named]);
        }
        return BusSearch::Found(winner);
    }

    // Without a whole digit, the traffic alone does not show that it is meant for a display.
    if !winner.is_consistently_named(wires) && could_belong_to_something_else(wires, &winner) {
        return BusSearch::Ambiguous(vec![winner]);
    }
    BusSearch::Found(winner)
}

/// Returns whether a candidate looks like two bits of a counter, or has a LOAD that is named for
/// another chip.
fn could_belong_to_something_else(wires: &Wires<'_>, candidate: &CandidateMapping) -> bool {
    let BusWires { sdclk, load, .. } = candidate.bus;
    if wires.is_free_running(sdclk) && wires.is_free_running(load) {
        return true;
    }
    match wires.name_match(load, Line::Load) {
        // An example is `Flash CS`.
        NameMatch::Partial => true,
        // A name such as `D3` says nothing, but one such as `busy` counts against weak traffic.
        NameMatch::None => {
            candidate.traffic < Traffic::Commands && !wires.name(load, Line::Load).is_placeholder()
        }
        NameMatch::Full | NameMatch::Datasheet | NameMatch::UserGiven => false,
    }
}
