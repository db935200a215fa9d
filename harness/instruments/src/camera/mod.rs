//! A camera, as a stream of pictures of which few are looked at closely.

mod device;
mod process;
mod spec;
#[cfg(test)]
mod tests;
mod v4l2;
mod y4m_reader;

pub(super) use process::Process;
pub use spec::CameraSpec;
pub use y4m_reader::Y4mReader;

use super::Camera;
use crate::system::ADVICE;
use dotbench_analysis::vision::{Picture, PixelRect, Thumbnail};
use dotbench_input::ProblemAndRemedy;
use serde::{Deserialize, Serialize};
use std::{collections::VecDeque, io, time::Duration};

/// For a camera to start and give its first picture.
const START_LIMIT: Duration = Duration::from_secs(6);
/// So many of the last pictures can still be asked for.
const MOST_KEPT: usize = 28;
/// Pictures that are not taken in time are dropped beyond so many.
pub const MAX_QUEUED_FRAMES: usize = 8;

#[derive(Debug, thiserror::Error, miette::Diagnostic)]
pub enum CameraError {
    #[error("cannot run the camera's `{0}`: {1}")]
    #[diagnostic(help("check `camera` in the fixture; {advice}", advice = ADVICE.camera_programs))]
    Start(String, io::Error),
    #[error("the camera's {0} cannot be fixed: {1}")]
    #[diagnostic(help("{advice}; or set the camera up yourself, and give a `command`", advice = ADVICE.camera_controls))]
    Control(&'static str, String),
    #[error("the camera has stopped: {0}")]
    #[diagnostic(help("check its cable, and close any other program that uses it"))]
    StreamEnded(String),
    #[error("the camera sends no picture")]
    #[diagnostic(help("plug it in again, and check its command"))]
    NoPicture,
    #[error("what the camera sends is not a video that dotbench reads: {0}")]
    #[diagnostic(help(
        "have it write YUV4MPEG2 of 8 bits, in grey, 4:2:0, 4:2:2 or 4:4:4, as `ffmpeg -f yuv4mpegpipe -` does"
    ))]
    NotVideo(&'static str),
    #[error("the camera's pictures are over the limit of 9 million pixels, or of 8192 on a side")]
    #[diagnostic(help("ask it for a smaller size"))]
    Huge,
    /// The words of an error on a tape.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Replayed(ProblemAndRemedy),
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct VideoFormat {
    pub view: PixelRect,
    /// From one picture to the next, as the stream states it.
    pub period: Duration,
    pub grey: bool,
}

impl VideoFormat {
    pub fn is_sound(self) -> bool {
        (Duration::from_millis(1)..=Duration::from_secs(1)).contains(&self.period)
    }
}

/// What is known of a picture without its pixels.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct FrameSummary {
    pub number: usize,
    /// Since the one before it arrived.
    pub gap: Duration,
    /// As [`Sketch::contrast`], and [`Sketch::change`] from the reference.
    pub contrast: f64,
    pub change: f64,
    /// It is the one before it, to the last bit, and is not all black.
    pub frozen: bool,
    /// Most of it is white.
    pub dazzled: bool,
}

/// Where pictures come from: a child process, or the virtual bench.
pub trait VideoSource {
    /// The oldest picture that is waiting, and its time since the one before it.
    fn next(&mut self, wait: Duration) -> Result<Option<(Picture, Duration)>, CameraError>;
    /// Drops those that are waiting.
    fn skip(&mut self);
    /// Known once there has been a picture.
    fn format(&self) -> Option<VideoFormat>;
}

/// The adapter of any video.
pub struct BufferedCamera {
    video: Box<dyn VideoSource>,
    format: VideoFormat,
    taken: usize,
    kept: VecDeque<Picture>,
    reference: Option<(usize, Picture, Thumbnail)>,
}

impl BufferedCamera {
    /// Gives what the camera is, too.
    pub fn open(mut video: Box<dyn VideoSource>) -> Result<(Box<dyn Camera>, String), CameraError> {
        let (first, _) = video.next(START_LIMIT)?.ok_or(CameraError::NoPicture)?;
        let format = video.format().ok_or(CameraError::NoPicture)?;
        let (PixelRect { width, height, .. }, colour) =
            (format.view, if format.grey { "grey" } else { "colour" });
        let identity = format!(
            "{width}x{height} in {colour}, {:.0} a second",
            format.period.as_secs_f64().recip()
        );
        Ok((
            Box::new(Self {
                video,
                format,
                taken: 1,
                kept: [first].into(),
                reference: None,
            }),
            identity,
        ))
    }

    fn kept(&self, number: usize) -> &Picture {
        match &self.reference {
            Some((own, picture, _)) if *own == number => picture,
            _ => &self.kept[self.kept.len() + number - self.taken],
        }
    }
}

impl Camera for BufferedCamera {
    fn format(&mut self) -> Result<VideoFormat, CameraError> {
        Ok(self.format)
    }

    fn skip(&mut self) -> Result<(), CameraError> {
        self.video.skip();
        self.reference = None;
        Ok(())
    }

    fn next(&mut self, wait: Duration) -> Result<Option<FrameSummary>, CameraError> {
        const BLACK: f64 = 4.0;
        const WHITE: f64 = 200.0;
        let Some((picture, gap)) = self.video.next(wait)? else {
            return Ok(None);
        };
        let sketch = Thumbnail::of(&picture);
        let glimpse = FrameSummary {
            number: self.taken,
            gap,
            contrast: sketch.contrast,
            change: self
                .reference
                .as_ref()
                .map_or(0.0, |(.., reference)| sketch.difference_from(reference)),
            frozen: self.kept.back() == Some(&picture) && sketch.blocks.mean() > BLACK,
            dazzled: sketch.blocks.mean() > WHITE,
        };
        self.kept
            .drain(..(self.kept.len() + 1).saturating_sub(MOST_KEPT));
        self.kept.push_back(picture);
        self.taken += 1;
        Ok(Some(glimpse))
    }

    fn refer(&mut self, number: usize) -> Result<(), CameraError> {
        let picture = self.kept(number);
        self.reference = Some((number, picture.clone(), Thumbnail::of(picture)));
        Ok(())
    }

    fn lit_part(&mut self, dark: usize, lit: usize) -> Result<Option<PixelRect>, CameraError> {
        let [dark, lit] = [dark, lit].map(|number| Thumbnail::of(self.kept(number)));
        Ok(lit.lit_region(&dark))
    }

    fn picture(&mut self, number: usize, rect: PixelRect) -> Result<Picture, CameraError> {
        Ok(self.kept(number).cropped(rect))
    }
}
