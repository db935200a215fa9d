//! Learns limits from a few characterised units, with margins that allow for the small sample.
//!
//! # Choosing the units
//!
//! The user believes that the units are good, but one bad unit would widen the limits for every
//! later lot. A unit is therefore left out if it has no figures, has a faulty dot, needs a larger
//! allowance than a limits file may give, or is an outlier. An *outlier* has a figure outside the
//! limits that would be learned from the units that are nearer to the median than it is. Only the
//! rules `MaxCurrent`, `CurrentRange`, `MinLight` and `SymmetricRange` can show an outlier.
//!
//! # Deriving the limits
//!
//! `PI` is the prediction interval of `statistics::prediction`, in which all but 1 in 4,000 further
//! units lie on each side. `LPI` is the same interval computed on logarithms, for figures that vary
//! between units by a factor: `LPI = exp(PI(ln x))`. Each figure has one [`LearningRule`]:
//!
//! | Rule | Limit |
//! |---|---|
//! | `MaxCurrent` | `max = PI.high`, but at most the datasheet's maximum |
//! | `CurrentRange` | `min = LPI.low`, and `max = LPI.high` but at most the datasheet's maximum |
//! | `MinDotCurrent` | `min = 0.5 · LPI.low` |
//! | `MeanCurrent` | `max(mean, 0)` |
//! | `Allowance` | `min(PI.high, max(soft cap, 1.25 · largest value))`, within the range that a limits file accepts |
//! | `WeakDot`, `ShortedDot` | [`DotRatioLimits::for_spread`] of the learned `dot_spread` |
//! | `MinLight` | `min = max(LPI.low, min(0.5 · geometric mean, smallest value / 1.25))` |
//! | `SymmetricRange` | `min = PI.low`, and `max = PI.high` |
//! | `BenchMean` | The mean, within the range that a limits file accepts |
//! | `NotLearned` | None |
//!
//! The method assumes that most of the units are good, that they represent later lots, and that
//! each figure is normally distributed, or log-normally where `LPI` is used.

use super::draft::LimitsDraft;
use crate::lot::{
    figures::{DOT_SPREAD, FIGURES, Figure, LearningRule},
    results::CharacterisedUnit,
    statistics::{Interval, prediction_interval},
};
use dotbench_analysis::{DotRatioLimits, Limits, allowance_range, outcome::Characterisation};
use dotbench_input::{InputError, text::count_with_noun};
use dotbench_model::{display::Part, units::median};

/// The minimum number of good units. With five, the data has as much weight as the prior of the
/// prediction interval. With fewer, the limits would be mostly assumption.
const MIN_UNITS: usize = 5;

/// The prior standard deviation of the natural logarithm of a figure that varies by a factor.
///
/// It is an engineering assumption that good units vary by about 8 %. A larger value gives wider
/// limits, of at least `exp(±3.5 · prior)` times the geometric mean.
const LOG_PRIOR_STD_DEV: f64 = 0.08;

/// The factor by which a capped limit still clears the worst of the good units.
///
/// This is an engineering choice. With a value nearer to 1, a unit only slightly worse than those
/// that were measured would fail. A larger value lets the limit exceed its cap sooner.
const HEADROOM_FACTOR: f64 = 1.25;

/// The fraction of the lowest expected dot current below which a display counts as dark.
///
/// This is an engineering choice: halfway between a dark display and the dimmest good one.
const DARK_FRACTION: f64 = 0.5;

/// A learned lower limit on the light is at least this fraction of the units' geometric mean,
/// however much they vary. It goes lower only to leave [`HEADROOM_FACTOR`] below the dimmest unit.
///
/// This is an engineering choice. A lower value lets a varied sample give a limit that hardly any
/// unit could fail.
const DIM_FRACTION: f64 = 0.5;

/// A characterised unit that has not been left out.
struct GoodUnit<'a> {
    serial: &'a str,
    figures: &'a Characterisation,
}

/// A unit that is unlike the others.
struct Outlier {
    /// Its index among the good units.
    index: usize,
    reason: String,
}

/// One unit's value of a figure.
#[derive(Clone, Copy)]
struct UnitValue {
    /// The unit's index among the good units.
    index: usize,
    value: f64,
}

