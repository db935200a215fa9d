//! A parsed YAML file, which can be read into Rust types and can locate errors.

use crate::{
    error::InputError,
    source::{Position, Source},
    tree::{Node, NodeId, PathSegment, Value, normalise_key},
    yaml,
};
use serde::de::DeserializeOwned;

/// A YAML file that has been parsed into a tree.
#[derive(Debug)]
pub struct Document {
    /// The text from which the document was parsed.
    pub source: Source,
    root: Node,
}

impl Document {
    /// Parses a source. Fails if it is not one valid YAML document, or is over a size limit.
    pub fn parse(source: Source) -> Result<Self, InputError> {
        let root = yaml::parse(&source, &yaml::keep_all_lists)?;
        Ok(Self { source, root })
    }

    /// Deserialises the whole document. An error points at the innermost value that is wrong.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T, InputError> {
        if matches!(self.root.value, Value::Missing) {
            let error = InputError::new(
                "the file is empty",
                "`dotbench init` writes examples to start from",
            );
            return Err(self.source.locate_error(error, Position::START));
        }
        T::deserialize(&self.root).map_err(|failure| {
            let node = failure.node.unwrap_or(self.root.id);
            locate_at_node(&self.source, node, failure.error)
        })
    }

    /// Returns whether the document is a map with this key. `key` must be in the form that
    /// [`normalise_key`] returns.
    pub fn has_key(&self, key: &'static str) -> bool {
        self.root.child(PathSegment::Name(key)).is_some()
    }

    /// Returns the total length of all lists, at any depth, that are the value of `key`.
    pub fn count_items_under(&self, key: &'static str) -> usize {
        self.root.count_items_under(key)
    }

    /// Points an error at the value that `path` leads to. If the document does not have that value,
    /// the error points at the last one on the path that it has.
    pub fn locate_error(&self, path: &[PathSegment], error: InputError) -> InputError {
        locate_at_node(&self.source, follow_path(&self.root, path), error)
    }

    /// Frees the tree once its values have been read, and keeps what is needed to locate errors.
    pub fn into_locator(self) -> ErrorLocator {
        ErrorLocator(self.source)
    }
}

/// Locates errors in a document of which only the text has been kept.
///
/// A tree takes about ten times as much memory as its text. So the tree is dropped, and the text is
/// parsed again if an error has to be located.
#[derive(Debug)]
pub struct ErrorLocator(pub Source);

impl ErrorLocator {
    /// Points an error at the value that `path` leads to, as [`Document::locate_error`] does.
    pub fn locate_error(&self, path: &[PathSegment], error: InputError) -> InputError {
        let source = &self.0;
        // Only the lists that the path indexes are needed, which saves memory on a large file.
        match yaml::parse(source, &|key| indexes_list_under(path, key)) {
            Ok(root) => locate_at_node(source, follow_path(&root, path), error),
            Err(parse_error) => parse_error,
        }
    }
}

/// Returns whether a path goes through `key` and then to an item of the list there.
fn indexes_list_under(path: &[PathSegment], key: &str) -> bool {
    path.windows(2).any(|pair| match pair {
        [PathSegment::Name(name), PathSegment::Index(_)] => *name == normalise_key(key),
        _ => false,
    })
}

/// Follows a path as far as it exists, and returns the last node that it reaches.
fn follow_path(root: &Node, path: &[PathSegment]) -> NodeId {
    let mut node = root;
    for &segment in path {
        match node.child(segment) {
            Some(child) => node = child,
            None => break,
        }
    }
    node.id
}

fn locate_at_node(source: &Source, node: NodeId, error: InputError) -> InputError {
    source.locate_error(error, yaml::position_of(source, node))
}
