//! The library, as a driver's tests use it.

use dotbench::{Hertz, Mode, ModelledDisplay};
use embedded_hal::{delay::DelayNs, digital::OutputPin, spi::SpiDevice};
use rstest::rstest;

/// A clear, 100 %, and the datasheets' worked example of a D.
const D: [u8; 8] = [0xC0, 0xF0, 0xA0, 0x1E, 0x31, 0x51, 0x71, 0x9E];

fn display(part: &str) -> ModelledDisplay {
    ModelledDisplay::new(part.parse().unwrap())
}

fn send(display: &ModelledDisplay, mut spi: impl SpiDevice, words: &[u8]) {
    for word in words {
        spi.write(&[*word]).unwrap();
        display.delay().delay_ns(600);
    }
}

fn after(part: &str, words: &[u8]) -> ModelledDisplay {
    let display = display(part);
    send(&display, display.spi(Hertz(5e6)).lsb_first(), words);
    display
}

fn kinds(display: &ModelledDisplay) -> Vec<(String, u64)> {
    display
        .problems()
        .into_iter()
        .map(|problem| (problem.kind, problem.count))
        .collect()
}

#[test]
fn spi_in_mode_0_or_3_shows_the_datasheets_example() {
    let idling_high = display("SCD5583A");
    send(
        &idling_high,
        idling_high.spi(Hertz(5e6)).lsb_first().idle_high(),
        &D,
    );
    for display in [after("SCD5583A", &D), idling_high] {
        display.assert_text("D");
        display.assert_frame("####.\n#...#\n#...#\n#...#\n####.");
        assert_eq!((display.words(), kinds(&display)), (8, Vec::new()));
    }
}

#[test]
fn rows_may_come_in_any_order() {
    after(
        "SCDV5540",
        &[0xC0, 0xF0, 0xA1, 0x9E, 0x31, 0x1E, 0x71, 0x51],
    )
    .assert_text(" D");
}

#[test]
fn what_was_never_set_is_unknown_until_a_reset() {
    let display = after("SCD5583A", &D[2..]);
    assert_eq!((display.text(), display.model().mode()), (None, None));
    display.reset().set_low().unwrap();
    display.delay().delay_ns(600);
    display.reset().set_high().unwrap();
    assert_eq!(
        (display.text().as_deref(), display.model().mode()),
        (Some(""), Some(Mode::Normal))
    );
}

#[test]
fn traffic_for_another_display_between_loads_is_no_concern() {
    let display = after("SCD5583A", &D[..4]);
    for _ in 0..13 {
        display
            .sdclk()
            .set_high()
            .and(display.data().set_high())
            .and(display.sdclk().set_low())
            .unwrap();
    }
    send(&display, display.spi(Hertz(5e6)).lsb_first(), &D[4..]);
    display.assert_text("D");
    display.assert_no_errors();
}

#[rstest]
#[case("SCD55100A", &D, "wrong-address", 1)]
#[case("SCD5583A", &[0xF7, 0xE0, 0xA8], "undefined-word", 3)]
#[case("SCD5583A", &[0xF8, 0xC0], "clear-in-lamp-test", 1)]
#[case("SCD5583A", &D.map(u8::reverse_bits), "msb-first", 8)]
fn a_mistake_is_named_once_and_counted(
    #[case] part: &str,
    #[case] words: &[u8],
    #[case] kind: &str,
    #[case] count: u64,
) {
    assert_eq!(kinds(&after(part, words)), [(kind.to_owned(), count)]);
}

#[test]
fn load_held_low_across_bytes_is_named() {
    let display = display("SCD5583A");
    display.spi(Hertz(1e6)).lsb_first().write(&D).unwrap();
    display.assert_problem("load-held-low");
}

#[rstest]
#[case(0x8E, None)]
#[case(0x8F, Some("dot-rating"))]
fn the_rating_is_64_dots_on_four_digits(#[case] last_row: u8, #[case] kind: Option<&str>) {
    let solid = [0x1F, 0x3F, 0x5F, 0x7F, 0x9F];
    let words = [
        &[0xC0, 0xF0, 0xA0][..],
        &solid,
        &[0xA1],
        &solid,
        &[0xA2, 0x1F, 0x3F, 0x41, last_row],
    ]
    .concat();
    assert_eq!(
        after("SCDV5540", &words)
            .problems()
            .first()
            .map(|problem| &*problem.kind),
        kind
    );
}

#[test]
#[should_panic(expected = "the display shows \"D\"")]
fn a_wrong_text_fails_and_shows_what_is_there() {
    after("SCD5583A", &D).assert_text("O");
}

#[test]
#[should_panic(expected = "at least one word")]
fn a_driver_that_sends_nothing_does_not_pass() {
    display("SCD5583A").assert_no_errors();
}
