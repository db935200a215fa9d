//! Checks the wires at speed, by decoding what the analyser sees of known words.

use super::{drive::Drive, probe::Probe};
use dotbench_instruments::{
    BenchError, Fixture, WireFault,
    ft232h::{actual_sdclk, word_duration},
};
use dotbench_model::{
    decoder::{
        CLK_IO, DATA, Decoder, DecoderEvent, LOAD, LineLevels, RST, SDCLK, Severity, Timebase,
    },
    display::Part,
    units::Hertz,
};
use std::time::Duration;

/// Words that every part takes, dimmest first. Between them each bit takes each level and each edge.
const WORDS: [u8; 8] = [0xF6, 0x0A, 0x35, 0x4A, 0x75, 0x8F, 0x10, 0xC0];
/// The words go in bursts, a USB round trip apart.
const ROUNDS_A_BURST: usize = 3;
const CAPTURES: [Duration; 3] = [
    Duration::from_millis(8),
    Duration::from_millis(40),
    Duration::from_millis(200),
];
/// With fewer samples in a period of SDCLK, the analyser itself would misread words.
const FEWEST_SAMPLES: f64 = 4.0;

/// The channels of SDCLK, DATA and LOAD, if the analyser can follow the words on them.
pub fn bus_channels(fixture: &Fixture) -> Option<[u16; 3]> {
    let analyser = fixture.file.analyser.as_ref().filter(|analyser| {
        analyser.samplerate.0 >= FEWEST_SAMPLES * actual_sdclk(fixture.sdclk()).0
    })?;
    let channels = &analyser.channels;
    Some([
        channels.sdclk.as_ref()?.mask(),
        channels.data.as_ref()?.mask(),
        channels.load.as_ref()?.mask(),
    ])
}

/// The display is held in reset meanwhile, so that a garbled word cannot harm it.
pub(super) fn check(drive: &mut Drive<'_>, probe: &mut Probe) -> Result<usize, BenchError> {
    let Some(channels) = bus_channels(drive.fixture()) else {
        return Ok(0);
    };
    drive.restart();
    drive.set_lines(|lines| lines.reset = false);
    let words = WORDS.repeat(ROUNDS_A_BURST);
    let (mut seen, burst) = (
        Ok(0),
        word_duration(drive.fixture().sdclk()) * words.len() as u32,
    );
    for length in CAPTURES {
        if matches!(seen, Ok(0)) {
            seen = probe
                .capture(drive, length + burst, &words)
                .and_then(|samples| {
                    compare(
                        drive.fixture(),
                        drive.panel().part(),
                        (&samples, probe.rate),
                        channels,
                    )
                    .map_err(BenchError::Wiring)
                });
        }
    }
    drive.restart();
    seen
}

fn compare(
    fixture: &Fixture,
    part: Part,
    (samples, rate): (&[u16], Hertz),
    channels: [u16; 3],
) -> Result<usize, WireFault> {
    let mut decoder = Decoder::new(part, Timebase::sampled(rate));
    let (mut words, mut at) = (Vec::new(), 0);
    let mut see = |_, seen: DecoderEvent<'_>| {
        if let DecoderEvent::Word(word, _) = seen {
            words.push(word);
        }
    };
    let bus: u16 = channels.iter().sum();
    for run in samples.chunk_by(|a, b| (a ^ b) & bus == 0) {
        let lines = [SDCLK, DATA, LOAD]
            .into_iter()
            .zip(channels)
            .filter(|(_, channel)| run[0] & channel != 0);
        decoder.step(
            LineLevels {
                at,
                high: RST | lines.map(|(line, _)| line).sum::<u32>(),
                unknown: CLK_IO,
            },
            &mut see,
        );
        at += run.len() as i64;
    }
    let problems = decoder.finish(at, &mut see).problems;
    let misses = |start: &usize| {
        WORDS
            .iter()
            .cycle()
            .skip(*start)
            .zip(&words)
            .filter(|(sent, seen)| sent != seen)
            .count()
    };
    let start = (0..WORDS.len()).min_by_key(misses).unwrap_or(0);
    let wrong = WORDS
        .iter()
        .cycle()
        .skip(start)
        .zip(&words)
        .find(|(sent, seen)| sent != seen);
    let wrong = wrong.map(|(sent, seen)| format!("{sent:02X} arrives as {seen:02X}"));
    match wrong.or(problems
        .into_iter()
        .find(|problem| problem.severity == Severity::Error)
        .map(|problem| problem.message))
    {
        Some(what) => Err(WireFault::CorruptWords(
            actual_sdclk(fixture.sdclk()).to_string(),
            what,
        )),
        None => Ok(if words.len() < WORDS.len() {
            0
        } else {
            words.len()
        }),
    }
}
