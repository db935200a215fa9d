//! What helps a user in an editor and at a terminal: schemas, completions, help and colours.

use crate::support::{ProgramOutput, TestFolder, dotbench, open_pseudo_terminal};
use rstest::rstest;
use serde_json::Value;
use std::{fs, io::Read, path::PathBuf};

/// Validates a YAML document against a JSON schema, as an editor's language server does.
fn validate(schema: &Value, yaml: &str) -> Result<(), String> {
    let document: Value = serde_yaml::from_str(yaml).unwrap();
    jsonschema::validate(schema, &document).map_err(|error| error.to_string())
}

#[rstest]
fn every_shipped_file_is_valid_by_its_schema(
    #[files("scenarios/*.yaml")]
    #[files("fixtures/**/*.yaml")]
    path: PathBuf,
) {
    let folder_name = path.parent().unwrap().file_name().unwrap();
    let schema_name = match folder_name.to_str() {
        Some("scenarios") => "scenario",
        Some("meters") => "profile",
        Some("supplies") => "supply",
        _ => "fixture",
    };
    let schema = dotbench(&format!("schema {schema_name}")).json();
    assert_eq!(
        validate(&schema, &fs::read_to_string(path).unwrap()),
        Ok(())
    );
}

#[rstest]
#[case("text: 12.50", true)]
#[case("brigthness: 53%", false)]
#[case("wait: 10", false)]
#[case("text: ####", false)]
#[case("expect: { text: null }", false)]
#[case("expect: { clock: runing }", false)]
fn the_scenario_schema_tells_a_valid_step_from_a_mistake(
    #[case] step: &str,
    #[case] is_valid: bool,
) {
    let schema = dotbench("schema").json();
    assert_eq!(
        validate(&schema, &format!("steps:\n- {step}")).is_ok(),
        is_valid
    );
}

#[rstest]
fn each_file_that_init_writes_names_a_schema_that_accepts_it(
    #[values("scenarios/hello.yaml", "fixture.yaml")] name: &str,
) {
    let folder = TestFolder::new();
    folder.run("init").assert_exit_code(0);

    let yaml = folder.read(name);
    let first_line = yaml.lines().next().unwrap();
    let (_, relative_schema_path) = first_line.split_once("$schema=").unwrap();
    let schema_path = folder.path(name).with_file_name(relative_schema_path);
    let schema = serde_json::from_slice(&fs::read(schema_path).unwrap()).unwrap();
    assert_eq!(validate(&schema, &yaml), Ok(()));
}

#[test]
fn bash_completes_a_flag() {
    let completions = dotbench("completions bash").assert_exit_code(0).stdout;
    // This does what bash does when Tab is pressed after `dotbench lot plan --aq`.
    let script = format!(
        "{completions}\n\
         COMP_WORDS=(dotbench lot plan --aq)\n\
         COMP_CWORD=3\n\
         _dotbench dotbench --aq plan\n\
         echo ${{COMPREPLY[@]}}"
    );
    let folder = TestFolder::new().with_file("script", script);
    assert_eq!(
        folder.run_other_program("bash", ["script"]).stdout,
        "--aql\n"
    );
}

/// Returns the names under `Commands:` in a help text, apart from `help` itself.
fn subcommand_names(help: &str) -> Vec<&str> {
    let section = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let mut names = Vec::new();
    for line in section.take_while(|line| !line.is_empty()) {
        // A name is indented by two spaces. A wrapped description has more, and gives no name.
        let name = line
            .strip_prefix("  ")
            .and_then(|entry| entry.split(' ').next());
        match name {
            None | Some("" | "help") => {}
            Some(name) => names.push(name),
        }
    }
    names
}

#[test]
fn the_help_of_every_command_has_an_example_of_that_command() {
    // Each entry is what follows `dotbench`, with its leading space.
    let mut unchecked_commands = vec![String::new()];
    let mut checked_count = 0;
    while let Some(command) = unchecked_commands.pop() {
        let help = dotbench(&format!("{command} --help"))
            .assert_exit_code(0)
            .stdout;
        let (_, examples) = help.split_once("Example").unwrap_or_default();
        assert!(examples.contains(&format!("dotbench{command}")), "{help}");
        checked_count += 1;

        for name in subcommand_names(&help) {
            unchecked_commands.push(format!("{command} {name}"));
        }
    }
    assert!(checked_count > 15);
}

#[rstest]
#[case("", true)]
#[case("1", false)]
fn a_terminal_gets_colours_unless_no_color_is_set(
    #[case] no_color: &str,
    #[case] is_coloured: bool,
) {
    const ESCAPE: u8 = 0x1B;
    let folder = TestFolder::new();
    let (mut screen, program_end) = open_pseudo_terminal();
    let mut command = folder.command("decode missing --part SCD5583A");
    command
        .env("TERM", "xterm")
        .env("NO_COLOR", no_color)
        .env_remove("CLICOLOR");
    command.stderr(program_end).status().unwrap();

    // The message starts with `error`, after an escape sequence if it is coloured.
    let mut first_byte = [0];
    screen.read_exact(&mut first_byte).unwrap();
    assert_eq!(first_byte[0], if is_coloured { ESCAPE } else { b'e' });
}

#[rstest]
fn printing_to_a_closed_pipe_causes_no_panic(
    #[values(
        "parts",
        "schema",
        "completions zsh",
        "lot plan --defect-rate 1%",
        "lint",
        "--help"
    )]
    arguments: &str,
) {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = TestFolder::new()
        .command(arguments)
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!(ProgramOutput::from(output).stderr, "");
}
