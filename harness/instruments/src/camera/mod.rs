//! The camera, which measures the display's light.
//!
//! On a real bench a child process writes video to a pipe in the YUV4MPEG2 format. Frames then pass
//! through these stages:
//!
//! 1. [`Y4mReader`] parses the stream into pictures.
//! 2. `process` reads them on a background thread into a short queue. It is a [`VideoSource`].
//! 3. [`BufferedCamera`] implements the [`Camera`](crate::Camera) role on any video source. It
//!    summarises each frame, and keeps the recent ones in case their pixels are wanted.
//!
//! If the fixture gives a `command`, that is the child process. If it gives a `device`, then
//! `device` turns off the camera's automatic controls, and the child process is `ffmpeg`.

mod device;
mod driver;
mod process;
#[cfg(test)]
mod tests;
mod v4l2;
mod y4m_reader;

pub use crate::{
    error::CameraError,
    fixture::CameraSpec,
    roles::{FrameSummary, VideoFormat},
    transports::{TimedPicture, VideoSource},
};
pub use driver::BufferedCamera;
pub(crate) use process::CameraProcess;
pub use process::MAX_QUEUED_FRAMES;
pub use y4m_reader::Y4mReader;
