//! A timeout for calls to the operating system that have none.

use std::{io, sync::mpsc, time::Duration};

/// Runs a blocking call that has no timeout of its own, such as a DNS lookup.
///
/// The call runs on a new thread. After `timeout` this returns [`io::ErrorKind::TimedOut`], and
/// leaves the thread to finish in the background.
pub fn run_with_timeout<T: Send + 'static>(
    timeout: Duration,
    call: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> io::Result<T> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(call()).ok());
    match receiver.recv_timeout(timeout) {
        Ok(result) => result,
        Err(_) => Err(io::ErrorKind::TimedOut.into()),
    }
}
