//! The types and constants that the code for every operating system uses.

// POSIX fixes the first three numbers. On Windows, console events are reported by the numbers of
// the signals that are most like them.
pub(super) const SIGHUP: i32 = 1;
pub(super) const SIGINT: i32 = 2;
pub(super) const SIGTERM: i32 = 15;
/// The number that Windows' C runtime gives to Ctrl-Break.
pub(super) const SIGBREAK: i32 = 21;

/// Returns the name of a signal that asks the program to end, for use in a message.
pub(crate) fn signal_name(signal: i32) -> &'static str {
    match signal {
        SIGHUP => "SIGHUP",
        SIGINT => "SIGINT",
        SIGTERM => "SIGTERM",
        SIGBREAK => "Ctrl-Break",
        _ => "a signal",
    }
}

/// The parts of help messages that depend on the operating system.
pub struct Advice {
    /// What to do when USB is not available at all.
    pub no_usb: &'static str,
    /// What to do when no FT232H is found.
    pub no_ft232h: &'static str,
    /// What to do when an FT232H is found but cannot be opened.
    pub ft232h_access: &'static str,
    /// What to do when a serial port cannot be opened.
    pub serial_port: &'static str,
    /// The forms that an instrument's address can have.
    pub addresses: &'static str,
    /// How to install `sigrok-cli`.
    pub sigrok: &'static str,
    /// How to install the programs that a camera `device` needs.
    pub camera_programs: &'static str,
    /// What to do when a camera's controls cannot be set.
    pub camera_controls: &'static str,
    /// The address of a typical first serial port, for an example fixture.
    pub example_serial_address: &'static str,
}

/// The error for a camera control that cannot be set to a constant value.
#[derive(Debug, thiserror::Error)]
#[error("the camera's {control} cannot be fixed: {reason}")]
pub struct CameraControlError {
    /// The name of the setting, such as "exposure".
    control: &'static str,
    reason: String,
}

impl CameraControlError {
    pub(crate) fn new(control: &'static str, reason: impl ToString) -> Self {
        Self {
            control,
            reason: reason.to_string(),
        }
    }
}
