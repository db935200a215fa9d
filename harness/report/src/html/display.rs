//! A display drawn dot by dot, in its own colour and orientation.

use dotbench_analysis::outcome::{DotMap, Finding, Photograph};
use dotbench_model::display::Part;
use maud::{Markup, html};

const PITCH: usize = 12;
const DIGIT: usize = 6 * PITCH;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DotStyle {
    /// So bright, from 0 to 1.
    Lit(f64),
    Faulty,
}

/// `dot` is asked for each digit, row and column.
pub fn display_svg(
    part: Part,
    digits: usize,
    label: &str,
    dot: &dyn Fn(usize, usize, usize) -> DotStyle,
) -> Markup {
    // A cascade of vertical modules stands side by side.
    let origin = |digit: usize| match part.is_vertical() {
        true => (digit / part.digits() * DIGIT, digit % part.digits() * DIGIT),
        false => (digit * DIGIT, 0),
    };
    let (width, height) = (
        origin(digits - 1).0 + DIGIT + PITCH,
        origin(digits - 1).1 + DIGIT + PITCH,
    );
    html! {
        svg role="img" aria-label=(label) width=(width) viewBox={ "0 0 " (width) " " (height) } {
            rect width=(width) height=(height) rx="6" fill="#14171c" {}
            @for at in 0..digits * 25 {
                @let (digit, row, column) = (at / 25, at / 5 % 5, at % 5);
                @let (x, y) = (origin(digit).0 + column * PITCH + PITCH * 3 / 2, origin(digit).1 + row * PITCH + PITCH * 3 / 2);
                @match dot(digit, row, column) {
                    DotStyle::Faulty => path.mark d={ "M" (x - 4) " " (y - 4) "l8 8m0 -8l-8 8" } {},
                    DotStyle::Lit(0.0) => circle cx=(x) cy=(y) r="4.5" fill="#2a2f38" {},
                    DotStyle::Lit(share) => circle cx=(x) cy=(y) r="4.5" fill=(part.colour().css_colour()) opacity=(format!("{share:.2}")) {},
                }
            }
        }
    }
}

/// The display with its faulty dots crossed, if any finding has a place.
pub fn fault_map_svg(part: Part, modules: usize, findings: &[Finding]) -> Option<Markup> {
    let dot = |digit, row, column| match findings
        .iter()
        .any(|finding| finding.covers(digit, row, column, part.digits()))
    {
        true => DotStyle::Faulty,
        false => DotStyle::Lit(0.45),
    };
    findings
        .iter()
        .any(Finding::has_location)
        .then(|| display_svg(part, part.digits() * modules, "Faulty dots", &dot))
}

/// Each dot's share of the median, from half or less, which is dark, to one and a half.
pub fn heat_map(part: Part, shares: &DotMap, title: &str) -> Markup {
    let all = || {
        shares
            .as_flattened()
            .as_flattened()
            .iter()
            .map(|share| 100.0 * share)
    };
    let dot = |digit: usize, row: usize, column: usize| {
        DotStyle::Lit((shares[digit][row][column] - 0.5).clamp(0.0, 1.0))
    };
    html! {
        @if let Some((least, most)) = all().reduce(f64::min).zip(all().reduce(f64::max)) {
            figure {
                (display_svg(part, shares.len(), title, &dot))
                figcaption { (title) (format!(": {least:.0}% to {most:.0}% of the median. The brighter, the more.")) }
            }
        }
    }
}

/// With a ring around each faulty dot.
pub fn photograph_svg(photograph: &Photograph) -> Markup {
    let Photograph {
        jpeg,
        width,
        height,
        pitch,
        marks,
        ..
    } = photograph;
    html! {
        svg.photograph role="img" aria-label="The camera's photograph" width=(640 * width / width.max(height).max(&1)) viewBox={ "0 0 " (width) " " (height) } {
            image href={ "data:image/jpeg;base64," (jpeg) } width=(width) height=(height) preserveAspectRatio="none" {}
            @for [x, y] in marks {
                circle.ring cx={ (x) ".5" } cy={ (y) ".5" } r=(0.7 * *pitch as f32) {}
            }
        }
    }
}
