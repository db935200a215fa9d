//! Users' files: their encodings, YAML as people type it, and errors that point into them.

mod contained;
mod de;
mod document;
mod error;
mod source;
pub mod text;
mod tree;
mod values;
mod yaml;

pub use contained::contained;
pub use document::{Document, Shed};
pub use error::{InputError, nearest};
pub use source::{Source, encoding_of, encoding_with_warning};
pub use tree::{Key, normalised};
pub use values::{Between, Either, OneOrMany};
pub use yaml::without_layout;
pub use dotbench_model::read_from_text;
