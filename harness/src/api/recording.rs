//! A recorded run: its tape, and all else that it takes to run it again.

use super::Scenario;
use crate::builtin::PROFILES;
use dotbench_analysis::outcome::SimulatorObservations;
use dotbench_engine::{
    run::{Answer, Operator, Progress, Question},
    scenario::{self, Packed},
};
use dotbench_input::{InputError, Source};
use dotbench_instruments::{
    Fixture,
    recording::{CallLog, RecordingBytes, ReplayableError},
};
use dotbench_model::display::{Panel, Part};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
    time::Duration,
};

pub(super) const FORMAT: u32 = 1;
const MOST_BYTES: u64 = 1 << 30;

/// The first line of a tape.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Header {
    pub(super) format: u32,
    pub(super) dotbench: String,
    pub(super) part: String,
    /// `doctor` was told no part, and took that one.
    #[serde(default)]
    pub(super) part_assumed: bool,
    /// Its file, and any profile of the user's own.
    pub(super) fixture: Vec<Source>,
    pub(super) scenarios: Vec<Packed>,
    pub(super) limits_file: Option<Source>,
    /// All of them, defaults too, for a reader.
    pub(super) limits: Value,
}

/// The last.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Ending {
    pub(super) simulated: Option<SimulatorObservations>,
}

#[derive(Debug)]
pub(crate) struct Recording {
    pub(crate) path: PathBuf,
    pub(super) part: Part,
    pub(crate) part_assumed: bool,
    pub(super) fixture: Fixture,
    pub(super) limits: Option<Source>,
    pub(crate) simulated: Option<SimulatorObservations>,
    pub(super) reel: RecordingBytes,
    scenarios: Vec<Packed>,
}

impl Recording {
    pub(super) fn read(path: &Path) -> Result<Self, InputError> {
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes));
        let unpacked = read
            .map_err(InputError::unreadable)
            .and_then(|_| Self::unpack(path, bytes));
        unpacked.map_err(|error| error.in_file(path.display()))
    }

    fn unpack(path: &Path, bytes: Vec<u8>) -> Result<Self, InputError> {
        let (reel, header, ending) = RecordingBytes::read(bytes)?;
        if let Some(format) = header["format"]
            .as_u64()
            .filter(|format| *format > FORMAT.into())
        {
            return Err(InputError::new(
                format!("this dotbench does not know format {format}"),
                "use a newer dotbench",
            ));
        }
        let damaged = || {
            InputError::new(
                "this is no recording, or a damaged one",
                "give a file that `--record` wrote",
            )
        };
        let Header {
            part,
            part_assumed,
            fixture,
            scenarios,
            limits_file,
            ..
        } = serde_json::from_value(header).map_err(|_| damaged())?;
        let Ending { simulated } = serde_json::from_value(ending).map_err(|_| damaged())?;
        let (file, profiles) = fixture.split_first().ok_or_else(damaged)?;
        Ok(Self {
            path: path.to_owned(),
            part: part.parse().map_err(|_| damaged())?,
            part_assumed,
            fixture: Fixture::read_recorded(file.clone(), &PROFILES, &|path| {
                Ok(profiles
                    .iter()
                    .find(|own| Path::new(&own.name) == path)
                    .cloned())
            })?,
            limits: limits_file,
            simulated,
            reel,
            scenarios,
        })
    }

    pub(crate) fn scenarios(&self) -> Result<Vec<Scenario>, InputError> {
        self.scenarios
            .iter()
            .map(|packed| scenario::Scenario::unpack(packed).map(Scenario))
            .collect()
    }
}
