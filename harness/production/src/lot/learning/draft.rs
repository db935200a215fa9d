//! Learned limits before they are written out as a file.

use crate::store::Lot;
use dotbench_input::text::printable;

/// Characters that a YAML comment cannot hold. The first two end a line, and the parser refuses the
/// others. [`printable`] already escapes the control characters.
const FORBIDDEN_IN_YAML_COMMENTS: [char; 4] = ['\u{2028}', '\u{2029}', '\u{FFFE}', '\u{FFFF}'];

/// The result of one way of learning limits.
pub(super) struct LimitsDraft {
    /// A phrase that says how the limits were learned.
    pub(super) method: String,
    /// The lines of YAML that hold the limits.
    pub(super) limits_yaml: String,
    /// What the user should know, each as a sentence without its full stop.
    pub(super) warnings: Vec<String>,
}

impl LimitsDraft {
    /// Returns the whole limits file. It starts with the method and the warnings, as comments.
    pub(super) fn file_text(&self, lot: &Lot) -> String {
        let mut text = comment(&format!("Learned from lot {}: {}", lot.name, self.method));
        for warning in &self.warnings {
            text += &comment(warning);
        }
        text += &format!(
            "format: 1\npart: {}\nbasis: learned\nsimulated: {}\n",
            lot.part, lot.simulated
        );
        text += &self.limits_yaml;
        text
    }
}

/// Returns one line of YAML comment. The sentence may quote serials, which can hold any character.
fn comment(sentence: &str) -> String {
    format!(
        "# {}.\n",
        printable(sentence).replace(FORBIDDEN_IN_YAML_COMMENTS, " ")
    )
}
