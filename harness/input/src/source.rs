//! A text file, in whatever encoding it was saved.

use super::InputError;
use crate::text::{printable, truncated};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::{collections::BTreeSet, fs::File, io::Read, path::Path, sync::Mutex};

const MOST_BYTES: u64 = 8 << 20;

/// A file's text, and the name by which messages call it.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        Self {
            name: name.into(),
            text: text.replace("\r\n", "\n").replace('\r', "\n"),
        }
    }

    pub fn read(path: &Path) -> Result<Self, InputError> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| InputError::unreadable(error).in_file(path.display()))?;
        if bytes.len() as u64 > MOST_BYTES {
            let problem = format!("the file is over the limit of {} MiB", MOST_BYTES >> 20);
            let remedy = "check that it is the right file; `repeat` shortens a long scenario";
            return Err(InputError::new(problem, remedy).in_file(path.display()));
        }
        let encoding = detect_encoding_and_warn(&path.display().to_string(), &bytes);
        let (text, damaged) = encoding.decode_with_bom_removal(&bytes);
        if damaged {
            let problem = format!(
                "this line is not {}, which the file seems to be in",
                encoding.name()
            );
            let line = text
                .lines()
                .position(|line| line.contains('\u{FFFD}'))
                .unwrap_or(0)
                + 1;
            let error = InputError::new(problem, "save the file again as UTF-8");
            return Err(Self::new(path.display().to_string(), &text).point(error, line, 1));
        }
        Ok(Self::new(path.display().to_string(), &text))
    }

    /// Points an error at a line and column, both from 1.
    pub(super) fn point(&self, error: InputError, line: usize, column: usize) -> InputError {
        let text = self
            .text
            .lines()
            .nth(line.saturating_sub(1))
            .unwrap_or_default();
        error.in_file(&self.name).at(line, column, text)
    }
}

/// For text that people will read. Another code page passes for Windows-1252, and a few words are
/// too little to tell them apart, so this shows how they were read.
pub fn detect_encoding_and_warn(name: &str, bytes: &[u8]) -> &'static Encoding {
    // A file is read again for each part that it is checked for.
    static WARNED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let encoding = detect_encoding(bytes);
    if encoding == WINDOWS_1252
        && WARNED
            .lock()
            .is_ok_and(|mut warned| warned.insert(name.to_owned()))
        && let Some((line, number)) = encoding
            .decode(bytes)
            .0
            .lines()
            .zip(1..)
            .find(|(line, _)| !line.is_ascii())
    {
        tracing::warn!(
            "{} is not Unicode. As Windows-1252, line {number} reads `{}`; if that is wrong, save the file as UTF-8",
            printable(name),
            printable(&truncated(line.trim(), 80))
        );
    }
    encoding
}

/// By its byte-order mark, or else by its look.
pub fn detect_encoding(bytes: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, ..]) => UTF_16BE,
        // One character of valid UTF-8 beyond ASCII shows that the rest is damaged, not legacy, text.
        _ if str::from_utf8(bytes).is_ok()
            || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) =>
        {
            UTF_8
        }
        _ => WINDOWS_1252,
    }
}
