//! The verdict on a decoded capture.

use crate::result::DecodeVerdict;
use crate::{
    mapping::Choice,
    result::{Comparison, Decoding, Mounting},
};
use dotbench_model::{
    decoder::{DecodedWaveform, Severity, Timebase},
    display::{Model, Rotation},
};

/// The rotations that make text of dots that are none as they stand.
fn better_rotation(mounting: Mounting, models: &[Model]) -> Option<String> {
    let text = |rotation| {
        let text = Mounting {
            rotation,
            ..mounting
        }
        .view(models, Model::ram)?
        .text();
        (!text.contains(char::REPLACEMENT_CHARACTER))
            .then(|| format!("With `--rotate {rotation}` it reads \"{text}\"."))
    };
    let readings: Vec<String> = Rotation::ALL_ROTATED.into_iter().filter_map(text).collect();
    (text(mounting.rotation).is_none() && !readings.is_empty()).then(|| readings.join(" "))
}

pub fn decoding(
    name: &str,
    timebase: Timebase,
    mounting: Mounting,
    channels: Vec<Choice>,
    decoded: DecodedWaveform,
    against: Option<Comparison>,
) -> Decoding {
    let DecodedWaveform {
        word_count: words,
        models,
        clock_hz,
        problems,
    } = decoded;
    let broken = problems
        .iter()
        .any(|problem| problem.severity == Severity::Error);
    // A bus with no word on it was not checked, whatever the clock beside it did.
    let checked = words > 0 || (clock_hz.is_some() && channels.len() == 1);
    let verdict = match against.as_ref().map(|against| against.verdict) {
        Some(DecodeVerdict::Fail) => DecodeVerdict::Fail,
        _ if broken || checked => DecodeVerdict::of(!broken),
        _ => DecodeVerdict::Error,
    };
    let nothing = if channels.len() == 1 {
        "the capture holds no clock"
    } else {
        "the capture holds no whole word"
    };
    Decoding {
        format: 1,
        verdict,
        part: mounting.part.to_string(),
        capture: name.to_owned(),
        channels,
        resolution: timebase.uncertainty_seconds(),
        words,
        state: mounting.state(&models),
        ram: models.iter().flat_map(Model::known_rows).copied().collect(),
        ram_text: mounting.view(&models, Model::ram).map(|ram| ram.text()),
        modules: models
            .chunks(1)
            .filter(|_| models.len() > 1)
            .map(|model| mounting.state(model))
            .collect(),
        notes: better_rotation(mounting, &models).into_iter().collect(),
        clock_hz,
        problems,
        against,
        error: (verdict == DecodeVerdict::Error).then(|| nothing.to_owned()),
    }
}
