//! Measures fault coverage: which faults a set of scenarios detects, and how many good units it
//! rejects.
//!
//! The scenarios are run on three groups of simulated units, each unit on its own virtual bench:
//!
//! 1. good units, of which any that does not pass is a *false reject*;
//! 2. one unit for each single fault in the simulator's catalogue, or for a sample of them;
//! 3. units with two or three dot faults at once.
//!
//! A faulty unit is *detected* if it fails. It is *located* if there is exactly one finding for
//! each injected fault, which names that fault or lists it among those that look the same.
//!
//! Only the virtual bench is told which fault it has. The engine and the analysis see nothing but
//! the instruments' readings, as on a real bench.

use crate::{api::virtual_bench, builtin::PROFILES};
use dotbench_analysis::outcome::{
    Outcome, Verdict,
    coverage::{CoverageReport, FaultKindTally, FaultTally},
};
use dotbench_engine::run::Job;
use dotbench_instruments::Fixture;
use dotbench_model::display::Part;
use dotbench_simulator::{
    DisplayFault, DisplayFaultKind, SimulationSetup, UnitVariation, VirtualBench,
};
use rand::{SeedableRng, seq::IndexedRandom};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

/// The version of the report's JSON format.
const REPORT_FORMAT: u32 = 1;
/// How many faults the units with several dot faults have, in a repeating cycle.
const MULTIPLE_FAULT_COUNTS: [usize; 3] = [3, 3, 2];

/// Which simulated units one measurement of coverage tests.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CoverageRun {
    /// The seed of the first unit. Each further unit has the next seed.
    pub(crate) first_seed: u64,
    /// How all the units differ from the simulator's default assumptions.
    pub(crate) variation: UnitVariation,
    /// Whether each bench has a camera.
    pub(crate) has_camera: bool,
    /// The number of units with no fault.
    pub(crate) good_unit_count: usize,
    /// The number of units with two or three dot faults at once.
    pub(crate) multiple_fault_unit_count: usize,
    /// The largest number of single faults to try of each kind, or `None` to try them all.
    pub(crate) max_faults_per_kind: Option<usize>,
}

impl CoverageRun {
    /// Returns the fixture of the bench on which every unit is tested.
    pub(crate) fn fixture(&self) -> Fixture {
        VirtualBench::fixture(1, self.has_camera, &PROFILES)
    }

    /// Runs `job` on every unit, in parallel, and sums up the results.
    ///
    /// `on_unit_finished` is called once for each unit, from any thread, with the total number of
    /// units.
    pub(crate) fn measure(
        &self,
        job: &Job,
        on_unit_finished: &(dyn Fn(usize) + Sync),
    ) -> CoverageReport {
        let catalogue = DisplayFault::catalogue(job.part);
        let single_faults = self.sample_single_faults(&catalogue);

        // A unit's place in this list determines its seed.
        let mut faults_by_unit = vec![Vec::new(); self.good_unit_count];
        faults_by_unit.extend(single_faults.iter().map(|fault| vec![fault.clone()]));
        faults_by_unit.extend(self.draw_multiple_faults(&catalogue));

        let fixture = self.fixture();
        let unit_count = faults_by_unit.len();
        let results: Vec<UnitResult> = faults_by_unit
            .into_par_iter()
            .enumerate()
            .map(|(index, faults)| {
                let result = test_unit(job, &fixture, self.unit_setup(job.part, index, faults));
                on_unit_finished(unit_count);
                result
            })
            .collect();

        let (good, faulty) = results.split_at(self.good_unit_count);
        let (single, multiple) = faulty.split_at(single_faults.len());
        self.summarise(job.part, good, single, multiple)
    }

    /// Returns the single faults to try: all of each kind, or a random sample if there are too
    /// many.
    fn sample_single_faults(&self, catalogue: &[DisplayFault]) -> Vec<DisplayFault> {
        let mut random = Pcg64Mcg::seed_from_u64(self.first_seed);
        let mut faults = Vec::new();
        for same_kind in catalogue.chunk_by(|a, b| a.kind() == b.kind()) {
            match self.max_faults_per_kind {
                Some(max_count) if same_kind.len() > max_count => {
                    faults.extend(same_kind.sample(&mut random, max_count).cloned());
                }
                _ => faults.extend_from_slice(same_kind),
            }
        }
        faults
    }

    /// Returns the faults of each unit that has several. They are dot faults that the bench can
    /// observe.
    fn draw_multiple_faults(&self, catalogue: &[DisplayFault]) -> Vec<Vec<DisplayFault>> {
        let dot_faults: Vec<&DisplayFault> = catalogue
            .iter()
            .filter(|fault| fault.kind().is_dot_fault() && fault.is_observable(self.has_camera))
            .collect();
        (0..self.multiple_fault_unit_count)
            .map(|index| {
                let count = MULTIPLE_FAULT_COUNTS[index % MULTIPLE_FAULT_COUNTS.len()];
                draw_faults_at_different_dots(&dot_faults, count, self.seed_at(index))
            })
            .collect()
    }

    fn seed_at(&self, index: usize) -> u64 {
        self.first_seed.wrapping_add(index as u64)
    }

    fn unit_setup(&self, part: Part, index: usize, faults: Vec<DisplayFault>) -> SimulationSetup {
        SimulationSetup {
            display_faults: faults,
            variation: self.variation,
            has_camera: self.has_camera,
            ..SimulationSetup::new(part, self.seed_at(index))
        }
    }

