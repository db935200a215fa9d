//! The sentences that introduce and sum up a run, which every report format shares.

use crate::outcome::{BenchKind, Check, Outcome, Source, Verdict};
use dotbench_input::text::count_with_noun;

/// The words that follow "fails" when a unit fails only on assumed limits.
pub const ASSUMED_LIMIT_NOTE: &str =
    "only on an assumed limit: if the unit is good, `dotbench characterise` learns the real ones";

/// Returns a title that says what was tested, and on what.
pub fn run_title(outcome: &Outcome) -> String {
    let display = if outcome.modules > 1 {
        format!("{} × {}", outcome.modules, outcome.part)
    } else {
        outcome.part.clone()
    };
    let fixture = outcome.fixture.as_deref().unwrap_or_default();
    match outcome.bench {
        BenchKind::Model => format!("{display} on the reference model"),
        BenchKind::Virtual => match &outcome.simulated {
            Some(simulated) => format!(
                "{display} on the virtual bench (simulated, seed {})",
                simulated.seed
            ),
            None => format!("{display} on the virtual bench (simulated)"),
        },
        BenchKind::Real => format!("{display} on {fixture}"),
        BenchKind::Replay => format!("{display} in a replay of {fixture}"),
    }
}

/// Returns how many meter readings and pictures a run used, such as `12 readings and 3 pictures`.
pub fn measurement_counts_text(outcome: &Outcome) -> String {
    let readings = count_with_noun(outcome.readings as usize, "reading");
    if outcome.pictures == 0 {
        return readings;
    }
    format!(
        "{readings} and {}",
        count_with_noun(outcome.pictures as usize, "picture")
    )
}

/// The overall result of running the same scenarios on one or more parts.
pub struct RunSummary {
    /// The verdict with the highest precedence among the parts.
    pub verdict: Verdict,
    /// What the verdict is based on, and whether a real display was tested.
    pub explanation: String,
}

impl RunSummary {
    /// Sums up one outcome for each part.
    pub fn of(outcomes: &[Outcome]) -> Self {
        // `max_by_key` returns the last of equal elements, so reversing selects the first.
        let Some(worst) = outcomes.iter().rev().max_by_key(|outcome| outcome.verdict) else {
            return Self {
                verdict: Verdict::Error,
                explanation: String::new(),
            };
        };
        let explanation = match &worst.error {
            Some(error) => format!("{error}. This is no verdict on the display."),
            None => counts_text(outcomes, worst) + &failure_caveats(outcomes) + bench_caveat(worst),
        };
        Self {
            verdict: worst.verdict,
            explanation,
        }
    }
}

fn all_checks(outcomes: &[Outcome]) -> impl Iterator<Item = &Check> {
    outcomes.iter().flat_map(Outcome::checks)
}

/// Counts the checks that passed or failed, and the checks and scenarios that were skipped.
fn counts_text(outcomes: &[Outcome], worst: &Outcome) -> String {
    let checks_with =
        |verdict: Verdict| all_checks(outcomes).filter(move |check| check.verdict == verdict);
    let passed = checks_with(Verdict::Pass).count();
    let mut text = if worst.verdict == Verdict::Fail {
        let failed = checks_with(Verdict::Fail).count();
        format!(
            "{failed} of {} failed",
            count_with_noun(passed + failed, "check")
        )
    } else if worst.bench == BenchKind::Model {
        format!("{} passed", count_with_noun(passed, "check"))
    } else {
        let measured = checks_with(Verdict::Pass)
            .filter(|check| check.source == Source::Measured)
            .count();
        format!(
            "{} passed, {measured} measured",
            count_with_noun(passed, "check")
        )
    };

    let skipped_checks = checks_with(Verdict::Skipped).count();
    if skipped_checks > 0 {
        text += &format!("; {} skipped", count_with_noun(skipped_checks, "check"));
    }
    let scenarios = outcomes.iter().flat_map(|outcome| &outcome.scenarios);
    let skipped_scenarios = scenarios
        .filter(|scenario| scenario.verdict == Verdict::Skipped)
        .count();
    if skipped_scenarios > 0 {
        text += &format!(
            "; {} skipped",
            count_with_noun(skipped_scenarios, "scenario")
        );
    }
    text
}

/// Returns the sentences that warn when a failure may not be the display's fault.
fn failure_caveats(outcomes: &[Outcome]) -> String {
    let mut text = String::new();
    if !all_checks(outcomes).any(Check::failed) {
        return text;
    }
    if all_checks(outcomes)
        .filter(|check| check.failed())
        .all(|check| check.source == Source::Model)
    {
        text += ". The scenario expects what the model does not show";
    }
    let mut failed_outcomes = outcomes
        .iter()
        .filter(|outcome| outcome.verdict == Verdict::Fail);
    if failed_outcomes.all(Outcome::fails_only_assumed_limits) {
        text += &format!(". The failure rests {ASSUMED_LIMIT_NOTE}");
    }
    text
}

/// Ends the explanation, with a warning unless a real display has just been tested.
fn bench_caveat(outcome: &Outcome) -> &'static str {
    match outcome.bench {
        BenchKind::Model => ". No display was tested: this is the model alone.",
        BenchKind::Virtual => ". Simulated: no real display was tested.",
        BenchKind::Real => ".",
        BenchKind::Replay if outcome.is_simulated() => {
            ". A replay of a simulated run: no real display was tested."
        }
        BenchKind::Replay => ". A replay: no display was tested just now.",
    }
}
