//! A large document, event by event, through a safe port of the parser that serde_yaml has inside it.
//!
//! A node's id is its line and column.

use super::{
    super::{
        catch_parser_panic,
        tree::{Node, Value},
    },
    Flaw, Wanted,
    budget::{BEYOND, Spent},
};
use libyaml_safer::{EventData, Mark, Parser, ScalarStyle};
use std::{
    collections::HashMap,
    io::{BufReader, Chain, Read},
};

/// An anchor takes the memory of so many values.
const ANCHOR: usize = 6;
/// No kind of file knows a hundredth as many, and a merge takes memory for each.
const MOST_KEYS: usize = 10_000;
/// Beyond the columns of any line that a file has room for.
const COLUMNS: usize = 1 << 24;

pub(super) fn place(id: usize) -> (usize, usize) {
    (id / COLUMNS + 1, id % COLUMNS + 1)
}

fn id_of(mark: Mark) -> usize {
    (mark.line as usize)
        .saturating_mul(COLUMNS)
        .saturating_add(mark.column as usize)
}

fn flaw(id: usize, said: impl ToString) -> Flaw {
    Flaw {
        said: said.to_string(),
        place: place(id),
    }
}

struct Reader<'a> {
    parser: Parser<BufReader<Chain<&'a [u8], &'a [u8]>>>,
    spent: Spent,
    /// Each with what it takes, and the levels in it.
    anchors: HashMap<Box<str>, (Node, Spent, usize)>,
    deepest: usize,
    /// The id of the last event.
    last: usize,
    wanted: Wanted<'a>,
}

impl Reader<'_> {
    fn event(&mut self) -> Result<(EventData, usize), Flaw> {
        let event = self
            .parser
            .parse()
            .map_err(|error| flaw(error.problem_mark().map_or(0, id_of), error.problem()))?;
        self.last = id_of(event.start_mark);
        Ok((event.data, self.last))
    }

    fn spend(&mut self, more: Spent, depth: usize, id: usize) -> Result<(), Flaw> {
        self.deepest = self.deepest.max(depth);
        self.spent.add(more, depth).map_err(|said| flaw(id, said))
    }

    fn document(&mut self) -> Result<Node, Flaw> {
        let mut root = None;
        loop {
            match self.event()? {
                (EventData::StreamEnd, _) => {
                    return Ok(root.unwrap_or(Node {
                        id: 0,
                        value: Value::Missing,
                    }));
                }
                (EventData::DocumentStart { .. }, id) if root.is_some() => {
                    return Err(flaw(id, "more than one document"));
                }
                (EventData::DocumentStart { .. }, _) => root = self.node(0, true)?,
                _ => {}
            }
        }
    }

    /// `None` at the end of a list or a map. A list that is not wanted is left empty.
    fn node(&mut self, depth: usize, is_wanted: bool) -> Result<Option<Node>, Flaw> {
        let ((event, id), before) = (self.event()?, self.spent);
        let (anchor, tag, text) = match &event {
            EventData::Scalar {
                anchor, tag, value, ..
            } => (anchor.clone(), tag, value.len()),
            EventData::SequenceStart { anchor, tag, .. }
            | EventData::MappingStart { anchor, tag, .. } => (anchor.clone(), tag, 0),
            EventData::Alias { anchor } => {
                let (node, size, levels) = self
                    .anchors
                    .get(&**anchor)
                    .ok_or_else(|| flaw(id, "unknown anchor"))?
                    .clone();
                return self.spend(size, depth + levels, id).map(|()| Some(node));
            }
            _ => return Ok(None),
        };
        if tag.as_ref().is_some_and(|tag| tag.starts_with('!')) {
            return Err(flaw(id, "expected a value without a `!` tag"));
        }
        let outer = std::mem::take(&mut self.deepest);
        self.spend(Spent { nodes: 1, text }, depth, id)?;
        let value = match event {
            EventData::Scalar {
                value,
                style: ScalarStyle::Plain,
                tag: None,
                ..
            } if value.is_empty() => Value::Missing,
            EventData::Scalar { value, .. } => Value::Text(value.as_str().into()),
            EventData::SequenceStart { .. } => {
                let (mut items, is_wanted) = (Vec::new(), is_wanted || anchor.is_some());
                while let Some(item) = self.node(depth + 1, is_wanted)? {
                    items.extend(is_wanted.then_some(item));
                }
                Value::List(items.into())
            }
            _ => {
                let mut entries = Vec::new();
                while let Some(key) = self.node(depth + 1, true)? {
                    let is_wanted = key.text().is_none_or(self.wanted);
                    entries.extend(self.node(depth + 1, is_wanted)?.map(|value| (key, value)));
                    if entries.len() > MOST_KEYS {
                        return Err(flaw(
                            id,
                            format!("{BEYOND}over the limit of {MOST_KEYS} keys in one place"),
                        ));
                    }
                }
                Value::map(entries)
            }
        };
        let (node, levels) = (Node { id, value }, self.deepest - depth);
        self.deepest = self.deepest.max(outer);
        if let Some(anchor) = anchor {
            let size = Spent {
                nodes: self.spent.nodes - before.nodes,
                text: self.spent.text - before.text,
            };
            self.anchors
                .insert(anchor.into(), (node.clone(), size, levels));
            self.spend(
                Spent {
                    nodes: ANCHOR,
                    text: 0,
                },
                depth,
                id,
            )?;
        }
        Ok(Some(node))
    }
}

pub(super) fn parse(text: &str, wanted: Wanted<'_>) -> Result<Node, Flaw> {
    let mut reader = Reader {
        parser: Parser::new(),
        spent: Spent::default(),
        anchors: HashMap::new(),
        deepest: 0,
        last: 0,
        wanted,
    };
    // The port panics at some texts that end within a line.
    let ending: &[u8] = if text.ends_with('\n') { b"" } else { b"\n" };
    reader
        .parser
        .set_input(BufReader::new(text.as_bytes().chain(ending)));
    // It also panics at some tags.
    catch_parser_panic(|| reader.document())
        .unwrap_or_else(|| Err(flaw(reader.last, "what follows here cannot be read")))
}
