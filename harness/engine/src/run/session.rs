//! Runs a job on a bench, from power-up to power-down.
//!
//! A session has these stages:
//!
//! 1. It skips the scenarios that the fixture cannot run.
//! 2. It powers the display, and checks that it makes contact.
//! 3. It runs each scenario's steps, starting each scenario from a reset.
//! 4. If a measurement failed, it checks the bench's wires and meter, so that a fault of the bench
//!    is not attributed to the display. After a short circuit it skips this, and turns the display
//!    off at once.
//! 5. It powers the display down, and diagnoses the measurements.
//!
//! A bench error, a signal or a panic at any stage turns the display off and leaves the unit with
//! no verdict.

use super::{
    diagnosis::add_diagnosis,
    job::{Job, error_kind},
    outcome_builder::OutcomeBuilder,
};
use crate::{
    event::{Event, EventKind, EventSink, Progress},
    measurement::MeasurementLog,
    operator::Operator,
    powered_display::{ContactState, ExcessiveBurden, PoweredDisplay, StopReason},
    procedures::{current::NOISE_CHECK_READINGS, light::locate_dots},
    scenario::Program,
    step::StepContext,
};
use dotbench_analysis::{
    clock::silent_clock_check,
    current::supply_short_check,
    outcome::{BenchKind, Check, CheckName, ErrorKind, Outcome, Source, Verdict},
};
use dotbench_input::ProblemAndRemedy;
use dotbench_instruments::{BenchError, Instruments, Interrupt, WireFault};
use dotbench_model::display::spec;
use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    time::Duration,
};

/// The connections of a run to the world outside the bench.
pub struct RunContext<'a> {
    /// The person who answers the scenario's questions.
    pub operator: &'a mut dyn Operator,
    /// The sink to which progress, measurements and checks are reported as they happen.
    pub events: &'a mut dyn EventSink,
    /// The flag through which a signal or the operator ends the run early.
    pub interrupt: &'a Interrupt,
}

/// Runs a job on open instruments. The display is off again when this returns.
pub(crate) fn on_bench(
    job: &Job,
    kind: BenchKind,
    instruments: &mut Instruments,
    context: RunContext<'_>,
) -> Outcome {
    let mut outcome = job.initial_outcome(kind, Some(&instruments.fixture));
    outcome.instruments = instruments.identities.clone();
    let timer = instruments.timer.clone();
    let started = timer.now();
    let planned = plan(job, instruments, &mut outcome);

    let mut session = Session {
        job,
        operator: context.operator,
        interrupt: context.interrupt,
        sinks: Sinks {
            builder: OutcomeBuilder::new(job, outcome),
            caller: context.events,
        },
        measurements: MeasurementLog::default(),
    };
    if planned.is_empty() {
        return session.sinks.builder.finish();
    }

    // If a step panics, the display is turned off as the panic unwinds.
    let result = catch_unwind(AssertUnwindSafe(|| {
        session.power_cycle(instruments, &planned)
    }));

    let outcome = &mut session.sinks.builder.outcome;
    let elapsed = timer.now() - started;
    outcome.bench_seconds = elapsed
        .saturating_sub(session.measurements.operator_time)
        .as_secs_f64();
    // A signal comes first, since it also ends the instruments' child processes, which then look
    // broken.
    match (context.interrupt.check(), result) {
        (Err(signal), _) => record_stop(outcome, StopReason::Bench(signal)),
        (Ok(()), Ok(Err(reason))) => record_stop(outcome, reason),
        (Ok(()), Ok(Ok(()))) => {}
        (Ok(()), Err(_panic)) => outcome.stop(
            ErrorKind::Internal,
            ProblemAndRemedy::new(
                "dotbench panicked",
                "report this as a bug, with the message above",
            ),
        ),
    }
    session.sinks.builder.finish()
}

