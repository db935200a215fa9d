//! Runs a job on a bench, real or virtual, from power-up to power-down.

use super::{
    BenchKind, ErrorKind, Job, Operator, Outcome, Progress,
    check::{Check, Source, Verdict},
    clock,
    confirm::unasked,
    diagnose::diagnose,
    on_model::check_model,
    predict::Calibration,
    rig::{Rig, Stop},
    scan::Scan,
    supply::starvation,
};
use crate::{
    bench::{Bench, BenchError, Interrupt, Sent, analyser::ClockReading},
    display::{Panel, spec},
    scenario::Action,
    units::Volts,
};
use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    time::Duration,
};

impl Job {
    pub(crate) fn on_bench(
        &self,
        kind: BenchKind,
        bench: &mut Bench,
        operator: &mut dyn Operator,
        interrupt: &Interrupt,
    ) -> Outcome {
        let outcome = Outcome { instruments: bench.identities.clone(), ..Outcome::on(self, kind, &bench.fixture) };
        let mut session = Session {
            job: self,
            outcome,
            done: vec![0; self.programs.len()],
            running: None,
            unfit: None,
            scan: None,
            operator_time: Duration::ZERO,
        };
        let (timer, began) = (bench.timer.clone(), bench.timer.now());
        if session.plan(bench) {
            // The display is turned off as the panic unwinds.
            let ran = catch_unwind(AssertUnwindSafe(|| session.powered(bench, operator, interrupt)));
            session.outcome.bench_seconds = (timer.now() - began).saturating_sub(session.operator_time).as_secs_f64();
            match (interrupt.check(), ran) {
                (Err(error), _) | (_, Ok(Err(Stop::Bench(error)))) => session.outcome.stop_for(&error),
                (_, Ok(Err(Stop::Unanswered))) => session
                    .outcome
                    .stop(ErrorKind::Unanswered, "the input ended at a question\nanswer it with y or n".into()),
                (_, Err(_)) => session.outcome.stop(
                    ErrorKind::Internal,
                    "dotbench panicked\nreport this as a bug, with the message above".into(),
                ),
                (Ok(()), Ok(_)) => {}
            }
        }
        session.close()
    }
}

struct Session<'a> {
    job: &'a Job,
    outcome: Outcome,
    /// How many of each scenario's steps have run.
    done: Vec<usize>,
    /// The scenario that has begun and not ended.
    running: Option<usize>,
    /// A failure at power-up, before any scenario.
    unfit: Option<Check>,
    scan: Option<Scan>,
    operator_time: Duration,
}

