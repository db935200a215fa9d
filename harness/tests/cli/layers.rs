//! Imports run one way, as docs/architecture.md lays the modules out.

use regex::Regex;
use std::path::Path;

fn source(path: &Path) -> String {
    match path.read_dir() {
        Ok(entries) => entries.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap_or_else(|_| source(&path.with_extension("rs"))),
    }
}

#[test]
fn a_module_imports_only_from_rows_below_its_own() {
    let table = include_str!("../../../docs/architecture.md")
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split_once("` |"));
    let rows: Vec<Vec<&str>> = table.map(|(modules, _)| modules.split("`, `").collect()).collect();
    assert_eq!(rows.len(), 10);
    let paths = Regex::new(r"use crate::\{[^;]*|crate::\w+::").unwrap();
    for (at, row) in rows.iter().enumerate() {
        for module in row {
            let source = source(&Path::new(env!("CARGO_MANIFEST_DIR")).join("harness/src").join(module));
            for other in rows[..=at].concat().into_iter().filter(|other| other != module) {
                let named = Regex::new(&format!(r"(crate::\{{?|\n    |, ){other}::")).unwrap();
                assert!(
                    !paths.find_iter(&source).any(|path| named.is_match(path.as_str())),
                    "{module} imports {other}"
                );
            }
        }
    }
}
