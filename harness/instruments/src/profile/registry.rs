//! Finds the profiles that ship with dotbench, by name or by an instrument's identity.

use super::{common::InstrumentProfile, meter::MeterProfile, supply::SupplyProfile};
use dotbench_input::{InputError, Source, suggest_name};
use include_dir::Dir;
use std::sync::OnceLock;

/// The profiles that ship with dotbench.
///
/// Their files are outside this crate, so the `dotbench` package embeds them and passes them in.
#[derive(Debug)]
pub struct ProfileRegistry {
    /// The profiles of meters.
    pub meters: ProfileFolder<MeterProfile>,
    /// The profiles of supplies.
    pub supplies: ProfileFolder<SupplyProfile>,
}

impl ProfileRegistry {
    /// Creates a registry from two embedded folders of YAML files.
    pub const fn new(
        meter_files: &'static Dir<'static>,
        supply_files: &'static Dir<'static>,
    ) -> Self {
        Self {
            meters: ProfileFolder::new(meter_files),
            supplies: ProfileFolder::new(supply_files),
        }
    }

    /// Returns the YAML text of the shipped meter profile with exactly this name.
    pub fn meter_profile_text(&self, name: &str) -> Option<&'static str> {
        self.meters
            .files
            .get_file(format!("{name}.yaml"))?
            .contents_utf8()
    }

    /// Returns the profile for a supply that no other profile matches.
    pub(crate) fn generic_supply(&self) -> SupplyProfile {
        self.supplies
            .named("generic-scpi")
            .expect("the generic profile is shipped")
    }
}

/// The shipped profiles of one kind. They are parsed when one is first needed.
#[derive(Debug)]
pub struct ProfileFolder<T> {
    files: &'static Dir<'static>,
    parsed: OnceLock<Vec<ShippedProfile<T>>>,
}

/// A shipped profile and its name.
#[derive(Debug)]
pub(crate) struct ShippedProfile<T> {
    /// The name of its file without the extension, which is what a fixture's `profile` gives.
    pub(crate) name: String,
    pub(crate) profile: T,
}

impl<T: InstrumentProfile> ProfileFolder<T> {
    const fn new(files: &'static Dir<'static>) -> Self {
        Self {
            files,
            parsed: OnceLock::new(),
        }
    }

    /// Returns the profile with this name, in any letter case.
    pub fn named(&self, name: &str) -> Result<T, InputError> {
        if let Some(shipped) = self
            .all()
            .iter()
            .find(|shipped| shipped.name.eq_ignore_ascii_case(name))
        {
            return Ok(shipped.profile.clone());
        }
        let known_names: Vec<_> = self.all().iter().map(|shipped| &shipped.name).collect();
        Err(InputError::new(
            format!("`{name}` is neither a shipped profile nor a file"),
            suggest_name(name, &known_names),
        ))
    }

    /// Returns the first profile that matches this reply to `*IDN?`.
    pub(crate) fn for_identity(&self, identity: &str) -> Option<&ShippedProfile<T>> {
        self.all()
            .iter()
            .find(|shipped| shipped.profile.matches_identity(identity))
    }

    fn all(&self) -> &[ShippedProfile<T>] {
        self.parsed
            .get_or_init(|| self.files.files().map(parse_file).collect())
    }
}

fn parse_file<T: InstrumentProfile>(file: &include_dir::File<'_>) -> ShippedProfile<T> {
    let name = file.path().with_extension("").display().to_string();
    let source = Source::new(&name, &String::from_utf8_lossy(file.contents()));
    let profile = T::read(source).expect("a test loads every shipped profile");
    ShippedProfile { name, profile }
}
