//! The pieces of a scan: what each reads, and what it makes of the readings.
//!
//! Only a reading beside its own fellows ever condemns anything, unless it draws nothing at all.

use super::{
    Dot, Pattern, added,
    ledger::{Follows, Hopeless, LIVE, Line, ReadingLog},
    pattern::{groups, probes},
    suspect::{self, Suspect},
};
use crate::{
    multiplex::{clocks, duty},
    reading::{CurrentSample, Integration},
};
use dotbench_model::{
    display::Control,
    units::{Amps, median},
};

/// A dot that adds less than this share of the average one needs no fellow to be known for inert.
const SURELY_NOTHING: f64 = 0.12;
/// Unevenness and ripple together put a quick reading of one dot off by less than this factor.
const ROUGH: f64 = 1.55;
/// Ripple puts a line's share of its fellows off by less than this factor.
const RIPPLE: f64 = 1.25;
/// Lines with this share of the best one's current are the fellows that the rest are held to.
const FELLOW: f64 = 0.55;
/// The median of so many fellows stands even if one of them is faulty.
const FELLOWS: usize = 4;
/// Drift, and the spread of the fellows, leave a dot that was weighed in doubt by this share.
const WEIGHED: f64 = 0.05;
/// So many dots are read alone between two readings of the blank display.
const GLANCES_A_BLANK: usize = 5;
/// A solid digit that adds more than so many dots is lit.
const LIT: f64 = 5.0;
/// A neighbour that adds less than this share of a dot was on already.
const ADDS: f64 = 0.5;
/// With more inert dots, the blank current cannot say which are on.
const MOST_STUCK: usize = 6;

/// Things that should draw alike.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Fellowship {
    Digits,
    /// Of each half.
    Rows,
    /// Of this digit.
    Columns(usize),
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Task {
    /// The blank display and one set of groups, which show a dot that draws too much or too little, and
    /// not which. Faults that cancel, and whole lines, are left to a camera.
    Screen,
    /// The blank display, the groups and the probes. Of a good unit nothing more is read.
    Survey,
    CheckNoise,
    /// Each dot alone, for a better estimate.
    Glance(Vec<Dot>),
    /// Whether turning a dot on adds anything.
    Switch(Dot),
    /// A dot and its fellows, each alone and over a long time.
    Weigh(Dot),
    /// Whether a dot's extra current is a neighbour's: turning that one on then adds nothing.
    Couple(Dot),
    Compare(Fellowship, Integration),
    /// A digit that shares its RAM with a later one is blanked by it, unless it is written last.
    WriteLast(usize),
    /// How much of the blank current follows the brightness.
    Dim,
    /// What a fellow of each inert dot draws.
    Match,
}

fn neighbours(dot: Dot, ledger: &ReadingLog<'_>) -> impl Iterator<Item = Dot> {
    let beside = move |other: &Dot| {
        other.digit == dot.digit
            && other.row.abs_diff(dot.row) + other.column.abs_diff(dot.column) == 1
    };
    ledger
        .dots()
        .filter(beside)
        .filter(|other| ledger.is_sound(*other))
}

impl Fellowship {
    /// Each member's dots. They come in runs of fellows, of [`Self::size`].
    fn members(self, ledger: &ReadingLog<'_>) -> Vec<Vec<Dot>> {
        let digits = ledger.digits;
        let member = |at: usize| {
            let belongs = |dot: &Dot| match self {
                Self::Digits => dot.digit == at,
                Self::Rows => (dot.half(digits), dot.row) == (at / 5, at % 5),
                Self::Columns(digit) => (dot.digit, dot.column) == (digit, at),
            };
            ledger.dots().filter(belongs).collect()
        };
        (0..if self == Self::Rows {
            10
        } else {
            self.size(digits)
        })
            .map(member)
            .collect()
    }

    fn size(self, digits: usize) -> usize {
        if self == Self::Digits { digits } else { 5 }
    }

