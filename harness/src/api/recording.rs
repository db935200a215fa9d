//! A recorded run: the exchanges with its instruments, and all else that it takes to run it again.
//!
//! `dotbench-instruments` reads and writes the exchanges. This module defines the first and the
//! last line of the file, which are a released format.

use crate::builtin::PROFILES;
use dotbench_analysis::outcome::SimulatorObservations;
use dotbench_engine::scenario::PackedScenario;
use dotbench_input::{InputError, Source};
use dotbench_instruments::{
    Fixture,
    recording::{ParsedRecording, RecordingBytes},
};
use dotbench_model::display::Part;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

/// The version of the format that this release writes, and the newest that it reads.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// No more than this is read of a file, so that a device or an endless pipe cannot fill the memory.
const MAX_FILE_BYTES: u64 = 1 << 30;

/// The first line of a recording.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    pub(crate) format: u32,
    /// The version of the dotbench that made the recording.
    pub(crate) dotbench: String,
    pub(crate) part: String,
    /// Whether `doctor` was given no part, and assumed `part`.
    #[serde(default)]
    pub(crate) part_assumed: bool,
    /// The fixture's file, and then any profiles of the user's own.
    pub(crate) fixture: Vec<Source>,
    pub(crate) scenarios: Vec<PackedScenario>,
    pub(crate) limits_file: Option<Source>,
    /// Every limit, including the defaults. It is for a person to read: a replay uses
    /// `limits_file`.
    pub(crate) limits: Value,
}

/// The last line of a recording.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Ending {
    /// What the simulator saw, if the bench was the virtual one.
    pub(crate) simulated: Option<SimulatorObservations>,
}

/// A recording that has been read and checked.
#[derive(Debug)]
pub(crate) struct Recording {
    pub(crate) header: Header,
    pub(super) ending: Ending,
    pub(super) part: Part,
    pub(super) fixture: Fixture,
    pub(super) exchanges: RecordingBytes,
}

impl Recording {
    pub(super) fn read(path: &Path) -> Result<Self, InputError> {
        let recording = match read_bounded(path) {
            Ok(bytes) => Self::parse(bytes),
            Err(error) => Err(InputError::unreadable(error)),
        };
        recording.map_err(|error| error.in_file(path.display()))
    }

    fn parse(bytes: Vec<u8>) -> Result<Self, InputError> {
        let ParsedRecording {
            bytes,
            header,
            ending,
        } = RecordingBytes::parse(bytes)?;
        // The version is checked first, since a newer header may not have today's fields.
        if let Some(format) = header["format"].as_u64()
            && format > u64::from(FORMAT_VERSION)
        {
            return Err(InputError::new(
                format!("this dotbench does not know format {format}"),
                "use a newer dotbench",
            ));
        }
        let header: Header = serde_json::from_value(header).map_err(|_| damaged())?;
        let ending: Ending = serde_json::from_value(ending).map_err(|_| damaged())?;
        let part = header.part.parse().map_err(|_| damaged())?;

        let (fixture_file, own_profiles) = header.fixture.split_first().ok_or_else(damaged)?;
        let find_profile = |path: &Path| {
            Ok(own_profiles
                .iter()
                .find(|profile| Path::new(&profile.name) == path)
                .cloned())
        };
        let fixture = Fixture::read_recorded(fixture_file.clone(), &PROFILES, &find_profile)?;
        Ok(Self {
            header,
            ending,
            part,
            fixture,
            exchanges: bytes,
        })
    }
}

fn read_bounded(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(MAX_FILE_BYTES)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn damaged() -> InputError {
    InputError::new(
        "this is not a recording, or it is damaged",
        "give a file that `--record` wrote",
    )
}
