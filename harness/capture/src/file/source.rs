//! A capture's bytes, from the start as often as they are wanted, and unpacked on the way if it is a gzip.

use super::damaged;
use dotbench_input::InputError;
use flate2::read::MultiGzDecoder;
use std::{
    fs::File,
    io::{self, ErrorKind, Read, Seek},
    path::Path,
};

/// Bounds the disk that a format takes which cannot be read as a stream.
const MOST_UNPACKED: u64 = 4 << 30;

pub(super) struct Bytes {
    file: File,
    gzipped: bool,
}

pub(super) fn unreadable(error: io::Error) -> InputError {
    match error.kind() {
        ErrorKind::InvalidInput | ErrorKind::InvalidData | ErrorKind::UnexpectedEof => {
            damaged(format!("the file cannot be unpacked: {error}"))
        }
        _ => InputError::unreadable(error),
    }
}

fn kept_on_disk(mut source: impl Read) -> io::Result<File> {
    let mut kept = tempfile::tempfile()?;
    io::copy(&mut source, &mut kept).map(|_| kept)
}

impl Bytes {
    pub(super) fn open(path: &Path) -> Result<Self, InputError> {
        let file = File::open(path).and_then(|file| match is_pipe(&file)? {
            true => kept_on_disk(file),
            false => Ok(file),
        });
        let plain = Self {
            file: file.map_err(InputError::unreadable)?,
            gzipped: false,
        };
        Ok(Self {
            gzipped: plain.start(2)? == [0x1F, 0x8B],
            ..plain
        })
    }

    pub(super) fn reader(&self) -> Result<Box<dyn Read + '_>, InputError> {
        let file = self.file()?;
        Ok(if self.gzipped {
            Box::new(MultiGzDecoder::new(file))
        } else {
            Box::new(file)
        })
    }

    pub(super) fn start(&self, most: u64) -> Result<Vec<u8>, InputError> {
        let mut start = Vec::new();
        self.reader()?
            .take(most)
            .read_to_end(&mut start)
            .map_err(unreadable)?;
        Ok(start)
    }

    /// For a format that seeks. It must have been unpacked.
    pub(super) fn file(&self) -> Result<&File, InputError> {
        (&self.file).rewind().map_err(InputError::unreadable)?;
        Ok(&self.file)
    }

    pub(super) fn unpack(&mut self) -> Result<(), InputError> {
        if self.gzipped {
            self.unpack_from(0)
        } else {
            Ok(())
        }
    }

    /// Takes for its own the gzip that starts at an offset.
    pub(super) fn unpack_from(&mut self, offset: u64) -> Result<(), InputError> {
        self.file
            .seek(io::SeekFrom::Start(offset))
            .map_err(unreadable)?;
        let mut packed = MultiGzDecoder::new(&self.file).take(MOST_UNPACKED);
        let file = kept_on_disk(&mut packed).map_err(unreadable)?;
        if packed.limit() == 0 {
            return Err(InputError::new(
                "the file unpacks to more than the limit of 4 GiB",
                "unpack it first",
            ));
        }
        *self = Self {
            file,
            gzipped: false,
        };
        Ok(())
    }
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
