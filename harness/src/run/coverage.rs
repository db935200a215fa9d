//! Measures what scenarios catch: every single fault in the catalogue, and good units.
//!
//! Only the virtual bench is told of a fault. The run that judges it sees readings alone.

use super::{Job, Nobody, Outcome, Verdict};
use crate::{
    bench::Interrupt,
    sim::{Fault, Setup, VirtualBench},
};
use rand::{SeedableRng, seq::IndexedRandom};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;
use serde::Serialize;

/// How many units to try, and how they vary.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Trial {
    pub(crate) seed: u64,
    pub(crate) spread: f64,
    pub(crate) good_units: usize,
    /// Units with two or three dot faults at once.
    pub(crate) multiple: usize,
}

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct Tally {
    pub(crate) faults: usize,
    pub(crate) detected: usize,
    /// Named and placed exactly, by one finding each.
    pub(crate) located: usize,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct KindTally {
    pub(crate) kind: &'static str,
    /// Neither the current nor the clock can show it.
    pub(crate) blind_spot: bool,
    #[serde(flatten)]
    pub(crate) tally: Tally,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Coverage {
    format: u32,
    pub(crate) part: String,
    simulated: bool,
    pub(crate) seed: u64,
    pub(crate) spread: f64,
    /// Of the whole catalogue, blind spots included.
    #[serde(flatten)]
    pub(crate) all: Tally,
    pub(crate) observable: Tally,
    pub(crate) kinds: Vec<KindTally>,
    /// Every fault that was not caught, blind spots included.
    pub(crate) escapes: Vec<String>,
    pub(crate) blind_spots: Vec<String>,
    /// Caught, but not named and placed exactly.
    pub(crate) misplaced: Vec<String>,
    /// Here `faults` counts units.
    pub(crate) multiple: Tally,
    pub(crate) good_units: usize,
    pub(crate) false_rejects: usize,
    pub(crate) false_reject_seeds: Vec<u64>,
    pub(crate) most_readings: u32,
    pub(crate) most_bench_seconds: f64,
}

/// What one unit's run came to.
struct Tried {
    detected: bool,
    located: bool,
    verdict: Verdict,
    readings: u32,
    seconds: f64,
}

impl Tried {
    fn new(faults: &[Fault], outcome: &Outcome) -> Self {
        let absent = outcome.had_no_contact() && faults.iter().any(|fault| fault.name() == "empty-socket");
        let named = |fault: &Fault| {
            let spelt = fault.to_string();
            outcome.findings.iter().any(|finding| finding.spelt() == spelt || finding.or.contains(&spelt))
        };
        Self {
            detected: absent || outcome.verdict == Verdict::Fail,
            located: absent || (outcome.findings.len() == faults.len() && faults.iter().all(named)),
            verdict: outcome.verdict,
            readings: outcome.readings,
            seconds: outcome.bench_seconds,
        }
    }
}

type Unit = (Setup, Tried);

fn tally<'a>(units: impl IntoIterator<Item = &'a Unit>) -> Tally {
    units.into_iter().fold(Tally::default(), |sum, (_, tried)| Tally {
        faults: sum.faults + 1,
        detected: sum.detected + usize::from(tried.detected),
        located: sum.located + usize::from(tried.located),
    })
}

/// Two or three dot faults, at different dots.
fn several(dot_faults: &[Fault], count: usize, seed: u64) -> Vec<Fault> {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut faults: Vec<Fault> = Vec::new();
    while let Some(fault) = dot_faults.choose(&mut random).filter(|_| faults.len() < count) {
        if faults.iter().all(|other| other.dot() != fault.dot()) {
            faults.push(fault.clone());
        }
    }
    faults
}

impl Job {
    /// `progress` hears the total each time that a unit is done, from any thread.
    pub(crate) fn coverage(&self, trial: Trial, progress: &(dyn Fn(usize) + Sync)) -> Coverage {
        let catalogue = Fault::catalogue(self.part);
        let dot_faults: Vec<Fault> = catalogue
            .iter()
            .filter(|fault| fault.name().starts_with("dot-") && fault.is_observable())
            .cloned()
            .collect();
        let multiple = (0..trial.multiple)
            .map(|unit| several(&dot_faults, 3 - unit % 3 / 2, trial.seed.wrapping_add(unit as u64)));
        let faults = catalogue.iter().map(|fault| vec![fault.clone()]).chain(multiple);
        let setups: Vec<Setup> = std::iter::repeat_n(Vec::new(), trial.good_units)
            .chain(faults)
            .zip(0..)
            .map(|(faults, unit)| Setup {
                faults,
                spread: trial.spread,
                ..Setup::new(self.part, trial.seed.wrapping_add(unit))
            })
            .collect();
        let (fixture, total) = (VirtualBench::fixture(1), setups.len());
        let run = |setup: Setup| {
            let tried = Tried::new(
                &setup.faults,
                &self.on_virtual(&fixture, setup.clone(), &mut Nobody, &Interrupt::default()),
            );
            progress(total);
            (setup, tried)
        };
        let units: Vec<Unit> = setups.into_par_iter().map(run).collect();
        let (good, faulty) = units.split_at(trial.good_units);
        let (single, multiple) = faulty.split_at(catalogue.len());

        let names = |keep: &dyn Fn(&Fault, &Tried) -> bool| {
            single
                .iter()
                .filter(|(setup, tried)| keep(&setup.faults[0], tried))
                .map(|(setup, _)| setup.faults[0].to_string())
                .collect()
        };
        let kind = |units: &[Unit]| {
            let fault = &units[0].0.faults[0];
            KindTally { kind: fault.name(), blind_spot: !fault.is_observable(), tally: tally(units) }
        };
        let rejected: Vec<u64> =
            good.iter().filter(|(_, tried)| tried.verdict != Verdict::Pass).map(|(setup, _)| setup.seed).collect();
        Coverage {
            format: 1,
            part: self.part.to_string(),
            simulated: true,
            seed: trial.seed,
            spread: trial.spread,
            all: tally(single),
            observable: tally(single.iter().filter(|(setup, _)| setup.faults[0].is_observable())),
            kinds: single.chunk_by(|a, b| a.0.faults[0].name() == b.0.faults[0].name()).map(kind).collect(),
            escapes: names(&|_, tried| !tried.detected),
            blind_spots: names(&|fault, _| !fault.is_observable()),
            misplaced: names(&|_, tried| tried.detected && !tried.located),
            multiple: tally(multiple),
            good_units: good.len(),
            false_rejects: rejected.len(),
            false_reject_seeds: rejected,
            most_readings: good.iter().map(|(_, tried)| tried.readings).max().unwrap_or(0),
            most_bench_seconds: good.iter().map(|(_, tried)| tried.seconds).fold(0.0, f64::max),
        }
    }
}
