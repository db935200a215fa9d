//! The quantity types and their arithmetic.

use super::{
    format::format_engineering,
    parse::{QuantityError, QuantitySyntax},
};
use std::{fmt, iter::Sum, ops, str::FromStr};

/// A number with a unit, for code that treats all quantities alike.
pub trait Quantity: Copy + PartialOrd {
    /// The unit's symbol, as it appears in results.
    const UNIT: &str;

    /// Creates the quantity from a number in the base unit.
    fn of(number: f64) -> Self;

    /// Returns the number in the base unit. For a [`Share`] it is a fraction, although its
    /// [`UNIT`](Self::UNIT) is `%`.
    fn number(self) -> f64;
}

/// A plain number is a quantity with no unit.
impl Quantity for f64 {
    const UNIT: &str = "";

    fn of(number: f64) -> Self {
        number
    }

    fn number(self) -> f64 {
        self
    }
}

/// Returns the median of the values, or `None` if there are none. The median of an even number of
/// values is the mean of the middle two.
pub fn median<Q: Quantity>(values: impl IntoIterator<Item = Q>) -> Option<Q> {
    let mut numbers: Vec<f64> = values.into_iter().map(Q::number).collect();
    if numbers.is_empty() {
        return None;
    }
    numbers.sort_unstable_by(f64::total_cmp);
    // For an odd count, these are the same element.
    let lower_middle = numbers[(numbers.len() - 1) / 2];
    let upper_middle = numbers[numbers.len() / 2];
    Some(Q::of((lower_middle + upper_middle) / 2.0))
}

/// Defines a quantity type. The stored number is multiplied by `display_scale` when it is printed.
macro_rules! quantity {
    (
        $(#[$meta:meta])*
        $name:ident {
            symbol: $symbol:literal,
            display_scale: $display_scale:literal,
            description: $description:literal,
            example: $example:literal,
            units: $units:expr,
        }
    ) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, serde::Serialize)]
        pub struct $name(pub f64);

        impl FromStr for $name {
            type Err = QuantityError;

            fn from_str(text: &str) -> Result<Self, QuantityError> {
                const SYNTAX: QuantitySyntax = QuantitySyntax {
                    description: $description,
                    example: $example,
                    units: &$units,
                };
                SYNTAX.parse(text).map(Self)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&format_engineering(self.0 * $display_scale, $symbol))
            }
        }

        impl Quantity for $name {
            const UNIT: &str = $symbol;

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

quantity! {
    /// A current, in amps.
    Amps {
        symbol: "A",
        display_scale: 1.0,
        description: "a current",
        example: "50 uA or 240 mA",
        units: [("a", 0), ("ma", -3), ("ua", -6), ("na", -9)],
    }
}

quantity! {
    /// A frequency, in hertz.
    Hertz {
        symbol: "Hz",
        display_scale: 1.0,
        description: "a frequency",
        example: "120 kHz or 5 MHz",
        units: [("hz", 0), ("khz", 3), ("mhz", 6), ("ghz", 9)],
    }
}

quantity! {
    /// A time, in seconds.
    Seconds {
        symbol: "s",
        display_scale: 1.0,
        description: "a time",
        example: "10 ms or 2 s",
        units: [("s", 0), ("ms", -3), ("us", -6), ("ns", -9)],
    }
}

quantity! {
    /// A voltage, in volts.
    Volts {
        symbol: "V",
        display_scale: 1.0,
        description: "a voltage",
        example: "4.5 V",
        units: [("v", 0), ("mv", -3)],
    }
}

quantity! {
    /// A resistance, in ohms.
    Ohms {
        symbol: "Ω",
        display_scale: 1.0,
        description: "a resistance",
        example: "0.7 ohm",
        // Units are matched in lower case, in which `Ω` is `ω`.
        units: [("ohm", 0), ("ohms", 0), ("ω", 0), ("kohm", 3)],
    }
}

quantity! {
    /// A fraction of a whole, which is written and printed as a percentage. `Share(1.0)` is 100 %.
    Share {
        symbol: "%",
        display_scale: 100.0,
        description: "a percentage",
        example: "5%",
        units: [("%", -2)],
    }
}

#[doc(hidden)]
impl Amps {
    /// No current.
    pub const ZERO: Self = Self(0.0);

    /// Returns the magnitude of the current.
    #[inline]
    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    /// Returns the smaller of two currents.
    #[inline]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    /// Returns the larger of two currents.
    #[inline]
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
}

/// Implements each operator by applying it to the operands' numbers.
macro_rules! operators {
    ($($operator:ident::$method:ident($left:ty, $right:ty) -> $result:ty;)*) => {$(
        impl ops::$operator<$right> for $left {
            type Output = $result;

            #[inline]
            fn $method(self, right: $right) -> $result {
                <$result>::of(ops::$operator::$method(self.number(), right.number()))
            }
        }
    )*};
}

operators! {
    Add::add(Amps, Amps) -> Amps;
    Sub::sub(Amps, Amps) -> Amps;
    Mul::mul(Amps, f64) -> Amps;
    Div::div(Amps, f64) -> Amps;
    Div::div(Amps, Amps) -> f64;
    Mul::mul(Ohms, Amps) -> Volts;
}

impl Sum for Amps {
    fn sum<I: Iterator<Item = Self>>(currents: I) -> Self {
        Self(currents.map(f64::from).sum())
    }
}
