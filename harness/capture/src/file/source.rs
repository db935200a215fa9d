//! Gives repeatable access to a capture's bytes, even if it is compressed or comes from a pipe.

use super::error::read_error;
use dotbench_input::InputError;
use flate2::read::MultiGzDecoder;
use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::Path,
};

/// The first bytes of a gzip file (RFC 1952).
const GZIP_SIGNATURE: [u8; 2] = [0x1F, 0x8B];

/// The limit on a decompressed temporary copy, so that a small file cannot fill the disk.
const MAX_DECOMPRESSED_BYTES: u64 = 4 << 30;

/// A file that can be read from its start any number of times.
pub(super) struct ByteSource {
    file: File,
    is_gzipped: bool,
}

impl ByteSource {
    /// Opens a file. A pipe can be read only once, so it is first copied to a temporary file.
    pub(super) fn open(path: &Path) -> Result<Self, InputError> {
        let mut file = File::open(path).map_err(InputError::unreadable)?;
        if is_pipe(&file).map_err(InputError::unreadable)? {
            file = copy_to_temporary_file(file).map_err(InputError::unreadable)?;
        }
        let mut source = Self {
            file,
            is_gzipped: false,
        };
        source.is_gzipped = source.read_start(GZIP_SIGNATURE.len() as u64)? == GZIP_SIGNATURE;
        Ok(source)
    }

    /// Returns a reader of the decompressed content, from its start.
    pub(super) fn reader(&self) -> Result<Box<dyn Read + '_>, InputError> {
        let file = self.rewound_file()?;
        if self.is_gzipped {
            Ok(Box::new(MultiGzDecoder::new(file)))
        } else {
            Ok(Box::new(file))
        }
    }

    /// Reads up to `max_bytes` from the start of the decompressed content.
    pub(super) fn read_start(&self, max_bytes: u64) -> Result<Vec<u8>, InputError> {
        let mut start = Vec::new();
        self.reader()?
            .take(max_bytes)
            .read_to_end(&mut start)
            .map_err(read_error)?;
        Ok(start)
    }

    /// Returns the file itself, positioned at its start. A format that needs to seek in the content
    /// must call [`Self::make_seekable`] first.
    pub(super) fn rewound_file(&self) -> Result<&File, InputError> {
        (&self.file).rewind().map_err(InputError::unreadable)?;
        Ok(&self.file)
    }

    /// Replaces a gzipped file with a decompressed temporary copy, since gzip does not allow
    /// seeking.
    pub(super) fn make_seekable(&mut self) -> Result<(), InputError> {
        if self.is_gzipped {
            self.decompress_from(0)?;
        }
        Ok(())
    }

    /// Replaces the file with the decompressed content of the gzip stream that starts at `offset`.
    pub(super) fn decompress_from(&mut self, offset: u64) -> Result<(), InputError> {
        self.file
            .seek(SeekFrom::Start(offset))
            .map_err(read_error)?;
        let mut content = MultiGzDecoder::new(&self.file).take(MAX_DECOMPRESSED_BYTES);
        let file = copy_to_temporary_file(&mut content).map_err(read_error)?;
        if content.limit() == 0 {
            return Err(InputError::new(
                "the file unpacks to more than the limit of 4 GiB",
                "unpack it first",
            ));
        }
        *self = Self {
            file,
            is_gzipped: false,
        };
        Ok(())
    }
}

fn copy_to_temporary_file(mut content: impl Read) -> io::Result<File> {
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut content, &mut copy)?;
    Ok(copy)
}

#[cfg(unix)]
fn is_pipe(file: &File) -> io::Result<bool> {
    use std::os::unix::fs::FileTypeExt;
    Ok(file.metadata()?.file_type().is_fifo())
}

#[cfg(windows)]
fn is_pipe(file: &File) -> io::Result<bool> {
    Ok(winapi_util::file::typ(file)?.is_pipe())
}
