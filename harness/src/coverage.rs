//! Measures what scenarios catch: every single fault in the catalogue, and good units.
//!
//! Only the virtual bench is told of a fault. The run that judges it sees readings alone.

use crate::builtin::PROFILES;
use dotbench_analysis::outcome::{
    BenchKind, Outcome, Verdict,
    coverage::{CoverageReport, FaultKindTally, FaultTally},
};
use dotbench_engine::run::Job;
use dotbench_simulator::{DisplayFault, SimulationSetup, UnitVariation, VirtualBench};
use rand::{SeedableRng, seq::IndexedRandom};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

/// How many units to try, and how they vary.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Trial {
    pub(crate) seed: u64,
    pub(crate) build: UnitVariation,
    pub(crate) camera: bool,
    pub(crate) good_units: usize,
    /// Units with two or three dot faults at once.
    pub(crate) multiple: usize,
    /// Of each kind of fault, at most so many are tried.
    pub(crate) sample: usize,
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
    fn new(faults: &[DisplayFault], outcome: &Outcome) -> Self {
        let absent =
            outcome.had_no_contact() && faults.iter().any(|fault| fault.name() == "empty-socket");
        let named = |fault: &DisplayFault| {
            let spelt = fault.to_string();
            outcome
                .findings
                .iter()
                .any(|finding| finding.spelt() == spelt || finding.or.contains(&spelt))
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

type Unit = (SimulationSetup, Tried);

fn tally<'a>(units: impl IntoIterator<Item = &'a Unit>) -> FaultTally {
    units
        .into_iter()
        .fold(FaultTally::default(), |sum, (_, tried)| FaultTally {
            faults: sum.faults + 1,
            detected: sum.detected + usize::from(tried.detected),
            located: sum.located + usize::from(tried.located),
        })
}

fn sampled(catalogue: &[DisplayFault], trial: Trial) -> Vec<DisplayFault> {
    let mut random = Pcg64Mcg::seed_from_u64(trial.seed);
    let kinds = catalogue.chunk_by(|a, b| a.name() == b.name());
    kinds
        .flat_map(|kind| {
            if kind.len() <= trial.sample {
                kind.to_vec()
            } else {
                kind.sample(&mut random, trial.sample).cloned().collect()
            }
        })
        .collect()
}

/// Two or three dot faults, at different dots.
fn several(dot_faults: &[DisplayFault], count: usize, seed: u64) -> Vec<DisplayFault> {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut faults: Vec<DisplayFault> = Vec::new();
    while let Some(fault) = dot_faults
        .choose(&mut random)
        .filter(|_| faults.len() < count)
    {
        if faults.iter().all(|other| other.dot() != fault.dot()) {
            faults.push(fault.clone());
        }
    }
    faults
}

/// `progress` hears the total each time that a unit is done, from any thread.
pub(crate) fn measure(
    job: &Job,
    trial: Trial,
    progress: &(dyn Fn(usize) + Sync),
) -> CoverageReport {
    let (catalogue, is_observable) = (
        sampled(&DisplayFault::catalogue(job.part), trial),
        |fault: &DisplayFault| fault.is_observable(trial.camera),
    );
    let dot_faults: Vec<DisplayFault> = DisplayFault::catalogue(job.part)
        .iter()
        .filter(|fault| fault.name().starts_with("dot-") && is_observable(fault))
        .cloned()
        .collect();
    let multiple = (0..trial.multiple).map(|unit| {
        several(
            &dot_faults,
            3 - unit % 3 / 2,
            trial.seed.wrapping_add(unit as u64),
        )
    });
    let faults = catalogue
        .iter()
        .map(|fault| vec![fault.clone()])
        .chain(multiple);
    let setups: Vec<SimulationSetup> = std::iter::repeat_n(Vec::new(), trial.good_units)
        .chain(faults)
        .zip(0..)
        .map(|(faults, unit)| SimulationSetup {
            display_faults: faults,
            variation: trial.build,
            has_camera: trial.camera,
            ..SimulationSetup::new(job.part, trial.seed.wrapping_add(unit))
        })
        .collect();
    let (fixture, total) = (
        VirtualBench::fixture(1, trial.camera, &PROFILES),
        setups.len(),
    );
    let run = |setup: SimulationSetup| {
        let bench = VirtualBench::new(setup.clone());
        let outcome = crate::api::virtual_bench(&fixture, &bench)
            .build()
            .run_unattended(job);
        let tried = Tried::new(&setup.display_faults, &outcome);
        progress(total);
        (setup, tried)
    };
    let units: Vec<Unit> = setups.into_par_iter().map(run).collect();
    let (good, faulty) = units.split_at(trial.good_units);
    let (single, multiple) = faulty.split_at(catalogue.len());

    let names = |keep: &dyn Fn(&DisplayFault, &Tried) -> bool| {
        single
            .iter()
            .filter(|(setup, tried)| keep(&setup.display_faults[0], tried))
            .map(|(setup, _)| setup.display_faults[0].to_string())
            .collect()
    };
    let kind = |units: &[Unit]| {
        let fault = &units[0].0.display_faults[0];
        FaultKindTally {
            kind: fault.name(),
            blind_spot: !is_observable(fault),
            tally: tally(units),
        }
    };
    let rejected: Vec<u64> = good
        .iter()
        .filter(|(_, tried)| tried.verdict != Verdict::Pass)
        .map(|(setup, _)| setup.seed)
        .collect();
    CoverageReport {
        format: 1,
        part: job.part.to_string(),
        simulated: true,
        seed: trial.seed,
        spread: trial.build.spread_factor,
        camera: trial.camera,
        all: tally(single),
        observable: tally(
            single
                .iter()
                .filter(|(setup, _)| is_observable(&setup.display_faults[0])),
        ),
        kinds: single
            .chunk_by(|a, b| a.0.display_faults[0].name() == b.0.display_faults[0].name())
            .map(kind)
            .collect(),
        escapes: names(&|_, tried| !tried.detected),
        blind_spots: names(&|fault, _| !is_observable(fault)),
        misplaced: names(&|_, tried| tried.detected && !tried.located),
        multiple: tally(multiple),
        good_units: good.len(),
        false_rejects: rejected.len(),
        false_reject_seeds: rejected,
        most_readings: good
            .iter()
            .map(|(_, tried)| tried.readings)
            .max()
            .unwrap_or(0),
        most_bench_seconds: good
            .iter()
            .map(|(_, tried)| tried.seconds)
            .fold(0.0, f64::max),
    }
}
