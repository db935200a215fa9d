//! Builds one sampled waveform, and writes it in the formats of several tools.
//!
//! A sample is one byte with four channels. Tests that need other channels or timings use `waves`.

use std::io::{Cursor, Write};
use zip::{ZipWriter, write::SimpleFileOptions};

/// A clear, a brightness of 53 %, and the datasheets' worked example of the letter D.
pub(crate) const LETTER_D_WORDS: [u8; 8] = [0xC0, 0xF1, 0xA0, 0x1E, 0x31, 0x51, 0x71, 0x9E];

// The bit of each channel in a sample.
pub(crate) const SDCLK: u8 = 1;
pub(crate) const DATA: u8 = 2;
pub(crate) const LOAD: u8 = 4;
pub(crate) const CLK_IO: u8 = 8;

/// The sample period, which gives a rate of 8 MHz.
const SAMPLE_NS: usize = 125;

/// The samples in half a period of SDCLK (1 MHz), and of CLK I/O (250 kHz).
const SDCLK_HALF_PERIOD: usize = 4;
const CLK_IO_HALF_PERIOD: usize = 16;

/// What SDCLK does while LOAD is high.
#[derive(Clone, Copy)]
pub(crate) enum SdclkBetweenWords {
    StaysLow,
    KeepsRunning,
}

/// Returns the samples of a host that sends these words, with SDCLK low between them.
pub(crate) fn samples(words: &[u8]) -> Vec<u8> {
    samples_with(words, SdclkBetweenWords::StaysLow)
}

/// Returns the samples of a host that sends these words.
pub(crate) fn samples_with(words: &[u8], between_words: SdclkBetweenWords) -> Vec<u8> {
    let idle_clock = match between_words {
        SdclkBetweenWords::StaysLow => 0,
        SdclkBetweenWords::KeepsRunning => SDCLK,
    };
    let mut samples = vec![LOAD; 8];
    for word in words {
        for bit in 0..8 {
            let data = if (word >> bit) & 1 == 1 { DATA } else { 0 };
            samples.extend([data; SDCLK_HALF_PERIOD]);
            samples.extend([data | SDCLK; SDCLK_HALF_PERIOD]);
        }
        for _ in 0..2 {
            samples.extend([LOAD; SDCLK_HALF_PERIOD]);
            samples.extend([LOAD | idle_clock; SDCLK_HALF_PERIOD]);
        }
        samples.push(LOAD);
    }
    for (index, sample) in samples.iter_mut().enumerate() {
        if (index / CLK_IO_HALF_PERIOD) % 2 == 1 {
            *sample |= CLK_IO;
        }
    }
    samples
}

/// Returns the four levels of a sample as CSV cells, such as `1,0,0,1`.
pub(crate) fn sample_cells(sample: u8) -> String {
    [SDCLK, DATA, LOAD, CLK_IO]
        .map(|channel| if sample & channel == 0 { "0" } else { "1" })
        .join(",")
}

/// Returns the first sample and each one that differs from the one before it, with their indices.
fn changes(samples: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    samples
        .iter()
        .copied()
        .enumerate()
        .filter(|&(index, sample)| index == 0 || samples[index - 1] != sample)
}

/// The ways in which sigrok has laid out a session.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SessionLayout {
    /// The samples are in one entry, and the metadata has spaces around each `=`.
    Old,
    /// The samples are split over many entries.
    Chunked,
    /// The samples are split over many entries and have two bytes, with the channels in the second.
    ChunkedTwoBytes,
}

/// Returns a sigrok session (`.sr`).
pub(crate) fn sigrok_session(samples: &[u8], layout: SessionLayout, names: [&str; 4]) -> Vec<u8> {
    let mut bytes = samples.to_vec();
    let mut sample_bytes = 1;
    if layout == SessionLayout::ChunkedTwoBytes {
        bytes = samples.iter().flat_map(|&sample| [0, sample]).collect();
        sample_bytes = 2;
    }

    let mut metadata =
        format!("[device 1]\ncapturefile=logic-1\nsamplerate=8 MHz\nunitsize={sample_bytes}\n");
    let first_probe = 8 * (sample_bytes - 1) + 1;
    for (probe, name) in (first_probe..).zip(names) {
        metadata += &format!("probe{probe}={name}\n");
    }

    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add_entry = |name: &str, content: &[u8]| {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content).unwrap();
    };
    if layout == SessionLayout::Old {
        add_entry("metadata", metadata.replace('=', " = ").as_bytes());
        add_entry("logic-1", &bytes);
    } else {
        add_entry("metadata", metadata.as_bytes());
        // The size is not a multiple of eight, so the reader's fast path always leaves some bytes
        // over.
        for (number, chunk) in (1..).zip(bytes.chunks(46)) {
            add_entry(&format!("logic-1-{number}"), chunk);
        }
    }
    zip.finish().unwrap().into_inner()
}

/// Returns a CSV as Saleae Logic 2 writes it: a row for each change, negative times, and `X` at
/// first.
pub(crate) fn saleae_csv(samples: &[u8]) -> String {
    let mut csv =
        "Time [s],Channel 0,Channel 1,Channel 2,Channel 3\n-0.000100000,X,X,X,X\n".to_owned();
    for (index, sample) in changes(samples) {
        let seconds = (index as f64 - 100.0) * SAMPLE_NS as f64 * 1e-9;
        csv += &format!("{seconds:.9},{}\n", sample_cells(sample));
    }
    csv
}

/// Returns a VCD as a VHDL simulator writes it: femtoseconds, nested scopes, a vector, and `U` and
/// `Z` at first.
pub(crate) fn vhdl_vcd(samples: &[u8]) -> String {
    let mut vcd = "\
$timescale
 1 fs
$end
$scope module tb $end
$var integer 32 % count $end
$scope module dut $end
$var reg 4 ! pins[3:0] $end
$upscope $end
$upscope $end
$enddefinitions $end
#0
bUZxU !
b101 %
"
    .to_owned();
    for (index, sample) in changes(samples) {
        let femtoseconds = (index + 1) * SAMPLE_NS * 1_000_000;
        vcd += &format!("#{femtoseconds}\nb{sample:b} !\n");
    }
    vcd
}
