//! Tests of which channel `decode` takes for which line, and of when it asks the user.

use crate::{
    support::TestFolder,
    waves::{
        DATA, FIRST_LOAD, FIRST_WORD_NS, HALF_PERIOD_1_MHZ, HALF_PERIOD_10_MHZ, LOAD, SDCLK,
        SECOND_LOAD, Starts, Waveform, decode, glyphs, transfers, words_for_digits, words_for_text,
    },
};
use rand::{
    RngExt, SeedableRng,
    seq::{IndexedRandom, SliceRandom},
};
use rand_pcg::Pcg64Mcg;
use rstest::rstest;
use serde_json::json;

const NAMED_BUS: &str = "SDCLK,DATA,LOAD";
const NUMBERED_BUS: &str = "D0,D1,D2";

/// The edges of a pulse that is long enough for a reset, and ends before the first word.
const EARLY_PULSE: [u64; 2] = [4000, 24_000];

/// The number of words that `words_for_text` puts before the first address: a clear and a
/// brightness.
const SETUP_WORDS: usize = 2;

/// Returns a correct bus that writes "OK" in 14 words.
fn bus_writing_ok(names: &str) -> Waveform {
    Waveform::new(names, &words_for_text("OK"))
}

/// Returns the first flag that a question offers.
fn first_offered_flag(question: &str) -> &str {
    question
        .split('`')
        .find(|part| part.starts_with("--"))
        .unwrap()
}

// The functions below return the edges of signals that a search could mistake for lines of the bus.

fn no_edges(_: &Waveform) -> Vec<u64> {
    Vec::new()
}

fn edges_of_load(bus: &Waveform) -> Vec<u64> {
    bus.delayed_edges(LOAD, 0)
}

fn toggle_after_each_word(bus: &Waveform) -> Vec<u64> {
    bus.delayed_edges(LOAD, 500)
        .into_iter()
        .skip(1)
        .step_by(2)
        .collect()
}

fn strobe_before_each_word(bus: &Waveform) -> Vec<u64> {
    let word_starts = edges_of_load(bus).into_iter().step_by(2);
    word_starts
        .flat_map(|start| [start - 600, start - 500])
        .collect()
}

fn clock_at_10_mhz(bus: &Waveform) -> Vec<u64> {
    bus.clock_edges(HALF_PERIOD_10_MHZ)
}

fn glitch_then_pulse_around_all_words(bus: &Waveform) -> Vec<u64> {
    vec![
        FIRST_WORD_NS - 1000,
        FIRST_WORD_NS - 900,
        FIRST_WORD_NS - 800,
        bus.end_ns - 2000,
    ]
}

#[rstest]
#[case::a_flag("sclk,mosi,cs_n", "data_valid", Starts::Low, edges_of_load)]
#[case::a_flag_that_is_low("sclk,D1,D2", "data_valid", Starts::Low, no_edges)]
#[case::a_parallel_bit("o_ck,o_d,o_ld", "data", Starts::Low, toggle_after_each_word)]
#[case::a_strobe("o_ck,o_d,o_ld", "load", Starts::Low, strobe_before_each_word)]
#[case::a_system_clock("a,b,c", "clk", Starts::Low, clock_at_10_mhz)]
#[case::a_busy_flag(NUMBERED_BUS, "D3", Starts::High, glitch_then_pulse_around_all_words)]
#[case::names_in_the_wrong_order("DATA,LOAD,SDCLK", "spare", Starts::Low, no_edges)]
fn the_real_bus_is_found_despite_misleading_names(
    #[case] bus_names: &str,
    #[case] decoy_name: &str,
    #[case] decoy_starts: Starts,
    #[case] decoy_edges: fn(&Waveform) -> Vec<u64>,
) {
    let bus = bus_writing_ok(bus_names);
    let edges = decoy_edges(&bus);
    let waveform = bus.with_signal(decoy_name, decoy_starts, edges);
    for file in [waveform.vcd(), waveform.plain_csv()] {
        let result = decode(file, "--json").assert_exit_code(0).json();
        let chosen: Vec<&str> = result["channels"]
            .as_array()
            .unwrap()
            .iter()
            .map(|assignment| {
                assignment["channel"]
                    .as_str()
                    .unwrap()
                    .trim_start_matches("tb.")
            })
            .collect();
        assert_eq!(chosen.join(","), bus_names);
        assert_eq!(result["text"], json!("OK"));
    }
}

