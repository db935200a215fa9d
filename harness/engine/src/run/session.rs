//! Runs a job on a bench, real or virtual, from power-up to power-down.

use super::{
    Job, Operator, Progress, RunContext,
    current::NOISE_READINGS,
    job::{steps_left, stop_for},
    step::{Carried, Stage, perform},
};
use crate::event::{Event, EventKind};
use crate::powered_display::{PoweredDisplay, Stop, excess_drop};
use dotbench_analysis::{
    diagnose,
    outcome::{BenchKind, Check, CheckName, ErrorKind, Outcome, Source, Verdict},
};
use dotbench_input::ProblemAndRemedy;
use dotbench_instruments::{BenchError, Fixture, Instruments, Interrupt, Transports, WireFault};
use dotbench_model::display::spec;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub fn on_bench(
    job: &Job,
    kind: BenchKind,
    bench: &mut Instruments,
    context: RunContext<'_>,
) -> Outcome {
    let RunContext {
        operator,
        events,
        interrupt,
    } = context;
    let mut session = Session {
        job,
        operator,
        events,
        interrupt,
        outcome: Outcome {
            instruments: bench.identities.clone(),
            ..job.begun(kind, Some(&bench.fixture))
        },
        done: vec![0; job.programs.len()],
        running: None,
        unfit: None,
        carried: Carried::default(),
    };
    let (timer, began) = (bench.timer.clone(), bench.timer.now());
    if session.plan(bench) {
        // The display is turned off as the panic unwinds.
        let ran = catch_unwind(AssertUnwindSafe(|| session.powered(bench)));
        let outcome = &mut session.outcome;
        outcome.bench_seconds = (timer.now() - began)
            .saturating_sub(session.carried.operator_time)
            .as_secs_f64();
        match (interrupt.check(), ran) {
            (Err(error), _) | (_, Ok(Err(Stop::Bench(error)))) => stop_for(outcome, &error),
            (_, Ok(Err(Stop::Unanswered))) => {
                outcome.stop(
                    ErrorKind::Unanswered,
                    ProblemAndRemedy::new("the input ended at a question", "answer it with y or n"),
                );
            }
            (_, Err(_)) => {
                let message = ProblemAndRemedy::new(
                    "dotbench panicked",
                    "report this as a bug, with the message above",
                );
                outcome.stop(ErrorKind::Internal, message);
            }
            (Ok(()), Ok(_)) => {}
        }
    }
    session.close()
}

struct Session<'a> {
    job: &'a Job,
    operator: &'a mut dyn Operator,
    events: &'a mut dyn crate::event::EventSink,
    interrupt: &'a Interrupt,
    outcome: Outcome,
    /// How many of each scenario's steps have run.
    done: Vec<usize>,
    /// The scenario that has begun and not ended.
    running: Option<usize>,
    /// A failure at power-up, before any scenario.
    unfit: Option<Check>,
    carried: Carried,
}

