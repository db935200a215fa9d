//! The time and the memory that a camera costs. The camera and the bench are simulated.

use crate::{
    runner::{Runner, maximum, median, number_at},
    scorecard::Scorecard,
    stores::run_timed_shift,
};

/// The simulated camera's rate.
const PICTURES_PER_SECOND: f64 = 30.0;

/// Measures the `camera` section.
pub(crate) fn measure_speed_and_memory(runner: &Runner, scorecard: &mut Scorecard) {
    measure_time_per_picture(runner, scorecard);
    measure_station_memory(runner, scorecard);
    measure_good_units(runner, scorecard);
}

fn measure_time_per_picture(runner: &Runner, scorecard: &mut Scorecard) {
    // This scenario takes every picture as it comes, so its bench time gives the number of
    // pictures.
    runner.write(
        "seen.yaml",
        "steps: [text: AB, repeat: { times: 40, steps: [expect: { seen: model }] }]",
    );
    let run =
        "run seen.yaml --fixture virtual --camera --part SCD55103A --inject camera-large --json";
    let picture_count = PICTURES_PER_SECOND * number_at(&runner.json(run), "/bench_seconds");
    let ms_per_picture = 1e3 * runner.median_seconds(3, run) / picture_count;
    scorecard.expect_at_most(
        "a picture of 1280 by 720, including its simulation",
        ms_per_picture,
        10.0,
        "ms",
    );
}

fn measure_station_memory(runner: &Runner, scorecard: &mut Scorecard) {
    let units = run_timed_shift(runner, "--store camera.db --camera", "", 1500);
    // Memory varies from one unit to the next, so each figure is the median over 300 units.
    let memory_from = |first: usize| {
        median(
            units[first..first + 300]
                .iter()
                .map(|unit| unit.resident_mib),
        )
    };
    let early_mib = memory_from(500);
    scorecard.report("a station's memory after 500 units", early_mib, "MiB");
    scorecard.expect_at_most(
        "its growth over 700 more",
        memory_from(1200) - early_mib,
        2.0,
        "MiB",
    );
}

fn measure_good_units(runner: &Runner, scorecard: &mut Scorecard) {
    let station =
        "station --fixture virtual --camera --part SCD55103A --lot L --store good.db --json";
    let records = runner.test_units(200, station);
    let bench_seconds = median(
        records
            .iter()
            .map(|record| number_at(record, "/bench_seconds")),
    );
    let record_bytes = maximum(records.iter().map(|record| record.to_string().len() as f64));
    scorecard.report(
        "a good unit in a shift, median",
        bench_seconds,
        "s of bench time",
    );
    scorecard.expect_at_most("its record", record_bytes, 8000.0, "bytes");
}
