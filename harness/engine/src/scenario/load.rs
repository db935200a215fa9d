//! Reads a scenario with all that it includes, and lays its steps out in one line.

use super::{
    BuiltinScenarios, Location, Packed,
    file::{ScenarioFile, Written},
    packed::PackedFile,
};
use dotbench_input::{Document, ErrorLocator, InputError, PathSegment, Source};
use dotbench_model::display::Part;
use std::collections::HashMap;

/// After `repeat` and `include` are expanded.
const MOST_STEPS: usize = 100_000;
const MOST_INCLUDE_DEPTH: usize = 32;

#[derive(Debug)]
struct File {
    document: ErrorLocator,
    content: ScenarioFile,
    /// The file that each of its `include`s names.
    includes: HashMap<String, usize>,
    steps: usize,
}

/// A scenario that is well formed, but not yet checked for a part.
#[derive(Debug)]
pub struct Scenario {
    pub name: String,
    /// Its own file is the last.
    files: Vec<File>,
}

/// Where a step is written.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    document: &'a ErrorLocator,
    path: &'a [PathSegment],
}

impl Place<'_> {
    /// `inner` leads from the step to the value at fault.
    pub(super) fn blame(self, inner: &[&'static str], error: InputError) -> InputError {
        let path: Vec<PathSegment> = self
            .path
            .iter()
            .copied()
            .chain(inner.iter().copied().map(PathSegment::Name))
            .collect();
        self.document.locate_error(&path, error)
    }
}

type Visit<'a> = dyn FnMut(&Written, Place<'_>) -> Result<(), InputError> + 'a;

impl Scenario {
    pub(super) fn from_document(
        builtins: BuiltinScenarios,
        location: &Location,
        document: Document,
    ) -> Result<Self, InputError> {
        let mut loader = Loader {
            builtins,
            files: Vec::new(),
            loaded: HashMap::new(),
            open: Vec::new(),
        };
        let own = loader.add(location, document)?;
        let name = loader.files[own]
            .content
            .name
            .clone()
            .unwrap_or_else(|| location.stem());
        Ok(Self {
            name,
            files: loader.files,
        })
    }

    pub fn pack(&self) -> Packed {
        let pack = |file: &File| PackedFile {
            source: file.document.0.clone(),
            includes: file.includes.clone().into_iter().collect(),
        };
        Packed {
            name: self.name.clone(),
            files: self.files.iter().map(pack).collect(),
        }
    }

    pub fn unpack(packed: &Packed) -> Result<Self, InputError> {
        let location = Location::Packed(packed.clone(), packed.files.len().saturating_sub(1));
        BuiltinScenarios::NONE.load_document(&location, BuiltinScenarios::NONE.document(&location)?)
    }

    /// Its own text, then that of what it includes.
    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        self.files.iter().rev().map(|file| &file.document.0)
    }

    /// Whether it, and all that it includes, is for this part.
    pub fn is_for(&self, part: Part) -> bool {
        let mut lists = self
            .files
            .iter()
            .filter_map(|file| file.content.parts.as_ref());
        lists.all(|list| list.items().iter().any(|parts| parts.0.contains(&part)))
    }

    pub(super) fn blame_steps(&self, error: InputError) -> InputError {
        self.files[self.files.len() - 1]
            .document
            .locate_error(&[PathSegment::Name("steps")], error)
    }

    /// Visits each step in the order in which it runs, without `repeat` and `include`.
    pub(super) fn each_step(&self, visit: &mut Visit<'_>) -> Result<(), InputError> {
        let own = &self.files[self.files.len() - 1];
        self.visit(own, &own.content.steps, &mut Vec::new(), visit)
    }

    fn visit(
        &self,
        file: &File,
        steps: &[Written],
        path: &mut Vec<PathSegment>,
        visit: &mut Visit<'_>,
    ) -> Result<(), InputError> {
        for (index, step) in steps.iter().enumerate() {
            let outer = path.len();
            path.extend([PathSegment::Name("steps"), PathSegment::Index(index)]);
            match step {
                Written::Repeat { times, steps } => {
                    path.push(PathSegment::Name("repeat"));
                    (0..*times).try_for_each(|_| self.visit(file, steps, path, visit))?;
                }
                Written::Include(name) => {
                    let included = &self.files[file.includes[name]];
                    self.visit(included, &included.content.steps, &mut Vec::new(), visit)?;
                }
                _ => visit(
                    step,
                    Place {
                        document: &file.document,
                        path,
                    },
                )?,
            }
            path.truncate(outer);
        }
        Ok(())
    }
}

