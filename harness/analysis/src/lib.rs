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
pub mod outcome;
mod predict;
pub mod reading;
pub mod render;
mod scan;
pub mod vision;
mod window;

pub use calibration::Calibration;
pub use characterise::{CharacterisationReadings, CharacterisationRound, LevelReading};
pub use diagnose::diagnose;
pub use hypothesis::HistoryEntry;
pub use limits::{Allowances, Limits};
pub use limits_file::{LIMITS_FILE_KEYS, LimitsFile, allowance_range, read_limits};
pub use multiplex::ripple_in_dots;
pub use predict::{CurrentPredictor, resistive_supply_factor};
use scan::Dot;
pub use scan::{DotScan, DotScanResult, ScanRequest};
pub use window::LimitWindow;