    fn suspects(self, digits: usize) -> Vec<Suspect> {
        match self {
            Self::Digits => (0..digits)
                .map(Suspect::Digit)
                .chain((0..2).map(Suspect::Half))
                .collect(),
            Self::Rows => (0..5)
                .flat_map(|row| {
                    [
                        Suspect::Row(row),
                        Suspect::HalfRow(0, row),
                        Suspect::HalfRow(1, row),
                    ]
                })
                .collect(),
            Self::Columns(digit) => (0..5)
                .map(|column| Suspect::Column(digit, column))
                .collect(),
        }
    }
}

impl Task {
    pub(super) fn patterns(&self, ledger: &ReadingLog<'_>) -> Vec<Pattern> {
        let long = |dots: Vec<Dot>| Pattern::of(dots).over(Integration::Long);
        let each_long =
            |dots: &mut dyn Iterator<Item = Vec<Dot>>| Pattern::between_blanks(dots.map(long), 1);
        match *self {
            Self::Screen => {
                let [set, _] = groups(ledger.digits);
                std::iter::once(Vec::new())
                    .chain(set)
                    .map(Pattern::of)
                    .collect()
            }
            Self::Survey => {
                let lit = groups(ledger.digits)
                    .into_iter()
                    .flatten()
                    .chain(probes(ledger.digits));
                std::iter::once(Vec::new())
                    .chain(lit)
                    .map(Pattern::of)
                    .collect()
            }
            Self::CheckNoise => Vec::new(),
            Self::Glance(ref dots) if dots.len() <= 1 => {
                dots.iter().map(|dot| Pattern::of([*dot])).collect()
            }
            Self::Glance(ref dots) => {
                Pattern::between_blanks(dots.iter().map(|dot| Pattern::of([*dot])), GLANCES_A_BLANK)
            }
            Self::Switch(dot) => Pattern::between_blanks([Pattern::of([dot])], 1),
            // The dot comes first and last, so that drift takes it as it takes its fellows.
            Self::Weigh(dot) => each_long(
                &mut [dot]
                    .into_iter()
                    .chain(ledger.fellows(dot, FELLOWS))
                    .chain([dot])
                    .map(|dot| vec![dot]),
            ),
            Self::Couple(dot) => each_long(
                &mut [vec![dot]]
                    .into_iter()
                    .chain(neighbours(dot, ledger).map(|other| vec![dot, other])),
            ),
            Self::Compare(fellowship, integration) => {
                let members = fellowship
                    .members(ledger)
                    .into_iter()
                    .map(|dots| Pattern::of(dots).over(integration));
                Pattern::between_blanks(members, fellowship.size(ledger.digits))
            }
            Self::WriteLast(digit) => {
                let solid = Pattern::of(ledger.dots().filter(|dot| dot.digit == digit));
                Pattern::between_blanks(
                    [Pattern {
                        written_last: true,
                        ..solid
                    }],
                    1,
                )
            }
            // A dot that is on ripples.
            Self::Dim => {
                let dim = Pattern {
                    control: Control::DIMMEST,
                    ..Pattern::of([])
                };
                vec![dim.clone(), long(Vec::new()), dim]
            }
            Self::Match => {
                let fellows = ledger
                    .inert()
                    .into_iter()
                    .flat_map(|dot| ledger.fellows(dot, 1));
                [long(Vec::new())]
                    .into_iter()
                    .chain(fellows.flat_map(|dot| [long(vec![dot]), long(Vec::new())]))
                    .collect()
            }
        }
    }

