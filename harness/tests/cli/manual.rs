//! The README and the pages under docs/: their examples must work, and their links must lead
//! somewhere.

use crate::support::{PROGRAM, TestFolder, dotbench};
use regex::Regex;
use rstest::rstest;
use std::{
    fs,
    path::{Path, PathBuf},
};

const REPOSITORY_ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// One Markdown file of the manual.
struct Page {
    path: PathBuf,
    text: String,
}

/// Reads the README and every page under docs/.
fn pages() -> Vec<Page> {
    let root = Path::new(REPOSITORY_ROOT);
    let mut paths = vec![root.join("README.md")];
    for entry in root.join("docs").read_dir().unwrap() {
        paths.push(entry.unwrap().path());
    }
    paths
        .into_iter()
        .filter(|path| path.extension().unwrap() == "md")
        .map(|path| Page {
            text: fs::read_to_string(&path).unwrap(),
            path,
        })
        .collect()
}

/// Returns the contents of a page's fenced code blocks in one language.
fn code_blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let first_line = format!("{language}\n");
    // Split at the fences, a page alternates between prose and code.
    let blocks = page.split("```").skip(1).step_by(2);
    blocks
        .filter_map(|block| block.strip_prefix(&first_line))
        .collect()
}

/// Returns the target of each link on a page, with any `#fragment`.
fn link_targets(page: &str) -> Vec<&str> {
    page.split("](")
        .skip(1)
        .filter_map(|rest| rest.split(')').next())
        .collect()
}

#[test]
fn every_yaml_example_is_valid_and_every_example_scenario_passes() {
    let mut scenario_count = 0;
    for page in pages() {
        for example in code_blocks(&page.text, "yaml") {
            let folder = TestFolder::new().with_file("example.yaml", example);
            folder.run("lint example.yaml").assert_exit_code(0);
            if example.contains("steps:") {
                folder.run("run example.yaml").assert_exit_code(0);
                folder
                    .run("run example.yaml --fixture virtual --no-skips")
                    .assert_exit_code(0);
                scenario_count += 1;
            }
        }
    }
    assert!(scenario_count >= 3);
}

#[test]
fn every_link_leads_to_a_file() {
    for page in pages() {
        let folder = page.path.parent().unwrap();
        for target in link_targets(&page.text) {
            let file = target.split('#').next().unwrap();
            assert!(
                folder.join(file).exists(),
                "{file} in {}",
                page.path.display()
            );
        }
    }
}

#[test]
fn the_manual_command_prints_every_page_and_every_file_that_a_page_links_to() {
    let index = dotbench("manual").assert_exit_code(0).stdout;
    for page in pages() {
        let name = page
            .path
            .file_stem()
            .unwrap()
            .to_str()
            .unwrap()
            .to_lowercase();
        assert!(
            index.contains(&format!("  {name} ")),
            "the index lacks {name}"
        );
        let printed = dotbench(&format!("manual {name}"))
            .assert_exit_code(0)
            .stdout;
        assert!(printed == page.text, "{name} is printed differently");

        for target in link_targets(&page.text) {
            if target.contains(".md") || target.ends_with(".yaml") {
                dotbench(&format!("manual {target}")).assert_exit_code(0);
            }
        }
    }
    dotbench("manual bnech")
        .assert_exit_code(2)
        .assert_prints("did you mean `bench`?");
}

/// A user who installed the program has no docs/ folder, so messages must say `dotbench manual
/// PAGE`.
#[test]
fn no_message_or_shipped_file_refers_to_a_path_under_docs() {
    // Module documentation is for developers, who do have the folder.
    let search = r#"cd "$1"
        grep -rnE 'docs/[a-z]+\.md' fixtures scenarios harness/src harness/*/src | grep -v '^[^ ]*//!'"#;
    let matches = TestFolder::new()
        .run_other_program("sh", ["-c", search, "sh", REPOSITORY_ROOT])
        .stdout;
    assert_eq!(matches, "");
}

/// The start of the script that runs a page's commands.
///
/// It ends the script if dotbench fails, unless a fault was injected on purpose. It also replaces
/// the programs that need hardware or that change the machine. `ci/install-check` and `ci/run` test
/// the lines that use cargo.
const SCRIPT_PRELUDE: &str = r#"set -e
dotbench() {
    "$0" "$@" || {
        code=$?
        [[ "$*" == *--inject* && $code == [13] ]] || { echo "$code from: $*"; exit 9; }
    }
}
sigrok-cli() { dotbench run boot.yaml --part SCD5583A --vcd boot.sr; }
ghdl() { dotbench run boot.yaml --part SCD5583A --vcd sim.vcd; }
sudo() { :; }
cargo() { :; }
"#;

