//! What `builtin:production` catches on the virtual bench. Every figure is simulated.

use crate::runner::Sheet;
use serde_json::Value;
use std::time::Instant;

pub(crate) fn measure(sheet: &mut Sheet) {
    for spread in [1, 2, 4] {
        for part in ["SCDV5543", "SCD5583A", "SCD55103A"] {
            let start = Instant::now();
            let coverage = sheet.json(&format!("coverage --part {part} --spread {spread} --json"));
            let seconds = start.elapsed().as_secs_f64();
            let number = |path: &str| coverage.pointer(path).and_then(Value::as_f64).unwrap();
            let kinds = coverage["kinds"].as_array().unwrap().iter();
            let dots = kinds.filter(|kind| {
                kind["kind"].as_str().unwrap().starts_with("dot-") && kind["blind_spot"] == false
            });
            let [placed, tried] = ["located", "faults"].map(|key| {
                dots.clone()
                    .map(|kind| kind[key].as_f64().unwrap())
                    .sum::<f64>()
            });
            println!(
                "  {part}, {spread} times the spread: caught {} of {}, placed {}; dots placed {placed} of {tried}; several at once {} of {}; \
                 false rejects {} of {}; at most {} readings and {:.2} s; {} blind spots",
                number("/observable/detected"),
                number("/observable/faults"),
                number("/observable/located"),
                number("/multiple/located"),
                number("/multiple/faults"),
                number("/false_rejects"),
                number("/good_units"),
                number("/most_readings"),
                number("/most_bench_seconds"),
                number("/faults") - number("/observable/faults"),
            );
            if spread == 1 {
                sheet.at_most(
                    "  escapes",
                    number("/observable/faults") - number("/observable/detected"),
                    0.0,
                    "faults",
                );
                sheet.at_least("  dot faults placed", 100.0 * placed / tried, 99.0, "%");
                sheet.at_least(
                    "  several at once caught",
                    number("/multiple/detected"),
                    number("/multiple/faults"),
                    "units",
                );
                sheet.at_most("  false rejects", number("/false_rejects"), 0.0, "units");
                sheet.at_most("  a good unit", number("/most_readings"), 70.0, "readings");
                sheet.at_most(
                    "  a good unit",
                    number("/most_bench_seconds"),
                    2.5,
                    "s of bench time",
                );
                sheet.at_most("  the whole measurement", seconds, 30.0, "s");
            }
        }
    }
}