impl Session<'_> {
    /// Skips what the fixture cannot run, and says whether there is anything left to do.
    fn plan(&mut self, bench: &Bench) -> bool {
        let mut refusal = None;
        for (scenario, program) in self.outcome.scenarios.iter_mut().zip(&self.job.programs) {
            if let Some(reason) = program.lacks(&bench.fixture).or_else(|| starvation(bench, program)) {
                refusal.get_or_insert(format!(
                    "`{}` cannot run: {reason}\nadd that to the fixture, or leave the scenario out",
                    program.name
                ));
                scenario.skip(reason);
            }
        }
        let any = self.outcome.scenarios.iter().any(|scenario| scenario.verdict == Verdict::NotRun);
        if let Some(refusal) = refusal.filter(|_| self.job.no_skips || !any) {
            self.outcome.stop(ErrorKind::Untested, refusal);
        }
        any && self.outcome.error.is_none()
    }

    fn powered(&mut self, bench: &mut Bench, operator: &mut dyn Operator, interrupt: &Interrupt) -> Result<(), Stop> {
        let mut rig = Rig::power_up(bench, Panel::new(self.job.part, self.job.modules), operator, interrupt)?;
        let ran = match self.scenarios(&mut rig) {
            Ok(()) | Err(Stop::Halt) => self.rule_out_the_bench(&mut rig),
            other => other,
        };
        if let Err(Stop::Short(amps)) = ran {
            self.record_aside(rig.short_check(amps));
        }
        self.outcome.readings = rig.readings;
        let Rig { power, log, .. } = rig;
        let down = power.down();
        if !matches!(ran, Ok(()) | Err(Stop::Short(_))) {
            return ran;
        }
        down?;
        let checks = self.unfit.iter().chain(self.outcome.checks());
        self.outcome.findings = diagnose(self.job, checks, self.scan.take(), &log);
        Ok(())
    }

    /// Files a check that no step asked for.
    fn record_aside(&mut self, check: Check) {
        match self.running {
            Some(index) => {
                let step = (self.done[index] + 1).min(self.job.programs[index].steps.len());
                self.outcome.scenarios[index].checks.push(Check { step, ..check });
            }
            None => self.unfit = self.unfit.take().or(Some(Check { step: 1, ..check })),
        }
    }

    fn prove_contact(&mut self, rig: &mut Rig<'_>) -> Result<(), Stop> {
        let Some(silent) = rig.prove_contact(&self.job.limits)? else { return Ok(()) };
        if !self.outcome.checks().any(|check| check.failed() && check.note == silent.note) {
            self.record_aside(silent);
        }
        Err(Stop::Halt)
    }

    fn scenarios(&mut self, rig: &mut Rig<'_>) -> Result<(), Stop> {
        self.prove_contact(rig)?;
        let planned: Vec<usize> =
            (0..self.done.len()).filter(|index| self.outcome.scenarios[*index].verdict == Verdict::NotRun).collect();
        let total = planned.iter().map(|index| self.job.programs[*index].steps.len()).sum();
        for index in planned {
            self.running = Some(index);
            let ran = self.scenario(rig, index, total);
            if !matches!(ran, Ok(()) | Err(Stop::Halt)) {
                return ran;
            }
            rig.flush()?;
            rig.operator.recording().inspect(|recording| recording.note(Sent::End));
            rig.restart();
            if rig.meter_saw_nothing || rig.analyser_saw_nothing {
                self.prove_contact(rig)?;
            }
            ran?;
            self.running = None;
        }
        Ok(())
    }

    fn scenario(&mut self, rig: &mut Rig<'_>, index: usize, total: usize) -> Result<(), Stop> {
        let program = &self.job.programs[index];
        self.supply(rig, index, spec::NOMINAL_SUPPLY)?;
        let (mut calibration, before) = (None, self.done.iter().sum::<usize>());
        for (at, step) in program.steps.iter().enumerate() {
            rig.interrupt.check()?;
            rig.operator.progress(&Progress { done: before + at, total, scenario: &program.name, step: &step.label });
            tracing::info!(scenario = program.name, step = at + 1, action = step.label.to_string());
            let mut checks = Vec::new();
            let ran = self.step(rig, index, &step.action, &mut calibration, &mut checks);
            self.outcome.readings = rig.readings;
            let scenario = &mut self.outcome.scenarios[index];
            scenario.checks.extend(checks.into_iter().map(|check| Check { step: at + 1, ..check }));
            if matches!(ran, Ok(()) | Err(Stop::Halt)) {
                (self.done[index], scenario.frame) = (at + 1, Some(rig.panel.shown().frame));
            }
            ran?;
        }
        Ok(())
    }

    fn step(
        &mut self,
        rig: &mut Rig<'_>,
        index: usize,
        action: &Action,
        calibration: &mut Option<Calibration>,
        checks: &mut Vec<Check>,
    ) -> Result<(), Stop> {
        let limits = &self.job.limits;
        match action {
            Action::Reset => rig.reset(),
            Action::Write(writes) => rig.write(writes.iter().copied())?,
            Action::Wait(time) => rig.wait(*time)?,
            Action::Sdclk(rate) => rig.set_sdclk(*rate),
            Action::ClockSource(source) => rig.set_clock_source(*source, limits, checks)?,
            Action::Supply(volts) => {
                *calibration = None;
                self.supply(rig, index, *volts)?;
            }
            Action::Calibrate => *calibration = rig.calibrate(limits, checks)?,
            Action::ScanDots => {
                let scan = rig.scan_dots(limits, checks)?;
                self.scan = self.scan.take().filter(|earlier| !earlier.findings.is_empty()).or(Some(scan));
            }
            Action::CheckClksel if rig.bench().fixture.pins().clksel.is_none() => {
                checks.push(
                    Check::new("clksel", Source::Measured, Verdict::Skipped).noted("the fixture has no `clksel` pin"),
                );
            }
            Action::CheckClksel => rig.check_clksel(limits, checks)?,
            Action::Confirm { question, .. } if self.outcome.checks().any(Check::failed) => {
                checks.push(unasked(question, "the unit had failed already"));
            }
            Action::Confirm { question, lamp_test } => {
                checks.push(rig.confirm(question, *lamp_test, &mut self.operator_time)?)
            }
            Action::Expect(expect) => {
                check_model(expect, &rig.panel.shown(), checks);
                if let Some(expected) = expect.current {
                    checks.push(rig.check_current(expected, limits, *calibration)?);
                }
                if let Some(expected) = expect.clock {
                    checks.push(rig.check_clock(expected, limits)?);
                    // With its clock stopped, one row of a lit display stays on.
                    if rig.unclocked {
                        if !checks.last().is_some_and(Check::failed) {
                            checks.push(clock::judged(ClockReading::default(), limits.clock));
                        }
                        return Err(Stop::Halt);
                    }
                }
            }
        }
        Ok(())
    }

    fn supply(&mut self, rig: &mut Rig<'_>, index: usize, wanted: Volts) -> Result<(), BenchError> {
        let (note, notes) =
            (rig.set_supply(&self.job.programs[index], wanted)?, &mut self.outcome.scenarios[index].notes);
        notes.extend(note.filter(|note| !notes.contains(note)));
        Ok(())
    }

    /// Before the display is blamed, the wires and the meter have to show that they are sound.
    fn rule_out_the_bench(&mut self, rig: &mut Rig<'_>) -> Result<(), Stop> {
        let failed = || {
            self.unfit
                .iter()
                .chain(self.outcome.checks())
                .filter(|check| check.failed() && check.source != Source::Model)
        };
        let (any, by_meter) =
            (failed().next().is_some(), failed().any(|check| check.unit.as_deref().is_some_and(|unit| unit != "Hz")));
        let logged = rig.log.len();
        if any && let Some(fault) = rig.check_wires()?.into_iter().next() {
            return Err(BenchError::Wiring(fault).into());
        }
        if any {
            rig.check_traffic()?;
        }
        let quiet = self.scan.as_ref().is_some_and(|scan| scan.quiet);
        if by_meter && !quiet {
            rig.check_noise(3)?;
        }
        if by_meter && (rig.meter_saw_nothing || rig.analyser_saw_nothing) {
            rig.restart();
            rig.prove_contact(&self.job.limits)?;
        }
        rig.log.truncate(logged);
        Ok(())
    }

    fn close(mut self) -> Outcome {
        let stopped = self.outcome.error.is_some().then_some(self.outcome.verdict);
        for (index, (scenario, program)) in self.outcome.scenarios.iter_mut().zip(&self.job.programs).enumerate() {
            if scenario.verdict == Verdict::NotRun {
                scenario.finish(program, self.done[index]);
            }
            if let Some(verdict) = stopped.filter(|_| self.running == Some(index) || scenario.verdict == Verdict::Fail)
            {
                scenario.verdict = verdict;
            }
        }
        if let Some(check) = self.unfit {
            self.outcome.add_power_up(stopped.unwrap_or(Verdict::Fail), check);
        }
        self.outcome.conclude();
        self.outcome
    }
}
