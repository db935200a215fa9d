//! The markup that all the HTML pages share.

use maud::{DOCTYPE, Markup, PreEscaped, html};

const STYLE_SHEET: &str = include_str!("report.css");
/// A report may use only its own styles and embedded images, so it can run no script and fetch
/// nothing.
const CONTENT_SECURITY_POLICY: &str =
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'";

/// Returns a complete HTML document with these contents in its `head` and `body` elements.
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

/// Returns a report's document, with the style sheet and a footer. If the results are simulated, a
/// banner at the top says so.
pub fn report_page(title: &str, is_simulated: bool, content: &Markup) -> String {
    let head = html! {
        meta http-equiv="Content-Security-Policy" content=(CONTENT_SECURITY_POLICY);
        title { (title) }
        style { (PreEscaped(STYLE_SHEET)) }
    };
    let body = html! {
        @if is_simulated {
            p.simulated { "SIMULATED: no real display was tested." }
        }
        (content)
        footer { "dotbench " (env!("CARGO_PKG_VERSION")) }
    };
    html_document(&head, &body)
}

/// Returns a verdict or a lot's decision as a coloured word. `status` must print as its JSON name,
/// such as `not_run`, which is also used as its CSS class.
pub fn badge(status: &impl ToString) -> Markup {
    let name = status.to_string();
    html! {
        span class={ "badge " (name) } { (name.replace('_', " ")) }
    }
}