/// Marks the scenarios that the bench cannot run as skipped, and returns the indices of those to
/// run.
///
/// A skip is an error if the job allows none, or if nothing else is left. Then no scenario is run.
fn plan(job: &Job, instruments: &Instruments, outcome: &mut Outcome) -> Vec<usize> {
    let mut planned = Vec::new();
    let mut first_skip = None;
    for (index, program) in job.programs.iter().enumerate() {
        let scenario = &mut outcome.scenarios[index];
        if let Some(reason) = reason_to_skip(program, instruments) {
            first_skip.get_or_insert(format!("`{}` cannot run: {reason}", program.name));
            scenario.skip(reason);
        }
        if scenario.verdict == Verdict::NotRun {
            planned.push(index);
        }
    }
    if let Some(problem) = first_skip
        && (job.no_skips || planned.is_empty())
    {
        let remedy = "add that to the fixture, or leave the scenario out";
        outcome.stop(ErrorKind::Untested, ProblemAndRemedy::new(problem, remedy));
        return Vec::new();
    }
    planned
}

fn reason_to_skip(program: &Program, instruments: &Instruments) -> Option<String> {
    if let Some(reason) = program.unmet_need(&instruments.fixture) {
        return Some(reason);
    }
    let burden =
        ExcessiveBurden::find(instruments, program.peak_current, program.highest_supply())?;
    Some(format!("{burden}: {}", ExcessiveBurden::REMEDY))
}

/// Takes the verdict away from an outcome, unless the reason is a failure of the display itself.
fn record_stop(outcome: &mut Outcome, reason: StopReason) {
    match reason {
        StopReason::Bench(error) => outcome.stop(error_kind(&error), ProblemAndRemedy::of(&error)),
        StopReason::Rating(violation) => {
            outcome.stop(ErrorKind::Internal, ProblemAndRemedy::of(&violation))
        }
        StopReason::Unanswered => outcome.stop(
            ErrorKind::Unanswered,
            ProblemAndRemedy::new("the input ended at a question", "answer it with y or n"),
        ),
        // Each of these has already been reported as a failed check.
        StopReason::ShortCircuit(_) | StopReason::UnsafeToContinue => {}
    }
}

/// Sends each event to the builder of the outcome, and to the caller's sink.
struct Sinks<'a> {
    builder: OutcomeBuilder<'a>,
    caller: &'a mut dyn EventSink,
}

impl EventSink for Sinks<'_> {
    fn emit(&mut self, event: &Event<'_>) {
        self.builder.emit(event);
        self.caller.emit(event);
    }
}

impl Sinks<'_> {
    /// Reports a failure that no step was checking for.
    fn emit_failure(&mut self, at: Duration, check: &Check) {
        self.emit(&Event {
            at,
            kind: EventKind::Checked(check),
        });
    }
}

struct Session<'a> {
    job: &'a Job,
    operator: &'a mut dyn Operator,
    interrupt: &'a Interrupt,
    sinks: Sinks<'a>,
    measurements: MeasurementLog,
}