#[test]
fn another_chips_select_line_is_passed_over_and_reported() {
    let names = "SCK,MOSI,D5,Flash CS";
    let to_flash = transfers(&[0x06, 0x9F, 0x05, 0xD8, 0xEE].repeat(200), SECOND_LOAD);
    let to_display = transfers(&words_for_text("OK"), FIRST_LOAD);
    Waveform::with_several_loads(names, &[to_flash, to_display].concat())
        .decode("")
        .assert_exit_code(0)
        .assert_prints("load   is D5, by how it behaves, and not Flash CS")
        .assert_prints("\"OK\"")
        .assert_prints("14 words");

    let only_to_flash = transfers(&[0x06, 0x05], SECOND_LOAD);
    Waveform::with_several_loads(names, &only_to_flash)
        .decode("")
        .assert_exit_code(2)
        .assert_prints("another chip's");
}

#[test]
fn the_bus_is_found_among_hundreds_of_signals() {
    let mut waveform = bus_writing_ok("dut.a,dut.b,dut.c").with_clock("clk", HALF_PERIOD_10_MHZ);
    for number in 0..200 {
        let edges = if number % 20 == 0 {
            vec![FIRST_WORD_NS + 7 * number]
        } else {
            Vec::new()
        };
        waveform = waveform.with_signal(&format!("flag_{number}x"), Starts::Low, edges);
    }
    decode(waveform.vcd(), "")
        .assert_exit_code(0)
        .assert_prints("\"OK\"");
}

fn load_low_across_all_words(bus: &Waveform) -> Vec<u64> {
    vec![FIRST_WORD_NS, bus.end_ns - 5000]
}

fn data_one_bit_late(bus: &Waveform) -> Vec<u64> {
    bus.delayed_edges(DATA, 2 * HALF_PERIOD_1_MHZ)
}

fn sdclk_with_seven_pulses_per_word(bus: &Waveform) -> Vec<u64> {
    bus.signals[SDCLK]
        .edges
        .chunks(16)
        .flat_map(|word| &word[..14])
        .copied()
        .collect()
}

#[rstest]
#[case::load_held_low(LOAD, load_low_across_all_words)]
#[case::data_late(DATA, data_one_bit_late)]
#[case::a_clock_missing(SDCLK, sdclk_with_seven_pulses_per_word)]
fn a_correct_copy_of_a_faulty_line_does_not_give_a_pass(
    #[case] line: usize,
    #[case] faulty_edges: fn(&Waveform) -> Vec<u64>,
) {
    let correct = bus_writing_ok(NAMED_BUS);
    let copy = correct.signals[line].clone();
    let mut waveform = correct
        .clone()
        .with_signal("inner", copy.starts, copy.edges);
    waveform.signals[line].edges = faulty_edges(&correct);
    assert_ne!(waveform.decode("").exit_code, 0);
}

#[test]
fn two_buses_give_a_question_with_a_flag_that_can_be_pasted() {
    let mut waveform = bus_writing_ok("Channel 0,Channel 1,Channel 2");
    let second_bus =
        Waveform::with_half_period("Channel 3,Channel 4,Channel 5", 400, &words_for_text("NO"));
    waveform.signals.extend(second_bus.signals);
    let folder = TestFolder::new().with_file("c.csv", waveform.plain_csv());

    let question = folder
        .run("decode c.csv --part SCD5583A")
        .assert_exit_code(2)
        .assert_prints("could be Channel 2 or Channel 5");
    let flag = first_offered_flag(&question.stderr);
    folder
        .run_shell_script(&format!("$0 decode c.csv --part SCD5583A {flag}"))
        .assert_exit_code(0)
        .assert_prints("14 words");
}

#[rstest]
fn a_display_that_is_held_in_reset_fails(
    #[values("RES", "RSTB", "dispRstL", "nRESET", "RST", "lcd_rst_n")] name: &str,
    #[values("", "--channels sdclk=D0,data=D1,load=D2")] flags: &str,
    #[values(&[][..], &EARLY_PULSE[..])] edges: &[u64],
) {
    let waveform =
        bus_writing_ok(NUMBERED_BUS).with_signal(name, Starts::Low, edges.iter().copied());
    waveform
        .decode(flags)
        .assert_exit_code(1)
        .assert_prints("word-in-reset");
    waveform.decode("--channels reset=none").assert_exit_code(0);
}

