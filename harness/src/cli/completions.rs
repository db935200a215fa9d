//! `dotbench completions`, which prints a shell's script for completing the program's arguments.

use super::{
    exit::{CommandResult, EXIT_SUCCESS},
    output::print,
};
use clap_complete::Shell;

/// Print a shell's completions
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(dotbench completions bash)")]
pub(super) struct Args {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Args {
    /// Prints the script. `program` describes the whole command line.
    pub(super) fn run(self, mut program: clap::Command) -> CommandResult {
        // The generator panics if it writes to a closed pipe, so it writes to memory first.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "dotbench", &mut script);
        print(String::from_utf8_lossy(&script))?;
        Ok(EXIT_SUCCESS)
    }
}
