//! Reads a text file line by line, with any encoding and any line ending.

use super::{error::read_error, source::ByteSource};
use dotbench_input::{InputError, detect_encoding};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};
use std::io::{BufRead, BufReader, Read};

/// The limit on a line's length. It bounds memory when the file is not text at all.
const MAX_LINE_BYTES: usize = 1 << 20;

/// The number of bytes from which the encoding is detected.
const ENCODING_SAMPLE_BYTES: u64 = 1 << 16;

const READ_BUFFER_BYTES: usize = 1 << 16;

/// A cursor over the non-blank lines of a file. It reuses one buffer for all of them.
pub(super) struct LineReader<'a> {
    /// The content, converted to UTF-8.
    reader: BufReader<DecodeReaderBytes<Box<dyn Read + 'a>, Vec<u8>>>,
    line: String,
    /// The number of the current line, counted from 1 and including blank lines.
    line_number: usize,
    /// Whether the last line ended with CR, in which case an LF that follows is part of that
    /// ending.
    ended_with_cr: bool,
}

impl<'a> LineReader<'a> {
    /// Returns a reader that is positioned before the first line.
    pub(super) fn new(source: &'a ByteSource) -> Result<Self, InputError> {
        let encoding = detect_encoding(&source.read_start(ENCODING_SAMPLE_BYTES)?);
        let utf8 = DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding))
            .strip_bom(true)
            .build(source.reader()?);
        Ok(Self {
            reader: BufReader::with_capacity(READ_BUFFER_BYTES, utf8),
            line: String::new(),
            line_number: 0,
            ended_with_cr: false,
        })
    }

    /// Moves to the next line that is not blank. Returns false at the end of the file.
    pub(super) fn advance(&mut self) -> Result<bool, InputError> {
        let mut line = std::mem::take(&mut self.line).into_bytes();
        line.clear();
        loop {
            let terminator = self.read_to_terminator(&mut line)?;
            let is_second_half_of_crlf =
                self.ended_with_cr && line.is_empty() && terminator == Some(b'\n');
            if !is_second_half_of_crlf {
                self.line_number += 1;
            }
            self.ended_with_cr = terminator == Some(b'\r');

            if line.trim_ascii().is_empty() {
                line.clear();
            }
            if terminator.is_none() || !line.is_empty() {
                break;
            }
        }
        // The conversion cannot fail, because the reader has replaced any invalid bytes.
        self.line = String::from_utf8(line).unwrap_or_default();
        Ok(!self.line.is_empty())
    }

    /// Appends the bytes before the next CR or LF to `line`. Returns that CR or LF, or `None` if
    /// the file ends first.
    #[inline]
    fn read_to_terminator(&mut self, line: &mut Vec<u8>) -> Result<Option<u8>, InputError> {
        loop {
            let buffer = self.reader.fill_buf().map_err(read_error)?;
            if buffer.is_empty() {
                return Ok(None);
            }
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let terminator = end.map(|end| buffer[end]);
            let length = end.unwrap_or(buffer.len());
            line.extend(&buffer[..length]);
            self.reader
                .consume(length + usize::from(terminator.is_some()));

            if line.len() > MAX_LINE_BYTES {
                return Err(InputError::new(
                    format!(
                        "line {} is over the limit of {} MiB",
                        self.line_number + 1,
                        MAX_LINE_BYTES >> 20
                    ),
                    "check that the file is a sigrok session, a VCD, an FST or a CSV",
                ));
            }
            if terminator.is_some() {
                return Ok(terminator);
            }
        }
    }

    /// Returns the current line without the white space around it.
    pub(super) fn text(&self) -> &str {
        self.line.trim_ascii()
    }

    /// Returns the error with the current line as its location.
    pub(super) fn locate_error(&self, error: InputError) -> InputError {
        error.at(self.line_number, 1, self.text())
    }
}
