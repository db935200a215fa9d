//! Detects the encoding in which a text file was saved.

use crate::text::{printable, truncated};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::{collections::BTreeSet, sync::Mutex};

/// The maximum number of characters of a line that a warning quotes.
const MAX_QUOTED_CHARS: usize = 80;

/// Returns the encoding of a file: from its byte-order mark if it has one, and otherwise from its
/// content. Text that is neither UTF-16 nor UTF-8 is taken to be Windows-1252.
pub fn detect_encoding(bytes: &[u8]) -> &'static Encoding {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return encoding;
    }
    match bytes {
        // In UTF-16, a first character from ASCII has one zero byte.
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if looks_like_utf8(bytes) => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// Returns whether the bytes are valid UTF-8, or damaged UTF-8. A legacy encoding seldom forms a
/// valid multi-byte character by chance, so one such character marks the file as UTF-8.
fn looks_like_utf8(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).is_ok() || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii())
}

/// Returns the encoding as [`detect_encoding`] does, and logs a warning if it is Windows-1252.
///
/// Any other legacy code page is mistaken for Windows-1252, and a few words are too little to tell
/// them apart. The warning therefore shows how the first line that is not ASCII was read. Use this
/// for text that people will see. `name` is the file's name in the warning.
pub fn detect_encoding_and_warn(name: &str, bytes: &[u8]) -> &'static Encoding {
    let encoding = detect_encoding(bytes);
    if encoding == WINDOWS_1252 && is_first_warning_for(name) {
        let (text, _, _) = encoding.decode(bytes);
        if let Some((index, line)) = text.lines().enumerate().find(|(_, line)| !line.is_ascii()) {
            tracing::warn!(
                "{} is not Unicode. As Windows-1252, line {} reads `{}`; if that is wrong, save the file as UTF-8",
                printable(name),
                index + 1,
                printable(&truncated(line.trim(), MAX_QUOTED_CHARS))
            );
        }
    }
    encoding
}

/// Returns true only the first time that it is called for a file. A file is read again for each
/// part number that it is checked against, and one warning is enough.
fn is_first_warning_for(name: &str) -> bool {
    static WARNED_FILES: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    match WARNED_FILES.lock() {
        Ok(mut warned_files) => warned_files.insert(name.to_owned()),
        Err(_) => false,
    }
}
