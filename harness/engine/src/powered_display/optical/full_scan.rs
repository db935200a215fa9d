//! The full scan: measures a display that may have dark, stuck or swapped dots.
//!
//! A display that is too faulty for its digits to be recognised gives a camera fault.
//!
//! Each pattern is held until the camera shows it (see `change_detector.rs`).
//!
//! 1. It finds the spots, from pictures of every dot lit and of the display in power down.
//! 2. It finds the address that lights each spot, with binary-coded patterns. Pattern b lights the
//!    dots whose index has bit b set, so the patterns in which a spot is lit spell out its index.
//!    250 dots need 8 patterns. A blank frame shows which spots are stuck on.
//! 3. It fits the layout to the addressed spots. A dot that then responds to an address other than
//!    the layout's is misaddressed.
//! 4. It takes the photometer's pictures: a landmark, every dot at each brightness, and power down.

use super::{
    brightness::BrightnessPair,
    change_detector::{ChangeDetector, LitAndDark},
    grabber::FrameGrabber,
    pattern::{address_bit_count, address_bit_pattern, is_lit_by_address},
    scan::OpticalScan,
};
use crate::powered_display::StopReason;
use dotbench_analysis::{
    reading::Integration,
    vision::{
        AddressedSpot, CameraFault, DifferenceImage, DotLayout, PatternPicture, Photometer,
        Picture, PictureSet, Point, Spots,
    },
};
use dotbench_model::{
    display::{Control, DOTS_PER_DIGIT, DotPosition, Frame},
    units::median,
};

/// Step 1 takes this many more pictures of every dot lit, to average the multiplex ripple.
const EXTRA_SPOT_PICTURE_COUNT: usize = 3;
/// Step 4 takes this many pictures in power down. It takes more pictures of each state than the
/// fast path starts with, since its measurement can fail a unit. Higher counts lower the noise and
/// cost time.
const FULL_SCAN_DARK_PICTURE_COUNT: usize = 6;
/// Step 4 takes this many pictures at the low brightness.
const FULL_SCAN_LOW_PICTURE_COUNT: usize = 8;
/// Step 4 takes this many pictures at the high brightness: one second's worth from a typical
/// camera.
const FULL_SCAN_HIGH_PICTURE_COUNT: usize = 30;
/// A spot is lit in a pattern if it has over this fraction of its own light: halfway from off to
/// on.
const LIT_FRACTION_OF_OWN_LIGHT: f64 = 0.5;
/// A spot with no more than this fraction of the median spot's light gets no address. With a lower
/// value, crosstalk from its neighbours could give a dim dot a wrong one.
const MIN_FRACTION_OF_MEDIAN_LIGHT: f64 = 0.25;
/// If more than this fraction of the dots is misaddressed, the pictures are assumed not to be of
/// the patterns that were sent. A higher value could blame the unit for a camera that has moved.
const MAX_MISADDRESSED_FRACTION: f64 = 0.2;

/// What the camera's pictures show when the full scan starts.
#[derive(Clone, Copy)]
pub(super) enum InitialState {
    /// They show every dot at the high brightness, as the fast path leaves it.
    EveryDotLit,
    /// They may show anything.
    Unknown,
}

/// Runs the full scan, and leaves the display blank.
pub(super) fn scan(
    grabber: &mut FrameGrabber<'_, '_>,
    brightness: BrightnessPair,
    initial_state: InitialState,
) -> Result<OpticalScan, StopReason> {
    let solid = grabber.solid_frame();
    let blank = grabber.blank_frame();
    let whole_picture = grabber.whole_picture;
    let first = match initial_state {
        InitialState::EveryDotLit => grabber.next_summary()?,
        InitialState::Unknown => {
            // The ratio is not needed yet. Measuring it checks that the current is low enough for
            // every dot to stay lit.
            grabber.measure_duty_ratio(brightness, Integration::Normal)?;
            grabber.show(&solid, brightness.high)?;
            grabber.next_summary_after_latency()?
        }
    };
    let mut detector = ChangeDetector::new(grabber, first)?;
    let dots = locate_dots(&mut detector, brightness.high)?;

    let region = dots.layout.bounding_region(whole_picture);
    let landmark = detector.grabber.next_landmark();
    let pattern = PatternPicture {
        picture: detector.take_picture(&landmark, brightness.high, region)?,
        is_lit: is_lit_by_address(&landmark),
    };
    // Going dark before each brightness makes the change large enough to detect.
    detector.power_down()?;
    let low =
        detector.take_pictures(&solid, brightness.low, region, FULL_SCAN_LOW_PICTURE_COUNT)?;
    detector.power_down()?;
    let high = detector.take_pictures(
        &solid,
        brightness.high,
        region,
        FULL_SCAN_HIGH_PICTURE_COUNT,
    )?;
    // The dark pictures come last, so that this change proves that the camera has not frozen.
    let dark = detector.take_pictures(
        &blank,
        Control::PowerDown,
        region,
        FULL_SCAN_DARK_PICTURE_COUNT,
    )?;

    let mut photometer = Photometer::new(dots.layout, &dots.spots, whole_picture, &dark, &high)?;
    let duty_ratio = grabber
        .measure_duty_ratio(brightness, Integration::Long)?
        .ratio;
    let mut pictures = PictureSet {
        dark,
        low,
        high,
        duty_ratio,
        high_duty: brightness.high_duty(),
        pattern,
    };
    let mut measurement = photometer.measure(&pictures)?;
    grabber.add_bench_uncertainty(&mut measurement, FULL_SCAN_HIGH_PICTURE_COUNT);
    measurement.stuck_on = dots.stuck_on;
    measurement.misaddressed = dots.misaddressed;
    Ok(OpticalScan {
        measurement,
        photometer,
        picture: pictures.high.swap_remove(0),
        brightness,
    })
}

