//! Checks the dots' colour: step 5 of the light checks.

use crate::{
    Limits,
    limits::with_unit,
    outcome::{Basis, Check, CheckName, Finding, FindingKind, LimitBases, Source, Verdict},
};
use dotbench_model::display::{BasicColour, Colour};

/// Hues up to this are red, and those above it yellow. This boundary and the next are engineering
/// assumptions about an uncalibrated camera's colour filters. Moving either takes margin from one
/// colour and gives it to the other. Learned limits replace both.
const MAX_RED_HUE_DEGREES: f64 = 14.0;
/// Hues up to this are yellow, and those above it green.
const MAX_YELLOW_HUE_DEGREES: f64 = 43.0;

fn colour_of_hue(degrees: f64) -> BasicColour {
    if degrees > MAX_YELLOW_HUE_DEGREES {
        BasicColour::Green
    } else if degrees > MAX_RED_HUE_DEGREES {
        BasicColour::Yellow
    } else {
        BasicColour::Red
    }
}

fn colour_name(colour: BasicColour) -> &'static str {
    match colour {
        BasicColour::Red => "red",
        BasicColour::Yellow => "yellow",
        BasicColour::Green => "green",
    }
}

/// Checks a hue, in degrees, against the learned limits or else against the part's colour. The
/// check is skipped if the camera saw no colour.
pub(super) fn check_colour(hue: Option<f64>, part_colour: Colour, limits: &Limits) -> Check {
    let Some(hue) = hue else {
        return Check::new(CheckName::Colour, Source::Measured, Verdict::Skipped)
            .with_note("the camera sees no colour");
    };
    if limits.hue.min.is_some() || limits.hue.max.is_some() {
        let mut check = with_unit(
            "°",
            limits.hue.check(CheckName::Colour, Source::Measured, hue),
        );
        check.limit = Some("hue".to_owned());
        return check;
    }

    let expected = colour_name(part_colour.into()).to_owned();
    let seen = colour_name(colour_of_hue(hue)).to_owned();
    let mut check = Check::comparing_text(CheckName::Colour, Source::Measured, expected, seen);
    check.basis = LimitBases {
        min: Some(Basis::Assumed),
        max: Some(Basis::Assumed),
    };
    check.with_note("until the hue is learned, only red, yellow and green are told apart")
}

/// Returns the finding for a colour check that has failed.
pub(super) fn wrong_colour_finding(failed_check: &Check, part_colour: Colour) -> Finding {
    let message = match &failed_check.actual {
        Some(seen) => format!("the dots are {seen}, not {part_colour}"),
        None => "the dots are off in hue".to_owned(),
    };
    Finding::new(FindingKind::WrongColour, message)
}
