//! The project's own scenarios, on whatever `DOTBENCH_FIXTURE` names: a case for each family that a
//! scenario is for. One that is for a single family ends in its number of digits.

use dotbench::{Bench, Error, Part, Scenario, Verdict};
use rstest::rstest;
use std::path::{Path, PathBuf};

fn replay(path: &Path, part: &str) -> Result<(), Error> {
    let (usual, fitted): (Part, _) = (part.parse()?, Bench::part_from_env()?);
    let part = fitted.unwrap_or(usual);
    if part.family() != usual.family() {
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
    replay(&path, "SCDV5543")
}

#[rstest]
fn scd558xa(
    #[files("scenarios/*.yaml")]
    #[exclude(r"-(4|10)\.yaml$")]
    path: PathBuf,
) -> Result<(), Error> {
    replay(&path, "SCD5583A")
}

#[rstest]
fn scd5510xa(
    #[files("scenarios/*.yaml")]
    #[exclude(r"-(4|8)\.yaml$")]
    path: PathBuf,
) -> Result<(), Error> {
    replay(&path, "SCD55103A")
}

#[test]
fn no_case_is_left_out_for_a_family_that_its_scenario_is_for() -> Result<(), Error> {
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
