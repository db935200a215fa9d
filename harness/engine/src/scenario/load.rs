//! Reads a scenario with all that it includes, and visits its steps in the order in which they run.
//!
//! Each file is read once, however often it is included, and `repeat` is never unrolled here. The
//! loader only counts the steps, so a scenario that would expand to too many is refused before it
//! takes their memory.

use super::{
    file::ScenarioFile,
    location::{BuiltinScenarios, Location},
    packed::{PackedFile, PackedScenario},
};
use crate::steps::StepForm;
use dotbench_input::{Document, ErrorLocator, InputError, PathSegment, Source};
use dotbench_model::display::Part;
use std::{collections::HashMap, path::Path};

/// The number of steps that a scenario may have after `repeat` and `include` are expanded.
const MAX_STEPS: usize = 100_000;

/// The number of files that a chain of includes may have, not counting the scenario's own.
const MAX_INCLUDE_DEPTH: usize = 32;

/// A scenario that is well formed, but not yet checked for a part.
#[derive(Debug)]
pub struct Scenario {
    /// What reports call the scenario.
    pub name: String,
    /// Each file comes after those that it includes, so the scenario's own file is the last.
    files: Vec<LoadedFile>,
}

#[derive(Debug)]
struct LoadedFile {
    locator: ErrorLocator,
    content: ScenarioFile,
    /// For each `include` in the file, as it is written, the index of the file that it names.
    includes: HashMap<String, usize>,
    /// The number of steps after `repeat` and `include` are expanded.
    step_count: usize,
}

/// The place in a file where a step is written.
#[derive(Clone, Copy)]
pub(super) struct StepPlace<'a> {
    locator: &'a ErrorLocator,
    path: &'a [PathSegment],
}

impl StepPlace<'_> {
    /// Points an error at the step, or at the value that `keys` lead to from it.
    pub(super) fn locate_error(self, keys: &[&'static str], error: InputError) -> InputError {
        let mut path = self.path.to_vec();
        path.extend(keys.iter().copied().map(PathSegment::Name));
        self.locator.locate_error(&path, error)
    }
}

/// A function that is called for each step. An error ends the visit.
type StepVisitor<'a> = dyn FnMut(&StepForm, StepPlace<'_>) -> Result<(), InputError> + 'a;

impl BuiltinScenarios {
    /// Reads a file, or `builtin:NAME`, with all that it includes.
    pub fn load(self, name: &Path) -> Result<Scenario, InputError> {
        let location = Location::from_name(name);
        self.load_document(&location, self.document(&location)?)
    }

    /// Reads a scenario from YAML that is already parsed, with all that it includes.
    pub fn load_document(
        self,
        location: &Location,
        document: Document,
    ) -> Result<Scenario, InputError> {
        let mut loader = Loader {
            builtins: self,
            files: Vec::new(),
            index_of: HashMap::new(),
            include_chain: Vec::new(),
        };
        let own_index = loader.add_file(location, document)?;
        let name = match &loader.files[own_index].content.name {
            Some(name) => name.clone(),
            None => location.default_name(),
        };
        Ok(Scenario {
            name,
            files: loader.files,
        })
    }
}

impl Scenario {
    /// Returns the scenario in the form that recordings and lots store.
    pub fn pack(&self) -> PackedScenario {
        let pack_file = |file: &LoadedFile| PackedFile {
            source: file.locator.0.clone(),
            includes: file.includes.clone().into_iter().collect(),
        };
        PackedScenario {
            name: self.name.clone(),
            files: self.files.iter().map(pack_file).collect(),
        }
    }

    /// Reads a scenario that was packed. It touches no file on disk.
    pub fn unpack(packed: &PackedScenario) -> Result<Self, InputError> {
        let location = Location::Packed {
            scenario: packed.clone(),
            file: packed.files.len().saturating_sub(1),
        };
        let builtins = BuiltinScenarios::NONE;
        builtins.load_document(&location, builtins.document(&location)?)
    }

    /// Returns the scenario's own file, and then the files that it includes.
    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        self.files.iter().rev().map(|file| &file.locator.0)
    }

    /// Returns whether the scenario, and all that it includes, is for this part.
    pub fn is_for(&self, part: Part) -> bool {
        self.files.iter().all(|file| file.content.is_for(part))
    }

    fn own_file(&self) -> &LoadedFile {
        self.files
            .last()
            .expect("a scenario has at least its own file")
    }

    /// Points an error at the scenario's `steps` key.
    pub(super) fn locate_error_at_steps(&self, error: InputError) -> InputError {
        self.own_file()
            .locator
            .locate_error(&[PathSegment::Name("steps")], error)
    }

    /// Visits each step in the order in which it runs, with `repeat` and `include` expanded.
    pub(super) fn visit_steps(&self, visitor: &mut StepVisitor<'_>) -> Result<(), InputError> {
        self.visit_file(self.own_file(), visitor)
    }

    fn visit_file(
        &self,
        file: &LoadedFile,
        visitor: &mut StepVisitor<'_>,
    ) -> Result<(), InputError> {
        self.visit_list(file, &file.content.steps, &mut Vec::new(), visitor)
    }

    /// Visits one list of steps. `path` leads to the mapping that has the list as its `steps`.
    fn visit_list(
        &self,
        file: &LoadedFile,
        steps: &[StepForm],
        path: &mut Vec<PathSegment>,
        visitor: &mut StepVisitor<'_>,
    ) -> Result<(), InputError> {
        let owner_depth = path.len();
        for (index, step) in steps.iter().enumerate() {
            path.extend([PathSegment::Name("steps"), PathSegment::Index(index)]);
            match step {
                StepForm::Repeat { times, steps } => {
                    path.push(PathSegment::Name("repeat"));
                    for _ in 0..*times {
                        self.visit_list(file, steps, path, visitor)?;
                    }
                }
                StepForm::Include(name) => {
                    self.visit_file(&self.files[file.includes[name]], visitor)?
                }
                _ => visitor(
                    step,
                    StepPlace {
                        locator: &file.locator,
                        path,
                    },
                )?,
            }
            path.truncate(owner_depth);
        }
        Ok(())
    }
}

