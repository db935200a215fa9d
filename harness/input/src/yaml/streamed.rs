//! Parses a large document one event at a time, so that the limits apply before memory is spent.
//!
//! It uses libyaml-safer, a safe Rust port of the parser that is inside serde_yaml. Events carry
//! their position, so a node's id is simply its line and column packed into one number.

use super::{
    budget::{ExpandedSize, LimitExceeded, MAX_KEYS_PER_MAP},
    syntax_error::{SyntaxError, SyntaxErrorKind},
};
use crate::{
    panic_guard::catch_parser_panic,
    source::Position,
    tree::{MapEntry, Node, NodeId, Value},
};
use libyaml_safer::{EventData, Mark, Parser, ScalarStyle};
use std::{
    collections::HashMap,
    io::{BufReader, Chain, Read},
};

/// The size that counts against the limits for each anchor. Remembering an anchor takes about as
/// much memory as six nodes.
const ANCHOR_SIZE: ExpandedSize = ExpandedSize {
    nodes: 6,
    text_bytes: 0,
};

/// The number of ids that are reserved for each line. An id is `line * IDS_PER_LINE + column`,
/// with both counted from 0. No column reaches this value, since a whole file is at most 8 MiB.
const IDS_PER_LINE: usize = 1 << 24;

/// Parses a text into a tree. A list is left empty if `keep_list` returns false for its key.
pub(super) fn parse(text: &str, keep_list: &dyn Fn(&str) -> bool) -> Result<Node, SyntaxError> {
    // libyaml-safer panics on some texts that do not end with a newline, and on some tags.
    let final_newline: &[u8] = if text.ends_with('\n') { b"" } else { b"\n" };
    let mut parser = Parser::new();
    parser.set_input(BufReader::new(text.as_bytes().chain(final_newline)));
    let mut builder = TreeBuilder {
        parser,
        keep_list,
        size: ExpandedSize::default(),
        anchors: HashMap::new(),
        max_depth: 0,
        last_event_id: 0,
    };
    match catch_parser_panic(|| builder.read_document()) {
        Some(result) => result,
        None => Err(invalid_at(
            builder.last_event_id,
            "what follows here cannot be read",
        )),
    }
}

/// Returns the position of a node that [`parse`] made.
pub(super) fn position_of(node: NodeId) -> Position {
    Position {
        line: node / IDS_PER_LINE + 1,
        column: node % IDS_PER_LINE + 1,
    }
}

fn id_of(mark: Mark) -> NodeId {
    (mark.line as usize)
        .saturating_mul(IDS_PER_LINE)
        .saturating_add(mark.column as usize)
}

fn error_at(id: NodeId, kind: SyntaxErrorKind) -> SyntaxError {
    SyntaxError {
        kind,
        position: position_of(id),
    }
}

fn invalid_at(id: NodeId, description: &str) -> SyntaxError {
    error_at(id, SyntaxErrorKind::Invalid(description.to_owned()))
}

/// A node that has an anchor, with what each alias of it costs.
#[derive(Clone)]
struct AnchoredNode {
    node: Node,
    size: ExpandedSize,
    /// The number of levels of nesting below the node.
    height: usize,
}

/// Whether the items of a list are stored, or only checked and counted.
#[derive(Clone, Copy, PartialEq)]
enum ListItems {
    Keep,
    Discard,
}

/// Builds a tree from the parser's events.
struct TreeBuilder<'a> {
    /// The parser, which reads the text followed by a final newline if the text has none.
    parser: Parser<BufReader<Chain<&'a [u8], &'a [u8]>>>,
    keep_list: &'a dyn Fn(&str) -> bool,
    /// The size of what has been read.
    size: ExpandedSize,
    anchors: HashMap<Box<str>, AnchoredNode>,
    /// The greatest depth that has been reached within the node that is being read.
    max_depth: usize,
    /// The position of the latest event, as a node id.
    last_event_id: NodeId,
}

