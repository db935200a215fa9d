//! GTKWave's FST, through `fst-reader`, which holds one block of the file at a time.
//!
//! That crate trusts the file: it allocates whatever a length asks for, and panics at what it does not
//! expect. So the lengths are checked first, and a panic is the file's damage.

use super::{
    Batch, Bytes, Format, Header, LAST_TICK, LineLevels, Options, damaged, simulated,
    variables::{Declarations, MOST_NAME_BYTES, assign, too_many_names},
};
use dotbench_input::{InputError, catch_parser_panic};
use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, FstVarType,
    ReadSignalsError,
};
use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
    ops::Range,
};

/// Far beyond the tables of any block that GTKWave's library writes.
const LONGEST_TABLE: u64 = 1 << 28;
/// The whole file is a gzip, after this byte and two lengths.
const WRAPPER: u8 = 254;

/// Each handle's signals.
struct Fst(Vec<Range<usize>>);

/// It opens with a header block of 329 bytes, or with a wrapper.
pub(super) fn is_one(start: &[u8]) -> bool {
    matches!(
        start,
        [0, 0, 0, 0, 0, 0, 0, 1, 0x49, ..] | [WRAPPER, 0, 0, ..]
    )
}

fn corrupt(cause: impl std::fmt::Display) -> InputError {
    damaged(format!("the FST cannot be read: {cause}"))
}

fn number(file: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    file.read_exact(&mut bytes)
        .map(|()| u64::from_be_bytes(bytes))
}

fn varint(file: &mut impl Read) -> io::Result<u64> {
    let (mut value, mut byte) = (0, [0]);
    for shift in (0..63).step_by(7) {
        file.read_exact(&mut byte)?;
        value |= u64::from(byte[0] & 0x7F) << shift;
        if byte[0] < 0x80 {
            return Ok(value);
        }
    }
    Ok(u64::MAX)
}

/// The lengths that a block states, of which the first is its names' if it has any.
fn lengths(file: &mut BufReader<&File>, kind: u8, end: u64) -> io::Result<Vec<u64>> {
    Ok(match kind {
        // Changes: the first values, and at the end the times.
        1 | 5 | 8 => {
            file.seek_relative(24)?;
            let mut lengths = vec![0, varint(file)?, varint(file)?, varint(file)?];
            file.seek_relative(lengths[2].min(LONGEST_TABLE) as i64)?;
            lengths.push(varint(file)?);
            file.seek(SeekFrom::Start(end.saturating_sub(24)))?;
            lengths.extend([number(file)?, number(file)?, number(file)?]);
            file.seek(SeekFrom::Start(
                end.saturating_sub(32).saturating_sub(lengths[6]),
            ))?;
            lengths.push(number(file)?);
            lengths
        }
        2 => vec![0, varint(file)?],
        3 => vec![0, number(file)?, number(file)?],
        4 | 6 => vec![number(file)?],
        7 => vec![number(file)?, varint(file)?],
        _ => vec![0],
    })
}

fn check_lengths(file: &File) -> Result<(), InputError> {
    let size = file.metadata().map_err(InputError::unreadable)?.len();
    let (mut file, mut at, mut kind) = (BufReader::new(file), 0, [0]);
    while at < size {
        let length = file
            .seek(SeekFrom::Start(at))
            .and_then(|_| file.read_exact(&mut kind))
            .and_then(|()| number(&mut file));
        let length = length.ok().filter(|length| (8..size - at).contains(length));
        at += 1 + length
            .ok_or_else(|| corrupt("a block is unfinished, as when a simulation is killed"))?;
        let lengths = lengths(&mut file, kind[0], at).map_err(corrupt)?;
        if lengths.iter().any(|length| *length > LONGEST_TABLE) {
            return Err(corrupt("a block states an impossible length"));
        } else if lengths[0] > MOST_NAME_BYTES as u64 {
            return Err(too_many_names());
        }
    }
    Ok(())
}

