//! Tests of what `decode` reports, of its comparison with a scenario, and of damaged files.

use crate::{
    captures::{
        CLK_IO, DATA, LETTER_D_WORDS, LOAD, SdclkBetweenWords, SessionLayout, saleae_csv,
        sample_cells, samples, samples_with, sigrok_session, vhdl_vcd,
    },
    support::{TestFolder, count_xml_elements},
    waves::decode,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rstest::rstest;
use serde_json::json;

const NUMBERED_CHANNELS: [&str; 4] = ["D0", "D1", "D2", "D3"];

fn letter_d_samples() -> Vec<u8> {
    samples(&LETTER_D_WORDS)
}

/// The kinds of file in which the same waveform is written. The number seeds a test's random
/// changes.
#[derive(Clone, Copy)]
enum Format {
    OldSession = 0,
    Session = 1,
    TwoByteSession = 2,
    SaleaeCsv = 3,
    SpreadsheetCsv = 4,
    VhdlVcd = 5,
}

fn letter_d_file(format: Format) -> Vec<u8> {
    let samples = letter_d_samples();
    match format {
        Format::OldSession => sigrok_session(
            &samples,
            SessionLayout::Old,
            ["SCK", "MOSI", "CS#", "CLK I/O"],
        ),
        Format::Session => sigrok_session(&samples, SessionLayout::Chunked, NUMBERED_CHANNELS),
        Format::TwoByteSession => {
            sigrok_session(&samples, SessionLayout::ChunkedTwoBytes, NUMBERED_CHANNELS)
        }
        Format::SaleaeCsv => saleae_csv(&samples).into(),
        Format::SpreadsheetCsv => {
            // This has a byte order mark, a title, semicolons, decimal commas, CRLF and empty rows.
            let rows = saleae_csv(&samples)
                .replace(',', ";")
                .replace('.', ",")
                .replace('\n', "\r\n;;;;\r\n");
            format!("\u{feff}Boot of board 3;;;;\r\n{rows}").into()
        }
        Format::VhdlVcd => vhdl_vcd(&samples).into(),
    }
}

#[rstest]
fn every_format_gives_the_same_result(
    #[values(
        Format::OldSession,
        Format::Session,
        Format::TwoByteSession,
        Format::SaleaeCsv,
        Format::SpreadsheetCsv,
        Format::VhdlVcd
    )]
    format: Format,
) {
    let result = decode(letter_d_file(format), "--json")
        .assert_exit_code(0)
        .json();
    assert_eq!(result["words"], json!(8));
    assert_eq!(result["text"], json!("D"));
    assert_eq!(result["mode"], json!("normal"));
    assert_eq!(result["brightness"], json!(53.0));
    assert_eq!(result["problems"], json!([]));
    assert_eq!(result["clock_hz"].as_f64().unwrap().round(), 250e3);
    assert_eq!(result["frame"][0], json!([30, 17, 17, 17, 30]));
}

#[test]
fn a_csv_may_have_its_times_last_and_a_column_of_remarks() {
    let mut csv = String::new();
    for line in saleae_csv(&letter_d_samples()).lines() {
        let (time, levels) = line.split_once(',').unwrap();
        csv += &format!("note,,{levels},{time}\n");
    }
    decode(csv, "").assert_exit_code(0).assert_prints("\"D\"");
}

/// Returns a CSV as sigrok writes it with `label=channel`, with each line passed through `edit`.
///
/// `edit` is also given the line's number, in which the titles are line 0.
fn edited_sigrok_csv(edit: impl Fn(usize, &str) -> String) -> String {
    let mut lines = vec!["SDCLK,DATA,LOAD,CLKIO".to_owned()];
    lines.extend(letter_d_samples().into_iter().map(sample_cells));
    let mut csv = "; Samplerate: 8 MHz\n".to_owned();
    for (number, line) in lines.iter().enumerate() {
        csv += &edit(number, line);
        csv.push('\n');
    }
    csv
}

