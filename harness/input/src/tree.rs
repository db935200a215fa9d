//! A YAML document as a tree whose scalars are the text that was typed.

use std::{collections::HashSet, sync::Arc};

/// The YAML key whose value is merged into the map that holds it.
const MERGE_KEY: &str = "<<";

/// Identifies a node, so that the parser that made it can find its position again. Each parser
/// numbers nodes in its own way.
pub(crate) type NodeId = usize;

/// One value of a document.
#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub(crate) id: NodeId,
    pub(crate) value: Value,
}

/// The content of a [`Node`]. Lists and maps are reference-counted, so that the copies that a YAML
/// alias makes can share their content.
#[derive(Debug, Clone)]
pub(crate) enum Value {
    /// Nothing follows the colon. `text: ####` gives this too, because `#` starts a comment.
    Missing,
    /// A scalar, as it was typed.
    Text(Box<str>),
    List(Arc<[Node]>),
    /// The entries of a map in document order, including any with repeated keys.
    Map(Arc<[MapEntry]>),
}

/// A key of a map, with its value.
#[derive(Debug, Clone)]
pub(crate) struct MapEntry {
    pub(crate) key: Node,
    pub(crate) value: Node,
}

/// One step of a path from the root of a document to a value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PathSegment {
    /// The value of this key in a map. The key is in the form that [`normalise_key`] returns.
    Name(&'static str),
    /// The item at this index in a list, counted from 0.
    Index(usize),
}

/// Returns a key or keyword in the form that the Rust types use: lower case, with `_` in place of
/// each hyphen or space.
pub fn normalise_key(key: &str) -> String {
    key.trim().to_lowercase().replace(['-', ' '], "_")
}

impl MapEntry {
    /// Returns the normalised key, or `None` if the key is not a scalar.
    pub(crate) fn normalised_key(&self) -> Option<String> {
        self.key.text().map(normalise_key)
    }

    /// Returns whether the normalised key is `name`.
    pub(crate) fn has_key(&self, name: &str) -> bool {
        self.normalised_key().is_some_and(|key| key == name)
    }

    /// Returns the maps that this entry merges in. Returns `None` unless the key is `<<` and the
    /// value is a map or a list of maps.
    fn maps_to_merge(&self) -> Option<Vec<&[Self]>> {
        if self.key.text() != Some(MERGE_KEY) {
            return None;
        }
        match &self.value.value {
            Value::Map(entries) => Some(vec![entries]),
            Value::List(items) => items.iter().map(Node::entries).collect(),
            Value::Missing | Value::Text(_) => None,
        }
    }
}

impl Node {
    /// Returns the text, if this is a scalar.
    pub(crate) fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Returns the items, if this is a list.
    pub(crate) fn items(&self) -> Option<&[Self]> {
        match &self.value {
            Value::List(items) => Some(items),
            _ => None,
        }
    }

    /// Returns the entries, if this is a map.
    pub(crate) fn entries(&self) -> Option<&[MapEntry]> {
        match &self.value {
            Value::Map(entries) => Some(entries),
            _ => None,
        }
    }

    /// Returns the child that one step of a path leads to, if it exists.
    pub(crate) fn child(&self, segment: PathSegment) -> Option<&Self> {
        match segment {
            PathSegment::Index(index) => self.items()?.get(index),
            PathSegment::Name(name) => {
                let entry = self.entries()?.iter().find(|entry| entry.has_key(name))?;
                Some(&entry.value)
            }
        }
    }

    /// Returns the total length of all lists, at any depth, that are the value of `key`.
    pub(crate) fn count_items_under(&self, key: &'static str) -> usize {
        match &self.value {
            Value::Missing | Value::Text(_) => 0,
            Value::List(items) => items.iter().map(|item| item.count_items_under(key)).sum(),
            Value::Map(entries) => {
                let own_list = self.child(PathSegment::Name(key)).and_then(Self::items);
                let nested_count: usize = entries
                    .iter()
                    .map(|entry| entry.value.count_items_under(key))
                    .sum();
                own_list.unwrap_or_default().len() + nested_count
            }
        }
    }
}

impl Value {
    /// Creates a map, replacing each `<<` entry by the entries that it merges in.
    ///
    /// The map's own keys take precedence over merged ones, and an earlier merge over a later one.
    pub(crate) fn map_with_merges(mut entries: Vec<MapEntry>) -> Self {
        let merges: Vec<MapEntry> = entries
            .extract_if(.., |entry| entry.maps_to_merge().is_some())
            .collect();
        if merges.is_empty() {
            return Self::Map(entries.into());
        }
        let mut present_keys: HashSet<_> = entries.iter().map(MapEntry::normalised_key).collect();
        for map in merges.iter().filter_map(MapEntry::maps_to_merge).flatten() {
            for entry in map {
                if present_keys.insert(entry.normalised_key()) {
                    entries.push(entry.clone());
                }
            }
        }
        Self::Map(entries.into())
    }
}