/// Learns limits from the good ones among the units. It is an error if too few of them are good.
pub(super) fn learn(
    lot_name: &str,
    part: Part,
    units: &[CharacterisedUnit],
) -> Result<LimitsDraft, InputError> {
    let datasheet = Limits::datasheet_only(part);
    let mut good_units = Vec::new();
    let mut warnings = Vec::new();
    for unit in units {
        match require_good_unit(unit) {
            Ok(good_unit) => good_units.push(good_unit),
            Err(reason) => warnings.push(format!("{} is left out: {reason}", unit.serial)),
        }
    }
    while let Some(outlier) = FIGURES
        .iter()
        .find_map(|figure| find_outlier(figure, &good_units, &datasheet))
    {
        let unit = good_units.remove(outlier.index);
        warnings.push(format!("{} is left out: {}", unit.serial, outlier.reason));
    }

    let count = count_with_noun(good_units.len(), "characterised unit");
    if good_units.len() < MIN_UNITS {
        let reasons: String = warnings
            .iter()
            .map(|warning| format!("; {warning}"))
            .collect();
        let missing = MIN_UNITS - good_units.len();
        return Err(InputError::new(
            format!("lot `{lot_name}` has {count} to learn from, which is too few{reasons}"),
            format!(
                "it takes {MIN_UNITS}: run `dotbench characterise` on {missing} more that are good"
            ),
        ));
    }
    Ok(LimitsDraft {
        method: format!("{count}, with margins that allow for the size of the sample"),
        limits_yaml: FIGURES
            .iter()
            .filter_map(|figure| yaml_line(figure, &good_units, &datasheet))
            .collect(),
        warnings,
    })
}

/// Checks a unit without comparing it with the others. The error says why it is not a good unit.
fn require_good_unit(unit: &CharacterisedUnit) -> Result<GoodUnit<'_>, String> {
    let figures = unit.figures.as_ref().map_err(String::clone)?;
    if let Some(faulty_dots) = figures.describe_faulty_dots() {
        return Err(faulty_dots);
    }
    for figure in &FIGURES {
        if let LearningRule::Allowance { .. } = figure.rule
            && let Some(value) = (figure.value_of)(figures)
            && let Some(range) = allowance_range(figure.key)
            && value > *range.end()
        {
            return Err(format!(
                "its {} of {} is beyond what any limits allow",
                figure.key,
                figure.unit.format(value)
            ));
        }
    }
    Ok(GoodUnit {
        serial: &unit.serial,
        figures,
    })
}

