//! A simulator's variables, which VCD and FST describe in the same way.
//!
//! A variable lies in nested scopes and is one or more bits wide. Each bit becomes one signal, and
//! the signals of a variable have consecutive numbers, starting with its rightmost bit.

use super::{channel::Channel, level::Level};
use dotbench_input::InputError;
use dotbench_model::decoder::LineLevels;
use std::ops::Range;

/// A vector that is wider than this is assumed to be a memory or a data path, and has no channels.
const MAX_VECTOR_BITS: usize = 64;

/// The limit on the memory for names. Each bit repeats the names of all its scopes, so a small
/// header could otherwise need a great deal of memory.
pub(super) const MAX_TOTAL_NAME_BYTES: usize = 32 << 20;

/// Limits on the scopes, which bound the length of a single name.
const MAX_SCOPE_DEPTH: usize = 256;
const MAX_SCOPE_NAME_BYTES: usize = 4096;

/// An estimate of the memory that a [`Channel`] needs in addition to the text of its name.
const CHANNEL_OVERHEAD_BYTES: usize = 64;

/// Returns the error for a header that exceeds the limits on names.
pub(super) fn too_many_names() -> InputError {
    InputError::new(
        "the dump is over the limit of 32 MiB of names, or of 256 nested scopes",
        "dump only the scope that holds the display's pins",
    )
}

/// Builds the list of channels from the declarations in a dump's header.
#[derive(Default)]
pub(super) struct Declarations {
    channels: Vec<Channel>,
    /// The names of the open scopes, outermost first, each followed by a dot.
    scopes: Vec<String>,
    signal_count: usize,
    /// An estimate of the memory used so far.
    used_bytes: usize,
}

impl Declarations {
    /// Opens a scope inside the current one.
    pub(super) fn enter_scope(&mut self, name: &str) -> Result<(), InputError> {
        self.scopes.push(format!("{name}."));
        if self.scopes.len() > MAX_SCOPE_DEPTH || name.len() > MAX_SCOPE_NAME_BYTES {
            return Err(too_many_names());
        }
        Ok(())
    }

    /// Closes the current scope.
    pub(super) fn leave_scope(&mut self) {
        self.scopes.pop();
    }

    /// Returns the signal numbers for a new variable. The range is empty for a variable that cannot
    /// be a pin: one that is too wide, or is not of a logic type.
    pub(super) fn allocate_signals(&mut self, width: usize, is_logic: bool) -> Range<usize> {
        let first = self.signal_count;
        if is_logic && width <= MAX_VECTOR_BITS {
            self.signal_count += width;
        }
        first..self.signal_count
    }

    /// Adds a channel for each of a variable's signals, in the current scope.
    ///
    /// `reference` is the declared name, such as `pins[7:0]`. `caller_bytes` is the memory that the
    /// caller uses for the variable, which counts towards the same limit.
    pub(super) fn add_channels(
        &mut self,
        signals: Range<usize>,
        reference: &str,
        caller_bytes: usize,
    ) -> Result<(), InputError> {
        self.add_used_bytes(caller_bytes)?;
        let names = bit_names(reference, signals.len());
        for (signal, name) in signals.zip(names) {
            let full_name = self.scopes.concat() + &name;
            self.add_used_bytes(CHANNEL_OVERHEAD_BYTES + full_name.len())?;
            self.channels.push(Channel::digital(full_name, signal));
        }
        Ok(())
    }

    fn add_used_bytes(&mut self, bytes: usize) -> Result<(), InputError> {
        self.used_bytes += bytes;
        if self.used_bytes > MAX_TOTAL_NAME_BYTES {
            return Err(too_many_names());
        }
        Ok(())
    }

    /// Returns the channels in the order of their declarations.
    pub(super) fn into_channels(self) -> Vec<Channel> {
        self.channels
    }
}

/// A name with a range of bits, such as `pins[7:0]`.
pub(super) struct VectorReference<'a> {
    name: &'a str,
    pub(super) left_index: i32,
    pub(super) right_index: i32,
}

impl<'a> VectorReference<'a> {
    /// Parses a reference, or returns `None` if it does not end with a range.
    pub(super) fn parse(reference: &'a str) -> Option<Self> {
        let (name, range) = reference.strip_suffix(']')?.rsplit_once('[')?;
        let (left, right) = range.split_once(':')?;
        Some(Self {
            name: name.trim_end(),
            left_index: left.parse().ok()?,
            right_index: right.parse().ok()?,
        })
    }
}

/// Returns the name of each bit of a variable, starting with the rightmost.
pub(super) fn bit_names(reference: &str, width: usize) -> impl Iterator<Item = String> {
    let VectorReference {
        name,
        left_index,
        right_index,
    } = VectorReference::parse(reference).unwrap_or(VectorReference {
        name: reference,
        left_index: 0,
        right_index: 0,
    });
    let is_scalar = width == 1 && right_index == 0;
    let step = if left_index < right_index { -1 } else { 1 };
    (0..width as i64).map(move |bit| {
        if is_scalar {
            name.to_owned()
        } else {
            format!("{name}[{}]", i64::from(right_index) + step * bit)
        }
    })
}

/// Parses one of the nine values of VHDL's `std_logic`, which include Verilog's four.
pub(super) fn parse_level(character: u8) -> Option<Level> {
    match character.to_ascii_lowercase() {
        b'0' | b'l' => Some(Level::Low),
        b'1' | b'h' => Some(Level::High),
        b'x' | b'z' | b'u' | b'w' | b'-' => Some(Level::Unknown),
        _ => None,
    }
}

/// Returns the level of one bit of a value such as `10x1`. Bit 0 is the rightmost.
///
/// A dump may leave out leading characters. The missing bits are then low, or unknown if the
/// leftmost character is unknown.
fn level_of_bit(value: &[u8], bit: usize) -> Level {
    if let Some(&character) = value.iter().rev().nth(bit) {
        return parse_level(character).unwrap_or(Level::Unknown);
    }
    match value.first().copied().and_then(parse_level) {
        Some(Level::Low | Level::High) => Level::Low,
        Some(Level::Unknown) | None => Level::Unknown,
    }
}

/// Updates `levels` with a variable's new value. Bit `n` of `levels` is the signal `selected[n]`.
pub(super) fn apply_value(
    variable: &Range<usize>,
    value: &[u8],
    selected: &[Option<usize>],
    levels: &mut LineLevels,
) {
    for (bit, signal) in selected.iter().enumerate() {
        if let Some(signal) = signal
            && variable.contains(signal)
        {
            let level = level_of_bit(value, signal - variable.start);
            let other_bits = !(1 << bit);
            levels.high = (levels.high & other_bits) | (u32::from(level == Level::High) << bit);
            levels.unknown =
                (levels.unknown & other_bits) | (u32::from(level == Level::Unknown) << bit);
        }
    }
}
