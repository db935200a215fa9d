//! Reports as self-contained HTML pages, with no script and no external files.
//!
//! [`run_html`] makes the report of a run. The lot reports and the station's page are built from
//! the same code: [`report_page`] for the page itself, [`dot_matrix_svg`] for drawings of a
//! display, and [`Plot`] for charts. The `maud` templates escape all the text that they insert.

mod display;
mod page;
mod plot;
mod run;

pub use display::{DotStyle, dot_matrix_svg, fault_map_svg, heat_map, photograph_svg};
pub use page::{badge, html_document, report_page};
pub use plot::{Axis, DataPoint, Marker, Plot};
pub use run::run_html;
