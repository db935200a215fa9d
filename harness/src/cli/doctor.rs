//! `dotbench doctor`.

use super::{
    CommandResult, EXIT_NO_VERDICT,
    bench::{BenchArgs, catch_signals, fixture_file},
    exit_code,
    output::{print, print_json, refuse_overwriting_inputs, write_file},
};
use dotbench_analysis::{
    outcome::{BenchKind, Verdict},
    render::in_verdict_colour,
    vision::encode_jpeg,
};
use dotbench_engine::doctor::{Piece, two_lines};
use dotbench_input::{InputError, text::printable};
use dotbench_instruments::{analyser::SigrokCli, ft232h, scpi::usb_instruments, system};
use dotbench_model::display::{Family, Part};
use std::path::PathBuf;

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
        let Some(name) = &self.fixture else {
            return print(inventory()).map(|()| 0);
        };
        let (site, part) = self.bench.site(name)?;
        let knows_part = (part.is_some()
            && !site
                .recording()
                .is_some_and(|recording| recording.part_assumed))
            || site.kind() == BenchKind::Virtual;
        // Else the part only sizes the meter's range, so the hungriest one will do for any.
        let part = part
            .or(Part::all().find(|part| part.family() == Family::Scd5510xA))
            .expect("the family has parts");
        let bench = self.bench.open(&site, part, None)?;
        let no_bench = || {
            InputError::new(
                "the model has no bench to check",
                "give `--fixture virtual`, or a fixture file",
            )
        };
        let (builder, recorder) = if self.record.is_some() {
            let (builder, recorder) = bench.record(&[], !knows_part)?;
            (builder, Some(recorder))
        } else {
            (bench.connect().ok_or_else(no_bench)?, None)
        };
        let connection = builder.build();
        refuse_overwriting_inputs(
            self.record.as_deref().into_iter().chain([&*self.picture]),
            &[fixture_file(&site, name)],
        )?;
        let (interrupt, mut printed) = (catch_signals()?, Ok(()));
        let mut tell = |piece: &Piece| {
            if !self.json && printed.is_ok() {
                printed = print(line(piece));
            }
        };
        let (mut pieces, picture) = connection.examine((part, knows_part), &interrupt, &mut tell);
        let saved = picture.map(|picture| {
            match write_file(&self.picture, &encode_jpeg(&picture, usize::MAX)) {
                Ok(()) => Piece::new(
                    "picture",
                    Verdict::Pass,
                    &format!("saved as {}, to aim and focus by", self.picture.display()),
                ),
                Err(failure) => Piece::new(
                    "picture",
                    Verdict::Error,
                    &failure.to_string().replace("\nhelp: ", "\n"),
                ),
            }
        });
        pieces.extend(saved.inspect(&mut tell));
        pieces.extend(
            connection
                .replay_mismatch()
                .map(|lacking| Piece::new("replay", Verdict::Error, &two_lines(&lacking)))
                .inspect(tell),
        );
        let note = match (
            site.recording().is_some(),
            site.kind() == BenchKind::Virtual
                || site
                    .recording()
                    .is_some_and(|recording| recording.simulated.is_some()),
        ) {
            (true, true) => " (a replay of a simulated bench)",
            (true, false) => " (a replay)",
            (false, true) => " (simulated)",
            (false, false) => "",
        };
        let printed = self
            .record
            .as_deref()
            .zip(recorder)
            .map_or(Ok(()), |(path, recorder)| {
                write_file(path, &recorder.finish())
            })
            .and(printed);
        let sound = pieces.iter().all(|piece| piece.verdict != Verdict::Error);
        let (verdict, sentence) = match (interrupt.signal(), sound) {
            (Some(_), _) => (Verdict::Aborted, "interrupted"),
            (None, true) => (Verdict::Pass, "the bench is sound"),
            (None, false) => (Verdict::Error, "the bench is not ready"),
        };

        let printed = printed.and_then(|()| match self.json {
            true => print_json(
                &serde_json::json!({ "format": 1, "verdict": verdict, "bench": site.kind(), "checks": pieces }),
            ),
            false => print(format!("\n{}: {sentence}{note}\n", in_verdict_colour(verdict, verdict.to_string().to_uppercase()))),
        });
        let code = exit_code(verdict, interrupt.signal());
        if code > EXIT_NO_VERDICT {
            Ok(code)
        } else {
            printed.map(|()| code)
        }
    }
}

fn line(piece: &Piece) -> String {
    let help = piece
        .remedy
        .as_deref()
        .map(|remedy| format!("{:24}help: {}\n", "", printable(remedy)))
        .unwrap_or_default();
    format!(
        "{} {:15} {}\n{help}",
        in_verdict_colour(piece.verdict, format_args!("{:7}", piece.verdict)),
        piece.name,
        printable(&piece.found)
    )
}

fn inventory() -> String {
    let chip = |chip: &libftd2xx::DeviceInfo| match chip.device_type {
        libftd2xx::DeviceType::Unknown => {
            format!("one that cannot be read: {}", system::ADVICE.ft232h_access)
        }
        kind => format!(
            "{kind:?}, serial: {} ({})",
            chip.serial_number, chip.description
        ),
    };
    let sections: [(&str, Result<Vec<String>, String>); 4] = [
        (
            "FTDI chips",
            ft232h::attached_chips()
                .map(|chips| chips.iter().map(chip).collect())
                .map_err(|error| two_lines(&error)),
        ),
        (
            "Logic analysers",
            SigrokCli::scan().map_err(|error| two_lines(&error)),
        ),
        (
            "USB instruments",
            Ok(usb_instruments()
                .iter()
                .map(|(address, _)| address.to_string())
                .collect()),
        ),
        ("Serial ports", Ok(system::serial_ports())),
    ];
    let section = |(title, found): (&str, Result<Vec<String>, String>)| {
        let lines = found.unwrap_or_else(|error| error.lines().map(str::to_owned).collect());
        let lines: String = lines
            .iter()
            .map(|line| format!("  {}\n", printable(line)))
            .collect();
        format!(
            "{title}:\n{}",
            if lines.is_empty() { "  none\n" } else { &lines }
        )
    };
    sections.map(section).concat()
        + "\nPut these in a fixture (`dotbench init` writes one), then run `dotbench doctor --fixture FILE`.\n"
}
