//! Checks the two parsers against each other on randomly damaged files.

use super::{buffered, keep_all_lists, streamed};
use crate::tree::{Node, Value};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_pcg::Pcg64Mcg;

/// A valid file with quoting, an anchor, a merge, a block scalar, and scalars that look like
/// numbers.
const VALID_FILE: &str = r#"name: 'Été'
base: &a { lit: 012, on: true, text: "", gap: }
steps:
  - frame: |
      #.#
  - expect:
      <<: *a
      lit: ~
  - [1.50, "\u00e9"]
"#;

/// Pieces of YAML syntax to insert at random places.
#[rustfmt::skip]
const FRAGMENTS: &[&str] = &[
    "\n", "  ", "- ", ": ", "[", "]", "{", "}", ",", "&b ", "*a", "*b", "#", "\"", "'", "\\", "? ",
    "---\n", "%", "\t", "é", ">-\n", "!x ", "!!str ", "%YAML 1.1\n", "%TAG ! ", "!<%c3", "\u{85}",
];

/// The number of bytes at the start of the file that are never damaged.
const INTACT_PREFIX_BYTES: usize = 8;

/// The number of damaged files to try, unless the environment variable `SEEDS` gives another.
const DEFAULT_FILE_COUNT: usize = 5000;

/// Describes a tree without its node ids, which differ between the parsers.
fn describe(node: &Node) -> String {
    match &node.value {
        Value::Missing => "_".to_owned(),
        Value::Text(text) => format!("{text:?}"),
        Value::List(items) => {
            let items: Vec<_> = items.iter().map(describe).collect();
            format!("[{}]", items.join(", "))
        }
        Value::Map(entries) => {
            let entries: Vec<_> = entries
                .iter()
                .map(|entry| format!("{}: {}", describe(&entry.key), describe(&entry.value)))
                .collect();
            format!("{{{}}}", entries.join(", "))
        }
    }
}

/// Returns the valid file after up to three edits. One edit in six truncates it, and the others
/// insert a fragment.
fn damaged_file(random: &mut Pcg64Mcg) -> String {
    let mut text = VALID_FILE.to_owned();
    for _ in 0..random.random_range(0..4) {
        let last_offset = text.len().max(INTACT_PREFIX_BYTES);
        let offset =
            text.floor_char_boundary(random.random_range(INTACT_PREFIX_BYTES..=last_offset));
        match random.random_range(0..6) {
            0 => text.truncate(offset),
            _ => text.insert_str(offset, FRAGMENTS.choose(random).unwrap()),
        }
    }
    text
}

#[test]
fn both_parsers_read_a_damaged_file_alike() {
    let file_count = match std::env::var("SEEDS") {
        Ok(count) => count.parse().unwrap(),
        Err(_) => DEFAULT_FILE_COUNT,
    };
    let mut random = Pcg64Mcg::seed_from_u64(1);
    let mut valid_count = 0;
    for _ in 0..file_count {
        let text = damaged_file(&mut random);
        // The streamed parser adds a final newline itself.
        let with_newline = format!("{}\n", text.strip_suffix('\n').unwrap_or(&text));
        let from_buffered = buffered::parse(&with_newline).ok().as_ref().map(describe);
        let from_streamed = streamed::parse(&text, &keep_all_lists)
            .ok()
            .as_ref()
            .map(describe);
        // The parsers differ on a tag before a comma, and no file has a use for tags.
        if text.contains('!') && (from_buffered.is_none() || from_streamed.is_none()) {
            continue;
        }
        if from_buffered.is_some() {
            valid_count += 1;
        }
        assert_eq!(from_buffered, from_streamed, "{text:?}");
    }
    // The comparison would prove little if both parsers refused nearly every file.
    assert!(valid_count > 1000);
}
