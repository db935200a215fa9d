//! Schemas, completions, help and colours.

use crate::support::{Folder, Ran, dotbench, terminal};
use rstest::rstest;
use serde_json::Value;
use std::{io::Read, path::PathBuf};

fn holds(schema: &Value, yaml: &str) -> Result<(), String> {
    jsonschema::validate(schema, &serde_yaml::from_str(yaml).unwrap())
        .map_err(|error| error.to_string())
}

#[rstest]
fn a_shipped_file_meets_its_schema(
    #[files("scenarios/*.yaml")]
    #[files("fixtures/**/*.yaml")]
    path: PathBuf,
) {
    let kind = match path.parent().unwrap().file_name().unwrap().to_str() {
        Some("scenarios") => "scenario",
        Some("meters") => "profile",
        Some("supplies") => "supply",
        _ => "fixture",
    };
    assert_eq!(
        holds(
            &dotbench(&format!("schema {kind}")).json(),
            &std::fs::read_to_string(path).unwrap()
        ),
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
fn the_schema_shows_an_editor_what_is_wrong(#[case] step: &str, #[case] good: bool) {
    assert_eq!(
        holds(&dotbench("schema").json(), &format!("steps:\n- {step}")).is_ok(),
        good
    );
}

#[rstest]
fn init_points_each_file_to_its_schema(
    #[values("scenarios/hello.yaml", "fixture.yaml")] name: &str,
) {
    let folder = Folder::new();
    folder.run("init").exits(0);
    let text = folder.read(name);
    let schema = folder.path(name).with_file_name(
        text.lines()
            .next()
            .unwrap()
            .split_once("$schema=")
            .unwrap()
            .1,
    );
    assert_eq!(
        holds(
            &serde_json::from_slice(&std::fs::read(schema).unwrap()).unwrap(),
            &text
        ),
        Ok(())
    );
}

#[test]
fn bash_completes_a_flag() {
    let script = dotbench("completions bash").exits(0).out
        + "\nCOMP_WORDS=(dotbench lot plan --aq); COMP_CWORD=3; _dotbench dotbench --aq plan; echo ${COMPREPLY[@]}";
    let folder = Folder::new().with("script", script);
    assert_eq!(folder.call("bash", ["script"]).out, "--aql\n");
}

#[test]
fn every_commands_help_has_an_example() {
    let mut commands = vec![String::new()];
    let mut seen = 0;
    while let Some(command) = commands.pop() {
        let help = dotbench(&format!("{command} --help")).exits(0).out;
        assert!(
            help.split_once("Example")
                .is_some_and(|(_, example)| example.contains(&format!("dotbench{command}"))),
            "{help}"
        );
        let listed = help
            .lines()
            .skip_while(|line| *line != "Commands:")
            .skip(1)
            .take_while(|line| !line.is_empty());
        let names = listed
            .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
            .filter(|name| !["", "help"].contains(name));
        commands.extend(names.map(|name| format!("{command} {name}")));
        seen += 1;
    }
    assert!(seen > 15);
}

#[rstest]
#[case("", true)]
#[case("1", false)]
fn a_terminal_gets_colours_unless_no_color_is_set(#[case] no_color: &str, #[case] coloured: bool) {
    let (folder, (mut screen, output)) = (Folder::new(), terminal());
    let mut command = folder.command("decode missing --part SCD5583A");
    command
        .env("TERM", "xterm")
        .env("NO_COLOR", no_color)
        .env_remove("CLICOLOR")
        .stderr(output)
        .status()
        .unwrap();
    let mut first = [0];
    screen.read_exact(&mut first).unwrap();
    assert_eq!(first[0], if coloured { 0x1B } else { b'e' });
}

#[rstest]
fn a_closed_pipe_is_no_panic(
    #[values(
        "parts",
        "schema",
        "completions zsh",
        "lot plan --defect-rate 1%",
        "lint",
        "--help"
    )]
    line: &str,
) {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(
        Ran::from(Folder::new().command(line).stdout(writer).output().unwrap()).err,
        ""
    );
}