impl Session<'_> {
    /// Skips what the fixture cannot run, and says whether there is anything left to do.
    fn plan(&mut self, bench: &Instruments) -> bool {
        let mut refusal = None;
        for (scenario, program) in self.outcome.scenarios.iter_mut().zip(&self.job.programs) {
            if let Some(reason) = program
                .lacks(&bench.fixture)
                .or_else(|| excess_drop(bench, program.heaviest, program.highest_supply()))
            {
                refusal.get_or_insert(ProblemAndRemedy::new(
                    format!("`{}` cannot run: {reason}", program.name),
                    "add that to the fixture, or leave the scenario out",
                ));
                scenario.skip(reason);
            }
        }
        let any = self
            .outcome
            .scenarios
            .iter()
            .any(|scenario| scenario.verdict == Verdict::NotRun);
        if let Some(refusal) = refusal.filter(|_| self.job.no_skips || !any) {
            self.outcome.stop(ErrorKind::Untested, refusal);
        }
        any && self.outcome.error.is_none()
    }

    fn powered(&mut self, bench: &mut Instruments) -> Result<(), Stop> {
        let mut rig = PoweredDisplay::power_up(bench, self.job.panel(), self.interrupt)?;
        let ran = self.scenarios(&mut rig);
        let log = rig.take_log();
        let ran = match ran {
            Ok(()) | Err(Stop::Halt) => self.rule_out_the_bench(&mut rig),
            other => other,
        };
        if let Err(Stop::Short(amps)) = ran {
            self.record_aside(dotbench_analysis::current::supply_short_check(
                rig.panel(),
                amps,
            ));
        }
        (self.outcome.readings, self.outcome.pictures) = (rig.readings(), rig.pictures());
        let down = rig.power_down();
        if !matches!(ran, Ok(()) | Err(Stop::Short(_))) {
            return ran;
        }
        down?;
        self.outcome.dots = std::mem::take(&mut self.carried.dots);
        self.outcome.characterisation = self.carried.characterisation.take();
        let checks = self.unfit.iter().chain(self.outcome.checks());
        self.outcome.findings = diagnose(
            &self.job.panel(),
            &self.job.limits,
            checks,
            self.carried.scan.take(),
            &log,
        );
        std::mem::take(&mut self.carried.sightings).conclude(&mut self.outcome, &self.job.panel())
    }

    /// Files a check that no step asked for.
    fn record_aside(&mut self, check: Check) {
        match self.running {
            Some(index) => {
                let step = (self.done[index] + 1).min(self.job.programs[index].steps.len());
                self.outcome.scenarios[index]
                    .checks
                    .push(Check { step, ..check });
            }
            None => self.unfit = self.unfit.take().or(Some(Check { step: 1, ..check })),
        }
    }

    fn prove_contact(&mut self, rig: &mut PoweredDisplay<'_>) -> Result<(), Stop> {
        if rig.prove_contact()? {
            return Ok(());
        }
        let silent = dotbench_analysis::clock::silent_clock_check(&self.job.limits);
        if !self
            .outcome
            .checks()
            .any(|check| check.failed() && check.note == silent.note)
        {
            self.record_aside(silent);
        }
        Err(Stop::Halt)
    }

    fn scenarios(&mut self, rig: &mut PoweredDisplay<'_>) -> Result<(), Stop> {
        self.prove_contact(rig)?;
        let planned: Vec<usize> = (0..self.done.len())
            .filter(|index| self.outcome.scenarios[*index].verdict == Verdict::NotRun)
            .collect();
        let total = planned
            .iter()
            .map(|index| self.job.programs[*index].steps.len())
            .sum();
        for index in planned {
            self.running = Some(index);
            let ran = self.scenario(rig, index, total);
            if !matches!(ran, Ok(()) | Err(Stop::Halt)) {
                return ran;
            }
            rig.end_scenario()?;
            if rig.doubts_contact() {
                self.prove_contact(rig)?;
            }
            ran?;
            self.running = None;
        }
        Ok(())
    }

    fn scenario(
        &mut self,
        rig: &mut PoweredDisplay<'_>,
        index: usize,
        total: usize,
    ) -> Result<(), Stop> {
        let (program, scenario) = (
            &self.job.programs[index],
            &mut self.outcome.scenarios[index],
        );
        scenario
            .notes
            .extend(rig.set_supply(spec::NOMINAL_SUPPLY, program.heaviest)?);
        self.carried.calibration = None;
        let before: usize = self.done.iter().sum();
        for (at, step) in program.steps.iter().enumerate() {
            self.interrupt.check()?;
            self.events.emit(&Event {
                at: rig.elapsed(),
                kind: EventKind::Progress(Progress {
                    done: before + at,
                    total,
                    scenario: &program.name,
                    step: &step.label,
                }),
            });
            tracing::info!(
                scenario = program.name,
                step = at + 1,
                action = step.label.to_string()
            );
            let mut stage = Stage {
                rig,
                operator: self.operator,
                events: self.events,
                limits: &self.job.limits,
                checks: Vec::new(),
                failed: self.carried.has_failed,
            };
            let ran = perform(&mut stage, program, at, &mut self.carried);
            self.carried.has_failed = stage.has_failed();
            scenario
                .checks
                .extend(stage.checks.into_iter().map(|check| Check {
                    step: at + 1,
                    ..check
                }));
            self.outcome.readings = rig.readings();
            if matches!(ran, Ok(_) | Err(Stop::Halt)) {
                (self.done[index], scenario.frame) = (at + 1, Some(rig.panel().state().frame));
            }
            let note = ran?.filter(|note| !scenario.notes.contains(note));
            scenario.notes.extend(note);
        }
        Ok(())
    }

    /// Before the display is blamed, the wires and the meter have to show that they are sound.
    fn rule_out_the_bench(&self, rig: &mut PoweredDisplay<'_>) -> Result<(), Stop> {
        let checks = self.unfit.iter().chain(self.outcome.checks());
        let failed: Vec<_> = checks
            .filter(|check| check.failed() && check.source != Source::Model)
            .collect();
        if failed.is_empty() {
            return Ok(());
        }
        match rig.check_wires()?.into_iter().next() {
            // The levels are right, and so noisy an analyser cannot follow words.
            Some(WireFault::Noise(_)) => {}
            Some(fault) => return Err(BenchError::Wiring(fault).into()),
            None => drop(rig.check_traffic()?),
        }
        if failed.iter().all(|check| {
            check.name.is_optical()
                || matches!(
                    check.name,
                    CheckName::Clock | CheckName::Clksel | CheckName::Confirm
                )
        }) {
            return Ok(());
        }
        rig.check_noise(NOISE_READINGS)?;
        if rig.doubts_contact() {
            rig.restart();
            rig.prove_contact()?;
        }
        Ok(())
    }

    fn close(mut self) -> Outcome {
        let stopped = self.outcome.error.is_some().then_some(self.outcome.verdict);
        for (index, (scenario, program)) in self
            .outcome
            .scenarios
            .iter_mut()
            .zip(&self.job.programs)
            .enumerate()
        {
            if scenario.verdict == Verdict::NotRun {
                scenario.finish(steps_left(program, self.done[index]));
            }
            if let Some(verdict) =
                stopped.filter(|_| self.running == Some(index) || scenario.verdict == Verdict::Fail)
            {
                scenario.verdict = verdict;
            }
        }
        if let Some(check) = self.unfit {
            self.outcome
                .add_power_up_check(stopped.unwrap_or(Verdict::Fail), check);
        }
        self.outcome.conclude();
        self.outcome
    }
}
