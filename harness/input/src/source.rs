//! The text of a file, decoded from whatever encoding it was saved in.

use crate::{encoding::detect_encoding_and_warn, error::InputError};
use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

/// The maximum size of a file, in mebibytes. Together with the limits in `yaml::budget`, it bounds
/// the memory that parsing can take.
const MAX_FILE_MIB: u64 = 8;
const MAX_FILE_BYTES: u64 = MAX_FILE_MIB << 20;

/// A place in a text. Lines and columns count from 1.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Position {
    pub(crate) line: usize,
    pub(crate) column: usize,
}

impl Position {
    /// The first column of the first line.
    pub(crate) const START: Self = Self { line: 1, column: 1 };
}

/// The text of a file, and the name that messages use for it.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Source {
    /// The file's path, or another name if the text does not come from a file.
    pub name: String,
    /// The text, with `\n` line endings.
    pub text: String,
}

impl Source {
    /// Creates a source from text in memory, converting its line endings to `\n`.
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        Self {
            name: name.into(),
            text: text.replace("\r\n", "\n").replace('\r', "\n"),
        }
    }

    /// Reads and decodes a file. Fails if it is unreadable, too large or damaged.
    pub fn read(path: &Path) -> Result<Self, InputError> {
        let name = path.display().to_string();
        let bytes = read_up_to(path, MAX_FILE_BYTES + 1)
            .map_err(|error| InputError::unreadable(error).in_file(&name))?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            let problem = format!("the file is over the limit of {MAX_FILE_MIB} MiB");
            let remedy = "check that it is the right file; `repeat` shortens a long scenario";
            return Err(InputError::new(problem, remedy).in_file(&name));
        }

        let encoding = detect_encoding_and_warn(&name, &bytes);
        let (text, is_damaged) = encoding.decode_with_bom_removal(&bytes);
        let source = Self::new(name, &text);
        if is_damaged {
            let problem = format!(
                "this line is not {}, which the file seems to be in",
                encoding.name()
            );
            let error = InputError::new(problem, "save the file again as UTF-8");
            let line_index = text
                .lines()
                .position(|line| line.contains(char::REPLACEMENT_CHARACTER))
                .unwrap_or(0);
            return Err(source.locate_error(
                error,
                Position {
                    line: line_index + 1,
                    column: 1,
                },
            ));
        }
        Ok(source)
    }

    /// Adds this file's name, a position and the text of that line to an error.
    pub(crate) fn locate_error(&self, error: InputError, position: Position) -> InputError {
        let line_text = self
            .text
            .lines()
            .nth(position.line.saturating_sub(1))
            .unwrap_or_default();
        error
            .in_file(&self.name)
            .at(position.line, position.column, line_text)
    }
}

/// Reads at most `max_bytes` from a file, so that an endless one such as a device cannot fill
/// memory.
fn read_up_to(path: &Path, max_bytes: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(max_bytes).read_to_end(&mut bytes)?;
    Ok(bytes)
}
