//! A real logic analyser, through the program `sigrok-cli`.
//!
//! Each capture runs the program once, and reads raw samples from its standard output.

use super::{driver::ANALYSER_TIMEOUT, unpack::MAX_SAMPLE_WIDTH};
use crate::{
    child::{ChildProcess, Exit, read_in_background},
    error::AnalyserError,
    fixture::AnalyserSpec,
    transports::SampleSource,
};
use dotbench_model::units::Hertz;
use std::{io, ops::RangeInclusive, path::Path, thread::JoinHandle, time::Duration};

/// The numbers that are believed to be a sample rate, in hertz, when `sigrok-cli` prints one.
const PLAUSIBLE_RATES_HZ: RangeInclusive<f64> = 1e3..=1e10;

/// A logic analyser that `sigrok-cli` drives.
pub struct SigrokCli {
    spec: AnalyserSpec,
    capture: Option<RunningCapture>,
}

/// A capture in progress. Dropping it kills the program.
struct RunningCapture {
    process: ChildProcess,
    /// The thread that collects the program's standard output.
    sample_reader: JoinHandle<Vec<u8>>,
}

impl SigrokCli {
    pub(crate) fn new(spec: &AnalyserSpec) -> Self {
        Self {
            spec: spec.clone(),
            capture: None,
        }
    }

    /// Returns the first line that `program --version` prints.
    pub fn version(program: &Path) -> Result<String, AnalyserError> {
        let output = run_sigrok(program, &["--version".to_owned()])?;
        Ok(output.lines().next().unwrap_or("sigrok-cli").to_owned())
    }

    /// Returns a line for each analyser that `sigrok-cli --scan` finds.
    ///
    /// It leaves out sigrok's demo device, and FTDI chips, since the bench's own FT232H is one.
    pub fn scan() -> Result<Vec<String>, AnalyserError> {
        let output = run_sigrok(Path::new("sigrok-cli"), &["--scan".to_owned()])?;
        // The first line is a heading.
        let devices = output.lines().skip(1);
        Ok(devices
            .filter(|line| !line.starts_with("demo") && !line.starts_with("ftdi-la"))
            .map(str::to_owned)
            .collect())
    }

    /// Returns the arguments that select the device and its sample rate.
    fn device_arguments(&self) -> Vec<String> {
        vec![
            format!("--driver={}", self.spec.driver),
            format!("--config=samplerate={:.0}", self.spec.samplerate.0),
        ]
    }

    /// Returns the channels to enable, such as `D0,D1,D2`.
    ///
    /// Every channel up to the highest wired one is included. If there were gaps, some drivers
    /// would move the channels to other bits of a sample.
    fn channel_list(&self) -> String {
        let channels = &self.spec.channels;
        let highest = channels
            .wired()
            .map(|(_, channel)| channel.number)
            .max()
            .unwrap_or(0);
        let names: Vec<String> = (0..=highest)
            .map(|number| format!("{}{number}", channels.clk_io.prefix))
            .collect();
        names.join(",")
    }
}

impl SampleSource for SigrokCli {
    fn start(&mut self, samples: usize) -> Result<(), AnalyserError> {
        let mut arguments = self.device_arguments();
        arguments.push(format!("--channels={}", self.channel_list()));
        arguments.push(format!("--samples={samples}"));
        arguments.push("--output-format=binary".to_owned());
        let program = &self.spec.program;
        let (process, stdout) = ChildProcess::start(program.as_ref(), &arguments)
            .map_err(|cause| cannot_start(program, cause))?;
        // The extra byte stops a longer stream from being cut to the exact length of the widest
        // samples, which the unpacker would take as evidence of that width.
        let sample_reader = read_in_background(stdout, MAX_SAMPLE_WIDTH * samples + 1);
        self.capture = Some(RunningCapture {
            process,
            sample_reader,
        });
        Ok(())
    }

    fn poll(&mut self) -> Result<Option<Vec<u8>>, AnalyserError> {
        let Some(mut capture) = self.capture.take() else {
            return Ok(None);
        };
        let Some(exit) = capture
            .process
            .wait(Duration::ZERO, || capture.sample_reader.is_finished())
        else {
            self.capture = Some(capture);
            return Ok(None);
        };
        let bytes = capture.sample_reader.join().unwrap_or_default();
        check_success(&exit, &bytes)?;
        Ok(Some(bytes))
    }

    fn rate(&mut self) -> Result<Hertz, AnalyserError> {
        let mut arguments = self.device_arguments();
        arguments.extend(["--get".to_owned(), "samplerate".to_owned()]);
        let output = run_sigrok(&self.spec.program, &arguments)?;
        match parse_rate(&output) {
            Some(rate) if PLAUSIBLE_RATES_HZ.contains(&rate.0) => Ok(rate),
            _ => Err(AnalyserError::Failed(output)),
        }
    }

    fn stop(&mut self) {
        self.capture = None;
    }
}

/// Parses a plain number of hertz, or a frequency with a unit such as `24 MHz`.
fn parse_rate(text: &str) -> Option<Hertz> {
    match text.trim().parse::<f64>() {
        Ok(hertz) => Some(Hertz(hertz)),
        Err(_) => text.parse::<Hertz>().ok(),
    }
}

/// Runs `sigrok-cli` to its end, and returns its standard output.
fn run_sigrok(program: &Path, arguments: &[String]) -> Result<String, AnalyserError> {
    let output = ChildProcess::run(program.as_ref(), arguments, ANALYSER_TIMEOUT)
        .map_err(|cause| cannot_start(program, cause))?
        .ok_or(AnalyserError::TimedOut(ANALYSER_TIMEOUT))?;
    check_success(&output.exit, output.stdout.as_bytes())?;
    Ok(output.stdout)
}

/// Checks that a run of `sigrok-cli` succeeded.
///
/// The program exits with 0 after some errors, such as a sample rate that the device refuses. So a
/// run that printed an error and no output has failed too.
fn check_success(exit: &Exit, stdout: &[u8]) -> Result<(), AnalyserError> {
    let printed_only_errors = stdout.is_empty() && !exit.stderr.is_empty();
    if !exit.status.success() || printed_only_errors {
        return Err(AnalyserError::Failed(exit.reason()));
    }
    Ok(())
}

fn cannot_start(program: &Path, cause: io::Error) -> AnalyserError {
    AnalyserError::CannotStart {
        program: program.to_owned(),
        cause,
    }
}
