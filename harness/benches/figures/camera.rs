//! The virtual bench with its camera. Every figure is simulated.

use crate::{
    runner::{PROGRAM, Sheet, median},
    stores::shift,
};
use std::time::Instant;

pub(crate) fn speed(sheet: &mut Sheet) {
    // This takes each picture as it comes, thirty to a second of bench time.
    sheet.write(
        "seen.yaml",
        "steps: [text: AB, repeat: { times: 40, steps: [expect: { seen: model }] }]",
    );
    let run =
        "run seen.yaml --fixture virtual --camera --part SCD55103A --inject camera-large --json";
    let pictures = 30.0 * sheet.json(run)["bench_seconds"].as_f64().unwrap();
    sheet.at_most(
        "a picture of 1280 by 720, with drawing it",
        1e3 * sheet.seconds(3, PROGRAM, run) / pictures,
        10.0,
        "ms",
    );

    let units = shift(sheet, "camera.db --camera", "", 1500);
    let memory = |from: usize| median(units[from..from + 300].iter().map(|(_, memory)| *memory));
    sheet.note("a station's memory after 500 units", memory(500), "MiB");
    sheet.at_most(
        "its growth over 700 more",
        memory(1200) - memory(500),
        2.0,
        "MiB",
    );

    let units = sheet.units(
        200,
        "station --fixture virtual --camera --part SCD55103A --lot L --store good.db --json",
    );
    sheet.note(
        "a good unit in a shift, median",
        median(
            units
                .iter()
                .map(|unit| unit["bench_seconds"].as_f64().unwrap()),
        ),
        "s of bench time",
    );
    sheet.at_most(
        "its record",
        units
            .iter()
            .map(|unit| unit.to_string().len() as f64)
            .fold(0.0, f64::max),
        8000.0,
        "bytes",
    );
}

pub(crate) fn coverage(sheet: &mut Sheet) {
    for part in ["SCDV5543", "SCD5583A", "SCD55103A"] {
        let start = Instant::now();
        let coverage = sheet.json(&format!("coverage --camera --part {part} --json"));
        let number = |key: &str| coverage[key].as_f64().unwrap();
        println!(
            "  {part}: {} faults, {} placed; several at once {}",
            number("faults"),
            number("located"),
            coverage["multiple"]
        );
        println!(
            "    escapes {}, misplaced {}, rejects {}",
            coverage["escapes"], coverage["misplaced"], coverage["false_reject_seeds"]
        );
        sheet.at_most(
            "  the whole measurement",
            start.elapsed().as_secs_f64(),
            600.0,
            "s",
        );
        sheet.at_most(
            "  escapes",
            number("faults") - number("detected"),
            0.0,
            "faults",
        );
        sheet.at_least(
            "  placed",
            100.0 * number("located") / number("faults"),
            99.0,
            "%",
        );
        sheet.at_most("  false rejects", number("false_rejects"), 0.0, "units");
        if part == "SCD55103A" {
            sheet.at_most(
                "  a good unit",
                number("most_bench_seconds"),
                3.0,
                "s of bench time",
            );
        } else {
            sheet.note(
                "  a good unit, at most",
                number("most_bench_seconds"),
                "s of bench time",
            );
        }
    }
}
