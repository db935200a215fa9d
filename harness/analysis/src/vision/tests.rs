//! Tests of each stage on made-up pictures whose true values are known.

use super::{
    crosstalk::Crosstalk,
    response::{CODE_COUNT, GammaCalibration},
    *,
};
use dotbench_model::display::{DotPosition, Part};
use rstest::rstest;

const GREY: PixelFormat = PixelFormat {
    sampling: ChromaSampling::Grey,
    full_range: true,
};
const WHOLE: PixelRect = PixelRect {
    left: 0,
    top: 0,
    width: 100,
    height: 300,
};
const DIGITS: usize = 4;
const DOT: DotPosition = DotPosition {
    digit: 1,
    row: 2,
    column: 3,
};

#[track_caller]
fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not {expected} ± {tolerance}"
    );
}

/// Returns a part whose four digits are stacked vertically.
fn part() -> Part {
    "SCDV5540".parse().unwrap()
}

/// Returns a dot's true centre. The dots are 10 pixels apart, and the digits 60.
fn true_centre(dot: DotPosition) -> Point {
    Point::new(
        30.0 + 10.0 * dot.column as f64,
        40.0 + 60.0 * dot.digit as f64 + 10.0 * dot.row as f64,
    )
}

fn grey_picture(rect: PixelRect, code_at: impl Fn(usize, usize) -> u8) -> Picture {
    let codes =
        (0..rect.width * rect.height).map(|index| code_at(index % rect.width, index / rect.width));
    Picture::new(rect, GREY, codes.collect()).unwrap()
}

/// Returns a picture in which each dot is a square of 3 × 3 pixels with one code, on black.
fn display_picture(code_of: impl Fn(DotPosition) -> u8) -> Picture {
    let mut codes = vec![0; WHOLE.width * WHOLE.height];
    for dot in DotPosition::all(DIGITS) {
        let centre = true_centre(dot);
        for y in centre.y as usize - 1..=centre.y as usize + 1 {
            codes[y * WHOLE.width + centre.x as usize - 1..][..3].fill(code_of(dot));
        }
    }
    Picture::new(WHOLE, GREY, codes).unwrap()
}

fn find_spots(lit: Picture) -> Result<Spots, CameraFault> {
    let dark = grey_picture(lit.rect(), |_, _| 0);
    Spots::find(&DifferenceImage::new(&[dark], &[lit]), WHOLE, 0)
}

/// Fits a layout to a display on which each address lights a spot at `centre_of(address)`, if any.
fn fit_layout(centre_of: impl Fn(DotPosition) -> Option<Point>) -> Result<DotLayout, CameraFault> {
    let addressed: Vec<AddressedSpot> = DotPosition::all(DIGITS)
        .filter_map(|address| {
            Some(AddressedSpot {
                address,
                centre: centre_of(address)?,
            })
        })
        .collect();
    let spots = Spots {
        centres: addressed.iter().map(|spot| spot.centre).collect(),
        radius: 1.5,
    };
    DotLayout::fit(part(), 1, &addressed, &spots, WHOLE)
}

fn true_layout() -> DotLayout {
    fit_layout(|dot| Some(true_centre(dot))).unwrap()
}

/// Returns `index` with 1 and 2 exchanged.
fn exchange_1_and_2(index: usize) -> usize {
    [0, 2, 1, 3, 4][index]
}

#[rstest]
// Y = 100, Cb = −20 and Cr = 40 give red = 100 + 1.402 × 40 = 156.1,
// green = 100 + 0.344 × 20 − 0.714 × 40 = 78.3, and blue = 100 − 1.772 × 20 = 64.6.
#[case(true, [156.1, 78.3, 64.6])]
// In the limited range, Y = 84 × 255 / 219 = 97.8, and the chroma terms 56.1, −21.7 and −35.4 grow
// by 255 / 224 to 63.8, −24.7 and −40.3.
#[case(false, [161.6, 73.1, 57.5])]
fn colours_follow_bt601_to_within_one_code(#[case] full_range: bool, #[case] expected: [f64; 3]) {
    let format = PixelFormat {
        sampling: ChromaSampling::Yuv444,
        full_range,
    };
    let picture = Picture::new(PixelRect::whole(1, 1), format, vec![100, 108, 168]).unwrap();
    let [red, green, blue] = expected;
    assert_close(picture.channel(ColourChannel::Red).mean(), red, 1.0);
    assert_close(picture.channel(ColourChannel::Green).mean(), green, 1.0);
    assert_close(picture.channel(ColourChannel::Blue).mean(), blue, 1.0);
    assert_close(
        picture.channel(ColourChannel::MaxOfRedAndGreen).mean(),
        red,
        1.0,
    );
}

