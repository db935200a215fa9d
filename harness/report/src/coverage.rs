//! The report of `dotbench coverage`, for a terminal.
//!
//! [`dotbench_analysis::outcome::coverage`] defines an *escape* and a *blind spot*. The columns
//! `tried`, `caught` and `placed` are a [`FaultTally`]'s `faults`, `detected` and `located`.

use dotbench_analysis::outcome::coverage::{CoverageReport, FaultTally};
use dotbench_model::units::Seconds;

/// A list of seeds or faults has this many on each line.
const ITEMS_PER_LINE: usize = 5;

/// Returns a table of the faults that were detected and located, followed by the good units that
/// were rejected and the faults that escaped.
pub fn coverage_text(coverage: &CoverageReport) -> String {
    let CoverageReport {
        part,
        seed,
        spread,
        good_units,
        false_rejects,
        most_readings,
        ..
    } = coverage;
    let camera = if coverage.camera {
        " with a camera"
    } else {
        ""
    };
    let mut text = format!(
        "{part} on the virtual bench{camera} (simulated, seeds from {seed}, {spread} times the assumed spread)\n\n"
    );

    text += "  fault                  tried  caught placed\n";
    for kind in &coverage.kinds {
        let note = if kind.blind_spot {
            "  blind spot: only an operator or a camera can see it"
        } else {
            ""
        };
        text += &table_row(kind.kind, kind.tally, note);
    }
    text += &table_row("all", coverage.all, "");
    text += &table_row("all but blind spots", coverage.observable, "");
    text += &table_row("2 or 3 dots at once", coverage.multiple, "");

    let longest_time = Seconds(coverage.most_bench_seconds);
    text += &format!(
        "\n{false_rejects} of {good_units} good units rejected; each took at most {most_readings} readings and {longest_time}\n"
    );

    let rejected_seeds: Vec<String> = coverage
        .false_reject_seeds
        .iter()
        .map(u64::to_string)
        .collect();
    text += &titled_list("Good units rejected, by --seed", &rejected_seeds);
    let escapes: Vec<String> = coverage
        .escapes
        .iter()
        .filter(|fault| !coverage.blind_spots.contains(fault))
        .cloned()
        .collect();
    text += &titled_list("Escapes, besides the blind spots", &escapes);
    text + "\n"
}

fn table_row(name: &str, tally: FaultTally, note: &str) -> String {
    let FaultTally {
        faults,
        detected,
        located,
    } = tally;
    format!("  {name:22} {faults:6} {detected:6} {located:6}{note}\n")
}

/// Returns the items under a title, or an empty string if there are none.
fn titled_list(title: &str, items: &[String]) -> String {
    if items.is_empty() {
        return String::new();
    }
    let mut text = format!("\n{title}:\n");
    for line in items.chunks(ITEMS_PER_LINE) {
        text += &format!("  {}\n", line.join("  "));
    }
    text
}
