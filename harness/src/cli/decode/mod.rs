//! `dotbench decode`: shows what a capture would display, and checks it against the datasheets.
//!
//! The decoding itself is in `dotbench_capture`. This module decides how many times to decode
//! the capture, because a file may leave its unit of time or some of its channels uncertain:
//!
//! - `settings` decodes the capture once, with one channel mapping.
//! - `ambiguity` repeats that for each possibility, and asks the user if the verdicts differ.
//! - `expected` turns the scenario of `--against` into the states that the capture must show.
//! - `listing` prints `--words` and `--frames` while the capture is decoded.

mod ambiguity;
mod expected;
mod listing;
mod settings;

use super::{
    CommandError, CommandResult, exit_code,
    output::{json_line, print, refuse_overwriting_inputs, write_file},
    parse_argument,
};
use ambiguity::{check_alternative_mappings, resolve_time_unit};
use dotbench_capture::{
    DecodeResult,
    file::{CaptureFile, ReadOptions, parse_time_unit},
    mapping::find_channel_mapping,
};
use dotbench_model::{
    display::{Part, Rotation},
    units::{Hertz, Seconds, Volts},
};
use dotbench_report::{decode_error_junit, decode_junit, decode_text, decode_verdict};
use expected::ScenarioToMatch;
use listing::ListingOptions;
use settings::DecodeSettings;
use std::path::{Path, PathBuf};

/// Show what a capture or a simulation would display, and what in it breaks the datasheet
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dotbench decode boot.sr --part SCD5583A\n  dotbench decode sim.vcd --part SCD55104A --against boot.yaml --junit results.xml"
)]
pub(super) struct Args {
    /// A sigrok .sr, a VCD, an FST, or a CSV of levels or volts; any of them may be gzipped
    capture: PathBuf,
    /// The part number, such as SCD5583A
    #[arg(long, value_parser = parse_argument::<Part>)]
    part: Part,
    /// The channel of sdclk, data, load, reset or clk_io; use load=D3+D5 for a cascade, and
    /// reset=none if RST was not captured
    #[arg(long, value_name = "LINE=CHANNEL", value_delimiter = ',')]
    channels: Vec<String>,
    /// The rate at which it was sampled, if the file does not say
    #[arg(long, value_name = "RATE", value_parser = parse_argument::<Hertz>)]
    samplerate: Option<Hertz>,
    /// The unit of its times, such as ns or 10ns, if the file does not say
    #[arg(long, value_name = "UNIT", value_parser = parse_time_unit_argument)]
    time_unit: Option<Seconds>,
    /// The voltage that separates low from high, such as 2.5V. The default is halfway between each
    /// channel's levels
    #[arg(long, value_name = "VOLTS", value_parser = parse_argument::<Volts>)]
    threshold: Option<Volts>,
    /// Read a display that is mounted turned clockwise by 90, 180 or 270 degrees
    #[arg(long, value_name = "DEGREES", value_parser = parse_argument::<Rotation>)]
    rotate: Option<Rotation>,
    /// Pass only if the capture shows this scenario's expected states, in order
    #[arg(long, value_name = "SCENARIO")]
    against: Option<PathBuf>,
    /// List each word, with its time and meaning
    #[arg(long)]
    words: bool,
    /// Draw each frame that the display shows
    #[arg(long)]
    frames: bool,
    /// Print the result as a line of JSON, after one for each word or frame that is asked for
    #[arg(long)]
    json: bool,
    /// Write JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

fn parse_time_unit_argument(text: &str) -> Result<Seconds, &'static str> {
    parse_time_unit(text)
        .map(Seconds)
        .ok_or("use s, ms, us, ns or ps, or a time such as 10ns")
}

impl Args {
    /// Runs the command, and returns its exit code.
    pub(super) fn run(self) -> CommandResult {
        let mut inputs: Vec<&Path> = vec![&self.capture];
        inputs.extend(self.against.as_deref());
        refuse_overwriting_inputs(self.junit.as_deref(), &inputs)?;

        let result = match self.decode() {
            Ok(result) => result,
            Err(error) => {
                // The report is replaced even now, so that CI does not read the result of an
                // earlier run. If that fails too, the first error is the one to show.
                if let Some(path) = &self.junit {
                    write_file(path, &decode_error_junit(self.part, &error.to_string())).ok();
                }
                return Err(error);
            }
        };
        if let Some(path) = &self.junit {
            write_file(path, &decode_junit(&result))?;
        }
        print(if self.json {
            json_line(&result)
        } else {
            decode_text(&result, self.part)
        })?;
        Ok(exit_code(decode_verdict(result.verdict), None))
    }

    /// Decodes the capture, and prints any listing. Fails with a question if the verdict depends on
    /// a guess.
    fn decode(&self) -> Result<DecodeResult, CommandError> {
        let scenario = match &self.against {
            Some(path) => Some(ScenarioToMatch::load(path)?),
            None => None,
        };
        let settings = DecodeSettings {
            part: self.part,
            rotation: self.rotate.unwrap_or_default(),
            scenario,
        };
        let read_options = ReadOptions {
            sample_rate: self.samplerate,
            time_unit: self.time_unit,
            threshold: self.threshold,
        };
        let listing = self.listing_options();

        let mut capture = CaptureFile::open(&self.capture, read_options)?;
        let time_unit_note =
            resolve_time_unit(&settings, &mut capture, read_options, &self.channels)?;
        let found = find_channel_mapping(&capture, &self.channels)?;

        let mut mapping_notes = Vec::new();
        let mut result;
        if found.alternatives.is_empty() {
            result = settings.decode(&capture, &found.mapping, listing)?;
        } else {
            // The command may still end with a question, so nothing is listed until that is ruled
            // out.
            result = settings.decode(&capture, &found.mapping, None)?;
            mapping_notes = check_alternative_mappings(&settings, &capture, &found, &result)?;
            if listing.is_some() {
                result = settings.decode(&capture, &found.mapping, listing)?;
            }
        }
        result.notes.extend(time_unit_note);
        result.notes.extend(mapping_notes);
        Ok(result)
    }

    /// Returns what to list during the decoding, or `None` if nothing was asked for.
    fn listing_options(&self) -> Option<ListingOptions> {
        if !self.words && !self.frames {
            return None;
        }
        Some(ListingOptions {
            list_words: self.words,
            list_frames: self.frames,
            as_json: self.json,
        })
    }
}
