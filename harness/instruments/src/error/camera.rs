//! Failures of the camera.

use crate::system::{ADVICE, CameraControlError};
use dotbench_input::ProblemAndRemedy;
use miette::Diagnostic;
use std::io;

/// The reason why the camera did not deliver frames.
#[derive(Debug, thiserror::Error, Diagnostic)]
pub enum CameraError {
    /// A program that the camera needs could not be started.
    #[error("cannot run the camera's `{program}`: {cause}")]
    #[diagnostic(help("check `camera` in the fixture; {}", ADVICE.camera_programs))]
    CannotStart {
        /// The program's name or path.
        program: String,
        /// The operating system's error.
        cause: io::Error,
    },

    /// A control, such as the exposure, could not be set to a constant value.
    #[error(transparent)]
    #[diagnostic(help("{}; or set the camera up yourself, and give a `command`", ADVICE.camera_controls))]
    Control(#[from] CameraControlError),

    /// The video stream ended, for this reason.
    #[error("the camera has stopped: {0}")]
    #[diagnostic(help("check its cable, and close any other program that uses it"))]
    StreamEnded(String),

    /// The camera's program is running, but no frame arrived in time.
    #[error("the camera sends no picture")]
    #[diagnostic(help("plug it in again, and check its command"))]
    NoPicture,

    /// The stream is not video in a supported format, for this reason.
    #[error("what the camera sends is not a video that dotbench reads: {0}")]
    #[diagnostic(help(
        "have it write YUV4MPEG2 of 8 bits, in grey, 4:2:0, 4:2:2 or 4:4:4, as `ffmpeg -f yuv4mpegpipe -` does"
    ))]
    UnsupportedVideo(&'static str),

    /// The frames are larger than the stream reader accepts.
    #[error("the camera's pictures are over the limit of 9 million pixels, or of 8192 on a side")]
    #[diagnostic(help("ask it for a smaller size"))]
    FrameTooLarge,

    /// An error that a replay read from its recording, or a call that the recording lacks.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Replayed(ProblemAndRemedy),
}
