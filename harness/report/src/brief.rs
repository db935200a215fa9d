//! The short report of a run of several scenarios, for a terminal. It has one line for each
//! scenario, and details only of those that went wrong.

use dotbench_analysis::{
    outcome::{Outcome, ScenarioOutcome, Verdict},
    render::{heading, in_verdict_colour, run_text, verdict_words},
};
use dotbench_input::text::{count_with_noun, printable};
use dotbench_model::display::Part;

/// Returns the short report, without the overall verdict. `parts` holds the part number that each
/// outcome is for.
///
/// The one-line results of all outcomes come first. The details come last, where they do not scroll
/// out of view.
pub fn brief_text(outcomes: &[Outcome], parts: &[Part]) -> String {
    let mut text = String::new();
    for outcome in outcomes {
        text += &heading(outcome);
        for scenario in &outcome.scenarios {
            text += &scenario_line(scenario);
        }
        text.push('\n');
    }
    for (outcome, part) in outcomes.iter().zip(parts) {
        if outcome.scenarios.iter().any(went_wrong) || !outcome.findings.is_empty() {
            let never_flush = &mut |_: &mut String| ();
            text += &run_text(outcome, *part, went_wrong, never_flush);
        }
    }
    text + &totals_line(outcomes)
}

fn went_wrong(scenario: &ScenarioOutcome) -> bool {
    matches!(
        scenario.verdict,
        Verdict::Fail | Verdict::Error | Verdict::Aborted
    )
}

/// Returns a scenario's verdict and name, and the counts of its checks. If none passed or failed,
/// its notes say why.
fn scenario_line(scenario: &ScenarioOutcome) -> String {
    let count = |verdict| {
        scenario
            .checks
            .iter()
            .filter(|check| check.verdict == verdict)
            .count()
    };
    let passed = count(Verdict::Pass);
    let failed = count(Verdict::Fail);
    let skipped = count(Verdict::Skipped);

    let mut remarks = Vec::new();
    if failed > 0 {
        remarks.push(format!(
            "{failed} of {} failed",
            count_with_noun(passed + failed, "check")
        ));
    } else if passed > 0 {
        remarks.push(count_with_noun(passed, "check"));
    } else {
        remarks.extend(
            scenario
                .notes
                .iter()
                .map(|note| printable(note).into_owned()),
        );
    }
    if skipped > 0 {
        remarks.push(format!("{skipped} skipped"));
    }

    let verdict = in_verdict_colour(
        scenario.verdict,
        format_args!("{:7}", verdict_words(scenario.verdict)),
    );
    let name = printable(&scenario.name);
    if remarks.is_empty() {
        format!("  {verdict} {name}\n")
    } else {
        format!("  {verdict} {name}: {}\n", remarks.join(", "))
    }
}

/// Counts the scenarios by verdict. The number that failed is shown even when it is 0.
fn totals_line(outcomes: &[Outcome]) -> String {
    let scenarios = || outcomes.iter().flat_map(|outcome| &outcome.scenarios);
    let mut totals = Vec::new();
    for (verdict, words) in [
        (Verdict::Pass, "passed"),
        (Verdict::Fail, "failed"),
        (Verdict::Error, "with no verdict"),
        (Verdict::Aborted, "aborted"),
        (Verdict::Skipped, "skipped"),
        (Verdict::NotRun, "not run"),
    ] {
        let count = scenarios()
            .filter(|scenario| scenario.verdict == verdict)
            .count();
        if count > 0 || verdict == Verdict::Fail {
            totals.push(format!("{count} {words}"));
        }
    }
    let all = count_with_noun(scenarios().count(), "scenario");
    format!(
        "{all}: {}. `--details` shows every check.\n",
        totals.join(", ")
    )
}
