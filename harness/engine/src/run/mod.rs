//! Runs a [`Job`] on the reference model or on a bench, and gives its outcome.
//!
//! | Module | Purpose |
//! |---|---|
//! | `job` | The programs that a unit is put through, and its outcome when no step can run. |
//! | `on_model` | A run on the reference model alone. |
//! | `session` | A run on a bench, from power-up to power-down. |
//! | `outcome_builder` | The consumer of events that builds a run's outcome. |
//! | `diagnosis` | The pure pass from a run's measurements to its findings. |
//! | `suitability` | Refuses a job whose verdict would say nothing about a unit. |

mod diagnosis;
mod job;
mod on_model;
mod outcome_builder;
mod session;
mod suitability;

pub use crate::operator::{Answer, Operator, Question};
pub use job::Job;
pub use on_model::on_model;
pub use session::RunContext;
pub(crate) use session::on_bench;
pub use suitability::require_meaningful_verdict;
