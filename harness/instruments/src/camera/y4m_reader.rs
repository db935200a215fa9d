//! Reads pictures from a YUV4MPEG2 (Y4M) video stream.
//!
//! The stream starts with a line of text, such as `YUV4MPEG2 W1280 H720 F30:1 C422`. Each frame is
//! the line `FRAME`, followed by its Y, U and V planes without compression.

use crate::{error::CameraError, roles::VideoFormat};
use dotbench_analysis::vision::{ChromaSampling, Picture, PixelFormat, PixelRect};
use std::{
    io::{BufRead, Chain, Cursor, Read},
    time::Duration,
};
use y4m::Colorspace;

/// How much is read in search of the end of the header. A real header is far shorter.
const MAX_HEADER_BYTES: u64 = 1024;
/// The longest side of a frame. The message of [`CameraError::FrameTooLarge`] quotes this number
/// and the next.
const MAX_SIDE_PIXELS: f64 = 8192.0;
/// The most pixels in a frame. It admits 4K video, and bounds the memory that frames can use.
const MAX_FRAME_PIXELS: f64 = 9e6;
/// The frame period that is assumed if the header has no usable frame rate, in seconds.
const DEFAULT_PERIOD_SECONDS: f64 = 1.0 / 30.0;
/// The limits on the frame period, in seconds: 120 to 4 frames a second. A header that states a
/// rate outside these is assumed to be wrong, and the nearer limit is used.
const MIN_PERIOD_SECONDS: f64 = 1.0 / 120.0;
const MAX_PERIOD_SECONDS: f64 = 0.25;

/// A Y4M stream whose header has been read.
pub struct Y4mReader<R: Read> {
    /// The decoder reads a copy of the header, and then the rest of the stream.
    decoder: y4m::Decoder<Chain<Cursor<Vec<u8>>, R>>,
    pixel_format: PixelFormat,
    /// The size and the rate of the frames.
    pub format: VideoFormat,
}

impl<R: BufRead> Y4mReader<R> {
    /// Reads and checks the stream's header.
    pub fn open(mut stream: R) -> Result<Self, CameraError> {
        // The header is examined here first. The decoder multiplies the width by the height without
        // checking for overflow, and it does not report the range of the levels.
        let header = read_header(&mut stream)?;
        let header_text = String::from_utf8_lossy(&header);
        check_frame_size(&header_text)?;
        // Without this tag, levels run from 16 to 235.
        let full_range = header_text
            .split_whitespace()
            .any(|field| field == "XCOLORRANGE=FULL");

        let decoder = y4m::decode(Cursor::new(header).chain(stream)).map_err(to_camera_error)?;
        let sampling = chroma_sampling(decoder.get_colorspace())?;
        let format = VideoFormat {
            view: PixelRect::whole(decoder.get_width(), decoder.get_height()),
            period: frame_period(decoder.get_framerate()),
            grey: sampling == ChromaSampling::Grey,
        };
        Ok(Self {
            decoder,
            pixel_format: PixelFormat {
                sampling,
                full_range,
            },
            format,
        })
    }

    /// Reads the next frame, and blocks until all of it has arrived.
    pub fn read_picture(&mut self) -> Result<Picture, CameraError> {
        let frame = self.decoder.read_frame().map_err(to_camera_error)?;
        let planes = [
            frame.get_y_plane(),
            frame.get_u_plane(),
            frame.get_v_plane(),
        ]
        .concat();
        Picture::new(self.format.view, self.pixel_format, planes).ok_or(NOT_Y4M)
    }
}

const NOT_Y4M: CameraError = CameraError::UnsupportedVideo("it is not YUV4MPEG2");
const UNSUPPORTED_PIXEL_FORMAT: CameraError =
    CameraError::UnsupportedVideo("its pixel format is not supported");

/// Reads the first line. An empty stream is left for the decoder to report as having ended.
fn read_header(stream: &mut impl BufRead) -> Result<Vec<u8>, CameraError> {
    let mut header = Vec::new();
    stream
        .take(MAX_HEADER_BYTES)
        .read_until(b'\n', &mut header)
        .map_err(|error| to_camera_error(error.into()))?;
    if !header.is_empty() && !header.starts_with(b"YUV4MPEG2 ") {
        return Err(NOT_Y4M);
    }
    Ok(header)
}

fn check_frame_size(header: &str) -> Result<(), CameraError> {
    let width = largest_header_value(header, 'W');
    let height = largest_header_value(header, 'H');
    if width.max(height) > MAX_SIDE_PIXELS || width * height > MAX_FRAME_PIXELS {
        return Err(CameraError::FrameTooLarge);
    }
    Ok(())
}

/// Returns the largest number that follows `tag` in a field of the header, or 0 if there is none.
/// It is a float so that a number of any size can be compared without overflow.
fn largest_header_value(header: &str, tag: char) -> f64 {
    header
        .split_whitespace()
        .filter_map(|field| field.strip_prefix(tag)?.parse::<f64>().ok())
        .fold(0.0, f64::max)
}

fn chroma_sampling(colorspace: Colorspace) -> Result<ChromaSampling, CameraError> {
    match colorspace {
        Colorspace::Cmono => Ok(ChromaSampling::Grey),
        Colorspace::C420 | Colorspace::C420jpeg | Colorspace::C420paldv | Colorspace::C420mpeg2 => {
            Ok(ChromaSampling::Yuv420)
        }
        Colorspace::C422 => Ok(ChromaSampling::Yuv422),
        Colorspace::C444 => Ok(ChromaSampling::Yuv444),
        _ => Err(UNSUPPORTED_PIXEL_FORMAT),
    }
}

fn frame_period(frame_rate: y4m::Ratio) -> Duration {
    let seconds = if frame_rate.num == 0 || frame_rate.den == 0 {
        DEFAULT_PERIOD_SECONDS
    } else {
        frame_rate.den as f64 / frame_rate.num as f64
    };
    Duration::from_secs_f64(seconds.clamp(MIN_PERIOD_SECONDS, MAX_PERIOD_SECONDS))
}

fn to_camera_error(error: y4m::Error) -> CameraError {
    match error {
        y4m::Error::EOF | y4m::Error::IoError(_) => {
            CameraError::StreamEnded("its stream has ended".to_owned())
        }
        y4m::Error::UnknownColorspace => UNSUPPORTED_PIXEL_FORMAT,
        _ => NOT_Y4M,
    }
}
