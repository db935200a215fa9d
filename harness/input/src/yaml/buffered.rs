//! Parses a document of ordinary size with serde_yaml.
//!
//! This module works around two properties of serde_yaml. Unless it is asked for a string, it
//! *converts* a scalar that looks like a number, a boolean or null, so `12.50` becomes 12.5. And it
//! reveals positions only in errors. So a document is read in up to three passes:
//!
//! 1. The first builds the tree, and notes which scalars serde_yaml converted.
//! 2. If there were any, the second builds the tree again, and asks for those scalars as strings.
//! 3. To find the position of a node, another pass fails on purpose when it reaches that node.
//!
//! A node's id is its number in document order, which is the same in every pass.

use super::{
    budget::{ExpandedSize, LimitExceeded},
    syntax_error::{SyntaxError, SyntaxErrorKind},
};
use crate::{
    source::Position,
    tree::{MapEntry, Node, NodeId, Value},
};
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use std::{
    cell::{Cell, RefCell},
    fmt,
};

/// Parses a text into a tree.
pub(super) fn parse(text: &str) -> Result<Node, SyntaxError> {
    let first_pass = Pass::default();
    let tree = first_pass.run(text)?;
    let converted = first_pass.converted.into_inner();
    // The root is `Missing` if the text is empty, or is one converted scalar such as `42`. The
    // caller reports both as an empty file, so neither needs a second pass.
    if converted.is_empty() || matches!(tree.value, Value::Missing) {
        return Ok(tree);
    }
    drop(tree);
    let second_pass = Pass {
        read_as_text: converted,
        ..Pass::default()
    };
    second_pass.run(text)
}

/// Returns the position of a node that [`parse`] made from this text.
pub(super) fn position_of(text: &str, node: NodeId) -> Position {
    let pass = Pass {
        stop_at: Some(node),
        ..Pass::default()
    };
    match pass.run(text) {
        Err(stop) => stop.position,
        Ok(_) => Position::START,
    }
}

/// The settings and the state of one pass over a document.
#[derive(Default)]
struct Pass {
    /// The scalars to read as strings, in ascending order.
    read_as_text: Vec<NodeId>,
    /// The node at which to fail on purpose.
    stop_at: Option<NodeId>,
    /// The size of what has been read. Its count of nodes is the id of the next node.
    size: Cell<ExpandedSize>,
    /// The scalars that serde_yaml converted to something other than a string.
    converted: RefCell<Vec<NodeId>>,
    /// The limit that ended the pass. It is kept here because serde carries errors only as text.
    exceeded_limit: Cell<Option<LimitExceeded>>,
}

impl Pass {
    fn run(&self, text: &str) -> Result<Node, SyntaxError> {
        let root_reader = NodeReader {
            pass: self,
            depth: 0,
        };
        root_reader
            .deserialize(serde_yaml::Deserializer::from_str(text))
            .map_err(|error| self.syntax_error(&error))
    }

    fn syntax_error(&self, error: &serde_yaml::Error) -> SyntaxError {
        let kind = match self.exceeded_limit.get() {
            Some(limit) => SyntaxErrorKind::Limit(limit),
            None => classify(error),
        };
        let position = match error.location() {
            Some(location) => Position {
                line: location.line(),
                column: location.column(),
            },
            None => Position::START,
        };
        SyntaxError { kind, position }
    }

    fn next_node_is_read_as_text(&self) -> bool {
        self.read_as_text
            .binary_search(&self.size.get().nodes)
            .is_ok()
    }
}

/// Returns the kind of one of serde_yaml's own errors. That crate keeps its kinds private, so they
/// can only be recognised by their text.
fn classify(error: &serde_yaml::Error) -> SyntaxErrorKind {
    let description = error.to_string();
    if description.contains("repetition limit") {
        SyntaxErrorKind::TooManyAliases
    } else if description.contains("more than one document") {
        SyntaxErrorKind::MultipleDocuments
    } else {
        SyntaxErrorKind::Invalid(description)
    }
}

/// Reads one node, with all of its children.
#[derive(Clone, Copy)]
struct NodeReader<'a> {
    pass: &'a Pass,
    /// The number of lists and maps that enclose the node.
    depth: usize,
}

impl NodeReader<'_> {
    /// Counts the node against the limits, and returns its id.
    fn start_node<E: de::Error>(self, text_bytes: usize) -> Result<NodeId, E> {
        let mut size = self.pass.size.get();
        let id = size.nodes;
        if self.pass.stop_at == Some(id) {
            return Err(E::custom("reached the node whose position is wanted"));
        }
        if let Err(limit) = size.add(ExpandedSize::of_node(text_bytes), self.depth) {
            self.pass.exceeded_limit.set(Some(limit));
            return Err(E::custom(limit));
        }
        self.pass.size.set(size);
        Ok(id)
    }

    fn child_reader(self) -> Self {
        Self {
            depth: self.depth + 1,
            ..self
        }
    }

    /// Notes a scalar whose text was lost by conversion, and returns a placeholder for it.
    fn converted_scalar<E: de::Error>(self) -> Result<Node, E> {
        let id = self.start_node(0)?;
        self.pass.converted.borrow_mut().push(id);
        Ok(Node {
            id,
            value: Value::Missing,
        })
    }
}

impl<'de> DeserializeSeed<'de> for NodeReader<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, yaml: D) -> Result<Node, D::Error> {
        if self.pass.next_node_is_read_as_text() {
            yaml.deserialize_str(self)
        } else {
            yaml.deserialize_any(self)
        }
    }
}

/// Implements the `Visitor` methods through which serde_yaml delivers a converted scalar.
macro_rules! visit_converted_scalars {
    ($($method:ident($($type:ty)?)),*) => {$(
        fn $method<E: de::Error>(self $(, _: $type)?) -> Result<Node, E> {
            self.converted_scalar()
        }
    )*};
}

impl<'de> Visitor<'de> for NodeReader<'_> {
    type Value = Node;

    /// Describes what is accepted. A tagged value is the only kind that has no method here.
    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value without a `!` tag")
    }

    visit_converted_scalars!(
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_i128(i128),
        visit_u128(u128),
        visit_f64(f64),
        visit_unit(),
        visit_none()
    );

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Node, E> {
        // An absent value and a quoted "" both arrive as empty text. Only the absent one was
        // converted (to null) in the first pass, and so only it is being read as text on request.
        let is_missing = text.is_empty() && self.pass.next_node_is_read_as_text();
        let id = self.start_node(text.len())?;
        let value = if is_missing {
            Value::Missing
        } else {
            Value::Text(text.into())
        };
        Ok(Node { id, value })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Node, A::Error> {
        let id = self.start_node(0)?;
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(self.child_reader())? {
            items.push(item);
        }
        Ok(Node {
            id,
            value: Value::List(items.into()),
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Node, A::Error> {
        let id = self.start_node(0)?;
        let mut entries = Vec::new();
        while let Some((key, value)) =
            map.next_entry_seed(self.child_reader(), self.child_reader())?
        {
            entries.push(MapEntry { key, value });
        }
        Ok(Node {
            id,
            value: Value::map_with_merges(entries),
        })
    }
}
