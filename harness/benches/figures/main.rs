//! Measures the figures in docs/figures.md again: `cargo bench`, or `cargo bench -- NAME` for one
//! section. It ends in an error if any misses its target.

mod camera;
mod coverage;
mod decode;
mod learning;
mod runner;
mod scenarios;
mod stores;
mod yaml;

use runner::Sheet;
use std::process::ExitCode;

type Section = fn(&mut Sheet);

const SECTIONS: [(&str, Section); 10] = [
    ("replay", scenarios::measure),
    ("yaml", yaml::measure),
    ("decode", decode::measure),
    ("formats", decode::formats),
    ("coverage", coverage::measure),
    ("learning", learning::measure),
    ("camera", camera::speed),
    ("camera-coverage", camera::coverage),
    ("station", stores::station),
    ("lots", stores::lots),
];

fn main() -> ExitCode {
    let wanted: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    let mut sheet = Sheet::new();
    for (name, section) in SECTIONS
        .iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
    {
        println!("\n{name}");
        section(&mut sheet);
    }
    if sheet.all_met {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
