//! A tree into Rust types: keys in any letter case, and no unknown, repeated or empty ones.

use super::{
    InputError, normalise_key, suggest_name,
    tree::{Node, Value},
};
use crate::text::truncated;
use serde::de::{
    self, DeserializeSeed, Deserializer, EnumAccess, IntoDeserializer, MapAccess, VariantAccess,
    Visitor, value::SeqDeserializer,
};
use std::fmt::Display;

/// An enum with these variants is chosen by its value's shape. Serde's untagged enums would lose
/// the place and the cause of an error.
const BY_SHAPE: [&str; 2] = ["Scalar", "Nested"];

/// An error, with the innermost node that it passed through.
#[derive(Debug, thiserror::Error)]
#[error("{error}")]
pub(super) struct Fault {
    pub(super) error: InputError,
    pub(super) node: Option<usize>,
}

impl de::Error for Fault {
    fn custom<T: Display>(message: T) -> Self {
        Self {
            error: InputError::from_lines(message),
            node: None,
        }
    }

    fn missing_field(key: &'static str) -> Self {
        Self::custom(format!("`{key}` is missing\nadd `{key}:` here"))
    }
}

fn fault(node: &Node, problem: String, remedy: impl Into<String>) -> Fault {
    Fault {
        error: InputError::new(problem, remedy),
        node: Some(node.id),
    }
}

fn blame<T>(node: &Node, result: Result<T, Fault>) -> Result<T, Fault> {
    result.map_err(|fault| Fault {
        node: fault.node.or(Some(node.id)),
        ..fault
    })
}

fn is_not(node: &Node, wanted: &str) -> Fault {
    let found = match &node.value {
        Value::Missing => {
            let remedy =
                "give one, and put text in quotes, as in \"####\": a bare # starts a comment";
            return fault(node, "the value is missing".to_owned(), remedy);
        }
        Value::Text(text) => format!("`{}`", truncated(text, 60)),
        Value::List(_) => "a list".to_owned(),
        Value::Map(_) => "a set of keys".to_owned(),
    };
    fault(
        node,
        format!("{found} does not belong here"),
        format!("write {wanted}"),
    )
}

fn keyword(node: &Node, known: &'static [&'static str]) -> Result<&'static str, Fault> {
    let typed = node.text().ok_or_else(|| is_not(node, "a name"))?;
    if let Some(name) = known.iter().find(|name| **name == typed) {
        return Ok(name);
    }
    let plain = normalise_key(typed);
    known
        .iter()
        .copied()
        .find(|name| *name == plain)
        .ok_or_else(|| {
            let remedy = match typed.split_once(':') {
                Some((name, _)) if known.contains(&normalise_key(name).as_str()) => {
                    "put a space after the colon".to_owned()
                }
                _ => suggest_name(&plain, known),
            };
            fault(
                node,
                format!("`{}` is not known here", truncated(typed, 60)),
                remedy,
            )
        })
}

impl<'de> IntoDeserializer<'de, Fault> for &'de Node {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! numbers {
    ($($method:ident $visit:ident $wanted:literal),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            let number = self.text().and_then(|text| text.trim().to_lowercase().parse().ok());
            blame(self, visitor.$visit(number.ok_or_else(|| is_not(self, $wanted))?))
        }
    )*};
}

impl<'de> Deserializer<'de> for &'de Node {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_str(visitor)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let text = self
            .text()
            .ok_or_else(|| is_not(self, "one value, in quotes if it has any of : [ {"))?;
        blame(self, visitor.visit_borrowed_str(text))
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_str(visitor)
    }

    numbers!(
        deserialize_bool visit_bool "`true` or `false`",
        deserialize_u8 visit_u8 "a whole number from 0 to 255",
        deserialize_u32 visit_u32 "a whole number from 0 to 4294967295",
        deserialize_f64 visit_f64 "a number"
    );

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match &self.value {
            Value::List(items) => {
                blame(self, visitor.visit_seq(SeqDeserializer::new(items.iter())))
            }
            _ => Err(is_not(self, "a list, with `- ` before each item")),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        match &self.value {
            Value::Map(entries) => blame(
                self,
                visitor.visit_map(Entries {
                    entries,
                    known: keys,
                    next: 0,
                }),
            ),
            _ => Err(is_not(
                self,
                &format!("`key: value`, with keys among {}", keys.join(", ")),
            )),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        if names == BY_SHAPE {
            let name = BY_SHAPE[usize::from(matches!(self.value, Value::List(_) | Value::Map(_)))];
            return blame(
                self,
                visitor.visit_enum(Variant {
                    name,
                    key: self,
                    value: Some(self),
                }),
            );
        }
        let (key, value) = match &self.value {
            Value::Map(entries) => match &entries[..] {
                [(key, value)] => (key, Some(value)),
                [_, (second, _), ..] => {
                    let remedy = "start it with its own `- `, or indent it under the key above";
                    return Err(fault(
                        second,
                        "this key shares a list item with another".to_owned(),
                        remedy,
                    ));
                }
                [] => (self, None),
            },
            _ => (self, None),
        };
        blame(
            self,
            visitor.visit_enum(Variant {
                name: keyword(key, names)?,
                key,
                value,
            }),
        )
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 u16 u64 f32 char bytes byte_buf unit unit_struct tuple tuple_struct map identifier
    }
}

struct Entries<'de> {
    entries: &'de [(Node, Node)],
    known: &'static [&'static str],
    next: usize,
}

impl<'de> MapAccess<'de> for Entries<'de> {
    type Error = Fault;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Fault> {
        let Some((key, _)) = self.entries.get(self.next) else {
            return Ok(None);
        };
        let name = keyword(key, self.known)?;
        let same = |(earlier, _): &(Node, Node)| {
            earlier
                .text()
                .is_some_and(|text| normalise_key(text) == name)
        };
        if self.entries[..self.next].iter().any(same) {
            return Err(fault(
                key,
                format!("`{name}` is given twice"),
                "keep one of them",
            ));
        }
        blame(key, seed.deserialize(name.into_deserializer())).map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Fault> {
        let (_, value) = &self.entries[self.next];
        self.next += 1;
        blame(value, seed.deserialize(value))
    }
}

struct Variant<'de> {
    name: &'static str,
    key: &'de Node,
    value: Option<&'de Node>,
}

impl<'de> Variant<'de> {
    fn value(&self) -> Result<&'de Node, Fault> {
        let name = self.name;
        self.value.ok_or_else(|| {
            fault(
                self.key,
                format!("`{name}` needs a value"),
                format!("write `{name}: VALUE`"),
            )
        })
    }
}

impl<'de> EnumAccess<'de> for Variant<'de> {
    type Error = Fault;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Result<(V::Value, Self), Fault> {
        seed.deserialize(self.name.into_deserializer())
            .map(|name| (name, self))
    }
}

impl<'de> VariantAccess<'de> for Variant<'de> {
    type Error = Fault;

    fn unit_variant(self) -> Result<(), Fault> {
        match self.value {
            None
            | Some(Node {
                value: Value::Missing,
                ..
            }) => Ok(()),
            Some(value) => Err(fault(
                value,
                format!("`{}` takes no value", self.name),
                "write its name alone",
            )),
        }
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value, Fault> {
        let value = self.value()?;
        blame(value, seed.deserialize(value))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Fault> {
        self.value()?.deserialize_seq(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.value()?.deserialize_struct("", keys, visitor)
    }
}
