//! The complete result of decoding a capture.

use crate::{
    comparison::Comparison,
    file::CaptureFile,
    mapping::ChannelMapping,
    state::{DisplayState, Mounting},
    verdict::DecodeVerdict,
};
use dotbench_model::{
    decoder::{DecodedWaveform, Problem, Severity},
    display::{Model, ROWS, Rotation},
};
use serde::Serialize;

/// The version of the JSON format.
const FORMAT_VERSION: u32 = 1;

/// The result of decoding a capture. As JSON, this is the public format that `decode --json`
/// prints.
#[derive(Debug, Clone, Serialize)]
pub struct DecodeResult {
    #[serde(rename = "format")]
    format_version: u32,
    /// The verdict on the capture as a whole, including any comparison.
    pub verdict: DecodeVerdict,
    /// The part number that the capture was decoded for.
    pub part: String,
    /// The path of the capture file.
    #[serde(rename = "capture")]
    pub capture_name: String,
    /// The channel that was taken for each line.
    #[serde(rename = "channels")]
    pub mapping: ChannelMapping,
    /// The error of any measured time is less than this, in seconds. It is zero for a simulation.
    #[serde(rename = "resolution")]
    pub resolution_seconds: f64,
    /// The number of words. In a cascade, a word counts once for each display that receives it.
    #[serde(rename = "words")]
    pub word_count: u64,
    /// What is visible at the end of the capture.
    #[serde(flatten)]
    pub final_state: DisplayState,
    /// The rows of each digit at the end, visible or not. A row that the capture never set is
    /// `None`.
    pub ram: Vec<[Option<u8>; ROWS]>,
    /// The RAM read as text, if all of it is known.
    pub ram_text: Option<String>,
    /// What each display of a cascade shows at the end. The list is empty for a single display.
    #[serde(rename = "modules", skip_serializing_if = "Vec::is_empty")]
    pub module_states: Vec<DisplayState>,
    /// The frequency of CLK I/O, if it was captured and runs.
    pub clock_hz: Option<f64>,
    /// The violations of the datasheets, and the warnings. Errors come first.
    pub problems: Vec<Problem>,
    /// The comparison with a scenario, if one was given.
    #[serde(rename = "against")]
    pub comparison: Option<Comparison>,
    /// Why nothing could be checked, if the verdict is [`DecodeVerdict::Error`].
    pub error: Option<String>,
    /// Hints for the user, and guesses that were made but do not affect the verdict.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

impl DecodeResult {
    /// Judges a decoded capture, and collects everything that is reported about it.
    pub fn new(
        capture: &CaptureFile,
        mapping: ChannelMapping,
        mounting: Mounting,
        decoded: DecodedWaveform,
        comparison: Option<Comparison>,
    ) -> Self {
        let verdict = judge(&decoded, &mapping, comparison.as_ref());
        let error = match verdict {
            DecodeVerdict::Error if mapping.is_clock_only() => {
                Some("the capture holds no clock".to_owned())
            }
            DecodeVerdict::Error => Some("the capture holds no whole word".to_owned()),
            DecodeVerdict::Pass | DecodeVerdict::Fail => None,
        };

        let models = &decoded.models;
        let mut module_states = Vec::new();
        if models.len() > 1 {
            for model in models {
                module_states.push(mounting.visible_state(std::slice::from_ref(model)));
            }
        }

        Self {
            format_version: FORMAT_VERSION,
            verdict,
            part: mounting.part.to_string(),
            capture_name: capture.name().to_owned(),
            mapping,
            resolution_seconds: capture.timebase().uncertainty_seconds(),
            word_count: decoded.word_count,
            final_state: mounting.visible_state(models),
            ram: models.iter().flat_map(Model::known_rows).copied().collect(),
            ram_text: mounting.ram_text(models),
            module_states,
            clock_hz: decoded.clock_hz,
            problems: decoded.problems,
            comparison,
            error,
            notes: suggest_rotation(mounting, models).into_iter().collect(),
        }
    }
}

/// Returns the verdict. A pass needs something to have been checked, and warnings do not prevent
/// one.
fn judge(
    decoded: &DecodedWaveform,
    mapping: &ChannelMapping,
    comparison: Option<&Comparison>,
) -> DecodeVerdict {
    let breaks_datasheet = decoded
        .problems
        .iter()
        .any(|problem| problem.severity == Severity::Error);
    let lacks_expected_state =
        comparison.is_some_and(|comparison| comparison.verdict == DecodeVerdict::Fail);
    // A bus with no word on it has not been checked, even if the clock beside it has.
    let checked_something =
        decoded.word_count > 0 || (mapping.is_clock_only() && decoded.clock_hz.is_some());

    if breaks_datasheet || lacks_expected_state {
        DecodeVerdict::Fail
    } else if checked_something {
        DecodeVerdict::Pass
    } else {
        DecodeVerdict::Error
    }
}

/// Returns a hint if the RAM is not readable as text, but would be with another `--rotate`.
fn suggest_rotation(mounting: Mounting, models: &[Model]) -> Option<String> {
    let readable_text = |rotation: Rotation| {
        let text = Mounting {
            rotation,
            ..mounting
        }
        .ram_text(models)?;
        if text.contains(char::REPLACEMENT_CHARACTER) {
            None
        } else {
            Some(text)
        }
    };
    if readable_text(mounting.rotation).is_some() {
        return None;
    }
    let mut hints = Vec::new();
    for rotation in Rotation::ALL_ROTATED {
        if let Some(text) = readable_text(rotation) {
            hints.push(format!("With `--rotate {rotation}` it reads \"{text}\"."));
        }
    }
    if hints.is_empty() {
        None
    } else {
        Some(hints.join(" "))
    }
}
