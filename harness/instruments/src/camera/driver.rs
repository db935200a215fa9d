//! The driver that summarises frames and keeps the recent ones.

use crate::{
    error::CameraError,
    roles::{Camera, FrameSummary, VideoFormat},
    transports::{Opened, TimedPicture, VideoSource},
};
use dotbench_analysis::vision::{Picture, PixelRect, Thumbnail};
use std::{collections::VecDeque, time::Duration};

/// How long a camera may take to start and deliver its first frame. It is an engineering choice.
const START_TIMEOUT: Duration = Duration::from_secs(6);

/// How many of the most recent frames are kept. The optical tests rely on this number, and
/// look back no further. A larger number would cost only memory.
const MAX_KEPT_FRAMES: usize = 28;

/// The highest mean level, out of 255, of a frame that counts as black. Black frames can be
/// identical because the sensor's noise is clipped, so they are not reported as frozen. The value
/// is an engineering choice.
const MAX_BLACK_LEVEL: f64 = 4.0;

/// The mean level, out of 255, above which a frame counts as overexposed. The value is an
/// engineering choice: the dots cover little of a frame, so a usable one is far darker.
const OVEREXPOSED_LEVEL: f64 = 200.0;

/// A camera on any [`VideoSource`].
pub struct BufferedCamera {
    source: Box<dyn VideoSource>,
    format: VideoFormat,
    /// The number that the next frame will have. It is also how many frames have been taken.
    next_number: usize,
    /// The most recent frames, oldest first. The last is number `next_number - 1`.
    recent_frames: VecDeque<Picture>,
    reference: Option<ReferenceFrame>,
}

/// The frame with which later ones are compared. It is kept however old it becomes.
struct ReferenceFrame {
    number: usize,
    picture: Picture,
    thumbnail: Thumbnail,
}

impl BufferedCamera {
    /// Waits for the source's first frame, which is number 0. The identity describes its format.
    pub fn start(mut source: Box<dyn VideoSource>) -> Result<Opened<Box<dyn Camera>>, CameraError> {
        let first_frame = source
            .next_picture(START_TIMEOUT)?
            .ok_or(CameraError::NoPicture)?;
        let format = source.format().ok_or(CameraError::NoPicture)?;
        let camera = Self {
            source,
            format,
            next_number: 1,
            recent_frames: VecDeque::from([first_frame.picture]),
            reference: None,
        };
        Ok(Opened::new(Box::new(camera), describe(format)))
    }

    /// Returns a frame by its number. Panics unless it is the reference or a recent frame.
    fn frame(&self, number: usize) -> &Picture {
        if let Some(reference) = &self.reference
            && reference.number == number
        {
            return &reference.picture;
        }
        let oldest_number = self.next_number - self.recent_frames.len();
        &self.recent_frames[number - oldest_number]
    }

    /// Summarises a frame that is about to be added to the recent frames.
    fn summarise(&self, frame: &TimedPicture) -> FrameSummary {
        let thumbnail = Thumbnail::of(&frame.picture);
        let mean_level = thumbnail.blocks.mean();
        let change = match &self.reference {
            Some(reference) => thumbnail.difference_from(&reference.thumbnail),
            None => 0.0,
        };
        let repeats_previous = self.recent_frames.back() == Some(&frame.picture);
        FrameSummary {
            number: self.next_number,
            gap: frame.gap,
            contrast: thumbnail.contrast,
            change,
            frozen: repeats_previous && mean_level > MAX_BLACK_LEVEL,
            overexposed: mean_level > OVEREXPOSED_LEVEL,
        }
    }
}

impl Camera for BufferedCamera {
    fn format(&mut self) -> Result<VideoFormat, CameraError> {
        Ok(self.format)
    }

    fn discard_queued(&mut self) -> Result<(), CameraError> {
        self.source.discard_queued();
        self.reference = None;
        Ok(())
    }

    fn next_frame(&mut self, timeout: Duration) -> Result<Option<FrameSummary>, CameraError> {
        let Some(frame) = self.source.next_picture(timeout)? else {
            return Ok(None);
        };
        let summary = self.summarise(&frame);
        if self.recent_frames.len() == MAX_KEPT_FRAMES {
            self.recent_frames.pop_front();
        }
        self.recent_frames.push_back(frame.picture);
        self.next_number += 1;
        Ok(Some(summary))
    }

    fn set_reference(&mut self, number: usize) -> Result<(), CameraError> {
        let picture = self.frame(number).clone();
        let thumbnail = Thumbnail::of(&picture);
        self.reference = Some(ReferenceFrame {
            number,
            picture,
            thumbnail,
        });
        Ok(())
    }

    fn lit_region(&mut self, dark: usize, lit: usize) -> Result<Option<PixelRect>, CameraError> {
        let dark_thumbnail = Thumbnail::of(self.frame(dark));
        let lit_thumbnail = Thumbnail::of(self.frame(lit));
        Ok(lit_thumbnail.lit_region(&dark_thumbnail))
    }

    fn picture(&mut self, number: usize, rect: PixelRect) -> Result<Picture, CameraError> {
        Ok(self.frame(number).cropped(rect))
    }
}

/// Returns text such as `1280x720 in colour, 30 a second`.
fn describe(format: VideoFormat) -> String {
    let PixelRect { width, height, .. } = format.view;
    let colour = if format.grey { "grey" } else { "colour" };
    let frame_rate = format.period.as_secs_f64().recip();
    format!("{width}x{height} in {colour}, {frame_rate:.0} a second")
}
