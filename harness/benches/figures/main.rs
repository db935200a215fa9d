//! Measures the figures in docs/figures.md and docs/coverage.md again.
//!
//! `cargo bench` runs every section, and `cargo bench -- NAME` runs one. Each figure is printed
//! with its target, and the benchmark fails if any target is missed. The sections run the whole
//! program as a separate process, on simulated benches and generated files.

mod camera;
mod coverage;
mod decode;
mod learning;
mod runner;
mod scenarios;
mod scorecard;
mod stores;
mod yaml;

use runner::Runner;
use scorecard::Scorecard;
use std::process::ExitCode;

/// Measures one section's figures.
type Section = fn(&Runner, &mut Scorecard);

/// Each section, with the name that selects it.
const SECTIONS: [(&str, Section); 10] = [
    ("replay", scenarios::measure_runs),
    ("yaml", yaml::measure_large_files),
    ("decode", decode::measure_sigrok_sessions),
    ("formats", decode::measure_text_formats),
    ("coverage", coverage::measure_without_camera),
    ("learning", learning::measure_learned_limits),
    ("camera", camera::measure_speed_and_memory),
    ("camera-coverage", coverage::measure_with_camera),
    ("station", stores::measure_station),
    ("lots", stores::measure_lot_report),
];

fn main() -> ExitCode {
    // Cargo adds flags of its own, such as `--bench`.
    let selected: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    let runner = Runner::new();
    let mut scorecard = Scorecard::default();
    for (name, measure) in SECTIONS {
        if selected.is_empty() || selected.iter().any(|selected_name| selected_name == name) {
            println!("\n{name}");
            measure(&runner, &mut scorecard);
        }
    }
    if scorecard.has_missed_a_target() {
        ExitCode::FAILURE
    } else {
        ExitCode::SUCCESS
    }
}
