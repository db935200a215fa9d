//! Files in the many ways that people save and type them, and files that exceed the documented
//! limits.

use crate::support::TestFolder;
use rstest::rstest;

/// A scenario written in the plainest way. Each variant of it must give exactly the same results.
///
/// It fails on purpose, because its lamp test draws more than 40 mA.
const PLAIN_SCENARIO: &str = "name: Été
parts: [SCD5583A]
steps:
  - brightness: 53%
  - text: \"Ä\"
  - expect: { text: \"Ä\", current: { max: 40000 uA } }
  - bytes: \"A0 1E\"
  - lamp_test
  - expect: { text: \"Ä\", current: { max: 40000 uA } }
  - reset
  - text: \"0123\"
  - expect: { text: \"0123\" }
  - text: \"12.50\"
  - expect: { text: \"12.50\" }
";

/// Limits a shell's programs to the 256 MiB of data in which any YAML file must be read or refused.
const LIMIT_MEMORY: &str = "ulimit -d 262144";

/// Runs a variant of [`PLAIN_SCENARIO`] on the model, and returns its JSON output.
fn results_of(file_name: &str, content: impl AsRef<[u8]>) -> String {
    TestFolder::new()
        .with_file(file_name, content)
        .run("run . --json --part scd5583a")
        .assert_exit_code(1)
        .stdout
}

/// Encodes text as UTF-16, in the byte order that `to_bytes` gives.
fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// Encodes text as Latin-1, which must have all its characters.
fn latin1(text: &str) -> Vec<u8> {
    text.chars()
        .map(|character| u8::try_from(character).unwrap())
        .collect()
}

#[rstest]
#[case::utf8_with_byte_order_mark("s.yml", format!("\u{feff}{PLAIN_SCENARIO}").into())]
#[case::windows_line_endings("s.YAML", PLAIN_SCENARIO.replace('\n', "\r\n").into())]
#[case::utf16_little_endian("s.yaml", utf16(&format!("\u{feff}{PLAIN_SCENARIO}"), u16::to_le_bytes))]
#[case::utf16_big_endian("s.yaml", utf16(&format!("\u{feff}{PLAIN_SCENARIO}"), u16::to_be_bytes))]
#[case::utf16_without_byte_order_mark("s.yaml", utf16(PLAIN_SCENARIO, u16::to_le_bytes))]
#[case::windows_1252("s.yaml", latin1(&PLAIN_SCENARIO.replace("uA", "\u{b5}A")))]
fn a_file_gives_the_same_results_however_it_was_saved(
    #[case] file_name: &str,
    #[case] content: Vec<u8>,
) {
    assert_eq!(
        results_of(file_name, content),
        results_of("s.yaml", PLAIN_SCENARIO)
    );
}

/// Each case lists texts in the plain scenario, with what is typed in their place.
#[rstest]
#[case::letter_case(&[("steps", "Steps"), ("expect", "EXPECT"), ("SCD5583A", "scd5583a")])]
#[case::hyphen_for_underscore(&[("lamp_test", "lamp-test")])]
#[case::markdown_fence(&[
    ("name", "```yaml\nname"),
    ("{ text: \"12.50\" }\n", "{ text: \"12.50\" }\n```"),
])]
#[case::tilde_fence_and_no_break_spaces(&[
    ("name", "\n~~~\nname"),
    ("{ text: \"12.50\" }\n", "{ text: \"12.50\" }\n~~~\n\n"),
    (" ", "\u{a0}"),
])]
#[case::no_break_space_in_indentation(&[("  - ", "\u{a0} - ")])]
#[case::no_break_spaces_before_unit_and_comment(&[("53%", "53\u{202f}%\u{a0}# dim")])]
#[case::very_long_comment(&[("steps:", &*format!("# {}\nsteps:", "long ".repeat(50_000)).leak())])]
#[case::space_before_unit(&[("53%", "53 %"), ("40000 uA", "40000uA")])]
#[case::micro_sign(&[("uA", "\u{b5}A")])]
#[case::greek_mu(&[("uA", "\u{3bc}A")])]
#[case::bytes_as_in_c(&[("A0 1E", "0xA0, 0x1e")])]
#[case::unquoted_numbers(&[("\"0123\"", "0123"), ("\"12.50\"", "12.50")])]
#[case::combining_diaeresis(&[("Ä", "A\u{308}")])]
#[case::anchor_and_merge_key(&[
    ("test\n  - expect: { text: \"Ä\", current: { max: 40000 uA } }", "test\n  - expect: { <<: *a }"),
    ("expect: { text: \"Ä", "expect: &a { text: \"Ä"),
])]
fn a_file_gives_the_same_results_however_it_was_typed(#[case] replacements: &[(&str, &str)]) {
    let mut variant = PLAIN_SCENARIO.to_owned();
    for (plain, typed) in replacements {
        assert!(variant.contains(plain));
        variant = variant.replace(plain, typed);
    }
    assert_eq!(
        results_of("s.yaml", variant),
        results_of("s.yaml", PLAIN_SCENARIO)
    );
}

#[rstest]
#[case::windows_1251(b"\xd2\xe5\xf1\xf2", "Òåñò")]
#[case::shift_jis(b"\x83\x65\x83\x58\x83\x67", "ƒeƒXƒg")]
fn another_code_page_gets_one_warning_that_shows_how_it_was_read(
    #[case] encoded_name: &[u8],
    #[case] misread_name: &str,
) {
    let content = [b"steps: [expect: { lit: 0 }]\nname: ", encoded_name].concat();
    let output = TestFolder::new()
        .with_file("s.yaml", content)
        .run("run s.yaml")
        .assert_exit_code(0);
    let warning =
        format!("s.yaml is not Unicode. As Windows-1252, line 2 reads `name: {misread_name}`");
    assert_eq!(
        output.stderr.matches(&warning).count(),
        1,
        "{}",
        output.stderr
    );
}

