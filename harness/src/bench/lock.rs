//! Keeps two runs off one instrument. The kernel drops the lock when its holder dies.

use std::{
    fs::{File, TryLockError},
    io,
    path::{Path, PathBuf},
};

#[derive(Debug, thiserror::Error)]
pub(crate) enum LockError {
    #[error("another dotbench is using {0}\nwait for it to finish, or stop it")]
    Busy(String),
    #[error("cannot lock {0}: {1}\nmake its folder writable")]
    Io(PathBuf, io::Error),
}

/// The lock lasts as long as the file that is returned stays open.
pub(super) fn lock(instrument: &str) -> Result<File, LockError> {
    let name: String = instrument.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '-' }).take(200).collect();
    // Not TMPDIR, which differs between users of one bench.
    let path = Path::new("/tmp").join(format!("dotbench-{name}.lock"));
    // Opened for reading where it exists, since it may belong to another user.
    let file = File::open(&path).or_else(|_| File::create_new(&path)).or_else(|_| File::open(&path));
    let file = file.map_err(|error| LockError::Io(path.clone(), error))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(LockError::Busy(instrument.to_owned())),
        Err(TryLockError::Error(error)) => Err(LockError::Io(path, error)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_instrument_has_one_user_at_a_time() {
        let first = lock("the lock test").unwrap();
        assert!(matches!(lock("the lock test"), Err(LockError::Busy(_))));
        first.unlock().unwrap();
        assert!(lock("the lock test").is_ok());
    }
}
