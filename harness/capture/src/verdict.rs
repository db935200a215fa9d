//! The verdict on a capture.

use serde::Serialize;

/// The verdict on a capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum DecodeVerdict {
    /// The capture meets the datasheets, and shows every expected state.
    Pass,
    /// The capture breaks a rule of the datasheets, or lacks an expected state.
    Fail,
    /// The capture contains nothing that could be checked.
    Error,
}
