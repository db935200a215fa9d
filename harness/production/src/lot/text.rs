//! Plans, reports and comparisons in words.

use super::{
    Decision, LotResults, Plan, Report, Ruling, characterised,
    compare::{Comparison, Difference},
    measurement::{Key, Summary},
    report::Intensity,
    statistics::Interval,
};
use crate::store::Lot;
use dotbench_analysis::{
    outcome::Verdict,
    render::{in_verdict_colour, percent_text, range_text},
};
use dotbench_input::text::{count_with_noun, format_table, printable};
use dotbench_model::units::{format_decimal, format_engineering};

/// Beyond this, serials are counted. The JSON has them all.
const MOST_LISTED: usize = 20;
pub(super) const COLUMNS: [&str; 7] = [
    "Measurement",
    "Units",
    "Mean",
    "Std dev",
    "Limits",
    "Ppk",
    "Outliers",
];

pub(super) fn title(lot: &Lot) -> String {
    let simulated = if lot.simulated {
        "SIMULATED: no real display was tested.\n"
    } else {
        ""
    };
    format!(
        "{simulated}Lot {}, {}",
        printable(&lot.name),
        printable(&lot.part)
    )
}

pub(super) fn some_of(names: impl ExactSizeIterator<Item = impl ToString>) -> String {
    let more = Some(names.len().saturating_sub(MOST_LISTED))
        .filter(|more| *more > 0)
        .map(|more| format!("and {more} more"));
    names
        .take(MOST_LISTED)
        .map(|name| name.to_string())
        .chain(more)
        .collect::<Vec<_>>()
        .join(", ")
}

pub fn plan_text(plan: &Plan) -> String {
    let Plan {
        method,
        sample,
        accept,
        reject,
        producer_risk: good,
        consumer_risk: bad,
        ..
    } = plan;
    let (which, risks) = match plan.size {
        Some(size) if size == *sample => (
            format!("all {size}"),
            "  With every unit tested, these are risks about the supplier, not this lot.\n",
        ),
        Some(size) => (format!("{sample} of {size}, drawn at random"), ""),
        None => (format!("{sample}, drawn at random"), ""),
    };
    format!(
        "{method}\n  Test {which}. Accept with at most {} defective; reject with {reject}.\n  \
         A good lot, {} defective, is rejected {} of the time.\n  A bad lot, {} defective, is accepted {} of the time.\n{risks}",
        accept,
        percent_text(good.defect_rate),
        percent_text(good.probability),
        percent_text(bad.defect_rate),
        percent_text(bad.probability),
    )
}

/// Its scenario is named unless it is the lot's `usual` one.
fn cells(summary: &Summary, usual: &str) -> [String; 7] {
    let quantity = |value: f64| format_engineering(value, &summary.unit);
    let limits = range_text(summary.min.map(quantity), summary.max.map(quantity));
    let or_dash = |text: Option<String>| text.unwrap_or("-".to_owned());
    [
        if summary.key.scenario == usual {
            summary.key.to_string()
        } else {
            summary.key.in_full()
        },
        summary.count.to_string(),
        quantity(summary.mean),
        or_dash(summary.std_dev.map(quantity)),
        if summary.limits_vary {
            "each unit's own".to_owned()
        } else {
            limits
        },
        or_dash(summary.ppk.map(|ppk| format!("{ppk:.2}"))),
        or_dash(summary.fences.map(|_| summary.outliers.len().to_string())),
    ]
}

/// Under [`COLUMNS`].
pub(super) fn rows(report: &Report<'_>) -> impl Iterator<Item = [String; 7]> {
    let usual = report
        .measurements
        .iter()
        .max_by_key(|summary| summary.count)
        .map_or("", |summary| &summary.key.scenario);
    report
        .measurements
        .iter()
        .map(move |summary| cells(summary, usual))
}

