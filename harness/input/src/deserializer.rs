//! A serde deserialiser that reads Rust types from a document's tree.
//!
//! It differs from serde_yaml's in these ways:
//!
//! - A scalar is converted only when the Rust type asks for a number or a boolean.
//! - Keys and enum variants match in any letter case, and with hyphens or spaces for underscores.
//! - An unknown key and a repeated key are always errors. So is a key without a value, unless it
//!   names an enum variant that takes none.
//! - An error keeps its remedy apart from its problem, and remembers its node so that it can be
//!   given a line number.
//! - [`ScalarOrNested`](crate::ScalarOrNested) is chosen by the shape of the value.

use crate::{
    error::{InputError, suggest_name},
    text::truncated,
    tree::{MapEntry, Node, NodeId, Value, normalise_key},
    values::{NESTED_VARIANT, SCALAR_VARIANT},
};
use serde::de::{
    self, DeserializeSeed, Deserializer, EnumAccess, Expected, IntoDeserializer, MapAccess,
    Unexpected, VariantAccess, Visitor, value::SeqDeserializer,
};
use std::{fmt::Display, str::FromStr};

/// The maximum number of characters of the user's text that an error quotes.
const MAX_QUOTED_CHARS: usize = 60;

/// An error, with the innermost node that is known to contain its cause.
#[derive(Debug, thiserror::Error)]
#[error("{error}")]
pub(crate) struct NodeError {
    pub(crate) error: InputError,
    /// This is `None` for an error that a `Deserialize` implementation has just created. The first
    /// node that the error passes on its way out fills it in.
    pub(crate) node: Option<NodeId>,
}

impl NodeError {
    fn new(node: &Node, problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            error: InputError::new(problem, remedy),
            node: Some(node.id),
        }
    }

    fn without_node(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            error: InputError::new(problem, remedy),
            node: None,
        }
    }

    /// Attributes the error to this node, unless it already has a more deeply nested one.
    fn within(mut self, node: &Node) -> Self {
        self.node.get_or_insert(node.id);
        self
    }

    /// Creates the error for a node of the wrong kind. `expected` completes the remedy "write ...".
    fn wrong_kind(node: &Node, expected: &str) -> Self {
        let found = match &node.value {
            Value::Missing => {
                let remedy =
                    "give one, and put text in quotes, as in \"####\": a bare # starts a comment";
                return Self::new(node, "the value is missing", remedy);
            }
            Value::Text(text) => format!("`{}`", truncated(text, MAX_QUOTED_CHARS)),
            Value::List(_) => "a list".to_owned(),
            Value::Map(_) => "a set of keys".to_owned(),
        };
        Self::new(
            node,
            format!("{found} does not belong here"),
            format!("write {expected}"),
        )
    }
}

impl de::Error for NodeError {
    /// Creates an error that has no remedy.
    fn custom<T: Display>(message: T) -> Self {
        Self::without_node(message.to_string(), "")
    }

    /// Receives a problem and its remedy from `ProblemAndRemedy::into_serde_error`, which explains
    /// why they arrive through this method.
    fn invalid_value(unexpected: Unexpected<'_>, expected: &dyn Expected) -> Self {
        match unexpected {
            Unexpected::Other(problem) => Self::without_node(problem, expected.to_string()),
            _ => Self::custom(format_args!(
                "invalid value: {unexpected}, expected {expected}"
            )),
        }
    }

    fn missing_field(key: &'static str) -> Self {
        Self::without_node(format!("`{key}` is missing"), format!("add `{key}:` here"))
    }
}

/// Returns the name among `known` that a key or an enum value stands for.
fn match_name(node: &Node, known: &'static [&'static str]) -> Result<&'static str, NodeError> {
    let Some(typed) = node.text() else {
        return Err(NodeError::wrong_kind(node, "a name"));
    };
    // Most names are typed exactly, and need no normalised copy.
    if let Some(name) = known.iter().find(|name| **name == typed) {
        return Ok(name);
    }
    let normalised = normalise_key(typed);
    if let Some(name) = known.iter().find(|name| **name == normalised) {
        return Ok(name);
    }
    // YAML reads `text:Hi` as one scalar, not as a key and a value.
    let remedy = match typed.split_once(':') {
        Some((key, _)) if known.contains(&normalise_key(key).as_str()) => {
            "put a space after the colon".to_owned()
        }
        _ => suggest_name(&normalised, known),
    };
    let problem = format!("`{}` is not known here", truncated(typed, MAX_QUOTED_CHARS));
    Err(NodeError::new(node, problem, remedy))
}

/// Parses a scalar as a number or a boolean. `expected` describes it in the remedy.
fn parse_scalar<T: FromStr>(node: &Node, expected: &str) -> Result<T, NodeError> {
    if let Some(text) = node.text()
        && let Ok(value) = text.trim().to_lowercase().parse()
    {
        return Ok(value);
    }
    Err(NodeError::wrong_kind(node, expected))
}