#[test]
fn sharpening_amplifies_the_luma_detail_within_a_chroma_sample() {
    // The mean luma is 110. With k = 2, 140 becomes 140 + 2 × 30, and 100 becomes 100 − 2 × 10.
    let format = PixelFormat {
        sampling: ChromaSampling::Yuv420,
        full_range: true,
    };
    let picture = Picture::new(
        PixelRect::whole(2, 2),
        format,
        vec![140, 100, 100, 100, 128, 128],
    )
    .unwrap();
    assert_eq!(
        picture.sharpened_channel(ColourChannel::Red, 2.0).codes,
        [200, 80, 80, 80]
    );
}

#[test]
fn cropping_keeps_the_chroma_of_the_cropped_pixels() {
    // The luma is 0 to 7 in two lines. Cb is 8 and 9, and Cr is 10 and 11, for the two halves.
    let format = PixelFormat {
        sampling: ChromaSampling::Yuv420,
        full_range: true,
    };
    let picture = Picture::new(PixelRect::whole(4, 2), format, (0..12).collect()).unwrap();
    let right_half = PixelRect {
        left: 2,
        top: 0,
        width: 2,
        height: 2,
    };
    assert_eq!(picture.cropped(right_half).bytes(), [2, 3, 6, 7, 9, 11]);
}

#[test]
fn a_picture_with_the_wrong_number_of_bytes_is_refused() {
    assert_eq!(Picture::new(PixelRect::whole(2, 2), GREY, vec![0; 5]), None);
}

#[test]
fn a_thumbnail_measures_and_locates_one_lit_block() {
    let in_block = |x, y| (40..44).contains(&x) && (80..84).contains(&y);
    let dark = Thumbnail::of(&grey_picture(WHOLE, |_, _| 0));
    let lit = Thumbnail::of(&grey_picture(
        WHOLE,
        |x, y| if in_block(x, y) { 48 } else { 0 },
    ));
    // Two lines of 2 × 2 blocks each step up and down by 48, less 4 for noise: 4 × 44 = 176.
    assert_eq!(lit.contrast, 176.0);
    // The rise is 48 − (2 + 48 / 24) = 44, and 44² = 1936.
    assert_eq!(lit.difference_from(&dark), 1936.0);
    // The block's centre is (42, 82). With the margin of 16, x runs from 26 up to 42 + 16 + 2 = 60.
    assert_eq!(
        lit.lit_region(&dark),
        Some(PixelRect {
            left: 26,
            top: 66,
            width: 34,
            height: 34
        })
    );
    assert_eq!(dark.lit_region(&dark), None);
}

#[test]
fn the_ambient_light_is_subtracted_in_linear_light() {
    // (204 / 255)^2.2 − (102 / 255)^2.2 = 0.8^2.2 − 0.4^2.2 = 0.61207 − 0.13321 = 0.47886.
    let image = DifferenceImage::new(
        &[grey_picture(WHOLE, |_, _| 102)],
        &[grey_picture(WHOLE, |_, _| 204)],
    );
    assert_close(image.light_near(Point::new(10.0, 10.0)), 0.47886, 1e-4);
}

#[test]
fn a_spot_is_located_between_pixels() {
    // By symmetry, a square over x = 10 to 13 and y = 20 to 23 has its centre at (11.5, 21.5). The
    // kernel leaves 1 in its middle, 3/4 on its sides and 9/16 in its corners. The corners are
    // under 0.6, so the core has 12 pixels, and a radius of √(12 / π) = 1.954.
    let in_square = |x, y| (10..14).contains(&x) && (20..24).contains(&y);
    let spots = find_spots(grey_picture(
        WHOLE,
        |x, y| if in_square(x, y) { 200 } else { 0 },
    ))
    .unwrap();
    assert_eq!(spots.centres.len(), 1);
    assert_close(
        (spots.centres[0] - Point::new(11.5, 21.5)).norm(),
        0.0,
        1e-6,
    );
    assert_close(spots.radius, 1.954, 1e-3);
}

