//! What may be faulty, and which of it to look at next.

use super::{
    Dot,
    estimate::{Estimate, estimates},
    ledger::ReadingLog,
    task::{Fellowship, Task},
};
use crate::reading::Integration;
use std::collections::BTreeMap;

/// The alarm is at this share of what the mildest fault would add or take. A faulty dot among
/// weak fellows takes a fifth less.
const ALARM: f64 = 0.62;
/// A group counts by itself from so many times the alarm, since another fault may cancel a dot's in
/// its other group.
const GROUP_ALARM: f64 = 1.25;
/// A half, or its part of a row, shows in one probe alone, which unevenness and ripple can put off by
/// nearly this much.
const GROSS_ALARM: f64 = 0.5;
/// Nothing is cleared until its estimate is so many times its doubt from what an open one among weak
/// fellows would give.
const CLEARANCE: f64 = 4.5;
const OPEN: f64 = -0.85;
/// With more doubt than this in each dot, many will have to be read alone, so many at a time.
const VAGUE: f64 = 0.13;
const BATCH: usize = 25;
/// Dots that seem to spread so many times as much as is allowed for may be a noisy meter.
const MAY_BE_NOISE: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Suspect {
    Dot(Dot),
    /// A digit and its column.
    Column(usize, usize),
    Digit(usize),
    Row(usize),
    /// A half and its row.
    HalfRow(usize, usize),
    Half(usize),
    /// By its observation.
    Group(usize),
}

impl Suspect {
    /// Each suspect, with every observation that has it, and how many good dots' worth of it that has.
    pub(super) fn signatures(ledger: &ReadingLog<'_>) -> Vec<(Self, Vec<(usize, f64)>)> {
        let mut signatures: BTreeMap<Self, Vec<(usize, f64)>> = BTreeMap::new();
        for (at, observation) in ledger.observations.iter().enumerate() {
            for &dot in observation.dots.iter().filter(|dot| ledger.is_sound(**dot)) {
                let (Dot { digit, row, column }, half) = (dot, dot.half(ledger.digits));
                let lines = [
                    Self::Column(digit, column),
                    Self::Digit(digit),
                    Self::Row(row),
                    Self::HalfRow(half, row),
                ];
                for suspect in lines.into_iter().chain([Self::Dot(dot), Self::Half(half)]) {
                    let signature = signatures.entry(suspect).or_default();
                    match signature.last_mut() {
                        Some((last, dots)) if *last == at => *dots += ledger.health[dot.index()],
                        _ => signature.push((at, ledger.health[dot.index()])),
                    }
                }
            }
        }
        signatures
            .into_iter()
            .chain((1..=ledger.groups).map(|at| (Self::Group(at), vec![(at, 1.0)])))
            .collect()
    }
}

fn is_alarming(estimate: &Estimate, ledger: &ReadingLog<'_>) -> bool {
    let allowed = &ledger.limits.allowances;
    let mildest = if estimate.excess < 0.0 {
        1.0 - allowed.weak_dot
    } else {
        allowed.shorted_dot - 1.0
    };
    let alarm = match estimate.suspect {
        Suspect::Group(_) => ALARM * mildest * GROUP_ALARM,
        Suspect::HalfRow(..) | Suspect::Half(_) => GROSS_ALARM,
        _ => ALARM * mildest,
    };
    estimate.excess.abs() > alarm
}

fn may_be_open(estimate: &Estimate) -> bool {
    matches!(
        estimate.suspect,
        Suspect::Dot(_) | Suspect::Column(..) | Suspect::Digit(_)
    ) && estimate.excess - CLEARANCE * estimate.doubt < OPEN
}

pub(super) fn are_groups_sound(ledger: &ReadingLog<'_>) -> bool {
    let (estimates, spread) = estimates(ledger);
    let mut groups = estimates
        .iter()
        .filter(|estimate| matches!(estimate.suspect, Suspect::Group(_)));
    spread <= MAY_BE_NOISE * ledger.limits.allowances.dot_spread
        && !groups.any(|group| is_alarming(group, ledger))
}

/// `None` once everything is cleared or settled.
pub(super) fn next(ledger: &mut ReadingLog<'_>) -> Option<Task> {
    ledger
        .doubted
        .retain(|dot| !ledger.settled.contains(&Suspect::Dot(*dot)));
    if let Some(dot) = ledger.doubted.pop() {
        return Some(Task::Switch(dot));
    }
    let (mut open, spread) = estimates(ledger);
    if spread > MAY_BE_NOISE * ledger.limits.allowances.dot_spread
        && !std::mem::replace(&mut ledger.noise_checked, true)
    {
        return Some(Task::CheckNoise);
    }
    open.retain(|estimate| {
        !ledger.settled.contains(&estimate.suspect)
            && (is_alarming(estimate, ledger) || may_be_open(estimate))
    });
    // What is alarming comes first, and then dots, whose readings also clear their columns.
    let rank = |estimate: &Estimate| {
        (
            is_alarming(estimate, ledger),
            matches!(estimate.suspect, Suspect::Dot(_)),
        )
    };
    open.sort_by(|a, b| match (rank(a), rank(b)) {
        ((true, _), (true, _)) => b.significance().total_cmp(&a.significance()),
        (of_a, of_b) => of_b.cmp(&of_a).then(a.excess.total_cmp(&b.excess)),
    });
    let unread =
        |dot: &Dot| !ledger.glanced.contains(dot) && !ledger.settled.contains(&Suspect::Dot(*dot));
    let first = open.first()?;
    Some(match first.suspect {
        Suspect::Dot(dot) if !unread(&dot) => Task::Switch(dot),
        Suspect::Dot(_) => {
            let dots = open.iter().filter_map(|estimate| match estimate.suspect {
                Suspect::Dot(dot) => Some(dot).filter(unread),
                _ => None,
            });
            Task::Glance(
                dots.take(if first.doubt > VAGUE { BATCH } else { 1 })
                    .collect(),
            )
        }
        Suspect::Group(at) => {
            let dots = ledger.observations[at]
                .dots
                .iter()
                .copied()
                .filter(unread)
                .collect();
            ledger.settled.insert(first.suspect);
            Task::Glance(dots)
        }
        Suspect::Column(digit, _) => Task::Compare(Fellowship::Columns(digit), Integration::Normal),
        Suspect::Digit(_) | Suspect::Half(_) => {
            Task::Compare(Fellowship::Digits, Integration::Normal)
        }
        Suspect::Row(_) | Suspect::HalfRow(..) => {
            Task::Compare(Fellowship::Rows, Integration::Normal)
        }
    })
}
