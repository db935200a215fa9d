//! The speed and the memory of `dotbench decode`, on generated captures that are dense with words.

use crate::{
    runner::{Runner, seconds_taken_by},
    scorecard::Scorecard,
};
use flate2::{Compression, write::GzEncoder};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path,
};
use zip::{ZipWriter, write::SimpleFileOptions};

/// The memory in which a capture of any length must be decoded.
const MAX_MEMORY_MIB: f64 = 64.0;

// The bits of a sample in a sigrok session, which are its channels D0, D1 and D2.
const SDCLK: u8 = 1 << 0;
const DATA: u8 = 1 << 1;
const LOAD: u8 = 1 << 2;

/// The number of samples in each entry of a session's archive.
const SAMPLES_PER_CHUNK: usize = 4_000_000;
const SESSION_METADATA: &str = "[global]
sigrok version=0.5.2

[device 1]
capturefile=logic-1
total probes=8
samplerate=24 MHz
total analog=0
probe1=D0
probe2=D1
probe3=D2
unitsize=1
";

/// Measures the `decode` section, which compares `decode` with sigrok's SPI decoder.
pub(crate) fn measure_sigrok_sessions(runner: &Runner, scorecard: &mut Scorecard) {
    let word_count = write_sigrok_session(&runner.path("short.sr"), 20_000_000);
    write_sigrok_session(&runner.path("long.sr"), 200_000_000);
    let decode_short = "decode short.sr --part SCD55104A";
    let decode_long = "decode long.sr --part SCD55104A";
    assert_eq!(
        runner.json(&format!("{decode_short} --json"))["words"],
        word_count
    );

    let sigrok_arguments =
        "-i short.sr -P spi:clk=D0:mosi=D1:cs=D2:bitorder=lsb-first -A spi=mosi-data";
    let seconds = runner.median_seconds(11, decode_short);
    let sigrok_seconds = seconds_taken_by(|| runner.run("sigrok-cli", sigrok_arguments));
    scorecard.report(
        &format!("{word_count} words in 20 million samples"),
        seconds,
        "s",
    );
    scorecard.report("the same by sigrok-cli", sigrok_seconds, "s");
    scorecard.expect_at_least("speed", sigrok_seconds / seconds, 100.0, "times sigrok's");

    scorecard.expect_linear_growth(
        "ten times the samples",
        runner.time_ratio(decode_short, decode_long),
    );
    scorecard.expect_at_most(
        "memory for those",
        runner.peak_memory_mib(decode_long),
        MAX_MEMORY_MIB,
        "MiB",
    );
}

/// Writes a sigrok session of random frames with no pause between them, and returns its number of
/// words. SDCLK is 4 MHz, and the sample rate is 24 MHz.
fn write_sigrok_session(path: &Path, sample_count: usize) -> usize {
    let mut archive = ZipWriter::new(File::create(path).unwrap());
    let mut add_entry = |name: &str, content: &[u8]| {
        let options = SimpleFileOptions::default().compression_level(Some(6));
        archive.start_file(name, options).unwrap();
        archive.write_all(content).unwrap();
    };
    add_entry("version", b"2");
    add_entry("metadata", SESSION_METADATA.as_bytes());

    let mut random = Pcg64Mcg::seed_from_u64(1);
    let mut word_count = 0;
    for chunk in 1..=sample_count.div_ceil(SAMPLES_PER_CHUNK) {
        let mut samples = Vec::new();
        while samples.len() < SAMPLES_PER_CHUNK {
            append_word_samples(&mut samples, random_frame_word(word_count, &mut random));
            word_count += 1;
        }
        // LOAD rises, to complete the chunk's last word.
        samples.push(LOAD);
        add_entry(&format!("logic-1-{chunk}"), &samples);
    }
    archive.finish().unwrap();
    word_count
}

/// Returns the word at `index` in an endless series of random frames for a ten-digit part. Each
/// digit takes six words: its address and five rows.
fn random_frame_word(index: usize, random: &mut Pcg64Mcg) -> u8 {
    const BRIGHTNESS_53_PERCENT: u8 = 0xF1;
    const FIRST_ADDRESS: u8 = 0xB0;
    if index == 0 {
        // At this brightness a random frame stays within the dot rating.
        return BRIGHTNESS_53_PERCENT;
    }
    let digit = (index / 6 % 10) as u8;
    match (index % 6) as u8 {
        0 => FIRST_ADDRESS + digit,
        place => {
            let row = place - 1;
            (row << 5) | random.random_range(0..32)
        }
    }
}

