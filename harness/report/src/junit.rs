//! The report of a run as JUnit XML, for CI systems.

use dotbench_analysis::{
    outcome::{Check, Outcome, ScenarioOutcome, Verdict},
    render::{limits_text, remark_text, run_title, value_text},
};
use dotbench_input::text::printable;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use std::time::Duration;

/// Returns a JUnit document with one test suite for each outcome.
///
/// There is a test case for each check, each step that did not run, each finding and any error.
pub fn run_junit(outcomes: &[Outcome]) -> String {
    junit_document(outcomes.iter().map(outcome_suite))
}

/// Returns the XML of a document that holds these suites.
pub(crate) fn junit_document(suites: impl IntoIterator<Item = TestSuite>) -> String {
    Report::new("dotbench")
        .add_test_suites(suites)
        .to_string()
        .expect("writing XML to a String cannot fail")
}

/// Returns a test case with the JUnit status that corresponds to `verdict`. `class` is JUnit's
/// `classname`, by which CI systems group the cases.
pub(crate) fn test_case(class: &str, name: &str, verdict: Verdict, message: &str) -> TestCase {
    let mut status = match verdict {
        Verdict::Pass => TestCaseStatus::success(),
        Verdict::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Verdict::Skipped | Verdict::NotRun => TestCaseStatus::skipped(),
        // These are `Error` and `Aborted`. Any verdict that is added later is safest as an error
        // too.
        _ => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    status.set_message(xml_safe(message));
    let mut case = TestCase::new(xml_safe(name), status);
    case.set_classname(xml_safe(class));
    // A successful case has no message in JUnit, so its value goes in its output.
    if verdict == Verdict::Pass {
        case.set_system_out(xml_safe(message));
    }
    case
}

/// Escapes control characters, and replaces the two other characters that XML cannot hold.
fn xml_safe(text: &str) -> String {
    printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}

fn outcome_suite(outcome: &Outcome) -> TestSuite {
    let mut suite = TestSuite::new(printable(&run_title(outcome)).as_ref());
    suite.set_time(Duration::from_secs_f64(outcome.bench_seconds));
    for scenario in &outcome.scenarios {
        add_scenario_cases(&mut suite, outcome, scenario);
    }
    for finding in &outcome.findings {
        let class = format!("{}.findings", outcome.part);
        suite.add_test_case(test_case(
            &class,
            &finding.spelt(),
            Verdict::Fail,
            &finding.message,
        ));
    }
    if let Some(error) = &outcome.error {
        let message = match &outcome.remedy {
            Some(remedy) => format!("{error}; {remedy}"),
            None => error.clone(),
        };
        suite.add_test_case(test_case(&outcome.part, "bench", Verdict::Error, &message));
    }
    suite
}

fn add_scenario_cases(suite: &mut TestSuite, outcome: &Outcome, scenario: &ScenarioOutcome) {
    let class = format!("{}.{}", outcome.part, scenario.name);
    for check in &scenario.checks {
        let name = format!("step {}: {}", check.step, check.name);
        suite.add_test_case(test_case(
            &class,
            &name,
            outcome.reported_verdict(check),
            &check_message(check),
        ));
    }
    for step in &scenario.not_run {
        let name = format!("step {}: {}", step.step, step.action);
        suite.add_test_case(test_case(&class, &name, Verdict::NotRun, "not run"));
    }
    // A scenario that was skipped as a whole gets one case, so that it still appears.
    if scenario.checks.is_empty() && scenario.not_run.is_empty() {
        suite.add_test_case(test_case(
            &class,
            &scenario.name,
            Verdict::Skipped,
            &scenario.notes.join("; "),
        ));
    }
}

/// Returns a check's source, value, limits and remark on one line.
fn check_message(check: &Check) -> String {
    let mut clauses = vec![
        format!("{} {}", check.source, value_text(check)),
        limits_text(check),
        remark_text(check).unwrap_or_default(),
    ];
    clauses.retain(|clause| !clause.is_empty());
    clauses.join("; ")
}