/// Reads a scenario's files, depth first.
struct Loader {
    builtins: BuiltinScenarios,
    files: Vec<LoadedFile>,
    /// The index in `files` of each file that has been read, by its canonical location.
    index_of: HashMap<Location, usize>,
    /// The canonical locations of the files that are being read, from the scenario's own downwards.
    include_chain: Vec<Location>,
}

impl Loader {
    /// Reads one file and all that it includes, and returns the file's index.
    fn add_file(&mut self, location: &Location, document: Document) -> Result<usize, InputError> {
        // Steps take more memory than their YAML, so a list that is far too long is refused unread.
        // One that is only a little too long is refused later, at the first step over the limit.
        if document.count_items_under("steps") > 2 * MAX_STEPS {
            return Err(document.locate_error(&[PathSegment::Name("steps")], too_many_steps()));
        }
        let content: ScenarioFile = document.read()?;
        let locator = document.into_locator();
        if content
            .parts
            .as_ref()
            .is_some_and(|parts| parts.items().is_empty())
        {
            let error = InputError::new(
                "the list of parts is empty",
                "leave `parts` out to run on every part",
            );
            return Err(locator.locate_error(&[PathSegment::Name("parts")], error));
        }

        let mut includes = HashMap::new();
        let top_level = StepPlace {
            locator: &locator,
            path: &[],
        };
        self.include_chain.push(location.canonical());
        let step_count = self.count_steps(location, top_level, &content.steps, &mut includes)?;
        self.include_chain.pop();

        let index = self.files.len();
        self.index_of.insert(location.canonical(), index);
        self.files.push(LoadedFile {
            locator,
            content,
            includes,
            step_count,
        });
        Ok(index)
    }

    /// Returns the number of steps that a list expands to. It reads the included files on the way,
    /// and adds them to `includes`. `owner` is the mapping that has the list as its `steps`.
    fn count_steps(
        &mut self,
        location: &Location,
        owner: StepPlace<'_>,
        steps: &[StepForm],
        includes: &mut HashMap<String, usize>,
    ) -> Result<usize, InputError> {
        if steps.is_empty() {
            let error = InputError::new("there are no steps", "add some, such as `- text: \"AB\"`");
            return Err(owner.locate_error(&["steps"], error));
        }
        let mut total: usize = 0;
        for (index, step) in steps.iter().enumerate() {
            // A step other than `repeat` has no such key, and an error then points at the step
            // itself.
            let within_list = [
                PathSegment::Name("steps"),
                PathSegment::Index(index),
                PathSegment::Name("repeat"),
            ];
            let path = [owner.path, &within_list].concat();
            let place = StepPlace {
                locator: owner.locator,
                path: &path,
            };

            let count = match step {
                StepForm::Repeat { times: 0, .. } => {
                    let error = InputError::new(
                        "these steps would never run",
                        "repeat them 1 or more times",
                    );
                    return Err(place.locate_error(&["times"], error));
                }
                StepForm::Repeat { times, steps } => {
                    let once = self.count_steps(location, place, steps, includes)?;
                    once.saturating_mul(*times as usize)
                }
                StepForm::Include(name) => {
                    let file = self.include(&location.resolve_include(name), place)?;
                    includes.insert(name.clone(), file);
                    self.files[file].step_count
                }
                _ => 1,
            };
            total = total.saturating_add(count);
            if total > MAX_STEPS {
                return Err(place.locate_error(&[], too_many_steps()));
            }
        }
        Ok(total)
    }

    /// Returns the index of an included file, and reads the file unless that is done.
    fn include(&mut self, location: &Location, place: StepPlace<'_>) -> Result<usize, InputError> {
        let canonical = location.canonical();
        if self.include_chain.contains(&canonical) {
            let error = InputError::new(
                format!(
                    "`{}` includes itself, through this line",
                    location.default_name()
                ),
                "break the cycle: move the shared steps to a file of their own",
            );
            return Err(place.locate_error(&[], error));
        }
        if self.include_chain.len() > MAX_INCLUDE_DEPTH {
            let error = InputError::new(
                format!("includes are nested over the limit of {MAX_INCLUDE_DEPTH} files"),
                "include the files side by side",
            );
            return Err(place.locate_error(&[], error));
        }
        if let Some(index) = self.index_of.get(&canonical) {
            return Ok(*index);
        }
        let source = self
            .builtins
            .source(location)
            .map_err(|error| place.locate_error(&[], error))?;
        self.add_file(location, Document::parse(source)?)
    }
}

fn too_many_steps() -> InputError {
    InputError::new(
        format!(
            "the scenario is over the limit of {MAX_STEPS} steps, with `repeat` and `include` expanded"
        ),
        "repeat less, or split it into several scenarios",
    )
}
