//! Fault coverage as text.

use dotbench_analysis::outcome::coverage::{CoverageReport, FaultTally};
use dotbench_model::units::Seconds;

pub fn coverage_text(coverage: &CoverageReport) -> String {
    let row =
        |name: &str,
         FaultTally {
             faults,
             detected,
             located,
         }: FaultTally,
         note: &str| { format!("  {name:22} {faults:6} {detected:6} {located:6}{note}\n") };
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
        text += &row(
            kind.kind,
            kind.tally,
            if kind.blind_spot {
                "  blind spot: only an operator or a camera can see it"
            } else {
                ""
            },
        );
    }
    text += &(row("all", coverage.all, "") + &row("all but blind spots", coverage.observable, ""));
    text += &row("2 or 3 dots at once", coverage.multiple, "");
    text += &format!(
        "\n{false_rejects} of {good_units} good units rejected; each took at most {most_readings} readings and {}\n",
        Seconds(coverage.most_bench_seconds)
    );
    let escaped = coverage
        .escapes
        .iter()
        .filter(|name| !coverage.blind_spots.contains(name));
    let lists = [
        (
            "Good units rejected, by --seed",
            coverage
                .false_reject_seeds
                .iter()
                .map(u64::to_string)
                .collect::<Vec<_>>(),
        ),
        (
            "Escapes, besides the blind spots",
            escaped.cloned().collect(),
        ),
    ];
    for (title, names) in lists.iter().filter(|(_, names)| !names.is_empty()) {
        text += &format!("\n{title}:\n");
        text.extend(
            names
                .chunks(5)
                .map(|line| format!("  {}\n", line.join("  "))),
        );
    }
    text + "\n"
}
