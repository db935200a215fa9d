//! Profiles: YAML files that give the commands of one kind of meter or supply.
//!
//! Makers differ in their commands, line endings and timing, even when they claim SCPI. The drivers
//! in [`scpi`](crate::scpi) take all of that from a [`MeterProfile`] or a [`SupplyProfile`], so a
//! new model needs a new file and no new code. [`ProfileRegistry`] finds a shipped profile by its
//! name or by an instrument's identity.
//!
//! The doc comments on the types that derive `JsonSchema` become the descriptions in `dotbench
//! schema`, which users read. `schemars(rename)` keeps a type's released name in that schema.

mod common;
mod line;
mod meter;
mod registry;
mod supply;
#[cfg(test)]
pub(crate) mod tests;

pub use common::InstrumentProfile;
pub use line::Handshake;
pub(crate) use line::{LineEnding, LineSettings};
pub(crate) use meter::IntegrationSetting;
pub use meter::MeterProfile;
pub use registry::{ProfileFolder, ProfileRegistry};
pub use supply::SupplyProfile;
