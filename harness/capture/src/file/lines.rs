//! A text file line by line, in whatever encoding it was saved.

use super::source::{Bytes, unreadable};
use dotbench_input::{InputError, detect_encoding};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};
use std::io::{BufRead, BufReader, Read};

const LONGEST_LINE: usize = 1 << 20;

pub(super) struct Lines<'a> {
    reader: BufReader<DecodeReaderBytes<Box<dyn Read + 'a>, Vec<u8>>>,
    line: String,
    number: usize,
    after_return: bool,
}

impl<'a> Lines<'a> {
    pub(super) fn new(bytes: &'a Bytes) -> Result<Self, InputError> {
        let encoding = detect_encoding(&bytes.start(1 << 16)?);
        let text = DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding))
            .strip_bom(true)
            .build(bytes.reader()?);
        Ok(Self {
            reader: BufReader::with_capacity(1 << 16, text),
            line: String::new(),
            number: 0,
            after_return: false,
        })
    }

    /// Moves on to the next line that is not blank, and says whether there is one.
    pub(super) fn advance(&mut self) -> Result<bool, InputError> {
        let mut line = std::mem::take(&mut self.line).into_bytes();
        line.clear();
        let mut whole = false;
        while !whole {
            let buffer = self.reader.fill_buf().map_err(unreadable)?;
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let (ending, length) = (end.map(|end| buffer[end]), end.unwrap_or(buffer.len()));
            let exhausted = buffer.is_empty();
            line.extend(&buffer[..length]);
            self.reader.consume(length + usize::from(end.is_some()));
            if line.len() > LONGEST_LINE {
                let problem = format!(
                    "line {} is over the limit of {} MiB",
                    self.number + 1,
                    LONGEST_LINE >> 20
                );
                return Err(InputError::new(
                    problem,
                    "check that the file is a sigrok session, a VCD, an FST or a CSV",
                ));
            }
            if end.is_none() && !exhausted {
                continue;
            }
            let half_an_ending = self.after_return && line.is_empty() && ending == Some(b'\n');
            (self.number, self.after_return) = (
                self.number + usize::from(!half_an_ending),
                ending == Some(b'\r'),
            );
            if line.trim_ascii().is_empty() {
                line.clear();
            }
            whole = exhausted || !line.is_empty();
        }
        self.line = String::from_utf8(line).unwrap_or_default();
        Ok(!self.line.is_empty())
    }

    pub(super) fn text(&self) -> &str {
        self.line.trim_ascii()
    }

    /// Points an error at this line.
    pub(super) fn blame(&self, error: InputError) -> InputError {
        error.at(self.number, 1, self.text())
    }
}
