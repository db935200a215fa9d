//! The dot scan (`scan_dots`): locates faulty dots from the supply current alone.
//!
//! One dot draws about 1.6 mA, and the datasheet's only limit is on the current of 64 to 160 dots
//! together. The scan therefore compares the parts of one unit with each other. It needs no
//! reference unit, and it scans the modules of a cascade one after another.
//!
//! The scan does no I/O. [`DotScan`] says which pattern to show next, the caller measures the
//! current and hands it back, and at the end [`DotScanResult`] gives the checks and findings.
//!
//! # Terms
//!
//! - **Net current**: a reading minus the current of the blank display.
//! - **Dot unit**: the net current of one good dot of this module at 100 % brightness.
//! - **Load**: the net current that some dots should draw, in dot units.
//! - **Half**: the lower-numbered or the higher-numbered digits of the module.
//! - **Line**: a digit, a row or a column. The dots of a line share a driver or a connection. A row
//!   runs through all the digits of the module, but a column is five dots of one digit.
//! - **Group**: dots from different lines that are lit together for one reading of the survey.
//! - **Observation**: a reading that the estimates use, with the dots that were lit for it.
//! - **Suspect**: anything that could be faulty: a dot, a line, half of the module, or a group.
//! - **Peers**: the dots or lines that a suspect is compared with.
//! - **Current ratio**: a suspect's net current divided by that of its peers. It is 1 for a good
//!   dot. Below the `weak_dot` allowance or above `shorted_dot`, it is faulty.
//! - **Non-switching dot**: a dot that adds no current when it is turned on. It is open or stuck
//!   on.
//! - **Allowance**: a field of [`Allowances`](crate::Allowances), such as `weak_dot`.
//! - **Ripple**: the [error](crate::reading::ripple_in_dots) that multiplexing causes in a reading.
//!
//! # The algorithm
//!
//! Reading each of 250 dots on its own would be slow, so the scan uses group testing.
//!
//! 1. **Survey** (`survey`). Read the blank display, and then two sets of groups. Each set contains
//!    every dot once, and a group of one set shares at most one dot with a group of the other. A
//!    faulty dot thus disturbs two readings, and only that dot is in both.
//! 2. **Estimate** (`covariance`, `estimate`). Generalised least squares gives each suspect's
//!    excess current and its standard deviation. An estimate never fails anything. It only decides
//!    what is measured next, and what is *cleared*, that is, passed without a measurement of its
//!    own.
//! 3. **Select** (`selection`). Pick the most suspicious suspect that is not cleared. Usually a
//!    good unit has none, and its scan ends here.
//! 4. **Measure** (`dot_comparison`, `line_comparison`). Measure that suspect directly and compare
//!    it with its peers. Only this can fail a dot or a line. The suspect is then *resolved*, and is
//!    not selected again. Go back to step 2, which now allows for the faults that are known.
//! 5. **Classify** (`classification`). Take a few more readings to tell apart causes that draw the
//!    same current, such as an open dot and one that is stuck on.
//! 6. **Report** (`findings`, `result`).
//!
//! Each batch of readings is a `Task` (`task`). `transition` is the state machine that leads from
//! one task to the next, and has a diagram. `ModuleState` (`state`) holds all that is known so far.
//!
//! # Known limitations
//!
//! - **A line that draws about 1.8 to 2 times the usual current can pass.** The peers of a line are
//!   chosen relative to the line with the highest current, so such a line becomes its own
//!   reference. Above 2 times, the good lines are reported as weak in its place. `line_comparison`
//!   works this through.
//! - **One half of the module can draw up to twice as much as the other and pass**, because the
//!   scan cannot tell which of the two is the normal one.
//! - **A weak or shorted dot or line can be cleared** if normal variation hides enough of its
//!   excess. `selection` gives the thresholds.
//! - **[`ScanMode::Shortened`] cannot see a fault that changes every group equally**, such as a
//!   faulty digit, and can miss a faulty row or column. It relies on a camera for those, but a
//!   camera does not see a line that draws too much current and gives normal light.
//! - Current says nothing about light. A dot that draws its normal current and stays dark passes.
//!
//! # Where the constants come from
//!
//! No real display has been measured. Unless its comment gives a derivation, each threshold here is
//! an engineering assumption. Together they have been tested only against the simulator, whose good
//! units vary in much the way that `covariance` assumes. `docs/coverage.md` has those results.

mod classification;
mod covariance;
mod dot_comparison;
mod estimate;
mod findings;
mod half;
mod line_comparison;
mod pattern;
mod reading_log;
mod result;
mod scanner;
mod selection;
mod state;
mod survey;
mod suspect;
mod task;
#[cfg(test)]
mod tests;
mod transition;

pub use pattern::DotPattern;
pub(crate) use pattern::net_currents;
pub use result::DotScanResult;
pub use scanner::{DotScan, ScanMode, ScanRequest};
