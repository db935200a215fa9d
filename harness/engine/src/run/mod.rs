//! Replays steps: asks `rig` for measurements, and `judge` what they mean. Yields one `Outcome`.

mod characterise;
mod clock;
mod confirm;
mod current;
mod job;
mod light;
mod on_model;
mod operator;
mod session;
mod step;

pub use job::{Job, require_fit};
pub use on_model::on_model;
pub(crate) use operator::RecordedOperator;
pub use operator::{Answer, NoOperator, Operator, Progress, Question, RunContext};
pub(crate) use session::on_bench;
