//! A camera that is named as a device: its controls are fixed, and then `ffmpeg` reads it.

use super::{CameraError, CameraSpec, v4l2};
use crate::system;
use std::time::Duration;

/// A driver takes the nearest value that it has, and says nothing.
fn check_exposure(taken: Duration, spec: &CameraSpec) -> Result<(), CameraError> {
    match taken.abs_diff(spec.exposure()) > spec.exposure() / 4 {
        true => Err(CameraError::Control(
            "exposure",
            format!("it takes {taken:?} in place of {:?}", spec.exposure()),
        )),
        false => Ok(()),
    }
}

/// Fixes the controls, and gives the command that then streams the device.
pub(super) fn set_up(
    device: &str,
    spec: &CameraSpec,
    control: &mut dyn FnMut(&[String]) -> v4l2::Reply,
) -> Result<Vec<String>, CameraError> {
    let (taken, format, input) = match system::fix_camera(device, spec.exposure(), spec.gain) {
        Some(fixed) => (
            Some(fixed.map_err(|(what, cause)| CameraError::Control(what, cause))?),
            "dshow",
            format!("video={device}"),
        ),
        None => (v4l2::fix(device, spec, control)?, "v4l2", device.to_owned()),
    };
    taken.map_or(Ok(()), |taken| check_exposure(taken, spec))?;
    let words = |line: &str| line.split(' ').map(str::to_owned).collect::<Vec<_>>();
    let size = spec
        .size
        .iter()
        .flat_map(|size| ["-video_size".to_owned(), size.to_lowercase()])
        .collect();
    // Without `passthrough`, ffmpeg would make up for a lost picture by sending an old one again.
    let output = "-fps_mode passthrough -pix_fmt yuv422p -flush_packets 1 -f yuv4mpegpipe -";
    Ok([
        words(&format!("ffmpeg -nostdin -loglevel error -f {format}")),
        size,
        vec!["-i".to_owned(), input],
        words(output),
    ]
    .concat())
}