/// Each with its title.
pub(super) fn facts(report: &Report<'_>) -> Vec<(&'static str, String)> {
    let share = |share: Option<f64>, interval: Option<Interval>| {
        Some(format!(
            "{} (95% interval {} to {})",
            percent_text(share?),
            percent_text(interval?.low),
            percent_text(interval?.high)
        ))
    };
    let serials = |serials: &[String]| (!serials.is_empty()).then(|| some_of(serials.iter()));
    let outliers = report
        .measurements
        .iter()
        .flat_map(|summary| &summary.outliers)
        .map(|outlier| &outlier.serial);
    let failed: std::collections::HashSet<_> = report.failed.iter().collect();
    let outliers: std::collections::BTreeSet<_> =
        outliers.filter(|serial| !failed.contains(serial)).collect();
    let times = report
        .first_test
        .zip(report.last_test)
        .map(|times| <[_; 2]>::from(times).map(|time| time.to_string()[..16].to_owned()));
    let (retests, errors) = (
        count_with_noun(report.retests, "retest"),
        count_with_noun(report.bench_errors, "bench error"),
    );
    let facts = [
        ("Units", Some(format!("{} with a verdict; {retests}; {errors}", report.units))),
        ("First-pass yield", share(report.first_pass_yield, report.first_pass_interval)),
        ("Final yield", share(report.final_yield, report.final_interval)),
        ("Failed first time", serials(&report.failed)),
        ("No verdict yet", serials(&report.pending)),
        ("Passing outliers", (!outliers.is_empty()).then(|| some_of(outliers.iter()))),
        (
            "Intensity",
            report.intensity.as_ref().map(|Intensity { units, spread, limit }| {
                let side = if spread <= limit { "within" } else { "beyond" };
                format!("{spread:.2} to 1 among {units} units, {side} the datasheets' {limit} to 1 for one category")
            }),
        ),
        ("Tested", times.map(|[from, to]| format!("{from} to {to} UTC"))),
    ];
    let mut facts: Vec<_> = facts
        .into_iter()
        .filter_map(|(title, fact)| Some((title, fact?)))
        .collect();
    let mut causes = std::collections::BTreeMap::<_, Vec<_>>::new();
    report.ruling.defects.iter().for_each(|defect| {
        causes
            .entry(&defect.cause)
            .or_default()
            .push(&defect.serial)
    });
    facts.extend(causes.into_iter().map(|(cause, serials)| {
        (
            "Defect in sample",
            format!("{}: {cause}", some_of(serials.iter())),
        )
    }));
    facts.extend(report.evidence.facts());
    let same = |other| {
        if Some(other) == report.ruling.decision {
            "the same".to_owned()
        } else {
            format!("{other}, which differs")
        }
    };
    facts.extend(report.ruling.decision_without_voids.map(|other| {
        (
            "Without the voids",
            format!("the decision would be {}", same(other)),
        )
    }));
    facts
}

/// How far a lot has come, in a line; and its decision, once it has one or that is withheld.
pub fn lot_progress(units: &LotResults) -> (String, Option<Decision>) {
    match Ruling::new(units, None, false) {
        Ok(Ruling {
            plan: Some(plan),
            sample: Some(sample),
            decision,
            ..
        }) => {
            let defects = count_with_noun(sample.defects as usize, "defect");
            let pending = if sample.pending > 0 {
                format!("; {} with no verdict", sample.pending)
            } else {
                String::new()
            };
            (
                format!(
                    "{} of {}, {defects}, accepts {}{pending}",
                    sample.tested, plan.sample, plan.accept
                ),
                decision.filter(|_| sample.more == 0),
            )
        }
        Ok(_) => {
            let failed = units
                .counted()
                .filter(|unit| unit.failure.is_some())
                .count();
            (
                format!(
                    "{}, {failed} failed; the lot has no plan",
                    count_with_noun(units.judged, "unit")
                ),
                None,
            )
        }
        Err(error) => (error.to_string(), None),
    }
}

pub fn decision_line(decision: Decision, simulated: bool, reason: &str) -> String {
    let (word, simulated) = (
        decision.to_string().to_uppercase(),
        if simulated { " (simulated)" } else { "" },
    );
    format!(
        "\n{}{simulated}: {}.\n",
        in_verdict_colour(decision.verdict(), word),
        printable(reason)
    )
}

