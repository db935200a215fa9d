//! What `--fixture` names.

use super::recording::Recording;
use crate::builtin::PROFILES;
use dotbench_analysis::outcome::BenchKind;
use dotbench_engine::scenario::Target;
use dotbench_input::{InputError, Source};
use dotbench_instruments::Fixture;
use dotbench_model::display::Part;
use dotbench_simulator::{MAX_CASCADE_MODULES, VirtualBench};
use std::{path::Path, sync::Arc};

const REPLAY: &str = "replay:";

/// Where scenarios run, whatever the part.
#[derive(Debug, Clone)]
pub(crate) enum Site {
    Model { modules: usize },
    Virtual(Fixture),
    Real(Fixture),
    Replay(Arc<Recording>),
}

impl Site {
    pub(crate) fn named(name: &Path) -> Result<Self, InputError> {
        match name.to_str().map(str::to_lowercase).as_deref() {
            Some("model") => Ok(Self::Model { modules: 1 }),
            Some("virtual") => Ok(Self::Virtual(VirtualBench::fixture(1, false, &PROFILES))),
            _ if name.exists() => Ok(Self::Real(Fixture::read(Source::read(name)?, &PROFILES)?)),
            Some(lower) if lower.starts_with(REPLAY) => Ok(Self::Replay(Arc::new(
                Recording::read(Path::new(&name.to_string_lossy()[REPLAY.len()..]))?,
            ))),
            _ => {
                let remedy =
                    "give `model`, `virtual`, `replay:FILE`, or the path of a fixture file";
                Err(InputError::new("there is no such fixture", remedy).in_file(name.display()))
            }
        }
    }

    pub(crate) fn with_modules(self, modules: usize) -> Result<Self, InputError> {
        match self {
            Self::Real(_) | Self::Replay(_) => Err(InputError::new(
                "a real bench has the modules that its fixture wires",
                "list a `load` pin for each module in the fixture",
            )),
            _ if !(1..=MAX_CASCADE_MODULES).contains(&modules) => Err(InputError::new(
                format!("{modules} modules are no cascade"),
                format!("use 1 to {MAX_CASCADE_MODULES}"),
            )),
            Self::Model { .. } => Ok(Self::Model { modules }),
            Self::Virtual(fixture) => Ok(Self::Virtual(VirtualBench::fixture(
                modules,
                fixture.file.camera.is_some(),
                &PROFILES,
            ))),
        }
    }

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

    pub(crate) fn kind(&self) -> BenchKind {
        match self {
            Self::Model { .. } => BenchKind::Model,
            Self::Virtual(_) => BenchKind::Virtual,
            Self::Real(_) => BenchKind::Real,
            Self::Replay(_) => BenchKind::Replay,
        }
    }

    pub(crate) fn fixture(&self) -> Option<&Fixture> {
        match self {
            Self::Model { .. } => None,
            Self::Virtual(fixture) | Self::Real(fixture) => Some(fixture),
            Self::Replay(recording) => Some(&recording.fixture),
        }
    }

    pub(crate) fn recording(&self) -> Option<&Recording> {
        if let Self::Replay(recording) = self {
            Some(recording)
        } else {
            None
        }
    }

    /// The part that the fixture says is in its socket.
    pub(crate) fn part(&self) -> Option<Part> {
        self.recording()
            .map(|recording| recording.part)
            .or(self.fixture()?.file.part)
    }

    pub(super) fn target(&self, part: Part) -> Target {
        match (self, self.fixture()) {
            (_, Some(fixture)) => Target {
                part,
                modules: fixture.module_count(),
                sdclk: fixture.sdclk(),
            },
            (Self::Model { modules }, _) => Target {
                modules: *modules,
                ..Target::single(part)
            },
            _ => Target::single(part),
        }
    }
}
