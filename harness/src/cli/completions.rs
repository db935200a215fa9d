//! `dotbench completions`.

use super::{Cli, CommandResult, output::print};
use clap::CommandFactory;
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
    pub(super) fn run(self) -> CommandResult {
        // Into memory, since the generator panics on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "dotbench", &mut script);
        print(String::from_utf8_lossy(&script)).map(|()| 0)
    }
}
