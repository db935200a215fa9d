//! Reads sigrok sessions (`.sr`), which PulseView and `sigrok-cli` save.
//!
//! A session is a zip archive. Its entry `metadata` is an INI file with the sample rate, the size
//! of a sample and the channels' names. The raw samples are either in one entry (`logic-1`) or
//! split over several (`logic-1-1`, `logic-1-2`, ...). A sample is a little-endian number with one
//! bit for each channel, and that bit's position is the channel's signal number.

use super::{
    channel::Channel,
    error::corrupt_file,
    format::{ChangeBatcher, Header, SampleReader, unassigned_bits},
    options::ReadOptions,
    source::ByteSource,
    timebase::sampled_timebase,
};
use dotbench_input::InputError;
use dotbench_model::{decoder::LineLevels, units::Hertz};
use std::{
    collections::HashMap,
    fmt::Display,
    fs::File,
    io::{BufReader, Read},
};
use zip::ZipArchive;

/// The amount of metadata that is read. Real metadata has one short line for each channel.
const MAX_METADATA_BYTES: u64 = 1 << 20;

/// The largest sample, which still fits a `u64`.
const MAX_SAMPLE_BYTES: usize = 8;

/// The number of samples that are decompressed at a time.
const BUFFER_SAMPLES: usize = 1 << 16;

type Archive<'a> = ZipArchive<BufReader<&'a File>>;

/// Returns whether a file starts like a zip archive: `PK` and then a small record type, which
/// distinguishes it from text that starts with those letters.
pub(super) fn has_signature(start: &[u8]) -> bool {
    matches!(start, [b'P', b'K', 0..=8, ..])
}

fn open_archive(source: &ByteSource) -> Result<Archive<'_>, InputError> {
    ZipArchive::new(BufReader::new(source.rewound_file()?))
        .map_err(|error| corrupt_file(format!("the session does not open as a zip: {error}")))
}

/// Reads the metadata, and finds the entries that hold the samples.
pub(super) fn read_header(source: &ByteSource, options: ReadOptions) -> Result<Header, InputError> {
    let mut archive = open_archive(source)?;
    let text = read_metadata(&mut archive)?;
    let metadata = parse_first_device(&text);

    let Some(entry_name) = metadata.get("capturefile") else {
        return Err(InputError::new(
            "the session has no logic channel",
            "capture the bus as logic, not as analog",
        ));
    };
    let sample_bytes = match metadata.get("unitsize").map(|size| size.parse()) {
        Some(Ok(size @ 1..=MAX_SAMPLE_BYTES)) => size,
        _ => return Err(corrupt_file("the session's `unitsize` is not 1 to 8")),
    };
    let entries = find_sample_entries(&archive, entry_name)?;

    let mut channels = Vec::new();
    for signal in 0..8 * sample_bytes {
        // Probes are numbered from 1, and `\s` is the INI escape for a space.
        if let Some(name) = metadata.get(format!("probe{}", signal + 1).as_str()) {
            channels.push(Channel::digital(name.replace("\\s", " "), signal));
        }
    }

    let stated_rate = metadata
        .get("samplerate")
        .and_then(|rate| parse_sample_rate(rate));
    let timebase = sampled_timebase(options.sample_rate.or(stated_rate))?;
    Ok(Header::new(
        SessionReader {
            entries,
            sample_bytes,
        },
        channels,
        timebase,
    ))
}

