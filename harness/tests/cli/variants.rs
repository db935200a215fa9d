//! Files as people save and type them, and files beyond the stated limits.

use crate::support::Folder;
use rstest::rstest;

const CLEAN: &str = "name: Été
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

fn outcome(name: &str, content: impl AsRef<[u8]>) -> String {
    Folder::new()
        .with(name, content)
        .run("run . --json --part scd5583a")
        .exits(1)
        .out
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[rstest]
#[case("s.yml", format!("\u{feff}{CLEAN}").into())]
#[case("s.YAML", CLEAN.replace('\n', "\r\n").into())]
#[case("s.yaml", utf16(&format!("\u{feff}{CLEAN}"), u16::to_le_bytes))]
#[case("s.yaml", utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes))]
#[case("s.yaml", utf16(CLEAN, u16::to_le_bytes))]
#[case("s.yaml", CLEAN.replace("uA", "\u{b5}A").chars().map(|c| c as u8).collect())]
fn a_file_reads_the_same_however_it_was_saved(#[case] name: &str, #[case] content: Vec<u8>) {
    assert_eq!(outcome(name, content), outcome("s.yaml", CLEAN));
}

#[rstest]
#[case(&[("steps", "Steps"), ("expect", "EXPECT"), ("SCD5583A", "scd5583a")])]
#[case(&[("lamp_test", "lamp-test")])]
#[case(&[("name", "```yaml\nname"), ("{ text: \"12.50\" }\n", "{ text: \"12.50\" }\n```")])]
#[case(&[("name", "\n~~~\nname"), ("{ text: \"12.50\" }\n", "{ text: \"12.50\" }\n~~~\n\n"), (" ", "\u{a0}")])]
#[case(&[("  - ", "\u{a0} - ")])]
#[case(&[("53%", "53\u{202f}%\u{a0}# dim")])]
#[case(&[("steps:", &*format!("# {}\nsteps:", "long ".repeat(50_000)).leak())])]
#[case(&[("53%", "53 %"), ("40000 uA", "40000uA")])]
#[case(&[("uA", "\u{b5}A")])]
#[case(&[("uA", "\u{3bc}A")])]
#[case(&[("A0 1E", "0xA0, 0x1e")])]
#[case(&[("\"0123\"", "0123"), ("\"12.50\"", "12.50")])]
#[case(&[("Ä", "A\u{308}")])]
#[case(&[("test\n  - expect: { text: \"Ä\", current: { max: 40000 uA } }", "test\n  - expect: { <<: *a }"), ("expect: { text: \"Ä", "expect: &a { text: \"Ä")])]
fn a_file_reads_the_same_however_it_was_typed(#[case] changes: &[(&str, &str)]) {
    let typed = changes
        .iter()
        .fold(CLEAN.to_owned(), |text, (clean, typed)| {
            assert!(text.contains(clean));
            text.replace(clean, typed)
        });
    assert_eq!(outcome("s.yaml", typed), outcome("s.yaml", CLEAN));
}

#[rstest]
#[case::windows_1251(b"\xd2\xe5\xf1\xf2", "Òåñò")]
#[case::shift_jis(b"\x83\x65\x83\x58\x83\x67", "ƒeƒXƒg")]
fn another_code_page_gets_one_warning_that_shows_how_it_was_read(
    #[case] name: &[u8],
    #[case] read: &str,
) {
    let content = [b"steps: [expect: { lit: 0 }]\nname: ", name].concat();
    let ran = Folder::new()
        .with("s.yaml", content)
        .run("run s.yaml")
        .exits(0);
    let warning = format!("s.yaml is not Unicode. As Windows-1252, line 2 reads `name: {read}`");
    assert_eq!(ran.err.matches(&warning).count(), 1, "{}", ran.err);
}

#[test]
fn a_file_in_unicode_gets_no_warning() {
    assert_eq!(
        Folder::new()
            .with("s.yaml", CLEAN)
            .run("lint s.yaml --part SCD5583A")
            .exits(0)
            .err,
        ""
    );
}

#[test]
fn lint_reports_every_faulty_file_in_one_go() {
    let folder = Folder::new()
        .with("a.yaml", "steps: [claer]")
        .with("b.yaml", CLEAN)
        .with("c/d.yml", "steps: [wait: 10]");
    folder
        .run("lint . gone.yaml")
        .exits(2)
        .says("did you mean `clear`?")
        .says("has no unit")
        .says("4 files checked, 3 faulty");
}

fn aliases(leaf: &str, levels: usize) -> String {
    let level = |at: usize| {
        format!(
            "a{}: &a{} [{}]\n",
            at + 1,
            at + 1,
            format!("*a{at},").repeat(10)
        )
    };
    format!(
        "a0: &a0 {leaf}\n{}",
        (0..levels).map(level).collect::<String>()
    )
}

#[rstest]
#[case::size("#".repeat(9 << 20), "limit of 8 MiB")]
#[case::brackets("[".repeat(1 << 20), "deeper than the limit")]
#[case::values(format!("[{}]", "a,".repeat(4_000_000)), "2000000 values")]
#[case::small_maps(format!("steps:\n{}", "- a: 1\n".repeat(1_100_000)), "2000000 values")]
#[case::empty_maps(format!("steps: [{}]", "{},".repeat(1_990_000)), "100000 steps")]
#[case::anchors(format!("steps: [{}]", (0..700_000).map(|at| format!("&{at} a,")).collect::<String>()), "2000000 values")]
#[case::a_late_fault(format!("steps:\n- bytes: [{}]\n- claer", "C0,".repeat(1_990_000)), "s.yaml:3:3")]
#[case::a_long_picture(format!("steps:\n- clear\n- frame: [{}]", "a,".repeat(1_990_000)), "s.yaml:3:10")]
#[case::a_tag(format!("#{}\nsteps: [!x,]", "-".repeat(1 << 20)), "not valid YAML")]
#[case::nesting("- ".repeat(100), "64 levels")]
#[case::aliases(aliases("x", 12), "limit")]
#[case::aliased_text(aliases(&"x".repeat(1 << 20), 4), "32 MiB")]
#[case::steps("steps: [repeat: { times: 1000, steps: [repeat: { times: 1000, steps: [clear] }] }]".to_owned(), "100000 steps")]
#[case::words(format!("steps: [repeat: {{ times: 99999, steps: [bytes: {}] }}]", "C0 ".repeat(1000)), "20000000 words")]
#[case::wait("steps: [wait: 1e300 s]".to_owned(), "24 hours")]
fn a_file_over_a_limit_is_refused_under_a_cap_on_memory_and_processor_time(
    #[case] content: String,
    #[case] words: &str,
) {
    let folder = Folder::new().with("s.yaml", content);
    let script = "ulimit -d 262144; ulimit -t 60; exec \"$0\" lint s.yaml --part SCD5583A";
    folder.shell(script).exits(2).says(words).says("s.yaml");
}

#[test]
fn the_largest_scenario_runs_under_the_same_cap() {
    let step = "- expect: {text: A, lit: 12, mode: normal, current: {min: 1 mA, max: 99 mA}}\n";
    let folder = Folder::new().with(
        "s.yaml",
        format!("steps:\n- text: A\n{}", step.repeat(99_999)),
    );
    folder
        .shell("ulimit -d 262144; \"$0\" run s.yaml --part SCD5583A | tail -n 1")
        .says("PASS: 399996 checks passed");
}

#[rstest]
#[case::a_spreadsheet("\u{feff}Serial number,,\r\n\"0017\",,\r\n,,\r\n\"A,1\",,\r\n".into())]
#[case::semicolons("S/N;\n0017;\nA,1;\n;\n".into())]
#[case::no_title("\"0017\";\nA,1\n".into())]
#[case::pasted("```text\n0017\u{a0}\nA,1\n```".into())]
#[case::powershell(utf16("\u{feff}serial\r\n0017\r\nA,1\r\n", u16::to_le_bytes))]
fn a_list_of_serials_reads_the_same_however_it_was_saved(#[case] list: Vec<u8>) {
    let records = Folder::new()
        .feed(
            &format!("{} --unattended --json", crate::shift::STATION),
            list,
        )
        .exits(0)
        .lines();
    assert_eq!(
        records
            .iter()
            .map(|record| record["serial"].as_str().unwrap())
            .collect::<Vec<_>>(),
        ["0017", "A,1"]
    );
}
