//! `dotbench parts`.

use super::{
    CommandResult,
    output::{print, print_json},
};
use dotbench_model::{
    display::{Frame, Glyph, Part, spec},
    units::Amps,
};
use serde_json::json;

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
    pub(super) fn run(self) -> CommandResult {
        if self.font {
            return print(font()).map(|()| 0);
        }
        let mut text =
            "part       family     digits  colour                 most dots  # everywhere, typical / most\n".to_owned();
        for part in Part::all() {
            let (table, family, colour) = (part.spec(), part.family(), part.colour());
            let typical = Amps(f64::from(table.max_lit_dots) * spec::TYPICAL_DOT_CURRENT.0);
            text += &format!(
                "{part:10} {family:10} {:6}  {colour:22} {:9}  {typical} / {}\n",
                table.digits, table.max_lit_dots, table.max_current
            );
            if self.json {
                print_json(&json!({
                    "part": part.to_string(), "family": family.to_string(), "digits": table.digits, "colour": colour.to_string(),
                    "most_dots": table.max_lit_dots, "typical_current": typical.0, "most_current": table.max_current.0,
                }))?;
            }
        }
        if self.json {
            Ok(0)
        } else {
            print(text).map(|()| 0)
        }
    }
}

/// Each glyph under the escape that gives it in a YAML string with double quotes.
fn font() -> String {
    let glyphs: Vec<(char, Glyph)> = Glyph::font().collect();
    let block = |glyphs: &[(char, Glyph)]| {
        let name = |(character, _): &(char, Glyph)| match character {
            ' ' => "space   ".to_owned(),
            '!'..='~' => format!("{character:8}"),
            _ => format!("\\u{:04X}  ", u32::from(*character)),
        };
        let picture = Frame(glyphs.iter().map(|(_, glyph)| *glyph).collect())
            .to_string()
            .replace(' ', "   ");
        format!(
            "{}\n{picture}\n\n",
            glyphs.iter().map(name).collect::<String>().trim_end()
        )
    };
    glyphs.chunks(10).map(block).collect()
}