fn read_metadata(archive: &mut Archive<'_>) -> Result<String, InputError> {
    let Ok(entry) = archive.by_name("metadata") else {
        return Err(InputError::new(
            "this zip is not a sigrok session: it has no `metadata`",
            "save it from PulseView as .sr, or export a VCD or a CSV",
        ));
    };
    let mut bytes = Vec::new();
    entry
        .take(MAX_METADATA_BYTES)
        .read_to_end(&mut bytes)
        .map_err(|error| corrupt_file(format!("the session's metadata cannot be read: {error}")))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Returns the keys and values of the metadata, up to the section of a second device.
fn parse_first_device(metadata: &str) -> HashMap<&str, &str> {
    metadata
        .lines()
        .take_while(|line| line.trim() != "[device 2]")
        .filter_map(|line| line.split_once('='))
        .map(|(key, value)| (key.trim(), value.trim()))
        .collect()
}

/// Parses a rate with a unit, such as `24 MHz`, or a bare number of hertz.
fn parse_sample_rate(text: &str) -> Option<Hertz> {
    match text.parse::<Hertz>() {
        Ok(rate) => Some(rate),
        Err(_) => text.parse().ok().map(Hertz),
    }
}

/// Returns the indices of the entries that hold the samples, in order. Fails if one is missing.
fn find_sample_entries(archive: &Archive<'_>, name: &str) -> Result<Vec<usize>, InputError> {
    let entries: Vec<usize> = match archive.index_for_name(name) {
        Some(only) => vec![only],
        None => (1u64..)
            .map_while(|number| archive.index_for_name(&format!("{name}-{number}")))
            .collect(),
    };
    // If the archive has more such entries than were found by counting up, there is a gap.
    let prefix = format!("{name}-");
    let present = archive
        .file_names()
        .flatten()
        .filter(|entry| entry == name || entry.starts_with(&prefix))
        .count();
    if entries.is_empty() || entries.len() != present {
        return Err(corrupt_file(format!(
            "the session lacks its samples `{name}-{}`",
            entries.len() + 1
        )));
    }
    Ok(entries)
}

struct SessionReader {
    /// The indices of the archive's entries that hold the samples, in order of time.
    entries: Vec<usize>,
    sample_bytes: usize,
}

fn decompression_error(error: impl Display) -> InputError {
    corrupt_file(format!("the session's samples cannot be unpacked: {error}"))
}

impl SampleReader for SessionReader {
    fn stream(
        &self,
        source: &ByteSource,
        signals: &[Option<usize>],
        output: &mut ChangeBatcher<'_>,
    ) -> Result<i64, InputError> {
        let mut archive = open_archive(source)?;
        let mut scanner = ChangeScanner::new(self.sample_bytes, signals);
        let mut buffer = vec![0; BUFFER_SAMPLES * self.sample_bytes];
        // A read may end inside a sample. Those bytes are kept at the start of the buffer.
        let mut leftover = 0;
        for &index in &self.entries {
            let mut entry = archive.by_index(index).map_err(decompression_error)?;
            loop {
                let read = entry
                    .read(&mut buffer[leftover..])
                    .map_err(decompression_error)?;
                if read == 0 {
                    break;
                }
                let filled = leftover + read;
                leftover = filled % self.sample_bytes;
                let complete = filled - leftover;
                scanner.scan(&buffer[..complete], output);
                buffer.copy_within(complete..filled, 0);
                if output.is_stopped() {
                    return Ok(scanner.next_tick);
                }
            }
        }
        if leftover > 0 {
            return Err(corrupt_file("the session ends within a sample"));
        }
        Ok(scanner.next_tick)
    }
}

/// Finds the samples in which a selected signal changes.
///
/// This is the inner loop of `decode`. Most samples equal the one before them, so samples of one or
/// two bytes are compared eight bytes at a time.
struct ChangeScanner {
    sample_bytes: usize,
    /// The bits of a sample that belong to selected signals.
    selected_mask: u64,
    /// A lookup table for each byte of a sample. It maps the byte's value to the output bits that
    /// are high because of it.
    output_bits: Vec<[u32; 256]>,
    /// The output bits that have no signal, and so are always unknown.
    unknown_bits: u32,
    previous_sample: u64,
    /// The number of the next sample, counted from 0.
    next_tick: i64,
}

impl ChangeScanner {
    fn new(sample_bytes: usize, signals: &[Option<usize>]) -> Self {
        let mut selected_mask = 0;
        let mut output_bits = vec![[0; 256]; sample_bytes];
        for (output_bit, signal) in signals.iter().enumerate() {
            let Some(signal) = signal else { continue };
            selected_mask |= 1 << signal;
            for (value, bits) in output_bits[signal / 8].iter_mut().enumerate() {
                if (value >> (signal % 8)) & 1 == 1 {
                    *bits |= 1 << output_bit;
                }
            }
        }
        Self {
            sample_bytes,
            selected_mask,
            output_bits,
            unknown_bits: unassigned_bits(signals),
            previous_sample: 0,
            next_tick: 0,
        }
    }

    /// Outputs the changes in a whole number of samples.
    fn scan(&mut self, bytes: &[u8], output: &mut ChangeBatcher<'_>) {
        // The first sample is always output, since at the start of the file it has no predecessor.
        let (first, rest) = bytes.split_at(self.sample_bytes.min(bytes.len()));
        self.scan_each_sample(first, output);
        let remainder = match self.sample_bytes {
            1 => self.scan_chunks::<1>(rest, output),
            2 => self.scan_chunks::<2>(rest, output),
            _ => rest,
        };
        self.scan_each_sample(remainder, output);
    }

    #[inline]
    fn emit(&self, tick: i64, sample: &[u8], output: &mut ChangeBatcher<'_>) {
        let mut high = 0;
        for (&byte, table) in sample.iter().zip(&self.output_bits) {
            high |= table[usize::from(byte)];
        }
        output.push(LineLevels {
            at: tick,
            high,
            unknown: self.unknown_bits,
        });
    }

    /// Outputs every sample, and leaves it to the batcher to drop those that change nothing.
    fn scan_each_sample(&mut self, bytes: &[u8], output: &mut ChangeBatcher<'_>) {
        for sample in bytes.chunks_exact(self.sample_bytes) {
            self.emit(self.next_tick, sample, output);
            self.next_tick += 1;
            self.previous_sample = sample
                .iter()
                .rev()
                .fold(0, |value, &byte| (value << 8) | u64::from(byte));
        }
    }

    /// Outputs the samples that change, eight bytes at a time. Returns the bytes that are left
    /// over.
    fn scan_chunks<'a, const SAMPLE_BYTES: usize>(
        &mut self,
        bytes: &'a [u8],
        output: &mut ChangeBatcher<'_>,
    ) -> &'a [u8] {
        let sample_bits = 8 * SAMPLE_BYTES;
        let one_sample_mask = (1u64 << sample_bits) - 1;
        // The quotient is 0x0101...01 or 0x0001...0001, so the product repeats the mask for each
        // sample.
        let chunk_mask = self.selected_mask * (u64::MAX / one_sample_mask);

        let (chunks, remainder) = bytes.as_chunks::<8>();
        for chunk in chunks {
            let samples = u64::from_le_bytes(*chunk);
            // Shifting by one sample puts each sample's predecessor in its place.
            let predecessors = (samples << sample_bits) | self.previous_sample;
            let mut changed = (samples ^ predecessors) & chunk_mask;
            while changed != 0 {
                let index = changed.trailing_zeros() as usize / sample_bits;
                self.emit(
                    self.next_tick + index as i64,
                    &chunk[index * SAMPLE_BYTES..][..SAMPLE_BYTES],
                    output,
                );
                changed &= !(one_sample_mask << (index * sample_bits));
            }
            self.next_tick += (8 / SAMPLE_BYTES) as i64;
            self.previous_sample = samples >> (64 - sample_bits);
        }
        remainder
    }
}
