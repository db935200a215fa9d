//! Finds the spots of light in a difference image, before it is known which dot each one is.
//!
//! # Method
//!
//! 1. **Smoothing.** The added light is convolved with the kernel [1 2 1] / 4 in x and in y,
//!    which gives L.
//! 2. **Thresholding.** A pixel is kept if L exceeds a tenth of the image's maximum L, and a tenth
//!    of its own ambient light.
//! 3. **Watershed segmentation.** The kept pixels are visited from the brightest down. If none of a
//!    pixel's eight neighbours has been visited, it is the peak of a new segment. Otherwise it
//!    joins the neighbouring segment with the highest peak. Where two segments meet (a *saddle*),
//!    the weaker is merged into the stronger if the light there is over 85 % of the weaker's peak.
//!    Segments of under three pixels are dropped, and each of the others is a spot.
//! 4. **Centroid.** The core of a segment is its pixels p with a positive weight w:
//!
//!    ```text
//!    w(p)   = L(p) − 0.6 × L(peak)
//!    centre = Σ w(p) p / Σ w(p)
//!    radius = √(number of core pixels / π)
//!    ```
//! 5. **Focus.** The unsmoothed light of all the spots is added up with their centres aligned.
//!    That gives a profile P(d) at d pixels from the centre, in each of four directions:
//!
//!    ```text
//!    edge width = P(0) / max(P(d) − P(d + 1))
//!    ```
//!
//!    This is the distance in which the light would fall to zero at its steepest slope. The camera
//!    is out of focus if it exceeds both 4.2 pixels and 1/150 of the picture's longer side.
//!
//! # Assumptions
//!
//! Each dot makes one peak, and the light dips between neighbouring dots. The image has a dark
//! margin, so it does not matter that steps 1 and 3 treat the end of a line as the neighbour of
//! the start of the next.

use super::{
    difference::DifferenceImage,
    fault::CameraFault,
    geometry::{PixelRect, Point},
};
use dotbench_model::units::median;

/// The threshold of step 2. A lower value makes spots out of glare and flicker, and a higher one
/// misses dim dots. A missed dot is still measured, at the position that its digit's grid gives.
const MIN_LIGHT_FRACTION: f32 = 0.1;
/// The merging threshold of step 3. A lower value merges dots that are blurred or close together,
/// and a higher one lets noise split one dot in two.
const MERGE_SADDLE_FRACTION: f32 = 0.85;
/// A smaller segment is assumed to be noise or a hot pixel.
const MIN_SPOT_PIXELS: usize = 3;
/// The threshold of a spot's core in step 4. With a lower value the neighbours' light pulls the
/// centre aside, and with a higher one fewer pixels are averaged.
const CORE_FRACTION: f32 = 0.6;
/// In focus, an edge is assumed to be at most this fraction of the picture's longer side, since
/// the same optical blur covers more pixels of a larger picture. A higher value accepts more
/// crosstalk between dots.
const MAX_EDGE_FRACTION_OF_PICTURE: f64 = 1.0 / 150.0;
/// An edge of this width is accepted in any picture. It is about what the fraction above allows
/// in a picture that is 640 pixels wide.
const ACCEPTED_EDGE_PIXELS: f64 = 4.2;
/// The profile of step 5 extends this far beyond twice the radius, to include the whole edge.
const PROFILE_MARGIN_PIXELS: i64 = 4;
/// Dots that are closer than this are assumed not to be separable. At this pitch each dot has two
/// chroma samples across it in a subsampled picture.
pub(super) const MIN_PITCH_PIXELS: f64 = 4.0;
/// A digit is at least this many pitches long: five dots, and a gap of one.
const MIN_PITCHES_PER_DIGIT: f64 = 6.0;

/// The spots of light in a picture.
pub struct Spots {
    /// The centre of each spot, in the order of their peaks, brightest first.
    pub centres: Vec<Point>,
    /// The median radius of the spots' cores, in pixels.
    pub(super) radius: f64,
}

impl Spots {
    /// Finds the spots, and checks that they are in focus.
    ///
    /// `whole_picture` is the camera's whole picture. The display is [`CameraFault::TooSmall`] if
    /// the diagonal of `image` cannot hold `min_digits` digits at the minimum pitch. A `min_digits`
    /// of 0 skips that test.
    pub fn find(
        image: &DifferenceImage,
        whole_picture: PixelRect,
        min_digits: usize,
    ) -> Result<Self, CameraFault> {
        let rect = image.rect;
        let smoothed_in_x = smooth(&image.added, 1);
        let light = smooth(&smoothed_in_x, rect.width);

        let mut centres = Vec::new();
        let mut radii = Vec::new();
        for segment in find_segments(&light, &image.ambient, rect.width) {
            let core = SpotCore::of(&segment, &light, rect);
            centres.push(core.centre);
            radii.push(core.radius);
        }
        let radius = median(radii).ok_or(CameraFault::NoLight)?;

        let diagonal = (rect.width as f64).hypot(rect.height as f64);
        if diagonal < MIN_PITCH_PIXELS * MIN_PITCHES_PER_DIGIT * min_digits as f64 {
            return Err(CameraFault::TooSmall);
        }
        let max_edge_width =
            (MAX_EDGE_FRACTION_OF_PICTURE * whole_picture.longer_side()).max(ACCEPTED_EDGE_PIXELS);
        let profile_length = PROFILE_MARGIN_PIXELS + 2 * radius as i64;
        if edge_width(image, &centres, profile_length) > max_edge_width {
            return Err(CameraFault::Blurred);
        }
        Ok(Self { centres, radius })
    }
}