fn reading<T>(
    bytes: &Bytes,
    read: impl FnOnce(FstReader<BufReader<&File>>) -> Result<T, InputError>,
) -> Result<T, InputError> {
    let file = BufReader::new(bytes.file()?);
    catch_parser_panic(|| read(FstReader::open(file).map_err(corrupt)?))
        .unwrap_or_else(|| Err(corrupt("its blocks do not fit together")))
}

pub(super) fn open(bytes: &mut Bytes, options: Options) -> Result<Header, InputError> {
    if bytes.start(1)? == [WRAPPER] {
        bytes.unpack_from(17)?;
    }
    check_lengths(bytes.file()?)?;
    reading(bytes, |mut reader| {
        let (mut names, mut handles) = (Declarations::default(), Vec::new());
        let mut declare = |entry| match entry {
            FstHierarchyEntry::Scope { name, .. } => names.enter(&name),
            FstHierarchyEntry::Var {
                tpe,
                name,
                length,
                handle,
                is_alias,
                ..
            } => {
                use FstVarType::{Event, GenericString, Int, Integer, Parameter, Time};
                if !is_alias {
                    let is_wire = !tpe.is_real()
                        && !matches!(
                            tpe,
                            Event | GenericString | Int | Integer | Parameter | Time
                        );
                    handles.push(names.allot(length as usize, is_wire));
                }
                let signals = handles
                    .get(handle.get_index())
                    .ok_or_else(|| corrupt("a name is of no variable"))?;
                names.name(signals.clone(), &name.replace(' ', ""), 16)
            }
            FstHierarchyEntry::UpScope => {
                names.leave();
                Ok(())
            }
            _ => Ok(()),
        };
        let mut declared = Ok(());
        reader
            .read_hierarchy(|entry| declared = declared.clone().and_then(|()| declare(entry)))
            .map_err(corrupt)?;
        declared?;
        let stated = Some(10f64.powi(reader.get_header().timescale_exponent.into()))
            .filter(|tick| (1e-21..=1e3).contains(tick));
        let tick = options
            .time_unit
            .map(f64::from)
            .or(stated)
            .ok_or_else(|| corrupt("it has no timescale"))?;
        Ok(Header::new(
            Fst(handles),
            names.channels,
            simulated(tick, options.rate)?,
        ))
    })
}

impl Format for Fst {
    fn stream(
        &self,
        bytes: &Bytes,
        picked: &[Option<usize>],
        out: &mut Batch<'_>,
    ) -> Result<i64, InputError> {
        let wanted = |handle: &usize| {
            picked
                .iter()
                .flatten()
                .any(|signal| self.0[*handle].contains(signal))
        };
        let handles = (0..self.0.len())
            .filter(wanted)
            .map(FstSignalHandle::from_index)
            .collect();
        let filter = FstFilter {
            start: 0,
            end: Some(u64::MAX),
            include: Some(handles),
        };
        reading(bytes, |mut reader| {
            let mut now = LineLevels::UNKNOWN;
            let read = reader.read_signals(&filter, |at, handle, value| {
                let at = i64::try_from(at)
                    .ok()
                    .filter(|at| (now.at..=LAST_TICK).contains(at) && !out.stopped)
                    .ok_or(())?;
                if at > now.at {
                    out.push(now);
                    now.at = at;
                }
                if let FstSignalValue::String(value) = value {
                    assign(&self.0[handle.get_index()], value, picked, &mut now);
                }
                Ok::<_, ()>(())
            });
            match read {
                Err(ReadSignalsError::ReadError(error)) => return Err(corrupt(error)),
                Err(_) if !out.stopped => return Err(corrupt("a time is before the last")),
                _ => out.push(now),
            }
            Ok(now
                .at
                .max(reader.get_header().end_time.min(LAST_TICK as u64) as i64))
        })
    }
}
