//! Writes a report's file atomically, so that nobody ever reads half of one.

use dotbench_instruments::system;
use std::{
    fs::File,
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};
use tempfile::NamedTempFile;

/// A file that is written completely or not at all.
///
/// The data goes to a temporary file in the same folder, which replaces the destination at
/// [`OutputFile::commit`]. If the value is dropped before that, the destination is unchanged. A
/// device or a pipe cannot be replaced, so it is written directly.
pub struct OutputFile {
    destination: PathBuf,
    /// This is `None` when the destination is written directly.
    temporary: Option<NamedTempFile>,
    writer: BufWriter<File>,
}

impl OutputFile {
    /// Starts writing the file at `path`.
    pub fn create(path: &Path) -> io::Result<Self> {
        let is_special_file = system::is_stream_path(path) || (path.exists() && !path.is_file());
        if is_special_file {
            let file = File::options().append(true).open(path)?;
            return Ok(Self {
                destination: path.to_owned(),
                temporary: None,
                writer: BufWriter::new(file),
            });
        }

        // If the path is a symbolic link, replace the file that it points to, and keep the link.
        let destination = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let temporary = create_temporary_beside(&destination)?;
        let writer = BufWriter::new(temporary.as_file().try_clone()?);
        Ok(Self {
            destination,
            temporary: Some(temporary),
            writer,
        })
    }

    /// Writes everything to the disk, and then puts it in the destination's place.
    pub fn commit(mut self) -> io::Result<()> {
        self.writer.flush()?;
        if let Some(temporary) = self.temporary {
            temporary.as_file().sync_all()?;
            temporary.persist(&self.destination)?;
        }
        Ok(())
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Creates a temporary file in the destination's folder, because a rename is only atomic within one
/// file system.
fn create_temporary_beside(destination: &Path) -> io::Result<NamedTempFile> {
    let folder = match destination.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    let mut builder = tempfile::Builder::new();
    builder.prefix(".dotbench");
    if let Some(permissions) = system::replacement_permissions(destination) {
        builder.permissions(permissions);
    }
    // Keep only the kind of an error. Its text names the temporary file, which would confuse the
    // user.
    builder
        .tempfile_in(folder)
        .map_err(|error| io::Error::from(error.kind()))
}
