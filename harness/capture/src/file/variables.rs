//! A simulator's variables, as VCD and FST both have them: scopes, vectors, and nine levels.

use super::{Channel, LineLevels};
use dotbench_input::InputError;
use std::ops::Range;

/// A wider vector is a memory or a data path, and gives no channels.
const WIDEST: usize = 64;
/// Bounds the memory that names take.
pub(super) const MOST_NAME_BYTES: usize = 32 << 20;

pub(super) fn too_many_names() -> InputError {
    let problem = "the dump is over the limit of 32 MiB of names, or of 256 nested scopes";
    InputError::new(problem, "dump only the scope that holds the display's pins")
}

#[derive(Default)]
pub(super) struct Declarations {
    pub(super) channels: Vec<Channel>,
    scopes: Vec<String>,
    signals: usize,
    bytes: usize,
}

impl Declarations {
    pub(super) fn enter(&mut self, scope: &str) -> Result<(), InputError> {
        self.scopes.push(format!("{scope}."));
        if self.scopes.len() > 256 || scope.len() > 4096 {
            Err(too_many_names())
        } else {
            Ok(())
        }
    }

    pub(super) fn leave(&mut self) {
        self.scopes.pop();
    }

    /// The signals of a new variable, its rightmost bit first.
    pub(super) fn allot(&mut self, width: usize, is_wire: bool) -> Range<usize> {
        let first = self.signals;
        self.signals += if is_wire && width <= WIDEST { width } else { 0 };
        first..self.signals
    }

    /// `kept` is what the caller keeps of the variable, in bytes.
    pub(super) fn name(
        &mut self,
        signals: Range<usize>,
        reference: &str,
        kept: usize,
    ) -> Result<(), InputError> {
        self.bytes += kept;
        for (signal, name) in signals.clone().zip(bit_names(reference, signals.len())) {
            let name = self.scopes.concat() + &name;
            self.bytes += 64 + name.len();
            self.channels.push(Channel::new(name, signal));
            if self.bytes > MOST_NAME_BYTES {
                break;
            }
        }
        if self.bytes > MOST_NAME_BYTES {
            Err(too_many_names())
        } else {
            Ok(())
        }
    }
}

/// The name and the two ends of a reference such as `pins[7:0]`.
pub(super) fn range(reference: &str) -> Option<(&str, i32, i32)> {
    let (name, range) = reference.strip_suffix(']')?.rsplit_once('[')?;
    let (left, right) = range.split_once(':')?;
    Some((name.trim_end(), left.parse().ok()?, right.parse().ok()?))
}

/// Each bit's name, rightmost first.
pub(super) fn bit_names(reference: &str, width: usize) -> impl Iterator<Item = String> {
    let (name, left, right) = range(reference).unwrap_or((reference, 0, 0));
    (0..width as i64).map(move |bit| match (width, right) {
        (1, 0) => name.to_owned(),
        _ => format!(
            "{name}[{}]",
            i64::from(right) + if left < right { -bit } else { bit }
        ),
    })
}

/// `None` for no character of a value, and else its level, if it has one.
pub(super) fn level(character: u8) -> Option<Option<bool>> {
    match character.to_ascii_lowercase() {
        b'0' | b'l' => Some(Some(false)),
        b'1' | b'h' => Some(Some(true)),
        b'x' | b'z' | b'u' | b'w' | b'-' => Some(None),
        _ => None,
    }
}

/// Applies a variable's value to those of its signals that are picked.
pub(super) fn assign(
    signals: &Range<usize>,
    value: &[u8],
    picked: &[Option<usize>],
    now: &mut LineLevels,
) {
    for (line, signal) in (0..).zip(picked) {
        let Some(signal) = signal.filter(|signal| signals.contains(signal)) else {
            continue;
        };
        // A short value is extended with zeros, or with its leftmost bit if that has no level.
        let extension = || level(*value.first()?).flatten().map(|_| false);
        let character = value.iter().rev().nth(signal - signals.start);
        let level = character.map_or_else(extension, |character| level(*character).flatten());
        now.high = now.high & !(1 << line) | u32::from(level == Some(true)) << line;
        now.unknown = now.unknown & !(1 << line) | u32::from(level.is_none()) << line;
    }
}