/// The result of steps 1 to 3.
struct AddressedDots {
    spots: Spots,
    layout: DotLayout,
    /// The addresses of the dots that are lit in a blank frame.
    stuck_on: Vec<DotPosition>,
    /// The addresses of the dots that respond to another address.
    misaddressed: Vec<DotPosition>,
}

/// Finds each dot and the address that lights it (steps 1 to 3). Every dot must be lit at first.
fn locate_dots(
    detector: &mut ChangeDetector<'_, '_, '_>,
    brightness: Control,
) -> Result<AddressedDots, StopReason> {
    let panel = detector.grabber.display.panel().clone();
    let whole_picture = detector.grabber.whole_picture;
    let solid = detector.grabber.solid_frame();

    let LitAndDark { lit, dark } = detector.find_lit_region()?;
    let mut lit_pictures = vec![lit];
    lit_pictures.extend(detector.take_pictures(
        &solid,
        brightness,
        dark.rect(),
        EXTRA_SPOT_PICTURE_COUNT,
    )?);
    let solid_image = DifferenceImage::new(std::slice::from_ref(&dark), &lit_pictures);
    if solid_image.is_saturated() {
        return Err(CameraFault::TooBright.into());
    }
    let spots = Spots::find(&solid_image, whole_picture, panel.part().digits())?;

    let decoder = AddressDecoder::acquire(detector, brightness, &dark, solid_image, &spots)?;
    let mut addressed = Vec::new();
    for &centre in &spots.centres {
        if let Some(address) = decoder.address_at(centre) {
            addressed.push(AddressedSpot { address, centre });
        }
    }
    let layout = DotLayout::fit(
        panel.part(),
        panel.modules(),
        &addressed,
        &spots,
        whole_picture,
    )?;

    let mut stuck_on = Vec::new();
    let mut misaddressed = Vec::new();
    for address in DotPosition::all(panel.digits()) {
        let centre = layout.centre_lit_by(address);
        if decoder.is_stuck_on(centre) {
            stuck_on.push(address);
        } else if decoder
            .address_at(centre)
            .is_some_and(|decoded| decoded != address)
        {
            misaddressed.push(address);
        }
    }
    let dot_count = panel.digits() * DOTS_PER_DIGIT;
    if misaddressed.len() as f64 > MAX_MISADDRESSED_FRACTION * dot_count as f64 {
        return Err(CameraFault::PatternNotRecognised.into());
    }
    Ok(AddressedDots {
        spots,
        layout,
        stuck_on,
        misaddressed,
    })
}

/// Images of the binary-coded patterns, which tell the address of any point in the picture (step
/// 2).
struct AddressDecoder {
    /// The image of every dot lit.
    solid: DifferenceImage,
    /// The image of a blank frame, with the display awake.
    blank: DifferenceImage,
    /// The image of each bit's pattern, least significant first.
    bit_patterns: Vec<DifferenceImage>,
    /// A point needs more light than this in `solid` to be decoded.
    min_light: f64,
}

impl AddressDecoder {
    /// Shows the blank frame and each bit's pattern, and takes one picture of each.
    fn acquire(
        detector: &mut ChangeDetector<'_, '_, '_>,
        brightness: Control,
        dark: &Picture,
        solid: DifferenceImage,
        spots: &Spots,
    ) -> Result<Self, StopReason> {
        let digits = detector.grabber.display.panel().digits();
        let blank_frame = detector.grabber.blank_frame();
        let mut image_of = |frame: &Frame| -> Result<DifferenceImage, StopReason> {
            let picture = detector.take_picture(frame, brightness, dark.rect())?;
            Ok(DifferenceImage::new(std::slice::from_ref(dark), &[picture]))
        };
        let blank = image_of(&blank_frame)?;
        let mut bit_patterns = Vec::new();
        for bit in 0..address_bit_count(digits) {
            bit_patterns.push(image_of(&address_bit_pattern(bit, digits))?);
        }
        let median_light =
            median(spots.centres.iter().map(|centre| solid.light_near(*centre))).unwrap_or(0.0);
        Ok(Self {
            solid,
            blank,
            bit_patterns,
            min_light: MIN_FRACTION_OF_MEDIAN_LIGHT * median_light,
        })
    }

    /// Returns whether the point is lit in the blank frame.
    fn is_stuck_on(&self, point: Point) -> bool {
        let own_light = self.solid.light_near(point).max(self.min_light);
        self.blank.light_near(point) > LIT_FRACTION_OF_OWN_LIGHT * own_light
    }

    /// Returns the address that lights the point, or `None` if it is too dim to tell or is stuck
    /// on. A faulty dot can decode as an address beyond the display's last.
    fn address_at(&self, point: Point) -> Option<DotPosition> {
        let own_light = self.solid.light_near(point);
        if own_light <= self.min_light || self.is_stuck_on(point) {
            return None;
        }
        let mut index = 0;
        for (bit, image) in self.bit_patterns.iter().enumerate() {
            if image.light_near(point) > LIT_FRACTION_OF_OWN_LIGHT * own_light {
                index |= 1 << bit;
            }
        }
        Some(DotPosition::from_index(index))
    }
}
