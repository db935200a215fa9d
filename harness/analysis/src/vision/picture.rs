//! A picture as a camera codes it, and its colours.

use super::Plane;
use serde::{Deserialize, Serialize};

/// Part of a picture. Its left and top are even, so that it splits no sample of colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct PixelRect {
    pub left: usize,
    pub top: usize,
    pub width: usize,
    pub height: usize,
}

impl PixelRect {
    pub fn whole(width: usize, height: usize) -> Self {
        Self {
            left: 0,
            top: 0,
            width,
            height,
        }
    }

    /// The part of it that is within `margin` of the box around some points.
    pub fn around(self, points: impl IntoIterator<Item = [f64; 2]>, margin: f64) -> Option<Self> {
        let boxes = points.into_iter().map(|point| (point, point));
        let ([left, top], [right, bottom]) = boxes.reduce(|(least, most), (point, _)| {
            (
                [0, 1].map(|axis| least[axis].min(point[axis])),
                [0, 1].map(|axis| most[axis].max(point[axis])),
            )
        })?;
        let span = |from: f64, to: f64, start: usize, length: usize| {
            let from = ((from - margin) as usize).max(start) & !1;
            Some((
                from,
                ((to + margin + 2.0) as usize & !1)
                    .min(start + length)
                    .checked_sub(from)?,
            ))
        };
        let ((left, width), (top, height)) = (
            span(left, right, self.left, self.width)?,
            span(top, bottom, self.top, self.height)?,
        );
        (width > 0 && height > 0).then_some(Self {
            left,
            top,
            width,
            height,
        })
    }

