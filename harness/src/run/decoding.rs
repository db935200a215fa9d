//! What a capture came to. As JSON, this is a public format.

use super::{
    Verdict,
    against::{Comparison, State},
};
use crate::{
    capture::{Decoded, Problem, Severity, channels::Choice, file::Capture},
    display::Part,
};
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Decoding {
    format: u32,
    pub(crate) verdict: Verdict,
    pub(crate) part: String,
    pub(crate) capture: String,
    pub(crate) channels: Vec<Choice>,
    /// A time is off by less than this, in seconds. Zero for a simulation.
    pub(crate) resolution: f64,
    pub(crate) words: u64,
    #[serde(flatten)]
    pub(crate) state: State,
    /// Each digit's rows as far as the capture set them, whether or not they show.
    pub(crate) ram: Vec<[Option<u8>; 5]>,
    pub(crate) ram_text: Option<String>,
    pub(crate) clock_hz: Option<f64>,
    pub(crate) problems: Vec<Problem>,
    pub(crate) against: Option<Comparison>,
    pub(crate) error: Option<String>,
}

impl Decoding {
    pub(crate) fn new(
        capture: &Capture,
        part: Part,
        channels: Vec<Choice>,
        decoded: Decoded,
        against: Option<Comparison>,
    ) -> Self {
        let Decoded { words, model, clock_hz, problems } = decoded;
        let broken = problems.iter().any(|problem| problem.severity == Severity::Error);
        // A bus with no word on it was not checked, whatever the clock beside it did.
        let checked = words > 0 || (clock_hz.is_some() && channels.len() == 1);
        let verdict = match against.as_ref().map(|against| against.verdict) {
            Some(Verdict::Fail) => Verdict::Fail,
            _ if broken || checked => Verdict::of(!broken),
            _ => Verdict::Error,
        };
        let nothing =
            if channels.len() == 1 { "the capture holds no clock" } else { "the capture holds no whole word" };
        Self {
            format: 1,
            verdict,
            part: part.to_string(),
            capture: capture.name().to_owned(),
            channels,
            resolution: capture.timebase().resolution(),
            words,
            state: State::of(&model),
            ram: model.rows().to_vec(),
            ram_text: model.ram().map(|ram| ram.text()),
            clock_hz,
            problems,
            against,
            error: (verdict == Verdict::Error).then(|| nothing.to_owned()),
        }
    }
}
