//! Quantities with their units, read as people type them and printed as instruments show them.

use std::{fmt, ops, str::FromStr};

/// Why a piece of text is not a quantity.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum QuantityError {
    /// A bare number.
    #[error("`{text}` has no unit\nadd one, as in {example}")]
    #[non_exhaustive]
    NoUnit {
        /// What was typed.
        text: String,
        /// A right way to write it.
        example: &'static str,
    },
    /// A comma, which marks decimals in some countries and thousands in others.
    #[error(
        "the comma in `{0}` could mark decimals or thousands\n\
         use a point for decimals, and nothing between thousands"
    )]
    Comma(String),
    /// Anything else, negative numbers included.
    #[error("`{text}` is not {what}\nwrite a number, not below zero, and a unit, as in {example}")]
    #[non_exhaustive]
    Unreadable {
        /// What was typed.
        text: String,
        /// The kind of quantity that was wanted.
        what: &'static str,
        /// A right way to write it.
        example: &'static str,
    },
}

/// `suffixes` pairs each unit, in lower case, with its power of ten.
fn parse(
    text: &str,
    suffixes: &[(&str, i32)],
    what: &'static str,
    example: &'static str,
) -> Result<f64, QuantityError> {
    let typed = || text.trim().to_owned();
    if text.contains(',') {
        return Err(QuantityError::Comma(typed()));
    }
    let plain = text
        .trim()
        .to_lowercase()
        .replace(['\u{b5}', '\u{3bc}'], "u");
    if plain.parse::<f64>().is_ok_and(f64::is_finite) {
        return Err(QuantityError::NoUnit {
            text: typed(),
            example,
        });
    }
    suffixes
        .iter()
        .find_map(|&(suffix, power)| {
            let number: f64 = plain.strip_suffix(suffix)?.trim_end().parse().ok()?;
            // Dividing keeps `50 uA` equal to 50e-6, which multiplying by 1e-6 would not.
            let scale = 10f64.powi(power.abs());
            Some(if power < 0 {
                number / scale
            } else {
                number * scale
            })
        })
        .filter(|value| value.is_finite() && *value >= 0.0)
        .ok_or_else(|| QuantityError::Unreadable {
            text: typed(),
            what,
            example,
        })
}

/// A number with at most `decimals` places, and no zeros at its end.
pub fn format_decimal(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    match decimals {
        0 => text,
        _ => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
    }
}

/// Four significant figures with an SI prefix: `203.1 mA`.
pub fn format_engineering(value: f64, unit: &str) -> String {
    const PREFIXES: [(f64, &str); 6] = [
        (1e6, "M"),
        (1e3, "k"),
        (1.0, ""),
        (1e-3, "m"),
        (1e-6, "µ"),
        (1e-9, "n"),
    ];
    if unit == "%" {
        return format!("{}%", format_decimal(value, 2));
    }
    if unit == "dots" && value == 1.0 {
        return "1 dot".to_owned();
    }
    if !matches!(unit, "A" | "Hz" | "V" | "s" | "Ω") {
        return format!("{} {unit}", format_decimal(value, 3))
            .trim_end()
            .to_owned();
    }
    let fits = |(scale, _): &&(f64, &str)| value.abs() >= scale * 0.99995;
    let &(scale, prefix) = PREFIXES.iter().find(fits).unwrap_or(&PREFIXES[2]);
    let scaled = value / scale;
    let decimals = [1000.0, 100.0, 10.0]
        .iter()
        .filter(|bound| scaled.abs() < **bound)
        .count();
    format!("{} {prefix}{unit}", format_decimal(scaled, decimals))
}

/// A number with a unit, for code that treats them all alike.
pub trait Quantity: Copy + PartialOrd {
    /// As results spell it.
    const UNIT: &str;
    fn of(number: f64) -> Self;
    fn number(self) -> f64;
}

impl Quantity for f64 {
    const UNIT: &str = "";

    fn of(number: f64) -> Self {
        number
    }

    fn number(self) -> f64 {
        self
    }
}

/// `None` of no values.
pub fn median<Q: Quantity>(values: impl IntoIterator<Item = Q>) -> Option<Q> {
    let mut numbers: Vec<f64> = values.into_iter().map(Q::number).collect();
    numbers.sort_unstable_by(f64::total_cmp);
    let last = numbers.len().checked_sub(1)?;
    Some(Q::of((numbers[last / 2] + numbers[last.div_ceil(2)]) / 2.0))
}

