//! The `dotbench` program: its arguments, its output and its exit codes.
//!
//! Each command is a module with an `Args` struct and an `Args::run` method. Clap fills the struct
//! from the command line, and shows its doc comments as the `--help` text. `run` returns an exit
//! code or a [`CommandError`]. The commands only connect arguments to the other crates, which do
//! the work.
//!
//! [`program`] lists the commands and runs the chosen one. [`exit`] defines the exit codes and the
//! error type, and [`output`] does all writing to the terminal and to result files.

mod arguments;
mod bench;
mod characterise;
mod completions;
mod coverage;
mod decode;
#[cfg(test)]
mod dialect_tests;
mod doctor;
mod exit;
mod init;
mod lint;
mod lot;
mod manual;
mod names;
mod output;
mod parts;
mod program;
mod recorder;
mod run;
mod scenarios;
mod schema;
mod shift;
mod station;
mod task;
mod terminal;

// A command may import these from here, or from their own modules.
use arguments::parse_argument;
use exit::{CommandError, CommandResult, EXIT_BAD_INPUT, EXIT_NO_VERDICT, exit_code};
pub use program::main;
