//! A camera, as a fixture describes it.

use dotbench_input::InputError;
use dotbench_model::units::Seconds;
use schemars::JsonSchema;
use serde::Deserialize;
use std::time::Duration;

/// A shorter exposure holds too few strobes of each row.
const SHORTEST_EXPOSURE: Seconds = Seconds(5e-3);
const LONGEST_EXPOSURE: Seconds = Seconds(0.1);

/// A camera over the socket. Give `device` or `command`.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CameraSpec {
    /// A V4L2 device such as /dev/video0, or on Windows a DirectShow name. It is read through ffmpeg.
    pub(super) device: Option<String>,
    /// For a device, such as 1280x720. Its own unless given.
    pub(super) size: Option<String>,
    /// For a device, in its own units. Its default unless given.
    pub(super) gain: Option<u32>,
    /// A program that writes YUV4MPEG2 to its standard output, and each of its arguments. No shell reads them. {exposure_us} stands for the exposure.
    pub(super) command: Option<Vec<String>>,
    /// 5 ms to 100 ms. 20 ms unless given.
    exposure: Option<Seconds>,
}

impl CameraSpec {
    pub fn exposure(&self) -> Duration {
        Duration::from_secs_f64(self.exposure.map_or(0.02, |time| time.0))
    }

    /// What is wrong with it, and the key at fault.
    pub(crate) fn flaw(&self) -> Option<(Option<&'static str>, InputError)> {
        let is_size = |size: &String| {
            size.split_once(['x', 'X'])
                .is_some_and(|(a, b)| [a, b].iter().all(|side| side.parse::<u16>().is_ok()))
        };
        let flaws = [
            (
                self.device.is_some() == self.command.is_some(),
                None,
                "a camera has a `device` or a `command`",
                "give one of the two",
            ),
            (
                self.command
                    .as_ref()
                    .is_some_and(|words| words.first().is_none_or(String::is_empty)),
                Some("command"),
                "the command names no program",
                "write it as a list: [my-camera, --shutter, \"{exposure_us}\"]",
            ),
            (
                self.command.is_some() && (self.size.is_some() || self.gain.is_some()),
                None,
                "`size` and `gain` are for a `device`",
                "put them among the command's own arguments",
            ),
            (
                !self.size.iter().all(is_size),
                Some("size"),
                "this is no size",
                "write it as 1280x720",
            ),
            (
                self.exposure
                    .is_some_and(|time| !(SHORTEST_EXPOSURE..=LONGEST_EXPOSURE).contains(&time)),
                Some("exposure"),
                "the dots cannot be compared with this exposure",
                "use 5 ms to 100 ms; the longer, the less the multiplexing shows",
            ),
        ];
        flaws
            .into_iter()
            .find(|flaw| flaw.0)
            .map(|(_, key, problem, remedy)| (key, InputError::new(problem, remedy)))
    }
}
