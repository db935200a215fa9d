//! What a capture came to. As JSON, this is a public format.

use crate::mapping::Choice;
use dotbench_model::{
    decoder::Problem,
    display::{Frame, Mode, Model, Part, Rotation},
};
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub struct Decoding {
    pub format: u32,
    pub verdict: DecodeVerdict,
    pub part: String,
    pub capture: String,
    pub channels: Vec<Choice>,
    /// A time is off by less than this, in seconds. Zero for a simulation.
    pub resolution: f64,
    /// In a cascade, a word counts for each module that takes it.
    pub words: u64,
    #[serde(flatten)]
    pub state: State,
    /// Each digit's rows as far as the capture set them, whether or not they show.
    pub ram: Vec<[Option<u8>; 5]>,
    pub ram_text: Option<String>,
    /// Of a cascade, what each module shows.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub modules: Vec<State>,
    pub clock_hz: Option<f64>,
    pub problems: Vec<Problem>,
    pub against: Option<Comparison>,
    pub error: Option<String>,
    /// What was guessed, where the verdict does not turn on it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// The displays that a capture is read for, as their viewer sees them.
#[derive(Debug, Clone, Copy)]
pub struct Mounting {
    pub part: Part,
    pub modules: usize,
    pub rotation: Rotation,
}

impl Mounting {
    /// The frames of all the modules, side by side, if all are known.
    pub fn view(self, models: &[Model], frame: fn(&Model) -> Option<Frame>) -> Option<Frame> {
        let digits: Option<Vec<_>> = models.iter().map(|model| Some(frame(model)?.0)).collect();
        Some(self.rotation.as_viewed(Frame(digits?.concat()), self.part))
    }

    /// A cascade has a mode or a brightness only while its modules agree.
    pub fn state(self, models: &[Model]) -> State {
        fn agreed<T: PartialEq>(models: &[Model], of: fn(&Model) -> Option<T>) -> Option<T> {
            of(&models[0])
                .filter(|first| models.iter().all(|model| of(model).as_ref() == Some(first)))
        }
        let frame = self.view(models, Model::frame);
        State {
            text: frame.as_ref().map(Frame::text),
            lit: frame.as_ref().map(Frame::lit),
            frame,
            mode: agreed(models, Model::mode),
            brightness: agreed(models, Model::brightness),
        }
    }
}

/// What a display shows, as far as it is known or expected.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct State {
    pub frame: Option<Frame>,
    pub text: Option<String>,
    pub lit: Option<u32>,
    pub mode: Option<Mode>,
    /// In per cent.
    pub brightness: Option<f64>,
}

impl State {
    /// The dots that it stands for, if it says.
    pub fn picture(&self, digits: usize) -> Option<Frame> {
        self.frame.clone().or_else(|| {
            Frame::from_text(self.text.as_ref()?)
                .ok()?
                .padded_to(digits)
        })
    }
}

/// The first expected state that never showed.
#[derive(Debug, Clone, Serialize)]
pub struct Difference {
    pub step: usize,
    pub expected: State,
    /// Of the frames since the last match, the one most like it, and its time.
    pub nearest: Option<State>,
    pub at: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Comparison {
    pub scenario: String,
    pub verdict: DecodeVerdict,
    pub states: usize,
    pub matched: usize,
    pub difference: Option<Difference>,
}

/// The verdict on a capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum DecodeVerdict {
    /// The capture keeps to the datasheets, and shows every expected state.
    Pass,
    /// The capture breaks a datasheet's rule, or lacks an expected state.
    Fail,
    /// The capture holds nothing that could be checked.
    Error,
}

impl DecodeVerdict {
    pub(crate) fn of(passed: bool) -> Self {
        if passed { Self::Pass } else { Self::Fail }
    }
}
