//! An emulated logic analyser, which delivers raw samples as `sigrok-cli` does.
//!
//! A sample is one byte. Its bits D0 to D4 are CLK I/O, SDCLK, DATA, LOAD and RST, as probed at the
//! socket. While a capture runs, the bench only records each change of the levels. The samples are
//! rendered from that trace once the simulated time has passed the capture's end.

use crate::{
    bench_state::{BenchState, SharedBenchState, TracePoint},
    faults::BenchFaultKind,
    pins::{DATA, LOAD, RST, SDCLK},
};
use dotbench_instruments::analyser::{AnalyserError, SampleSource};
use dotbench_model::units::Hertz;

/// The time from starting `sigrok-cli` until its first sample. It is assumed.
const START_UP_NS: f64 = 100e6;
/// The time that passes each time that the host polls an unfinished capture.
const POLL_INTERVAL_NS: f64 = 1e6;

/// The bit of a sample that shows CLK I/O.
const CLK_IO_CHANNEL: u8 = 1 << 0;
/// Each probed pin of the socket, with the bit of a sample that shows it.
const PIN_CHANNELS: [(u16, u8); 4] = [
    (SDCLK, 1 << 1),
    (DATA, 1 << 2),
    (LOAD, 1 << 3),
    (RST, 1 << 4),
];
/// The bits of all five channels.
const ALL_CHANNELS: u8 = 0b1_1111;

/// With `analyser-rounds`, the sample rate must be this frequency divided by a whole number.
const ROUNDING_BASE_CLOCK_HZ: f64 = 100e6;
/// With `analyser-noisy`, the last [`NOISE_BURST_SAMPLES`] of each block of this length are
/// inverted.
const NOISE_PERIOD_SAMPLES: usize = 2048;
const NOISE_BURST_SAMPLES: usize = 8;
/// With `analyser-overruns`, the stream is padded to a multiple of this length.
const OVERRUN_BLOCK_BYTES: usize = 1 << 14;

/// The emulated analyser, with the capture that was last started.
pub(crate) struct SimulatedAnalyser {
    state: SharedBenchState,
    sample_period_ns: f64,
    /// The simulated time of the capture's first sample.
    first_sample_ns: f64,
    /// The number of samples that the capture was asked for.
    sample_count: usize,
}

impl SimulatedAnalyser {
    /// Returns an analyser that is set to this sample rate, or to the next one that it supports.
    pub(crate) fn new(state: SharedBenchState, requested_rate: Hertz) -> Self {
        let mut rate_hz = requested_rate.0;
        if state.borrow().has_fault(BenchFaultKind::AnalyserRounds) {
            let divisor = (ROUNDING_BASE_CLOCK_HZ / rate_hz).floor();
            rate_hz = ROUNDING_BASE_CLOCK_HZ / divisor;
        }
        Self {
            state,
            sample_period_ns: 1e9 / rate_hz,
            first_sample_ns: 0.0,
            sample_count: 0,
        }
    }

    fn capture_end_ns(&self) -> f64 {
        self.first_sample_ns + self.sample_count as f64 * self.sample_period_ns
    }

    /// Returns the index of the first sample at or after a time, limited to `0..=sample_count`.
    fn sample_index(&self, time_ns: f64) -> usize {
        let index = ((time_ns - self.first_sample_ns) / self.sample_period_ns).ceil();
        // The cast turns a negative index into zero.
        (index as usize).min(self.sample_count)
    }

    /// Returns the samples of the finished capture, as an analyser with no fault would send them.
    fn render(&self, state: &mut BenchState) -> Vec<u8> {
        let mut samples = vec![0; self.sample_count];
        if let Some(trace) = &state.analyser_trace {
            self.render_bus(trace, &mut samples);
        }
        let clock_probe_is_open = state.trigger_fault(BenchFaultKind::ProbeLoose)
            || state.trigger_fault(BenchFaultKind::ContactLost);
        if !clock_probe_is_open {
            self.render_clock(state, &mut samples);
        }
        samples
    }

