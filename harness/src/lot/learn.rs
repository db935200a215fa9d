//! Limits learned from the good units of a lot.

use super::{
    Units,
    measurement::Point,
    statistics::{FEWEST_FOR_FENCES, fences},
};
use crate::{input::InputError, text::printable, units::trimmed};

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
    Learnable { key: "blank_current", unit: "mA", scale: 1e3, margin: 0.5, has_min: false },
    Learnable { key: "full_current", unit: "mA", scale: 1e3, margin: 5.0, has_min: true },
    Learnable { key: "power_down_current", unit: "uA", scale: 1e6, margin: 5.0, has_min: false },
    Learnable { key: "clock", unit: "kHz", scale: 1e-3, margin: 5.0, has_min: true },
];

impl Learnable {
    /// Each good unit's first reading, for one module and in this key's unit.
    fn points(&self, units: &Units) -> Vec<Point> {
        let (mut points, mut seen) = (Vec::new(), vec![false; units.all.len()]);
        for measurement in &units.measurements {
            let Some((_, modules)) = measurement.limit.as_ref().filter(|(key, _)| key == self.key) else { continue };
            let scaled = |value: f64| value * self.scale / if self.key == "clock" { 1.0 } else { *modules as f64 };
            for point in &measurement.points {
                if units.all[point.unit].first == Some(true) && !std::mem::replace(&mut seen[point.unit], true) {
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
    fn lines(&self, units: &Units) -> Option<String> {
        let points = self.points(units);
        let fences = fences(points.iter().map(|point| point.value).collect())?;
        let median = fences.low.midpoint(fences.high);
        let side = |name: &str, learned: f64, held: f64| {
            let remark = if held == learned { "" } else { " # the lot is too wide to tighten this" };
            format!("  {name}: {} {}{remark}\n", trimmed(held, 3), self.unit)
        };
        let (low, high) = (fences.low.min(median - self.margin), fences.high.max(median + self.margin));
        let min = side("min", low, points.iter().filter_map(|point| point.min).fold(low.max(0.0), f64::max));
        let max = side("max", high, points.iter().filter_map(|point| point.max).fold(high, f64::min));
        Some(format!("{}: # from {} units\n{}{max}", self.key, points.len(), if self.has_min { &min } else { "" }))
    }
}

/// The text of a limits file.
pub(crate) fn learn(units: &Units) -> Result<String, InputError> {
    let (lot, good) = (&units.lot, units.passed(|unit| unit.first));
    let lines: String = LEARNABLE.iter().filter_map(|learnable| learnable.lines(units)).collect();
    if lines.is_empty() {
        let problem = format!("lot `{}` is too little to learn from: {good} of its units passed first time", lot.name);
        return Err(InputError::new(
            problem,
            format!("it takes {FEWEST_FOR_FENCES}, tested with `calibrate` or `clock: running`"),
        ));
    }
    Ok(format!(
        "# Learned from lot {}: the median ± 6 × the interquartile range / 1.35.\n\
         format: 1\npart: {}\nbasis: learned\nsimulated: {}\n{lines}",
        printable(&lot.name).replace(['\u{2028}', '\u{2029}', '\u{FFFE}', '\u{FFFF}'], " "),
        lot.part,
        lot.simulated
    ))
}
