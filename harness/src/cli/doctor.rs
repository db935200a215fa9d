//! `dotbench doctor`.

use super::{
    CommandResult, EXIT_NO_VERDICT,
    bench::{BenchArgs, ChosenFixture, catch_signals, fixture_file},
    exit::{CommandError, EXIT_SUCCESS},
    exit_code,
    output::{print, print_json, refuse_overwriting_inputs, write_file},
    recorder::{Recorder, Subject},
};
use crate::api::FixtureChoice;
use dotbench_analysis::{
    outcome::{BenchKind, Verdict},
    render::in_verdict_colour,
    vision::{Picture, encode_jpeg},
};
use dotbench_engine::doctor::{DoctorCheck, SocketedPart};
use dotbench_input::{InputError, ProblemAndRemedy, text::printable};
use dotbench_instruments::{analyser::SigrokCli, ft232h, scpi::usb_instruments, system};
use dotbench_model::display::{Family, Part};
use libftd2xx::{DeviceInfo, DeviceType};
use miette::Diagnostic;
use std::path::{Path, PathBuf};

/// Check a bench piece by piece, with a good display in its socket
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dotbench doctor\n  dotbench doctor --fixture bench.yaml\n  dotbench doctor --fixture virtual --inject wires-swapped:sdclk,data"
)]
pub(super) struct Args {
    /// `virtual`, a fixture file, or replay:FILE. Without one, list what is on USB
    #[arg(long)]
    fixture: Option<PathBuf>,
    #[command(flatten)]
    bench: BenchArgs,
    /// Print the result as JSON
    #[arg(long, requires = "fixture")]
    json: bool,
    /// Keep every exchange with the instruments, for `--fixture replay:FILE` or a bug report
    #[arg(long, value_name = "FILE", requires = "fixture")]
    record: Option<PathBuf>,
    /// Where to save the camera's picture, to aim and focus by
    #[arg(long, value_name = "FILE", default_value = "dotbench-camera.jpg")]
    picture: PathBuf,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        match &self.fixture {
            Some(name) => self.check_bench(name),
            None => {
                print(inventory())?;
                Ok(EXIT_SUCCESS)
            }
        }
    }

    fn check_bench(&self, fixture_name: &Path) -> CommandResult {
        let chosen = self.bench.choose_fixture(fixture_name)?;
        let part = socketed_part(&chosen);
        let bench = self.bench.open(&chosen.choice, part.part(), None)?;
        let (recorder, builder) = match &self.record {
            Some(path) => {
                let part_assumed = matches!(part, SocketedPart::Assumed(_));
                let (recorder, builder) =
                    Recorder::start(path, &bench, Subject::Doctor { part_assumed })?;
                (Some(recorder), builder)
            }
            None => (None, bench.builder().ok_or_else(no_bench_error)?),
        };
        let connection = builder.build();
        let outputs = self
            .record
            .as_deref()
            .into_iter()
            .chain([self.picture.as_path()]);
        refuse_overwriting_inputs(outputs, &[&fixture_file(fixture_name)])?;

        // If printing fails, the checks still run to their end, so that the display is turned off
        // in order.
        let interrupt = catch_signals()?;
        let mut printed = Ok(());
        let mut print_check = |check: &DoctorCheck| {
            if !self.json && printed.is_ok() {
                printed = print(check_line(check));
            }
        };
        let report = connection.run_doctor(part, &interrupt, &mut print_check);

        let mut checks = report.checks;
        let first_added = checks.len();
        if let Some(picture) = &report.picture {
            checks.push(self.save_picture(picture));
        }
        if let Some(mismatch) = connection.replay_mismatch() {
            checks.push(DoctorCheck::new("replay", Err(mismatch)));
        }
        checks[first_added..].iter().for_each(print_check);

        let verdict = if interrupt.signal().is_some() {
            Verdict::Aborted
        } else if checks.iter().any(|check| check.verdict == Verdict::Error) {
            Verdict::Error
        } else {
            Verdict::Pass
        };
        let saved = match recorder {
            Some(recorder) => recorder.save(),
            None => Ok(()),
        };
        let delivered = saved
            .and(printed)
            .and_then(|()| self.print_summary(verdict, &checks, connection.kind(), &chosen.choice));

        // A signal's exit code stands even if the results could not be delivered.
        let code = exit_code(verdict, interrupt.signal());
        let is_signal_code = code > EXIT_NO_VERDICT;
        if !is_signal_code {
            delivered?;
        }
        Ok(code)
    }

    fn save_picture(&self, picture: &Picture) -> DoctorCheck {
        let result = match write_file(&self.picture, &encode_jpeg(picture, usize::MAX)) {
            Ok(()) => Ok(format!(
                "saved as {}, to aim and focus by",
                self.picture.display()
            )),
            Err(error) => Err(error.problem_and_remedy()),
        };
        DoctorCheck::new("picture", result)
    }

    fn print_summary(
        &self,
        verdict: Verdict,
        checks: &[DoctorCheck],
        kind: BenchKind,
        choice: &FixtureChoice,
    ) -> Result<(), CommandError> {
        if self.json {
            return print_json(
                &serde_json::json!({ "format": 1, "verdict": verdict, "bench": kind, "checks": checks }),
            );
        }
        let summary = match verdict {
            Verdict::Pass => "the bench is sound",
            Verdict::Aborted => "interrupted",
            _ => "the bench is not ready",
        };
        let origin = match choice {
            FixtureChoice::Replay(_) if choice.measures_real_display() => " (a replay)",
            FixtureChoice::Replay(_) => " (a replay of a simulated bench)",
            FixtureChoice::Virtual(_) => " (simulated)",
            FixtureChoice::Real(_) | FixtureChoice::Model { .. } => "",
        };
        let heading = in_verdict_colour(verdict, verdict.to_string().to_uppercase());
        print(format!("\n{heading}: {summary}{origin}\n"))
    }
}

