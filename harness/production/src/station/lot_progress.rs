//! Keeps the lot's progress on the page up to date.
//!
//! Working out the progress means reading the whole lot, which takes seconds if the lot is large.
//! A thread of its own does that, so that no test waits for it. The thread reads again when this
//! station has stored something, and also periodically, because other processes write to the lot
//! too. Its pauses grow with the time that a read takes, which bounds the load that it causes.

use super::state::StationState;
use crate::{
    lot::{LotProgress, LotResults},
    store::Store,
};
use dotbench_engine::scenario::BuiltinScenarios;
use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};
use tokio::sync::watch;

/// How often to look whether this station has stored something. It is chosen to be shorter than a
/// delay that an operator would notice.
const CHANGE_POLL_INTERVAL: Duration = Duration::from_millis(50);

/// How often a small lot is read while this station stores nothing. This is an engineering
/// assumption: a lower value shows other stations' tests sooner, and costs more reads.
const MIN_REFRESH_INTERVAL: Duration = Duration::from_secs(5);

/// After each read, the thread pauses for this many times as long as the read took. It so uses at
/// most 1 / (1 + 4) = 20% of a processor, which is assumed to leave enough for the tests.
const PAUSE_PER_READ_TIME: u32 = 4;

/// While this station stores nothing, reads start at least this many read times apart. An idle
/// station so uses at most 1/16, or about 6%, of a processor.
const REFRESH_INTERVAL_PER_READ_TIME: u32 = 16;

/// The values in the station's state whose change calls for another read.
#[derive(PartialEq)]
struct LotRevision {
    lot_name: String,
    store_revision: u64,
}

impl LotRevision {
    fn current(state: &watch::Sender<StationState>) -> Self {
        let state = state.borrow();
        Self {
            lot_name: state.lot.name.clone(),
            store_revision: state.store_revision,
        }
    }
}

/// Starts the thread, which runs until the process ends.
pub(super) fn spawn_updater(
    state: watch::Sender<StationState>,
    store_path: PathBuf,
    builtins: BuiltinScenarios,
) {
    std::thread::spawn(move || {
        loop {
            update_and_wait(&state, &store_path, builtins);
        }
    });
}

/// Reads and publishes the progress once, and returns when the next read is due.
fn update_and_wait(
    state: &watch::Sender<StationState>,
    store_path: &Path,
    builtins: BuiltinScenarios,
) {
    let revision = LotRevision::current(state);
    let started = Instant::now();
    let progress = read_progress(store_path, &revision.lot_name, builtins);
    publish(state, &revision.lot_name, progress);

    let read_time = started.elapsed();
    std::thread::sleep(read_time * PAUSE_PER_READ_TIME);
    let refresh_interval = MIN_REFRESH_INTERVAL.max(read_time * REFRESH_INTERVAL_PER_READ_TIME);
    while LotRevision::current(state) == revision && started.elapsed() < refresh_interval {
        std::thread::sleep(CHANGE_POLL_INTERVAL);
    }
}

/// Reads a lot's progress. If the store cannot be read, the error takes the place of the text.
fn read_progress(store_path: &Path, lot_name: &str, builtins: BuiltinScenarios) -> LotProgress {
    let results = Store::open(store_path)
        .and_then(|mut store| LotResults::read(&mut store, lot_name, builtins));
    match results {
        Ok(results) => LotProgress::of(&results),
        Err(error) => LotProgress {
            text: error.to_string(),
            decision: None,
        },
    }
}

/// Puts the progress in the state, unless it is unchanged or the operator has changed lot since.
fn publish(state: &watch::Sender<StationState>, lot_name: &str, progress: LotProgress) {
    state.send_if_modified(|state| {
        if state.lot.name != lot_name || state.lot_progress.as_ref() == Some(&progress) {
            return false;
        }
        state.lot_progress = Some(progress);
        state.version += 1;
        true
    });
}
