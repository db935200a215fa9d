//! How well limits that are learned from five units work on others, and the size of a recording.
//! Every figure is simulated.

use crate::{
    runner::{PART_OF_EACH_FAMILY, PROGRAM, Runner, maximum, number_at},
    scorecard::Scorecard,
};

/// Makes simulated units that break three of the assumed default limits at once, but meet their
/// datasheet.
const UNUSUAL_UNITS: &str = "--blank-current 15mA --dot-current 40% --spread 4";

/// Measures the `learning` section.
pub(crate) fn measure_learned_limits(runner: &Runner, scorecard: &mut Scorecard) {
    for (delivery, variation) in [("ordinary", ""), ("unusual", UNUSUAL_UNITS)] {
        for part in PART_OF_EACH_FAMILY {
            println!("  {part}, {delivery} units, with limits from five");
            let units = format!("--part {part} {variation}");
            learn_limits(runner, scorecard, &format!("{delivery}-{part}"), &units);
            check_learned_limits(runner, scorecard, &units);
        }
    }

    runner.run(
        PROGRAM,
        "run builtin:production --fixture virtual --part SCD55103A --record run.gz",
    );
    scorecard.expect_at_most(
        "a recording",
        runner.file_bytes("run.gz") / 1e3,
        1000.0,
        "kB",
    );
}

/// Characterises five of the units that the arguments in `units` describe, and writes
/// `learned.yaml`.
fn learn_limits(runner: &Runner, scorecard: &mut Scorecard, lot: &str, units: &str) {
    let characterise =
        format!("characterise --fixture virtual {units} --json --lot {lot} --store golden.db");
    let records = runner.test_units(5, &characterise);
    let bench_seconds = maximum(
        records
            .iter()
            .map(|record| number_at(record, "/bench_seconds")),
    );
    scorecard.expect_at_most(
        "  characterising one",
        bench_seconds,
        30.0,
        "s of bench time",
    );

    runner.run(
        PROGRAM,
        &format!("lot limits {lot} --store golden.db --output learned.yaml"),
    );
}

/// Measures the fault coverage with `learned.yaml`, on other units of the same kind.
fn check_learned_limits(runner: &Runner, scorecard: &mut Scorecard, units: &str) {
    let coverage = runner.json(&format!(
        "coverage {units} --limits learned.yaml --multiple 0 --json"
    ));
    let number = |pointer: &str| number_at(&coverage, pointer);
    let escaped_open_dots = coverage["escapes"].to_string().matches("dot-open").count() as f64;
    let escapes = number("/observable/faults") - number("/observable/detected");

    scorecard.expect_at_most("  false rejects", number("/false_rejects"), 1.0, "of 1,000");
    scorecard.expect_at_most("  open dots that escape", escaped_open_dots, 0.0, "faults");
    scorecard.report("  all escapes", escapes, "faults");
    scorecard.report(
        "  a good unit, at most",
        number("/most_bench_seconds"),
        "s of bench time",
    );
}
