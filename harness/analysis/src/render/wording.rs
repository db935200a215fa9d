//! The words that every kind of report uses for a check and for a verdict.

use crate::outcome::{Basis, BenchKind, Check, CheckName, Outcome, Source, Verdict};
use dotbench_input::text::count_with_noun;
use dotbench_model::{
    display::Frame,
    units::{format_decimal, format_engineering},
};

/// Follows a failure that [rests on an assumption](Outcome::rests_on_assumption).
pub const ASSUMED_LIMIT_NOTE: &str =
    "only on an assumed limit: if the unit is good, `dotbench characterise` learns the real ones";

/// Limits in words, of which either may be missing.
pub fn range_text(min: Option<String>, max: Option<String>) -> String {
    match (min, max) {
        (Some(min), Some(max)) => format!("{min} to {max}"),
        (Some(min), None) => format!("at least {min}"),
        (None, Some(max)) => format!("at most {max}"),
        (None, None) => String::new(),
    }
}

fn quantity(check: &Check, value: f64) -> String {
    format_engineering(value, check.unit.as_deref().unwrap_or_default())
}

pub fn value_text(check: &Check) -> String {
    match (check.value, &check.actual) {
        (Some(value), _) => quantity(check, value),
        (_, Some(actual)) if check.name == CheckName::Text => ["\"", actual, "\""].concat(),
        (_, Some(_)) if check.name == CheckName::Seen => if check.failed() {
            "differs"
        } else {
            "as the model"
        }
        .to_owned(),
        (_, Some(_)) if check.name == CheckName::Frame => if check.failed() {
            "differs"
        } else {
            "as drawn"
        }
        .to_owned(),
        (_, Some(actual)) => actual.clone(),
        _ => "-".to_owned(),
    }
}

pub fn predicted_text(check: &Check) -> String {
    check
        .predicted
        .map(|value| quantity(check, value))
        .unwrap_or_default()
}

pub fn limits_text(check: &Check) -> String {
    let bound = |value: Option<f64>, basis: Option<Basis>| {
        Some(format!("{} ({})", quantity(check, value?), basis?))
    };
    match (
        bound(check.min, check.basis.min),
        bound(check.max, check.basis.max),
        &check.expected,
    ) {
        (Some(min), Some(_), _) if check.min == check.max => format!("exactly {min}"),
        (None, None, Some(question)) if check.name == CheckName::Confirm => question.clone(),
        (None, None, Some(_)) if check.name == CheckName::Frame => {
            "the picture (scenario)".to_owned()
        }
        (None, None, Some(_)) if check.name == CheckName::Seen => "the model's frame".to_owned(),
        (None, None, Some(colour)) if check.name == CheckName::Colour => {
            format!("{colour} (datasheet)")
        }
        (None, None, Some(expected)) => ["\"", expected, "\" (scenario)"].concat(),
        (min, max, _) => range_text(min, max),
    }
}

/// For a frame that is not the expected one: that, and the one that was shown or seen.
pub fn frames(check: &Check) -> Option<[Frame; 2]> {
    let frame = |picture: &Option<String>| picture.as_deref()?.parse::<Frame>().ok();
    let differs = check.failed() && matches!(check.name, CheckName::Frame | CheckName::Seen);
    Some([
        frame(&check.expected).filter(|_| differs)?,
        frame(&check.actual)?,
    ])
    .filter(|[a, b]| a.digits().len() == b.digits().len())
}

/// What else there is to say: a note, and a clock's duty.
pub fn remark(check: &Check) -> Option<String> {
    check
        .note
        .clone()
        .or(check.duty.map(|duty| format!("duty {:.0}%", duty * 100.0)))
}

pub fn effort(outcome: &Outcome) -> String {
    let pictures = (outcome.pictures > 0).then(|| {
        format!(
            " and {}",
            count_with_noun(outcome.pictures as usize, "picture")
        )
    });
    count_with_noun(outcome.readings as usize, "reading") + &pictures.unwrap_or_default()
}

