use super::{DotPosition, Family, Frame, Glyph, Model, Rotation, Word};
use crate::units::{Amps, Hertz};
use rstest::rstest;

/// The five row words that write `#`.
const HASH_ROWS: [u8; 5] = [0x0A, 0x3F, 0x4A, 0x7F, 0x8A];

/// Returns the model of a part that was reset and then sent these words.
fn model_after(part: &str, words: &[u8]) -> Model {
    let mut model = Model::new(part.parse().unwrap());
    model.reset();
    for &word in words {
        model.write(word);
    }
    model
}

#[test]
fn every_glyph_reads_back_as_its_own_character() {
    assert_eq!(Glyph::font().count(), 201);
    for (character, glyph) in Glyph::font() {
        assert_eq!(
            Frame::from_text(&character.to_string()),
            Ok(Frame(vec![glyph]))
        );
        assert_eq!(glyph.character(), Some(character));
    }
}

#[test]
fn all_of_printable_ascii_has_a_glyph() {
    assert_eq!((' '..='~').filter_map(Glyph::of).count(), 95);
}

#[test]
fn a_combining_accent_joins_its_letter() {
    assert_eq!(Frame::from_text("A\u{308}").unwrap().text(), "Ä");
}

#[test]
fn a_picture_has_its_leftmost_column_in_bit_four() {
    let picture = "####. .#.#.\n#...# #####\n#...# .#.#.\n#...# #####\n####. .#.#.";
    let frame: Frame = picture.parse().unwrap();
    assert_eq!(frame.digits()[0].rows(), [0x1E, 0x11, 0x11, 0x11, 0x1E]);
    assert_eq!(frame.text(), "D#");
    assert_eq!(frame.to_string(), picture);
}

#[test]
fn dots_are_numbered_by_digit_then_row_then_column() {
    // Two whole digits are 50 dots, three whole rows are 15, and the column adds 4.
    let dot = DotPosition::new(2, 3, 4);
    assert_eq!(dot.index(), 69);
    assert_eq!(DotPosition::all(4).nth(69), Some(dot));
}

#[test]
fn every_defined_word_encodes_back_to_its_byte() {
    for family in Family::ALL {
        let mut defined = 0;
        for byte in 0..=u8::MAX {
            if let Some(word) = Word::decode(byte, family) {
                assert_eq!(word.encode(family), byte);
                defined += 1;
            }
        }
        // There are 5 * 32 rows, a clear, 7 levels, lamp test and power down, and the addresses.
        assert_eq!(defined, 170 + family.spec().digits);
    }
}

#[rstest]
#[case("SCD5583A", Rotation::Clockwise90, DotPosition::new(0, 0, 4))]
#[case("SCD5583A", Rotation::Clockwise180, DotPosition::new(1, 4, 4))]
#[case("SCD5583A", Rotation::Clockwise270, DotPosition::new(1, 4, 0))]
#[case("SCDV5540", Rotation::Clockwise90, DotPosition::new(1, 0, 4))]
#[case("SCDV5540", Rotation::Clockwise270, DotPosition::new(0, 4, 0))]
fn the_top_left_dot_moves_clockwise_around_the_corners(
    #[case] part: &str,
    #[case] rotation: Rotation,
    #[case] expected: DotPosition,
) {
    let mut frame = Frame::filled(Glyph::BLANK, 2);
    frame.set_lit(DotPosition::new(0, 0, 0));
    let viewed = rotation.as_viewed(frame, part.parse().unwrap());
    assert_eq!(viewed.lit(), 1);
    assert!(viewed.is_lit(expected));
}

#[rstest]
#[case("SCDV5540", 0xA0..0xA4, 0.100)]
#[case("SCD5583A", 0xA0..0xA8, 0.200)]
#[case("scd55104a", 0xB0..0xBA, 0.250)]
fn hash_in_every_digit_draws_the_typical_current(
    #[case] part: &str,
    #[case] addresses: std::ops::Range<u8>,
    #[case] typical_amps: f64,
) {
    let mut words = Vec::new();
    for address in addresses {
        words.push(address);
        words.extend(HASH_ROWS);
    }
    let full = model_after(part, &words);
    let blank_current = model_after(part, &[]).current().unwrap();
    let dots_current = full.current().unwrap() - blank_current;
    assert!((dots_current.0 - typical_amps).abs() < 1e-12);
    assert!(blank_current <= Amps(1e-3));
    assert!(!full.is_overloaded());
}

// The SCDV554x is rated for 64 dots at 100 %. At 53 % that becomes 64 * 15 / 8 = 120, which is more
// than it has. In a lamp test (F8) and in power down (FF), the RAM is not shown.
#[rstest]
#[case(0xF0, 64)]
#[case(0xF1, 100)]
#[case(0xF8, 100)]
#[case(0xFF, 100)]
fn the_rating_follows_the_control_word(#[case] control: u8, #[case] allowed_dots: usize) {
    let mut model = model_after("SCDV5540", &[control]);
    // Each pass lights one more of the display's 100 dots.
    for dot in DotPosition::all(4) {
        // This sets the lowest `dot.column + 1` bits, which is one more than in the last pass.
        let columns = (2 << dot.column) - 1;
        model.write(0xA0 + dot.digit as u8);
        model.write(((dot.row as u8) << 5) | columns);
        let lit_dots = dot.index() + 1;
        assert_eq!(
            model.is_overloaded(),
            lit_dots > allowed_dots,
            "{lit_dots} dots"
        );
    }
    model.reset();
    assert!(!model.is_overloaded());
}

#[test]
fn a_clear_does_not_end_a_lamp_test() {
    let model = model_after("SCD5583A", &[0xF8, 0xC0]);
    assert_eq!(model.frame().unwrap().lit(), 200);
    assert_eq!(model.brightness(), Some(53.0));
}

#[test]
fn power_down_stops_the_clock_and_still_accepts_words() {
    let mut model = model_after("SCD5583A", &[&[0xFF, 0xA1], &HASH_ROWS[..]].concat());
    assert_eq!(model.frame().unwrap().lit(), 0);
    assert_eq!(model.clock(), Some(Hertz(0.0)));

    model.write(0xF2);
    assert_eq!(model.frame().unwrap().text(), " #");
    assert_eq!(model.brightness(), Some(40.0));
    assert_eq!(model.clock(), Some(Hertz(245_760.0)));
}

#[rstest]
#[case("SCDV5540", 0xA4)]
#[case("SCD5583A", 0xB0)]
#[case("SCD55100A", 0xA0)]
#[case("SCD55100A", 0xF7)]
#[case("SCD55100A", 0xF9)]
fn an_undefined_word_makes_everything_unknown(#[case] part: &str, #[case] word: u8) {
    let model = model_after(part, &[word]);
    assert_eq!(model.ram(), None);
    assert_eq!(model.mode(), None);
    assert_eq!(model.current(), None);
    assert_eq!(model.clock(), None);
}

#[test]
fn a_clear_and_a_brightness_make_an_unknown_display_known() {
    let mut model = Model::new("SCDV5541".parse().unwrap());
    model.write(0xC0);
    assert_eq!(model.frame(), None);
    model.write(0xF0);
    assert_eq!(model.frame().unwrap().lit(), 0);
}
