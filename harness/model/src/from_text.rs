//! Reads quantities and part numbers from the text that users write in their files.

use crate::{
    display::Part,
    units::{Amps, Hertz, Ohms, Seconds, Share, Volts},
};

/// Lets a file hold a type as the text that its `FromStr` takes. The string is for editors.
#[macro_export]
macro_rules! read_from_text {
    ($($type:ident: $description:literal),* $(,)?) => {$(
        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                String::deserialize(input)?.parse().map_err(serde::de::Error::custom)
            }
        }

        impl schemars::JsonSchema for $type {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!({ "type": "string", "pattern": "[A-Za-z%Ω]", "description": $description })
            }
        }
    )*};
}

read_from_text!(
    Amps: "A current, such as 50 uA or 240 mA",
    Hertz: "A frequency, such as 120 kHz or 5 MHz",
    Seconds: "A time, such as 10 ms or 2 s",
    Volts: "A voltage, such as 4.5 V",
    Ohms: "A resistance, such as 0.7 ohm",
    Share: "A percentage, such as 5%",
    Part: "A part number, such as SCD5583A",
);