/// Convolves with [1 2 1] / 4 in the direction in which neighbours are `stride` elements apart.
fn smooth(light: &[f32], stride: usize) -> Vec<f32> {
    let light_or_zero = |index: usize| light.get(index).copied().unwrap_or(0.0);
    (0..light.len())
        .map(|index| {
            // An index before the start wraps round to one far beyond the end.
            let before = light_or_zero(index.wrapping_sub(stride));
            let after = light_or_zero(index + stride);
            (before + 2.0 * light[index] + after) / 4.0
        })
        .collect()
}

/// The indices of the pixels of one spot, with its peak first.
type Segment = Vec<usize>;

/// Divides the bright pixels into one segment for each spot (steps 2 and 3).
fn find_segments(light: &[f32], ambient: &[f32], width: usize) -> Vec<Segment> {
    let threshold = MIN_LIGHT_FRACTION * light.iter().copied().fold(0.0, f32::max);
    let mut bright_pixels: Vec<usize> = (0..light.len())
        .filter(|pixel| light[*pixel] > threshold.max(MIN_LIGHT_FRACTION * ambient[*pixel]))
        .collect();
    bright_pixels.sort_by(|a, b| light[*b].total_cmp(&light[*a]));

    let mut watershed = Watershed {
        light,
        width,
        labels: vec![UNLABELLED; light.len()],
        segments: Vec::new(),
    };
    for pixel in bright_pixels {
        watershed.add(pixel);
    }
    let mut segments = watershed.segments;
    segments.retain(|segment| segment.len() >= MIN_SPOT_PIXELS);
    segments
}

/// The label of a pixel that belongs to no segment yet.
const UNLABELLED: usize = usize::MAX;

/// A watershed segmentation in progress.
struct Watershed<'a> {
    light: &'a [f32],
    width: usize,
    /// For each pixel, the index of its segment.
    labels: Vec<usize>,
    /// The segments in the order of their creation, so a lower index means a higher peak. A segment
    /// that was merged into another stays here, empty.
    segments: Vec<Segment>,
}

impl Watershed<'_> {
    /// Adds a pixel, which must be no brighter than any that was added before.
    fn add(&mut self, pixel: usize) {
        let neighbouring_labels = self.labels_around(pixel);
        let label = match neighbouring_labels.first() {
            Some(strongest) => *strongest,
            None => {
                self.segments.push(Segment::new());
                self.segments.len() - 1
            }
        };
        for other in neighbouring_labels {
            if other != label && self.is_shallow_saddle(pixel, other) {
                self.merge(other, label);
            }
        }
        self.labels[pixel] = label;
        self.segments[label].push(pixel);
    }

    /// Returns the labels of the pixel's eight neighbours in ascending order, with repeats.
    fn labels_around(&self, pixel: usize) -> Vec<usize> {
        let mut labels = Vec::new();
        for distance in [1, self.width - 1, self.width, self.width + 1] {
            for neighbour in [pixel.wrapping_sub(distance), pixel + distance] {
                if let Some(&label) = self.labels.get(neighbour)
                    && label != UNLABELLED
                {
                    labels.push(label);
                }
            }
        }
        labels.sort_unstable();
        labels
    }

    /// Returns whether the light at `pixel` is so near a segment's peak that the segment is not a
    /// spot of its own.
    fn is_shallow_saddle(&self, pixel: usize, label: usize) -> bool {
        match self.segments[label].first() {
            Some(peak) => self.light[pixel] > MERGE_SADDLE_FRACTION * self.light[*peak],
            None => false,
        }
    }

    fn merge(&mut self, from: usize, into: usize) {
        let pixels = std::mem::take(&mut self.segments[from]);
        for pixel in &pixels {
            self.labels[*pixel] = into;
        }
        self.segments[into].extend(pixels);
    }
}

/// The brightest part of a spot (step 4).
struct SpotCore {
    centre: Point,
    /// The radius of a circle with the core's area, in pixels.
    radius: f64,
}

impl SpotCore {
    fn of(segment: &[usize], light: &[f32], rect: PixelRect) -> Self {
        let threshold = CORE_FRACTION * light[segment[0]];
        let mut weighted_sum = Point::zeros();
        let mut total_weight = 0.0;
        let mut area = 0.0;
        for &pixel in segment {
            let weight = f64::from(light[pixel] - threshold);
            if weight > 0.0 {
                weighted_sum += rect.point_at(pixel) * weight;
                total_weight += weight;
                area += 1.0;
            }
        }
        Self {
            centre: weighted_sum / total_weight,
            radius: (area / std::f64::consts::PI).sqrt(),
        }
    }
}

/// Returns the width of the average spot's steepest edge, in pixels (step 5).
fn edge_width(image: &DifferenceImage, centres: &[Point], profile_length: i64) -> f64 {
    let summed_light = |dx: i64, dy: i64| -> f64 {
        centres
            .iter()
            .map(|centre| image.light_at_offset(*centre, dx, dy))
            .sum()
    };
    let peak = summed_light(0, 0);
    // Starting above zero makes a flat profile very wide, and avoids dividing by zero.
    let mut steepest_drop = f64::MIN_POSITIVE;
    for [step_x, step_y] in [[1, 0], [-1, 0], [0, 1], [0, -1]] {
        let mut inner = peak;
        for distance in 1..=profile_length {
            let outer = summed_light(step_x * distance, step_y * distance);
            steepest_drop = steepest_drop.max(inner - outer);
            inner = outer;
        }
    }
    peak / steepest_drop
}
