//! RST and CLK I/O, which a capture may lack, and which other lines can resemble.

use super::{
    CLOCK, DATA, LOAD, RESET, SDCLK,
    candidate::Trial,
    name::Hint,
    wires::{FEW_EDGES, Wires},
};
use std::{cmp::Reverse, ops::Range};

/// Wide enough to take in a faulty oscillator, and not a system clock.
const OSCILLATOR_HZ: Range<f64> = 40e3..800e3;

/// The wire that is taken for a line, and what else it might be: another wire, or none.
#[derive(Debug, Default)]
pub(super) struct Finding {
    pub(super) taken: Option<usize>,
    pub(super) doubts: Vec<Option<usize>>,
}

/// How a wire lies beside the words, from the least like RST to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    LowInAWord,
    High,
    /// It pulses low before the words, and between them too.
    Repeats,
    /// It is low from the start, rises before the words, and stays high.
    Rises,
    /// It falls and rises before the words, and stays high.
    Pulses,
}

fn shape(wires: &Wires<'_>, bus: &Trial, wire: usize) -> Shape {
    let (activity, words) = (wires.activity(wire), bus.framing(wires));
    let early = activity
        .times
        .iter()
        .filter(|at| words.first.is_none_or(|first| **at < first))
        .count() as u64;
    let selects = {
        let own = &wires.survey.framings[wire][bus.wires[SDCLK]];
        2 * own.whole > wires.survey.pulses[wire] && own.senses[bus.wires[DATA]].moves
    };
    match (activity.starts_high, activity.edges) {
        _ if words.low >> wire & 1 == 1 && words.whole > 0 => Shape::LowInAWord,
        _ if !activity.ends_high() || selects || early == 0 || activity.edges > FEW_EDGES => {
            Shape::High
        }
        (Some(false), 1) => Shape::Rises,
        (_, edges) if edges == early && edges <= 6 => Shape::Pulses,
        _ => Shape::Repeats,
    }
}

/// `free` are the wires that are no other line.
pub(super) fn reset(wires: &Wires<'_>, bus: &Trial, free: &[usize]) -> Finding {
    let (hint, name) = (
        |wire: usize| wires.hint(wire, RESET),
        |wire: usize| wires.name(wire, RESET),
    );
    let (shape, load) = (
        |wire: usize| shape(wires, bus, wire),
        wires.name(bus.wires[LOAD], LOAD),
    );
    let is_bus_named = bus.hint(wires) >= Hint::Whole;
    let is_designs =
        |wire: usize| shape(wire) == Shape::LowInAWord && name(wire).may_be_a_designs_reset();
    let claim = |wire: usize| match (shape(wire), hint(wire).min(Hint::Whole)) {
        (Shape::Pulses, Hint::Whole) => 7,
        (Shape::Rises | Shape::Repeats, Hint::Whole) if is_bus_named => 7,
        (Shape::Pulses, _) => 6,
        (_, Hint::Whole) if is_bus_named || !is_designs(wire) => {
            4 + u8::from(shape(wire) > Shape::High)
        }
        (Shape::Rises | Shape::Repeats, Hint::Part) => 3,
        (Shape::Rises | Shape::Repeats, _) if name(wire).is_nameless() => 2,
        (Shape::Rises, _) if name(wire).depth <= load.depth => 1,
        _ => 0,
    };
    let mut free: Vec<usize> = free
        .iter()
        .copied()
        .filter(|wire| {
            !name(*wire).is_register(&load) && wires.activity(*wire).starts_high.is_some()
        })
        .collect();
    free.sort_by_cached_key(|wire| {
        (
            Reverse(claim(*wire)),
            Reverse(hint(*wire)),
            name(*wire).depth,
        )
    });
    let taken = free.first().copied().filter(|wire| claim(*wire) > 0);
    let best = taken.map_or(0, claim);
    let is_doubt = |wire: usize| match hint(wire) {
        Hint::None if best == 7 && is_bus_named => false,
        Hint::None => {
            claim(wire) == 6
                || (best < 4
                    && name(wire).is_nameless()
                    && (1..=2).contains(&wires.activity(wire).edges))
        }
        Hint::Part
            if best == 7
                || (best >= 4 && taken.is_some_and(|taken| hint(taken) >= Hint::Whole)) =>
        {
            false
        }
        _ => !is_designs(wire) || best < 4,
    };
    let others = free
        .iter()
        .copied()
        .filter(|wire| Some(*wire) != taken && is_doubt(*wire))
        .map(Some);
    Finding {
        taken,
        doubts: others.chain((best == 1).then_some(None)).collect(),
    }
}

/// The wires that could be CLK I/O. With `by_behaviour`, that takes in those with only a number.
pub(super) fn clocks(wires: &Wires<'_>, free: &[usize], by_behaviour: bool) -> Vec<usize> {
    let oscillates = |wire: usize| {
        wires
            .steady_hz(wire)
            .is_some_and(|hertz| OSCILLATOR_HZ.contains(&hertz))
    };
    let claim = |wire: &usize| match wires.hint(*wire, CLOCK) {
        Hint::Own | Hint::Given => 3,
        Hint::Whole
            if wires
                .steady_hz(*wire)
                .is_none_or(|hertz| hertz < OSCILLATOR_HZ.end) =>
        {
            2
        }
        Hint::Part if oscillates(*wire) => 2,
        Hint::None => {
            u8::from(by_behaviour && wires.name(*wire, CLOCK).is_nameless() && oscillates(*wire))
        }
        _ => 0,
    };
    let rank = |wire: &usize| {
        (
            claim(wire),
            oscillates(*wire),
            Reverse(wires.name(*wire, CLOCK).depth),
        )
    };
    let best = free.iter().map(rank).max().filter(|(claim, ..)| *claim > 0);
    free.iter()
        .copied()
        .filter(|wire| Some(rank(wire)) == best)
        .collect()
}

/// The one wire that moves, if it is a clock. A single edge is a probe that floats.
pub(super) fn lone_clock(wires: &Wires<'_>) -> Option<usize> {
    let moving: Vec<usize> = wires
        .open_to(CLOCK)
        .into_iter()
        .filter(|wire| wires.activity(*wire).edges > 1)
        .collect();
    moving
        .first()
        .copied()
        .filter(|wire| moving.len() == 1 && wires.steady_hz(*wire).is_some())
}