fn add_a_row_of_units(number: usize, line: &str) -> String {
    if number == 0 {
        format!("{line}\n-,-,-,-")
    } else {
        line.to_owned()
    }
}

fn add_a_column_of_remarks(_: usize, line: &str) -> String {
    format!("{line},checked")
}

fn add_notes_above_the_titles(number: usize, line: &str) -> String {
    if number == 0 {
        format!("Bench,east\nRun,1\n# of 0,1\n{line}")
    } else {
        line.to_owned()
    }
}

#[rstest]
#[case::units(add_a_row_of_units)]
#[case::remarks(add_a_column_of_remarks)]
#[case::notes(add_notes_above_the_titles)]
fn a_csv_keeps_its_channel_names_among_other_text(#[case] edit: fn(usize, &str) -> String) {
    let unedited = edited_sigrok_csv(|_, line| line.to_owned());
    let expected = decode(unedited, "")
        .assert_exit_code(0)
        .assert_prints("sdclk  is SDCLK, by its name")
        .assert_prints("\"D\"");
    assert_eq!(
        decode(edited_sigrok_csv(edit), "")
            .assert_exit_code(0)
            .stdout,
        expected.stdout
    );
}

#[rstest]
fn an_invalid_cell_is_rejected_in_any_row_of_a_csv(
    #[values("NaN", "#DIV/0!")] cell: &str,
    #[values(1, 50)] invalid_row: usize,
    #[values("", "\n,,,")] empty_row: &str,
) {
    let csv = edited_sigrok_csv(|number, line| {
        if number == invalid_row {
            format!("{cell}{}{empty_row}", &line[1..])
        } else {
            line.to_owned()
        }
    });
    decode(csv, "")
        .assert_exit_code(2)
        .assert_prints(&format!("`{cell}` is not a logic level"));
}

#[test]
fn sdclk_may_keep_running_between_words() {
    let samples = samples_with(&LETTER_D_WORDS, SdclkBetweenWords::KeepsRunning);
    decode(saleae_csv(&samples), "")
        .assert_exit_code(0)
        .assert_prints("sdclk  is Channel 0, by how it behaves")
        .assert_prints("\"D\"");
}

#[test]
fn a_capture_that_starts_within_a_word_passes_and_leaves_the_unset_state_unknown() {
    // There are 8 idle samples and then 81 for each word, so sample 110 is inside the second word.
    // The clear and the brightness are lost, and the six words of the digit remain.
    let result = decode(saleae_csv(&letter_d_samples()[110..]), "--json")
        .assert_exit_code(0)
        .json();
    assert_eq!(result["words"], json!(6));
    assert_eq!(result["frame"], json!(null));
    assert_eq!(result["text"], json!(null));
    assert_eq!(result["mode"], json!(null));
    assert_eq!(result["ram"][0][0], json!(30));
    assert_eq!(result["ram"][1][0], json!(null));
}

#[test]
fn a_clock_alone_gives_its_frequency() {
    let only_clock: Vec<u8> = letter_d_samples()
        .iter()
        .map(|sample| sample & CLK_IO)
        .collect();
    decode(
        sigrok_session(&only_clock, SessionLayout::Chunked, NUMBERED_CHANNELS),
        "",
    )
    .assert_exit_code(0)
    .assert_prints("250 kHz");
}

#[test]
fn data_beside_its_inverse_needs_the_channels_flag() {
    // The fourth channel carries the inverse of DATA, in place of the clock.
    let with_inverse: Vec<u8> = letter_d_samples()
        .iter()
        .map(|sample| {
            if sample & DATA == 0 {
                sample | CLK_IO
            } else {
                sample & !CLK_IO
            }
        })
        .collect();
    decode(saleae_csv(&with_inverse), "")
        .assert_exit_code(2)
        .assert_prints("could be Channel 1 or Channel 3")
        .assert_prints("--channels");
    decode(saleae_csv(&with_inverse), "--channels data=D1")
        .assert_exit_code(0)
        .assert_prints("\"D\"");
}

