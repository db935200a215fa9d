//! The order in which a lot's tests were started, and which units it puts in the sample. No clock is read.

use crate::store::TestStart;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// Beyond so many ways to share a sample between files, every file's worst is taken at once. That is
/// worse than any order, and takes many files that test the same failing units.
const MOST_WAYS: usize = 5000;

/// One test of a unit, with a record or without.
#[derive(Debug, Clone)]
pub(super) struct Attempt {
    pub(super) id: String,
    /// The same for every spelling of a serial, from 0 up.
    pub(super) unit: usize,
    pub(super) passed: Option<bool>,
    pub(super) voided: bool,
    pub(super) station: String,
}

/// A test that counts: its unit, and whether it came to a verdict.
type Step = (usize, bool);

#[derive(Debug, Default)]
pub(super) struct History {
    pub(super) attempts: Vec<Attempt>,
    /// The attempts of each file, in the order in which they were started.
    files: Vec<Vec<usize>>,
}

impl History {
    /// A server has no starts for records of format 1 until their file is synced again. Till then each
    /// station counts as a file, in the order of `attempts`.
    pub(super) fn new(attempts: Vec<Attempt>, starts: &[TestStart]) -> Self {
        let index: HashMap<&str, usize> = attempts
            .iter()
            .enumerate()
            .map(|(at, attempt)| (&*attempt.id, at))
            .collect();
        let follows: HashMap<&str, &str> = starts
            .iter()
            .map(|start| (&*start.id, &*start.previous_id))
            .collect();
        let followed: HashSet<&str> = follows.values().copied().collect();
        let lasts: BTreeSet<&str> = follows
            .keys()
            .copied()
            .filter(|id| !followed.contains(id))
            .collect();
        let file = |last: &str| {
            let back =
                std::iter::successors(Some(last), |id| follows.get(id).copied()).take(starts.len());
            let mut file: Vec<usize> = back.filter_map(|id| index.get(id).copied()).collect();
            file.reverse();
            file
        };
        let mut files: Vec<_> = lasts.into_iter().map(file).collect();
        let mut placed = vec![false; attempts.len()];
        files.iter().flatten().for_each(|at| placed[*at] = true);
        let mut stations = BTreeMap::<&str, Vec<usize>>::new();
        for (at, attempt) in attempts.iter().enumerate().filter(|(at, _)| !placed[*at]) {
            stations.entry(&attempt.station).or_default().push(at);
        }
        files.extend(stations.into_values());
        Self { attempts, files }
    }

    /// The units that were tried before `size` of them had a verdict. The files are interleaved so as to
    /// bring in the most units that are `bad`, as far as that takes to reach `enough`.
    pub(super) fn sample(
        &self,
        size: usize,
        counts: &dyn Fn(&Attempt) -> bool,
        bad: &dyn Fn(usize) -> bool,
        enough: usize,
    ) -> BTreeSet<usize> {
        let reach = |file: &Vec<usize>| {
            let (attempts, mut judged) =
                (file.iter().map(|at| &self.attempts[*at]), HashSet::new());
            let steps = attempts
                .filter(|attempt| counts(attempt))
                .map(|attempt| (attempt.unit, attempt.passed.is_some()));
            let within = |&(unit, verdict): &Step| {
                let has_room = judged.len() < size;
                judged.extend(verdict.then_some(unit));
                has_room
            };
            steps.take_while(within).collect::<Vec<_>>()
        };
        let files: Vec<_> = self.files.iter().map(reach).collect();
        let parts = files
            .iter()
            .zip(worst_cuts(&files, size, bad, enough))
            .map(|(file, cut)| file.split_at(cut));
        let (taken, rest): (Vec<_>, Vec<_>) = parts.unzip();
        let (mut sample, mut judged, forced) = (BTreeSet::new(), HashSet::new(), taken.concat());
        for (at, &(unit, verdict)) in forced.iter().chain(rest.into_iter().flatten()).enumerate() {
            if at < forced.len() || judged.len() < size {
                sample.insert(unit);
                judged.extend(verdict.then_some(unit));
            }
        }
        sample
    }
}

/// What the first steps of some files bring to the sample. A unit that several files have is kept by
/// name, so that it counts once, and the others by number.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Share {
    own_bad: usize,
    shared_bad: BTreeSet<usize>,
    shared_judged: BTreeSet<usize>,
    /// One of the files ends on a verdict, which may be the one that fills the sample.
    ends_on_verdict: bool,
}

impl Share {
    fn with(&self, other: &Self) -> Self {
        Self {
            own_bad: self.own_bad + other.own_bad,
            shared_bad: &self.shared_bad | &other.shared_bad,
            shared_judged: &self.shared_judged | &other.shared_judged,
            ends_on_verdict: self.ends_on_verdict || other.ends_on_verdict,
        }
    }
}

