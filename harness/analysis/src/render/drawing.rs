//! Draws a display's dots as five lines of text, with digit 0 at the left.

use super::style::DIM;
use anstyle::{AnsiColor, Style};
use dotbench_input::text::printable;
use dotbench_model::display::{BasicColour, COLUMNS, DotPosition, Frame, Panel, Part, ROWS};
use std::fmt::Write;

/// The style of a marked dot. No display is magenta.
const MARK_STYLE: Style = AnsiColor::Magenta.on_default().bold();
/// The bit of a row that holds its leftmost dot. Each next column is one bit lower.
const LEFTMOST_DOT_BIT: u8 = 1 << (COLUMNS - 1);

/// How one dot is drawn.
enum DotSymbol {
    Lit,
    Unlit,
    Unknown,
    Marked,
}

/// Draws a frame in the part's colour.
pub fn draw_frame(frame: &Frame, part: Part) -> String {
    draw_marked_frame(frame, part, &|_| false)
}

/// Draws a frame, with an `X` in place of each dot for which `is_marked` is true.
pub fn draw_marked_frame(
    frame: &Frame,
    part: Part,
    is_marked: &dyn Fn(DotPosition) -> bool,
) -> String {
    draw_dots(frame.digits().len(), part, &|dot| {
        if is_marked(dot) {
            DotSymbol::Marked
        } else if frame.is_lit(dot) {
            DotSymbol::Lit
        } else {
            DotSymbol::Unlit
        }
    })
}

/// Draws digits from the bits of their rows, with `?` for each dot of a row that is not known.
pub fn draw_partly_known_frame(digits: &[[Option<u8>; ROWS]], part: Part) -> String {
    draw_dots(
        digits.len(),
        part,
        &|dot| match digits[dot.digit][dot.row] {
            Some(bits) if bits & (LEFTMOST_DOT_BIT >> dot.column) != 0 => DotSymbol::Lit,
            Some(_) => DotSymbol::Unlit,
            None => DotSymbol::Unknown,
        },
    )
}

/// Returns a question for the operator, under a drawing of what the display should be showing.
pub fn question_text(question: &str, panel: &Panel) -> String {
    format!(
        "{}{} [y/n]",
        draw_frame(&panel.state().frame, panel.part()),
        printable(question)
    )
}

fn draw_dots(
    digit_count: usize,
    part: Part,
    symbol_of: &dyn Fn(DotPosition) -> DotSymbol,
) -> String {
    let lit_style = match BasicColour::from(part.colour()) {
        BasicColour::Red => AnsiColor::BrightRed.on_default(),
        BasicColour::Yellow => AnsiColor::BrightYellow.on_default(),
        BasicColour::Green => AnsiColor::BrightGreen.on_default(),
    };
    let mut text = String::new();
    for row in 0..ROWS {
        text += "   ";
        for digit in 0..digit_count {
            text.push(' ');
            for column in 0..COLUMNS {
                match symbol_of(DotPosition { digit, row, column }) {
                    DotSymbol::Lit => push_styled(&mut text, '●', lit_style),
                    DotSymbol::Unlit => push_styled(&mut text, '·', DIM),
                    DotSymbol::Unknown => push_styled(&mut text, '?', DIM),
                    DotSymbol::Marked => push_styled(&mut text, 'X', MARK_STYLE),
                }
            }
        }
        text.push('\n');
    }
    text
}

fn push_styled(text: &mut String, symbol: char, style: Style) {
    write!(text, "{style}{symbol}{style:#}").expect("writing to a String cannot fail");
}
