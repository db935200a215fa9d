//! Chooses the wire for CLK I/O, which a capture may lack and which other clocks can resemble.

use super::{line::Line, name::NameMatch, survey::Wire, wires::Wires};
use std::{cmp::Reverse, ops::Range};

/// The frequencies at which a wire could be CLK I/O. The datasheets specify 120 to 347 kHz. This
/// range is two to three times wider on each side, to include a faulty oscillator but not a system
/// clock.
const PLAUSIBLE_CLK_IO_HZ: Range<f64> = 40e3..800e3;

/// The evidence that a wire is CLK I/O, from weakest to strongest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ClockEvidence {
    None,
    /// The wire has a placeholder name, and runs at a plausible frequency.
    FrequencyOnly,
    /// The wire has a conventional name and is not too fast, or has a partial name and a plausible
    /// frequency.
    LikelyName,
    /// The wire has the datasheets' name. It is taken whatever it does, so that a fault is
    /// reported.
    DatasheetName,
}

/// The order of preference between wires. Greater is better, and the fields are compared in turn.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ClockRank {
    evidence: ClockEvidence,
    has_plausible_frequency: bool,
    shallowness: Reverse<usize>,
}

impl ClockRank {
    fn of(wires: &Wires<'_>, wire: Wire) -> Self {
        let name = wires.name(wire, Line::ClkIo);
        let hertz = wires.free_running_hz(wire);
        let has_plausible_frequency =
            hertz.is_some_and(|hertz| PLAUSIBLE_CLK_IO_HZ.contains(&hertz));
        let is_not_too_fast = hertz.is_none_or(|hertz| hertz < PLAUSIBLE_CLK_IO_HZ.end);
        // A user who gives the bus by hand is assumed to give CLK I/O too, unless it has a name.
        let may_go_by_frequency = name.is_placeholder() && !wires.user.mentions_bus();

        let evidence = match wires.name_match(wire, Line::ClkIo) {
            NameMatch::Datasheet | NameMatch::UserGiven => ClockEvidence::DatasheetName,
            NameMatch::Full if is_not_too_fast => ClockEvidence::LikelyName,
            NameMatch::Partial if has_plausible_frequency => ClockEvidence::LikelyName,
            NameMatch::None if has_plausible_frequency && may_go_by_frequency => {
                ClockEvidence::FrequencyOnly
            }
            _ => ClockEvidence::None,
        };
        Self {
            evidence,
            has_plausible_frequency,
            shallowness: Reverse(name.scope_depth),
        }
    }
}

/// Returns those of the `unused` wires that are most likely to be CLK I/O. More than one is a tie.
pub(super) fn find_clk_io(wires: &Wires<'_>, unused: &[Wire]) -> Vec<Wire> {
    match unused.iter().map(|&wire| ClockRank::of(wires, wire)).max() {
        Some(best) if best.evidence > ClockEvidence::None => unused
            .iter()
            .copied()
            .filter(|&wire| ClockRank::of(wires, wire) == best)
            .collect(),
        _ => Vec::new(),
    }
}

/// Returns the wire to measure if the capture turns out to contain no bus.
///
/// This is the user's CLK I/O, or else the only active wire, provided that it runs at a constant
/// rate.
pub(super) fn find_standalone_clock(wires: &Wires<'_>) -> Option<Wire> {
    let mut eligible = wires.eligible_for(Line::ClkIo);
    if wires.user.mentions(Line::ClkIo) {
        return eligible.first().copied();
    }
    // A single edge is taken for a floating probe, and not for activity.
    eligible.retain(|&wire| wires.activity(wire).edge_count > 1);
    match eligible[..] {
        [only] if wires.is_free_running(only) => Some(only),
        _ => None,
    }
}