pub fn report_text(report: &Report<'_>) -> String {
    let mut text = title(&report.lot) + "\n";
    text.extend(
        facts(report)
            .iter()
            .map(|(title, fact)| format!("  {title:18} {}\n", printable(fact))),
    );
    if !report.causes.is_empty() {
        text += &format!(
            "\n{}",
            format_table(
                ["Cause", "Units"],
                report
                    .causes
                    .iter()
                    .map(|cause| [cause.kind.clone(), cause.units.to_string()])
            )
        );
    }
    if !report.measurements.is_empty() {
        text += &format!("\n{}", format_table(COLUMNS, rows(report)));
    }
    if let Some(summary) = &report.characterisation {
        text += &format!(
            "\nCharacterised, outside every count: {}\n",
            printable(&some_of(summary.serials.iter()))
        );
        text += &format_table(characterised::COLUMNS, summary.rows());
    }
    text += "\nNot tested\n";
    text.extend(
        report
            .not_tested
            .iter()
            .map(|gap| format!("  {}\n", printable(gap))),
    );
    text.extend(
        report
            .ruling
            .plan
            .as_ref()
            .map(|plan| format!("\n{}", plan_text(plan))),
    );
    text.extend(report.warnings.iter().map(|warning| {
        format!(
            "\n{}: {}\n",
            in_verdict_colour(Verdict::Error, "warning"),
            printable(warning)
        )
    }));
    text + &match report.ruling.decision.zip(report.ruling.reason.as_ref()) {
        Some((decision, reason)) => decision_line(decision, report.lot.simulated, reason),
        None => "\nNo decision: that takes a plan, such as `--size 1000 --aql 1.0`.\n".to_owned(),
    }
}

pub fn comparison_text(comparison: &Comparison) -> String {
    let row = |name: String, figures: &Difference, shown: &dyn Fn(f64) -> String| {
        let relative =
            Some(100.0 * figures.difference / figures.reference).filter(|share| share.is_finite());
        [
            name,
            shown(figures.value),
            shown(figures.reference),
            shown(figures.difference)
                + &relative
                    .map(|share| format!(" ({share:+.1}%)"))
                    .unwrap_or_default(),
            figures
                .interval
                .map_or("too few units".to_owned(), |interval| {
                    format!("{} to {}", shown(interval.low), shown(interval.high))
                }),
            if figures.differs == Some(true) {
                "DIFFERS"
            } else {
                ""
            }
            .to_owned(),
        ]
    };
    let yields = comparison.first_pass_yield.iter().map(|yields| {
        row("first-pass yield".to_owned(), yields, &|share| {
            format!("{}%", format_decimal(100.0 * share, 2))
        })
    });
    let means = comparison.measurements.iter().map(|one| {
        row(one.key.to_string(), &one.means, &|value| {
            format_engineering(value, &one.unit)
        })
    });
    let rows = format_table(
        [
            "Measurement",
            "Lot",
            "Reference",
            "Difference",
            "95% interval",
            "",
        ],
        yields.chain(means),
    );
    let count = |differs: &[Option<bool>]| {
        comparison
            .measurements
            .iter()
            .filter(|one| differs.contains(&one.means.differs))
            .count()
    };
    let mut text = format!(
        "{}, against lot {}\n{rows}",
        title(&comparison.lot),
        printable(&comparison.reference)
    );
    if !comparison.not_compared.is_empty() {
        text += &format!(
            "\nIn only one of the lots: {}\n",
            printable(&some_of(comparison.not_compared.iter().map(Key::in_full)))
        );
    }
    if comparison.tests_differ {
        text += "\nThe lots' tests differ, in scenario, limits or modules, so a difference may be the test's.";
    }
    if comparison
        .first_pass_yield
        .as_ref()
        .is_some_and(|yields| yields.differs == Some(true))
    {
        text += "\nThe first-pass yield differs.";
    }
    text + &format!(
        "\nOf {} that could be compared, {} shown to differ.\n",
        count_with_noun(count(&[Some(true), Some(false)]), "measurement"),
        count(&[Some(true)])
    )
}