#[test]
fn a_bus_with_no_word_on_it_does_not_pass() {
    let idle_bus = sigrok_session(
        &[LOAD; 99],
        SessionLayout::Chunked,
        ["sdclk", "data", "load", "D3"],
    );
    decode(idle_bus, "")
        .assert_exit_code(3)
        .assert_prints("no whole word");
}

#[test]
fn words_and_frames_are_listed_on_request() {
    decode(saleae_csv(&letter_d_samples()), "--words --frames")
        .assert_exit_code(0)
        .assert_prints("F1  brightness 53%")
        .assert_prints("shows \"D\"");
}

#[test]
fn a_repeated_error_is_reported_once_with_its_count_and_its_remedy() {
    let folder =
        TestFolder::new().with_file("c.csv", saleae_csv(&samples(&LETTER_D_WORDS.repeat(500))));
    let run = folder
        .run("decode c.csv --part SCD55100A --junit r.xml")
        .assert_exit_code(1)
        .assert_prints("wrong-address (500 times")
        .assert_prints("B0 to B9");
    assert!(run.stdout.lines().count() < 30);
    // One failure is for the capture as a whole, and one is for the wrong address.
    assert_eq!(count_xml_elements(&folder.read("r.xml"), "failure"), 2);
}

#[rstest]
fn the_waveform_of_a_run_matches_its_scenario_and_no_other(
    #[values("model", "virtual")] fixture: &str,
) {
    let scenario = "\
steps:
- text: AB
- expect: { text: AB }
- brightness: 40%
- text: Hello
- expect: { text: Hello, current: model }
";
    let folder = TestFolder::new()
        .with_file("s.yaml", scenario)
        .with_file(
            "reversed.yaml",
            "steps: [text: Hello, expect: { text: Hello }, text: AB, expect: { text: AB }]",
        )
        .with_file("other-text.yaml", scenario.replace("Hello", "Hallo"))
        .with_file("dimmer.yaml", scenario.replace("40%", "20%"));
    folder
        .run(&format!(
            "run s.yaml --part SCD5583A --fixture {fixture} --vcd s.vcd"
        ))
        .assert_exit_code(0);

    let decode_against =
        |file: &str| folder.run(&format!("decode s.vcd --part SCD5583A --against {file}"));
    decode_against("s.yaml")
        .assert_exit_code(0)
        .assert_prints("0 errors, 0 warnings");
    decode_against("other-text.yaml")
        .assert_exit_code(1)
        .assert_prints("step 5 never shows")
        .assert_prints("X");
    decode_against("reversed.yaml")
        .assert_exit_code(1)
        .assert_prints("1 of 2");
    decode_against("dimmer.yaml").assert_exit_code(1);
}

#[rstest]
#[case(&letter_d_file(Format::Session)[..300], "does not open as a zip")]
#[case(&letter_d_file(Format::VhdlVcd)[..70], "ends within a command")]
#[case(b"Time [s],A,B,C\n0.0,1,0,1\n0.1,1", "fewer than 4 values")]
#[case(b"Time [s],A,B,C\n0.2,1,0,1\n0.1,1,0,0", "before the previous one")]
#[case(b"Time [s],A,B,C\n0.2,1,0,1\n0.3,3.3,0,0", "not a logic level")]
#[case(b"Time [s],A,B,C\nNaN,1,0,1\n0.3,1,0,0", "time is not valid")]
#[case(b"", "empty")]
#[case(&[b'0'; 2 << 20], "over the limit")]
fn a_damaged_file_is_rejected_with_the_cause(#[case] file: &[u8], #[case] cause: &str) {
    decode(file, "")
        .assert_exit_code(2)
        .assert_prints(cause)
        .assert_prints("┌ capture");
}

