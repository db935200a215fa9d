//! Lets a user's file hold a value as text, such as `50 uA` or `SCD5583A`.

use crate::{
    display::{Part, UnknownPart},
    units::{Amps, Hertz, Ohms, QuantityError, Seconds, Share, Volts},
};

/// Implements `Deserialize` through a type's `FromStr`, and `JsonSchema` as a string.
///
/// Each entry is `Type as "SchemaName": "description"`. The schema name is its key in the published
/// schemas, and editors show the description. The type's `FromStr::Err` must be a
/// `miette::Diagnostic`, whose `Display` is the problem and whose `help` is the remedy.
///
/// The `@one` form takes the function that converts the error into a `ProblemAndRemedy`. It is for
/// this crate's public errors, whose `Display` prints both halves.
#[macro_export]
macro_rules! deserialize_from_str {
    ($($type:ident as $schema_name:literal: $description:literal),* $(,)?) => {$(
        $crate::deserialize_from_str!(
            @one $type, $schema_name, $description, $crate::error::ProblemAndRemedy::of
        );
    )*};
    (@one $type:ident, $schema_name:expr, $description:literal, $convert_error:path) => {
        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                let text = <String as serde::Deserialize>::deserialize(input)?;
                text.parse::<Self>()
                    .map_err(|error| $convert_error(&error).into_serde_error())
            }
        }

        impl schemars::JsonSchema for $type {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                $schema_name.into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                // The pattern makes an editor flag a bare number, which has no unit.
                schemars::json_schema!({
                    "type": "string",
                    "pattern": "[A-Za-z%Ω]",
                    "description": $description
                })
            }
        }
    };
}

/// Implements `Deserialize` and `JsonSchema` for quantities, whose schema names are their type
/// names.
macro_rules! deserialize_quantities {
    ($($type:ident: $description:literal,)*) => {$(
        deserialize_from_str!(
            @one $type, stringify!($type), $description, QuantityError::problem_and_remedy
        );
    )*};
}

deserialize_quantities! {
    Amps: "A current, such as 50 uA or 240 mA",
    Hertz: "A frequency, such as 120 kHz or 5 MHz",
    Seconds: "A time, such as 10 ms or 2 s",
    Volts: "A voltage, such as 4.5 V",
    Ohms: "A resistance, such as 0.7 ohm",
    Share: "A percentage, such as 5%",
}

deserialize_from_str!(
    @one Part, "Part", "A part number, such as SCD5583A", UnknownPart::problem_and_remedy
);
