//! Reads the files that users write, and reports mistakes in them with a line and a remedy.
//!
//! Scenarios, fixtures, instrument profiles and limits all go through this crate, so they share the
//! same encodings, key spellings and error messages. A file is read in three steps:
//!
//! 1. [`Source::read`] loads its bytes, detects their encoding, and returns the text.
//! 2. [`Document::parse`] parses the YAML into a tree. Every scalar stays the text that was typed,
//!    so `012` and `1.50` are not changed by being taken for numbers.
//! 3. [`Document::read`] deserialises the tree into a Rust type with serde. Keys may be in any
//!    letter case. Unknown keys, repeated keys and missing values are errors.
//!
//! Each step fails with an [`InputError`], which holds the problem, the remedy and the place in the
//! file. Code that finds a mistake later, such as two values that conflict, passes the value's path
//! to [`Document::locate_error`] to get the same kind of error.
//!
//! ```
//! use dotbench_input::{Document, InputError, MinMax, Source};
//! use dotbench_model::units::Amps;
//!
//! let source = Source::new("limits.yaml", "min: 150 mA\nmax: 230 mA\n");
//! let limits: MinMax<Amps> = Document::parse(source)?.read()?;
//! # Ok::<(), InputError>(())
//! ```
//!
//! The crate also has the value shapes that all files share ([`ScalarOrNested`], [`OneOrMany`] and
//! [`MinMax`]), and the [`text`] helpers that put users' text into messages safely.

mod deserializer;
mod document;
mod encoding;
mod error;
mod panic_guard;
mod source;
#[cfg(test)]
mod tests;
pub mod text;
mod tree;
mod values;
mod yaml;

pub use document::{Document, ErrorLocator};
pub use dotbench_model::{deserialize_from_str, error::ProblemAndRemedy};
pub use encoding::{detect_encoding, detect_encoding_and_warn};
pub use error::{InputError, suggest_name};
pub use panic_guard::catch_parser_panic;
pub use source::Source;
pub use tree::{PathSegment, normalise_key};
pub use values::{MinMax, OneOrMany, ScalarOrNested};
pub use yaml::without_layout;
