//! Reads GTKWave's FST format through `fst-reader`, which holds one block in memory at a time.
//!
//! That crate trusts the file: it allocates whatever a length field asks for, and it panics on
//! content that it does not expect. So the length fields are checked before it sees the file, and a
//! panic inside it is reported as a corrupt file.
//!
//! An FST is a sequence of blocks. Each starts with a type byte and a big-endian 64-bit length,
//! which counts itself but not the type byte.

use super::{
    error::corrupt_file,
    format::{ChangeBatcher, Header, MAX_TICK, SampleReader},
    options::ReadOptions,
    source::ByteSource,
    timebase::dump_timebase,
    variables::{Declarations, MAX_TOTAL_NAME_BYTES, apply_value, too_many_names},
};
use dotbench_input::{InputError, catch_parser_panic};
use dotbench_model::decoder::LineLevels;
use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, FstVarType,
    ReadSignalsError,
};
use std::{
    fmt::Display,
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
    ops::{Range, RangeInclusive},
};

/// The type bytes of the blocks.
mod block_type {
    pub(super) const VALUE_CHANGES: u8 = 1;
    pub(super) const BLACKOUT: u8 = 2;
    pub(super) const GEOMETRY: u8 = 3;
    pub(super) const HIERARCHY: u8 = 4;
    pub(super) const VALUE_CHANGES_WITH_ALIASES: u8 = 5;
    pub(super) const HIERARCHY_LZ4: u8 = 6;
    pub(super) const HIERARCHY_LZ4_TWICE: u8 = 7;
    pub(super) const VALUE_CHANGES_WITH_ALIASES_2: u8 = 8;
    /// This block contains a whole FST as a gzip stream.
    pub(super) const GZIP_WRAPPER: u8 = 254;
}

/// The size of a fixed-width number in the file.
const U64_BYTES: u64 = 8;

/// The offset of the gzip stream in a wrapper block, after the type byte and two lengths.
const WRAPPER_CONTENT_OFFSET: u64 = 1 + 2 * U64_BYTES;

/// The limit on any length or count that a block states, which bounds what `fst-reader` allocates.
/// It is assumed to be far above what GTKWave's library writes in one block.
const MAX_STATED_LENGTH: u64 = 1 << 28;

/// The timescales that are accepted, in seconds. The range is only a sanity check.
const TIMESCALE_RANGE_SECONDS: RangeInclusive<f64> = 1e-21..=1e3;

/// The memory for one entry of [`FstSampleReader::variables`].
const VARIABLE_OVERHEAD_BYTES: usize = 16;

/// Returns whether a file starts with the header block, which has type 0 and a length of 329
/// (0x149) bytes, or with a gzip wrapper.
pub(super) fn has_signature(start: &[u8]) -> bool {
    matches!(
        start,
        [0, 0, 0, 0, 0, 0, 0, 0x01, 0x49, ..] | [block_type::GZIP_WRAPPER, 0, 0, ..]
    )
}

fn corrupt_fst(cause: impl Display) -> InputError {
    corrupt_file(format!("the FST cannot be read: {cause}"))
}

fn read_u8(file: &mut impl Read) -> io::Result<u8> {
    let mut byte = [0];
    file.read_exact(&mut byte)?;
    Ok(byte[0])
}

fn read_u64(file: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    file.read_exact(&mut bytes)?;
    Ok(u64::from_be_bytes(bytes))
}

