//! Runs a job on the reference model alone.

use super::{
    BenchKind, Job, Limits, Outcome,
    check::{Basis, Check, Source, Verdict, Window},
};
use crate::{
    bench::{Lines, RESET_PULSE_NS, Sent},
    display::{Panel, Shown, spec},
    scenario::{Action, Expect, ExpectedCurrent},
};

/// The checks that hold the model to what a scenario's author meant. They run on every bench.
pub(super) fn check_model(expect: &Expect, shown: &Shown, checks: &mut Vec<Check>) {
    let exactly = |name, wanted: f64, value: f64, unit| {
        let bound = Basis::Scenario.bound(wanted);
        Check::of_value(name, Source::Model, value, unit, Window { min: bound, max: bound })
    };
    if let Some(text) = &expect.text {
        checks.push(Check::of_text("text", Source::Model, text.clone(), shown.frame.text()));
    }
    if let Some(frame) = &expect.frame {
        checks.push(Check::of_text("frame", Source::Model, frame.to_string(), shown.frame.to_string()));
    }
    if let Some(lit) = expect.lit {
        checks.push(exactly("lit", lit.into(), shown.frame.lit().into(), "dots"));
    }
    if let Some(percent) = expect.brightness {
        checks.push(exactly("brightness", percent, shown.control.percent(), "%"));
    }
    if let Some(mode) = expect.mode {
        checks.push(Check::of_text("mode", Source::Model, mode.to_string(), shown.control.mode().to_string()));
    }
}

/// The checks that a bench would measure, made on the model's typical values.
fn check_typical(expect: &Expect, shown: &Shown, limits: &Limits, checks: &mut Vec<Check>) {
    if let Some(expected) = expect.current {
        let check = match expected {
            ExpectedCurrent::Between(limits) => {
                Check::of_value("current", Source::Model, shown.current.0, "A", Window::written(limits))
            }
            ExpectedCurrent::Model => Check { unit: Some("A".to_owned()), ..skipped("current") },
        };
        checks.push(Check { predicted: Some(shown.current.0), ..check });
    }
    if let Some(expected) = expect.clock {
        let check = Check::of_value("clock", Source::Model, shown.clock.0, "Hz", expected.window(limits));
        checks.push(Check { predicted: Some(shown.clock.0), ..check });
    }
}

fn skipped(name: &str) -> Check {
    let source = if name == "confirm" { Source::Operator } else { Source::Model };
    Check::new(name, source, Verdict::Skipped).noted("needs a bench")
}

impl Job {
    pub(crate) fn on_model(&self) -> Outcome {
        let mut outcome = Outcome::new(self, BenchKind::Model);
        for (scenario, program) in
            outcome.scenarios.iter_mut().zip(&self.programs).filter(|(_, program)| !program.steps.is_empty())
        {
            let mut panel = Panel::new(self.part, self.modules);
            scenario.checks.reserve(program.steps.len());
            for (number, step) in (1..).zip(&program.steps) {
                let first = scenario.checks.len();
                match &step.action {
                    Action::Reset => panel.reset(),
                    Action::Write(writes) => writes.iter().for_each(|write| panel.apply(*write)),
                    Action::Expect(expect) => {
                        let shown = panel.shown();
                        check_model(expect, &shown, &mut scenario.checks);
                        check_typical(expect, &shown, &self.limits, &mut scenario.checks);
                    }
                    other => scenario.checks.extend(other.checks().map(skipped)),
                }
                scenario.checks[first..].iter_mut().for_each(|check| check.step = number);
            }
            scenario.frame = Some(panel.shown().frame);
            scenario.finish(program, program.steps.len());
        }
        outcome.conclude();
        outcome
    }

    /// What a bench would send for the steps that the model runs.
    pub(crate) fn sent_on_model(&self) -> Vec<Sent> {
        /// How long a state shows for each step that looks at it, in seconds.
        const LOOK: f64 = 1e-3;
        let idle = Lines { power: true, clksel: true, load: true, reset: true, ..Lines::default() };
        let reset =
            [Lines { reset: false, ..idle }, idle].map(|lines| [Sent::Lines(lines), Sent::Pause(RESET_PULSE_NS)]);
        let mut sent = Vec::new();
        for program in self.programs.iter().filter(|program| !program.steps.is_empty()) {
            sent.push(Sent::Sdclk(spec::FASTEST_SDCLK));
            sent.extend(reset.as_flattened());
            for step in &program.steps {
                match &step.action {
                    Action::Reset => sent.extend(reset.as_flattened()),
                    Action::Write(writes) => sent.extend(
                        writes.iter().map(|write| Sent::Word(write.module, write.word.encode(self.part.family()))),
                    ),
                    Action::Sdclk(rate) => sent.push(Sent::Sdclk(*rate)),
                    Action::Wait(time) => sent.push(Sent::Idle(time.as_secs_f64())),
                    _ => sent.push(Sent::Idle(LOOK)),
                }
            }
        }
        sent
    }
}