#[rstest]
#[case::inverted("D3", Starts::Low, &EARLY_PULSE)]
#[case::never_released("Channel 7", Starts::High, &[4000])]
#[case::released_late("D3", Starts::Low, &[FIRST_WORD_NS + 60_000])]
#[case::another_chips_reset("flash_reset", Starts::Low, &[])]
#[case::a_system_reset("reset", Starts::High, &[400])]
fn a_possible_rst_that_would_fail_the_capture_gives_a_question(
    #[case] name: &str,
    #[case] starts: Starts,
    #[case] edges: &[u64],
) {
    let waveform = bus_writing_ok(NUMBERED_BUS).with_signal(name, starts, edges.iter().copied());
    let question = waveform
        .decode("--words")
        .assert_exit_code(2)
        .assert_prints(&format!("whether {name} is the display's RST"));
    assert_eq!(question.stdout, "", "no word is listed before a question");

    let flag = first_offered_flag(&question.stderr);
    assert_eq!(flag, "--channels sdclk=D0,data=D1,load=D2,reset=none");
    waveform.decode(flag).assert_exit_code(0);
}

#[rstest]
fn a_pulse_before_the_words_is_rst_whatever_its_name(
    #[values("D3", "o_rs", "white")] name: &str,
    #[values("", "--channels data=b")] flags: &str,
) {
    // Without a clear or a brightness word, only a reset can make the state known.
    let bus = Waveform::new("a,b,c", &words_for_text("OK")[SETUP_WORDS..]).with_signal(
        "reset",
        Starts::High,
        [400],
    );
    bus.clone()
        .with_signal(name, Starts::High, EARLY_PULSE)
        .decode(flags)
        .assert_exit_code(0)
        .assert_prints(&format!("reset  is {name}"))
        .assert_prints("\"OK\", 24 dots, at 100%");

    let with_short_pulse = bus.with_signal(name, Starts::High, [4000, 4100]);
    with_short_pulse
        .decode(&format!("{flags} --samplerate 10MHz"))
        .assert_exit_code(1)
        .assert_prints("reset-width");
}

#[rstest]
#[case("D3", Starts::Low, &[])]
#[case("D3", Starts::Low, &[1000, 2000, 40_000, 50_000, 60_000])]
#[case("trigger", Starts::High, &[4000])]
#[case("first_word", Starts::Low, &EARLY_PULSE)]
#[case("result", Starts::Low, &[])]
fn an_unrelated_signal_is_ignored(
    #[case] name: &str,
    #[case] starts: Starts,
    #[case] edges: &[u64],
) {
    let waveform = bus_writing_ok(NAMED_BUS).with_signal(name, starts, edges.iter().copied());
    assert!(
        !waveform
            .decode("")
            .assert_exit_code(0)
            .stdout
            .contains(name)
    );
}

#[test]
fn a_signal_that_first_changes_late_in_a_long_capture_is_noticed() {
    let many_words = words_for_text("OK").repeat(400);
    let long = Waveform::new(NUMBERED_BUS, &many_words);
    let late_fall = long.end_ns - 90_000;
    long.with_signal("D3", Starts::High, [late_fall])
        .decode("")
        .assert_exit_code(2)
        .assert_prints("whether D3");

    let late_second_display = [
        transfers(&many_words, FIRST_LOAD),
        transfers(&words_for_text("NO"), SECOND_LOAD),
    ]
    .concat();
    Waveform::with_several_loads("D0,D1,D2,D3", &late_second_display)
        .decode("")
        .assert_exit_code(2)
        .assert_prints("load=D2+D3");
}

#[test]
fn a_clock_that_is_out_of_range_fails_only_if_it_is_named_as_clk_io() {
    // A half period of 5 µs is 100 kHz, which is below the datasheets' 120 kHz.
    let with_clock = |name: &str, half_period_ns: u64| {
        bus_writing_ok(NAMED_BUS).with_clock(name, half_period_ns)
    };
    with_clock("D3", 5000)
        .decode("")
        .assert_exit_code(2)
        .assert_prints("whether D3 is the display's CLK I/O")
        .assert_prints("clk_io=none");
    with_clock("CLK I/O", 5000)
        .decode("")
        .assert_exit_code(1)
        .assert_prints("oscillator");
    with_clock("osc", HALF_PERIOD_10_MHZ)
        .decode("")
        .assert_exit_code(0);
}

