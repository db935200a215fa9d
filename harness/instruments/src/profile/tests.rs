use super::ProfileRegistry;
use include_dir::{Dir, include_dir};
use rstest::rstest;
use std::path::PathBuf;

static METER_FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../../fixtures/meters");
static SUPPLY_FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/../../fixtures/supplies");

/// The shipped profiles, for every test in this crate.
pub(crate) static PROFILES: ProfileRegistry = ProfileRegistry::new(&METER_FILES, &SUPPLY_FILES);

#[rstest]
fn a_shipped_meter_profile_loads_by_name_and_cites_its_source(
    #[files("../../fixtures/meters/*.yaml")] path: PathBuf,
) {
    PROFILES
        .meters
        .named(path.file_stem().unwrap().to_str().unwrap())
        .unwrap();
    assert!(
        std::fs::read_to_string(path)
            .unwrap()
            .contains("checked_against:")
    );
}

#[rstest]
fn a_shipped_supply_profile_loads_by_name_cites_its_source_and_says_that_it_is_untested(
    #[files("../../fixtures/supplies/*.yaml")] path: PathBuf,
) {
    PROFILES
        .supplies
        .named(path.file_stem().unwrap().to_str().unwrap())
        .unwrap();
    let text = std::fs::read_to_string(path).unwrap();
    assert!(text.contains("checked_against:"));
    assert!(text.contains("It has not met"));
}