    /// Where a pixel of the whole picture is among its own.
    pub(super) fn index(self, x: i64, y: i64) -> Option<usize> {
        let (x, y) = (
            usize::try_from(x).ok()?.checked_sub(self.left)?,
            usize::try_from(y).ok()?.checked_sub(self.top)?,
        );
        (x < self.width && y < self.height).then_some(y * self.width + x)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ChromaSampling {
    Grey,
    Yuv420,
    Yuv422,
    Yuv444,
}

impl ChromaSampling {
    /// By how many bits a pixel's place is shifted for its colour's, across and down.
    pub fn shifts(self) -> (usize, usize) {
        (
            matches!(self, Self::Yuv420 | Self::Yuv422).into(),
            (self == Self::Yuv420).into(),
        )
    }

    /// The width and height of each plane of colour.
    pub fn chroma_size(self, rect: PixelRect) -> (usize, usize) {
        let (across, down) = self.shifts();
        if self == Self::Grey {
            (0, 0)
        } else {
            (
                (rect.width + across) >> across,
                (rect.height + down) >> down,
            )
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct PixelFormat {
    pub sampling: ChromaSampling,
    /// Levels are 0 to 255, and not 16 to 235.
    pub full_range: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ColourChannel {
    Luma,
    Red,
    Green,
    Blue,
    /// The greater of red and green, in which a dot of any colour shows well.
    Glow,
}

impl ColourChannel {
    /// It adds the greater of two sums to the luma. These weigh blue and red in each, by ITU-R BT.601.
    fn weights(self) -> [[f64; 2]; 2] {
        const RED: [f64; 2] = [0.0, 1.402];
        const GREEN: [f64; 2] = [-0.344, -0.714];
        match self {
            Self::Luma => [[0.0; 2]; 2],
            Self::Red => [RED; 2],
            Self::Green => [GREEN; 2],
            Self::Blue => [[1.772, 0.0]; 2],
            Self::Glow => [RED, GREEN],
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Picture {
    rect: PixelRect,
    coding: PixelFormat,
    /// The luma, and then the two planes of colour.
    bytes: Vec<u8>,
}

impl Picture {
    /// `None` unless the bytes are just those of such a picture.
    pub fn new(rect: PixelRect, coding: PixelFormat, bytes: Vec<u8>) -> Option<Self> {
        let sound = [rect.left, rect.top, rect.width, rect.height]
            .iter()
            .all(|size| *size <= u16::MAX.into());
        let (width, height) = sound.then(|| coding.sampling.chroma_size(rect))?;
        (!bytes.is_empty() && bytes.len() == rect.width * rect.height + 2 * width * height)
            .then_some(Self {
                rect,
                coding,
                bytes,
            })
    }

    pub fn rect(&self) -> PixelRect {
        self.rect
    }

    pub fn coding(&self) -> PixelFormat {
        self.coding
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Each plane, with the length of its lines.
    fn planes(&self) -> [(&[u8], usize); 3] {
        let (luma, colour) = self.bytes.split_at(self.rect.width * self.rect.height);
        let ((blue, red), (width, _)) = (
            colour.split_at(colour.len() / 2),
            self.coding.sampling.chroma_size(self.rect),
        );
        [(luma, self.rect.width), (blue, width), (red, width)]
    }

    /// Without loss. `rect` must lie within it.
    pub fn cropped(&self, rect: PixelRect) -> Self {
        let (sampling, mut bytes) = (self.coding.sampling, Vec::new());
        for (at, (plane, line)) in self.planes().into_iter().enumerate() {
            let ((across, down), (width, height)) = if at == 0 {
                ((0, 0), (rect.width, rect.height))
            } else {
                (sampling.shifts(), sampling.chroma_size(rect))
            };
            let (left, top) = (
                (rect.left - self.rect.left) >> across,
                (rect.top - self.rect.top) >> down,
            );
            (top..top + height).for_each(|y| bytes.extend(&plane[y * line + left..][..width]));
        }
        Self {
            rect,
            bytes,
            ..*self
        }
    }

    /// From 0 to 255, whatever the range of the picture.
    pub fn channel(&self, channel: ColourChannel) -> Plane {
        self.sharpened(channel, 0.0)
    }

    /// Where pixels share their colour, a channel gets `detail` times each one's luma beyond the others'.
    /// That restores a dot whose colour is known, wherever it falls among them.
    pub(super) fn sharpened(&self, channel: ColourChannel, detail: f64) -> Plane {
        // In 64ths of a level, so that the processor can do eight pixels at once.
        const ONE: f64 = 64.0;
        let ([(luma, width), (blue, line), (red, _)], (across, down)) =
            (self.planes(), self.coding.sampling.shifts());
        let (black, gain, colour_gain) = if self.coding.full_range {
            (0.0, ONE, ONE)
        } else {
            (16.0, ONE * 255.0 / 219.0, ONE * 255.0 / 224.0)
        };
        let [[a, b], [c, d]] = channel
            .weights()
            .map(|sum| sum.map(|weight| (weight * colour_gain).round() as i16));
        let (base, twice_gain, detail) = (
            (ONE / 2.0 - black * gain) as i16,
            (2.0 * gain).round() as u16,
            (detail * gain) as i32,
        );
        let offset = |(blue, red): (&u8, &u8)| {
            let (blue, red) = (i16::from(*blue) - 128, i16::from(*red) - 128);
            base + (a * blue + b * red).max(c * blue + d * red)
        };
        let (mut offsets, mut codes) = (vec![base; width + 1], vec![0; luma.len()]);
        for (band, (lines, codes)) in luma
            .chunks(width << down)
            .zip(codes.chunks_mut(width << down))
            .enumerate()
        {
            let colours = blue[band * line..][..line]
                .iter()
                .zip(&red[band * line..][..line])
                .map(offset);
            match across {
                0 => offsets
                    .iter_mut()
                    .zip(colours)
                    .for_each(|(own, offset)| *own = offset),
                _ => offsets
                    .as_chunks_mut()
                    .0
                    .iter_mut()
                    .zip(colours)
                    .for_each(|(pair, offset)| *pair = [offset; 2]),
            }
            for (line, codes) in lines.chunks(width).zip(codes.chunks_mut(width)) {
                let level = |(luma, offset): (&u8, &i16)| {
                    (((u16::from(*luma) * twice_gain) >> 1) as i16).saturating_add(*offset)
                };
                let levels = codes.iter_mut().zip(line.iter().zip(&offsets).map(level));
                if across == 0 || detail == 0 {
                    levels.for_each(|(code, level)| *code = (level >> 6).clamp(0, 255) as u8);
                    continue;
                }
                for (x, (code, level)) in levels.enumerate() {
                    let pair = |line: &[u8]| {
                        i32::from(line[x & !1]) + i32::from(line[(x | 1).min(width - 1)])
                    };
                    let beyond =
                        4 * i32::from(line[x]) - pair(lines) - pair(&lines[lines.len() - width..]);
                    *code = ((i32::from(level) + detail * beyond / 4) >> 6).clamp(0, 255) as u8;
                }
            }
        }
        Plane { width, codes }
    }
}
