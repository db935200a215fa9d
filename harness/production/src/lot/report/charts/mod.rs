//! The charts on the page of a lot's report, drawn as inline SVG.

mod characterisation;
mod failures;
mod measurement;

pub(super) use characterisation::characterisation_charts;
pub(super) use failures::{dot_fault_map, pareto_table};
pub(super) use measurement::measurement_charts;