/// Returns what is known of the part in the socket.
fn socketed_part(chosen: &ChosenFixture) -> SocketedPart {
    // An unknown part only decides the meter's range, so the family that draws the most current
    // suits any.
    let part = match chosen.part {
        Some(part) => part,
        None => Part::all()
            .find(|part| part.family() == Family::Scd5510xA)
            .expect("every family has parts"),
    };
    let is_known = match &chosen.choice {
        // The virtual bench simulates whichever part is chosen here.
        FixtureChoice::Virtual(_) => true,
        FixtureChoice::Replay(recording) => !recording.header.part_assumed,
        FixtureChoice::Real(_) | FixtureChoice::Model { .. } => chosen.part.is_some(),
    };
    if is_known {
        SocketedPart::Known(part)
    } else {
        SocketedPart::Assumed(part)
    }
}

fn no_bench_error() -> InputError {
    InputError::new(
        "the model has no bench to check",
        "give `--fixture virtual`, or a fixture file",
    )
}

/// Formats a check in columns, with any remedy on a second line under what was found.
fn check_line(check: &DoctorCheck) -> String {
    let verdict = in_verdict_colour(check.verdict, format_args!("{:7}", check.verdict));
    let mut line = format!("{verdict} {:15} {}\n", check.name, printable(&check.found));
    if let Some(remedy) = &check.remedy {
        line += &format!("{:24}help: {}\n", "", printable(remedy));
    }
    line
}

/// Lists what is attached to this computer and could go into a fixture.
fn inventory() -> String {
    let chips = match ft232h::attached_chips() {
        Ok(chips) => chips.iter().map(describe_chip).collect(),
        Err(error) => error_lines(&error),
    };
    let analysers = SigrokCli::scan().unwrap_or_else(|error| error_lines(&error));
    let instruments: Vec<String> = usb_instruments()
        .iter()
        .map(|(address, _)| address.to_string())
        .collect();

    let mut text = inventory_section("FTDI chips", &chips);
    text += &inventory_section("Logic analysers", &analysers);
    text += &inventory_section("USB instruments", &instruments);
    text += &inventory_section("Serial ports", &system::serial_ports());
    text + "\nPut these in a fixture (`dotbench init` writes one), then run `dotbench doctor --fixture FILE`.\n"
}

fn inventory_section(title: &str, lines: &[String]) -> String {
    let mut text = format!("{title}:\n");
    if lines.is_empty() {
        text += "  none\n";
    }
    for line in lines {
        text += &format!("  {}\n", printable(line));
    }
    text
}

fn describe_chip(chip: &DeviceInfo) -> String {
    match chip.device_type {
        DeviceType::Unknown => format!("one that cannot be read: {}", system::ADVICE.ft232h_access),
        kind => format!(
            "{kind:?}, serial: {} ({})",
            chip.serial_number, chip.description
        ),
    }
}

fn error_lines(error: &dyn Diagnostic) -> Vec<String> {
    let ProblemAndRemedy { problem, remedy } = ProblemAndRemedy::of(error);
    let mut lines = vec![problem];
    lines.extend(remedy);
    lines
}
