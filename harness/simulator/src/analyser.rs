//! An analyser's raw samples, a byte each: D0 is CLK I/O, then SDCLK, DATA, LOAD and RST.

use super::{
    VirtualBench,
    bench_state::World,
    chip::{DATA, LOAD, RST, SDCLK},
    mishap::Trouble,
};
use dotbench_instruments::analyser::{AnalyserError, SampleSource};
use dotbench_model::units::Hertz;

/// What each start of sigrok-cli costs.
const START_NS: f64 = 100e6;
const POLL_NS: f64 = 1e6;

pub(super) struct Analyser {
    bench: VirtualBench,
    sample_ns: f64,
    /// When the first sample is taken.
    origin: f64,
    samples: usize,
}

impl Analyser {
    pub(super) fn new(bench: VirtualBench, rate: f64) -> Self {
        let rate = if bench.0.borrow().has(Trouble::AnalyserRounds) {
            100e6 / (100e6 / rate).floor()
        } else {
            rate
        };
        Self {
            bench,
            sample_ns: 1e9 / rate,
            origin: 0.0,
            samples: 0,
        }
    }

    fn end(&self) -> f64 {
        self.origin + self.samples as f64 * self.sample_ns
    }

    fn render(&self, world: &mut World) -> Vec<u8> {
        let mut samples = vec![0; self.samples];
        let index =
            |time: f64| (((time - self.origin) / self.sample_ns).ceil() as usize).min(self.samples);
        let trace = world.trace.as_deref().unwrap_or_default();
        let ends = trace
            .iter()
            .skip(1)
            .map(|(time, _)| *time)
            .chain([f64::INFINITY]);
        for (&(start, pins), end) in trace.iter().zip(ends) {
            let channels = (pins & (SDCLK | DATA)) << 1 | pins & (LOAD | RST);
            samples[index(start)..index(end).max(index(start))].fill(channels as u8);
        }
        if world.suffers(Trouble::ProbeLoose) || world.suffers(Trouble::ContactLost) {
            return samples;
        }
        for (span, from, to) in world
            .socket
            .between(self.origin, self.end())
            .filter(|(span, ..)| span.clock_hz > 0.0)
        {
            let period = 1e9 / span.clock_hz;
            for cycle in (from / period) as u64..=(to / period) as u64 {
                let [rise, fall] = [0.5, 1.0]
                    .map(|phase| index(((cycle as f64 + phase) * period).clamp(from, to)));
                samples[rise..fall]
                    .iter_mut()
                    .for_each(|sample| *sample |= 1);
            }
        }
        samples
    }
}

impl SampleSource for Analyser {
    fn start(&mut self, samples: usize) -> Result<(), AnalyserError> {
        let world = &mut *self.bench.0.borrow_mut();
        world.call();
        if world.suffers(Trouble::AnalyserMissing) {
            return Err(AnalyserError::Failed("No devices found.".to_owned()));
        }
        (self.origin, self.samples) = (world.now + START_NS, samples);
        world.trace = Some(vec![(world.now, world.socket.pins)]);
        Ok(())
    }

    fn poll(&mut self) -> Result<Option<Vec<u8>>, AnalyserError> {
        let world = &mut *self.bench.0.borrow_mut();
        if world.now < self.end() || world.suffers(Trouble::AnalyserHangs) {
            world.now += POLL_NS;
            return Ok(None);
        }
        let mut samples = self.render(world);
        if world.suffers(Trouble::AnalyserShort) {
            samples.truncate(self.samples / 10);
        }
        if world.suffers(Trouble::AnalyserNoisy) {
            samples
                .chunks_mut(2048)
                .flat_map(|chunk| chunk.iter_mut().skip(2040))
                .for_each(|sample| *sample ^= 0x1F);
        }
        if world.suffers(Trouble::AnalyserOverruns) {
            samples = samples.iter().flat_map(|sample| [*sample, 0]).collect();
            samples.resize(samples.len().next_multiple_of(1 << 14), 0);
        } else if world.suffers(Trouble::AnalyserWide) {
            samples = samples
                .iter()
                .flat_map(|sample| [*sample, 0, 0, 0])
                .collect();
        }
        Ok(Some(samples))
    }

    fn rate(&mut self) -> Result<Hertz, AnalyserError> {
        Ok(Hertz(1e9 / self.sample_ns))
    }

    fn stop(&mut self) {
        self.bench.0.borrow_mut().trace = None;
    }
}
