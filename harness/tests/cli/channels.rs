//! Which channel `decode` takes for which line.

use crate::{
    support::Folder,
    waves::{START, Waves, decode, glyphs, seconds, text, words_of},
};
use rand::{
    RngExt, SeedableRng,
    seq::{IndexedRandom, SliceRandom},
};
use rstest::rstest;
use serde_json::json;

const NAMED: &str = "SDCLK,DATA,LOAD";
const NUMBERED: &str = "D0,D1,D2";
const PULSE: [u64; 2] = [4000, 24_000];

fn ok(names: &str) -> Waves {
    Waves::new(names, &text("OK"))
}

/// The first flag that a question offers.
fn offered(question: &str) -> &str {
    question
        .split('`')
        .find(|part| part.starts_with("--"))
        .unwrap()
}

#[rstest]
#[case::a_flag("sclk,mosi,cs_n", "data_valid", false, |waves: &Waves| waves.edges(2, 0))]
#[case::a_flag_that_is_low("sclk,D1,D2", "data_valid", false, |_: &Waves| vec![])]
#[case::a_parallel_bit("o_ck,o_d,o_ld", "data", false, |waves: &Waves| waves.edges(2, 500).into_iter().skip(1).step_by(2).collect())]
#[case::a_strobe("o_ck,o_d,o_ld", "load", false, |waves: &Waves| waves.edges(2, 0).into_iter().step_by(2).flat_map(|at| [at - 600, at - 500]).collect())]
#[case::a_system_clock("a,b,c", "clk", false, |waves: &Waves| (1..waves.end / 50).map(|edge| edge * 50).collect())]
#[case::a_busy_flag(NUMBERED, "D3", true, |waves: &Waves| vec![START - 1000, START - 900, START - 800, waves.end - 2000])]
#[case::names_in_the_wrong_order("DATA,LOAD,SDCLK", "spare", false, |_: &Waves| vec![])]
fn a_name_is_only_a_hint(
    #[case] bus: &str,
    #[case] other: &str,
    #[case] first: bool,
    #[case] edges: fn(&Waves) -> Vec<u64>,
) {
    let waves = ok(bus).with(other, first, edges(&ok(bus)));
    for file in [waves.vcd(), waves.csv("Time [s],@", seconds)] {
        let decoded = decode(file, "--json").exits(0).json();
        let taken: Vec<_> = decoded["channels"]
            .as_array()
            .unwrap()
            .iter()
            .map(|choice| {
                choice["channel"]
                    .as_str()
                    .unwrap()
                    .trim_start_matches("tb.")
            })
            .collect();
        assert_eq!(
            (taken.join(","), &decoded["text"]),
            (bus.to_owned(), &json!("OK"))
        );
    }
}

#[test]
fn another_chip_on_the_bus_is_passed_over_and_named() {
    let flash = [0x06, 0x9F, 0x05, 0xD8, 0xEE]
        .repeat(200)
        .into_iter()
        .map(|byte| (byte, 2));
    let words: Vec<_> = flash
        .chain(text("OK").into_iter().map(|word| (word, 1)))
        .collect();
    let ran = Waves::cascade("SCK,MOSI,D5,Flash CS", 500, &words)
        .decode("")
        .exits(0);
    ran.says("load   is D5, by how it behaves, and not Flash CS")
        .says("\"OK\"")
        .says("14 words");
    Waves::cascade("SCK,MOSI,D5,Flash CS", 500, &[(0x06, 2), (0x05, 2)])
        .decode("")
        .exits(2)
        .says("another chip's");
}

#[test]
fn traffic_is_found_among_hundreds_of_signals() {
    let mut waves = ok("dut.a,dut.b,dut.c").with_clock("clk", 50);
    for signal in 0..200 {
        waves = waves.with(
            &format!("flag_{signal}x"),
            false,
            (signal % 20 == 0).then_some(START + 7 * signal),
        );
    }
    decode(waves.vcd(), "").exits(0).says("\"OK\"");
}

