//! The calls that differ between operating systems. No other module needs a `cfg` for one.
//!
//! `unix.rs` and `windows.rs` define the same items, and one of the two is compiled. Each has a
//! `program` module, behind the feature of that name, for the calls that only the command-line
//! program needs. A library must not install a signal handler, for example.

mod common;
#[cfg(windows)]
mod directshow;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;
mod timeout;

pub(crate) use common::signal_name;
pub use common::{Advice, CameraControlError};
pub use platform::*;
pub use timeout::run_with_timeout;
