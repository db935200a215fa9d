//! Limits learned from a few characterised units, with margins that allow for how few they are.

use super::Learned;
use crate::lot::{
    characterised::Characterised,
    figures::{FIGURES, Figure, Rule, shown},
    statistics::{Interval, prediction},
};
use dotbench_analysis::{Allowances, Limits, allowance_range, outcome::Characterisation};
use dotbench_input::{InputError, text::count_with_noun};
use dotbench_model::{display::Part, units::median};

const FEWEST: usize = 5;
/// Assumed: the standard deviation of the logarithm of good units' currents.
const GAIN_PRIOR: f64 = 0.08;
/// Where an allowance is held back, it still exceeds the worst unit's figure by this factor.
const HEADROOM: f64 = 1.25;
/// The dots count as dark under this share of the least that a good unit's should draw.
const DARK: f64 = 0.5;

/// However much the units vary, one is dim under this share of their light, unless one of them nearly is.
const DIM: f64 = 0.5;

type Unit<'a> = (&'a str, &'a Characterisation);

fn values(figure: &Figure, units: &[Unit<'_>]) -> Vec<f64> {
    units
        .iter()
        .filter_map(|(_, unit)| (figure.measured)(unit))
        .collect()
}

fn by_factors(values: &[f64]) -> Interval {
    let logarithms: Vec<f64> = values
        .iter()
        .map(|value| value.max(f64::MIN_POSITIVE).ln())
        .collect();
    let Interval { low, high } = prediction(&logarithms, GAIN_PRIOR);
    Interval {
        low: low.exp(),
        high: high.exp(),
    }
}

/// For a current or the light, the limits that these values give, within the datasheet's.
fn window(figure: &Figure, values: &[f64], datasheet: &Limits) -> Option<Interval> {
    let (Interval { low, high }, window) = match figure.rule {
        Rule::Below {
            prior,
            share,
            window,
        } => {
            let prior = prior.max(share * median(values.iter().copied())?);
            (
                Interval {
                    low: f64::NEG_INFINITY,
                    ..prediction(values, prior)
                },
                window,
            )
        }
        Rule::Around { window } => (by_factors(values), window),
        Rule::Both { prior } => return Some(prediction(values, prior)),
        Rule::Dim => {
            let (Interval { low, high }, least) =
                (by_factors(values), values.iter().copied().reduce(f64::min)?);
            return Some(Interval {
                low: low.max(((low * high).sqrt() * DIM).min(least / HEADROOM)),
                high: f64::INFINITY,
            });
        }
        _ => return None,
    };
    Some(Interval {
        low,
        high: window(datasheet)
            .max
            .map_or(high, |max| high.min(max.value.0)),
    })
}

fn allowance(figure: &Figure, values: &[f64]) -> Option<f64> {
    let (Rule::Allow { prior, cautious }, range) = (figure.rule, allowance_range(figure.key)?)
    else {
        return None;
    };
    let most = values
        .iter()
        .fold(cautious, |most, value| most.max(value * HEADROOM));
    Some(
        prediction(values, prior)
            .high
            .min(most)
            .clamp(*range.start(), *range.end()),
    )
}

/// Why a unit is no good one, by itself.
fn flaw(unit: &Characterisation) -> Option<String> {
    let beyond = |figure: &Figure| {
        let value =
            (figure.measured)(unit).filter(|_| matches!(figure.rule, Rule::Allow { .. }))?;
        (value > *allowance_range(figure.key)?.end()).then(|| {
            format!(
                "its {} of {} is beyond what any limits allow",
                figure.key,
                shown(value, figure.unit)
            )
        })
    };
    unit.describe_faulty_dots()
        .or_else(|| FIGURES.iter().find_map(beyond))
}

/// A unit whose current or light fails the limits that the rest give. Those that are further out than it are
/// no part of the rest, or two odd units would vouch for each other.
fn outlier(units: &[Unit<'_>], datasheet: &Limits) -> Option<(usize, String)> {
    FIGURES.iter().find_map(|figure| {
        let mut values: Vec<(usize, f64)> = units
            .iter()
            .enumerate()
            .filter_map(|(at, (_, unit))| Some((at, (figure.measured)(unit)?)))
            .collect();
        let middle = median(values.iter().map(|(_, value)| *value))?;
        values.sort_by(|a, b| (a.1 - middle).abs().total_cmp(&(b.1 - middle).abs()));
        (values.len() / 2 + 1..values.len()).find_map(|nearer| {
            let rest: Vec<f64> = values[..nearer].iter().map(|(_, value)| *value).collect();
            let (limits, (at, value)) = (window(figure, &rest, datasheet)?, values[nearer]);
            let [value_text, limit] =
                [value, value.clamp(limits.low.min(limits.high), limits.high)]
                    .map(|value| shown(value, figure.unit));
            let reason = format!(
                "its {} of {value_text} is beyond the {limit} that the other units give",
                figure.key
            );
            (!limits.holds(value)).then_some((at, reason))
        })
    })
}

fn line(figure: &Figure, units: &[Unit<'_>], datasheet: &Limits) -> Option<String> {
    let (values, shown) = (
        Some(values(figure, units)).filter(|values| values.len() >= FEWEST)?,
        |value| shown(value, figure.unit),
    );
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let dot_limits = || {
        let spread = FIGURES.iter().find(|figure| figure.key == "dot_spread")?;
        allowance(spread, &self::values(spread, units)).map(Allowances::dot_limits)
    };
    let limit = match figure.rule {
        Rule::Below { .. } => format!(
            "{{ max: {} }}",
            shown(window(figure, &values, datasheet)?.high)
        ),
        Rule::Dim => format!(
            "{{ min: {} }}",
            shown(window(figure, &values, datasheet)?.low)
        ),
        Rule::Around { .. } | Rule::Both { .. } => {
            let Interval { low, high } = window(figure, &values, datasheet)?;
            format!("{{ min: {}, max: {} }}", shown(low), shown(high))
        }
        Rule::Allow { .. } => shown(allowance(figure, &values)?),
        Rule::Mean => shown(mean.max(0.0)),
        Rule::Bench => shown(
            allowance_range(figure.key).map(|range| mean.clamp(*range.start(), *range.end()))?,
        ),
        Rule::Dark => format!("{{ min: {} }}", shown(by_factors(&values).low * DARK)),
        Rule::Weak => shown(dot_limits()?.0),
        Rule::Shorted => shown(dot_limits()?.1),
        Rule::Never => return None,
    };
    let [least, most] = [f64::min, f64::max].map(|pick| {
        values
            .iter()
            .copied()
            .reduce(pick)
            .map(shown)
            .unwrap_or_default()
    });
    Some(format!(
        "{}: {limit} # measured {least} to {most}\n",
        figure.key
    ))
}

pub(super) fn learn(lot: &str, part: Part, all: &[Characterised]) -> Result<Learned, InputError> {
    let (datasheet, mut units, mut left_out) =
        (Limits::datasheet_only(part), Vec::new(), Vec::new());
    for Characterised {
        serial, figures, ..
    } in all
    {
        match figures
            .as_ref()
            .map_err(String::clone)
            .and_then(|unit| flaw(unit).map_or(Ok(unit), Err))
        {
            Ok(unit) => units.push((serial.as_str(), unit)),
            Err(reason) => left_out.push(format!("{serial} is left out: {reason}")),
        }
    }
    while let Some((at, reason)) = outlier(&units, &datasheet) {
        left_out.push(format!("{} is left out: {reason}", units.remove(at).0));
    }
    let count = count_with_noun(units.len(), "characterised unit");
    if units.len() < FEWEST {
        let reasons: String = left_out
            .iter()
            .map(|reason| format!("; {reason}"))
            .collect();
        return Err(InputError::new(
            format!("lot `{lot}` has {count} to learn from, which is too few{reasons}"),
            format!(
                "it takes {FEWEST}: run `dotbench characterise` on {} more that are good",
                FEWEST - units.len()
            ),
        ));
    }
    Ok(Learned {
        method: format!("{count}, with margins that allow for so few"),
        lines: FIGURES
            .iter()
            .filter_map(|figure| line(figure, &units, &datasheet))
            .collect(),
        warnings: left_out,
    })
}