/// Where it is worth leaving a file: at its start, and after each bad unit. Each place comes with its
/// share, and the verdicts on units of its own.
fn cuts(
    file: &[Step],
    is_shared: &dyn Fn(usize) -> bool,
    bad: &dyn Fn(usize) -> bool,
    enough: usize,
) -> Vec<(usize, Share, usize)> {
    let (mut share, mut tried, mut judged) = (Share::default(), HashSet::new(), HashSet::new());
    let mut cuts = vec![(0, share.clone(), 0)];
    for (end, &(unit, verdict)) in (1..).zip(file) {
        share
            .shared_judged
            .extend((verdict && is_shared(unit)).then_some(unit));
        judged.extend((verdict && !is_shared(unit)).then_some(unit));
        if tried.insert(unit) && bad(unit) && cuts.len() <= enough {
            share.shared_bad.extend(is_shared(unit).then_some(unit));
            share.own_bad += usize::from(!is_shared(unit));
            cuts.push((
                end,
                Share {
                    ends_on_verdict: verdict,
                    ..share.clone()
                },
                judged.len(),
            ));
        }
    }
    cuts
}

/// How many steps to take of each file: a knapsack, with the sample's size to spend.
fn worst_cuts(
    files: &[Vec<Step>],
    size: usize,
    bad: &dyn Fn(usize) -> bool,
    enough: usize,
) -> Vec<usize> {
    let mut holders = HashMap::<usize, HashSet<usize>>::new();
    for (at, file) in files.iter().enumerate() {
        for (unit, _) in file {
            holders.entry(*unit).or_default().insert(at);
        }
    }
    let choices: Vec<_> = files
        .iter()
        .map(|file| cuts(file, &|unit| holders[&unit].len() > 1, bad, enough))
        .collect();
    let mut ways = BTreeMap::from([(Share::default(), (0, Vec::new()))]);
    for cuts in &choices {
        for (share, (spent, ends)) in std::mem::take(&mut ways) {
            for (end, more, cost) in cuts {
                let (share, spent) = (share.with(more), spent + cost);
                let fits =
                    spent + share.shared_judged.len() < size + usize::from(share.ends_on_verdict);
                if fits && ways.get(&share).is_none_or(|(least, _)| spent < *least) {
                    ways.insert(share, (spent, [&ends[..], &[*end]].concat()));
                }
            }
            if ways.len() > MOST_WAYS {
                return choices.iter().map(|cuts| cuts[cuts.len() - 1].0).collect();
            }
        }
    }
    let worst = ways
        .into_iter()
        .max_by_key(|(share, _)| share.own_bad + share.shared_bad.len());
    worst.map_or_else(|| vec![0; files.len()], |(_, (_, ends))| ends)
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    /// The most bad units in the sample, over every interleaving.
    fn by_trying_all(
        files: &mut [&[Step]],
        size: usize,
        so_far: &mut Vec<Step>,
        bad: &dyn Fn(usize) -> bool,
    ) -> usize {
        let distinct = |keep: &dyn Fn(&Step) -> bool| {
            so_far
                .iter()
                .filter(|step| keep(step))
                .map(|step| step.0)
                .collect::<HashSet<_>>()
                .len()
        };
        let (mut most, full) = (
            distinct(&|step| bad(step.0)),
            distinct(&|step| step.1) >= size,
        );
        for at in (0..files.len()).filter(|_| !full) {
            let whole = files[at];
            let Some((step, rest)) = whole.split_first() else {
                continue;
            };
            so_far.push(*step);
            files[at] = rest;
            most = most.max(by_trying_all(files, size, so_far, bad));
            files[at] = whole;
            so_far.pop();
        }
        most
    }

    #[test]
    fn no_interleaving_is_worse_than_the_one_that_is_taken() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        for round in 0..600 {
            let (size, apart, bad) = (random.random_range(1..6), round % 2 == 0, |unit: usize| {
                unit.is_multiple_of(3)
            });
            let mut file = |at: usize| -> Vec<Step> {
                let steps = 0..random.random_range(0..5);
                steps
                    .map(|_| {
                        (
                            random.random_range(0..8) + if apart { 10 * at } else { 0 },
                            random.random_bool(0.8),
                        )
                    })
                    .collect()
            };
            let files: Vec<_> = (0..1 + round % 3).map(&mut file).collect();
            let attempts = files.iter().enumerate().flat_map(|(at, file)| {
                file.iter().map(move |&(unit, verdict)| Attempt {
                    id: String::new(),
                    unit,
                    passed: verdict.then_some(true),
                    voided: false,
                    station: at.to_string(),
                })
            });
            let taken = History::new(attempts.collect(), &[])
                .sample(size, &|_| true, &bad, 20)
                .into_iter()
                .filter(|unit| bad(*unit))
                .count();
            let worst = by_trying_all(
                &mut files.iter().map(Vec::as_slice).collect::<Vec<_>>(),
                size,
                &mut Vec::new(),
                &bad,
            );
            assert!(
                taken == worst || (taken > worst && !apart),
                "{taken} for {worst} in {size} of {files:?}"
            );
        }
    }
}
