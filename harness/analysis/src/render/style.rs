//! Terminal colours.

use crate::outcome::Verdict;
use anstyle::{AnsiColor, Style};
use memchr::memchr;
use std::fmt::Display;

/// The style of headings.
pub(super) const BOLD: Style = Style::new().bold();
/// The style of text of secondary importance.
pub(super) const DIM: Style = Style::new().dimmed();
/// The byte that starts a colour code. The letter `m` ends it.
const ESCAPE: u8 = 0x1B;

/// Returns the style in which a verdict is shown.
pub(super) fn verdict_style(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Pass => AnsiColor::Green.on_default(),
        Verdict::Fail => AnsiColor::Red.on_default().bold(),
        Verdict::Error | Verdict::Aborted => AnsiColor::Yellow.on_default().bold(),
        Verdict::Skipped | Verdict::NotRun => DIM,
    }
}

/// Returns `text` between the codes that show it in a verdict's colour.
pub fn in_verdict_colour(verdict: Verdict, text: impl Display) -> String {
    let style = verdict_style(verdict);
    format!("{style}{text}{style:#}")
}

/// Returns a report without its colour codes.
///
/// It assumes that every escape character starts a colour code, which holds because text from
/// outside is escaped. The general-purpose stripping of `anstream` is several times slower, and
/// would drop a DEL character from JSON.
pub fn strip_colours(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(escape) = memchr(ESCAPE, rest.as_bytes()) {
        plain.push_str(&rest[..escape]);
        rest = &rest[escape + 1..];
        if let Some(end) = memchr(b'm', rest.as_bytes()) {
            rest = &rest[end + 1..];
        }
    }
    plain + rest
}