/// Finds a unit whose value of a figure is outside the limits that the more typical units give.
///
/// The units are ordered by their distance from the median, and the nearest majority is trusted.
/// Each further unit is checked against the units before it only. Two similar outliers would
/// otherwise widen the limits for each other.
fn find_outlier(figure: &Figure, units: &[GoodUnit<'_>], datasheet: &Limits) -> Option<Outlier> {
    let mut ranked = Vec::new();
    for (index, unit) in units.iter().enumerate() {
        if let Some(value) = (figure.value_of)(unit.figures) {
            ranked.push(UnitValue { index, value });
        }
    }
    let centre = median(ranked.iter().map(|unit| unit.value))?;
    let distance = |unit: &UnitValue| (unit.value - centre).abs();
    ranked.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    let values: Vec<f64> = ranked.iter().map(|unit| unit.value).collect();

    let majority = ranked.len() / 2 + 1;
    for (rank, candidate) in ranked.iter().enumerate().skip(majority) {
        let limits = learn_range(figure, &values[..rank], datasheet)?;
        if !limits.contains(candidate.value) {
            // The datasheet's maximum can bring `high` below `low`, for which `clamp` would panic.
            let nearest_limit = candidate
                .value
                .clamp(limits.low.min(limits.high), limits.high);
            let reason = format!(
                "its {} of {} is beyond the {} that the other units give",
                figure.key,
                figure.unit.format(candidate.value),
                figure.unit.format(nearest_limit)
            );
            return Some(Outlier {
                index: candidate.index,
                reason,
            });
        }
    }
    None
}

/// Returns the line of the limits file for a figure, or `None` if the figure is not learned or too
/// few units have it.
fn yaml_line(figure: &Figure, units: &[GoodUnit<'_>], datasheet: &Limits) -> Option<String> {
    let values = values_of(figure, units);
    if values.len() < MIN_UNITS {
        return None;
    }
    let format = |value: f64| figure.unit.format(value);
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let limit = match figure.rule {
        LearningRule::MaxCurrent { .. } => {
            format!(
                "{{ max: {} }}",
                format(learn_range(figure, &values, datasheet)?.high)
            )
        }
        LearningRule::MinLight => format!(
            "{{ min: {} }}",
            format(learn_range(figure, &values, datasheet)?.low)
        ),
        LearningRule::CurrentRange | LearningRule::SymmetricRange { .. } => {
            let range = learn_range(figure, &values, datasheet)?;
            format!(
                "{{ min: {}, max: {} }}",
                format(range.low),
                format(range.high)
            )
        }
        LearningRule::MinDotCurrent => {
            format!(
                "{{ min: {} }}",
                format(log_prediction_interval(&values).low * DARK_FRACTION)
            )
        }
        LearningRule::MeanCurrent => format(mean.max(0.0)),
        LearningRule::Allowance { .. } => format(learn_allowance(figure, &values)?),
        LearningRule::WeakDot => format(learn_dot_ratios(units)?.weak_dot),
        LearningRule::ShortedDot => format(learn_dot_ratios(units)?.shorted_dot),
        LearningRule::BenchMean => format(clamp_to_accepted_range(figure, mean)?),
        LearningRule::NotLearned => return None,
    };
    let smallest = values.iter().copied().reduce(f64::min)?;
    let largest = values.iter().copied().reduce(f64::max)?;
    Some(format!(
        "{}: {limit} # measured {} to {}\n",
        figure.key,
        format(smallest),
        format(largest)
    ))
}

fn values_of(figure: &Figure, units: &[GoodUnit<'_>]) -> Vec<f64> {
    units
        .iter()
        .filter_map(|unit| (figure.value_of)(unit.figures))
        .collect()
}

/// Returns the range of values that pass, where a side with no limit is infinite. Returns `None`
/// unless the figure's rule is `MaxCurrent`, `CurrentRange`, `SymmetricRange` or `MinLight`.
fn learn_range(figure: &Figure, values: &[f64], datasheet: &Limits) -> Option<Interval> {
    let within_datasheet = |high: f64| match (figure.bounds_in)(datasheet).max {
        Some(datasheet_max) => high.min(datasheet_max),
        None => high,
    };
    match figure.rule {
        LearningRule::MaxCurrent {
            prior,
            relative_prior,
        } => {
            let prior = prior.max(relative_prior * median(values.iter().copied())?);
            let predicted = prediction_interval(values, prior);
            Some(Interval {
                low: f64::NEG_INFINITY,
                high: within_datasheet(predicted.high),
            })
        }
        LearningRule::CurrentRange => {
            let predicted = log_prediction_interval(values);
            Some(Interval {
                low: predicted.low,
                high: within_datasheet(predicted.high),
            })
        }
        LearningRule::SymmetricRange { prior } => Some(prediction_interval(values, prior)),
        LearningRule::MinLight => {
            let predicted = log_prediction_interval(values);
            // On a logarithmic scale, the interval is centred on the geometric mean.
            let geometric_mean = (predicted.low * predicted.high).sqrt();
            let smallest = values.iter().copied().reduce(f64::min)?;
            let floor = (geometric_mean * DIM_FRACTION).min(smallest / HEADROOM_FACTOR);
            Some(Interval {
                low: predicted.low.max(floor),
                high: f64::INFINITY,
            })
        }
        _ => None,
    }
}

/// Returns the prediction interval of values that vary by a factor. Both of its ends are positive.
fn log_prediction_interval(values: &[f64]) -> Interval {
    let logarithms: Vec<f64> = values
        .iter()
        .map(|value| value.max(f64::MIN_POSITIVE).ln())
        .collect();
    let interval = prediction_interval(&logarithms, LOG_PRIOR_STD_DEV);
    Interval {
        low: interval.low.exp(),
        high: interval.high.exp(),
    }
}

/// Returns the allowance that the values need, or `None` if the figure is not an allowance.
fn learn_allowance(figure: &Figure, values: &[f64]) -> Option<f64> {
    let LearningRule::Allowance { prior, soft_cap } = figure.rule else {
        return None;
    };
    let mut cap = soft_cap;
    for value in values {
        cap = cap.max(value * HEADROOM_FACTOR);
    }
    clamp_to_accepted_range(figure, prediction_interval(values, prior).high.min(cap))
}

/// Returns the limits on a dot relative to its peers, which follow from the learned `dot_spread`.
fn learn_dot_ratios(units: &[GoodUnit<'_>]) -> Option<DotRatioLimits> {
    let spread = learn_allowance(&DOT_SPREAD, &values_of(&DOT_SPREAD, units))?;
    Some(DotRatioLimits::for_spread(spread))
}

/// Returns the nearest value that a limits file accepts for the figure, if it has such a range.
fn clamp_to_accepted_range(figure: &Figure, value: f64) -> Option<f64> {
    let range = allowance_range(figure.key)?;
    Some(value.clamp(*range.start(), *range.end()))
}