/// Makes one random change at `position`: a cut, a changed byte, a huge number, or a repeated
/// passage.
fn corrupt(file: &mut Vec<u8>, position: usize, original: &[u8], random: &mut Pcg64Mcg) {
    match random.random_range(0..5) {
        0 => file.truncate(position + 1),
        1 => file[position] = random.random(),
        2 => file[position] = original[random.random_range(0..original.len())],
        3 => {
            file.splice(position..position, *b"99999999999999");
        }
        _ => {
            file.splice(
                position..position,
                original[position / 2..].iter().take(30).copied(),
            );
        }
    }
}

#[rstest]
fn a_corrupted_file_never_causes_a_panic(
    #[values(
        Format::OldSession,
        Format::TwoByteSession,
        Format::SaleaeCsv,
        Format::SpreadsheetCsv,
        Format::VhdlVcd
    )]
    format: Format,
) {
    let original = letter_d_file(format);
    let mut random = Pcg64Mcg::seed_from_u64(format as u64);
    for round in 0..100 {
        let mut file = original.clone();
        // Every other round keeps to the header, which has the most structure.
        let max_position = if round % 2 == 0 { 200 } else { usize::MAX };
        for _ in 0..=round % 3 {
            let position = random.random_range(0..file.len().min(max_position));
            corrupt(&mut file, position, &original, &mut random);
        }
        let run = decode(&file, "");
        assert!(
            (0..=3).contains(&run.exit_code),
            "round {round}: {}",
            run.stderr
        );
    }
}

/// Runs `sigrok-cli` in a folder, and returns its output.
fn run_sigrok(folder: &TestFolder, arguments: &str) -> String {
    folder
        .run_other_program("sigrok-cli", arguments.split(' '))
        .assert_exit_code(0)
        .stdout
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigroks_spi_decoder_reads_the_same_words() {
    let folder = TestFolder::new();
    folder.run("run builtin:load-sequence-10 builtin:brightness builtin:fast-writes --part SCD55104A --vcd s.vcd").assert_exit_code(0);

    let sigrok_output = run_sigrok(
        &folder,
        "-I vcd -i s.vcd -P spi:clk=sdclk:mosi=data:cs=load:bitorder=lsb-first -A spi=mosi-data",
    );
    // Each line ends with the byte in hexadecimal.
    let sigrok_words: Vec<u64> = sigrok_output
        .lines()
        .map(|line| u64::from_str_radix(&line[line.len() - 2..], 16).unwrap())
        .collect();
    assert!(sigrok_words.len() > 300);

    let listing = folder
        .run("decode s.vcd --part SCD55104A --words --json")
        .assert_exit_code(0)
        .json_lines();
    let words: Vec<u64> = listing
        .iter()
        .filter_map(|line| line["word"].as_u64())
        .collect();
    assert_eq!(words, sigrok_words);
}

#[rstest]
#[ignore = "needs sigrok-cli"]
fn every_format_that_sigrok_writes_is_decoded(
    #[values(
        "srzip",
        "vcd",
        "csv",
        "csv:time=true:label=channel",
        "csv:time=true:dedup=true"
    )]
    format: &str,
    #[values(8, 24)] megahertz: usize,
) {
    // The samples are at 8 MHz, so each is repeated for a higher rate.
    let raw: Vec<u8> = letter_d_samples()
        .into_iter()
        .flat_map(|sample| vec![sample; megahertz / 8])
        .collect();
    let folder = TestFolder::new().with_file("raw", raw);
    run_sigrok(
        &folder,
        &format!("-I binary:samplerate={megahertz}000000 -i raw -o first.sr"),
    );
    run_sigrok(&folder, &format!("-i first.sr -O {format} -o out"));

    let result = folder
        .run("decode out --part SCD5583A --json")
        .assert_exit_code(0)
        .json();
    assert_eq!(result["words"], json!(8));
    assert_eq!(result["text"], json!("D"));
    assert!((result["clock_hz"].as_f64().unwrap() - 250e3).abs() < 10.0);
}
