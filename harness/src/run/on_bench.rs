//! Runs a job on a bench, real or virtual, from power-up to power-down.

use super::{
    Answer, BenchKind, ErrorKind, Job, Operator, Outcome, Progress, Question, ScenarioOutcome,
    check::{Check, Source, Verdict},
    clock,
    current::MOST_DROP,
    diagnose::diagnose,
    on_model::model_checks,
    predict::Calibration,
    rig::{Rig, Stop},
    scan::Scan,
};
use crate::{
    bench::{Bench, BenchError, Interrupt, Sense, Sent, analyser::ClockReading},
    display::{Control, Panel, spec},
    scenario::{Action, Program},
    units::Volts,
};
use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    time::Duration,
};

/// Assumed: how much more than the typical current to allow for in the meter's drop.
const HEAVY_UNIT: f64 = 1.2;
/// How many waits for an answer each half of an alternating pattern lasts.
const WAITS_A_PHASE: u32 = 20;

impl Job {
    pub(crate) fn on_bench(
        &self,
        kind: BenchKind,
        bench: &mut Bench,
        operator: &mut dyn Operator,
        interrupt: &Interrupt,
    ) -> Outcome {
        let outcome = Outcome {
            fixture: Some(bench.fixture.name().to_owned()),
            instruments: bench.identities.clone(),
            ..Outcome::new(self, kind)
        };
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

/// How much of the supply the meter may take during a scenario, in volts.
fn meter_drop(bench: &Bench, program: &Program) -> f64 {
    let sensed = bench.fixture.file.supply.as_ref().is_some_and(|supply| supply.sense == Sense::Remote);
    let high = bench.meter.as_ref().and_then(|meter| meter.ranges().last()).filter(|_| !sensed);
    high.map_or(0.0, |range| range.shunt.0 * program.heaviest.0 * HEAVY_UNIT)
}

impl Session<'_> {
    /// Skips what the fixture cannot run, and says whether there is anything left to do.
    fn plan(&mut self, bench: &Bench) -> bool {
        let headroom = if bench.supply.is_some() { 2.0 * MOST_DROP } else { MOST_DROP };
        let mut refusal = None;
        for (scenario, program) in self.outcome.scenarios.iter_mut().zip(&self.job.programs) {
            let drop = Some(meter_drop(bench, program)).filter(|drop| *drop > headroom);
            let starved = drop
                .map(|drop| format!("the meter would drop {}: it needs a supply with `sense: remote`", Volts(drop)));
            if let Some(reason) = program.lacks(&bench.fixture).or(starved) {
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
            rig.bench().recording.as_ref().inspect(|recording| recording.note(Sent::End));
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
            tracing::info!(scenario = program.name, step = at + 1, action = step.label);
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
            Action::Confirm { question, lamp_test } => checks.push(self.confirm(rig, question, *lamp_test)?),
            Action::Expect(expect) => {
                checks.extend(model_checks(expect, &rig.panel.shown()));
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

    /// Without sense leads, the supply is raised until the heaviest frame still gets 4.5 V.
    fn supply(&mut self, rig: &mut Rig<'_>, index: usize, wanted: Volts) -> Result<(), BenchError> {
        let drop = meter_drop(rig.bench(), &self.job.programs[index]);
        let volts = Volts(wanted.0.max(spec::SUPPLY_VOLTS.start() + drop));
        if rig.bench().supply.is_none() || volts == rig.volts {
            return Ok(());
        }
        rig.wait(Duration::ZERO)?;
        rig.bench().supply.as_mut().map_or(Ok(()), |supply| supply.set(volts))?;
        rig.volts = volts;
        let note =
            format!("for {wanted} the supply was set to {volts}, of which the meter takes up to {}", Volts(drop));
        let notes = &mut self.outcome.scenarios[index].notes;
        if drop > 0.0 && volts != spec::NOMINAL_SUPPLY && !notes.contains(&note) {
            notes.push(note);
        }
        Ok(())
    }

    fn confirm(&mut self, rig: &mut Rig<'_>, text: &str, lamp_test: bool) -> Result<Check, Stop> {
        let check =
            |verdict| Check { expected: Some(text.to_owned()), ..Check::new("confirm", Source::Operator, verdict) };
        if self.outcome.checks().any(Check::failed) {
            return Ok(check(Verdict::Skipped).noted("the unit had failed already"));
        }
        rig.flush()?;
        if !rig.operator.ask(&Question { text, panel: &rig.panel, lamp_test }) {
            return Ok(check(Verdict::Skipped).noted("unattended: nobody was asked"));
        }
        let (held, asked) = (rig.panel.control(), rig.bench().timer.now());
        let mut waits = 0;
        let yes = loop {
            rig.flush()?;
            match rig.operator.answer(Interrupt::POLL) {
                Answer::Never => return Err(Stop::Unanswered),
                Answer::NotYet => waits += 1,
                answer => break answer == Answer::Yes,
            }
            if lamp_test && waits % WAITS_A_PHASE == 0 {
                rig.control(if rig.panel.control() == held { Control::LampTest } else { held })?;
            }
        };
        self.operator_time += rig.bench().timer.now() - asked;
        rig.control(held)?;
        Ok(Check { actual: Some(if yes { "yes" } else { "no" }.to_owned()), ..check(Verdict::of(yes)) })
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
            let verdict = stopped.unwrap_or(Verdict::Fail);
            self.outcome
                .scenarios
                .insert(0, ScenarioOutcome { verdict, checks: vec![check], ..ScenarioOutcome::new("Power-up") });
        }
        self.outcome.conclude();
        self.outcome
    }
}
