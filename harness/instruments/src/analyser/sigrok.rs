//! `sigrok-cli` as a child process.

use super::{AnalyserError, SampleSource, TIME_LIMIT};
use crate::{
    AnalyserSpec,
    child::{Child, Ended, drain},
};
use dotbench_model::units::Hertz;
use std::{path::Path, thread::JoinHandle, time::Duration};

/// It exits with 0 after some errors, such as a samplerate that the device refuses.
fn believed<T: AsRef<[u8]>>(ended: &Ended, output: T) -> Result<T, AnalyserError> {
    let failed = !ended.status.success() || (output.as_ref().is_empty() && !ended.said.is_empty());
    if failed {
        Err(AnalyserError::Failed(ended.cause()))
    } else {
        Ok(output)
    }
}

pub struct SigrokCli {
    spec: AnalyserSpec,
    /// With the thread that reads its samples.
    running: Option<(Child, JoinHandle<Vec<u8>>)>,
}

impl SigrokCli {
    pub fn new(spec: &AnalyserSpec) -> Self {
        Self {
            spec: spec.clone(),
            running: None,
        }
    }

    fn device(&self) -> [String; 2] {
        [
            format!("--driver={}", self.spec.driver),
            format!("--config=samplerate={:.0}", self.spec.samplerate.0),
        ]
    }

    fn ask(program: &Path, arguments: &[String]) -> Result<String, AnalyserError> {
        let ran = Child::run(program.as_ref(), arguments, TIME_LIMIT);
        let (ended, output) = ran
            .map_err(|error| AnalyserError::Start(program.to_owned(), error))?
            .ok_or(AnalyserError::TimedOut)?;
        believed(&ended, output)
    }

    pub fn version(program: &Path) -> Result<String, AnalyserError> {
        Ok(Self::ask(program, &["--version".to_owned()])?
            .lines()
            .next()
            .unwrap_or("sigrok-cli")
            .to_owned())
    }

    /// The devices that it finds, but for its own demonstration and any FTDI chip, which is ours to drive.
    pub fn scan() -> Result<Vec<String>, AnalyserError> {
        let found = Self::ask(Path::new("sigrok-cli"), &["--scan".to_owned()])?;
        Ok(found
            .lines()
            .skip(1)
            .filter(|line| !line.starts_with("demo") && !line.starts_with("ftdi-la"))
            .map(str::to_owned)
            .collect())
    }
}

impl SampleSource for SigrokCli {
    fn start(&mut self, samples: usize) -> Result<(), AnalyserError> {
        // Every channel up to the highest, since some drivers move the bits when there are gaps.
        let channels = &self.spec.channels;
        let highest = channels
            .wired()
            .map(|(_, channel)| channel.number)
            .max()
            .unwrap_or(0);
        let names: Vec<String> = (0..=highest)
            .map(|number| format!("{}{number}", channels.clk_io.prefix))
            .collect();
        let capture = [
            format!("--channels={}", names.join(",")),
            format!("--samples={samples}"),
            "--output-format=binary".to_owned(),
        ];
        let (program, arguments) = (&self.spec.program, [&self.device()[..], &capture].concat());
        let (child, output) = Child::start(program.as_ref(), &arguments)
            .map_err(|error| AnalyserError::Start(program.clone(), error))?;
        self.running = Some((child, drain(output, 4 * samples + 1)));
        Ok(())
    }

    fn poll(&mut self) -> Result<Option<Vec<u8>>, AnalyserError> {
        let ended = self
            .running
            .as_mut()
            .and_then(|(child, output)| child.wait(Duration::ZERO, || output.is_finished()));
        let running = self.running.take_if(|_| ended.is_some());
        ended
            .zip(running)
            .map(|(ended, (_, output))| believed(&ended, output.join().unwrap_or_default()))
            .transpose()
    }

    fn rate(&mut self) -> Result<Hertz, AnalyserError> {
        let said = Self::ask(
            &self.spec.program,
            &[
                &self.device()[..],
                &["--get".to_owned(), "samplerate".to_owned()],
            ]
            .concat(),
        )?;
        let rate = said.trim().parse().map(Hertz).ok().or(said.parse().ok());
        rate.filter(|rate| (1e3..=1e10).contains(&rate.0))
            .ok_or(AnalyserError::Failed(said))
    }

    fn stop(&mut self) {
        self.running = None;
    }
}
