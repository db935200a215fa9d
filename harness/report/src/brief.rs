//! A run of several scenarios for a terminal: a line for each, and the details only of what went wrong.

use dotbench_analysis::outcome::{Outcome, ScenarioOutcome, Verdict};
use dotbench_analysis::render::{
    in_verdict_colour,
    terminal::{heading, run_text},
};
use dotbench_input::text::{count_with_noun, printable};
use dotbench_model::display::Part;

fn went_wrong(scenario: &ScenarioOutcome) -> bool {
    matches!(
        scenario.verdict,
        Verdict::Fail | Verdict::Error | Verdict::Aborted
    )
}

fn spelt(verdict: Verdict) -> String {
    verdict.to_string().replace('_', " ")
}

fn line(scenario: &ScenarioOutcome) -> String {
    let count = |verdict| {
        scenario
            .checks
            .iter()
            .filter(|check| check.verdict == verdict)
            .count()
    };
    let mut remarks = Vec::new();
    match (count(Verdict::Pass), count(Verdict::Fail)) {
        (0, 0) => remarks.extend(
            scenario
                .notes
                .iter()
                .map(|note| printable(note).into_owned()),
        ),
        (passed, 0) => remarks.push(count_with_noun(passed, "check")),
        (passed, failed) => remarks.push(format!(
            "{failed} of {} failed",
            count_with_noun(passed + failed, "check")
        )),
    }
    remarks.extend(
        Some(count(Verdict::Skipped))
            .filter(|skipped| *skipped > 0)
            .map(|skipped| format!("{skipped} skipped")),
    );
    let remarks = if remarks.is_empty() {
        String::new()
    } else {
        format!(": {}", remarks.join(", "))
    };
    format!(
        "  {} {}{remarks}\n",
        in_verdict_colour(
            scenario.verdict,
            format_args!("{:7}", spelt(scenario.verdict))
        ),
        printable(&scenario.name)
    )
}

/// Everything but the verdict. The details come after every part's lines, where they do not scroll away.
pub fn brief_text(outcomes: &[Outcome], parts: &[Part]) -> String {
    let lines = |outcome: &Outcome| {
        heading(outcome) + &outcome.scenarios.iter().map(line).collect::<String>() + "\n"
    };
    let has_details = |(outcome, _): &(&Outcome, &Part)| {
        outcome.scenarios.iter().any(went_wrong) || !outcome.findings.is_empty()
    };
    let details = outcomes
        .iter()
        .zip(parts)
        .filter(has_details)
        .map(|(outcome, part)| run_text(outcome, *part, went_wrong, &mut |_| ()));
    let all: Vec<Verdict> = outcomes
        .iter()
        .flat_map(|outcome| &outcome.scenarios)
        .map(|scenario| scenario.verdict)
        .collect();
    let tallies = [
        (Verdict::Pass, "passed"),
        (Verdict::Fail, "failed"),
        (Verdict::Error, "with no verdict"),
        (Verdict::Aborted, "aborted"),
        (Verdict::Skipped, "skipped"),
        (Verdict::NotRun, "not run"),
    ];
    let tally = |(verdict, words): &(Verdict, &str)| {
        let count = all.iter().filter(|own| *own == verdict).count();
        (count > 0 || *verdict == Verdict::Fail).then(|| format!("{count} {words}"))
    };
    let tallies: Vec<String> = tallies.iter().filter_map(tally).collect();
    let summary = format!(
        "{}: {}. `--details` shows every check.\n",
        count_with_noun(all.len(), "scenario"),
        tallies.join(", ")
    );
    outcomes
        .iter()
        .map(lines)
        .chain(details)
        .chain([summary])
        .collect()
}