/// A spot needs three pixels, so the sides of a dot's square must be over the threshold of 0.1.
/// Smoothing leaves them 3/4 of the dot's light. Against dots of code 200, that is
/// 0.75 × (85 / 200)^2.2 = 0.114 for code 85, and 0.087 for code 75.
#[rstest]
#[case(85, 100)]
#[case(75, 99)]
fn a_dot_needs_a_tenth_of_the_brightest_light_to_make_a_spot(
    #[case] code: u8,
    #[case] spot_count: usize,
) {
    let spots = find_spots(display_picture(|dot| if dot == DOT { code } else { 200 })).unwrap();
    assert_eq!(spots.centres.len(), spot_count);
}

/// The steepest slope of a Gaussian is its peak / (σ √e), so its edge is 1.65 σ wide: 3.3 pixels
/// for σ = 2, and 4.9 for σ = 3. The limit for this picture is 4.2.
#[rstest]
#[case(2.0, None)]
#[case(3.0, Some(CameraFault::Blurred))]
fn a_wide_spot_is_out_of_focus(#[case] sigma: f64, #[case] fault: Option<CameraFault>) {
    let picture = grey_picture(WHOLE, |x, y| {
        let distance = (x as f64 - 50.0).hypot(y as f64 - 50.0);
        let light = (-0.5 * (distance / sigma).powi(2)).exp();
        (200.0 * light.powf(1.0 / 2.2)).round() as u8
    });
    assert_eq!(find_spots(picture).err(), fault);
}

#[test]
fn a_black_picture_has_no_light() {
    assert_eq!(
        find_spots(grey_picture(WHOLE, |_, _| 0)).err(),
        Some(CameraFault::NoLight)
    );
}

#[test]
fn a_fully_lit_display_has_one_candidate_layout_for_each_way_up() {
    // Address (0, 0, 0) is the top left dot at (30, 40), or the bottom right one at (70, 260).
    let spots = find_spots(display_picture(|_| 200)).unwrap();
    let first_dots: Vec<Point> = DotLayout::candidates(part(), 1, &spots, WHOLE)
        .map(|layout| {
            layout
                .centre_lit_by(DotPosition::from_index(0))
                .map(f64::round)
        })
        .collect();
    assert_eq!(first_dots.len(), 2);
    assert!(first_dots.contains(&Point::new(30.0, 40.0)));
    assert!(first_dots.contains(&Point::new(70.0, 260.0)));
}

#[test]
fn a_display_with_a_missing_spot_has_no_candidate_layout() {
    let spots = find_spots(display_picture(|dot| if dot == DOT { 0 } else { 200 })).unwrap();
    assert_eq!(DotLayout::candidates(part(), 1, &spots, WHOLE).count(), 0);
}

#[test]
fn a_dead_digit_is_placed_in_line_with_its_neighbours() {
    // Row 2 and column 3 of digit 1 are at x = 30 + 3 × 10 and y = 40 + 60 + 2 × 10.
    let layout = fit_layout(|dot| (dot.digit != DOT.digit).then(|| true_centre(dot))).unwrap();
    assert_close(
        (layout.centre_lit_by(DOT) - Point::new(60.0, 120.0)).norm(),
        0.0,
        1e-9,
    );
    assert_close(layout.median_pitch(), 10.0, 1e-9);
    assert_eq!(layout.swaps, []);
}

#[test]
fn a_spot_far_from_its_grid_point_does_not_pull_the_grid() {
    // The spot is half a pitch out in x and in y, so it is dropped and its dot stays on the grid.
    let offset = |dot| {
        if dot == DOT {
            Point::new(5.0, 5.0)
        } else {
            Point::zeros()
        }
    };
    let layout = fit_layout(|dot| Some(true_centre(dot) + offset(dot))).unwrap();
    assert_close(
        (layout.centre_lit_by(DOT) - Point::new(60.0, 120.0)).norm(),
        0.0,
        1e-9,
    );
}

