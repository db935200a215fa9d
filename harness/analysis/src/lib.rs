//! Measurements into checks and findings. No I/O: numbers come in, and verdicts go out.

mod calibration;
mod characterise;
pub mod clock;
pub mod current;
mod diagnose;
pub mod expectation;
mod fit;
mod hypothesis;
mod lens;
pub mod light;
mod limits;
mod limits_file;
pub mod model;
mod multiplex;
mod predict;
pub mod outcome;
pub mod reading;
pub mod render;
mod scan;
pub mod vision;
mod window;

pub use calibration::Calibration;
pub use characterise::{LevelReading, Round, Survey};
pub use diagnose::diagnose;
pub use hypothesis::Event;
pub use limits::{Allowances, Limits};
pub use limits_file::{LIMITS_KEYS, LimitsFile, allowed_range, read_limits};
pub use multiplex::ripple;
pub use predict::{Predictor, resistive_gain};
use scan::Dot;
pub use scan::{DotScan, Request, Scan};
pub use window::Window;