/// Reads an unsigned LEB128 number. One that is longer than 63 bits is returned as `u64::MAX`.
fn read_varint(file: &mut impl Read) -> io::Result<u64> {
    let mut value = 0;
    for shift in (0..63).step_by(7) {
        let byte = read_u8(file)?;
        value |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Ok(u64::MAX)
}

/// The lengths and counts inside a block, for which `fst-reader` would allocate memory.
#[derive(Default)]
struct StatedLengths {
    /// The decompressed size of a hierarchy block, which holds the names.
    name_bytes: u64,
    others: Vec<u64>,
}

impl StatedLengths {
    /// Reads the lengths of the block that ends at offset `end`. The file must be positioned just
    /// after the block's own length.
    fn read(file: &mut BufReader<&File>, block_type: u8, end: u64) -> io::Result<Self> {
        let mut lengths = Self::default();
        match block_type {
            block_type::VALUE_CHANGES
            | block_type::VALUE_CHANGES_WITH_ALIASES
            | block_type::VALUE_CHANGES_WITH_ALIASES_2 => {
                lengths.others = read_value_change_lengths(file, end)?
            }
            block_type::BLACKOUT => lengths.others.push(read_varint(file)?),
            block_type::GEOMETRY => lengths.others.extend([read_u64(file)?, read_u64(file)?]),
            block_type::HIERARCHY | block_type::HIERARCHY_LZ4 => {
                lengths.name_bytes = read_u64(file)?
            }
            block_type::HIERARCHY_LZ4_TWICE => {
                lengths.name_bytes = read_u64(file)?;
                lengths.others.push(read_varint(file)?);
            }
            _ => {}
        }
        Ok(lengths)
    }

    fn check(&self) -> Result<(), InputError> {
        if self.name_bytes > MAX_STATED_LENGTH
            || self.others.iter().any(|&length| length > MAX_STATED_LENGTH)
        {
            return Err(corrupt_fst("a block states an impossible length"));
        }
        if self.name_bytes > MAX_TOTAL_NAME_BYTES as u64 {
            return Err(too_many_names());
        }
        Ok(())
    }
}

/// Reads the lengths in a block of value changes, which has some at its start and some at its end.
fn read_value_change_lengths(file: &mut BufReader<&File>, end: u64) -> io::Result<Vec<u64>> {
    // Skip the start time, the end time and the writer's estimate of memory.
    file.seek_relative(3 * U64_BYTES as i64)?;

    // The initial value of every variable comes next.
    let initial_bytes = read_varint(file)?;
    let initial_compressed_bytes = read_varint(file)?;
    let initial_count = read_varint(file)?;
    file.seek_relative(initial_compressed_bytes.min(MAX_STATED_LENGTH) as i64)?;
    let variable_count = read_varint(file)?;

    // The block ends with the table of times, followed by three numbers that describe it.
    file.seek(SeekFrom::Start(end.saturating_sub(3 * U64_BYTES)))?;
    let times_bytes = read_u64(file)?;
    let times_compressed_bytes = read_u64(file)?;
    let times_count = read_u64(file)?;

    // Just before that table is the length of the index of the variables' changes.
    file.seek(SeekFrom::Start(
        end.saturating_sub(4 * U64_BYTES)
            .saturating_sub(times_compressed_bytes),
    ))?;
    let index_bytes = read_u64(file)?;

    Ok(vec![
        initial_bytes,
        initial_compressed_bytes,
        initial_count,
        variable_count,
        times_bytes,
        times_compressed_bytes,
        times_count,
        index_bytes,
    ])
}

/// The fields that every block starts with.
struct BlockHeader {
    block_type: u8,
    length: u64,
}

impl BlockHeader {
    fn read_at(file: &mut BufReader<&File>, offset: u64) -> io::Result<Self> {
        file.seek(SeekFrom::Start(offset))?;
        Ok(Self {
            block_type: read_u8(file)?,
            length: read_u64(file)?,
        })
    }
}

/// Checks that every block lies inside the file and states no excessive length.
fn check_blocks(file: &File) -> Result<(), InputError> {
    let file_bytes = file.metadata().map_err(InputError::unreadable)?.len();
    let mut file = BufReader::new(file);
    let mut offset = 0;
    while offset < file_bytes {
        let block = match BlockHeader::read_at(&mut file, offset) {
            Ok(block) if (U64_BYTES..file_bytes - offset).contains(&block.length) => block,
            _ => {
                return Err(corrupt_fst(
                    "a block is unfinished, as when a simulation is killed",
                ));
            }
        };
        let end = offset + 1 + block.length;
        StatedLengths::read(&mut file, block.block_type, end)
            .map_err(corrupt_fst)?
            .check()?;
        offset = end;
    }
    Ok(())
}

/// Opens the file with `fst-reader` and calls `read`. A panic in either becomes an error.
fn with_reader<T>(
    source: &ByteSource,
    read: impl FnOnce(FstReader<BufReader<&File>>) -> Result<T, InputError>,
) -> Result<T, InputError> {
    let file = BufReader::new(source.rewound_file()?);
    let result = catch_parser_panic(|| read(FstReader::open(file).map_err(corrupt_fst)?));
    result.unwrap_or_else(|| Err(corrupt_fst("its blocks do not fit together")))
}

/// The scopes and variables of a file.
#[derive(Default)]
struct Hierarchy {
    declarations: Declarations,
    /// The signals of each variable, by the index of its handle.
    variables: Vec<Range<usize>>,
}

impl Hierarchy {
    fn read(reader: &mut FstReader<BufReader<&File>>) -> Result<Self, InputError> {
        let mut hierarchy = Self::default();
        // The callback cannot stop the reader, so the entries after an error are skipped.
        let mut result = Ok(());
        reader
            .read_hierarchy(|entry| {
                if result.is_ok() {
                    result = hierarchy.add(entry);
                }
            })
            .map_err(corrupt_fst)?;
        result?;
        Ok(hierarchy)
    }

    fn add(&mut self, entry: FstHierarchyEntry) -> Result<(), InputError> {
        match entry {
            FstHierarchyEntry::Scope { name, .. } => self.declarations.enter_scope(&name)?,
            FstHierarchyEntry::UpScope => self.declarations.leave_scope(),
            FstHierarchyEntry::Var {
                tpe,
                name,
                length,
                handle,
                is_alias,
                ..
            } => {
                if !is_alias {
                    self.variables.push(
                        self.declarations
                            .allocate_signals(length as usize, is_logic_type(tpe)),
                    );
                }
                let Some(signals) = self.variables.get(handle.get_index()) else {
                    return Err(corrupt_fst(
                        "a name refers to a variable that does not exist",
                    ));
                };
                self.declarations.add_channels(
                    signals.clone(),
                    &name.replace(' ', ""),
                    VARIABLE_OVERHEAD_BYTES,
                )?;
            }
            _ => {}
        }
        Ok(())
    }
}

/// Returns whether a variable of this type can be a pin.
fn is_logic_type(variable_type: FstVarType) -> bool {
    use FstVarType::{Event, GenericString, Int, Integer, Parameter, Time};
    !variable_type.is_real()
        && !matches!(
            variable_type,
            Event | GenericString | Int | Integer | Parameter | Time
        )
}

/// Checks the file's structure, and reads its variables and its timescale.
pub(super) fn read_header(
    source: &mut ByteSource,
    options: ReadOptions,
) -> Result<Header, InputError> {
    if source.read_start(1)? == [block_type::GZIP_WRAPPER] {
        source.decompress_from(WRAPPER_CONTENT_OFFSET)?;
    }
    check_blocks(source.rewound_file()?)?;
    with_reader(source, |mut reader| {
        let hierarchy = Hierarchy::read(&mut reader)?;
        let timescale_seconds = 10f64.powi(reader.get_header().timescale_exponent.into());
        let tick_seconds = match options.time_unit {
            Some(unit) => unit.0,
            None if TIMESCALE_RANGE_SECONDS.contains(&timescale_seconds) => timescale_seconds,
            None => return Err(corrupt_fst("it has no timescale")),
        };
        Ok(Header::new(
            FstSampleReader {
                variables: hierarchy.variables,
            },
            hierarchy.declarations.into_channels(),
            dump_timebase(tick_seconds, options.sample_rate)?,
        ))
    })
}

struct FstSampleReader {
    /// The signals of each variable, by the index of its handle.
    variables: Vec<Range<usize>>,
}

impl FstSampleReader {
    /// Returns a filter for the variables that contain any of the signals, over the whole time.
    fn filter_for(&self, signals: &[Option<usize>]) -> FstFilter {
        let mut handles = Vec::new();
        for (index, variable) in self.variables.iter().enumerate() {
            if signals
                .iter()
                .flatten()
                .any(|signal| variable.contains(signal))
            {
                handles.push(FstSignalHandle::from_index(index));
            }
        }
        FstFilter {
            start: 0,
            end: Some(u64::MAX),
            include: Some(handles),
        }
    }
}

/// Why the callback for value changes ends the reading early.
#[derive(Debug)]
enum Interruption {
    SinkStopped,
    InvalidTime,
}

impl SampleReader for FstSampleReader {
    fn stream(
        &self,
        source: &ByteSource,
        signals: &[Option<usize>],
        output: &mut ChangeBatcher<'_>,
    ) -> Result<i64, InputError> {
        let filter = self.filter_for(signals);
        with_reader(source, |mut reader| {
            // The changes at one time accumulate here, and are output when the time moves on.
            let mut levels = LineLevels::UNKNOWN;
            let result = reader.read_signals(&filter, |time, handle, value| {
                if output.is_stopped() {
                    return Err(Interruption::SinkStopped);
                }
                let tick = match i64::try_from(time) {
                    Ok(tick) if (levels.at..=MAX_TICK).contains(&tick) => tick,
                    _ => return Err(Interruption::InvalidTime),
                };
                if tick > levels.at {
                    output.push(levels);
                    levels.at = tick;
                }
                if let FstSignalValue::String(value) = value {
                    apply_value(
                        &self.variables[handle.get_index()],
                        value,
                        signals,
                        &mut levels,
                    );
                }
                Ok(())
            });
            match result {
                Ok(()) | Err(ReadSignalsError::CallbackError(Interruption::SinkStopped)) => {
                    output.push(levels)
                }
                Err(ReadSignalsError::CallbackError(Interruption::InvalidTime)) => {
                    return Err(corrupt_fst("a time is before the previous one"));
                }
                Err(ReadSignalsError::ReadError(error)) => return Err(corrupt_fst(error)),
            }
            let end_of_simulation = reader.get_header().end_time.min(MAX_TICK as u64) as i64;
            Ok(levels.at.max(end_of_simulation))
        })
    }
}