    /// Enters the readings of its patterns, and gives the next task unless the module is done.
    pub(super) fn conclude(
        &self,
        ledger: &mut ReadingLog<'_>,
        patterns: &[Pattern],
        samples: &[CurrentSample],
    ) -> Option<Self> {
        ledger.enter(
            patterns,
            samples,
            matches!(self, Self::Screen | Self::Survey | Self::Glance(_)),
        );
        let added = added(patterns, samples);
        let follow_up = match *self {
            Self::Screen => {
                ledger.groups = patterns.len() - 1;
                if !ledger.is_dark() && suspect::are_groups_sound(ledger) {
                    return None;
                }
                *ledger = ReadingLog::new(ledger.digits, ledger.limits);
                return Some(Self::Survey);
            }
            Self::Survey => {
                ledger.groups = groups(ledger.digits).iter().map(Vec::len).sum();
                None
            }
            Self::CheckNoise => None,
            Self::Glance(ref dots) => {
                ledger.glanced.extend(dots);
                None
            }
            Self::Switch(dot) => switch(ledger, dot, added[0] / ledger.unit()),
            Self::Weigh(dot) => {
                weigh(ledger, dot, &added);
                None
            }
            Self::Couple(dot) => {
                let coupled = added[1..]
                    .iter()
                    .any(|both| *both - added[0] < ledger.unit() * ADDS);
                ledger.coupled.insert(dot, coupled);
                return explain(ledger);
            }
            Self::Compare(fellowship, integration) => {
                compare(ledger, fellowship, integration, &added)
            }
            Self::WriteLast(_) => {
                ledger.hopeless = (added[0] > ledger.unit() * LIT).then_some(Hopeless::Addressing);
                None
            }
            Self::Dim => {
                let dim = (samples[0].amps + samples[2].amps) / 2.0;
                let amps = (samples[1].amps - dim) / (1.0 - duty(clocks(Control::DIMMEST), 0.0));
                ledger.follows = Follows {
                    amps,
                    if_stuck: None,
                };
                let (inert, dots) = (
                    ledger.inert().len(),
                    (amps - ledger.limits.driver_bias) / ledger.unit(),
                );
                return (inert <= MOST_STUCK
                    && (1.0 / ROUGH..ROUGH).contains(&(dots / inert as f64)))
                .then_some(Self::Match);
            }
            Self::Match => {
                ledger.follows.if_stuck = Some(added.into_iter().sum());
                return None;
            }
        };
        if ledger.hopeless.is_some() {
            return None;
        }
        if ledger.is_dark() {
            ledger.hopeless = Some(Hopeless::Dark);
            return None;
        }
        follow_up
            .or_else(|| {
                if ledger.has_too_many_faults() {
                    None
                } else {
                    suspect::next(ledger)
                }
            })
            .or_else(|| explain(ledger))
    }
}

/// Once all the faulty dots are known: what tells one cause from another that draws the same.
fn explain(ledger: &ReadingLog<'_>) -> Option<Task> {
    let heavy = ledger
        .faulty_dots
        .iter()
        .find(|(dot, share)| **share > 1.0 && !ledger.coupled.contains_key(dot));
    heavy
        .map(|(dot, _)| Task::Couple(*dot))
        .or_else(|| (!ledger.inert().is_empty()).then_some(Task::Dim))
}

/// `share` is of the average dot, from one quick reading.
fn switch(ledger: &mut ReadingLog<'_>, dot: Dot, share: f64) -> Option<Task> {
    let allowed = ledger.limits.allowances;
    if share >= SURELY_NOTHING
        && (allowed.is_faulty(share / ROUGH) || allowed.is_faulty(share * ROUGH))
    {
        return Some(Task::Weigh(dot));
    }
    ledger.settle(dot, share);
    None
}

/// `added` is the dot's, its fellows', and the dot's again.
fn weigh(ledger: &mut ReadingLog<'_>, dot: Dot, added: &[Amps]) {
    let [first, ref fellows @ .., last] = *added else {
        unreachable!("the dot is read twice")
    };
    // Fellows that are far from the average dot are faulty themselves.
    let (unit, allowed) = (ledger.unit(), ledger.limits.allowances);
    let fellows = fellows
        .iter()
        .copied()
        .filter(|fellow| !allowed.is_faulty(*fellow / unit));
    let share = (first + last) / 2.0 / median(fellows).unwrap_or(unit);
    ledger.settle(dot, share);
    // As for any reading, one that stays within its doubt of a limit fails.
    if allowed.is_faulty(share * (1.0 - WEIGHED)) || allowed.is_faulty(share * (1.0 + WEIGHED)) {
        ledger.faulty_dots.entry(dot).or_insert(share);
    }
}

