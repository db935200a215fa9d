//! Keeps two runs off one instrument. The kernel drops the lock when its holder dies.

use std::{
    fs::{File, TryLockError},
    io,
    path::PathBuf,
};

#[derive(Debug, thiserror::Error, miette::Diagnostic)]
pub enum LockError {
    #[error("another dotbench is using {0}")]
    #[diagnostic(help("wait for it to finish, or stop it"))]
    Busy(String),
    #[error("cannot lock {0}: {1}")]
    #[diagnostic(help("make its folder writable"))]
    Io(PathBuf, io::Error),
}

/// What to do about an instrument that another run has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WhenBusy {
    Refuse,
    /// As tests must, which cargo runs in parallel.
    Wait,
}

/// The lock lasts as long as the file that is returned stays open.
pub(super) fn lock(instrument: &str, when_busy: WhenBusy) -> Result<File, LockError> {
    let name: String = instrument
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '-' })
        .take(200)
        .collect();
    let path = crate::system::lock_folder().join(format!("dotbench-{name}.lock"));
    // Opened for reading where it exists, since it may belong to another user.
    let file = File::open(&path)
        .or_else(|_| File::create_new(&path))
        .or_else(|_| File::open(&path));
    let file = file.map_err(|error| LockError::Io(path.clone(), error))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) if when_busy == WhenBusy::Wait => {
            tracing::info!("waiting for {instrument}");
            file.lock()
                .map(|()| file)
                .map_err(|error| LockError::Io(path, error))
        }
        Err(TryLockError::WouldBlock) => Err(LockError::Busy(instrument.to_owned())),
        Err(TryLockError::Error(error)) => Err(LockError::Io(path, error)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_instrument_has_one_user_at_a_time() {
        let first = lock("the lock test", WhenBusy::Refuse).unwrap();
        assert!(matches!(
            lock("the lock test", WhenBusy::Refuse),
            Err(LockError::Busy(_))
        ));
        first.unlock().unwrap();
        assert!(lock("the lock test", WhenBusy::Refuse).is_ok());
    }

    #[test]
    fn threads_that_wait_take_turns() {
        let inside = std::sync::Mutex::new(());
        std::thread::scope(|threads| {
            for _ in 0..4 {
                threads.spawn(|| {
                    let _turn = lock("the turns test", WhenBusy::Wait).unwrap();
                    let _alone = inside
                        .try_lock()
                        .expect("another thread has the instrument");
                    std::thread::sleep(std::time::Duration::from_millis(20));
                });
            }
        });
    }
}