fn too_long() -> InputError {
    let problem = format!(
        "the scenario is over the limit of {MOST_STEPS} steps, with `repeat` and `include` expanded"
    );
    InputError::new(problem, "repeat less, or split it into several scenarios")
}

struct Loader {
    builtins: BuiltinScenarios,
    files: Vec<File>,
    loaded: HashMap<Location, usize>,
    /// The chain of includes that is being read.
    open: Vec<Location>,
}

impl Loader {
    fn add(&mut self, location: &Location, document: Document) -> Result<usize, InputError> {
        // They take more memory as steps than as YAML.
        if document.count_items_under("steps") > 2 * MOST_STEPS {
            return Err(document.locate_error(&[PathSegment::Name("steps")], too_long()));
        }
        let content: ScenarioFile = document.read()?;
        let document = document.into_locator();
        if content
            .parts
            .as_ref()
            .is_some_and(|parts| parts.items().is_empty())
        {
            return Err(document.locate_error(
                &[PathSegment::Name("parts")],
                InputError::new(
                    "the list of parts is empty",
                    "leave `parts` out to run on every part",
                ),
            ));
        }
        let mut includes = HashMap::new();
        self.open.push(location.canonical());
        let steps = self.count(
            location,
            Place {
                document: &document,
                path: &[],
            },
            &content.steps,
            &mut includes,
        )?;
        self.open.pop();
        self.loaded.insert(location.canonical(), self.files.len());
        self.files.push(File {
            document,
            content,
            includes,
            steps,
        });
        Ok(self.files.len() - 1)
    }

    /// How many steps a list comes to. Loads what it includes on the way.
    fn count(
        &mut self,
        location: &Location,
        owner: Place<'_>,
        steps: &[Written],
        includes: &mut HashMap<String, usize>,
    ) -> Result<usize, InputError> {
        if steps.is_empty() {
            return Err(owner.blame(
                &["steps"],
                InputError::new("there are no steps", "add some, such as `- text: \"AB\"`"),
            ));
        }
        let mut total = 0usize;
        for (index, step) in steps.iter().enumerate() {
            let path = [
                owner.path,
                &[
                    PathSegment::Name("steps"),
                    PathSegment::Index(index),
                    PathSegment::Name("repeat"),
                ],
            ]
            .concat();
            let place = Place {
                path: &path,
                ..owner
            };
            total = total.saturating_add(match step {
                Written::Repeat { times: 0, .. } => {
                    return Err(place.blame(
                        &["times"],
                        InputError::new(
                            "these steps would never run",
                            "repeat them 1 or more times",
                        ),
                    ));
                }
                Written::Repeat { times, steps } => self
                    .count(location, place, steps, includes)?
                    .saturating_mul(*times as usize),
                Written::Include(name) => {
                    let file = self.include(&location.beside(name), place)?;
                    includes.insert(name.clone(), file);
                    self.files[file].steps
                }
                _ => 1,
            });
            if total > MOST_STEPS {
                return Err(place.blame(&[], too_long()));
            }
        }
        Ok(total)
    }

    fn include(&mut self, location: &Location, place: Place<'_>) -> Result<usize, InputError> {
        let canonical = location.canonical();
        if self.open.contains(&canonical) {
            let problem = format!("`{}` includes itself, through this line", location.stem());
            return Err(place.blame(
                &[],
                InputError::new(
                    problem,
                    "break the cycle: move the shared steps to a file of their own",
                ),
            ));
        }
        if self.open.len() > MOST_INCLUDE_DEPTH {
            let problem =
                format!("includes are nested over the limit of {MOST_INCLUDE_DEPTH} files");
            return Err(place.blame(
                &[],
                InputError::new(problem, "include the files side by side"),
            ));
        }
        match self.loaded.get(&canonical) {
            Some(file) => Ok(*file),
            None => {
                let source = self
                    .builtins
                    .source(location)
                    .map_err(|error| place.blame(&[], error))?;
                self.add(location, Document::parse(source)?)
            }
        }
    }
}
