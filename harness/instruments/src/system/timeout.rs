//! A time limit for blocking calls.

use std::{io, sync::mpsc, time::Duration};

/// Runs a call that has no time limit of its own.
pub fn run_with_timeout<T: Send + 'static>(
    limit: Duration,
    call: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> io::Result<T> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(call()).ok());
    receiver
        .recv_timeout(limit)
        .unwrap_or_else(|_| Err(io::ErrorKind::TimedOut.into()))
}
