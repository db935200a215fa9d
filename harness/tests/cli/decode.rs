use crate::{
    captures::{D, saleae, samples, session, simulation},
    support::{Folder, elements},
    waves::decode,
};
use rand::{RngExt, SeedableRng};
use rstest::rstest;
use serde_json::json;

const NUMBERS: [&str; 4] = ["D0", "D1", "D2", "D3"];
const HELLO: &str = "steps:\n- text: AB\n- expect: { text: AB }\n- brightness: 40%\n- text: Hello\n- expect: { text: Hello, current: model }\n";

fn each_format() -> [Vec<u8>; 6] {
    let samples = samples(&D, false);
    let spreadsheet = saleae(&samples)
        .replace(',', ";")
        .replace('.', ",")
        .replace('\n', "\r\n;;;;\r\n");
    [
        session(&samples, true, 1, ["SCK", "MOSI", "CS#", "CLK I/O"]),
        session(&samples, false, 1, NUMBERS),
        session(&samples, false, 2, NUMBERS),
        saleae(&samples).into(),
        format!("\u{feff}Boot of board 3;;;;\r\n{spreadsheet}").into(),
        simulation(&samples).into(),
    ]
}

#[rstest]
fn every_format_gives_the_same_answer(#[values(0, 1, 2, 3, 4, 5)] format: usize) {
    let decoded = decode(&each_format()[format], "--json").exits(0).json();
    assert_eq!(
        ["words", "text", "mode", "brightness", "problems"].map(|key| &decoded[key]),
        [
            &json!(8),
            &json!("D"),
            &json!("normal"),
            &json!(53.0),
            &json!([])
        ]
    );
    assert_eq!(
        (
            decoded["clock_hz"].as_f64().unwrap().round(),
            &decoded["frame"][0]
        ),
        (250e3, &json!([30, 17, 17, 17, 30]))
    );
}

#[test]
fn a_csv_may_have_its_time_anywhere_and_a_column_of_remarks() {
    let moved = |line: &str| {
        line.split_once(',')
            .map(|(time, levels)| format!("note,,{levels},{time}\n"))
    };
    decode(
        saleae(&samples(&D, false))
            .lines()
            .filter_map(moved)
            .collect::<String>(),
        "",
    )
    .exits(0)
    .says("\"D\"");
}

/// As sigrok writes it with `label=channel`, but for what `row` makes of each row, the header being row 0.
fn named_csv(row: impl Fn(usize, &str) -> String) -> String {
    let levels = |sample: &u8| {
        [0, 1, 2, 3]
            .map(|bit| (sample >> bit & 1).to_string())
            .join(",")
    };
    let lines = ["SDCLK,DATA,LOAD,CLKIO".to_owned()]
        .into_iter()
        .chain(samples(&D, false).iter().map(levels).collect::<Vec<_>>());
    lines
        .enumerate()
        .fold("; Samplerate: 8 MHz\n".to_owned(), |text, (at, line)| {
            text + &row(at, &line) + "\n"
        })
}

#[rstest]
#[case::units(named_csv(|at, row| if at == 0 { format!("{row}\n-,-,-,-") } else { row.into() }))]
#[case::remarks(named_csv(|_, row| format!("{row},checked")))]
#[case::title(named_csv(|at, row| if at == 0 { format!("Bench,east\nRun,1\n# of 0,1\n{row}") } else { row.into() }))]
fn a_csv_keeps_its_channels_names_among_other_text(#[case] csv: String) {
    let clean = decode(named_csv(|_, row| row.into()), "")
        .exits(0)
        .says("sdclk  is SDCLK, by its name")
        .says("\"D\"");
    assert_eq!(decode(csv, "").exits(0).out, clean.out);
}

