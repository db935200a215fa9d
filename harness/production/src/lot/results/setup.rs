//! The combinations of scenario, limits, fixture and modules with which a lot was tested.

use super::{test_method::TestMethod, unit::UnitId};
use crate::store::DocumentDigests;
use serde::{Serialize, Serializer};
use std::collections::BTreeSet;

/// One way of testing, and the units that got a verdict from it. Its JSON is a public format.
#[derive(Debug, Serialize)]
pub(crate) struct TestSetup {
    #[serde(flatten)]
    pub(crate) method: TestMethod,
    /// The name of the fixture.
    pub(crate) fixture: String,
    /// The number of modules that were tested together.
    pub(crate) modules: usize,
    /// The digests of the exact scenario, fixture and limits in the store.
    pub(crate) documents: DocumentDigests,
    /// The units that got a verdict. The JSON has only their number.
    #[serde(serialize_with = "serialize_count")]
    pub(crate) units: BTreeSet<UnitId>,
}

/// The parts of a setup that must be equal for two units to have had the same test.
///
/// The fixture is not among them, so that several stations can share a lot.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SetupIdentity {
    /// The [fingerprint](TestMethod::fingerprint) of the test method.
    pub(crate) method_fingerprint: String,
    pub(crate) modules: usize,
}

impl TestSetup {
    /// Returns a value that is equal for setups that give a unit the same test.
    pub(crate) fn identity(&self) -> SetupIdentity {
        SetupIdentity {
            method_fingerprint: self.method.fingerprint(),
            modules: self.modules,
        }
    }
}

fn serialize_count<S: Serializer>(
    units: &BTreeSet<UnitId>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    units.len().serialize(serializer)
}