impl Session<'_> {
    /// Powers the display, runs the planned scenarios, powers it down, and diagnoses it.
    fn power_cycle(
        &mut self,
        instruments: &mut Instruments,
        planned: &[usize],
    ) -> Result<(), StopReason> {
        let mut display = PoweredDisplay::power_up(instruments, self.job.panel(), self.interrupt)?;
        let mut result = self.run_scenarios(&mut display, planned);
        // The history is taken now, so that the diagnosis does not see the checks of the bench.
        let history = display.take_history();
        if matches!(result, Ok(()) | Err(StopReason::UnsafeToContinue)) {
            result = self.rule_out_the_bench(&mut display);
        }
        if let Err(StopReason::ShortCircuit(amps)) = result {
            self.sinks.emit_failure(
                display.elapsed(),
                &supply_short_check(display.panel(), amps),
            );
            result = Ok(());
        }
        self.note_effort(&display);
        let powered_down = display.power_down();
        result?;
        powered_down?;

        let checks: Vec<Check> = self.sinks.builder.checks().cloned().collect();
        add_diagnosis(
            &mut self.sinks.builder.outcome,
            self.job,
            &checks,
            &history,
            &self.measurements,
        )?;
        Ok(())
    }

    fn note_effort(&mut self, display: &PoweredDisplay<'_>) {
        let outcome = &mut self.sinks.builder.outcome;
        outcome.readings = display.reading_count();
        outcome.pictures = display.picture_count();
    }

    fn run_scenarios(
        &mut self,
        display: &mut PoweredDisplay<'_>,
        planned: &[usize],
    ) -> Result<(), StopReason> {
        self.check_contact(display)?;
        let job = self.job;
        let total_steps = planned
            .iter()
            .map(|index| job.programs[*index].steps.len())
            .sum();
        let mut steps_before = 0;
        for &index in planned {
            let result = self.run_scenario(display, index, steps_before, total_steps);
            if !matches!(result, Ok(()) | Err(StopReason::UnsafeToContinue)) {
                return result;
            }
            display.end_scenario()?;
            // A lost contact would pass a check for no current, and fail a check for a running
            // clock.
            if display.may_have_lost_contact() {
                self.check_contact(display)?;
            }
            result?;
            self.sinks.emit(&Event {
                at: display.elapsed(),
                kind: EventKind::ScenarioFinished,
            });
            steps_before += job.programs[index].steps.len();
        }
        Ok(())
    }

    /// Runs one scenario. `steps_before` and `total_steps` count the steps of the whole job, for
    /// its progress.
    fn run_scenario(
        &mut self,
        display: &mut PoweredDisplay<'_>,
        index: usize,
        steps_before: usize,
        total_steps: usize,
    ) -> Result<(), StopReason> {
        let program = &self.job.programs[index];
        let mut context = StepContext::new(
            display,
            self.operator,
            &self.job.limits,
            &mut self.sinks,
            &mut self.measurements,
            program.peak_current,
        );
        context.emit(EventKind::ScenarioStarted { index });
        context.set_supply(spec::NOMINAL_SUPPLY)?;

        for (step_index, step) in program.steps.iter().enumerate() {
            self.interrupt.check()?;
            let number = step_index + 1;
            context.begin_step(
                number,
                Progress {
                    done: steps_before + step_index,
                    total: total_steps,
                    scenario: &program.name,
                    step: &step.label,
                },
            );
            tracing::info!(
                scenario = program.name,
                step = number,
                action = step.label.to_string()
            );

            if step_index == 0 && program.needs().any(|needs| needs.reads_frame_back) {
                locate_dots(&mut context)?;
            }
            let result = step.action.run_on_bench(&mut context);
            // A step that halts the run has reported its failed check, and so has done its work.
            if matches!(result, Ok(()) | Err(StopReason::UnsafeToContinue)) {
                context.finish_step();
            }
            result?;
        }
        Ok(())
    }

    /// Checks that a display is in the socket. One that has no clock fails, and halts the run.
    fn check_contact(&mut self, display: &mut PoweredDisplay<'_>) -> Result<(), StopReason> {
        if display.check_contact()? == ContactState::Ready {
            return Ok(());
        }
        if !self
            .sinks
            .builder
            .outcome
            .checks()
            .any(is_silent_clock_failure)
        {
            self.sinks
                .emit_failure(display.elapsed(), &silent_clock_check(&self.job.limits));
        }
        Err(StopReason::UnsafeToContinue)
    }

    /// Checks the wires and the meter before a failed measurement is attributed to the display.
    fn rule_out_the_bench(&self, display: &mut PoweredDisplay<'_>) -> Result<(), StopReason> {
        let checks = self.sinks.builder.checks();
        let failures: Vec<&Check> = checks
            .filter(|check| check.failed() && check.source != Source::Model)
            .collect();
        if failures.is_empty() {
            return Ok(());
        }

        match display.check_wires()?.into_iter().next() {
            None => {
                display.check_traffic()?;
            }
            // The levels are right, and an analyser as noisy as this could not follow words.
            Some(WireFault::Noise(_)) => {}
            Some(fault) => return Err(BenchError::Wiring(fault).into()),
        }

        if display.has_meter() && failures.iter().any(|check| may_depend_on_the_meter(check)) {
            display.check_noise(NOISE_CHECK_READINGS)?;
            if display.may_have_lost_contact() {
                display.restart();
                display.check_contact()?;
            }
        }
        Ok(())
    }
}

/// Returns whether a check failed because CLK I/O was silent, which is reported as 0 Hz.
fn is_silent_clock_failure(check: &Check) -> bool {
    check.name == CheckName::Clock && check.failed() && check.value == Some(0.0)
}

/// Returns whether a check's value comes from the meter. Every check that is not listed here is
/// taken to, so a new kind of check that needs no meter has to be added.
fn may_depend_on_the_meter(check: &Check) -> bool {
    let has_another_source = check.name.is_optical()
        || matches!(
            check.name,
            CheckName::Clock | CheckName::Clksel | CheckName::Confirm
        );
    !has_another_source
}
