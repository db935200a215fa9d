//! Words the findings of the light checks.

use super::uniformity::DotLight;
use crate::{
    outcome::{Check, Finding, FindingKind},
    vision::{OpticalMeasurement, Swap},
};
use dotbench_model::display::{DotPosition, Panel};

/// Returns a finding on one dot. Its message is the dot's position followed by `predicate`.
pub(super) fn dot_finding(dot: DotPosition, kind: FindingKind, predicate: &str) -> Finding {
    let DotPosition { digit, row, column } = dot;
    let message = format!("digit {digit}, row {row}, column {column} {predicate}");
    Finding {
        digit: Some(digit),
        row: Some(row),
        column: Some(column),
        ..Finding::new(kind, message)
    }
}

/// Returns the finding for a dot that gives no light.
///
/// With a meter, [`merge_findings`](super::merge_findings) drops this finding if the dot draws no
/// current either, so one that remains is of a dot that draws current. With no meter, the dot may
/// equally be open.
pub(super) fn dark_dot_finding(dot: DotPosition, has_meter: bool) -> Finding {
    if has_meter {
        return dot_finding(
            dot,
            FindingKind::DotDark,
            "draws current and gives no light",
        );
    }
    let mut finding = dot_finding(dot, FindingKind::DotDark, "gives no light");
    finding.or.push(format!(
        "{}:{},{},{}",
        FindingKind::DotOpen,
        dot.digit,
        dot.row,
        dot.column
    ));
    finding
}

/// Returns the finding for a dot that is much dimmer or brighter than the rest.
pub(super) fn outlier_finding(dot: DotLight) -> Finding {
    let amount = format!(
        "it gives {:.0}% of the median dot's light",
        100.0 * dot.relative_light
    );
    if dot.relative_light < 1.0 {
        dot_finding(
            dot.address,
            FindingKind::DotDim,
            &format!("is dim: {amount}"),
        )
    } else {
        dot_finding(
            dot.address,
            FindingKind::DotBright,
            &format!("is bright: {amount}"),
        )
    }
}

/// Returns the finding for a `light_level` check that has failed.
pub(super) fn level_finding(failed_check: &Check) -> Finding {
    if failed_check.is_nearer_lower_limit() {
        Finding::new(FindingKind::LightLow, "the display is dim all over")
    } else {
        Finding::new(FindingKind::LightHigh, "the display is bright all over")
    }
}

/// Returns a finding for each swapped row, column and digit.
pub fn swap_findings(measurement: &OpticalMeasurement, panel: &Panel) -> Vec<Finding> {
    measurement
        .swaps
        .iter()
        .map(|swap| swap_finding(*swap, panel))
        .collect()
}

fn swap_finding(swap: Swap, panel: &Panel) -> Finding {
    let swapped = |kind, subject: String| {
        Finding::new(kind, format!("{subject} is swapped with a later one"))
    };
    match swap {
        Swap::Rows { module, digit, row } => {
            let subject = match digit {
                Some(digit) => format!("digit {digit}, row {row}"),
                None => format!("row {row}"),
            };
            let module = if panel.modules() > 1 {
                Some(module)
            } else {
                None
            };
            Finding {
                digit,
                row: Some(row),
                module,
                ..swapped(FindingKind::RowsSwapped, subject)
            }
        }
        Swap::Columns { digit, column } => Finding {
            digit: Some(digit),
            column: Some(column),
            ..swapped(
                FindingKind::ColumnsSwapped,
                format!("digit {digit}, column {column}"),
            )
        },
        Swap::Digits { digit } => Finding {
            digit: Some(digit),
            ..swapped(FindingKind::DigitsSwapped, format!("digit {digit}"))
        },
    }
}
