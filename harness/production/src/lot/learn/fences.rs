//! Limits learned from the units of an ordinary lot that never failed.

use super::Learned;
use crate::lot::{
    LotResults,
    measurement::Point,
    statistics::{FEWEST_FOR_FENCES, fences},
    text::some_of,
};
use dotbench_analysis::render::percent_text;
use dotbench_input::InputError;
use dotbench_model::units::format_decimal;

/// Under this yield, the units that pass may be only the better part of what is good.
const POOR_YIELD: f64 = 0.9;

/// A key of a limits file.
struct Learnable {
    key: &'static str,
    unit: &'static str,
    scale: f64,
    /// Assumed: the least distance from the median, in its unit, which a bench's own doubt needs.
    margin: f64,
    has_min: bool,
}

const LEARNABLE: [Learnable; 4] = [
    Learnable {
        key: "blank_current",
        unit: "mA",
        scale: 1e3,
        margin: 0.5,
        has_min: false,
    },
    Learnable {
        key: "full_current",
        unit: "mA",
        scale: 1e3,
        margin: 5.0,
        has_min: true,
    },
    Learnable {
        key: "power_down_current",
        unit: "uA",
        scale: 1e6,
        margin: 5.0,
        has_min: false,
    },
    Learnable {
        key: "clock",
        unit: "kHz",
        scale: 1e-3,
        margin: 5.0,
        has_min: true,
    },
];

impl Learnable {
    /// Each good unit's first reading, for one module and in this key's unit.
    fn points(&self, units: &LotResults) -> Vec<Point> {
        let (mut points, mut seen) = (Vec::new(), vec![false; units.all.len()]);
        for measurement in &units.measurements {
            let Some((_, modules)) = measurement
                .limit
                .as_ref()
                .filter(|(key, _)| key == self.key)
            else {
                continue;
            };
            let scaled = |value: f64| {
                value * self.scale
                    / if self.key == "clock" {
                        1.0
                    } else {
                        *modules as f64
                    }
            };
            for point in &measurement.points {
                if units.all[point.unit].failure.is_none()
                    && !std::mem::replace(&mut seen[point.unit], true)
                {
                    points.push(Point {
                        value: scaled(point.value),
                        min: point.min.map(scaled),
                        max: point.max.map(scaled),
                        ..*point
                    });
                }
            }
        }
        points
    }

    /// No limit gets wider than those that the units were held to, which are within the datasheet's.
    fn lines(&self, units: &LotResults) -> Option<String> {
        let points = self.points(units);
        let fences = fences(points.iter().map(|point| point.value).collect())?;
        let median = fences.low.midpoint(fences.high);
        let side = |name: &str, learned: f64, held: f64| {
            let remark = if held == learned {
                ""
            } else {
                " # the lot is too wide to tighten this"
            };
            format!(
                "  {name}: {} {}{remark}\n",
                format_decimal(held, 3),
                self.unit
            )
        };
        let (low, high) = (
            fences.low.min(median - self.margin),
            fences.high.max(median + self.margin),
        );
        let min = side(
            "min",
            low,
            points
                .iter()
                .filter_map(|point| point.min)
                .fold(low.max(0.0), f64::max),
        );
        let max = side(
            "max",
            high,
            points
                .iter()
                .filter_map(|point| point.max)
                .fold(high, f64::min),
        );
        Some(format!(
            "{}: # from {} units\n{}{max}",
            self.key,
            points.len(),
            if self.has_min { &min } else { "" }
        ))
    }
}

pub(super) fn learn(units: &LotResults) -> Result<Learned, InputError> {
    let failed: Vec<_> = units
        .all
        .iter()
        .filter(|unit| unit.failure.is_some())
        .map(|unit| &unit.serial)
        .collect();
    let good = units.judged - failed.len();
    let lines: String = LEARNABLE
        .iter()
        .filter_map(|learnable| learnable.lines(units))
        .collect();
    if lines.is_empty() {
        return Err(InputError::new(
            format!(
                "lot `{}` is too little to learn from: {good} of its units passed and never failed",
                units.lot.name
            ),
            format!(
                "it takes {FEWEST_FOR_FENCES}, tested with `calibrate` or `clock: running`, or five from `dotbench characterise`"
            ),
        ));
    }
    let share = good as f64 / units.judged as f64;
    let warnings = [
        (!failed.is_empty()).then(|| format!("left out, since they failed a test: {}", some_of(failed.iter()))),
        (share < POOR_YIELD).then(|| format!(
            "the yield is poor: only {} of the units never failed. If the rest are good, these limits are too tight: use `dotbench characterise`",
            percent_text(share)
        )),
    ];
    let method = "the median ± 6 × the interquartile range / 1.35".to_owned();
    Ok(Learned {
        method,
        lines,
        warnings: warnings.into_iter().flatten().collect(),
    })
}
