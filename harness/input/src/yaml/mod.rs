//! Parses YAML text into a tree, and finds the position of a node in the text.
//!
//! No other module of dotbench uses a YAML library, so the parser can be replaced here. There are
//! two parsers, which a test checks against each other:
//!
//! - [`buffered`] uses serde_yaml, for files of ordinary size.
//! - [`streamed`] uses libyaml-safer, for large files. serde_yaml loads a whole file before any
//!   limit can be applied, so a large file could make it use too much memory or time.
//!
//! Before either runs, [`pasted`] repairs text that was copied from a web page. Both enforce the
//! limits in [`budget`], and [`syntax_error`] turns their errors into advice.

mod budget;
mod buffered;
mod pasted;
mod streamed;
mod syntax_error;
#[cfg(test)]
mod tests;

use crate::{
    error::InputError,
    source::{Position, Source},
    tree::{Node, NodeId},
};

/// The size of the largest text that is given to serde_yaml, in bytes. That parser loads the whole
/// text, at about a hundred bytes of memory for each value, before the values can be counted.
const MAX_BUFFERED_BYTES: usize = 128 << 10;
/// The maximum number of opening brackets in a text that is given to serde_yaml. Its time grows
/// with the square of their depth.
const MAX_BUFFERED_BRACKETS: usize = 2048;

/// Returns whether a text needs the streamed parser.
///
/// This also decides which texts [`without_layout`] accepts. Changing either limit would therefore
/// change the stored digest (hash) of each scenario that lies between the old limit and the new.
fn is_large(text: &str) -> bool {
    if text.len() > MAX_BUFFERED_BYTES {
        return true;
    }
    let opening_brackets = text
        .bytes()
        .filter(|byte| matches!(byte, b'[' | b'{'))
        .count();
    opening_brackets > MAX_BUFFERED_BRACKETS
}

/// The `keep_list` argument of [`parse`] that keeps the whole document.
pub(crate) fn keep_all_lists(_key: &str) -> bool {
    true
}

/// Parses a source into a tree.
///
/// `keep_list` is given a key, and says whether the items of a list under that key are needed. In a
/// large document the other lists are left empty, to save memory.
pub(crate) fn parse(source: &Source, keep_list: &dyn Fn(&str) -> bool) -> Result<Node, InputError> {
    let text = pasted::repair(&source.text);
    let result = if is_large(&source.text) {
        streamed::parse(&text, keep_list)
    } else {
        buffered::parse(&text)
    };
    result.map_err(|error| error.explain(source, &text))
}

/// Returns the position of a node that [`parse`] made from this source.
pub(crate) fn position_of(source: &Source, node: NodeId) -> Position {
    if is_large(&source.text) {
        streamed::position_of(node)
    } else {
        buffered::position_of(&pasted::repair(&source.text), node)
    }
}

/// Returns a canonical form of a YAML text, which is the same for any two texts that differ only in
/// comments, spacing and style. Returns `None` if the text is large, or is not valid YAML.
///
/// The stored digests (hashes) of scenarios are computed from this output, so it must never change.
pub fn without_layout(text: &str) -> Option<String> {
    if is_large(text) {
        return None;
    }
    let value: serde_yaml::Value = serde_yaml::from_str(&pasted::repair(text)).ok()?;
    serde_yaml::to_string(&value).ok()
}
