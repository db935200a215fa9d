//! A macro for the enums whose values are stored by name, and to which later releases add.

/// Defines an enum from a list of `Variant = "name"`, plus a variant `Other(String)`.
///
/// A name that this release does not know is loaded as `Other`, and is stored again unchanged. So
/// an older station can read and copy the records of a newer one.
///
/// **New variants must go at the end**, because a variant's position is its number in STDF exports.
///
/// These enums are part of the released API. Deriving their conversions with `strum` would add its
/// trait implementations to that API, which is why they are generated here.
macro_rules! extensible_enum {
    (
        $(#[$enum_attribute:meta])*
        pub enum $name:ident {
            $($(#[$variant_attribute:meta])* $variant:ident = $text:literal,)*
        }
    ) => {
        $(#[$enum_attribute])*
        #[derive(Debug, Clone, PartialEq, Eq, Hash, serde::Deserialize)]
        #[serde(from = "String")]
        #[non_exhaustive]
        pub enum $name {
            $(
                $(#[$variant_attribute])*
                #[doc = concat!("Its name is `", $text, "`.")]
                $variant,
            )*
            /// A name that a later release stored.
            Other(String),
        }

        impl $name {
            /// Returns the variant's position, from 1, or `None` for a name from a later release.
            #[doc(hidden)]
            pub fn number(&self) -> Option<u16> {
                let index = [$($text),*].iter().position(|text| *text == self.as_str())?;
                Some(index as u16 + 1)
            }

            /// Returns the name that JSON and the reports use.
            pub fn as_str(&self) -> &str {
                match self {
                    $(Self::$variant => $text,)*
                    Self::Other(text) => text,
                }
            }
        }

        impl From<String> for $name {
            fn from(text: String) -> Self {
                match text.as_str() {
                    $($text => Self::$variant,)*
                    _ => Self::Other(text),
                }
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.as_str())
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad(self.as_str())
            }
        }
    };
}

pub(super) use extensible_enum;
