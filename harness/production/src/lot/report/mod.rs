//! Presents a lot: its decision, its statistics and the evidence for them.
//!
//! A [`LotReport`] collects everything that is said about a lot, and is serialised as the report's
//! JSON. [`report_text`] and [`report_html`] render it for a terminal and as one printable page.
//! Both take their labelled lines from `facts` and their tables from `tables`, so they always
//! agree.
//!
//! Sampling plans, lot comparisons and gauge studies are rendered here too.

mod characterisation;
mod charts;
mod comparison;
mod evidence;
mod facts;
mod gauge;
mod html;
mod lot_report;
mod progress;
mod tables;
mod text;

pub use comparison::comparison_text;
pub use gauge::{gauge_html, gauge_text};
pub use html::report_html;
pub use lot_report::LotReport;
pub(crate) use progress::LotProgress;
pub use text::{decision_line, plan_text, report_text};
