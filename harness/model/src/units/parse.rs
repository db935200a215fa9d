//! Parses a number with a unit, such as `50 uA`.

use crate::error::ProblemAndRemedy;

/// The reason why a piece of text is not a quantity.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{}", self.problem_and_remedy().two_lines())]
#[non_exhaustive]
pub enum QuantityError {
    /// The text is a number without a unit.
    #[non_exhaustive]
    NoUnit {
        /// The text that was typed.
        text: String,
        /// An example of the correct form.
        example: &'static str,
    },
    /// The text has a comma, which marks decimals in some countries and thousands in others.
    Comma(String),
    /// The text is wrong in any other way. A negative number is one such case.
    #[non_exhaustive]
    Unreadable {
        /// The text that was typed.
        text: String,
        /// The kind of quantity that was expected, such as "a current".
        what: &'static str,
        /// An example of the correct form.
        example: &'static str,
    },
}

impl QuantityError {
    /// Returns the problem and the remedy separately.
    #[doc(hidden)]
    pub fn problem_and_remedy(&self) -> ProblemAndRemedy {
        match self {
            Self::NoUnit { text, example } => ProblemAndRemedy::new(
                format!("`{text}` has no unit"),
                format!("add one, as in {example}"),
            ),
            Self::Comma(text) => ProblemAndRemedy::new(
                format!("the comma in `{text}` could mark decimals or thousands"),
                "use a point for decimals, and nothing between thousands",
            ),
            Self::Unreadable {
                text,
                what,
                example,
            } => ProblemAndRemedy::new(
                format!("`{text}` is not {what}"),
                format!("write a number, not below zero, and a unit, as in {example}"),
            ),
        }
    }
}

const MICRO_SIGN: char = '\u{b5}';
const GREEK_MU: char = '\u{3bc}';

/// The ways in which one kind of quantity may be written.
pub(super) struct QuantitySyntax {
    /// The name of the quantity in an error message, such as "a current".
    pub(super) description: &'static str,
    /// An example of the correct form, for an error message.
    pub(super) example: &'static str,
    /// Each accepted unit, in lower case, with the power of ten that converts it to the base unit.
    pub(super) units: &'static [(&'static str, i32)],
}

impl QuantitySyntax {
    /// Parses text into a value in the base unit. Letter case is ignored, so `MA` is milliamps and
    /// `mhz` is megahertz. That is not ambiguous, because no quantity accepts both milli and mega.
    pub(super) fn parse(&self, text: &str) -> Result<f64, QuantityError> {
        let text = text.trim();
        if text.contains(',') {
            return Err(QuantityError::Comma(text.to_owned()));
        }
        let normalised = text.to_lowercase().replace([MICRO_SIGN, GREEK_MU], "u");
        if normalised.parse::<f64>().is_ok_and(f64::is_finite) {
            return Err(QuantityError::NoUnit {
                text: text.to_owned(),
                example: self.example,
            });
        }
        match self.parse_with_any_unit(&normalised) {
            Some(value) if value.is_finite() && value >= 0.0 => Ok(value),
            _ => Err(QuantityError::Unreadable {
                text: text.to_owned(),
                what: self.description,
                example: self.example,
            }),
        }
    }

    /// Tries each unit as a suffix, and uses the first one that leaves a number in front of it.
    fn parse_with_any_unit(&self, text: &str) -> Option<f64> {
        for &(unit, power_of_ten) in self.units {
            if let Some(number) = text.strip_suffix(unit)
                && let Ok(number) = number.trim_end().parse::<f64>()
            {
                // Dividing keeps `50 uA` equal to 50e-6, which multiplying by 1e-6 would not.
                let scale = 10f64.powi(power_of_ten.abs());
                return Some(if power_of_ten < 0 {
                    number / scale
                } else {
                    number * scale
                });
            }
        }
        None
    }
}
