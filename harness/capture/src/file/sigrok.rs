//! sigrok's `.sr`: a zip of a `metadata` file and raw samples, in one entry or in many.

use super::{Batch, Bytes, Channel, Format, Header, LineLevels, damaged, sampled, unpicked};
use dotbench_input::InputError;
use dotbench_model::units::Hertz;
use std::{
    collections::HashMap,
    fs::File,
    io::{BufReader, Read},
};
use zip::ZipArchive;

const MOST_METADATA: u64 = 1 << 20;
/// Samples that are unpacked at a time.
const BLOCK: usize = 1 << 16;

struct Session {
    /// In the order of their samples.
    entries: Vec<usize>,
    /// Bytes in a sample.
    width: usize,
}

fn archive(file: &File) -> Result<ZipArchive<BufReader<&File>>, InputError> {
    ZipArchive::new(BufReader::new(file))
        .map_err(|error| damaged(format!("the session does not open as a zip: {error}")))
}

pub(super) fn open(file: &File, rate: Option<Hertz>) -> Result<Header, InputError> {
    let mut archive = archive(file)?;
    let mut text = Vec::new();
    let not_a_session = |_| {
        InputError::new(
            "this zip is no sigrok session: it has no `metadata`",
            "save it from PulseView as .sr, or export a VCD or a CSV",
        )
    };
    (archive
        .by_name("metadata")
        .map_err(not_a_session)?
        .take(MOST_METADATA)
        .read_to_end(&mut text))
    .map_err(|error| damaged(format!("the session's metadata cannot be read: {error}")))?;
    let text = String::from_utf8_lossy(&text);
    let device = text.lines().take_while(|line| line.trim() != "[device 2]");
    let keys: HashMap<&str, &str> = device
        .filter_map(|line| line.split_once('='))
        .map(|(key, value)| (key.trim(), value.trim()))
        .collect();
    let stem = keys.get("capturefile").ok_or_else(|| {
        InputError::new(
            "the session has no logic channel",
            "capture the bus as logic, not as analog",
        )
    })?;
    let width = keys
        .get("unitsize")
        .and_then(|width| width.parse().ok())
        .filter(|width| (1..=8).contains(width));
    let width: usize = width.ok_or_else(|| damaged("the session's `unitsize` is not 1 to 8"))?;
    let channel = |signal| {
        Some(Channel::new(
            keys.get(&*format!("probe{}", signal + 1))?
                .replace("\\s", " "),
            signal,
        ))
    };
    let stated = keys
        .get("samplerate")
        .and_then(|rate| rate.parse().ok().or(rate.parse().ok().map(Hertz)));

    let entries: Vec<usize> = match archive.index_for_name(stem) {
        Some(only) => vec![only],
        None => (1..)
            .map_while(|chunk: u64| archive.index_for_name(&format!("{stem}-{chunk}")))
            .collect(),
    };
    let held = archive
        .file_names()
        .flatten()
        .filter(|name| name == stem || name.starts_with(&format!("{stem}-")))
        .count();
    if entries.is_empty() || entries.len() != held {
        return Err(damaged(format!(
            "the session lacks its samples `{stem}-{}`",
            entries.len() + 1
        )));
    }
    Ok(Header::new(
        Session { entries, width },
        (0..8 * width).filter_map(channel).collect(),
        sampled(rate.or(stated))?,
    ))
}

/// Finds the samples in which a picked signal changes.
struct Scanner {
    width: usize,
    /// The picked signals' bits in a sample.
    mask: u64,
    /// For each byte of a sample and each of its values, the bits of a change.
    spread: Vec<[u32; 256]>,
    unknown: u32,
    last: u64,
    at: i64,
}