/// Text in any page's commands, and what is run in its place. These fill in placeholders, provide
/// input, and keep the commands short.
const COMMON_REPLACEMENTS: [(&str, &str); 7] = [
    ("--listen", "--listen 127.0.0.1:0"),
    ("coverage --camera", "coverage --camera --part SCDV5540"),
    (
        "dotbench coverage",
        "dotbench coverage --sample 3 --good-units 2 --multiple 1",
    ),
    (
        "dotbench characterise --",
        "seq 5 | dotbench characterise --",
    ),
    ("SHELL", "bash"),
    ("PAGE", "bench"),
    ("--part P ", "--part SCD5583A "),
];

/// Returns a page's shell blocks, followed by the dotbench commands that are quoted in its prose.
fn commands_on_page(page: &str) -> String {
    let mut script = code_blocks(page, "sh").concat();
    let prose: String = page.split("```").step_by(2).collect();
    for quoted in Regex::new("`(dotbench [^`]+)`")
        .unwrap()
        .captures_iter(&prose)
    {
        let command = &quoted[1];
        script += command;
        // The prose may name a command without the arguments that it needs.
        let is_name_only = command.split(' ').count() == 2;
        if is_name_only {
            script += " --help >/dev/null";
        }
        script += "\n";
    }
    script
}

/// Runs every command on a page, asserts that each succeeds, and returns the folder that they ran
/// in.
///
/// The virtual bench takes the place of a real one. Each of `replacements` is a text on the page,
/// and what to run in its place.
pub(crate) fn run_commands_on_page(page: &str, replacements: &[(&str, &str)]) -> TestFolder {
    let real_bench = Regex::new(r"--fixture (bench|fixture)\.yaml").unwrap();
    let mut script = real_bench
        .replace_all(&commands_on_page(page), "--fixture virtual --part SCD5583A")
        .into_owned();
    for (written, replacement) in COMMON_REPLACEMENTS.iter().chain(replacements) {
        script = script.replace(written, replacement);
    }

    // These are the files that the pages assume the reader to have.
    let first_yaml_example = code_blocks(page, "yaml")
        .first()
        .copied()
        .unwrap_or_default();
    let mut folder = TestFolder::new()
        .with_file(
            "my-test.yaml",
            include_str!("../../../scenarios/production.yaml"),
        )
        .with_file("boot.yaml", first_yaml_example);
    if !script.contains("dotbench init") {
        folder = folder.with_file("scenarios/a.yaml", "steps: [expect: { lit: 0 }]");
    }

    // The input is an empty pipe, so that a station which is given no serial numbers ends at once.
    let script = format!("true | {{\n{SCRIPT_PRELUDE}{script}\n}}");
    folder
        .run_other_program("bash", ["-c", &script, PROGRAM])
        .assert_exit_code(0);
    folder
}

#[rstest]
fn every_command_runs_as_written(
    #[files("docs/*.md")]
    #[files("README.md")]
    path: PathBuf,
) {
    const STATION: &str =
        "dotbench station --fixture virtual --part SCD5583A --lot L42 --store units.db";
    // These stations get serial numbers, so that later commands on their pages find records.
    let replacements = [
        (
            &*format!("{STATION} --listen"),
            "seq 101 180 | dotbench station --unattended --fixture virtual --lot L42 --store units.db --listen",
        ),
        (
            &*format!("{STATION} --operator"),
            &*format!("echo SN12345 | {STATION} --json --unattended >record --operator"),
        ),
        ("HASH", "$(grep -oE '[0-9a-f]{64}' record | head -n 1)"),
    ];
    let page = fs::read_to_string(path).unwrap();
    // What follows this heading needs PostgreSQL, so the tests of the server run it.
    let without_server = page.split("## Many stations").next().unwrap();
    run_commands_on_page(without_server, &replacements);
}

#[test]
fn files_written_for_the_first_release_still_work() {
    let released_files = Path::new(REPOSITORY_ROOT).join("harness/tests/cli/format-1");
    let mut folder = TestFolder::new();
    for entry in released_files.read_dir().unwrap() {
        let entry = entry.unwrap();
        folder = folder.with_file(
            entry.file_name().to_str().unwrap(),
            fs::read(entry.path()).unwrap(),
        );
    }
    folder
        .run("lint .")
        .assert_exit_code(0)
        .assert_prints("4 files checked, 0 faulty");
    folder
        .run("run production.yaml --fixture virtual --part SCD5583A --limits limits.yaml")
        .assert_exit_code(0)
        .assert_prints("(learned)");
}
