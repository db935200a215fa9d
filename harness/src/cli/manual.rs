//! `dotbench manual`.

use super::{
    CommandResult,
    output::{print, print_stderr},
};
use dotbench_input::{InputError, suggest_name, text::format_table};
use include_dir::{Dir, include_dir};
use std::path::Path;

macro_rules! pages {
    ($($name:literal),*) => {
        [("readme", include_str!("../../../README.md")), $(($name, include_str!(concat!("../../../docs/", $name, ".md")))),*]
    };
}

const PAGES: [(&str, &str); 12] = pages!(
    "scenarios",
    "bench",
    "fixtures",
    "camera",
    "firmware",
    "station",
    "lots",
    "coverage",
    "model",
    "figures",
    "architecture"
);
/// The files that the pages link to.
static FILES: [Dir<'_>; 2] = [
    include_dir!("$CARGO_MANIFEST_DIR/fixtures"),
    include_dir!("$CARGO_MANIFEST_DIR/scenarios"),
];

/// Print a page of the manual, or list them
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dotbench manual bench\n  dotbench manual full.yaml")]
pub(super) struct Args {
    /// A page, or a built-in fixture, profile or scenario. A link such as bench.md#wiring will do
    page: Option<String>,
}

fn files(folder: &'static Dir<'_>) -> Vec<(&'static Path, &'static str)> {
    let own = folder
        .files()
        .filter_map(|file| Some((file.path(), file.contents_utf8()?)));
    own.chain(folder.dirs().flat_map(files)).collect()
}

/// What the README's table says that a page is for.
fn purpose(name: &str) -> &'static str {
    let row = PAGES[0].1.lines().find_map(|line| {
        line.strip_prefix("| [")?
            .split_once(&format!("(docs/{name}.md) |"))
    });
    row.map_or(
        "What dotbench does, its limits, and where to start",
        |(_, purpose)| purpose.trim_matches([' ', '|']),
    )
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let Some(typed) = self.page else {
            let rows = PAGES
                .iter()
                .map(|(name, _)| [(*name).to_owned(), purpose(name).to_owned()]);
            return print(
                format_table(["Page", "For"], rows) + "\nRead one with `dotbench manual PAGE`.\n",
            )
            .map(|()| 0);
        };
        let name = typed
            .split('#')
            .next()
            .and_then(|path| path.rsplit(['/', '\\']).next())
            .unwrap_or_default()
            .to_lowercase();
        if let Some((_, page)) = PAGES
            .iter()
            .find(|(own, _)| *own == name.trim_end_matches(".md"))
        {
            print(page)?;
            print_stderr("\nTo follow a link, give its file to `dotbench manual`.\n");
            return Ok(0);
        }
        let is_it =
            |path: &Path| [path.file_name(), path.file_stem()].contains(&Some(name.as_ref()));
        let (_, file) = FILES
            .iter()
            .flat_map(files)
            .find(|(path, _)| is_it(path))
            .ok_or_else(|| {
                InputError::new(
                    format!("the manual has no page `{typed}`"),
                    suggest_name(&name, &PAGES.map(|(name, _)| name)),
                )
            })?;
        print(file).map(|()| 0)
    }
}