macro_rules! quantity {
    ($(#[$meta:meta])* $vis:vis $name:ident, $unit:literal * $shown:literal, $what:literal, $example:literal, $suffixes:expr) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, serde::Serialize)]
        $vis struct $name($vis f64);

        impl FromStr for $name {
            type Err = QuantityError;

            fn from_str(text: &str) -> Result<Self, QuantityError> {
                parse(text, &$suffixes, $what, $example).map(Self)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&format_engineering(self.0 * $shown, $unit))
            }
        }

        impl Quantity for $name {
            const UNIT: &str = $unit;

            fn of(number: f64) -> Self {
                Self(number)
            }

            fn number(self) -> f64 {
                self.0
            }
        }

        impl From<$name> for f64 {
            fn from(quantity: $name) -> f64 {
                quantity.0
            }
        }
    };
}

quantity!(
    /// A current, in amps.
    pub Amps, "A" * 1.0, "a current", "50 uA or 240 mA", [("a", 0), ("ma", -3), ("ua", -6), ("na", -9)]
);
quantity!(
    /// A frequency, in hertz.
    pub Hertz, "Hz" * 1.0, "a frequency", "120 kHz or 5 MHz", [("hz", 0), ("khz", 3), ("mhz", 6), ("ghz", 9)]
);
quantity!(
    /// A time, in seconds.
    pub Seconds, "s" * 1.0, "a time", "10 ms or 2 s", [("s", 0), ("ms", -3), ("us", -6), ("ns", -9)]
);
quantity!(
    pub Volts, "V" * 1.0, "a voltage", "4.5 V", [("v", 0), ("mv", -3)]
);
quantity!(
    pub Ohms, "Ω" * 1.0, "a resistance", "0.7 ohm", [("ohm", 0), ("ohms", 0), ("ω", 0), ("kohm", 3)]
);
quantity!(
    /// A share of a whole: 1.0 is 100 %.
    pub Share, "%" * 100.0, "a percentage", "5%", [("%", -2)]
);

impl Amps {
    pub const ZERO: Self = Self(0.0);

    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
}

macro_rules! arithmetic {
    ($($(#[$meta:meta])* $operator:ident::$method:ident($left:ty, $right:ty) -> $result:ty = $wrap:expr;)*) => {$(
        $(#[$meta])*
        impl ops::$operator<$right> for $left {
            type Output = $result;

            fn $method(self, right: $right) -> $result {
                $wrap(ops::$operator::$method(f64::from(self), f64::from(right)))
            }
        }
    )*};
}

arithmetic! {
    Add::add(Amps, Amps) -> Amps = Amps;
    Sub::sub(Amps, Amps) -> Amps = Amps;
    Mul::mul(Amps, f64) -> Amps = Amps;
    Div::div(Amps, f64) -> Amps = Amps;
    Div::div(Amps, Amps) -> f64 = f64::from;
    Mul::mul(Ohms, Amps) -> Volts = Volts;
}

impl std::iter::Sum for Amps {
    fn sum<I: Iterator<Item = Self>>(currents: I) -> Self {
        Self(currents.map(f64::from).sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    fn a_current_reads_as_people_type_it(
        #[values(
            "50 uA",
            "50uA",
            "50 \u{b5}A",
            "50 \u{3bc}A",
            "0.05 MA",
            "5e-5 A",
            "50\u{a0}uA"
        )]
        text: &str,
    ) {
        assert_eq!(text.parse(), Ok(Amps(50e-6)));
    }

    #[rstest]
    #[case("10", "has no unit")]
    #[case("1,500 mA", "decimals or thousands")]
    #[case("-1 mA", "not below zero")]
    #[case("nan A", "is not a current")]
    #[case("5 V", "is not a current")]
    fn a_doubtful_current_is_refused_with_the_cause(#[case] text: &str, #[case] cause: &str) {
        assert!(
            text.parse::<Amps>()
                .unwrap_err()
                .to_string()
                .contains(cause)
        );
    }

    #[rstest]
    #[case(0.20312, "203.1 mA")]
    #[case(0.99999, "1 A")]
    #[case(0.0, "0 A")]
    #[case(-5e-6, "-5 µA")]
    fn a_current_prints_with_its_prefix(#[case] amps: f64, #[case] text: &str) {
        assert_eq!(Amps(amps).to_string(), text);
    }
}
