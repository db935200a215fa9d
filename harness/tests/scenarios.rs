//! Runs the built-in scenarios through the public library, with a test case for each family that a
//! scenario supports.
//!
//! They run on the model, or on the bench that `DOTBENCH_FIXTURE` names. The file name of a
//! scenario for a single family ends in that family's number of digits, as `addressing-8.yaml`
//! does.
//!
//! These calls and assertions pin the released API. Add to them, but do not change them.

use dotbench::{Bench, Error, Part, Scenario, Verdict};
use rstest::rstest;
use std::path::{Path, PathBuf};

/// Runs a scenario on `part`, or on the part in a real bench's socket, and asserts that it passes.
///
/// The test is skipped if the socket holds a part of another family.
fn assert_scenario_passes(path: &Path, part: &str) -> Result<(), Error> {
    let default_part: Part = part.parse()?;
    let fitted = Bench::part_from_env()?;
    let part = fitted.unwrap_or(default_part);
    if part.family() != default_part.family() {
        eprintln!("skipped: the socket holds an {part}");
        return Ok(());
    }
    let scenario = Scenario::load(path)?;
    assert!(
        scenario.is_for(part),
        "{} is not for the {part}",
        scenario.name()
    );
    let outcome = Bench::from_env(part)?.run(&scenario)?;
    match &outcome.scenarios[..] {
        // A real bench may lack a supply or an external clock.
        [only] if fitted.is_some() && only.verdict == Verdict::Skipped => {
            eprintln!("skipped: {}", only.notes[0])
        }
        _ => outcome.assert_passed(),
    }
    Ok(())
}

#[rstest]
fn scdv554x(
    #[files("scenarios/*.yaml")]
    #[exclude(r"-(8|10)\.yaml$")]
    path: PathBuf,
) -> Result<(), Error> {
    assert_scenario_passes(&path, "SCDV5543")
}

#[rstest]
fn scd558xa(
    #[files("scenarios/*.yaml")]
    #[exclude(r"-(4|10)\.yaml$")]
    path: PathBuf,
) -> Result<(), Error> {
    assert_scenario_passes(&path, "SCD5583A")
}

#[rstest]
fn scd5510xa(
    #[files("scenarios/*.yaml")]
    #[exclude(r"-(4|8)\.yaml$")]
    path: PathBuf,
) -> Result<(), Error> {
    assert_scenario_passes(&path, "SCD55103A")
}

#[test]
fn the_file_name_of_each_scenario_says_which_families_it_supports() -> Result<(), Error> {
    for entry in Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("scenarios")
        .read_dir()
        .unwrap()
    {
        let path = entry.unwrap().path();
        let digits = path
            .file_stem()
            .unwrap()
            .to_str()
            .unwrap()
            .rsplit('-')
            .next()
            .unwrap()
            .parse::<usize>()
            .ok();
        let scenario = Scenario::load(&path)?;
        for part in Part::all() {
            assert_eq!(
                scenario.is_for(part),
                digits.is_none_or(|digits| digits == part.digits()),
                "{path:?}"
            );
        }
    }
    Ok(())
}
