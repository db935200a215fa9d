//! `dotbench decode`.

mod ambiguity;
mod expected;
mod listing;

use super::{
    CommandError, CommandResult, exit_code,
    output::{json_line, print, refuse_overwriting_inputs, write_file},
    parse_argument,
};
use crate::builtin::SCENARIOS;
use dotbench_capture::{
    comparison::Against,
    decode::{follow, modules},
    file::{Capture, Options, unit},
    mapping::{Choice, choose},
    result::{Decoding, Mounting, State},
    verdict::decoding,
};
use dotbench_engine::scenario::{Location, Scenario, Target, compile};
use dotbench_input::InputError;
use dotbench_model::{
    decoder::DecoderEvent,
    display::{Part, Rotation},
    units::{Hertz, Seconds, Volts},
};
use dotbench_report::{decode_junit, decode_text, refusal_junit};
use listing::Listing;
use std::{
    cell::OnceCell,
    ops::ControlFlow,
    path::{Path, PathBuf},
};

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
    /// Which channel is which, of sdclk, data, load, reset and clk_io: also load=D3+D5 for a cascade, and reset=none
    #[arg(long, value_name = "LINE=CHANNEL", value_delimiter = ',')]
    channels: Vec<String>,
    /// The rate at which it was sampled, if the file does not say
    #[arg(long, value_name = "RATE", value_parser = parse_argument::<Hertz>)]
    samplerate: Option<Hertz>,
    /// What its times count, such as ns or 10ns, if the file does not say
    #[arg(long, value_name = "UNIT", value_parser = |text: &str| unit(text).map(Seconds).ok_or("use s, ms, us, ns or ps, or a time such as 10ns"))]
    time_unit: Option<Seconds>,
    /// The volts that part low from high, such as 2.5V. Else halfway between each channel's levels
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
    /// Draw each frame on the way
    #[arg(long)]
    frames: bool,
    /// Print the result as a line of JSON, after one for each word or frame that is asked for
    #[arg(long)]
    json: bool,
    /// Write JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// That of `against`, which may come through a pipe.
    #[arg(skip)]
    scenario: OnceCell<Scenario>,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let inputs: Vec<&Path> = self
            .against
            .as_deref()
            .into_iter()
            .chain([self.capture.as_path()])
            .collect();
        refuse_overwriting_inputs(self.junit.as_deref(), &inputs)?;
        let decoded = self.decode();
        let written = self.junit.as_deref().map_or(Ok(()), |path| match &decoded {
            Ok(decoding) => write_file(path, &decode_junit(decoding)),
            Err(failure) => write_file(path, &refusal_junit(self.part, &failure.to_string())),
        });
        let decoding = decoded?;
        written?;
        print(if self.json {
            json_line(&decoding)
        } else {
            decode_text(&decoding, self.part)
        })?;
        Ok(exit_code(
            dotbench_report::decode_verdict(decoding.verdict),
            None,
        ))
    }

    fn options(&self) -> Options {
        Options {
            rate: self.samplerate,
            time_unit: self.time_unit,
            threshold: self.threshold,
        }
    }

    fn against(&self, mounting: Mounting) -> Result<Option<Against>, InputError> {
        let Some((path, scenario)) = self.against.as_ref().zip(self.scenario.get()) else {
            return Ok(None);
        };
        let program = compile(
            scenario,
            Target {
                modules: mounting.modules,
                ..Target::single(self.part)
            },
        )?;
        let nothing = || {
            let problem = format!("the scenario expects no state of the {}", self.part);
            InputError::new(problem, "give it an `expect` step, and check its `parts:`")
                .in_file(path.display())
        };
        let states = program.expected_states(dotbench_model::display::Panel::new(
            mounting.part,
            mounting.modules,
        ));
        let states = states
            .into_iter()
            .map(|state| (state.step, expected::expected(state)))
            .collect();
        Against::new(program.name, states, mounting)
            .ok_or_else(nothing)
            .map(Some)
    }

    fn decode(&self) -> Result<Decoding, CommandError> {
        if let Some(path) = &self.against {
            self.scenario.set(SCENARIOS.load(path)?).ok();
        }
        let mut capture = Capture::open(&self.capture, self.options())?;
        let unit = ambiguity::settle_unit(self, &mut capture)?;
        let found = choose(&capture, &self.channels)?;
        // Nothing is listed of a reading that may yet be put in doubt.
        let mut decoding = self.judge(&capture, &found.choices, found.doubts.is_empty())?;
        let notes = ambiguity::settle_lines(self, &capture, &found, &decoding)?;
        if !found.doubts.is_empty() && (self.words || self.frames) {
            decoding = self.judge(&capture, &found.choices, true)?;
        }
        decoding.notes.extend(unit.into_iter().chain(notes));
        Ok(decoding)
    }

    /// One pass over the capture. With `lists`, it prints what `--words` and `--frames` ask for.
    fn judge(
        &self,
        capture: &Capture,
        choices: &[Choice],
        lists: bool,
    ) -> Result<Decoding, CommandError> {
        let mounting = Mounting {
            part: self.part,
            modules: modules(choices),
            rotation: self.rotate.unwrap_or_default(),
        };
        let (mut against, timebase) = (self.against(mounting)?, capture.timebase());
        let listing = Listing {
            words: self.words,
            frames: self.frames,
            json: self.json,
            mounting,
            shown: State::default(),
        };
        let mut listing = (lists && (self.words || self.frames)).then_some(listing);
        let (mut text, mut printed) = (String::new(), Ok(()));
        let decoded = follow(capture, self.part, choices, |at, seen| {
            let at = timebase.seconds(at);
            if let (DecoderEvent::Frame(models), Some(against)) = (seen, &mut against) {
                against.see(at, models);
            }
            if let Some(listing) = &mut listing {
                text.extend(listing.entry(at, seen));
                if text.len() > 1 << 16 && printed.is_ok() {
                    printed = print(std::mem::take(&mut text));
                }
            }
            if printed.is_ok() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        printed.and_then(|()| print(text))?;
        Ok(decoding(
            capture.name(),
            timebase,
            mounting,
            choices.to_vec(),
            decoded?,
            against.map(Against::finish),
        ))
    }
}
