//! A V4L2 device's controls, through `v4l2-ctl`.

use super::{CameraError, CameraSpec};
use crate::child::Child;
use std::time::Duration;

const PROGRAM: &str = "v4l2-ctl";
const TIME_LIMIT: Duration = Duration::from_secs(3);
/// V4L2 counts the exposure in these.
const TICK: Duration = Duration::from_micros(100);

/// Each automatic control: what it is, its names since Linux 5.16 and before, and the value that turns it off.
const AUTOMATIC: [(&str, &[&str], u32); 6] = [
    ("exposure", &["auto_exposure", "exposure_auto"], 1),
    (
        "rate",
        &["exposure_dynamic_framerate", "exposure_auto_priority"],
        0,
    ),
    ("gain", &["gain_automatic", "auto_gain"], 0),
    (
        "white balance",
        &["white_balance_automatic", "white_balance_temperature_auto"],
        0,
    ),
    ("focus", &["focus_automatic_continuous", "focus_auto"], 0),
    ("backlight compensation", &["backlight_compensation"], 0),
];
const EXPOSURE: [&str; 2] = ["exposure_time_absolute", "exposure_absolute"];

/// What `v4l2-ctl` prints, or else why it failed.
pub(super) type Reply = Result<Result<String, String>, CameraError>;

pub(super) fn control(arguments: &[String]) -> Reply {
    let ran = Child::run(PROGRAM.as_ref(), arguments, TIME_LIMIT)
        .map_err(|error| CameraError::Start(PROGRAM.to_owned(), error))?;
    Ok(match ran {
        Some((ended, output)) if ended.status.success() => Ok(output),
        Some((ended, _)) => Err(ended.cause()),
        None => Err(format!("{PROGRAM} did not finish")),
    })
}

/// A control's line in a list such as `gain 0x00980913 (int) : min=0 max=255 step=1 default=64 value=9`.
fn listed<'a>(list: &'a str, name: &str) -> Option<&'a str> {
    list.lines()
        .find(|line| line.split_whitespace().next() == Some(name))
}

fn field(list: &str, name: &str, key: &str) -> Option<u32> {
    listed(list, name)?
        .split_whitespace()
        .find_map(|word| word.strip_prefix(key)?.strip_prefix('=')?.parse().ok())
}

/// Gives the exposure that the device took, if it says.
pub(super) fn fix(
    device: &str,
    spec: &CameraSpec,
    control: &mut dyn FnMut(&[String]) -> Reply,
) -> Result<Option<Duration>, CameraError> {
    let mut call = |what, argument: String| {
        control(&[format!("--device={device}"), argument])?
            .map_err(|cause| CameraError::Control(what, cause))
    };
    let list = call("exposure", "--list-ctrls".to_owned())?;
    let own = |names: &[&'static str]| {
        names
            .iter()
            .copied()
            .find(|name| listed(&list, name).is_some())
    };
    let lacks = |what| CameraError::Control(what, "it has no such control".to_owned());

    let (exposure, ticks) = (
        own(&EXPOSURE).ok_or_else(|| lacks("exposure"))?,
        spec.exposure().div_duration_f64(TICK).round() as u32,
    );
    // A value is refused for as long as its automatic control is on, so those go first.
    let mut settings: Vec<_> = AUTOMATIC
        .iter()
        .filter_map(|(what, names, off)| Some((*what, own(names)?, *off)))
        .collect();
    settings.push(("exposure", exposure, ticks));
    // Whatever the automatic controls left would differ from one shift to the next.
    for (what, name, given) in [
        ("gain", "gain", spec.gain),
        ("white balance", "white_balance_temperature", None),
    ] {
        settings.extend(
            given
                .or(field(&list, name, "default"))
                .map(|value| (what, name, value)),
        );
    }
    settings.into_iter().try_for_each(|(what, name, value)| {
        call(what, format!("--set-ctrl={name}={value}")).map(drop)
    })?;

    let taken = call("exposure", format!("--get-ctrl={exposure}"))?;
    Ok(taken
        .split_whitespace()
        .next_back()
        .and_then(|value| value.parse::<u32>().ok())
        .map(|ticks| TICK * ticks))
}