#[rstest]
#[case::held_low(2, |waves: &Waves| vec![START, waves.end - 5000])]
#[case::a_bit_late(1, |waves: &Waves| waves.edges(1, 1000))]
#[case::a_clock_short(0, |waves: &Waves| waves.edges(0, 0).into_iter().enumerate().filter(|(at, _)| at % 16 < 14).map(|(_, at)| at).collect())]
fn a_faulty_line_does_not_hide_behind_a_sound_copy(
    #[case] line: usize,
    #[case] faulty: fn(&Waves) -> Vec<u64>,
) {
    let sound = ok(NAMED);
    let mut waves = sound
        .clone()
        .with("inner", sound.lines[line].1, sound.edges(line, 0));
    waves.lines[line].2 = faulty(&sound);
    assert_ne!(waves.decode("").code, 0);
}

#[test]
fn of_two_displays_the_user_is_asked_with_a_flag_to_paste() {
    let mut waves = ok("Channel 0,Channel 1,Channel 2");
    waves
        .lines
        .extend(Waves::timed("Channel 3,Channel 4,Channel 5", 400, &text("NO")).lines);
    let folder = Folder::new().with("c.csv", waves.csv("Time [s],@", seconds));
    let question = folder
        .run("decode c.csv --part SCD5583A")
        .exits(2)
        .says("could be Channel 2 or Channel 5")
        .err;
    folder
        .shell(&format!(
            "$0 decode c.csv --part SCD5583A {}",
            offered(&question)
        ))
        .exits(0)
        .says("14 words");
}

#[rstest]
fn a_display_that_is_held_in_reset_fails(
    #[values("RES", "RSTB", "dispRstL", "nRESET", "RST", "lcd_rst_n")] name: &str,
    #[values("", "--channels sdclk=D0,data=D1,load=D2")] flags: &str,
    #[values(&[][..], &PULSE[..])] edges: &[u64],
) {
    let waves = ok(NUMBERED).with(name, false, edges.iter().copied());
    waves.decode(flags).exits(1).says("word-in-reset");
    waves.decode("--channels reset=none").exits(0);
}

#[rstest]
#[case::inverted("D3", false, &PULSE)]
#[case::never_raised("Channel 7", true, &[4000])]
#[case::raised_late("D3", false, &[START + 60_000])]
#[case::anothers("flash_reset", false, &[])]
#[case::a_designs("reset", true, &[400])]
fn a_line_that_may_be_rst_and_would_fail_the_capture_is_asked_about(
    #[case] name: &str,
    #[case] first: bool,
    #[case] edges: &[u64],
) {
    let waves = ok(NUMBERED).with(name, first, edges.iter().copied());
    let question = waves
        .decode("--words")
        .exits(2)
        .says(&format!("whether {name} is the display's RST"));
    assert_eq!(
        (&*question.out, offered(&question.err)),
        ("", "--channels sdclk=D0,data=D1,load=D2,reset=none")
    );
    waves.decode(offered(&question.err)).exits(0);
}

#[rstest]
fn a_pulse_before_the_words_is_rst_whatever_its_name(
    #[values("D3", "o_rs", "white")] name: &str,
    #[values("", "--channels data=b")] flags: &str,
) {
    let bus = Waves::new("a,b,c", &text("OK")[2..]).with("reset", true, [400]);
    bus.clone()
        .with(name, true, PULSE)
        .decode(flags)
        .exits(0)
        .says(&format!("reset  is {name}"))
        .says("\"OK\", 24 dots, at 100%");
    bus.with(name, true, [4000, 4100])
        .decode(&format!("{flags} --samplerate 10MHz"))
        .exits(1)
        .says("reset-width");
}

#[rstest]
#[case("D3", false, &[])]
#[case("D3", false, &[1000, 2000, 40_000, 50_000, 60_000])]
#[case("trigger", true, &[4000])]
#[case("first_word", false, &PULSE)]
#[case("result", false, &[])]
fn other_lines_are_none_of_our_business(
    #[case] name: &str,
    #[case] first: bool,
    #[case] edges: &[u64],
) {
    assert!(
        !ok(NAMED)
            .with(name, first, edges.iter().copied())
            .decode("")
            .exits(0)
            .out
            .contains(name)
    );
}

