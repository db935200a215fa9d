//! `dotbench parts`, which lists the supported part numbers or draws the font.

use super::{
    exit::{CommandResult, EXIT_SUCCESS},
    output::{print, print_json},
};
use dotbench_model::{
    display::{COLUMNS, Frame, Glyph, Part, spec},
    units::Amps,
};
use serde_json::{Value, json};

/// The number of glyphs that are drawn side by side, which fills an 80-column terminal.
const GLYPHS_PER_LINE: usize = 10;
/// The space between two glyphs in the drawing of the font.
const GLYPH_GAP: &str = "   ";
/// The width of a glyph's label, in characters.
const LABEL_WIDTH: usize = COLUMNS + GLYPH_GAP.len();

/// List the part numbers, or the font
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dotbench parts\n  dotbench parts --font")]
pub(super) struct Args {
    /// Draw every glyph, with the character that gives it
    #[arg(long, conflicts_with = "json")]
    font: bool,
    /// Print a line of JSON for each part
    #[arg(long)]
    json: bool,
}

impl Args {
    /// Prints the font, the parts as JSON, or the parts as a table.
    pub(super) fn run(self) -> CommandResult {
        if self.font {
            print(draw_font())?;
        } else if self.json {
            for part in Part::all() {
                print_json(&part_as_json(part))?;
            }
        } else {
            print(parts_table())?;
        }
        Ok(EXIT_SUCCESS)
    }
}

/// Returns the typical current with `#` in every digit. That lights exactly as many dots as the
/// rating allows.
fn typical_current(part: Part) -> Amps {
    spec::TYPICAL_DOT_CURRENT * f64::from(part.spec().max_lit_dots)
}

fn part_as_json(part: Part) -> Value {
    json!({
        "part": part.to_string(),
        "family": part.family().to_string(),
        "digits": part.digits(),
        "colour": part.colour().to_string(),
        "most_dots": part.spec().max_lit_dots,
        "typical_current": typical_current(part).0,
        "most_current": part.spec().max_current.0,
    })
}

fn parts_table() -> String {
    let mut table =
        "part       family     digits  colour                  max dots  # everywhere, typical / max\n".to_owned();
    for part in Part::all() {
        table += &format!(
            "{part:10} {family:10} {digits:6}  {colour:22} {max_dots:9}  {typical} / {maximum}\n",
            family = part.family(),
            digits = part.digits(),
            colour = part.colour(),
            max_dots = part.spec().max_lit_dots,
            typical = typical_current(part),
            maximum = part.spec().max_current,
        );
    }
    table
}

/// Draws every glyph of the font under its label.
fn draw_font() -> String {
    let font: Vec<(char, Glyph)> = Glyph::font().collect();
    let mut drawing = String::new();
    for line in font.chunks(GLYPHS_PER_LINE) {
        let mut labels = String::new();
        let mut glyphs = Vec::new();
        for &(character, glyph) in line {
            labels += &format!("{:LABEL_WIDTH$}", label_of(character));
            glyphs.push(glyph);
        }
        let picture = Frame(glyphs).to_string().replace(' ', GLYPH_GAP);
        drawing += &format!("{}\n{picture}\n\n", labels.trim_end());
    }
    drawing
}

/// Returns a character's label. Outside ASCII it is the escape for a double-quoted YAML string.
fn label_of(character: char) -> String {
    match character {
        ' ' => "space".to_owned(),
        '!'..='~' => character.to_string(),
        _ => format!("\\u{:04X}", u32::from(character)),
    }
}
