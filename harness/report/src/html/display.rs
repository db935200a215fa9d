//! Draws a display dot by dot as SVG, in its own colour and orientation.
//!
//! Lengths are in the units of the SVG's view box, which are pixels unless the page is too narrow.

use dotbench_analysis::outcome::{DotMap, Finding, Photograph};
use dotbench_model::display::{COLUMNS, DotPosition, Part};
use maud::{Markup, html};

/// The distance between neighbouring dots.
const DOT_PITCH: usize = 12;
/// The distance between neighbouring digits, which leaves a gap of one dot.
const DIGIT_PITCH: usize = (COLUMNS + 1) * DOT_PITCH;
/// The distance from the drawing's edge to the centres of the first dots.
const MARGIN: usize = DOT_PITCH * 3 / 2;
const DOT_RADIUS: &str = "4.5";
const BACKGROUND_COLOUR: &str = "#14171c";
const UNLIT_COLOUR: &str = "#2a2f38";
/// The good dots of a fault map are drawn this bright, so that the crosses stand out.
const GOOD_DOT_BRIGHTNESS: f64 = 0.45;
/// The fraction of the median at which a dot of a heat map is drawn dark. Its brightness rises
/// linearly from there, so it is half at the median and full at 1.5 times the median.
const HEAT_MAP_DARK_FRACTION: f64 = 0.5;
/// The length on the page of a photograph's longer side, in pixels.
const PHOTOGRAPH_SIZE: usize = 640;
/// The ring around a faulty dot has a radius of this many pitches, so it clears the dot itself.
const RING_RADIUS_PITCHES: f32 = 0.7;

/// How one dot is drawn.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DotStyle {
    /// A disc in the part's colour, with a brightness from 0 for unlit to 1.
    Lit(f64),
    /// A cross, for a dot that is faulty or that differs from what was expected.
    Faulty,
}

/// A point of the drawing, from its top left.
struct SvgPoint {
    x: usize,
    y: usize,
}

/// Returns the top left of a digit's cell. The modules of a cascade stand side by side, even if the
/// digits of each are stacked vertically.
fn digit_origin(part: Part, digit: usize) -> SvgPoint {
    if part.is_vertical() {
        let module = digit / part.digits();
        let digit_in_module = digit % part.digits();
        SvgPoint {
            x: module * DIGIT_PITCH,
            y: digit_in_module * DIGIT_PITCH,
        }
    } else {
        SvgPoint {
            x: digit * DIGIT_PITCH,
            y: 0,
        }
    }
}

/// Draws `digits` digits, with each dot in the style that `style_of` gives it. `label` describes
/// the drawing to a screen reader.
pub fn dot_matrix_svg(
    part: Part,
    digits: usize,
    label: &str,
    style_of: &dyn Fn(DotPosition) -> DotStyle,
) -> Markup {
    let last_digit = digit_origin(part, digits - 1);
    // A digit is square, and has a margin on each side of its outermost dots' centres.
    let digit_with_margins = (COLUMNS - 1) * DOT_PITCH + 2 * MARGIN;
    let width = last_digit.x + digit_with_margins;
    let height = last_digit.y + digit_with_margins;
    html! {
        svg role="img" aria-label=(label) width=(width) viewBox={ "0 0 " (width) " " (height) } {
            rect width=(width) height=(height) rx="6" fill=(BACKGROUND_COLOUR) {}
            @for dot in DotPosition::all(digits) {
                (dot_svg(part, dot, style_of(dot)))
            }
        }
    }
}

fn dot_svg(part: Part, dot: DotPosition, style: DotStyle) -> Markup {
    let origin = digit_origin(part, dot.digit);
    let x = origin.x + dot.column * DOT_PITCH + MARGIN;
    let y = origin.y + dot.row * DOT_PITCH + MARGIN;
    match style {
        // The path is the two diagonals of an 8 × 8 square.
        DotStyle::Faulty => html! {
            path.mark d={ "M" (x - 4) " " (y - 4) "l8 8m0 -8l-8 8" } {}
        },
        DotStyle::Lit(0.0) => html! {
            circle cx=(x) cy=(y) r=(DOT_RADIUS) fill=(UNLIT_COLOUR) {}
        },
        DotStyle::Lit(brightness) => html! {
            circle cx=(x) cy=(y) r=(DOT_RADIUS)
                fill=(part.colour().css_colour()) opacity=(format!("{brightness:.2}")) {}
        },
    }
}

/// Draws the display with its faulty dots crossed. Returns `None` if no finding has a location.
pub fn fault_map_svg(part: Part, modules: usize, findings: &[Finding]) -> Option<Markup> {
    if !findings.iter().any(Finding::has_location) {
        return None;
    }
    let style_of = |dot| {
        if findings
            .iter()
            .any(|finding| finding.covers_dot(dot, part.digits()))
        {
            DotStyle::Faulty
        } else {
            DotStyle::Lit(GOOD_DOT_BRIGHTNESS)
        }
    };
    Some(dot_matrix_svg(
        part,
        part.digits() * modules,
        "Faulty dots",
        &style_of,
    ))
}

/// Returns a captioned figure in which each dot's brightness shows its value. The values are
/// fractions of their median. An empty map gives no markup.
pub fn heat_map(part: Part, map: &DotMap, title: &str) -> Markup {
    let percentages = || {
        map.as_flattened()
            .as_flattened()
            .iter()
            .map(|fraction| 100.0 * fraction)
    };
    let (Some(min), Some(max)) = (
        percentages().reduce(f64::min),
        percentages().reduce(f64::max),
    ) else {
        return html! {};
    };
    let style_of = |dot: DotPosition| {
        let fraction = map[dot.digit][dot.row][dot.column];
        DotStyle::Lit((fraction - HEAT_MAP_DARK_FRACTION).clamp(0.0, 1.0))
    };
    let range =
        format!(": {min:.0}% to {max:.0}% of the median. A brighter dot has a higher value.");
    html! {
        figure {
            (dot_matrix_svg(part, map.len(), title, &style_of))
            figcaption { (title) (range) }
        }
    }
}

/// Returns the camera's photograph, with a ring around each faulty dot.
pub fn photograph_svg(photograph: &Photograph) -> Markup {
    let width = photograph.width;
    let height = photograph.height;
    let width_on_page = PHOTOGRAPH_SIZE * width / width.max(height).max(1);
    let ring_radius = RING_RADIUS_PITCHES * photograph.pitch as f32;
    html! {
        svg.photograph role="img" aria-label="The camera's photograph"
            width=(width_on_page) viewBox={ "0 0 " (width) " " (height) }
        {
            image href={ "data:image/jpeg;base64," (photograph.jpeg) }
                width=(width) height=(height) preserveAspectRatio="none" {}
            // In SVG, the centre of pixel n is at n + 0.5.
            @for [x, y] in &photograph.marks {
                circle.ring cx={ (x) ".5" } cy={ (y) ".5" } r=(ring_radius) {}
            }
        }
    }
}
