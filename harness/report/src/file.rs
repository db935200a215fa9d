//! A file that is written whole or not at all.

use dotbench_instruments::system;
use std::{
    fs::File,
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};
use tempfile::NamedTempFile;

/// What is written takes the file's place only at [`OutputFile::commit`].
pub struct OutputFile {
    path: PathBuf,
    /// `None` for a device or a pipe, which cannot be replaced and is written directly.
    draft: Option<NamedTempFile>,
    writer: BufWriter<File>,
}

impl OutputFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        if system::is_stream_path(path) || (path.exists() && !path.is_file()) {
            let writer = BufWriter::new(File::options().append(true).open(path)?);
            return Ok(Self {
                writer,
                draft: None,
                path: path.to_owned(),
            });
        }
        // Through a link, the file that it names is replaced, not the link.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let mut builder = tempfile::Builder::new();
        system::replacement_permissions(&path).map(|permissions| builder.permissions(permissions));
        let draft = builder.prefix(".dotbench").tempfile_in(folder);
        // Its error would name the draft, which the user has never heard of.
        let draft = draft.map_err(|error| io::Error::from(error.kind()))?;
        Ok(Self {
            writer: BufWriter::new(draft.as_file().try_clone()?),
            draft: Some(draft),
            path,
        })
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.writer.flush()?;
        if let Some(draft) = self.draft {
            draft.as_file().sync_all()?;
            draft.persist(&self.path)?;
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
