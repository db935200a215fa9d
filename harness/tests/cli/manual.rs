//! The examples in the README and under docs/.

use crate::support::Folder;
use std::path::{Path, PathBuf};

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let paths =
        root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path()).chain([root.join("README.md")]);
    paths
        .filter(|path| path.extension().unwrap() == "md")
        .map(|path| (path.clone(), std::fs::read_to_string(path).unwrap()))
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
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
                folder.run("run example.yaml --fixture virtual --no-skips").exits(0);
                scenarios += 1;
            }
        }
    }
    assert!(scenarios >= 3);
}

#[test]
fn every_link_leads_to_a_file() {
    for (path, page) in pages() {
        for link in page.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(path.with_file_name("").join(link).exists(), "{link} in {}", path.display());
        }
    }
}

#[test]
fn the_walk_from_delivery_to_decision_runs_as_written() {
    let (page, folder) = (include_str!("../../../docs/lots.md"), Folder::new());
    let commands: String = blocks(page.split_once("## Many stations").unwrap().0, "sh").collect();
    let script = format!("set -e; dotbench() {{ \"$0\" \"$@\"; }}\n{commands}");
    folder.shell(&script).exits(0).says("ACCEPT");
}
