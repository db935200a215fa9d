//! One unit of a lot, over all of its tests.

/// Identifies a unit within one lot. Every way of scanning the unit's serial has the same id.
///
/// Ids count from 0, in the order in which the units first appear in the store.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct UnitId(pub(crate) usize);

/// What a unit's tests found. Voided tests are ignored.
#[derive(Debug, Clone, Default)]
pub(crate) struct Unit {
    /// The serial number as it was first scanned.
    pub(crate) serial: String,
    /// Whether the unit has at least one test that is not voided.
    pub(crate) is_counted: bool,
    /// Whether its first verdict was a pass, or `None` if it has no verdict.
    pub(crate) passed_first: Option<bool>,
    /// Whether its latest verdict was a pass, or `None` if it has no verdict.
    pub(crate) passed_last: Option<bool>,
    /// Its first failure, or `None` if it never failed.
    pub(crate) first_failure: Option<UnitFailure>,
}

/// Why a unit failed a test.
#[derive(Debug, Clone, Default)]
pub(crate) struct UnitFailure {
    /// The distinct kinds of the test's findings, such as `dot-open`, in alphabetical order.
    pub(crate) kinds: Vec<String>,
    /// The messages of the findings, in one line.
    pub(crate) summary: String,
}
