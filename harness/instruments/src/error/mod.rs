//! The ways in which a bench can fail.
//!
//! None of these errors says anything about the display: a run that meets one ends with no
//! verdict. [`BenchError`] covers them all, and wraps one error type for each kind of instrument.
//! In every type the `Display` text is the problem, and miette's `help` is the remedy.

mod analyser;
mod bench;
mod camera;
mod lock;
mod scpi;
mod usb;
mod wire;

pub use analyser::AnalyserError;
pub use bench::BenchError;
pub use camera::CameraError;
pub use lock::LockError;
pub use scpi::{ScpiError, ScpiRole};
pub use usb::UsbError;
pub use wire::WireFault;