    /// Builds the report from the results of the good units, the units with a single fault, and the
    /// units with multiple faults.
    fn summarise(
        &self,
        part: Part,
        good: &[UnitResult],
        single: &[UnitResult],
        multiple: &[UnitResult],
    ) -> CoverageReport {
        let is_observable = |unit: &UnitResult| unit.single_fault().is_observable(self.has_camera);

        let mut kinds = Vec::new();
        for same_kind in single.chunk_by(|a, b| a.single_fault().kind() == b.single_fault().kind())
        {
            kinds.push(FaultKindTally {
                kind: same_kind[0].single_fault().kind().name(),
                blind_spot: !is_observable(&same_kind[0]),
                tally: tally(same_kind),
            });
        }
        let false_reject_seeds: Vec<u64> = good
            .iter()
            .filter(|unit| unit.verdict != Verdict::Pass)
            .map(|unit| unit.seed)
            .collect();

        CoverageReport {
            format: REPORT_FORMAT,
            part: part.to_string(),
            simulated: true,
            seed: self.first_seed,
            spread: self.variation.spread_factor,
            camera: self.has_camera,
            all: tally(single),
            observable: tally(single.iter().filter(|unit| is_observable(unit))),
            kinds,
            escapes: fault_names(single, |unit| !unit.is_detected),
            blind_spots: fault_names(single, |unit| !is_observable(unit)),
            misplaced: fault_names(single, |unit| unit.is_detected && !unit.is_located),
            multiple: tally(multiple),
            good_units: good.len(),
            false_rejects: false_reject_seeds.len(),
            false_reject_seeds,
            most_readings: good
                .iter()
                .map(|unit| unit.reading_count)
                .max()
                .unwrap_or(0),
            most_bench_seconds: good
                .iter()
                .map(|unit| unit.bench_seconds)
                .fold(0.0, f64::max),
        }
    }
}

/// Draws `count` of the dot faults, such that no two of them are at the same dot.
fn draw_faults_at_different_dots(
    dot_faults: &[&DisplayFault],
    count: usize,
    seed: u64,
) -> Vec<DisplayFault> {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut faults: Vec<DisplayFault> = Vec::new();
    while faults.len() < count {
        let candidate = *dot_faults
            .choose(&mut random)
            .expect("every part has dot faults");
        if faults.iter().all(|fault| fault.dot() != candidate.dot()) {
            faults.push(candidate.clone());
        }
    }
    faults
}

/// What is kept of one unit's run.
struct UnitResult {
    seed: u64,
    injected_faults: Vec<DisplayFault>,
    verdict: Verdict,
    /// Whether the run showed that something is wrong with the unit.
    is_detected: bool,
    /// Whether the findings name every injected fault, and nothing else.
    is_located: bool,
    /// The number of readings that the meter took.
    reading_count: u32,
    /// The simulated duration of the run.
    bench_seconds: f64,
}

impl UnitResult {
    /// Returns the fault of a unit from the group that has one fault each.
    fn single_fault(&self) -> &DisplayFault {
        &self.injected_faults[0]
    }
}

/// Runs `job` on one unit, on a new bench, and compares the outcome with the injected faults.
fn test_unit(job: &Job, fixture: &Fixture, setup: SimulationSetup) -> UnitResult {
    let seed = setup.seed;
    let injected_faults = setup.display_faults.clone();
    let bench = VirtualBench::new(setup);
    let outcome = virtual_bench(fixture, &bench).build().run_unattended(job);

    // The right result for an empty socket is the error "no contact", and not a failed unit.
    let found_empty_socket = outcome.had_no_contact()
        && injected_faults
            .iter()
            .any(|fault| fault.kind() == DisplayFaultKind::EmptySocket);
    let findings_match = outcome.findings.len() == injected_faults.len()
        && injected_faults
            .iter()
            .all(|fault| is_named_by_a_finding(fault, &outcome));

    UnitResult {
        seed,
        injected_faults,
        verdict: outcome.verdict,
        is_detected: found_empty_socket || outcome.verdict == Verdict::Fail,
        is_located: found_empty_socket || findings_match,
        reading_count: outcome.readings,
        bench_seconds: outcome.bench_seconds,
    }
}

/// Returns whether a finding names the fault, or lists it among the causes that look the same.
fn is_named_by_a_finding(fault: &DisplayFault, outcome: &Outcome) -> bool {
    let name = fault.to_string();
    outcome
        .findings
        .iter()
        .any(|finding| finding.spelt() == name || finding.or.contains(&name))
}

/// Counts the units, and how many of them were detected and located.
fn tally<'a>(units: impl IntoIterator<Item = &'a UnitResult>) -> FaultTally {
    let mut tally = FaultTally::default();
    for unit in units {
        tally.faults += 1;
        tally.detected += usize::from(unit.is_detected);
        tally.located += usize::from(unit.is_located);
    }
    tally
}

/// Returns the fault of each selected unit, as it is written for `--inject`.
fn fault_names(units: &[UnitResult], is_selected: impl Fn(&UnitResult) -> bool) -> Vec<String> {
    units
        .iter()
        .filter(|unit| is_selected(unit))
        .map(|unit| unit.single_fault().to_string())
        .collect()
}
