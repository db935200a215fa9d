//! The settings that a station is given before its first unit.

use super::label::{Label, LabelPattern};
use crate::store::{IfLotIsOpened, Role, normalise_serial};
use dotbench_engine::run::Job;
use dotbench_input::{ProblemAndRemedy, Source};
use std::collections::BTreeMap;

/// The station's name is cut to this length in a generated serial, so that with its number the
/// serial stays within the 128 characters that a serial may have.
const MAX_PREFIX_NAME_CHARS: usize = 100;

/// The settings that apply to every unit of one lot.
pub struct LotConfig {
    /// The lot's name.
    pub name: String,
    /// What to do if the store turns out to hold an opening of the lot.
    pub if_opened: IfLotIsOpened,
    /// The notes that are copied into every record.
    pub notes: BTreeMap<String, String>,
    /// The test that every unit gets.
    pub job: Job,
    /// The scenario's file and those that it includes, to be stored with the records.
    pub scenario_sources: Vec<Source>,
}

/// The settings that apply for a whole shift, whichever lot is being tested.
pub struct ShiftConfig<'a> {
    /// The role of every test, except those of reference units.
    pub role: Role,
    /// The normalised serials of the reference units, which are known to be good.
    pub reference_serials: Vec<String>,
    /// The station's name.
    pub station_name: String,
    /// The operator at the start of the shift. Another may sign in from the page.
    pub first_operator: Option<String>,
    /// Whether questions are skipped because nobody is there to answer them.
    pub unattended: bool,
    /// The pattern that labels must match, if there is one.
    pub label_pattern: Option<LabelPattern>,
    /// Whether an empty line starts a test with a generated serial, for units with no label.
    pub generates_serials: bool,
    /// How often a unit may be tested again after its first verdict. `None` means no limit.
    pub max_retests: Option<usize>,
    /// Prepares the settings for the lot with a given name, when the operator changes lot. Its
    /// error says why that lot cannot be tested here.
    pub configure_lot: &'a dyn Fn(&str) -> Result<LotConfig, ProblemAndRemedy>,
}

impl ShiftConfig<'_> {
    /// Returns whether a serial or a whole scan names one of the reference units.
    fn is_reference(&self, scan: &str) -> bool {
        self.reference_serials.contains(&normalise_serial(scan))
    }

    /// Returns the role in which the unit with this label is tested.
    pub(super) fn role_for(&self, label: &Label) -> Role {
        if self.is_reference(&label.serial) || self.is_reference(&label.scan) {
            return Role::Reference;
        }
        self.role
    }

    /// Returns the text that comes before the number in a generated serial.
    pub(super) fn generated_serial_prefix(&self) -> String {
        format!("{:.MAX_PREFIX_NAME_CHARS$}-", self.station_name)
    }

    /// Returns the pattern that a scan must match, if any.
    ///
    /// A reference unit is not labelled like the units of the lot, and nor is a unit whose serial
    /// this station generated. Both are exempt.
    pub(super) fn pattern_for(&self, scan: &str) -> Option<&LabelPattern> {
        let own_prefix = normalise_serial(&format!("{}-", self.station_name));
        let is_generated =
            self.generates_serials && normalise_serial(scan).starts_with(&own_prefix);
        if is_generated || self.is_reference(scan) {
            return None;
        }
        self.label_pattern.as_ref()
    }
}
