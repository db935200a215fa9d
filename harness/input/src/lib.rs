//! Users' files: their encodings, YAML as people type it, and errors that point into them.

mod panic_guard;
mod deserializer;
mod document;
mod error;
mod problem;
mod source;
pub mod text;
mod tree;
mod values;
mod yaml;

pub use panic_guard::catch_parser_panic;
pub use document::{Document, ErrorLocator};
pub use dotbench_model::read_from_text;
pub use error::{InputError, suggest_name};
pub use problem::ProblemAndRemedy;
pub use source::{Source, detect_encoding, detect_encoding_and_warn};
pub use tree::{PathSegment, normalise_key};
pub use values::{MinMax, OneOrMany, ScalarOrNested};
pub use yaml::without_layout;