impl<'de> IntoDeserializer<'de, NodeError> for &'de Node {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for &'de Node {
    type Error = NodeError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, NodeError> {
        self.deserialize_str(visitor)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, NodeError> {
        let Some(text) = self.text() else {
            return Err(NodeError::wrong_kind(
                self,
                "one value, in quotes if it has any of : [ {",
            ));
        };
        visitor
            .visit_borrowed_str::<NodeError>(text)
            .map_err(|error| error.within(self))
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, NodeError> {
        self.deserialize_str(visitor)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, NodeError> {
        let value = parse_scalar(self, "`true` or `false`")?;
        visitor
            .visit_bool::<NodeError>(value)
            .map_err(|error| error.within(self))
    }

    fn deserialize_u8<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, NodeError> {
        let value = parse_scalar(self, "a whole number from 0 to 255")?;
        visitor
            .visit_u8::<NodeError>(value)
            .map_err(|error| error.within(self))
    }

    fn deserialize_u32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, NodeError> {
        let value = parse_scalar(self, "a whole number from 0 to 4294967295")?;
        visitor
            .visit_u32::<NodeError>(value)
            .map_err(|error| error.within(self))
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, NodeError> {
        let value = parse_scalar(self, "a number")?;
        visitor
            .visit_f64::<NodeError>(value)
            .map_err(|error| error.within(self))
    }

    /// Always gives `Some`. An optional key is `None` only when the key itself is absent, so a key
    /// whose value was forgotten is an error instead of being ignored.
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, NodeError> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, NodeError> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, NodeError> {
        let Some(items) = self.items() else {
            return Err(NodeError::wrong_kind(
                self,
                "a list, with `- ` before each item",
            ));
        };
        let items = SeqDeserializer::<_, NodeError>::new(items.iter());
        visitor.visit_seq(items).map_err(|error| error.within(self))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        known_keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, NodeError> {
        let Some(entries) = self.entries() else {
            let expected = format!("`key: value`, with keys among {}", known_keys.join(", "));
            return Err(NodeError::wrong_kind(self, &expected));
        };
        let fields = StructFields {
            entries,
            known_keys,
            next_index: 0,
        };
        visitor
            .visit_map(fields)
            .map_err(|error| error.within(self))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variant_names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, NodeError> {
        let is_scalar_or_nested = variant_names == [SCALAR_VARIANT, NESTED_VARIANT];
        let variant = if is_scalar_or_nested {
            EnumVariant::from_shape(self)
        } else {
            EnumVariant::from_name(self, variant_names)?
        };
        visitor
            .visit_enum(variant)
            .map_err(|error| error.within(self))
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, NodeError> {
        visitor.visit_unit()
    }

    // No file has a value of these types. They are offered the text, and would refuse it.
    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 u16 u64 f32 char bytes byte_buf unit unit_struct tuple tuple_struct map
        identifier
    }
}

/// Gives the entries of a map to a struct, one field at a time.
struct StructFields<'de> {
    entries: &'de [MapEntry],
    known_keys: &'static [&'static str],
    next_index: usize,
}

impl<'de> MapAccess<'de> for StructFields<'de> {
    type Error = NodeError;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, NodeError> {
        let Some(MapEntry { key, .. }) = self.entries.get(self.next_index) else {
            return Ok(None);
        };
        let name = match_name(key, self.known_keys)?;
        let earlier_entries = &self.entries[..self.next_index];
        if earlier_entries.iter().any(|entry| entry.has_key(name)) {
            return Err(NodeError::new(
                key,
                format!("`{name}` is given twice"),
                "keep one of them",
            ));
        }
        let field = seed
            .deserialize(name.into_deserializer())
            .map_err(|error: NodeError| error.within(key))?;
        Ok(Some(field))
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, NodeError> {
        let value = &self.entries[self.next_index].value;
        self.next_index += 1;
        seed.deserialize(value).map_err(|error| error.within(value))
    }
}

/// The variant of an enum that a node selects.
struct EnumVariant<'de> {
    /// The variant's name, as the enum declares it.
    name: &'static str,
    /// The node that names the variant.
    name_node: &'de Node,
    /// The variant's content, if the file gives any.
    content: Option<&'de Node>,
}

impl<'de> EnumVariant<'de> {
    /// Selects the variant of a `ScalarOrNested`. The node itself is its content.
    fn from_shape(node: &'de Node) -> Self {
        let name = match node.value {
            Value::Missing | Value::Text(_) => SCALAR_VARIANT,
            Value::List(_) | Value::Map(_) => NESTED_VARIANT,
        };
        Self {
            name,
            name_node: node,
            content: Some(node),
        }
    }

    /// Selects a variant that is written as `name`, or as `name: content`.
    fn from_name(
        node: &'de Node,
        variant_names: &'static [&'static str],
    ) -> Result<Self, NodeError> {
        match node.entries() {
            None | Some([]) => Ok(Self {
                name: match_name(node, variant_names)?,
                name_node: node,
                content: None,
            }),
            Some([MapEntry { key, value }]) => Ok(Self {
                name: match_name(key, variant_names)?,
                name_node: key,
                content: Some(value),
            }),
            Some([_, second, ..]) => Err(NodeError::new(
                &second.key,
                "this key shares a list item with another",
                "start it with its own `- `, or indent it under the key above",
            )),
        }
    }

    fn required_content(&self) -> Result<&'de Node, NodeError> {
        let name = self.name;
        self.content.ok_or_else(|| {
            NodeError::new(
                self.name_node,
                format!("`{name}` needs a value"),
                format!("write `{name}: VALUE`"),
            )
        })
    }
}

impl<'de> EnumAccess<'de> for EnumVariant<'de> {
    type Error = NodeError;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Result<(V::Value, Self), NodeError> {
        let name = IntoDeserializer::<NodeError>::into_deserializer(self.name);
        Ok((seed.deserialize(name)?, self))
    }
}

impl<'de> VariantAccess<'de> for EnumVariant<'de> {
    type Error = NodeError;

    fn unit_variant(self) -> Result<(), NodeError> {
        match self.content {
            None
            | Some(Node {
                value: Value::Missing,
                ..
            }) => Ok(()),
            Some(content) => Err(NodeError::new(
                content,
                format!("`{}` takes no value", self.name),
                "write its name alone",
            )),
        }
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value, NodeError> {
        let content = self.required_content()?;
        seed.deserialize(content)
            .map_err(|error| error.within(content))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, NodeError> {
        self.required_content()?.deserialize_seq(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, NodeError> {
        self.required_content()?
            .deserialize_struct("", keys, visitor)
    }
}
