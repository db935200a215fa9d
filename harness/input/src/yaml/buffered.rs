//! A document of ordinary size, through serde_yaml. A node's id is its number in document order.
//!
//! serde_yaml turns `12.50` into 12.5 unless it is asked for a string, and tells places only in
//! errors. So a document is read once to see which scalars it converts, again for their text, and,
//! when a node is at fault, once more up to that node.

use super::{
    super::tree::{Node, Value},
    Flaw,
    budget::Spent,
};
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use std::{
    cell::{Cell, RefCell},
    fmt,
};

fn place_of(error: &serde_yaml::Error) -> (usize, usize) {
    error
        .location()
        .map_or((1, 1), |place| (place.line(), place.column()))
}

pub(super) fn parse(text: &str) -> Result<Node, Flaw> {
    let flaw = |error: serde_yaml::Error| Flaw {
        said: error.to_string(),
        place: place_of(&error),
    };
    let first = Walk::default();
    let shape = first.over(text).map_err(flaw)?;
    let as_text = first.converted.into_inner();
    if as_text.is_empty() || matches!(shape.value, Value::Missing) {
        return Ok(shape);
    }
    drop(shape);
    Walk {
        as_text,
        ..Walk::default()
    }
    .over(text)
    .map_err(flaw)
}

pub(super) fn place(text: &str, id: usize) -> (usize, usize) {
    Walk {
        stop_at: Some(id),
        ..Walk::default()
    }
    .over(text)
    .err()
    .map_or((1, 1), |stop| place_of(&stop))
}

/// One pass over a document.
#[derive(Default)]
struct Walk {
    spent: Cell<Spent>,
    /// The scalars that arrived as something other than their text, in this pass and in an earlier one.
    converted: RefCell<Vec<usize>>,
    as_text: Vec<usize>,
    stop_at: Option<usize>,
}

impl Walk {
    fn over(&self, text: &str) -> Result<Node, serde_yaml::Error> {
        Reader {
            walk: self,
            depth: 0,
        }
        .deserialize(serde_yaml::Deserializer::from_str(text))
    }

    fn wants_text(&self) -> bool {
        self.as_text.binary_search(&self.spent.get().nodes).is_ok()
    }
}

/// Reads one node.
#[derive(Clone, Copy)]
struct Reader<'a> {
    walk: &'a Walk,
    depth: usize,
}

impl Reader<'_> {
    fn enter<E: de::Error>(self, text: usize) -> Result<usize, E> {
        let mut spent = self.walk.spent.get();
        let id = spent.nodes;
        if self.walk.stop_at == Some(id) {
            return Err(E::custom("found"));
        }
        spent
            .add(Spent { nodes: 1, text }, self.depth)
            .map_err(E::custom)?;
        self.walk.spent.set(spent);
        Ok(id)
    }

    fn inner(self) -> Self {
        Self {
            depth: self.depth + 1,
            ..self
        }
    }

    fn converted<E: de::Error>(self) -> Result<Node, E> {
        let id = self.enter(0)?;
        self.walk.converted.borrow_mut().push(id);
        Ok(Node {
            id,
            value: Value::Missing,
        })
    }
}

impl<'de> DeserializeSeed<'de> for Reader<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, yaml: D) -> Result<Node, D::Error> {
        if self.walk.wants_text() {
            yaml.deserialize_str(self)
        } else {
            yaml.deserialize_any(self)
        }
    }
}

macro_rules! converted {
    ($($method:ident($($type:ty)?)),*) => {$(
        fn $method<E: de::Error>(self $(, _: $type)?) -> Result<Node, E> {
            self.converted()
        }
    )*};
}

impl<'de> Visitor<'de> for Reader<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value without a `!` tag")
    }

    converted!(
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
        let value = if text.is_empty() && self.walk.wants_text() {
            Value::Missing
        } else {
            Value::Text(text.into())
        };
        Ok(Node {
            id: self.enter(text.len())?,
            value,
        })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Node, A::Error> {
        let id = self.enter(0)?;
        let items = std::iter::from_fn(|| list.next_element_seed(self.inner()).transpose());
        Ok(Node {
            id,
            value: Value::List(items.collect::<Result<Vec<_>, _>>()?.into()),
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Node, A::Error> {
        let id = self.enter(0)?;
        let entries =
            std::iter::from_fn(|| map.next_entry_seed(self.inner(), self.inner()).transpose());
        Ok(Node {
            id,
            value: Value::map(entries.collect::<Result<_, _>>()?),
        })
    }
}
