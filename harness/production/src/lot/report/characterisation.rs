//! What a lot's characterised units measure, beside the limits that dotbench assumes.

use crate::lot::{
    figures::{FIGURES, Figure, FigureUnit},
    results::{CharacterisedUnit, LotResults},
};
use dotbench_analysis::Limits;
use dotbench_model::units::median;
use serde::Serialize;

/// The figures of a lot's characterised units. Its JSON is a public format.
#[derive(Debug, Serialize)]
pub(super) struct CharacterisationSummary {
    /// Every characterised serial, including those that gave no figures.
    pub(super) serials: Vec<String>,
    pub(super) figures: Vec<FigureSummary>,
}

/// The range of one figure over the units, for one module.
#[derive(Debug, Serialize)]
pub(super) struct FigureSummary {
    pub(super) name: &'static str,
    pub(super) unit: FigureUnit,
    #[serde(rename = "least")]
    pub(super) minimum: f64,
    pub(super) median: f64,
    #[serde(rename = "most")]
    pub(super) maximum: f64,
    /// The default lower limit.
    pub(super) assumed_min: Option<f64>,
    /// The default upper limit.
    pub(super) assumed_max: Option<f64>,
}

impl CharacterisationSummary {
    /// Summarises the characterised units. Returns `None` if there are none, or the part is
    /// unknown.
    pub(super) fn new(results: &LotResults) -> Option<Self> {
        let units = &results.characterised;
        if units.is_empty() {
            return None;
        }
        let defaults = Limits::default_for(results.part()?);
        Some(Self {
            serials: units.iter().map(|unit| unit.serial.clone()).collect(),
            figures: FIGURES
                .iter()
                .filter_map(|figure| FigureSummary::new(figure, units, &defaults))
                .collect(),
        })
    }
}

impl FigureSummary {
    /// Summarises one figure. Returns `None` if no unit has it.
    fn new(figure: &Figure, units: &[CharacterisedUnit], defaults: &Limits) -> Option<Self> {
        let mut values = Vec::new();
        for unit in units {
            if let Ok(figures) = &unit.figures
                && let Some(value) = (figure.value_of)(figures)
            {
                values.push(value);
            }
        }
        let assumed = (figure.bounds_in)(defaults);
        Some(Self {
            name: figure.key,
            unit: figure.unit,
            minimum: values.iter().copied().reduce(f64::min)?,
            median: median(values.iter().copied())?,
            maximum: values.iter().copied().reduce(f64::max)?,
            assumed_min: assumed.min,
            assumed_max: assumed.max,
        })
    }
}
