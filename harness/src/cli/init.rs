//! `dotbench init`, which writes the files that a new project starts from.

use super::{
    exit::{CommandResult, EXIT_SUCCESS},
    output::{print, write_error_for},
    schema::FileKind,
};
use dotbench_input::{InputError, text::printable};
use dotbench_instruments::system::ADVICE;
use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

const EXAMPLE_SCENARIO: &str = r#"name: Hello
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

const EXAMPLE_FIXTURE: &str = include_str!("../../../fixtures/minimal.yaml");

/// The serial port in [`EXAMPLE_FIXTURE`]. It is replaced by one that suits the operating system.
const EXAMPLE_FIXTURE_PORT: &str = "ASRL/dev/ttyUSB0::INSTR";

/// Write a scenario and a fixture to start from, with schemas for editors. Nothing is overwritten
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dotbench init && dotbench run scenarios --fixture virtual")]
pub(super) struct Args {
    /// Where to write them
    #[arg(default_value = ".")]
    folder: PathBuf,
}

impl Args {
    /// Writes the files. If any of them exists already, none is written.
    pub(super) fn run(self) -> CommandResult {
        let files = starter_files(&self.folder);
        if let Some(existing) = files.iter().find(|file| file.exists()) {
            let error = InputError::new(
                "the file exists already, so nothing was written",
                "move it, or give another folder",
            );
            return Err(error.in_file(existing.path.display()).into());
        }
        for file in &files {
            file.create().map_err(write_error_for(&file.path))?;
            print(format!("wrote {}\n", printable_path(&file.path)))?;
        }
        let scenarios = printable_path(&self.folder.join("scenarios"));
        print(format!(
            "next: dotbench run {scenarios} --fixture virtual\n"
        ))?;
        Ok(EXIT_SUCCESS)
    }
}

/// A file that the command writes.
struct StarterFile {
    path: PathBuf,
    content: String,
}

impl StarterFile {
    /// Returns whether anything is at the path, even a broken symbolic link.
    fn exists(&self) -> bool {
        self.path.symlink_metadata().is_ok()
    }

    /// Creates the file and its folders. Fails if the file exists.
    fn create(&self) -> io::Result<()> {
        if let Some(folder) = self.path.parent() {
            fs::create_dir_all(folder)?;
        }
        File::create_new(&self.path)?.write_all(self.content.as_bytes())
    }
}

fn starter_files(folder: &Path) -> [StarterFile; 4] {
    let fixture = EXAMPLE_FIXTURE.replace(EXAMPLE_FIXTURE_PORT, ADVICE.example_serial_address);
    [
        StarterFile {
            path: folder.join("scenarios/hello.yaml"),
            content: with_schema_comment("../schemas/scenario.json", EXAMPLE_SCENARIO),
        },
        StarterFile {
            path: folder.join("fixture.yaml"),
            content: with_schema_comment("schemas/fixture.json", &fixture),
        },
        StarterFile {
            path: folder.join("schemas/scenario.json"),
            content: FileKind::Scenario.schema(),
        },
        StarterFile {
            path: folder.join("schemas/fixture.json"),
            content: FileKind::Fixture.schema(),
        },
    ]
}

/// Adds the comment that tells an editor which schema describes a YAML file.
fn with_schema_comment(schema_path: &str, yaml: &str) -> String {
    format!("# yaml-language-server: $schema={schema_path}\n{yaml}")
}

fn printable_path(path: &Path) -> String {
    printable(&path.display().to_string()).into_owned()
}