/// Returns a cascade that shows "Two displays". `last_word` is then sent to the second display.
fn cascade_of_two(names: &str, last_word: u8) -> Waveform {
    let all_transfers = [
        transfers(&[0xC0, 0xF2], FIRST_LOAD | SECOND_LOAD),
        transfers(&words_for_text("Two disp")[SETUP_WORDS..], FIRST_LOAD),
        transfers(&words_for_text("lays")[SETUP_WORDS..], SECOND_LOAD),
        transfers(&[last_word], SECOND_LOAD),
    ];
    Waveform::with_several_loads(names, &all_transfers.concat())
}

/// A byte that is not a word of any family.
const UNDEFINED_WORD: u8 = 0xE5;

#[rstest]
#[case("sdclk,data,load0,load1", "")]
#[case("sck,mosi,CS_A,CS_B", "")]
#[case("sdclk,data,load[0],load[1]", "")]
#[case("D0,D1,D5,D3", "--channels load=D5+D3")]
#[case("a,b,q[0],q[1]", "--channels load=q")]
fn a_cascade_is_read_as_one_wide_display(#[case] names: &str, #[case] flags: &str) {
    let folder = TestFolder::new()
        .with_file("good", cascade_of_two(names, 0xF2).vcd())
        .with_file("bad", cascade_of_two(names, UNDEFINED_WORD).vcd())
        .with_file(
            "s.yaml",
            "steps: [brightness: 40%, text: Two displays, expect: { text: Two displays }]",
        );

    let result = folder
        .run(&format!(
            "decode good --part SCD5583A --against s.yaml --json {flags}"
        ))
        .assert_exit_code(0)
        .json();
    assert_eq!(result["text"], json!("Two displays"));
    assert_eq!(result["modules"][1]["text"], json!("lays"));
    folder
        .run(&format!("decode bad --part SCD5583A {flags}"))
        .assert_exit_code(1)
        .assert_prints("module 1: the word E5");
}

#[test]
fn the_waveform_of_a_run_on_a_cascade_matches_its_scenario() {
    let scenario = "\
steps:
- text: ABCDEFGHIJ
- expect: { text: ABCDEFGHIJ }
- brightness: 40%
- text: KLMNOPQRST
- expect: { text: KLMNOPQRST }
";
    let folder = TestFolder::new().with_file("s.yaml", scenario);
    folder
        .run("run s.yaml --part SCDV5540 --modules 3 --vcd s.vcd")
        .assert_exit_code(0);
    folder
        .run("decode s.vcd --part SCDV5540 --against s.yaml --words")
        .assert_exit_code(0)
        .assert_prints("module 2: ")
        .assert_prints("2 of 2");
}

/// `rotated_glyphs` are the rows that the RAM must hold for a viewer of the rotated display to see
/// L and T.
#[rstest]
#[case(90, [[1, 1, 1, 1, 31], [16, 16, 31, 16, 16]])]
#[case(180, [[31, 1, 1, 1, 1], [4, 4, 4, 4, 31]])]
#[case(270, [[31, 16, 16, 16, 16], [1, 1, 31, 1, 1]])]
fn a_rotated_display_is_read_as_its_viewer_sees_it(
    #[case] degrees: u32,
    #[case] rotated_glyphs: [[u8; 5]; 2],
) {
    assert_eq!(glyphs("LT"), [[16, 16, 16, 16, 31], [31, 4, 4, 4, 4]]);
    let mut digits = rotated_glyphs.to_vec();
    digits.resize(8, [0; 5]);
    if degrees > 90 {
        digits.reverse();
    }
    let waveform = Waveform::new(NAMED_BUS, &words_for_digits(&digits));
    waveform
        .decode(&format!("--rotate {degrees}"))
        .assert_exit_code(0)
        .assert_prints("shows: \"LT\"");
    waveform
        .decode("")
        .assert_exit_code(0)
        .assert_prints(&format!("With `--rotate {degrees}` it reads \"LT\""));
}

/// A random capture in which the names are unrelated to what the channels carry.
struct RandomCapture {
    file: String,
    words: Vec<u8>,
    /// Whether the bus is too fast, or carries an undefined word.
    has_error: bool,
    /// The names before the channels were shuffled, so SDCLK, DATA and LOAD come first.
    names_in_true_order: String,
}

impl RandomCapture {
    const NAMES: &str = "SDCLK,DATA,LOAD,sclk,mosi,cs_n,clk,data_valid,Flash CS,load_en,o_d,D0,D1,D2,D3,D4,D5,Channel 6,busy,irq,tx,led";

