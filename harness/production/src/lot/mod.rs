//! Qualifying a batch: sampling plans, a decision with its evidence, and exports.

mod anova;
mod characterised;
mod compare;
mod decision;
mod entries;
mod evidence;
mod export;
mod figures;
mod gauge;
mod history;
mod learn;
mod measurement;
mod method;
mod page;
mod plan;
mod report;
mod ruling;
mod statistics;
mod stdf;
mod text;
mod units;

pub use compare::compare;
pub use decision::Decision;
pub use entries::{Wrong, closing, refuse_closed, terms, void};
pub use export::{ExportError, Format, export};
pub use gauge::Gauge;
pub use learn::learn;
pub use method::TestMethod;
pub use page::report_html;
pub use plan::{Aql, Inspection, Level, Plan};
pub use report::Report;
pub use ruling::Ruling;
pub use text::{comparison_text, decision_line, lot_progress, plan_text, report_text};
pub use units::LotResults;