#[rstest]
#[case::rows_of_the_module(
    |dot: DotPosition| DotPosition { row: exchange_1_and_2(dot.row), ..dot },
    Swap::Rows { module: 0, digit: None, row: 1 }
)]
#[case::rows_of_one_digit(
    |dot: DotPosition| if dot.digit == 3 { DotPosition { row: exchange_1_and_2(dot.row), ..dot } } else { dot },
    Swap::Rows { module: 0, digit: Some(3), row: 1 }
)]
#[case::columns(
    |dot: DotPosition| if dot.digit == 3 { DotPosition { column: exchange_1_and_2(dot.column), ..dot } } else { dot },
    Swap::Columns { digit: 3, column: 1 }
)]
#[case::digits(
    |dot: DotPosition| DotPosition { digit: exchange_1_and_2(dot.digit), ..dot },
    Swap::Digits { digit: 1 }
)]
fn a_swap_is_reported_once_at_its_earlier_line(
    #[case] wiring: fn(DotPosition) -> DotPosition,
    #[case] swap: Swap,
) {
    let layout = fit_layout(|address| Some(true_centre(wiring(address)))).unwrap();
    assert_eq!(layout.swaps, [swap]);
    assert_eq!(
        layout.physical_positions(),
        DotPosition::all(DIGITS).map(wiring).collect::<Vec<_>>()
    );
}

#[rstest]
#[case::mirrored(|point: Point| Point::new(100.0 - point.x, point.y), CameraFault::Mirrored)]
// The first column moves to x = 4, which is under half a pitch from the edge.
#[case::at_the_edge(|point: Point| point - Point::new(26.0, 0.0), CameraFault::OutOfView)]
// The pitch shrinks to 3.9 pixels.
#[case::too_far(|point: Point| point * 0.39, CameraFault::TooSmall)]
fn a_badly_placed_camera_is_named(#[case] view: fn(Point) -> Point, #[case] fault: CameraFault) {
    assert_eq!(
        fit_layout(|dot| Some(view(true_centre(dot)))).err(),
        Some(fault)
    );
}

fn solve_gamma(dark: usize, low: usize, high: usize, duty_ratio: f64) -> Result<f64, CameraFault> {
    let only = |code: usize| -> [f64; CODE_COUNT] {
        std::array::from_fn(|other| f64::from(other == code))
    };
    GammaCalibration {
        dark: only(dark),
        low: only(low),
        high: only(high),
        duty_ratio,
    }
    .solve()
}

#[test]
fn gamma_makes_the_light_above_ambient_follow_the_duty_cycle() {
    // (137 / 100)^γ = 2 gives γ = ln 2 / ln 1.37 = 2.2018.
    assert_close(solve_gamma(0, 100, 137, 2.0).unwrap(), 2.2018, 1.1e-3);
    // With γ = 2, 140² − 20² = 19,200 is twice 100² − 20² = 9,600.
    assert_close(solve_gamma(20, 100, 140, 2.0).unwrap(), 2.0, 1.1e-3);
}

#[test]
fn a_camera_that_hides_the_change_of_brightness_is_unresponsive() {
    // This would need γ = ln 2 / ln 1.1 = 7.3.
    assert_eq!(
        solve_gamma(0, 100, 110, 2.0),
        Err(CameraFault::Unresponsive)
    );
}

#[test]
fn crosstalk_is_learned_from_unlit_dots_and_subtracted() {
    // Only the middle dot of each digit is lit. It leaks 0.1 along its row, and 0.05 along its
    // column. The diagonal dots read 0 beside neighbours of 0.05 in their row and 0.1 in their
    // column. For one digit, over the unlit dots:
    //   Σ R² = 2 × 1 + 4 × 0.05² + 2 × 0.1² = 2.03        Σ R y = 2 × 0.1
    //   Σ C² = 2 × 1 + 4 × 0.1² + 2 × 0.05² = 2.045       Σ C y = 2 × 0.05
    //   Σ R C = 4 × 0.05 × 0.1 = 0.02
    // Four digits and λ = 0.105² = 0.011 give [8.131 0.08; 0.08 8.191] β = [0.8; 0.4], so
    // β = (0.09792, 0.04788).
    let reading = |dot: DotPosition| match [dot.row.abs_diff(2), dot.column.abs_diff(2)] {
        [0, 0] => 1.0,
        [0, 1] => 0.1,
        [1, 0] => 0.05,
        _ => 0.0,
    };
    let readings: Vec<f64> = DotPosition::all(DIGITS).map(reading).collect();
    let is_lit: Vec<bool> = readings.iter().map(|reading| *reading == 1.0).collect();
    let layout = true_layout();
    let corrected = Crosstalk::fit(&layout, &readings, &is_lit, 1.0).subtract_from(&[1.0; 100]);
    // A corner has one neighbour each way: 1 − 0.1458. An inner dot has two: 1 − 0.2916.
    assert_close(corrected[0], 0.8542, 1e-4);
    assert_close(corrected[DOT.index()], 0.7084, 1e-4);
}

