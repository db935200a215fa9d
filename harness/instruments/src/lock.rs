//! File locks that stop two runs from using one instrument at the same time.
//!
//! The operating system releases a lock when its holder dies, so a crash leaves no stale lock.

use crate::{error::LockError, system};
use std::{
    fs::{File, TryLockError},
    io,
    path::{Path, PathBuf},
};

/// How much of an instrument's name goes into its lock file's name. Common file systems allow 255
/// bytes in all.
const MAX_NAME_CHARS: usize = 200;

/// What to do when another run is using an instrument.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WhenBusy {
    /// Return an error at once.
    Refuse,
    /// Wait for the other run to finish. Rust tests need this, since cargo runs them in parallel.
    Wait,
}

/// Locks the instrument with this name. The lock lasts until the returned file is closed.
pub(crate) fn lock_instrument(name: &str, when_busy: WhenBusy) -> Result<File, LockError> {
    let path = lock_file_path(name);
    let io_error = |cause| LockError::Io {
        path: path.clone(),
        cause,
    };
    let file = open_or_create(&path).map_err(io_error)?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) if when_busy == WhenBusy::Wait => {
            tracing::info!("waiting for {name}");
            file.lock().map_err(io_error)?;
            Ok(file)
        }
        Err(TryLockError::WouldBlock) => Err(LockError::Busy {
            instrument: name.to_owned(),
        }),
        Err(TryLockError::Error(cause)) => Err(io_error(cause)),
    }
}

fn lock_file_path(name: &str) -> PathBuf {
    let safe_name: String = name
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '-' })
        .take(MAX_NAME_CHARS)
        .collect();
    system::lock_folder().join(format!("dotbench-{safe_name}.lock"))
}

/// Opens an existing file only for reading, because it may belong to another user.
fn open_or_create(path: &Path) -> io::Result<File> {
    if let Ok(file) = File::open(path) {
        return Ok(file);
    }
    // Creation fails if another run has just created the file. In that case it can now be opened.
    File::create_new(path).or_else(|_| File::open(path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_locked_instrument_is_refused_until_it_is_released() {
        let lock = || lock_instrument("the lock test", WhenBusy::Refuse);
        let first = lock().unwrap();
        assert!(matches!(lock(), Err(LockError::Busy { .. })));
        first.unlock().unwrap();
        assert!(lock().is_ok());
    }

    #[test]
    fn threads_that_wait_take_turns() {
        let in_use = std::sync::Mutex::new(());
        std::thread::scope(|threads| {
            for _ in 0..4 {
                threads.spawn(|| {
                    let _lock = lock_instrument("the turns test", WhenBusy::Wait).unwrap();
                    let _in_use = in_use
                        .try_lock()
                        .expect("another thread has the instrument");
                    std::thread::sleep(std::time::Duration::from_millis(20));
                });
            }
        });
    }
}
