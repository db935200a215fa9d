//! What `--fixture` and `DOTBENCH_FIXTURE` name.

use super::recording::Recording;
use crate::builtin::PROFILES;
use dotbench_engine::scenario::Target;
use dotbench_input::{InputError, Source};
use dotbench_instruments::Fixture;
use dotbench_model::display::Part;
use dotbench_simulator::{MAX_CASCADE_MODULES, VirtualBench};
use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

const REPLAY_PREFIX: &str = "replay:";

/// Where scenarios run, whatever the part is.
#[derive(Debug, Clone)]
pub(crate) enum FixtureChoice {
    /// On the reference model of a cascade with this number of modules.
    Model { modules: usize },
    /// On the virtual bench, which this fixture describes.
    Virtual(Fixture),
    /// On real instruments.
    Real(Fixture),
    /// Against a recording of an earlier run.
    Replay(Arc<Recording>),
}

/// Returns the file that a name of the form `replay:FILE` refers to. A file that really has such a
/// name wins.
pub(crate) fn replay_path(name: &Path) -> Option<PathBuf> {
    let (prefix, file) = name.to_str()?.split_at_checked(REPLAY_PREFIX.len())?;
    if prefix.eq_ignore_ascii_case(REPLAY_PREFIX) && !name.exists() {
        Some(file.into())
    } else {
        None
    }
}

impl FixtureChoice {
    /// Interprets `model`, `virtual`, `replay:FILE` or the path of a fixture file.
    pub(crate) fn from_name(name: &Path) -> Result<Self, InputError> {
        let is_keyword = |keyword: &str| name.as_os_str().eq_ignore_ascii_case(keyword);
        if is_keyword("model") {
            Ok(Self::Model { modules: 1 })
        } else if is_keyword("virtual") {
            Ok(Self::Virtual(VirtualBench::fixture(1, false, &PROFILES)))
        } else if let Some(path) = replay_path(name) {
            Ok(Self::Replay(Arc::new(Recording::read(&path)?)))
        } else if name.exists() {
            Ok(Self::Real(Fixture::read(Source::read(name)?, &PROFILES)?))
        } else {
            let remedy = "give `model`, `virtual`, `replay:FILE`, or the path of a fixture file";
            Err(InputError::new("there is no such fixture", remedy).in_file(name.display()))
        }
    }

    /// Makes the model or the virtual bench a cascade.
    pub(crate) fn with_modules(self, modules: usize) -> Result<Self, InputError> {
        match self {
            Self::Real(_) | Self::Replay(_) => Err(InputError::new(
                "a real bench has the modules that its fixture wires",
                "list a `load` pin for each module in the fixture",
            )),
            _ if !(1..=MAX_CASCADE_MODULES).contains(&modules) => Err(InputError::new(
                format!("a cascade cannot have {modules} modules"),
                format!("use 1 to {MAX_CASCADE_MODULES}"),
            )),
            Self::Model { .. } => Ok(Self::Model { modules }),
            Self::Virtual(_) => Ok(Self::Virtual(VirtualBench::fixture(
                modules,
                self.has_camera(),
                &PROFILES,
            ))),
        }
    }

    /// Gives the virtual bench a camera.
    pub(crate) fn with_camera(self) -> Result<Self, InputError> {
        match self {
            Self::Virtual(fixture) => Ok(Self::Virtual(VirtualBench::fixture(
                fixture.module_count(),
                true,
                &PROFILES,
            ))),
            _ => Err(InputError::new(
                "only the virtual bench can be given a camera",
                "use the fixture `virtual`, or add `camera:` to a fixture file",
            )),
        }
    }

    /// Returns the fixture, which the model does not have.
    pub(crate) fn fixture(&self) -> Option<&Fixture> {
        match self {
            Self::Model { .. } => None,
            Self::Virtual(fixture) | Self::Real(fixture) => Some(fixture),
            Self::Replay(recording) => Some(&recording.fixture),
        }
    }

    pub(crate) fn recording(&self) -> Option<&Recording> {
        match self {
            Self::Replay(recording) => Some(recording),
            _ => None,
        }
    }

    pub(super) fn has_camera(&self) -> bool {
        self.fixture()
            .is_some_and(|fixture| fixture.file.camera.is_some())
    }

    /// Returns whether the measurements come from a real display, now or in a recording.
    pub(crate) fn measures_real_display(&self) -> bool {
        match self {
            Self::Model { .. } | Self::Virtual(_) => false,
            Self::Real(_) => true,
            Self::Replay(recording) => recording.ending.simulated.is_none(),
        }
    }

    /// Returns the part that the fixture or the recording says is in the socket.
    pub(crate) fn part(&self) -> Option<Part> {
        match self {
            Self::Model { .. } => None,
            Self::Virtual(fixture) | Self::Real(fixture) => fixture.file.part,
            Self::Replay(recording) => Some(recording.part),
        }
    }

    /// Returns what scenarios have to be compiled for, to run here on this part.
    pub(super) fn target(&self, part: Part) -> Target {
        let mut target = Target::single(part);
        if let Self::Model { modules } = self {
            target.modules = *modules;
        }
        if let Some(fixture) = self.fixture() {
            target.modules = fixture.module_count();
            target.sdclk = fixture.sdclk();
        }
        target
    }
}