fn photometer(dark: &Picture, lit: &Picture) -> Result<Photometer, CameraFault> {
    let spots = Spots {
        centres: Vec::new(),
        radius: 1.0,
    };
    Photometer::new(
        true_layout(),
        &spots,
        WHOLE,
        std::slice::from_ref(dark),
        std::slice::from_ref(lit),
    )
}

#[test]
fn the_photometer_compares_dots_through_the_measured_response() {
    // A quarter of the duty cycle halves the codes, so γ = 2. A dot with code 120 among dots with
    // 200 then gives (120 / 200)² = 0.36 of their light.
    let high = display_picture(|dot| if dot == DOT { 120 } else { 200 });
    let low = display_picture(|dot| if dot == DOT { 60 } else { 100 });
    let dark = display_picture(|_| 0);
    let mut photometer = photometer(&dark, &high).unwrap();
    let pattern = PatternPicture {
        picture: dark.clone(),
        is_lit: vec![false; 100],
    };
    let pictures = PictureSet {
        dark: vec![dark],
        low: vec![low],
        high: vec![high],
        duty_ratio: 4.0,
        high_duty: 0.4,
        pattern,
    };
    let measurement = photometer.measure(&pictures).unwrap();

    assert_close(measurement.relative_light[DOT.index()], 0.36, 1e-3);
    assert_close(measurement.relative_light[0], 1.0, 1e-9);
    assert_eq!(measurement.hue, None);
    // σ = 1.3 × the radius of 1. The 3 × 3 pixels weigh (1 + 2 exp(−1 / 2σ²))² / 2πσ² = 0.58285,
    // and their light is (200 / 115)² = 3.0246. So the level is 100 × 0.58285 × 3.0246 / 0.4 =
    // 440.7.
    assert_close(measurement.level, 440.7, 0.5);
    // The dot at (60, 120) is (10, −30) from the centre, so r² = 1000 / 150². The middles of the
    // first and last digits are at y = 60 and 240, so it is at (120 − 150) / 90 along the display.
    let position = measurement.field_positions[DOT.index()];
    assert_close(position.radius_squared, 0.04444, 1e-5);
    assert_close(position.along_display, -0.33333, 1e-5);
}

/// Against its own code of 200, a dot with 150 has (150 / 200)^2.2 = 0.53 of its light, and one
/// with 140 has 0.46. At half brightness that counts as 0.91.
#[rstest]
#[case(150, 1.0, true)]
#[case(140, 1.0, false)]
#[case(140, 0.5, true)]
fn a_dot_is_lit_from_half_of_its_own_light(
    #[case] code: u8,
    #[case] brightness: f64,
    #[case] is_lit: bool,
) {
    let photometer = photometer(&display_picture(|_| 0), &display_picture(|_| 200)).unwrap();
    let lit_dots = photometer.lit_dots(
        &display_picture(|dot| if dot == DOT { code } else { 0 }),
        brightness,
    );
    assert_eq!(
        lit_dots,
        DotPosition::all(DIGITS)
            .map(|dot| dot == DOT && is_lit)
            .collect::<Vec<_>>()
    );
}

#[rstest]
#[case(0, 242, None)]
#[case(0, 243, Some(CameraFault::TooBright))]
#[case(220, 240, Some(CameraFault::Glint))]
#[case(50, 50, Some(CameraFault::NoLight))]
fn the_photometer_refuses_pictures_outside_its_range(
    #[case] dark: u8,
    #[case] lit: u8,
    #[case] fault: Option<CameraFault>,
) {
    let result = photometer(
        &grey_picture(WHOLE, |_, _| dark),
        &grey_picture(WHOLE, |_, _| lit),
    );
    assert_eq!(result.err(), fault);
}