/// Appends the 64 samples of one word: 16 with LOAD high, and then six for each bit.
fn append_word_samples(samples: &mut Vec<u8>, word: u8) {
    samples.extend([LOAD; 16]);
    for bit in 0..8 {
        let data = if (word >> bit) & 1 == 1 { DATA } else { 0 };
        samples.extend([data; 3]);
        samples.extend([data | SDCLK; 3]);
    }
}

/// A format of capture that is text.
#[derive(Clone, Copy, PartialEq)]
enum TextFormat {
    CsvOfLevels,
    CsvOfVolts,
    Vcd,
    GzippedVcd,
}

/// Measures the `formats` section.
pub(crate) fn measure_text_formats(runner: &Runner, scorecard: &mut Scorecard) {
    for (format, extension) in [
        (TextFormat::CsvOfLevels, "csv"),
        (TextFormat::CsvOfVolts, "volts.csv"),
        (TextFormat::Vcd, "vcd"),
        (TextFormat::GzippedVcd, "vcd.gz"),
    ] {
        write_text_capture(&runner.path(&format!("short.{extension}")), format, 300_000);
        write_text_capture(
            &runner.path(&format!("long.{extension}")),
            format,
            3_000_000,
        );
        let decode_short = format!("decode short.{extension} --part SCD55104A");
        let decode_long = format!("decode long.{extension} --part SCD55104A");

        let seconds = runner.median_seconds(3, &decode_long);
        scorecard.report(&format!("3 million samples as {extension}"), seconds, "s");
        let time_ratio = runner.time_ratio(&decode_short, &decode_long);
        scorecard.expect_linear_growth("compared with a tenth of them", time_ratio);
        scorecard.expect_at_most(
            "memory",
            runner.peak_memory_mib(&decode_long),
            MAX_MEMORY_MIB,
            "MiB",
        );
    }
}

/// The levels of the bus in one sample, each 0 or 1.
struct BusLevels {
    sdclk: u8,
    data: u8,
    load: u8,
}

impl BusLevels {
    /// Returns the sample at `index` of a host that writes `D` to the first digit again and again.
    ///
    /// A word takes 100 samples: 20 with LOAD high, and then ten for each bit.
    fn at_sample(index: usize) -> Self {
        const WORDS: [u8; 6] = [0xB0, 0x1E, 0x31, 0x51, 0x71, 0x9E];
        let word = WORDS[index / 100 % WORDS.len()];
        match (index % 100).checked_sub(20) {
            None => Self {
                sdclk: 0,
                data: 0,
                load: 1,
            },
            Some(since_load_fell) => Self {
                sdclk: u8::from(since_load_fell % 10 >= 5),
                data: (word >> (since_load_fell / 10)) & 1,
                load: 0,
            },
        }
    }
}

/// Writes a capture with a line for each sample. Samples are 100 ns apart, so SDCLK is 1 MHz.
fn write_text_capture(path: &Path, format: TextFormat, sample_count: usize) {
    let file = File::create(path).unwrap();
    let destination: Box<dyn Write> = if format == TextFormat::GzippedVcd {
        Box::new(GzEncoder::new(file, Compression::fast()))
    } else {
        Box::new(file)
    };
    let mut output = BufWriter::new(destination);

    let header = match format {
        TextFormat::CsvOfLevels | TextFormat::CsvOfVolts => "Time [ns],D0,D1,D2",
        TextFormat::Vcd | TextFormat::GzippedVcd => {
            "$timescale 100 ns $end $var wire 3 ! pins[2:0] $end $enddefinitions $end"
        }
    };
    writeln!(output, "{header}").unwrap();

    for index in 0..sample_count {
        let BusLevels { sdclk, data, load } = BusLevels::at_sample(index);
        let written = match format {
            TextFormat::CsvOfLevels => writeln!(output, "{index}00,{sdclk},{data},{load}"),
            TextFormat::CsvOfVolts => {
                let ripple_volts = (index % 7) as f64 * 0.02;
                let [sdclk, data, load] =
                    [sdclk, data, load].map(|level| f64::from(level) * 4.9 + ripple_volts);
                writeln!(output, "{index}00,{sdclk:.2},{data:.2},{load:.2}")
            }
            TextFormat::Vcd | TextFormat::GzippedVcd => {
                writeln!(output, "#{index} b{load}{data}{sdclk} !")
            }
        };
        written.unwrap();
    }
}
