//! Tests `ModelledDisplay` through the public API, in the way that a driver's tests use it.

use dotbench::{Hertz, Mode, ModelledDisplay, ModelledSpi};
use embedded_hal::{delay::DelayNs, digital::OutputPin, spi::SpiDevice};
use rstest::rstest;

/// A clear, 100 % brightness, and the datasheets' worked example: a `D` in digit 0.
const EXAMPLE_WORDS: [u8; 8] = [0xC0, 0xF0, 0xA0, 0x1E, 0x31, 0x51, 0x71, 0x9E];

fn new_display(part: &str) -> ModelledDisplay {
    ModelledDisplay::new(part.parse().unwrap())
}

/// Returns an SPI device with the right bit order, at the datasheets' maximum clock frequency.
fn fast_spi(display: &ModelledDisplay) -> ModelledSpi {
    display.spi(Hertz(5e6)).lsb_first()
}

/// Sends each word in a transaction of its own, followed by the minimum time between loads.
fn send(display: &ModelledDisplay, mut spi: impl SpiDevice, words: &[u8]) {
    for &word in words {
        spi.write(&[word]).unwrap();
        display.delay().delay_ns(600);
    }
}

/// Returns a display that has been sent these words with correct timing.
fn display_after(part: &str, words: &[u8]) -> ModelledDisplay {
    let display = new_display(part);
    send(&display, fast_spi(&display), words);
    display
}

#[test]
fn spi_in_mode_0_or_3_shows_the_datasheets_example() {
    let mode_0 = display_after("SCD5583A", &EXAMPLE_WORDS);
    let mode_3 = new_display("SCD5583A");
    send(&mode_3, fast_spi(&mode_3).idle_high(), &EXAMPLE_WORDS);
    for display in [mode_0, mode_3] {
        display.assert_text("D");
        display.assert_frame("####.\n#...#\n#...#\n#...#\n####.");
        assert_eq!(display.words(), 8);
        assert_eq!(display.problems(), []);
    }
}

#[test]
fn rows_may_come_in_any_order() {
    // This writes rows 4, 1, 0, 3 and 2 of digit 1.
    let words = [0xC0, 0xF0, 0xA1, 0x9E, 0x31, 0x1E, 0x71, 0x51];
    display_after("SCDV5540", &words).assert_text(" D");
}

#[test]
fn what_was_never_set_is_unknown_until_a_reset() {
    let without_clear_and_brightness = &EXAMPLE_WORDS[2..];
    let display = display_after("SCD5583A", without_clear_and_brightness);
    assert_eq!(display.text(), None);
    assert_eq!(display.model().mode(), None);

    display.reset().set_low().unwrap();
    display.delay().delay_ns(600);
    display.reset().set_high().unwrap();
    assert_eq!(display.text().as_deref(), Some(""));
    assert_eq!(display.model().mode(), Some(Mode::Normal));
}

#[test]
fn traffic_for_another_device_is_ignored_while_load_is_high() {
    let display = display_after("SCD5583A", &EXAMPLE_WORDS[..4]);
    for _ in 0..13 {
        display.sdclk().set_high().unwrap();
        display.data().set_high().unwrap();
        display.sdclk().set_low().unwrap();
    }
    send(&display, fast_spi(&display), &EXAMPLE_WORDS[4..]);
    display.assert_text("D");
    display.assert_no_errors();
}

#[rstest]
#[case("SCD55100A", &EXAMPLE_WORDS, "wrong-address", 1)]
#[case("SCD5583A", &[0xF7, 0xE0, 0xA8], "undefined-word", 3)]
#[case("SCD5583A", &[0xF8, 0xC0], "clear-in-lamp-test", 1)]
#[case("SCD5583A", &EXAMPLE_WORDS.map(u8::reverse_bits), "msb-first", 8)]
fn a_mistake_is_reported_once_with_its_count(
    #[case] part: &str,
    #[case] words: &[u8],
    #[case] kind: &str,
    #[case] count: u64,
) {
    let problems = display_after(part, words).problems();
    assert_eq!(problems.len(), 1, "{problems:?}");
    assert_eq!(problems[0].kind, kind);
    assert_eq!(problems[0].count, count);
}

#[test]
fn load_held_low_across_bytes_is_reported() {
    let display = new_display("SCD5583A");
    let mut spi = display.spi(Hertz(1e6)).lsb_first();
    spi.write(&EXAMPLE_WORDS).unwrap();
    display.assert_problem("load-held-low");
}

// Two solid digits are 50 dots, and the first three rows of the third digit add 5 + 5 + 1. The last
// row adds 3 dots with 0x8E, which makes 64, or 4 dots with 0x8F, which makes 65.
#[rstest]
#[case(0x8E, None)]
#[case(0x8F, Some("dot-rating"))]
fn the_rating_is_64_dots_on_four_digits(#[case] last_row: u8, #[case] expected: Option<&str>) {
    let solid_rows = [0x1F, 0x3F, 0x5F, 0x7F, 0x9F];
    let mut words = vec![0xC0, 0xF0];
    for address in [0xA0, 0xA1] {
        words.push(address);
        words.extend(solid_rows);
    }
    words.extend([0xA2, 0x1F, 0x3F, 0x41, last_row]);
    let problems = display_after("SCDV5540", &words).problems();
    assert_eq!(
        problems.first().map(|problem| problem.kind.as_str()),
        expected
    );
}

#[test]
#[should_panic(expected = "the display shows \"D\"")]
fn a_wrong_text_fails_and_reports_the_actual_text() {
    display_after("SCD5583A", &EXAMPLE_WORDS).assert_text("O");
}

#[test]
#[should_panic(expected = "at least one word")]
fn a_driver_that_sends_nothing_does_not_pass() {
    new_display("SCD5583A").assert_no_errors();
}
