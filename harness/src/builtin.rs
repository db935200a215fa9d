//! The scenarios and instrument profiles that are compiled into dotbench.
//!
//! Only this package can embed them, because they are outside the folders of the internal crates.
//! It passes them down to the crates that need them.

use dotbench_engine::scenario::BuiltinScenarios;
use dotbench_instruments::scpi::ProfileRegistry;
use include_dir::{Dir, include_dir};

static SCENARIO_FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/scenarios");
static METER_FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/fixtures/meters");
static SUPPLY_FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/fixtures/supplies");

/// The scenarios that `builtin:NAME` refers to.
pub(crate) static SCENARIOS: BuiltinScenarios = BuiltinScenarios::new(&SCENARIO_FILES);

/// The profiles of the meters and supplies that dotbench supports.
pub(crate) static PROFILES: ProfileRegistry = ProfileRegistry::new(&METER_FILES, &SUPPLY_FILES);
