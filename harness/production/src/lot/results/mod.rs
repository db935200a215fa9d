//! A lot's stored records, grouped by unit and by measurement.
//!
//! [`LotResults::read`] streams the records out of a store once and keeps only what decisions and
//! reports need, so a large lot does not have to fit in memory as whole records.
//!
//! Each record has a role. Only the role `unit` counts towards the lot. Reference units and
//! characterised units are collected separately. Among the records that count:
//!
//! - Every test becomes an `Attempt` in the `TestHistory`, from which the sample is chosen.
//!   Voided tests and tests that are still running are there too, but none of the following
//!   applies to them.
//! - A unit's *first verdict* supplies its `Measurement` values and its skipped checks, so that
//!   retests do not give some units more weight than others.
//! - A unit's *first failure* supplies its cause of failure and its faulty dots.
//! - Every verdict is filed under its `TestSetup`: the [`TestMethod`], fixture and number of
//!   modules that were used.

mod characterised;
mod history;
mod lot_results;
mod measurement;
mod reader;
mod setup;
mod test_method;
mod unit;

pub(super) use characterised::CharacterisedUnit;
pub(super) use history::{Attempt, TestHistory};
pub use lot_results::LotResults;
pub(super) use lot_results::{FailureElsewhere, LateRecord};
pub(super) use measurement::{MeasuredValue, Measurement, MeasurementKey, measured_checks};
pub(super) use setup::{SetupIdentity, TestSetup};
pub use test_method::TestMethod;
pub(super) use unit::{Unit, UnitId};
