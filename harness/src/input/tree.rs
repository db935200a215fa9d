//! A YAML document as a tree whose scalars are the text that was typed.

/// A value, with its number in document order, by which its line is found again.
#[derive(Debug, Clone)]
pub(super) struct Node {
    pub(super) id: usize,
    pub(super) value: Value,
}

#[derive(Debug, Clone)]
pub(super) enum Value {
    /// Nothing after the colon, which is also what `text: ####` comes to.
    Missing,
    Text(String),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
}

/// One step of a path into a document.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Key {
    Name(&'static str),
    Index(usize),
}

/// A key or keyword in the one spelling that the types use.
pub(crate) fn normalised(key: &str) -> String {
    key.trim().to_lowercase().replace(['-', ' '], "_")
}

impl Node {
    pub(super) fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    pub(super) fn child(&self, key: Key) -> Option<&Self> {
        match (&self.value, key) {
            (Value::List(items), Key::Index(index)) => items.get(index),
            (Value::Map(entries), Key::Name(name)) => {
                let named = |key: &Self| key.text().is_some_and(|key| normalised(key) == name);
                entries.iter().find_map(|(key, value)| named(key).then_some(value))
            }
            _ => None,
        }
    }

    /// Replaces each `<<` key by the entries that it brings, less those that are overridden.
    pub(super) fn merge(&mut self) {
        match &mut self.value {
            Value::List(items) => items.iter_mut().for_each(Self::merge),
            Value::Map(entries) => {
                entries.iter_mut().for_each(|(_, value)| value.merge());
                let is_map = |node: &Self| matches!(node.value, Value::Map(_));
                let merges = entries.extract_if(.., |(key, value)| {
                    key.text() == Some("<<")
                        && (is_map(value) || matches!(&value.value, Value::List(items) if items.iter().all(is_map)))
                });
                let brought: Vec<(Self, Self)> = merges.flat_map(|(_, value)| value.into_entries()).collect();
                if !brought.is_empty() {
                    let name = |(key, _): &(Self, Self)| key.text().map(normalised);
                    let mut seen: std::collections::HashSet<_> = entries.iter().map(name).collect();
                    entries.extend(brought.into_iter().filter(|entry| seen.insert(name(entry))));
                }
            }
            Value::Missing | Value::Text(_) => {}
        }
    }

    fn into_entries(self) -> Vec<(Self, Self)> {
        match self.value {
            Value::Map(entries) => entries,
            Value::List(items) => items.into_iter().flat_map(Self::into_entries).collect(),
            Value::Missing | Value::Text(_) => Vec::new(),
        }
    }
}
