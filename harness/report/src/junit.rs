//! Results as JUnit XML, for CI systems.

use dotbench_analysis::outcome::{Check, Outcome, Verdict};
use dotbench_analysis::render::wording::{limits_text, remark, title, value_text};
use dotbench_input::text::printable;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

pub(super) fn test_case(class: &str, name: &str, verdict: Verdict, message: &str) -> TestCase {
    let mut status = match verdict {
        Verdict::Pass => TestCaseStatus::success(),
        Verdict::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Verdict::Skipped | Verdict::NotRun => TestCaseStatus::skipped(),
        // The remaining verdicts are `Error` and `Aborted`.
        _ => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    // XML has no way to hold these two.
    let clean = |text: &str| printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    status.set_message(clean(message));
    let mut case = TestCase::new(clean(name), status);
    case.set_classname(clean(class));
    if verdict == Verdict::Pass {
        case.set_system_out(clean(message));
    }
    case
}

pub(super) fn junit_document(suites: impl IntoIterator<Item = TestSuite>) -> String {
    Report::new("dotbench")
        .add_test_suites(suites)
        .to_string()
        .expect("a String takes any XML")
}

fn described(check: &Check) -> String {
    let parts = [
        Some(format!("{} {}", check.source, value_text(check))),
        Some(limits_text(check)),
        remark(check),
    ];
    parts
        .into_iter()
        .flatten()
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join("; ")
}

/// A suite for each part, and a case for each check, each finding and each step that never ran.
pub fn run_junit(outcomes: &[Outcome]) -> String {
    junit_document(outcomes.iter().map(|outcome| {
        let mut suite = TestSuite::new(printable(&title(outcome)).as_ref());
        suite.set_time(std::time::Duration::from_secs_f64(outcome.bench_seconds));
        for scenario in &outcome.scenarios {
            let class = format!("{}.{}", outcome.part, scenario.name);
            for check in &scenario.checks {
                let verdict = outcome.reported_verdict(check);
                suite.add_test_case(test_case(
                    &class,
                    &format!("step {}: {}", check.step, check.name),
                    verdict,
                    &described(check),
                ));
            }
            for step in &scenario.not_run {
                suite.add_test_case(test_case(
                    &class,
                    &format!("step {}: {}", step.step, step.action),
                    Verdict::NotRun,
                    "not run",
                ));
            }
            if scenario.checks.is_empty() && scenario.not_run.is_empty() {
                suite.add_test_case(test_case(
                    &class,
                    &scenario.name,
                    Verdict::Skipped,
                    &scenario.notes.join("; "),
                ));
            }
        }
        for finding in &outcome.findings {
            suite.add_test_case(test_case(
                &format!("{}.findings", outcome.part),
                &finding.spelt(),
                Verdict::Fail,
                &finding.message,
            ));
        }
        if let Some(error) = &outcome.error {
            let message = [Some(error.as_str()), outcome.remedy.as_deref()]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join("; ");
            suite.add_test_case(test_case(&outcome.part, "bench", Verdict::Error, &message));
        }
        suite
    }))
}