    /// Writes SDCLK, DATA, LOAD and RST into the samples.
    fn render_bus(&self, trace: &[TracePoint], samples: &mut [u8]) {
        for (index, point) in trace.iter().enumerate() {
            let start = self.sample_index(point.time_ns);
            let end = match trace.get(index + 1) {
                Some(next) => self.sample_index(next.time_ns),
                None => self.sample_count,
            };
            // The FT232H's commands act ahead of the bench's time, so the trace is not always in
            // order. A point that is followed by an earlier one covers no samples.
            if start < end {
                samples[start..end].fill(sample_of(point.levels));
            }
        }
    }

    /// Adds CLK I/O to the samples. It is a square wave that is high in the second half of each
    /// cycle.
    fn render_clock(&self, state: &BenchState, samples: &mut [u8]) {
        for clipped in state
            .socket
            .intervals_between(self.first_sample_ns, self.capture_end_ns())
        {
            if clipped.interval.clock_hz <= 0.0 {
                continue;
            }
            let period_ns = 1e9 / clipped.interval.clock_hz;
            let index_at = |cycles: f64| {
                self.sample_index((cycles * period_ns).clamp(clipped.from_ns, clipped.to_ns))
            };
            let first_cycle = (clipped.from_ns / period_ns) as u64;
            let last_cycle = (clipped.to_ns / period_ns) as u64;
            for cycle in first_cycle..=last_cycle {
                let rise = index_at(cycle as f64 + 0.5);
                let fall = index_at(cycle as f64 + 1.0);
                for sample in &mut samples[rise..fall] {
                    *sample |= CLK_IO_CHANNEL;
                }
            }
        }
    }
}

/// Returns the sample that shows these levels of the socket, with CLK I/O low.
fn sample_of(levels: u16) -> u8 {
    let mut sample = 0;
    for (pin, channel) in PIN_CHANNELS {
        if levels & pin != 0 {
            sample |= channel;
        }
    }
    sample
}

/// Returns the bytes that the analyser sends for these samples, after any faults of its stream.
fn apply_stream_faults(state: &mut BenchState, mut samples: Vec<u8>) -> Vec<u8> {
    if state.trigger_fault(BenchFaultKind::AnalyserShort) {
        samples.truncate(samples.len() / 10);
    }
    if state.trigger_fault(BenchFaultKind::AnalyserNoisy) {
        for block in samples.chunks_mut(NOISE_PERIOD_SAMPLES) {
            for sample in block
                .iter_mut()
                .skip(NOISE_PERIOD_SAMPLES - NOISE_BURST_SAMPLES)
            {
                *sample ^= ALL_CHANNELS;
            }
        }
    }
    if state.trigger_fault(BenchFaultKind::AnalyserOverruns) {
        let mut bytes: Vec<u8> = samples.iter().flat_map(|&sample| [sample, 0]).collect();
        bytes.resize(bytes.len().next_multiple_of(OVERRUN_BLOCK_BYTES), 0);
        bytes
    } else if state.trigger_fault(BenchFaultKind::AnalyserWide) {
        samples
            .iter()
            .flat_map(|&sample| [sample, 0, 0, 0])
            .collect()
    } else {
        samples
    }
}

impl SampleSource for SimulatedAnalyser {
    fn start(&mut self, sample_count: usize) -> Result<(), AnalyserError> {
        let state = &mut *self.state.borrow_mut();
        state.begin_call();
        if state.trigger_fault(BenchFaultKind::AnalyserMissing) {
            return Err(AnalyserError::Failed("No devices found.".to_owned()));
        }
        self.first_sample_ns = state.now_ns + START_UP_NS;
        self.sample_count = sample_count;
        let initial_levels = TracePoint {
            time_ns: state.now_ns,
            levels: state.socket.levels,
        };
        state.analyser_trace = Some(vec![initial_levels]);
        Ok(())
    }

    fn poll(&mut self) -> Result<Option<Vec<u8>>, AnalyserError> {
        let state = &mut *self.state.borrow_mut();
        if state.now_ns < self.capture_end_ns()
            || state.trigger_fault(BenchFaultKind::AnalyserHangs)
        {
            state.now_ns += POLL_INTERVAL_NS;
            return Ok(None);
        }
        let samples = self.render(state);
        Ok(Some(apply_stream_faults(state, samples)))
    }

    fn rate(&mut self) -> Result<Hertz, AnalyserError> {
        Ok(Hertz(1e9 / self.sample_period_ns))
    }

    fn stop(&mut self) {
        self.state.borrow_mut().analyser_trace = None;
    }
}