#[rstest]
fn a_faulty_cell_in_a_csv_is_refused_in_any_row(
    #[values("NaN", "#DIV/0!")] cell: &str,
    #[values(1, 50)] faulty: usize,
    #[values("", "\n,,,")] gap: &str,
) {
    let csv = named_csv(|at, row| {
        if at == faulty {
            format!("{cell}{}{gap}", &row[1..])
        } else {
            row.into()
        }
    });
    decode(csv, "")
        .exits(2)
        .says(&format!("`{cell}` is not a logic level"));
}

#[test]
fn sdclk_may_run_freely() {
    decode(saleae(&samples(&D, true)), "")
        .exits(0)
        .says("sdclk  is Channel 0, by how it behaves")
        .says("\"D\"");
}

#[test]
fn a_capture_that_begins_in_mid_word_is_no_fault_and_leaves_the_rest_unknown() {
    let decoded = decode(saleae(&samples(&D, false)[110..]), "--json")
        .exits(0)
        .json();
    assert_eq!(
        ["words", "frame", "text", "mode"].map(|key| &decoded[key]),
        [&json!(6), &json!(null), &json!(null), &json!(null)]
    );
    assert_eq!(
        (&decoded["ram"][0][0], &decoded["ram"][1][0]),
        (&json!(30), &json!(null))
    );
}

#[test]
fn a_clock_alone_gives_its_frequency() {
    let clock: Vec<u8> = samples(&D, false).iter().map(|sample| sample & 8).collect();
    decode(session(&clock, false, 1, NUMBERS), "")
        .exits(0)
        .says("250 kHz");
}

#[test]
fn two_lines_that_could_both_be_data_need_the_flag() {
    let both: Vec<u8> = samples(&D, false)
        .iter()
        .map(|sample| sample & 7 | (!sample & 2) << 2)
        .collect();
    decode(saleae(&both), "")
        .exits(2)
        .says("could be Channel 1 or Channel 3")
        .says("--channels");
    decode(saleae(&both), "--channels data=D1")
        .exits(0)
        .says("\"D\"");
}

#[test]
fn a_bus_with_no_word_on_it_is_no_pass() {
    decode(
        session(&[4; 99], false, 1, ["sdclk", "data", "load", "D3"]),
        "",
    )
    .exits(3)
    .says("no whole word");
}

#[test]
fn words_and_frames_are_listed_on_request() {
    decode(saleae(&samples(&D, false)), "--words --frames")
        .exits(0)
        .says("F1  brightness 53%")
        .says("shows \"D\"");
}

#[test]
fn an_error_fails_with_its_remedy_and_its_repeats_counted() {
    let folder = Folder::new().with("c.csv", saleae(&samples(&D.repeat(500), false)));
    let ran = folder
        .run("decode c.csv --part SCD55100A --junit r.xml")
        .exits(1);
    assert!(
        ran.says("wrong-address (500 times")
            .says("B0 to B9")
            .out
            .lines()
            .count()
            < 30
    );
    assert_eq!(elements(&folder.read("r.xml"), "failure"), 2);
}

#[rstest]
fn a_runs_waveform_shows_its_scenario_and_no_other(#[values("model", "virtual")] bench: &str) {
    let reversed = "steps: [text: Hello, expect: { text: Hello }, text: AB, expect: { text: AB }]";
    let folder = Folder::new()
        .with("s.yaml", HELLO)
        .with("late.yaml", reversed);
    let folder = folder
        .with("other.yaml", HELLO.replace("Hello", "Hallo"))
        .with("dim.yaml", HELLO.replace("40%", "20%"));
    folder
        .run(&format!(
            "run s.yaml --part SCD5583A --fixture {bench} --vcd s.vcd"
        ))
        .exits(0);
    let against = |scenario: &str| {
        folder.run(&format!(
            "decode s.vcd --part SCD5583A --against {scenario}"
        ))
    };
    against("s.yaml").exits(0).says("0 errors, 0 warnings");
    against("other.yaml")
        .exits(1)
        .says("step 5 never shows")
        .says("X");
    against("late.yaml").exits(1).says("1 of 2");
    against("dim.yaml").exits(1);
}

