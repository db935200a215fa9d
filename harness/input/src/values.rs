//! The kinds of value that every file has: quantities, part numbers, and one-or-many.

use super::InputError;
use dotbench_model::units::Quantity;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use std::borrow::Cow;

/// A value with a short form and a long one.
#[derive(Debug, Clone, PartialEq, Deserialize)]
pub enum ScalarOrNested<S, N> {
    Scalar(S),
    /// A list, or a set of keys.
    Nested(N),
}

impl<S: JsonSchema, N: JsonSchema> JsonSchema for ScalarOrNested<S, N> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        format!("{}Or{}", S::schema_name(), N::schema_name()).into()
    }

    fn json_schema(schemas: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [schemas.subschema_for::<S>(), schemas.subschema_for::<N>()] })
    }
}

/// A list, whose brackets may be left out when it has one item.
pub type OneOrMany<T> = ScalarOrNested<T, Vec<T>>;

impl<T> OneOrMany<T> {
    pub fn items(&self) -> &[T] {
        match self {
            Self::Scalar(one) => std::slice::from_ref(one),
            Self::Nested(many) => many,
        }
    }
}

/// Limits, of which one may be left out.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "{T}Limits")]
pub struct MinMax<T> {
    pub min: Option<T>,
    pub max: Option<T>,
}

impl<T: Quantity> MinMax<T> {
    /// The limits, unless nothing could pass them or nothing could fail them.
    pub fn validated(self) -> Result<Self, InputError> {
        match (self.min.map(T::number), self.max.map(T::number)) {
            (None | Some(0.0), None) => Err(InputError::new(
                "nothing could fail these limits",
                "give `max`, or a `min` above zero",
            )),
            (Some(min), Some(max)) if min > max => Err(InputError::new(
                "`min` is above `max`",
                "swap them, or check their units",
            )),
            // A reading may fall below zero by its noise alone.
            _ => Ok(Self {
                min: self.min.filter(|min| min.number() > 0.0),
                ..self
            }),
        }
    }
}