#[test]
fn a_line_that_first_moves_late_in_a_long_capture_is_seen() {
    let long = Waves::new(NUMBERED, &text("OK").repeat(400));
    long.clone()
        .with("D3", true, [long.end - 90_000])
        .decode("")
        .exits(2)
        .says("whether D3");
    let late = text("OK")
        .repeat(400)
        .into_iter()
        .map(|word| (word, 1))
        .chain(text("NO").into_iter().map(|word| (word, 2)));
    Waves::cascade("D0,D1,D2,D3", 500, &late.collect::<Vec<_>>())
        .decode("")
        .exits(2)
        .says("load=D2+D3");
}

#[test]
fn a_nameless_clock_is_not_blamed_on_the_display() {
    ok(NAMED)
        .with_clock("D3", 5000)
        .decode("")
        .exits(2)
        .says("whether D3 is the display's CLK I/O")
        .says("clk_io=none");
    ok(NAMED)
        .with_clock("CLK I/O", 5000)
        .decode("")
        .exits(1)
        .says("oscillator");
    ok(NAMED).with_clock("osc", 50).decode("").exits(0);
}

fn two_modules(names: &str, last: u8) -> Waves {
    let own = |words: Vec<u8>, load| words.into_iter().skip(2).map(move |word| (word, load));
    let words = [(0xC0, 3), (0xF2, 3)]
        .into_iter()
        .chain(own(text("Two disp"), 1))
        .chain(own(text("lays"), 2))
        .chain([(last, 2)]);
    Waves::cascade(names, 500, &words.collect::<Vec<_>>())
}

#[rstest]
#[case("sdclk,data,load0,load1", "")]
#[case("sck,mosi,CS_A,CS_B", "")]
#[case("sdclk,data,load[0],load[1]", "")]
#[case("D0,D1,D5,D3", "--channels load=D5+D3")]
#[case("a,b,q[0],q[1]", "--channels load=q")]
fn a_cascade_is_one_wide_display(#[case] names: &str, #[case] flags: &str) {
    let folder = Folder::new()
        .with("good", two_modules(names, 0xF2).vcd())
        .with("bad", two_modules(names, 0xE5).vcd());
    let folder = folder.with(
        "s.yaml",
        "steps: [brightness: 40%, text: Two displays, expect: { text: Two displays }]",
    );
    let decoded = folder
        .run(&format!(
            "decode good --part SCD5583A --against s.yaml --json {flags}"
        ))
        .exits(0)
        .json();
    assert_eq!(
        (&decoded["text"], &decoded["modules"][1]["text"]),
        (&json!("Two displays"), &json!("lays"))
    );
    folder
        .run(&format!("decode bad --part SCD5583A {flags}"))
        .exits(1)
        .says("module 1: the word E5");
}

#[test]
fn a_cascades_own_waveform_shows_its_scenario() {
    let steps = "steps: [text: ABCDEFGHIJ, expect: { text: ABCDEFGHIJ }, brightness: 40%, text: KLMNOPQRST, expect: { text: KLMNOPQRST }]";
    let folder = Folder::new().with("s.yaml", steps);
    folder
        .run("run s.yaml --part SCDV5540 --modules 3 --vcd s.vcd")
        .exits(0);
    folder
        .run("decode s.vcd --part SCDV5540 --against s.yaml --words")
        .exits(0)
        .says("module 2: ")
        .says("2 of 2");
}