    fn new(seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let mut words = words_for_text(["A", "Hi", "v1.2", "#8#"].choose(&mut random).unwrap());
        // One capture in four ends before its first whole digit.
        words.truncate(*[99, 99, 99, 4].choose(&mut random).unwrap());
        let senders = [
            (500, None),
            (250, None),
            (2000, None),
            (HALF_PERIOD_10_MHZ, None),
            (500, Some(UNDEFINED_WORD)),
        ];
        let &(half_period_ns, bad_word) = senders.choose(&mut random).unwrap();
        words.extend(bad_word);

        let mut waveform = Waveform::with_half_period(NAMED_BUS, half_period_ns, &words);
        for _ in 0..random.random_range(0..5) {
            waveform = with_unrelated_signal(waveform, &mut random);
        }
        let mut names: Vec<&str> = Self::NAMES.split(',').collect();
        names.shuffle(&mut random);
        for (signal, name) in waveform.signals.iter_mut().zip(names) {
            signal.name = name.to_owned();
        }
        let names_in_true_order = waveform.names();
        waveform.signals.shuffle(&mut random);

        Self {
            file: in_random_format(&waveform, &mut random),
            words,
            has_error: bad_word.is_some() || half_period_ns == HALF_PERIOD_10_MHZ,
            names_in_true_order,
        }
    }
}

/// Adds a constant, a clock, a delayed inverse of LOAD, a single pulse, or noise.
fn with_unrelated_signal(waveform: Waveform, random: &mut Pcg64Mcg) -> Waveform {
    let random_level = |random: &mut Pcg64Mcg| {
        if random.random() {
            Starts::High
        } else {
            Starts::Low
        }
    };
    let interval_ns = random.random_range(5..600) * 10;
    match random.random_range(0..6) {
        0 => waveform.with_signal("", random_level(random), []),
        1 => waveform.with_clock("", interval_ns),
        2 => {
            let edges = waveform.delayed_edges(LOAD, 100);
            waveform.with_signal("", Starts::Low, edges)
        }
        3 => waveform.with_signal(
            "",
            Starts::Low,
            [FIRST_WORD_NS / 2, FIRST_WORD_NS / 2 + 20 * interval_ns],
        ),
        _ => {
            let starts = random_level(random);
            let mut edges = waveform.clock_edges(interval_ns);
            edges.retain(|_| random.random_bool(0.4));
            waveform.with_signal("", starts, edges)
        }
    }
}

/// Returns a VCD, or a CSV whose unit of time is missing, in a title, or in a comment.
fn in_random_format(waveform: &Waveform, random: &mut Pcg64Mcg) -> String {
    let &(unit, unit_ns) = [("s", 1e9), ("ms", 1e6), ("us", 1e3), ("ns", 1.0)]
        .choose(random)
        .unwrap();
    let preamble = match random.random_range(0..4usize) {
        0 => return waveform.vcd(),
        1 => "Time,@".to_owned(),
        2 => format!("Time [{unit}],@"),
        _ => format!("# Time unit: {unit}\nt,@"),
    };
    waveform.csv(&preamble, |time| (time as f64 / unit_ns).to_string())
}

/// The even and the odd seeds are separate tests, so that they run in parallel. The variable
/// `SEEDS` sets the number of captures in each.
#[rstest]
fn a_random_capture_gives_the_right_words_or_a_question(#[values(0, 1)] seed_parity: u64) {
    let capture_count = std::env::var("SEEDS").map_or(150, |count| count.parse().unwrap());
    let mut decoded_count = 0;
    for index in 0..capture_count {
        let seed = 2 * index + seed_parity;
        let capture = RandomCapture::new(seed);
        let run = decode(&capture.file, "--words --json");
        let last_line = run.stdout.lines().last().unwrap_or_default();
        let context = format!(
            "seed {seed}, {}: {last_line}{}",
            capture.names_in_true_order, run.stderr
        );

        if run.exit_code == 2 {
            assert!(
                run.stderr.contains("`--channels ") || run.stderr.contains("`--time-unit "),
                "{context}"
            );
            continue;
        }
        let words: Vec<u8> = run
            .json_lines()
            .iter()
            .filter_map(|line| Some(line["word"].as_u64()? as u8))
            .collect();
        assert_eq!(words, capture.words, "{context}");
        assert_eq!(run.exit_code, i32::from(capture.has_error), "{context}");
        decoded_count += 1;
    }
    assert!(
        decoded_count * 2 > capture_count,
        "only {decoded_count} were decoded without a question"
    );
}
