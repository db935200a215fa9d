//! A YAML document as a tree whose scalars are the text that was typed.

use std::sync::Arc;

/// A value, with a number by which its parser finds its line again.
#[derive(Debug, Clone)]
pub(super) struct Node {
    pub(super) id: usize,
    pub(super) value: Value,
}

#[derive(Debug, Clone)]
pub(super) enum Value {
    /// Nothing after the colon, which is also what `text: ####` comes to.
    Missing,
    Text(Box<str>),
    List(Arc<[Node]>),
    Map(Arc<[(Node, Node)]>),
}

/// One step of a path into a document.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PathSegment {
    Name(&'static str),
    Index(usize),
}

/// A key or keyword in the one spelling that the types use.
pub fn normalise_key(key: &str) -> String {
    key.trim().to_lowercase().replace(['-', ' '], "_")
}

impl Node {
    pub(super) fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    pub(super) fn child(&self, key: PathSegment) -> Option<&Self> {
        match (&self.value, key) {
            (Value::List(items), PathSegment::Index(index)) => items.get(index),
            (Value::Map(entries), PathSegment::Name(name)) => {
                let named = |key: &Self| key.text().is_some_and(|key| normalise_key(key) == name);
                entries
                    .iter()
                    .find_map(|(key, value)| named(key).then_some(value))
            }
            _ => None,
        }
    }

    pub(super) fn items_under(&self, key: &'static str) -> usize {
        let own = |node: &Self| {
            if let Value::List(items) = &node.value {
                items.len()
            } else {
                0
            }
        };
        match &self.value {
            Value::List(items) => items.iter().map(|item| item.items_under(key)).sum(),
            Value::Map(entries) => {
                self.child(PathSegment::Name(key)).map_or(0, own)
                    + entries
                        .iter()
                        .map(|(_, value)| value.items_under(key))
                        .sum::<usize>()
            }
            Value::Missing | Value::Text(_) => 0,
        }
    }

    /// What it brings under a `<<` key, if it is a map or a list of them.
    fn merged(&self) -> Option<Vec<&[(Self, Self)]>> {
        fn entries(node: &Node) -> Option<&[(Node, Node)]> {
            if let Value::Map(entries) = &node.value {
                Some(entries)
            } else {
                None
            }
        }
        match &self.value {
            Value::List(items) => items.iter().map(entries).collect(),
            _ => Some(vec![entries(self)?]),
        }
    }
}

impl Value {
    /// Each `<<` key is replaced by the entries that it brings, less those that are overridden.
    pub(super) fn map(mut entries: Vec<(Node, Node)>) -> Self {
        let merges: Vec<_> = entries
            .extract_if(.., |(key, value)| {
                key.text() == Some("<<") && value.merged().is_some()
            })
            .collect();
        if !merges.is_empty() {
            let name = |(key, _): &(Node, Node)| key.text().map(normalise_key);
            let mut seen: std::collections::HashSet<_> = entries.iter().map(name).collect();
            let brought = merges
                .iter()
                .filter_map(|(_, value)| value.merged())
                .flatten()
                .flatten();
            entries.extend(brought.filter(|entry| seen.insert(name(entry))).cloned());
        }
        Self::Map(entries.into())
    }
}
