//! Characterising, learning from five units, and recording. Every figure is simulated.

use crate::runner::{PROGRAM, Sheet};

/// Beyond three assumed limits at once, and within the datasheet.
const ODD: &str = "--blank-current 15mA --dot-current 40% --spread 4";

pub(crate) fn measure(sheet: &mut Sheet) {
    for (kind, build) in [("ordinary", ""), ("odd", ODD)] {
        for part in ["SCDV5543", "SCD5583A", "SCD55103A"] {
            println!("  {part}, {kind} units, with limits from five");
            let lot = format!("{kind}-{part} --store golden.db");
            let units = sheet.units(
                5,
                &format!("characterise --fixture virtual --part {part} {build} --json --lot {lot}"),
            );
            let seconds = units
                .iter()
                .map(|unit| unit["bench_seconds"].as_f64().unwrap())
                .fold(0.0, f64::max);
            sheet.at_most("  characterising one", seconds, 30.0, "s of bench time");
            sheet.seconds(
                1,
                PROGRAM,
                &format!("lot limits {lot} --output learned.yaml"),
            );
            let coverage = sheet.json(&format!(
                "coverage --part {part} {build} --limits learned.yaml --multiple 0 --json"
            ));
            let number = |path: &str| {
                coverage
                    .pointer(path)
                    .and_then(serde_json::Value::as_f64)
                    .unwrap()
            };
            sheet.at_most("  false rejects", number("/false_rejects"), 1.0, "of 1,000");
            sheet.at_most(
                "  open dots that escape",
                coverage["escapes"].to_string().matches("dot-open").count() as f64,
                0.0,
                "faults",
            );
            sheet.note(
                "  all escapes",
                number("/observable/faults") - number("/observable/detected"),
                "faults",
            );
            sheet.note(
                "  a good unit, at most",
                number("/most_bench_seconds"),
                "s of bench time",
            );
        }
    }
    sheet.seconds(
        1,
        PROGRAM,
        "run builtin:production --fixture virtual --part SCD55103A --record run.gz",
    );
    sheet.at_most(
        "a recording",
        sheet.path("run.gz").metadata().unwrap().len() as f64 / 1e3,
        1000.0,
        "kB",
    );
}