pub fn title(outcome: &Outcome) -> String {
    let what = if outcome.modules > 1 {
        format!("{} × {}", outcome.modules, outcome.part)
    } else {
        outcome.part.clone()
    };
    match (outcome.bench, &outcome.simulated) {
        (BenchKind::Model, _) => format!("{what} on the reference model"),
        (BenchKind::Virtual, Some(simulated)) => {
            format!(
                "{what} on the virtual bench (simulated, seed {})",
                simulated.seed
            )
        }
        (BenchKind::Virtual, None) => format!("{what} on the virtual bench (simulated)"),
        (BenchKind::Real, _) => format!(
            "{what} on {}",
            outcome.fixture.as_deref().unwrap_or_default()
        ),
        (BenchKind::Replay, _) => format!(
            "{what} in a replay of {}",
            outcome.fixture.as_deref().unwrap_or_default()
        ),
    }
}

/// One verdict on several parts, and a sentence that says what it rests on.
pub fn summary(outcomes: &[Outcome]) -> (Verdict, String) {
    let Some(worst) = outcomes.iter().rev().max_by_key(|outcome| outcome.verdict) else {
        return (Verdict::Error, String::new());
    };
    let checks = || outcomes.iter().flat_map(Outcome::checks);
    let count = |verdict| checks().filter(|check| check.verdict == verdict).count();
    let measured = |verdict| {
        checks()
            .filter(|check| check.verdict == verdict && check.source == Source::Measured)
            .count()
    };
    let (passed, failed) = (count(Verdict::Pass), count(Verdict::Fail));
    let mut sentence = match (&worst.error, worst.verdict) {
        (Some(error), _) => {
            return (
                worst.verdict,
                format!("{error}. This is no verdict on the display."),
            );
        }
        (None, Verdict::Fail) => format!(
            "{failed} of {} failed",
            count_with_noun(passed + failed, "check")
        ),
        _ if worst.bench == BenchKind::Model => {
            format!("{} passed", count_with_noun(passed, "check"))
        }
        _ => format!(
            "{} passed, {} measured",
            count_with_noun(passed, "check"),
            measured(Verdict::Pass)
        ),
    };
    let skipped = outcomes
        .iter()
        .flat_map(|outcome| &outcome.scenarios)
        .filter(|scenario| scenario.verdict == Verdict::Skipped)
        .count();
    for (count, noun) in [(count(Verdict::Skipped), "check"), (skipped, "scenario")]
        .into_iter()
        .filter(|(count, _)| *count > 0)
    {
        sentence += &format!("; {} skipped", count_with_noun(count, noun));
    }
    if failed > 0
        && checks()
            .filter(|check| check.failed())
            .all(|check| check.source == Source::Model)
    {
        sentence += ". The scenario expects what the model does not show";
    }
    if failed > 0
        && outcomes
            .iter()
            .all(|outcome| outcome.verdict != Verdict::Fail || outcome.fails_only_assumed_limits())
    {
        sentence += &format!(". The failure rests {ASSUMED_LIMIT_NOTE}");
    }
    sentence += match worst.bench {
        BenchKind::Model => ". No display was tested: this is the model alone.",
        BenchKind::Virtual => ". Simulated: no real display was tested.",
        BenchKind::Real => ".",
        BenchKind::Replay if worst.is_simulated() => {
            ". A replay of a simulated run: no real display was tested."
        }
        BenchKind::Replay => ". A replay: no display was tested just now.",
    };
    (worst.verdict, sentence)
}

/// A verdict as a station shows it.
pub fn station_verdict_text(verdict: Verdict) -> String {
    if verdict == Verdict::Error {
        "BENCH ERROR".to_owned()
    } else {
        verdict.to_string().to_uppercase()
    }
}

/// A share from 0 to 1. It reads 0% or 100% only if it is just that.
pub fn percent_text(share: f64) -> String {
    let from_end = 100.0 * share.min(1.0 - share);
    let decimals = if from_end > 0.0 {
        (1.0 - from_end.log10().floor()).clamp(1.0, 6.0)
    } else {
        0.0
    };
    format!("{}%", format_decimal(100.0 * share, decimals as usize))
}