#[test]
fn a_file_in_unicode_gets_no_warning() {
    let output = TestFolder::new()
        .with_file("s.yaml", PLAIN_SCENARIO)
        .run("lint s.yaml --part SCD5583A")
        .assert_exit_code(0);
    assert_eq!(output.stderr, "");
}

#[test]
fn one_run_of_lint_reports_every_faulty_file() {
    TestFolder::new()
        .with_file("a.yaml", "steps: [claer]")
        .with_file("b.yaml", PLAIN_SCENARIO)
        .with_file("c/d.yml", "steps: [wait: 10]")
        .run("lint . gone.yaml")
        .assert_exit_code(2)
        .assert_prints("did you mean `clear`?")
        .assert_prints("has no unit")
        .assert_prints("4 files checked, 3 faulty");
}

/// Returns a small document that expands to `10^levels` copies of `leaf`. Each level is a list of
/// ten aliases of the level before.
fn nested_aliases(leaf: &str, levels: usize) -> String {
    let mut document = format!("a0: &a0 {leaf}\n");
    for level in 1..=levels {
        let aliases = format!("*a{},", level - 1).repeat(10);
        document += &format!("a{level}: &a{level} [{aliases}]\n");
    }
    document
}

#[rstest]
#[case::size("#".repeat(9 << 20), "limit of 8 MiB")]
#[case::brackets("[".repeat(1 << 20), "deeper than the limit")]
#[case::values(format!("[{}]", "a,".repeat(4_000_000)), "2000000 values")]
#[case::small_maps(format!("steps:\n{}", "- a: 1\n".repeat(1_100_000)), "2000000 values")]
#[case::empty_maps(format!("steps: [{}]", "{},".repeat(1_990_000)), "100000 steps")]
#[case::anchors(format!("steps: [{}]", (0..700_000).map(|at| format!("&{at} a,")).collect::<String>()), "2000000 values")]
#[case::a_late_mistake(format!("steps:\n- bytes: [{}]\n- claer", "C0,".repeat(1_990_000)), "s.yaml:3:3")]
#[case::a_long_frame(format!("steps:\n- clear\n- frame: [{}]", "a,".repeat(1_990_000)), "s.yaml:3:10")]
#[case::a_tag(format!("#{}\nsteps: [!x,]", "-".repeat(1 << 20)), "not valid YAML")]
#[case::nesting("- ".repeat(100), "64 levels")]
#[case::aliases(nested_aliases("x", 12), "limit")]
#[case::aliased_text(nested_aliases(&"x".repeat(1 << 20), 4), "32 MiB")]
#[case::steps("steps: [repeat: { times: 1000, steps: [repeat: { times: 1000, steps: [clear] }] }]".to_owned(), "100000 steps")]
#[case::words(format!("steps: [repeat: {{ times: 99999, steps: [bytes: {}] }}]", "C0 ".repeat(1000)), "20000000 words")]
#[case::wait("steps: [wait: 1e300 s]".to_owned(), "24 hours")]
fn a_file_over_a_limit_is_refused_within_bounded_memory_and_processor_time(
    #[case] content: String,
    #[case] expected_text: &str,
) {
    let script = format!("{LIMIT_MEMORY}; ulimit -t 60; exec \"$0\" lint s.yaml --part SCD5583A");
    TestFolder::new()
        .with_file("s.yaml", content)
        .run_shell_script(&script)
        .assert_exit_code(2)
        .assert_prints(expected_text)
        .assert_prints("s.yaml");
}

#[test]
fn the_largest_allowed_scenario_runs_within_the_same_memory() {
    // There are 100,000 steps, and 99,999 of them make four checks each.
    let step = "- expect: {text: A, lit: 12, mode: normal, current: {min: 1 mA, max: 99 mA}}\n";
    let scenario = format!("steps:\n- text: A\n{}", step.repeat(99_999));
    let script = format!("{LIMIT_MEMORY}; \"$0\" run s.yaml --part SCD5583A | tail -n 1");
    TestFolder::new()
        .with_file("s.yaml", scenario)
        .run_shell_script(&script)
        .assert_prints("PASS: 399996 checks passed");
}

#[rstest]
#[case::a_spreadsheet("\u{feff}Serial number,,\r\n\"0017\",,\r\n,,\r\n\"A,1\",,\r\n".into())]
#[case::semicolons("S/N;\n0017;\nA,1;\n;\n".into())]
#[case::no_title("\"0017\";\nA,1\n".into())]
#[case::pasted("```text\n0017\u{a0}\nA,1\n```".into())]
#[case::powershell(utf16("\u{feff}serial\r\n0017\r\nA,1\r\n", u16::to_le_bytes))]
fn a_list_of_serials_reads_the_same_however_it_was_saved(#[case] list: Vec<u8>) {
    let station = format!("{} --unattended --json", crate::shift::STATION);
    let records = TestFolder::new()
        .run_with_input(&station, list)
        .assert_exit_code(0)
        .json_lines();
    let serials: Vec<&str> = records
        .iter()
        .map(|record| record["serial"].as_str().unwrap())
        .collect();
    assert_eq!(serials, ["0017", "A,1"]);
}
