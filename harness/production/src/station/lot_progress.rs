//! Keeps the board's word on the lot current, on a thread of its own: a large lot takes seconds to read.

use super::state::{Board, Standing};
use std::time::{Duration, Instant};
use tokio::sync::watch;

const POLL: Duration = Duration::from_millis(50);
/// Other stations and commands write to the lot too.
const STALE: Duration = Duration::from_secs(5);
/// It rests for so many times as long as a reading took.
const REST: u32 = 4;

/// `read` is given the lot's name.
pub(super) fn follow(
    board: watch::Sender<Board>,
    read: impl Fn(&str) -> Standing + Send + 'static,
) {
    std::thread::spawn(move || {
        let state = |board: &Board| (board.lot.name.clone(), board.stored);
        loop {
            let (seen, began) = (state(&board.borrow()), Instant::now());
            let standing = Some(read(&seen.0));
            board.send_if_modified(|board| {
                let changes = board.lot.name == seen.0 && board.standing != standing;
                if changes {
                    (board.standing, board.version) = (standing, board.version + 1);
                }
                changes
            });
            let took = began.elapsed();
            std::thread::sleep(took * REST);
            while state(&board.borrow()) == seen && began.elapsed() < STALE.max(took * REST * REST)
            {
                std::thread::sleep(POLL);
            }
        }
    });
}
