//! Reports as single pages with no script and no outside assets.

mod display;
mod plot;
mod run;

pub use display::{DotStyle, display_svg, fault_map_svg, heat_map, photograph_svg};
pub use plot::{Axis, Plot};
pub use run::run_html;

use maud::{DOCTYPE, Markup, PreEscaped, html};

const STYLE: &str = include_str!("report.css");

/// What every page has around its own head and body.
pub fn html_document(head: &Markup, body: &Markup) -> String {
    let document = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                (head)
            }
            body { (body) }
        }
    };
    document.into_string()
}

pub fn report_page(title: &str, simulated: bool, body: &Markup) -> String {
    let head = html! {
        meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'";
        title { (title) }
        style { (PreEscaped(STYLE)) }
    };
    let body = html! {
        @if simulated { p.simulated { "SIMULATED: no real display was tested." } }
        (body)
        footer { "dotbench " (env!("CARGO_PKG_VERSION")) }
    };
    html_document(&head, &body)
}

/// A verdict or a decision, in words and in its colour.
pub fn badge(word: &impl ToString) -> Markup {
    let word = word.to_string();
    html! { span class={ "badge " (word) } { (word.replace('_', " ")) } }
}