impl TreeBuilder<'_> {
    /// Returns the next event, and sets `last_event_id` to its position.
    fn next_event(&mut self) -> Result<EventData, SyntaxError> {
        match self.parser.parse() {
            Ok(event) => {
                self.last_event_id = id_of(event.start_mark);
                Ok(event.data)
            }
            Err(error) => Err(invalid_at(
                error.problem_mark().map_or(0, id_of),
                error.problem(),
            )),
        }
    }

    /// Counts content that reaches down to `depth` against the limits. An error points at `id`.
    fn charge(
        &mut self,
        content: ExpandedSize,
        depth: usize,
        id: NodeId,
    ) -> Result<(), SyntaxError> {
        self.max_depth = self.max_depth.max(depth);
        self.size
            .add(content, depth)
            .map_err(|limit| error_at(id, SyntaxErrorKind::Limit(limit)))
    }

    fn read_document(&mut self) -> Result<Node, SyntaxError> {
        let mut root = None;
        loop {
            match self.next_event()? {
                EventData::DocumentStart { .. } if root.is_some() => {
                    return Err(error_at(
                        self.last_event_id,
                        SyntaxErrorKind::MultipleDocuments,
                    ));
                }
                EventData::DocumentStart { .. } => root = self.read_node(0, ListItems::Keep)?,
                EventData::StreamEnd => {
                    return Ok(root.unwrap_or(Node {
                        id: 0,
                        value: Value::Missing,
                    }));
                }
                _ => {}
            }
        }
    }

    /// Reads the next node with its children. Returns `None` at the end of the enclosing list or
    /// map.
    fn read_node(
        &mut self,
        depth: usize,
        list_items: ListItems,
    ) -> Result<Option<Node>, SyntaxError> {
        let event = self.next_event()?;
        let id = self.last_event_id;
        let (anchor, tag) = match &event {
            EventData::Scalar { anchor, tag, .. }
            | EventData::SequenceStart { anchor, tag, .. }
            | EventData::MappingStart { anchor, tag, .. } => (anchor.clone(), tag),
            EventData::Alias { anchor } => return self.expand_alias(anchor, depth, id).map(Some),
            _ => return Ok(None),
        };
        if tag.as_ref().is_some_and(|tag| tag.starts_with('!')) {
            return Err(invalid_at(id, "expected a value without a `!` tag"));
        }
        // An alias may need an anchored list in a place where its items are kept.
        let list_items = if anchor.is_some() {
            ListItems::Keep
        } else {
            list_items
        };

        // The node's own size and height are measured, in case it has an anchor. For the height,
        // `max_depth` restarts at zero, and the enclosing node's maximum is merged back afterwards.
        let size_before = self.size;
        let max_depth_before = std::mem::take(&mut self.max_depth);
        let node = Node {
            id,
            value: self.read_value(event, depth, id, list_items)?,
        };
        let height = self.max_depth - depth;
        self.max_depth = self.max_depth.max(max_depth_before);

        if let Some(anchor) = anchor {
            let size = self.size.since(size_before);
            self.anchors.insert(
                anchor.into(),
                AnchoredNode {
                    node: node.clone(),
                    size,
                    height,
                },
            );
            self.charge(ANCHOR_SIZE, depth, id)?;
        }
        Ok(Some(node))
    }

    fn expand_alias(
        &mut self,
        anchor: &str,
        depth: usize,
        id: NodeId,
    ) -> Result<Node, SyntaxError> {
        let Some(anchored) = self.anchors.get(anchor).cloned() else {
            return Err(invalid_at(id, "unknown anchor"));
        };
        self.charge(anchored.size, depth + anchored.height, id)?;
        Ok(anchored.node)
    }

    /// Reads the scalar, list or map that starts with this event.
    fn read_value(
        &mut self,
        event: EventData,
        depth: usize,
        id: NodeId,
        list_items: ListItems,
    ) -> Result<Value, SyntaxError> {
        let text_bytes = match &event {
            EventData::Scalar { value, .. } => value.len(),
            _ => 0,
        };
        self.charge(ExpandedSize::of_node(text_bytes), depth, id)?;
        match event {
            EventData::Scalar {
                value,
                style: ScalarStyle::Plain,
                tag: None,
                ..
            } if value.is_empty() => Ok(Value::Missing),
            // Copying the text frees the spare capacity of the parser's buffer.
            EventData::Scalar { value, .. } => Ok(Value::Text(value.as_str().into())),
            EventData::SequenceStart { .. } => self.read_list(depth, list_items),
            _ => self.read_map(depth, id),
        }
    }

    fn read_list(&mut self, depth: usize, list_items: ListItems) -> Result<Value, SyntaxError> {
        let mut items = Vec::new();
        while let Some(item) = self.read_node(depth + 1, list_items)? {
            if list_items == ListItems::Keep {
                items.push(item);
            }
        }
        Ok(Value::List(items.into()))
    }

    fn read_map(&mut self, depth: usize, id: NodeId) -> Result<Value, SyntaxError> {
        let mut entries = Vec::new();
        while let Some(key) = self.read_node(depth + 1, ListItems::Keep)? {
            let list_items = match key.text() {
                Some(name) if !(self.keep_list)(name) => ListItems::Discard,
                _ => ListItems::Keep,
            };
            if let Some(value) = self.read_node(depth + 1, list_items)? {
                entries.push(MapEntry { key, value });
            }
            if entries.len() > MAX_KEYS_PER_MAP {
                return Err(error_at(id, SyntaxErrorKind::Limit(LimitExceeded::Keys)));
            }
        }
        Ok(Value::map_with_merges(entries))
    }
}