#[rstest]
#[case(&each_format()[1][..300], "does not open as a zip")]
#[case(&each_format()[5][..70], "ends within a command")]
#[case(b"Time [s],A,B,C\n0.0,1,0,1\n0.1,1", "fewer than 4 values")]
#[case(b"Time [s],A,B,C\n0.2,1,0,1\n0.1,1,0,0", "before the previous one")]
#[case(b"Time [s],A,B,C\n0.2,1,0,1\n0.3,3.3,0,0", "not a logic level")]
#[case(b"Time [s],A,B,C\nNaN,1,0,1\n0.3,1,0,0", "time is not valid")]
#[case(b"", "empty")]
#[case(&[b'0'; 2 << 20], "over the limit")]
fn a_damaged_file_is_refused_with_the_cause(#[case] file: &[u8], #[case] cause: &str) {
    decode(file, "").exits(2).says(cause).says("┌ capture");
}

#[rstest]
fn a_mangled_file_never_panics(#[values(0, 2, 3, 4, 5)] format: usize) {
    let (whole, mut random) = (
        &each_format()[format],
        rand_pcg::Pcg64Mcg::seed_from_u64(format as u64),
    );
    for round in 0..100 {
        let mut file = whole.clone();
        for _ in 0..=round % 3 {
            let at = random.random_range(
                0..file
                    .len()
                    .min(if round % 2 == 0 { 200 } else { usize::MAX }),
            );
            match random.random_range(0..5) {
                0 => file.truncate(at + 1),
                1 => file[at] = random.random(),
                2 => file[at] = whole[random.random_range(0..whole.len())],
                3 => drop(file.splice(at..at, *b"99999999999999")),
                _ => drop(file.splice(at..at, whole[at / 2..].iter().take(30).copied())),
            }
        }
        let ran = decode(&file, "");
        assert!((0..=3).contains(&ran.code), "round {round}: {}", ran.err);
    }
}

fn sigrok(folder: &Folder, line: &str) -> String {
    folder.call("sigrok-cli", line.split(' ')).exits(0).out
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigroks_spi_decoder_agrees_on_every_word_of_our_waveform() {
    let folder = Folder::new();
    folder
        .run("run builtin:load-sequence-10 builtin:brightness builtin:fast-writes --part SCD55104A --vcd s.vcd")
        .exits(0);
    let theirs = sigrok(
        &folder,
        "-I vcd -i s.vcd -P spi:clk=sdclk:mosi=data:cs=load:bitorder=lsb-first -A spi=mosi-data",
    );
    let theirs: Vec<u64> = theirs
        .lines()
        .map(|line| u64::from_str_radix(&line[line.len() - 2..], 16).unwrap())
        .collect();
    let ours = folder
        .run("decode s.vcd --part SCD55104A --words --json")
        .exits(0)
        .lines();
    assert!(theirs.len() > 300);
    assert_eq!(
        ours.iter()
            .filter_map(|line| line["word"].as_u64())
            .collect::<Vec<_>>(),
        theirs
    );
}

#[rstest]
#[ignore = "needs sigrok-cli"]
fn what_sigrok_writes_is_decoded(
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
    let raw: Vec<u8> = samples(&D, false)
        .iter()
        .flat_map(|sample| [*sample].repeat(megahertz / 8))
        .collect();
    let folder = Folder::new().with("raw", raw);
    sigrok(
        &folder,
        &format!("-I binary:samplerate={megahertz}000000 -i raw -o first.sr"),
    );
    sigrok(&folder, &format!("-i first.sr -O {format} -o out"));
    let decoded = folder
        .run("decode out --part SCD5583A --json")
        .exits(0)
        .json();
    assert_eq!(
        (&decoded["words"], &decoded["text"]),
        (&json!(8), &json!("D"))
    );
    assert!((decoded["clock_hz"].as_f64().unwrap() - 250e3).abs() < 10.0);
}
