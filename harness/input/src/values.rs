//! The shapes of value that several kinds of file share.

use crate::error::InputError;
use dotbench_model::units::Quantity;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use std::borrow::Cow;

/// A value that has a short form and a long form.
///
/// The deserialiser recognises this enum by the names of its variants, and chooses one from the
/// shape of the value. Serde's untagged enums would do that too, but would lose the position and
/// the cause of an error.
#[derive(Debug, Clone, PartialEq, Deserialize)]
pub enum ScalarOrNested<S, N> {
    /// The file has a single value.
    Scalar(S),
    /// The file has a list or a map.
    Nested(N),
}

/// The names of the variants of [`ScalarOrNested`], as serde passes them to the deserialiser.
pub(crate) const SCALAR_VARIANT: &str = "Scalar";
pub(crate) const NESTED_VARIANT: &str = "Nested";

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

/// A list whose brackets may be left out when it has one item.
pub type OneOrMany<T> = ScalarOrNested<T, Vec<T>>;

impl<T> OneOrMany<T> {
    /// Returns the items, in whichever form they were written.
    pub fn items(&self) -> &[T] {
        match self {
            Self::Scalar(one) => std::slice::from_ref(one),
            Self::Nested(many) => many,
        }
    }
}

/// A lower and an upper limit. One of them may be left out.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "{T}Limits")]
pub struct MinMax<T> {
    // These fields have no doc comments, because those would change the published schemas.
    #[expect(missing_docs, reason = "the type's documentation describes it")]
    pub min: Option<T>,
    #[expect(missing_docs, reason = "the type's documentation describes it")]
    pub max: Option<T>,
}

impl<T: Quantity> MinMax<T> {
    /// Returns the limits, or an error if no value could pass them or no value could fail them.
    ///
    /// A `min` of zero is removed, because noise alone can take a reading below zero.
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
            _ => Ok(Self {
                min: self.min.filter(|min| min.number() > 0.0),
                max: self.max,
            }),
        }
    }
}