fn compare(
    ledger: &mut ReadingLog<'_>,
    fellowship: Fellowship,
    integration: Integration,
    added: &[Amps],
) -> Option<Task> {
    let (members, allowed, unit) = (
        fellowship.members(ledger),
        ledger.limits.allowances,
        ledger.unit(),
    );
    let level = |(dots, amps): (&Vec<Dot>, &Amps)| {
        Some(ledger.expected(dots))
            .filter(|dots| *dots > LIVE)
            .map(|dots| *amps / dots / unit)
    };
    let levels: Vec<Option<f64>> = members.iter().zip(added).map(level).collect();
    let mut shares = Vec::new();
    for levels in levels.chunks(fellowship.size(ledger.digits)) {
        let most = levels.iter().flatten().copied().fold(0.0, f64::max);
        let fellows = median(
            levels
                .iter()
                .flatten()
                .copied()
                .filter(|level| *level >= FELLOW * most),
        );
        // Where all draw nothing, the rest of the display is the measure.
        let fellows = fellows
            .filter(|level| ledger.rounded(*level) > 0.0)
            .unwrap_or(1.0);
        shares.extend(
            levels
                .iter()
                .map(|level| level.map_or(1.0, |level| ledger.rounded(level / fellows))),
        );
    }
    let in_doubt =
        |share: &f64| allowed.is_faulty(share / RIPPLE) != allowed.is_faulty(share * RIPPLE);
    if fellowship == Fellowship::Rows
        && integration == Integration::Normal
        && shares.iter().any(in_doubt)
    {
        return Some(Task::Compare(fellowship, Integration::Long));
    }
    ledger.settled.extend(fellowship.suspects(ledger.digits));
    for (dots, &share) in members.iter().zip(&shares) {
        let sound: Vec<Dot> = dots
            .iter()
            .copied()
            .filter(|dot| ledger.is_sound(*dot))
            .collect();
        match fellowship {
            Fellowship::Columns(_) if share == 0.0 => {
                sound.into_iter().for_each(|dot| ledger.settle(dot, 0.0))
            }
            Fellowship::Columns(_) if allowed.is_faulty(share) || in_doubt(&share) => {
                ledger.doubted.extend(sound)
            }
            Fellowship::Digits | Fellowship::Rows if allowed.is_faulty(share) => {
                dots.iter()
                    .for_each(|dot| ledger.health[dot.index()] = share);
                ledger.faulty_dots.retain(|dot, _| !dots.contains(dot));
            }
            _ => {}
        }
    }
    match fellowship {
        Fellowship::Digits => {
            let faulty = shares
                .iter()
                .enumerate()
                .filter(|(_, share)| allowed.is_faulty(**share));
            ledger
                .faulty_lines
                .extend(faulty.map(|(digit, share)| (Line::Digit(digit), *share)));
            shares
                .iter()
                .position(|share| *share == 0.0)
                .map(Task::WriteLast)
        }
        Fellowship::Rows => {
            for row in 0..5 {
                let halves = [shares[row], shares[5 + row]];
                ledger
                    .faulty_lines
                    .extend(match halves.map(|share| allowed.is_faulty(share)) {
                        [false, false] => None,
                        [true, true] => Some((Line::Row(row, None), halves[0].midpoint(halves[1]))),
                        [_, right] => Some((
                            Line::Row(row, Some(right.into())),
                            halves[usize::from(right)],
                        )),
                    });
            }
            None
        }
        // Some of an odd column's dots may be sound, so each is read alone.
        Fellowship::Columns(_) => {
            let odd = members
                .into_iter()
                .zip(shares)
                .filter(|(_, share)| *share > 0.0 && !(1.0 / RIPPLE..RIPPLE).contains(share));
            let dots: Vec<Dot> = odd
                .flat_map(|(dots, _)| dots)
                .filter(|dot| !ledger.glanced.contains(dot))
                .collect();
            (!dots.is_empty()).then_some(Task::Glance(dots))
        }
    }
}
