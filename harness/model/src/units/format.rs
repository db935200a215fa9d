//! Formats numbers for people to read.

/// The units that are printed with an SI prefix.
const UNITS_WITH_PREFIXES: [&str; 5] = ["A", "Hz", "V", "s", "Ω"];

/// The scale and symbol of each SI prefix, largest first.
const SI_PREFIXES: [(f64, &str); 6] = [
    (1e6, "M"),
    (1e3, "k"),
    (1.0, ""),
    (1e-3, "m"),
    (1e-6, "µ"),
    (1e-9, "n"),
];

/// The smallest number that rounds to 1 at four significant figures. Comparing with it makes
/// 0.99999 A print as `1 A`, not as `1000 mA`.
const ROUNDS_TO_ONE: f64 = 0.99995;

/// Formats a number with at most `decimals` decimal places and no trailing zeros.
pub fn format_decimal(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    if decimals == 0 {
        return text;
    }
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// Formats a value with its unit.
///
/// An electrical unit or a time gets an SI prefix and four significant figures, as in `203.1 mA`.
/// A percentage gets up to two decimal places, and any other unit up to three. With the unit `%`,
/// the value must already be in per cent. The unit `dots` becomes singular for a value of 1.
pub fn format_engineering(value: f64, unit: &str) -> String {
    if unit == "%" {
        format!("{}%", format_decimal(value, 2))
    } else if unit == "dots" && value == 1.0 {
        "1 dot".to_owned()
    } else if UNITS_WITH_PREFIXES.contains(&unit) {
        format_with_prefix(value, unit)
    } else {
        // The unit may be empty, which would leave a space at the end.
        format!("{} {unit}", format_decimal(value, 3))
            .trim_end()
            .to_owned()
    }
}

fn format_with_prefix(value: f64, unit: &str) -> String {
    // Zero, and anything below the smallest prefix, is printed without a prefix.
    let (scale, prefix) = SI_PREFIXES
        .into_iter()
        .find(|(scale, _)| value.abs() >= scale * ROUNDS_TO_ONE)
        .unwrap_or((1.0, ""));
    let scaled = value / scale;
    let decimals = match scaled.abs() {
        ..10.0 => 3,
        ..100.0 => 2,
        ..1000.0 => 1,
        _ => 0,
    };
    format!("{} {prefix}{unit}", format_decimal(scaled, decimals))
}
