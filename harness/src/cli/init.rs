//! `dotbench init`.

use super::{
    CommandResult,
    output::{print, write_error_for},
    schema::Kind,
};
use dotbench_input::{InputError, text::printable};
use dotbench_instruments::system::ADVICE;
use std::{
    fs::{self, File},
    io::Write,
    path::PathBuf,
};

const SCENARIO: &str = r#"name: Hello
steps:
  - calibrate
  - brightness: 53%
  - text: "Hi"
  - expect: { text: "Hi", current: model, clock: running }
  - power_down
  - expect: { mode: power_down, current: model, clock: stopped }
  - brightness: 100%
  - expect: { text: "Hi", current: model }
"#;
const FIXTURE: &str = include_str!("../../../fixtures/minimal.yaml");

/// Write a scenario and a fixture to start from, with schemas for editors. Nothing is overwritten
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench init && dotbench run scenarios --fixture virtual")]
pub(super) struct Args {
    /// Where to write them
    #[arg(default_value = ".")]
    folder: PathBuf,
}

impl Args {
    pub(super) fn run(self) -> CommandResult {
        let wired =
            |schema: &str, text: &str| format!("# yaml-language-server: $schema={schema}\n{text}");
        let files = [
            (
                "scenarios/hello.yaml",
                wired("../schemas/scenario.json", SCENARIO),
            ),
            (
                "fixture.yaml",
                wired(
                    "schemas/fixture.json",
                    &FIXTURE.replace("ASRL/dev/ttyUSB0::INSTR", ADVICE.example_serial_address),
                ),
            ),
            ("schemas/scenario.json", Kind::Scenario.schema()),
            ("schemas/fixture.json", Kind::Fixture.schema()),
        ];
        let files = files.map(|(name, content)| (self.folder.join(name), content));
        if let Some((path, _)) = files
            .iter()
            .find(|(path, _)| path.symlink_metadata().is_ok())
        {
            return Err(InputError::new(
                "the file exists already, so nothing was written",
                "move it, or give another folder",
            )
            .in_file(path.display())
            .into());
        }
        for (path, content) in &files {
            let write = || {
                path.parent().map_or(Ok(()), fs::create_dir_all)?;
                File::create_new(path)?.write_all(content.as_bytes())
            };
            write().map_err(write_error_for(path))?;
            print(format!(
                "wrote {}\n",
                printable(&path.display().to_string())
            ))?;
        }
        let scenarios = self.folder.join("scenarios");
        print(format!(
            "next: dotbench run {} --fixture virtual\n",
            printable(&scenarios.display().to_string())
        ))
        .map(|()| 0)
    }
}
