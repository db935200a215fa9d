//! The examples in the README and under docs/.

use crate::support::{Folder, dotbench};
use regex::Regex;
use rstest::rstest;
use std::path::{Path, PathBuf};

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let paths = root
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([root.join("README.md")]);
    paths
        .filter(|path| path.extension().unwrap() == "md")
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

#[test]
fn every_yaml_example_is_sound_and_every_scenario_passes() {
    let mut scenarios = 0;
    for (_, page) in pages() {
        for block in blocks(&page, "yaml") {
            let folder = Folder::new().with("example.yaml", block);
            folder.run("lint example.yaml").exits(0);
            if block.contains("steps:") {
                folder.run("run example.yaml").exits(0);
                folder
                    .run("run example.yaml --fixture virtual --no-skips")
                    .exits(0);
                scenarios += 1;
            }
        }
    }
    assert!(scenarios >= 3);
}

#[test]
fn every_link_leads_to_a_file() {
    for (path, page) in pages() {
        for link in page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
        {
            assert!(
                path.with_file_name("").join(link).exists(),
                "{link} in {}",
                path.display()
            );
        }
    }
}

#[test]
fn the_program_has_every_page_and_every_file_that_one_links_to() {
    let index = dotbench("manual").exits(0).out;
    for (path, page) in pages() {
        let name = path.file_stem().unwrap().to_str().unwrap().to_lowercase();
        assert!(
            index.contains(&format!("  {name} "))
                && dotbench(&format!("manual {name}")).exits(0).out == page,
            "{name}"
        );
        for link in page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
        {
            if link.contains(".md") || link.ends_with(".yaml") {
                dotbench(&format!("manual {link}")).exits(0);
            }
        }
    }
    dotbench("manual bnech")
        .exits(2)
        .says("did you mean `bench`?");
}

#[test]
fn no_message_or_file_points_to_a_page_that_a_user_may_lack() {
    let search = "cd \"$1\"; grep -rnE 'docs/[a-z]+\\.md' fixtures scenarios harness/src | grep -v '^[^ ]*//!'";
    assert_eq!(
        Folder::new()
            .call("sh", ["-c", search, "sh", env!("CARGO_MANIFEST_DIR")])
            .out,
        ""
    );
}

/// Stand-ins for what needs hardware or changes the machine. `ci/install-check` and `ci/run` run cargo's lines.
const PRELUDE: &str = r#"set -e
dotbench() { "$0" "$@" || { code=$?; [[ "$*" == *--inject* && $code == [13] ]] || { echo "$code from: $*"; exit 9; }; }; }
sigrok-cli() { dotbench run boot.yaml --part SCD5583A --vcd boot.sr; }
ghdl() { dotbench run boot.yaml --part SCD5583A --vcd sim.vcd; }
sudo() { :; }
cargo() { :; }
"#;

/// Runs a page's blocks, and then the commands in its prose. The virtual bench takes a real one's place.
pub(crate) fn walk(page: &str, changes: &[(&str, &str)]) -> Folder {
    let prose: String = page.split("```").step_by(2).collect();
    let inline = Regex::new("`(dotbench [^`]+)`").unwrap();
    let inline = inline
        .captures_iter(&prose)
        .map(|found| match found[1].split(' ').count() {
            // A command's name alone may lack what it needs.
            2 => format!("{} --help >/dev/null\n", &found[1]),
            _ => format!("{}\n", &found[1]),
        });
    let mut script: String = blocks(page, "sh")
        .map(str::to_owned)
        .chain(inline)
        .collect();
    let real = Regex::new(r"--fixture (bench|fixture)\.yaml").unwrap();
    script = real
        .replace_all(&script, "--fixture virtual --part SCD5583A")
        .into_owned();
    let always = [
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
    script = always
        .iter()
        .chain(changes)
        .fold(script, |script, (written, run)| {
            script.replace(written, run)
        });
    let folder = Folder::new().with(
        "my-test.yaml",
        include_str!("../../../scenarios/production.yaml"),
    );
    let folder = folder.with("boot.yaml", blocks(page, "yaml").next().unwrap_or_default());
    let folder = if script.contains("dotbench init") {
        folder
    } else {
        folder.with("scenarios/a.yaml", "steps: [expect: { lit: 0 }]")
    };
    let program = env!("CARGO_BIN_EXE_dotbench");
    folder
        .call(
            "bash",
            ["-c", &format!("true | {{\n{PRELUDE}{script}\n}}"), program],
        )
        .exits(0);
    folder
}

#[rstest]
fn every_command_runs_as_written(
    #[files("docs/*.md")]
    #[files("README.md")]
    path: PathBuf,
) {
    let page = std::fs::read_to_string(path).unwrap();
    let changes = [
        (
            "dotbench station --fixture virtual --part SCD5583A --lot L42 --store units.db --listen",
            "seq 101 180 | dotbench station --unattended --fixture virtual --lot L42 --store units.db --listen",
        ),
        (
            "dotbench station --fixture virtual --part SCD5583A --lot L42 --store units.db --operator",
            "echo SN12345 | dotbench station --json --unattended >record --fixture virtual --part SCD5583A --lot L42 --store units.db --operator",
        ),
        ("HASH", "$(grep -oE '[0-9a-f]{64}' record | head -n 1)"),
    ];
    // What follows that heading needs PostgreSQL, and is among the server's tests.
    walk(page.split("## Many stations").next().unwrap(), &changes);
}

#[test]
fn the_files_of_the_first_format_still_work() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("harness/tests/cli/format-1");
    let folder = folder
        .read_dir()
        .unwrap()
        .flatten()
        .fold(Folder::new(), |folder, file| {
            folder.with(
                file.file_name().to_str().unwrap(),
                std::fs::read(file.path()).unwrap(),
            )
        });
    folder
        .run("lint .")
        .exits(0)
        .says("4 files checked, 0 faulty");
    folder
        .run("run production.yaml --fixture virtual --part SCD5583A --limits limits.yaml")
        .exits(0)
        .says("(learned)");
}
