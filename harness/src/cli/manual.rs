//! `dotbench manual`, which prints the documentation that is compiled into the program.

use super::{
    exit::{CommandError, CommandResult, EXIT_SUCCESS},
    output::{print, print_stderr},
};
use dotbench_input::{InputError, suggest_name, text::format_table};
use include_dir::{Dir, include_dir};

/// One page of the manual.
struct Page {
    /// The name of its file in lower case, without `.md`.
    name: &'static str,
    markdown: &'static str,
}

const README: &str = include_str!("../../../README.md");

/// Embeds the page `docs/NAME.md`.
macro_rules! docs_page {
    ($name:literal) => {
        Page {
            name: $name,
            markdown: include_str!(concat!("../../../docs/", $name, ".md")),
        }
    };
}

/// The pages, in the order in which they are listed.
static PAGES: &[Page] = &[
    Page {
        name: "readme",
        markdown: README,
    },
    docs_page!("scenarios"),
    docs_page!("bench"),
    docs_page!("fixtures"),
    docs_page!("camera"),
    docs_page!("firmware"),
    docs_page!("station"),
    docs_page!("lots"),
    docs_page!("coverage"),
    docs_page!("model"),
    docs_page!("figures"),
    docs_page!("architecture"),
];

/// The folders of example files that the pages link to.
static LINKED_FOLDERS: [Dir<'_>; 2] = [
    include_dir!("$CARGO_MANIFEST_DIR/fixtures"),
    include_dir!("$CARGO_MANIFEST_DIR/scenarios"),
];

/// Print a page of the manual, or list them
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dotbench manual bench\n  dotbench manual full.yaml")]
pub(super) struct Args {
    /// A page, or a built-in fixture, profile or scenario. A link such as bench.md#wiring also
    /// works
    page: Option<String>,
}

impl Args {
    /// Prints the page or file that was asked for, or else the list of pages.
    pub(super) fn run(self) -> CommandResult {
        match &self.page {
            Some(link) => print_page_or_file(link)?,
            None => print_page_list()?,
        }
        Ok(EXIT_SUCCESS)
    }
}

fn print_page_list() -> Result<(), CommandError> {
    let rows = PAGES
        .iter()
        .map(|page| [page.name.to_owned(), purpose_of(page).to_owned()]);
    let table = format_table(["Page", "For"], rows);
    print(format!("{table}\nRead one with `dotbench manual PAGE`.\n"))
}

/// Returns what a page is for, from the README's table of pages. Its rows have the form
/// `| [Title](docs/NAME.md) | Purpose |`. The README itself has no row.
fn purpose_of(page: &Page) -> &'static str {
    let end_of_link_cell = format!("(docs/{}.md) |", page.name);
    for line in README.lines() {
        if line.starts_with("| [")
            && let Some((_, purpose)) = line.split_once(&end_of_link_cell)
        {
            return purpose.trim_matches([' ', '|']);
        }
    }
    "What dotbench does, its limits, and where to start"
}

fn print_page_or_file(link: &str) -> Result<(), CommandError> {
    let name = file_name_of(link).to_lowercase();
    if let Some(page) = PAGES
        .iter()
        .find(|page| page.name == name.trim_end_matches(".md"))
    {
        print(page.markdown)?;
        print_stderr("\nTo follow a link, give its file to `dotbench manual`.\n");
        return Ok(());
    }
    if let Some(text) = LINKED_FOLDERS
        .iter()
        .find_map(|folder| find_file(folder, &name))
    {
        return print(text);
    }
    let page_names: Vec<&str> = PAGES.iter().map(|page| page.name).collect();
    let error = InputError::new(
        format!("the manual has no page `{link}`"),
        suggest_name(&name, &page_names),
    );
    Err(error.into())
}

/// Returns the file name in a link. For `../bench.md#wiring` that is `bench.md`.
fn file_name_of(link: &str) -> &str {
    let path = link.split_once('#').map_or(link, |(path, _)| path);
    path.rsplit_once(['/', '\\']).map_or(path, |(_, name)| name)
}

/// Returns the text of the first file with this name, which may be given without its extension. A
/// folder's own files are searched before its subfolders.
fn find_file(folder: &'static Dir<'_>, name: &str) -> Option<&'static str> {
    for file in folder.files() {
        let path = file.path();
        let is_match =
            path.file_name() == Some(name.as_ref()) || path.file_stem() == Some(name.as_ref());
        if is_match && let Some(text) = file.contents_utf8() {
            return Some(text);
        }
    }
    folder
        .dirs()
        .find_map(|subfolder| find_file(subfolder, name))
}
