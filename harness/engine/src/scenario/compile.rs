//! Checks a scenario for one part, by following its steps on the reference model.
//!
//! Each step checks its own values. This module checks what takes several steps to go wrong: the
//! dot rating. The display may pass through a frame that is over its rating, as when a full frame
//! is written first and dimmed next. It is an error if that takes longer than the allowed
//! transient, if a step holds such a frame, or if the scenario ends on one. The error points at the
//! step that began the overload, which is the one to fix.

use super::{
    load::{Scenario, StepPlace},
    program::Program,
};
use crate::{
    step::{ScanCoverage, StepCompiler},
    steps::StepForm,
};
use dotbench_input::InputError;
use dotbench_model::{
    display::{Panel, Part, spec},
    units::{Amps, Hertz},
};

/// The display and the bus that a scenario is checked for.
#[derive(Debug, Clone, Copy)]
pub struct Target {
    /// The part number of every module.
    pub part: Part,
    /// The number of displays in the cascade, which is 1 for a single display.
    pub modules: usize,
    /// The rate of SDCLK until a step sets another.
    pub sdclk: Hertz,
}

impl Target {
    /// Returns one display, driven at the datasheets' fastest SDCLK.
    pub fn single(part: Part) -> Self {
        Self {
            part,
            modules: 1,
            sdclk: spec::MAX_SDCLK,
        }
    }
}

/// Checks a scenario for a target. A scenario that is for other parts gives a program with no
/// steps.
pub fn compile(scenario: &Scenario, target: Target) -> Result<Program, InputError> {
    let mut builder = ProgramBuilder {
        compiler: StepCompiler::new(Panel::new(target.part, target.modules), target.sdclk),
        program: Program {
            name: scenario.name.clone(),
            steps: Vec::new(),
            peak_current: Amps::ZERO,
        },
        overload_start: None,
        overload_is_held: false,
    };
    if !scenario.is_for(target.part) {
        return Ok(builder.program);
    }

    let visited = scenario.visit_steps(&mut |form, place| builder.add_step(form, place));
    // The error of a held overload has no place yet. It is made again below, at the step that began
    // it.
    if !builder.overload_is_held {
        visited?;
    }
    if let Some(index) = builder.overload_start {
        return Err(locate_error_at_step(
            scenario,
            index,
            builder.overload_error(),
        ));
    }
    builder.note_held_current();

    let mut program = builder.program;
    if program
        .steps
        .iter()
        .all(|step| step.action.check_count() == 0)
    {
        return Err(scenario.locate_error_at_steps(InputError::new(
            "the scenario has no check, so it could never fail",
            "add one, such as `- expect: { current: model }`; a file that is only for `include` needs a name that starts with _",
        )));
    }
    let coverage = choose_scan_coverage(&program);
    for step in &mut program.steps {
        step.action.set_scan_coverage(coverage);
    }
    Ok(program)
}

/// Decides the coverage option of the scenario's dot scans.
///
/// A light scan sees single faulty dots, so beside one the slower scan by current may be shortened.
/// That holds only if the camera sees the dots at the supply voltage at which their current is
/// read.
fn choose_scan_coverage(program: &Program) -> ScanCoverage {
    let scans_light = program.needs().any(|needs| needs.scans_light);
    if scans_light && program.needs().all(|needs| needs.supply.is_none()) {
        ScanCoverage::ShortenedWithCamera
    } else {
        ScanCoverage::Full
    }
}

struct ProgramBuilder {
    compiler: StepCompiler,
    program: Program,
    /// The index of the step that took the display over its dot rating, while it is still over.
    overload_start: Option<usize>,
    /// Whether an overload has lasted too long, which ends the compilation.
    overload_is_held: bool,
}

impl ProgramBuilder {
    fn add_step(&mut self, form: &StepForm, place: StepPlace<'_>) -> Result<(), InputError> {
        let step = form
            .compile(&mut self.compiler)
            .map_err(|mistake| place.locate_error(mistake.keys, mistake.error))?;
        let holds_display = step.action.holds_display();

        let holds_an_overload = holds_display && self.overload_start.is_some();
        self.overload_is_held = holds_an_overload || self.compiler.has_exceeded_transient();
        if self.overload_is_held || self.compiler.panel().is_overloaded() {
            self.overload_start.get_or_insert(self.program.steps.len());
        } else {
            self.overload_start = None;
        }
        if self.overload_is_held {
            return Err(self.overload_error());
        }

        if holds_display {
            self.note_held_current();
        }
        if step.action.needs().draws_rated_current {
            self.note_current(self.compiler.panel().rated_current());
        }
        self.program.steps.push(step);
        Ok(())
    }

    fn note_held_current(&mut self) {
        self.note_current(self.compiler.panel().current());
    }

    fn note_current(&mut self, amps: Amps) {
        self.program.peak_current = self.program.peak_current.max(amps);
    }

    fn overload_error(&self) -> InputError {
        let panel = self.compiler.panel();
        let part = panel.part();
        let lit_dots = match panel.overloaded_dot_count() {
            Some(count) => format!("{count} dots at {}%", panel.control().percent()),
            None => "the dots lit on the way through these words".to_owned(),
        };
        InputError::new(
            format!(
                "{lit_dots} are more than the {part}'s rating of {} dots at 100%",
                part.spec().max_lit_dots
            ),
            "set `brightness: 53%` or less first, which suits any frame, or light fewer dots",
        )
    }
}

/// Points an error at the step with this index. A program does not keep the places of its steps,
/// which would take much memory, so the steps are visited again.
fn locate_error_at_step(scenario: &Scenario, index: usize, error: InputError) -> InputError {
    let mut visited_count = 0;
    let located = scenario.visit_steps(&mut |_, place| {
        if visited_count == index {
            return Err(place.locate_error(&[], error.clone()));
        }
        visited_count += 1;
        Ok(())
    });
    located.err().unwrap_or(error)
}
