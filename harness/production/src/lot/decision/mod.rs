//! Accepts or rejects a lot, and builds the log entries that open, void and close it.
//!
//! A `Disposition` is reached in three steps:
//!
//! 1. `selection` chooses the sample: the units that were tried before the plan's sample size was
//!    reached. Where the order of the tests is not fully known, it assumes the worst for the lot.
//! 2. `sample` counts the defects in the sample and compares them with the plan. A unit that ever
//!    failed is a defect, so a retest cannot erase a failure. A unit without a verdict stays in the
//!    sample, so a bench error cannot remove a bad unit from it.
//! 3. `withholding` looks for other evidence against an acceptance, such as many failures outside
//!    the sample. Such evidence makes the decision incomplete. It never rejects a lot.
//!
//! | [`Decision`] | Condition |
//! |---|---|
//! | Reject | The defects have reached the reject number, or the lot was closed as rejected. |
//! | Accept | The sample is full, the lot would pass even if every unit without a verdict failed, and nothing withholds the acceptance. |
//! | Incomplete | Neither of these holds. |

mod disposition;
mod entries;
mod outcome;
mod sample;
mod selection;
mod withholding;

pub(super) use disposition::Disposition;
pub use disposition::MixedTests;
pub use entries::{VoidTarget, new_closing, new_opening, new_void, require_not_closed};
pub use outcome::Decision;