impl Scanner {
    fn new(width: usize, picked: &[Option<usize>]) -> Self {
        let signals = || {
            (0..)
                .zip(picked)
                .filter_map(|(bit, signal)| Some((bit, (*signal)?)))
        };
        let table = |byte: usize| {
            std::array::from_fn(|value| {
                signals()
                    .map(|(bit, signal): (u32, usize)| {
                        u32::from(signal / 8 == byte && value >> (signal % 8) & 1 == 1) << bit
                    })
                    .sum()
            })
        };
        let mask = signals().fold(0, |mask, (_, signal)| mask | 1 << signal);
        Self {
            width,
            mask,
            spread: (0..width).map(table).collect(),
            unknown: unpicked(picked),
            last: 0,
            at: 0,
        }
    }

    #[inline]
    fn emit(&self, at: i64, sample: &[u8], out: &mut Batch<'_>) {
        let high = sample
            .iter()
            .zip(&self.spread)
            .fold(0, |high, (byte, table)| high | table[usize::from(*byte)]);
        out.push(LineLevels {
            at,
            high,
            unknown: self.unknown,
        });
    }

    fn scan(&mut self, bytes: &[u8], out: &mut Batch<'_>) {
        let (first, bytes) = bytes.split_at(self.width.min(bytes.len()));
        self.one_by_one(first, out);
        let rest = match self.width {
            1 => self.by_words::<1>(bytes, out),
            2 => self.by_words::<2>(bytes, out),
            _ => bytes,
        };
        self.one_by_one(rest, out);
    }

    fn one_by_one(&mut self, bytes: &[u8], out: &mut Batch<'_>) {
        for sample in bytes.chunks_exact(self.width) {
            self.emit(self.at, sample, out);
            (self.at, self.last) = (
                self.at + 1,
                sample
                    .iter()
                    .rev()
                    .fold(0, |value, byte| value << 8 | u64::from(*byte)),
            );
        }
    }

    /// Compares eight bytes at a time with themselves a sample earlier. Gives what is left over.
    fn by_words<'a, const WIDTH: usize>(
        &mut self,
        bytes: &'a [u8],
        out: &mut Batch<'_>,
    ) -> &'a [u8] {
        let (bits, sample) = (8 * WIDTH, (1u64 << (8 * WIDTH)) - 1);
        let mask = self.mask * (u64::MAX / sample);
        let (words, rest) = bytes.as_chunks::<8>();
        for chunk in words {
            let word = u64::from_le_bytes(*chunk);
            let mut changed = (word ^ (word << bits | self.last)) & mask;
            while changed != 0 {
                let index = changed.trailing_zeros() as usize / bits;
                self.emit(
                    self.at + index as i64,
                    &chunk[index * WIDTH..][..WIDTH],
                    out,
                );
                changed &= !(sample << (index * bits));
            }
            (self.at, self.last) = (self.at + (8 / WIDTH) as i64, word >> (64 - bits));
        }
        rest
    }
}

impl Format for Session {
    fn stream(
        &self,
        bytes: &Bytes,
        picked: &[Option<usize>],
        out: &mut Batch<'_>,
    ) -> Result<i64, InputError> {
        let broken = |error: &dyn std::fmt::Display| {
            damaged(format!("the session's samples cannot be unpacked: {error}"))
        };
        let (mut archive, mut scanner) =
            (archive(bytes.file()?)?, Scanner::new(self.width, picked));
        let (mut block, mut held) = (vec![0; BLOCK * self.width], 0);
        for &entry in &self.entries {
            let mut entry = archive.by_index(entry).map_err(|error| broken(&error))?;
            while let read @ 1.. = entry
                .read(&mut block[held..])
                .map_err(|error| broken(&error))?
            {
                let whole = (held + read) / self.width * self.width;
                scanner.scan(&block[..whole], out);
                block.copy_within(whole..held + read, 0);
                held = held + read - whole;
                if out.stopped {
                    return Ok(scanner.at);
                }
            }
        }
        if held > 0 {
            Err(damaged("the session ends within a sample"))
        } else {
            Ok(scanner.at)
        }
    }
}
