//! Refuses a job whose verdict would say nothing about a unit.

use super::{job::Job, on_model::on_model};
use dotbench_input::InputError;
use dotbench_instruments::Fixture;

/// Checks a job before many units are put through it.
///
/// Every unit would fail a scenario that the reference model fails. No unit would be tested by a
/// scenario that the fixture cannot run, or by one that measures nothing.
pub fn require_meaningful_verdict(job: &Job, fixture: &Fixture) -> Result<(), InputError> {
    let model_outcome = on_model(job, None);
    // The model has only typical values for what an instrument measures. A real unit may pass a
    // check that those fail, so such checks are left out.
    let model_failure = model_outcome
        .checks()
        .find(|check| check.failed() && !check.name.is_measured());
    if let Some(check) = model_failure {
        return Err(InputError::new(
            format!("step {} expects what the model does not show", check.step),
            "`dotbench run` shows the difference",
        ));
    }

    for program in job.programs.iter() {
        if let Some(reason) = program.unmet_need(fixture) {
            return Err(InputError::new(
                format!("`{}` cannot run: {reason}", program.name),
                "add that to the fixture",
            ));
        }
    }

    let measures_electrically = model_outcome
        .checks()
        .any(|check| check.name.is_measured() && !check.name.is_optical());
    let mut needs = job.programs.iter().flat_map(|program| program.needs());
    let measures_optically = fixture.file.camera.is_some()
        && needs.any(|needs| needs.scans_light || needs.reads_frame_back);
    if !measures_electrically && !measures_optically {
        return Err(InputError::new(
            format!("nothing would be measured on the {}", job.part),
            "expect a `current` or a `clock`, and check `parts:`",
        ));
    }
    Ok(())
}
