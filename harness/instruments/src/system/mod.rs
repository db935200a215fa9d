//! What differs between operating systems. Each has a file with the same items.

#[cfg(windows)]
mod directshow;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod own;

pub use own::*;

/// The ends of help lines.
pub struct Advice {
    pub no_usb: &'static str,
    pub no_ft232h: &'static str,
    pub ft232h_access: &'static str,
    pub serial_port: &'static str,
    pub addresses: &'static str,
    pub sigrok: &'static str,
    pub camera_programs: &'static str,
    pub camera_controls: &'static str,
    /// The address of a first serial port.
    pub example_serial_address: &'static str,
}

/// A camera's control that cannot be fixed, and why.
pub type Unfixed = (&'static str, String);

mod timeout;
pub use timeout::run_with_timeout;
