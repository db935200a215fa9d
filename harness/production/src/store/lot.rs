//! The identity of a lot.

use serde::Serialize;

/// A named batch of units. They have one part number, and are either all real or all simulated.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Lot {
    /// The lot's name, which is unique in its store. Letter case matters.
    #[serde(rename = "lot")]
    pub name: String,
    /// The part number of the units, such as `SCD5583A`.
    pub part: String,
    /// Whether the units were tested on the virtual bench.
    pub simulated: bool,
}

impl Lot {
    /// Returns the kind of unit that the lot holds, such as `real SCD5583A`.
    pub fn describe_units(&self) -> String {
        let origin = if self.simulated { "simulated" } else { "real" };
        format!("{origin} {}", self.part)
    }

    /// Returns whether two lots have the same part number and are both real or both simulated.
    pub(super) fn has_same_kind_of_unit(&self, other: &Self) -> bool {
        self.part == other.part && self.simulated == other.simulated
    }
}
