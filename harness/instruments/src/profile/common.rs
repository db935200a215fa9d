//! What the profiles of meters and of supplies have in common.

use super::line::LineSettings;
use dotbench_input::{InputError, Source};

/// The part of a profile that is needed to find an instrument and to connect to it.
pub trait InstrumentProfile: Clone + 'static {
    /// Parses and validates a profile.
    fn read(source: Source) -> Result<Self, InputError>;

    /// Returns whether this profile is for the instrument that gave this reply to `*IDN?`.
    fn matches_identity(&self, identity: &str) -> bool;

    /// Returns the instrument's factory baud rate, if the profile gives it.
    fn baud(&self) -> Option<u32>;

    /// Returns the line ending, the pauses and the handshake that the instrument needs.
    fn line_settings(&self) -> LineSettings;
}

/// Returns whether a reply to `*IDN?` names this model, in any letter case.
///
/// A standard reply is `maker,model,serial,firmware`, and its second field must equal `model`. A
/// reply with no commas, such as a Korad supply's, only has to contain `model`.
pub(super) fn identity_names_model(identity: &str, model: &str) -> bool {
    match identity.split(',').nth(1) {
        Some(model_field) => model_field.trim().eq_ignore_ascii_case(model),
        None => identity.to_uppercase().contains(&model.to_uppercase()),
    }
}
