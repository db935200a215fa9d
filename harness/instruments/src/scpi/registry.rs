//! The profiles that ship with dotbench, by name and by identity.

use super::{MeterProfile, SupplyProfile, line::Line};
use dotbench_input::{InputError, Source, suggest_name};
use include_dir::Dir;
use std::sync::OnceLock;

/// What the profiles of meters and of supplies have in common.
pub trait InstrumentProfile: Clone + 'static {
    fn read(source: Source) -> Result<Self, InputError>;
    /// Returns the shipped profiles of this kind, each with its name.
    fn shipped(registry: &ProfileRegistry) -> &[(String, Self)];
    fn covers(&self, identity: &str) -> bool;
    fn wiring(&self) -> Wiring;
}

/// The profiles that ship with dotbench. Each folder is parsed when it is first needed.
#[derive(Debug)]
pub struct ProfileRegistry {
    meter_files: &'static Dir<'static>,
    supply_files: &'static Dir<'static>,
    meters: OnceLock<Vec<(String, MeterProfile)>>,
    supplies: OnceLock<Vec<(String, SupplyProfile)>>,
}

impl ProfileRegistry {
    /// Creates a registry from two embedded folders of YAML files.
    pub const fn new(
        meter_files: &'static Dir<'static>,
        supply_files: &'static Dir<'static>,
    ) -> Self {
        Self {
            meter_files,
            supply_files,
            meters: OnceLock::new(),
            supplies: OnceLock::new(),
        }
    }

    pub(super) fn meters(&self) -> &[(String, MeterProfile)] {
        self.meters.get_or_init(|| load(self.meter_files))
    }

    pub(super) fn supplies(&self) -> &[(String, SupplyProfile)] {
        self.supplies.get_or_init(|| load(self.supply_files))
    }

    /// Returns the YAML text of a shipped meter profile.
    pub fn meter_profile_text(&self, name: &str) -> Option<&'static str> {
        self.meter_files
            .get_file(format!("{name}.yaml"))?
            .contents_utf8()
    }

    /// Returns the shipped profile with this name.
    pub fn named<T: InstrumentProfile>(&self, name: &str) -> Result<T, InputError> {
        let found = T::shipped(self)
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|(_, profile)| profile.clone()).ok_or_else(|| {
            let names: Vec<_> = T::shipped(self).iter().map(|(name, _)| name).collect();
            InputError::new(
                format!("`{name}` is neither a shipped profile nor a file"),
                suggest_name(name, &names),
            )
        })
    }

    /// Returns the shipped profile that covers an instrument's reply to `*IDN?`, with its name.
    pub fn for_identity<T: InstrumentProfile>(&self, identity: &str) -> Option<&(String, T)> {
        T::shipped(self)
            .iter()
            .find(|(_, profile)| profile.covers(identity))
    }
}

/// What a profile says of the way to its instrument.
pub struct Wiring {
    pub(super) baud: Option<u32>,
    pub(super) line: Line,
}

fn load<T: InstrumentProfile>(files: &Dir<'_>) -> Vec<(String, T)> {
    let read = |file: &include_dir::File<'_>| {
        let name = file.path().with_extension("").display().to_string();
        let profile = T::read(Source::new(
            &name,
            &String::from_utf8_lossy(file.contents()),
        ));
        (name, profile.expect("the shipped profiles are tested"))
    };
    files.files().map(read).collect()
}

/// The model is the second field of an identity, or somewhere in one that has no fields.
pub(super) fn is_model(identity: &str, model: &str) -> bool {
    match identity.split(',').nth(1) {
        Some(field) => field.trim().eq_ignore_ascii_case(model),
        None => identity.to_uppercase().contains(&model.to_uppercase()),
    }
}
