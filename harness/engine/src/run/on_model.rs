//! Runs a job on the reference model alone. No time passes, and nothing can go wrong with a bench.

use super::job::Job;
use crate::{scenario::Program, step::Step, steps::reset::Reset};
use dotbench_analysis::outcome::{BenchKind, Outcome, ScenarioOutcome};
use dotbench_instruments::{BusEvent, BusTrace};
use dotbench_model::display::spec;

/// Runs a job on the reference model. If a `trace` is given, it receives what a bench would send.
pub fn on_model(job: &Job, trace: Option<&BusTrace>) -> Outcome {
    let mut outcome = job.initial_outcome(BenchKind::Model, None);
    for (scenario, program) in outcome.scenarios.iter_mut().zip(job.programs.iter()) {
        if program.is_for_other_parts() {
            continue;
        }
        run_program(job, program, scenario);
        if let Some(trace) = trace {
            draw_waveform(job, program, trace);
        }
    }
    outcome.conclude();
    outcome
}

fn run_program(job: &Job, program: &Program, scenario: &mut ScenarioOutcome) {
    // The checks take most of a long scenario's memory, and half as much again if their list has to
    // grow.
    let check_count = program
        .steps
        .iter()
        .map(|step| step.action.check_count())
        .sum();
    scenario.checks.reserve(check_count);

    let mut panel = job.panel();
    for (index, step) in program.steps.iter().enumerate() {
        let first_new_check = scenario.checks.len();
        step.action.update_model(&mut panel);
        step.action
            .check_on_model(&panel, &job.limits, &mut scenario.checks);
        for check in &mut scenario.checks[first_new_check..] {
            check.step = index + 1;
        }
    }
    scenario.frame = Some(panel.state().frame);
    scenario.finish(Vec::new());
}

fn draw_waveform(job: &Job, program: &Program, trace: &BusTrace) {
    let family = job.part.family();
    let mut bus = vec![BusEvent::Sdclk(spec::MAX_SDCLK)];
    Reset.draw_waveform(family, &mut bus);
    for step in &program.steps {
        step.action.draw_waveform(family, &mut bus);
    }
    for event in bus {
        trace.push(event);
    }
}
