//! Reports as single pages with no script and no outside assets.

mod display;
mod plot;
mod run;

pub(crate) use display::{Dot, display, faults};
pub(crate) use plot::{Axis, Plot};
pub(crate) use run::run_html;

use maud::{DOCTYPE, Markup, PreEscaped, html};

const STYLE: &str = include_str!("report.css");

pub(crate) fn page(title: &str, simulated: bool, body: &Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (title) }
                style { (PreEscaped(STYLE)) }
            }
            body {
                @if simulated { p.simulated { "SIMULATED: no real display was tested." } }
                (body)
                footer { "dotbench " (env!("CARGO_PKG_VERSION")) }
            }
        }
    };
    page.into_string()
}

/// A verdict or a decision, in words and in its colour.
pub(crate) fn badge(word: &impl ToString) -> Markup {
    let word = word.to_string();
    html! { span class={ "badge " (word) } { (word.replace('_', " ")) } }
}
