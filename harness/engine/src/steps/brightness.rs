//! `brightness`: sets one of the display's seven levels, which also ends a lamp test or power down.

use crate::step::{CompiledStep, Label, StepCompiler, StepError};
use dotbench_input::{deserialize_from_str, text::join_list};
use dotbench_model::{
    display::{Brightness, Control, WordWrite},
    units::Share,
};
use std::str::FromStr;

/// A percentage that is this close to a level is that level. It allows only for floating-point
/// rounding.
const PERCENT_TOLERANCE: f64 = 1e-6;

/// A brightness as a scenario writes it, such as `53%`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BrightnessLevel(pub(super) Brightness);

/// A percentage that is none of the display's levels.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[error("{0} is not a brightness that the display has")]
#[diagnostic(help("use {}", join_list(Brightness::all(), "or")))]
pub(crate) struct UnknownBrightness(String);

impl BrightnessLevel {
    /// Returns the level that the datasheet gives as this percentage.
    pub(super) fn from_share(share: Share) -> Result<Self, UnknownBrightness> {
        let percent = share.0 * 100.0;
        match Brightness::all().find(|level| (level.percent() - percent).abs() < PERCENT_TOLERANCE)
        {
            Some(level) => Ok(Self(level)),
            None => Err(UnknownBrightness(share.to_string())),
        }
    }
}

impl FromStr for BrightnessLevel {
    type Err = UnknownBrightness;

    fn from_str(text: &str) -> Result<Self, UnknownBrightness> {
        match text.parse() {
            Ok(share) => Self::from_share(share),
            Err(_) => Err(UnknownBrightness(format!("`{text}`"))),
        }
    }
}

deserialize_from_str!(BrightnessLevel as "Level": "100%, 53%, 40%, 27%, 20%, 13% or 6.6%");

pub(super) fn compile(
    level: BrightnessLevel,
    compiler: &mut StepCompiler,
) -> Result<CompiledStep, StepError> {
    let BrightnessLevel(brightness) = level;
    let words = compiler.write(vec![WordWrite::control(Control::Brightness(brightness))])?;
    Ok(CompiledStep::new(
        Label::Value("brightness", brightness.to_string()),
        words,
    ))
}
