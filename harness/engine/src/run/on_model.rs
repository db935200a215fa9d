//! Runs a job on the reference model alone.

use super::Job;
use crate::scenario::{Action, Expect};
use dotbench_analysis::outcome::{Check, CheckName};
use dotbench_analysis::{
    model,
    outcome::{BenchKind, Outcome},
};
use dotbench_instruments::{BusEvent, BusTrace, OutputLevels, RESET_PULSE_NS};
use dotbench_model::display::spec;

/// `trace` gets what a bench would send.
pub fn on_model(job: &Job, trace: Option<&BusTrace>) -> Outcome {
    trace.inspect(|trace| sent(job).into_iter().for_each(|sent| trace.push(sent)));
    let mut outcome = job.begun(BenchKind::Model, None);
    for (scenario, program) in outcome
        .scenarios
        .iter_mut()
        .zip(&job.programs)
        .filter(|(_, program)| !program.steps.is_empty())
    {
        let mut panel = job.panel();
        scenario.checks.reserve(
            program
                .steps
                .iter()
                .map(|step| most_checks(&step.action))
                .sum(),
        );
        for (number, step) in (1..).zip(&program.steps) {
            let first = scenario.checks.len();
            match &step.action {
                Action::Reset => panel.reset(),
                Action::Write(writes) => writes.iter().for_each(|write| panel.apply(*write)),
                Action::Expect(expect) => {
                    let shown = panel.state();
                    model::check_content(expect, &shown, &mut scenario.checks);
                    model::check_typical_values(expect, &shown, &job.limits, &mut scenario.checks);
                }
                other => scenario.checks.extend(needing_a_bench(other)),
            }
            scenario.checks[first..]
                .iter_mut()
                .for_each(|check| check.step = number);
        }
        scenario.frame = Some(panel.state().frame);
        scenario.finish(Vec::new());
    }
    outcome.conclude();
    outcome
}

/// A long scenario's checks take most of its memory, and half as much again if their list has to grow.
fn most_checks(action: &Action) -> usize {
    let Action::Expect(expect) = action else {
        return usize::from(!matches!(action, Action::Write(_)));
    };
    let Expect {
        text,
        frame,
        lit,
        brightness,
        mode,
        current,
        clock,
        seen,
        ..
    } = &**expect;
    let made = [
        text.is_some(),
        frame.is_some(),
        lit.is_some(),
        brightness.is_some(),
        mode.is_some(),
        current.is_some(),
        clock.is_some(),
        *seen,
    ];
    made.into_iter().map(usize::from).sum()
}

fn sent(job: &Job) -> Vec<BusEvent> {
    /// How long a state shows for each step that looks at it, in seconds.
    const LOOK: f64 = 1e-3;
    let idle = OutputLevels {
        power: true,
        clksel: true,
        load: true,
        reset: true,
        ..OutputLevels::default()
    };
    let reset = [
        OutputLevels {
            reset: false,
            ..idle
        },
        idle,
    ]
    .map(|lines| [BusEvent::Levels(lines), BusEvent::Pause(RESET_PULSE_NS)]);
    let mut sent = Vec::new();
    for program in job
        .programs
        .iter()
        .filter(|program| !program.steps.is_empty())
    {
        sent.push(BusEvent::Sdclk(spec::MAX_SDCLK));
        sent.extend(reset.as_flattened());
        for step in &program.steps {
            match &step.action {
                Action::Reset => sent.extend(reset.as_flattened()),
                Action::Write(writes) => sent.extend(writes.iter().map(|write| {
                    BusEvent::Word(write.module, write.word.encode(job.part.family()))
                })),
                Action::Sdclk(rate) => sent.push(BusEvent::Sdclk(*rate)),
                Action::Wait(time) => sent.push(BusEvent::Idle(time.as_secs_f64())),
                _ => sent.push(BusEvent::Idle(LOOK)),
            }
        }
    }
    sent
}

/// The checks of a step that only a bench can run, each as skipped.
fn needing_a_bench(action: &Action) -> impl Iterator<Item = Check> {
    let names = match action {
        Action::Calibrate => vec![CheckName::BlankCurrent, CheckName::FullCurrent],
        Action::ScanDots => vec![CheckName::DotCurrent, CheckName::FaultyDots],
        Action::ScanLight => vec![CheckName::Light],
        Action::CheckClksel => vec![CheckName::Clksel],
        Action::Confirm { .. } => vec![CheckName::Confirm],
        _ => Vec::new(),
    };
    names.into_iter().map(model::skipped)
}
