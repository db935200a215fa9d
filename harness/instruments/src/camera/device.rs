//! Prepares a camera that the fixture names as a `device`.
//!
//! Dots can be compared across frames only if the camera treats every frame alike. So its automatic
//! exposure, gain, white balance and focus are turned off before `ffmpeg` starts to read it.

use super::v4l2::{self, V4l2Ctl};
use crate::{
    error::CameraError,
    fixture::CameraSpec,
    system::{self, CameraControlError},
};
use std::time::Duration;

/// The options that make `ffmpeg` write each frame to its standard output as soon as it has it.
/// Without `passthrough`, it would replace a lost frame with a copy of an older one.
const FFMPEG_OUTPUT_OPTIONS: &str =
    "-fps_mode passthrough -pix_fmt yuv422p -flush_packets 1 -f yuv4mpegpipe -";

/// Sets the device's controls to constant values, and returns the command that streams it.
///
/// `v4l2_ctl` runs the program of that name. It is a parameter so that tests can replace it.
pub(super) fn prepare_device(
    device: &str,
    spec: &CameraSpec,
    v4l2_ctl: V4l2Ctl<'_>,
) -> Result<Vec<String>, CameraError> {
    // This is `Some` on Windows, and `None` on Linux.
    if let Some(result) = system::set_directshow_controls(device, spec.exposure(), spec.gain) {
        check_exposure(result?, spec.exposure())?;
        return Ok(ffmpeg_command("dshow", &format!("video={device}"), spec));
    }
    if let Some(actual_exposure) = v4l2::set_controls(device, spec, v4l2_ctl)? {
        check_exposure(actual_exposure, spec.exposure())?;
    }
    Ok(ffmpeg_command("v4l2", device, spec))
}

/// Checks that the camera's exposure is within 25 % of the requested one.
///
/// A camera silently uses the nearest exposure that it supports. The tolerance is an engineering
/// choice, wide enough to accept the 15.6 ms that some cameras use for the default of 20 ms.
fn check_exposure(actual: Duration, requested: Duration) -> Result<(), CameraControlError> {
    if actual.abs_diff(requested) > requested / 4 {
        return Err(CameraControlError::new(
            "exposure",
            format!("it takes {actual:?} in place of {requested:?}"),
        ));
    }
    Ok(())
}

fn ffmpeg_command(input_format: &str, input: &str, spec: &CameraSpec) -> Vec<String> {
    let size = spec.size.as_deref().map(str::to_lowercase);
    let mut words = vec![
        "ffmpeg",
        "-nostdin",
        "-loglevel",
        "error",
        "-f",
        input_format,
    ];
    if let Some(size) = &size {
        words.extend(["-video_size", size]);
    }
    words.extend(["-i", input]);
    words.extend(FFMPEG_OUTPUT_OPTIONS.split(' '));
    words.into_iter().map(str::to_owned).collect()
}
