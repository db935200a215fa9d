//! The test patterns, and conversions between a frame and a list of dots.

use dotbench_model::display::{COLUMNS, DOTS_PER_DIGIT, DotPosition, Frame, Glyph, ROWS};

/// The rows from which a landmark is made. No two rows or columns are alike, and the glyph is not
/// its own mirror image. It lights 11 dots of 25, so its light differs clearly from both a blank
/// digit's and a solid one's.
const LANDMARK_ROWS: [u8; ROWS] = [0b10000, 0b11000, 0b01010, 0b00111, 0b10110];
/// The bits of a row that hold its dots.
const ROW_MASK: u8 = 0b11111;

/// Returns the landmark with a given sequence number. Each digit, and each next landmark, shifts
/// the glyph one step further. The sequence repeats after 25 steps.
pub(super) fn landmark(sequence_number: usize, digits: usize) -> Frame {
    Frame(
        (0..digits)
            .map(|digit| shifted_landmark_glyph(sequence_number + digit))
            .collect(),
    )
}

/// Rotates the glyph's columns by one for each step, and its rows by one for every five steps.
fn shifted_landmark_glyph(steps: usize) -> Glyph {
    let row_shift = steps / COLUMNS;
    let column_shift = steps % COLUMNS;
    Glyph(std::array::from_fn(|row| {
        let dots = u16::from(LANDMARK_ROWS[(row + row_shift) % ROWS]);
        // With two copies side by side, dots that shift out at the right come back at the left.
        let repeated = (dots << COLUMNS) | dots;
        (repeated >> column_shift) as u8 & ROW_MASK
    }))
}

/// Returns the pattern that lights each dot whose index has `bit` set.
pub(super) fn address_bit_pattern(bit: u32, digits: usize) -> Frame {
    frame_of(digits, |dot| (dot.index() >> bit) & 1 == 1)
}

/// Returns how many bits the index of a dot has, on a display of this many digits.
pub(super) fn address_bit_count(digits: usize) -> u32 {
    (digits * DOTS_PER_DIGIT - 1).ilog2() + 1
}

/// Returns whether the frame lights each dot, in the order of [`DotPosition::index`].
pub(super) fn is_lit_by_address(frame: &Frame) -> Vec<bool> {
    DotPosition::all(frame.digits().len())
        .map(|dot| frame.is_lit(dot))
        .collect()
}

/// Returns the frame that lights the dots for which `is_lit` is true.
pub(super) fn frame_of(digits: usize, is_lit: impl Fn(DotPosition) -> bool) -> Frame {
    let mut frame = Frame::filled(Glyph::BLANK, digits);
    for dot in DotPosition::all(digits) {
        if is_lit(dot) {
            frame.set_lit(dot);
        }
    }
    frame
}
