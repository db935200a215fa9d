//! Renders a plan and the report on a lot for a terminal.

use super::{
    facts::{Fact, facts},
    lot_report::LotReport,
    tables::{characterisation_table, measurement_table},
};
use crate::{
    lot::{abbreviate::abbreviated_list, decision::Decision, sampling::SamplingPlan},
    store::Lot,
};
use dotbench_analysis::{
    outcome::Verdict,
    render::{in_verdict_colour, percent_text},
};
use dotbench_input::text::{format_table, printable};

/// The width of the column of labels, which fits the longest label of a fact.
const LABEL_WIDTH: usize = 18;

/// Returns the heading for a lot, with a warning line above it if its units were simulated.
pub(super) fn lot_heading(lot: &Lot) -> String {
    let warning = if lot.simulated {
        "SIMULATED: no real display was tested.\n"
    } else {
        ""
    };
    format!(
        "{warning}Lot {}, {}",
        printable(&lot.name),
        printable(&lot.part)
    )
}

/// Describes a plan in a few lines: what to test, when to accept, and the two risks.
pub fn plan_text(plan: &SamplingPlan) -> String {
    let sample_size = plan.sample_size;
    let tests_every_unit = plan.lot_size == Some(sample_size);
    let which_units = match plan.lot_size {
        _ if tests_every_unit => format!("all {sample_size}"),
        Some(lot_size) => format!("{sample_size} of {lot_size}, drawn at random"),
        None => format!("{sample_size}, drawn at random"),
    };

    let mut text = format!("{}\n", plan.name);
    text += &format!(
        "  Test {which_units}. Accept with at most {} defective; reject with {}.\n",
        plan.accept_number, plan.reject_number
    );
    text += &format!(
        "  A good lot, {} defective, is rejected {} of the time.\n",
        percent_text(plan.producer_risk.defect_rate),
        percent_text(plan.producer_risk.probability)
    );
    text += &format!(
        "  A bad lot, {} defective, is accepted {} of the time.\n",
        percent_text(plan.consumer_risk.defect_rate),
        percent_text(plan.consumer_risk.probability)
    );
    if tests_every_unit {
        text += "  With every unit tested, these are risks about the supplier, not this lot.\n";
    }
    text
}

/// Returns the coloured line that states a lot's decision and its reason, after an empty line.
pub fn decision_line(lot: &Lot, decision: Decision, reason: &str) -> String {
    let word = in_verdict_colour(decision.verdict(), decision.as_str().to_uppercase());
    let simulated = if lot.simulated { " (simulated)" } else { "" };
    format!("\n{word}{simulated}: {}.\n", printable(reason))
}

/// Renders the whole report. The decision comes last, where it stays on the screen.
pub fn report_text(report: &LotReport<'_>) -> String {
    let mut text = lot_heading(report.lot) + "\n";
    for Fact { label, text: fact } in facts(report) {
        text += &format!("  {label:LABEL_WIDTH$} {}\n", printable(&fact));
    }
    text += &tables_text(report);

    text += "\nNot tested\n";
    for gap in &report.not_tested {
        text += &format!("  {}\n", printable(gap));
    }
    if let Some(disposition) = &report.disposition {
        text += &format!("\n{}", plan_text(&disposition.plan));
    }
    for warning in &report.warnings {
        text += &format!(
            "\n{}: {}\n",
            in_verdict_colour(Verdict::Error, "warning"),
            printable(warning)
        );
    }
    match &report.disposition {
        Some(disposition) => {
            text += &decision_line(report.lot, disposition.decision, &disposition.reason)
        }
        None => text += "\nNo decision: that takes a plan, such as `--size 1000 --aql 1.0`.\n",
    }
    text
}

/// Renders each of the report's tables that has any rows.
fn tables_text(report: &LotReport<'_>) -> String {
    let mut text = String::new();
    if !report.causes.is_empty() {
        let rows = report
            .causes
            .iter()
            .map(|cause| [cause.kind.clone(), cause.units.to_string()]);
        text += &format!("\n{}", format_table(["Cause", "Units"], rows));
    }
    if !report.measurements.is_empty() {
        text += &format!("\n{}", measurement_table(&report.measurements).into_text());
    }
    if let Some(summary) = &report.characterisation {
        let serials = abbreviated_list(summary.serials.iter());
        text += &format!(
            "\nCharacterised, outside every count: {}\n",
            printable(&serials)
        );
        text += &characterisation_table(summary).into_text();
    }
    text
}
