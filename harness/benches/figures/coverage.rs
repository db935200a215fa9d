//! The fault coverage of `builtin:production` on the virtual bench. Every figure is simulated.

use crate::{
    runner::{PART_OF_EACH_FAMILY, Runner, number_at},
    scorecard::Scorecard,
};
use serde_json::Value;
use std::time::Instant;

/// The JSON report of one run of `dotbench coverage`, with the wall-clock time that it took.
struct TimedReport {
    json: Value,
    seconds: f64,
}

impl TimedReport {
    /// Runs `dotbench coverage` with these arguments.
    fn measure(runner: &Runner, arguments: &str) -> Self {
        let start = Instant::now();
        let json = runner.json(&format!("coverage {arguments} --json"));
        Self {
            json,
            seconds: start.elapsed().as_secs_f64(),
        }
    }

    fn number(&self, pointer: &str) -> f64 {
        number_at(&self.json, pointer)
    }

    /// Returns the sum of one count, such as `/located`, over the observable kinds of dot fault.
    fn sum_over_dot_faults(&self, pointer: &str) -> f64 {
        let mut sum = 0.0;
        for kind in self.json["kinds"].as_array().unwrap() {
            if kind["kind"].as_str().unwrap().starts_with("dot-") && kind["blind_spot"] == false {
                sum += number_at(kind, pointer);
            }
        }
        sum
    }
}

/// Measures the `coverage` section. Only the assumed spread of dot currents has targets. The larger
/// spreads show how the test degrades.
pub(crate) fn measure_without_camera(runner: &Runner, scorecard: &mut Scorecard) {
    for spread in [1, 2, 4] {
        for part in PART_OF_EACH_FAMILY {
            let report = TimedReport::measure(runner, &format!("--part {part} --spread {spread}"));
            println!("  {part}, {spread} times the spread: {}", summary(&report));
            if spread == 1 {
                check_targets_without_camera(&report, scorecard);
            }
        }
    }
}

/// Returns the figures for one row of the table in docs/coverage.md.
fn summary(report: &TimedReport) -> String {
    format!(
        "detected {} of {}, located {}; dot faults located {} of {}; several at once {} of {}; \
         false rejects {} of {}; at most {} readings and {:.2} s; {} blind spots",
        report.number("/observable/detected"),
        report.number("/observable/faults"),
        report.number("/observable/located"),
        report.sum_over_dot_faults("/located"),
        report.sum_over_dot_faults("/faults"),
        report.number("/multiple/located"),
        report.number("/multiple/faults"),
        report.number("/false_rejects"),
        report.number("/good_units"),
        report.number("/most_readings"),
        report.number("/most_bench_seconds"),
        report.number("/faults") - report.number("/observable/faults"),
    )
}

fn check_targets_without_camera(report: &TimedReport, scorecard: &mut Scorecard) {
    let escapes = report.number("/observable/faults") - report.number("/observable/detected");
    let percent_located =
        100.0 * report.sum_over_dot_faults("/located") / report.sum_over_dot_faults("/faults");
    let multiple_detected = report.number("/multiple/detected");
    let multiple_count = report.number("/multiple/faults");
    let readings = report.number("/most_readings");
    let bench_seconds = report.number("/most_bench_seconds");

    scorecard.expect_at_most("  escapes", escapes, 0.0, "faults");
    scorecard.expect_at_least("  dot faults located", percent_located, 99.0, "%");
    scorecard.expect_at_least(
        "  several at once detected",
        multiple_detected,
        multiple_count,
        "units",
    );
    scorecard.expect_at_most(
        "  false rejects",
        report.number("/false_rejects"),
        0.0,
        "units",
    );
    scorecard.expect_at_most("  a good unit", readings, 70.0, "readings");
    scorecard.expect_at_most("  a good unit", bench_seconds, 2.5, "s of bench time");
    scorecard.expect_at_most("  the whole measurement", report.seconds, 30.0, "s");
}

/// Measures the `camera-coverage` section.
pub(crate) fn measure_with_camera(runner: &Runner, scorecard: &mut Scorecard) {
    for part in PART_OF_EACH_FAMILY {
        let report = TimedReport::measure(runner, &format!("--camera --part {part}"));
        let json = &report.json;
        let faults = report.number("/faults");
        let located = report.number("/located");
        println!(
            "  {part}: {faults} faults, {located} located; several at once {}",
            json["multiple"]
        );
        println!(
            "    escapes {}, misplaced {}, rejects {}",
            json["escapes"], json["misplaced"], json["false_reject_seeds"]
        );

        scorecard.expect_at_most("  the whole measurement", report.seconds, 600.0, "s");
        scorecard.expect_at_most(
            "  escapes",
            faults - report.number("/detected"),
            0.0,
            "faults",
        );
        scorecard.expect_at_least("  located", 100.0 * located / faults, 99.0, "%");
        scorecard.expect_at_most(
            "  false rejects",
            report.number("/false_rejects"),
            0.0,
            "units",
        );

        // Only the ten-digit part has a target for its test time.
        let bench_seconds = report.number("/most_bench_seconds");
        if part == "SCD55103A" {
            scorecard.expect_at_most("  a good unit", bench_seconds, 3.0, "s of bench time");
        } else {
            scorecard.report("  a good unit, at most", bench_seconds, "s of bench time");
        }
    }
}
