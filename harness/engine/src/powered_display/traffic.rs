//! Checks the wires at full speed, by sending known words and decoding what the analyser sees of
//! them.

use super::{
    clock_probe::{Capture, ClockProbe},
    driver::Driver,
    stop::StopReason,
};
use dotbench_instruments::{
    BenchError, Fixture, WireFault,
    ft232h::{actual_sdclk, word_duration},
};
use dotbench_model::{
    decoder::{
        CLK_IO, DATA, Decoder, DecoderEvent, LOAD, LineLevels, Problem, RST, SDCLK, Severity,
        Timebase,
    },
    display::Part,
};
use std::time::Duration;

/// Words that every part accepts, with the dimmest brightness first. Among them, every bit takes
/// both levels, and DATA both rises and falls between each two neighbouring bits. The one exception
/// is that no word has bit 4 low and bit 5 high.
const TEST_WORDS: [u8; 8] = [0xF6, 0x0A, 0x35, 0x4A, 0x75, 0x8F, 0x10, 0xC0];

/// The test words go in bursts that are a USB round trip apart. A burst holds them this many times.
const REPEATS_PER_BURST: usize = 3;

/// A capture may fall between two bursts, so longer ones are tried until one meets a burst.
const CAPTURE_LENGTHS: [Duration; 3] = [
    Duration::from_millis(8),
    Duration::from_millis(40),
    Duration::from_millis(200),
];

/// With fewer samples in a period of SDCLK, the analyser itself would misread words.
const MIN_SAMPLES_PER_SDCLK_PERIOD: f64 = 4.0;

/// The bits of a sample that hold the bus lines.
#[derive(Clone, Copy)]
struct BusMasks {
    sdclk: u16,
    data: u16,
    load: u16,
}

impl BusMasks {
    /// Returns `None` unless the analyser is on all three lines, and is fast enough to follow
    /// words.
    fn of(fixture: &Fixture) -> Option<Self> {
        let analyser = fixture.file.analyser.as_ref()?;
        if analyser.samplerate.0 < MIN_SAMPLES_PER_SDCLK_PERIOD * actual_sdclk(fixture.sdclk()).0 {
            return None;
        }
        let channels = &analyser.channels;
        Some(Self {
            sdclk: channels.sdclk.as_ref()?.mask(),
            data: channels.data.as_ref()?.mask(),
            load: channels.load.as_ref()?.mask(),
        })
    }

    /// Converts a sample to the decoder's set of high lines. RST is given as high although the
    /// display is held in reset, since the decoder would otherwise ignore the words.
    fn high_lines(self, sample: u16) -> u32 {
        let mut high = RST;
        for (mask, line) in [(self.sdclk, SDCLK), (self.data, DATA), (self.load, LOAD)] {
            if sample & mask != 0 {
                high |= line;
            }
        }
        high
    }
}

/// Returns whether the fixture's analyser can follow the words on the bus.
pub(crate) fn can_decode_traffic(fixture: &Fixture) -> bool {
    BusMasks::of(fixture).is_some()
}

/// Returns how many words arrived as they were sent, which is 0 if no capture met a burst.
///
/// The display is held in reset meanwhile, so that a corrupt word cannot harm it. It is left reset.
pub(super) fn check(driver: &mut Driver<'_>, probe: &mut ClockProbe) -> Result<usize, StopReason> {
    let Some(masks) = BusMasks::of(driver.fixture()) else {
        return Ok(0);
    };
    driver.restart();
    driver.change_levels(|levels| levels.reset = false);
    let result = capture_until_words_are_seen(driver, probe, masks);
    driver.restart();
    result
}

fn capture_until_words_are_seen(
    driver: &mut Driver<'_>,
    probe: &mut ClockProbe,
    masks: BusMasks,
) -> Result<usize, StopReason> {
    let burst = TEST_WORDS.repeat(REPEATS_PER_BURST);
    let sdclk = driver.fixture().sdclk();
    let burst_duration = word_duration(sdclk) * burst.len() as u32;
    for length in CAPTURE_LENGTHS {
        let capture = probe.capture(driver, length + burst_duration, &burst)?;
        let traffic = Traffic::decode(&capture, masks, driver.panel().part());
        if let Some(corruption) = traffic.describe_corruption() {
            let fault = WireFault::CorruptWords(actual_sdclk(sdclk).to_string(), corruption);
            return Err(BenchError::Wiring(fault).into());
        }
        if traffic.words.len() >= TEST_WORDS.len() {
            return Ok(traffic.words.len());
        }
    }
    Ok(0)
}

/// What the decoder made of a capture.
struct Traffic {
    words: Vec<u8>,
    problems: Vec<Problem>,
}

/// A word that did not arrive as it was sent.
struct Mismatch {
    sent: u8,
    seen: u8,
}

impl Traffic {
    fn decode(capture: &Capture, masks: BusMasks, part: Part) -> Self {
        let mut words = Vec::new();
        let mut collect = |_, event: DecoderEvent<'_>| {
            if let DecoderEvent::Word { byte: word, .. } = event {
                words.push(word);
            }
        };

        let mut decoder = Decoder::new(part, Timebase::sampled(capture.sample_rate));
        let bus_mask = masks.sdclk | masks.data | masks.load;
        let mut tick = 0;
        for steady in capture.samples.chunk_by(|a, b| (a ^ b) & bus_mask == 0) {
            let levels = LineLevels {
                at: tick,
                high: masks.high_lines(steady[0]),
                unknown: CLK_IO,
            };
            decoder.step(levels, &mut collect);
            tick += steady.len() as i64;
        }
        let problems = decoder.finish(tick, &mut collect).problems;
        Self { words, problems }
    }

    /// Describes the first wrong word, or else the first timing error.
    fn describe_corruption(&self) -> Option<String> {
        // The capture may begin anywhere in a burst, so the best alignment is used.
        let alignments = 0..TEST_WORDS.len();
        let best = alignments
            .min_by_key(|start| self.mismatches(*start).count())
            .unwrap_or(0);
        if let Some(Mismatch { sent, seen }) = self.mismatches(best).next() {
            return Some(format!("{sent:02X} arrives as {seen:02X}"));
        }
        let error = self
            .problems
            .iter()
            .find(|problem| problem.severity == Severity::Error)?;
        Some(error.message.clone())
    }

    /// Compares the words with the test words, supposing that the first one seen is
    /// `TEST_WORDS[start]`.
    fn mismatches(&self, start: usize) -> impl Iterator<Item = Mismatch> {
        let sent = TEST_WORDS.iter().cycle().skip(start);
        sent.zip(&self.words)
            .filter(|(sent, seen)| sent != seen)
            .map(|(&sent, &seen)| Mismatch { sent, seen })
    }
}
