//! YUV4MPEG2 into pictures.

use super::{CameraError, VideoFormat};
use dotbench_analysis::vision::{ChromaSampling, Picture, PixelFormat, PixelRect};
use std::{
    io::{BufRead, Chain, Cursor, Read},
    time::Duration,
};
use y4m::Colorspace;

const LONGEST_HEADER: u64 = 1024;
const LONGEST_SIDE: usize = 8192;
const MOST_PIXELS: usize = 9_000_000;
/// In seconds. A rate beyond these is no camera's, and the nearer one is taken.
const PERIODS: (f64, f64) = (1.0 / 120.0, 0.25);

pub struct Y4mReader<R: Read> {
    decoder: y4m::Decoder<Chain<Cursor<Vec<u8>>, R>>,
    coding: PixelFormat,
    pub format: VideoFormat,
}

fn trouble(error: y4m::Error) -> CameraError {
    match error {
        y4m::Error::EOF | y4m::Error::IoError(_) => {
            CameraError::StreamEnded("its stream has ended".to_owned())
        }
        y4m::Error::UnknownColorspace => CameraError::NotVideo("its pixel format is another"),
        _ => CameraError::NotVideo("it is not YUV4MPEG2"),
    }
}

impl<R: BufRead> Y4mReader<R> {
    pub fn open(mut reader: R) -> Result<Self, CameraError> {
        let mut header = Vec::new();
        reader
            .by_ref()
            .take(LONGEST_HEADER)
            .read_until(b'\n', &mut header)
            .map_err(|error| trouble(error.into()))?;
        if !header.is_empty() && !header.starts_with(b"YUV4MPEG2 ") {
            return Err(trouble(y4m::Error::BadInput));
        }
        // Before the decoder, which multiplies the sides without a check.
        let words: Vec<String> = String::from_utf8_lossy(&header)
            .split_whitespace()
            .map(str::to_owned)
            .collect();
        let [width, height] = ['W', 'H'].map(|key| {
            words
                .iter()
                .filter_map(|word| word.strip_prefix(key)?.parse::<f64>().ok())
                .fold(0.0, f64::max)
        });
        if width.max(height) > LONGEST_SIDE as f64 || width * height > MOST_PIXELS as f64 {
            return Err(CameraError::Huge);
        }

        let decoder = y4m::decode(Cursor::new(header).chain(reader)).map_err(trouble)?;
        let sampling = match decoder.get_colorspace() {
            Colorspace::Cmono => ChromaSampling::Grey,
            Colorspace::C420
            | Colorspace::C420jpeg
            | Colorspace::C420paldv
            | Colorspace::C420mpeg2 => ChromaSampling::Yuv420,
            Colorspace::C422 => ChromaSampling::Yuv422,
            Colorspace::C444 => ChromaSampling::Yuv444,
            _ => return Err(trouble(y4m::Error::UnknownColorspace)),
        };
        let rate = decoder.get_framerate();
        let period = if rate.num.min(rate.den) == 0 {
            1.0 / 30.0
        } else {
            rate.den as f64 / rate.num as f64
        };
        let format = VideoFormat {
            view: PixelRect::whole(decoder.get_width(), decoder.get_height()),
            period: Duration::from_secs_f64(period.clamp(PERIODS.0, PERIODS.1)),
            grey: sampling == ChromaSampling::Grey,
        };
        Ok(Self {
            decoder,
            coding: PixelFormat {
                sampling,
                full_range: words.iter().any(|word| word == "XCOLORRANGE=FULL"),
            },
            format,
        })
    }

    pub fn read_picture(&mut self) -> Result<Picture, CameraError> {
        let frame = self.decoder.read_frame().map_err(trouble)?;
        let bytes = [
            frame.get_y_plane(),
            frame.get_u_plane(),
            frame.get_v_plane(),
        ]
        .concat();
        Picture::new(self.format.view, self.coding, bytes)
            .ok_or_else(|| trouble(y4m::Error::BadInput))
    }
}