/// An L and a T, as the RAM holds them for a viewer of the turned display.
#[rstest]
#[case(90, [[1, 1, 1, 1, 31], [16, 16, 31, 16, 16]])]
#[case(180, [[31, 1, 1, 1, 1], [4, 4, 4, 4, 31]])]
#[case(270, [[31, 16, 16, 16, 16], [1, 1, 31, 1, 1]])]
fn a_turned_display_is_read_as_its_viewer_sees_it(
    #[case] degrees: u32,
    #[case] turned: [[u8; 5]; 2],
) {
    assert_eq!(glyphs("LT"), [[16, 16, 16, 16, 31], [31, 4, 4, 4, 4]]);
    let mut digits = [&turned[..], &[[0; 5]; 6]].concat();
    if degrees > 90 {
        digits.reverse();
    }
    let waves = Waves::new(NAMED, &words_of(&digits));
    waves
        .decode(&format!("--rotate {degrees}"))
        .exits(0)
        .says("shows: \"LT\"");
    waves
        .decode("")
        .exits(0)
        .says(&format!("With `--rotate {degrees}` it reads \"LT\""));
}

const NAMES: &str = "SDCLK,DATA,LOAD,sclk,mosi,cs_n,clk,data_valid,Flash CS,load_en,o_d,D0,D1,D2,D3,D4,D5,Channel 6,busy,irq,tx,led";

#[rstest]
fn the_same_traffic_gives_the_same_words_or_a_question(#[values(0, 1)] half_of_the_seeds: u64) {
    let (seeds, mut answered) = (
        std::env::var("SEEDS").map_or(150, |seeds| seeds.parse().unwrap()),
        0,
    );
    for seed in (0..seeds).map(|seed| 2 * seed + half_of_the_seeds) {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
        let mut words = text(["A", "Hi", "v1.2", "#8#"].choose(&mut random).unwrap());
        words.truncate(*[99, 99, 99, 4].choose(&mut random).unwrap());
        let (half, fault) = *[
            (500, None),
            (250, None),
            (2000, None),
            (50, None),
            (500, Some(0xE5)),
        ]
        .choose(&mut random)
        .unwrap();
        words.extend(fault);
        let mut waves = Waves::timed(NAMED, half, &words);
        for _ in 0..random.random_range(0..5) {
            let pace = random.random_range(5..600) * 10;
            waves = match random.random_range(0..6) {
                0 => waves.with("", random.random(), []),
                1 => waves.with_clock("", pace),
                2 => waves.clone().with("", false, waves.edges(2, 100)),
                3 => waves.with("", false, (0..2).map(|edge| START / 2 + edge * pace * 20)),
                _ => waves.clone().with(
                    "",
                    random.random(),
                    (1..waves.end / pace)
                        .map(|edge| edge * pace)
                        .filter(|_| random.random_bool(0.4))
                        .collect::<Vec<_>>(),
                ),
            };
        }
        let mut names: Vec<_> = NAMES.split(',').collect();
        names.shuffle(&mut random);
        waves
            .lines
            .iter_mut()
            .zip(names)
            .for_each(|(line, name)| line.0 = name.to_owned());
        let truth = waves.names();
        waves.lines.shuffle(&mut random);
        let (unit, nanoseconds) = *[("s", 1e9), ("ms", 1e6), ("us", 1e3), ("ns", 1.0)]
            .choose(&mut random)
            .unwrap();
        let file = match random.random_range(0..4) {
            0 => waves.vcd(),
            top => waves.csv(
                &["Time,@", "Time [_],@", "# Time unit: _\nt,@"][top - 1].replace('_', unit),
                |at| (at as f64 / nanoseconds).to_string(),
            ),
        };
        let ran = decode(&file, "--words --json");
        let context = format!(
            "seed {seed}, {truth}: {}{}",
            ran.out.lines().last().unwrap_or_default(),
            ran.err
        );
        if ran.code == 2 {
            assert!(
                ran.err.contains("`--channels ") || ran.err.contains("`--time-unit "),
                "{context}"
            );
            continue;
        }
        let read: Vec<u8> = ran
            .lines()
            .iter()
            .filter_map(|line| Some(line["word"].as_u64()? as u8))
            .collect();
        assert_eq!(
            (read, ran.code),
            (words, i32::from(fault.is_some() || half < 100)),
            "{context}"
        );
        answered += 1;
    }
    assert!(answered * 2 > seeds, "only {answered} had an answer");
}
