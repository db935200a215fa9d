//! Points and rectangles in a camera's picture.

use serde::{Deserialize, Serialize};

/// A point or an offset in pixels. Points count right and down from the top left pixel of the
/// whole picture, even when a cropped picture is being processed.
pub type Point = nalgebra::Vector2<f64>;

/// A rectangular region of the whole picture, in pixels.
///
/// `left` and `top` are even, so that cropping never splits pixels that share a chroma sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct PixelRect {
    /// The x coordinate of the first column of pixels.
    pub left: usize,
    /// The y coordinate of the first line of pixels.
    pub top: usize,
    /// The number of pixels in each line.
    pub width: usize,
    /// The number of lines.
    pub height: usize,
}

impl PixelRect {
    /// Returns the rectangle that covers a whole picture of this size.
    pub fn whole(width: usize, height: usize) -> Self {
        Self {
            left: 0,
            top: 0,
            width,
            height,
        }
    }

    /// Returns the length of the longer side, in pixels.
    pub(super) fn longer_side(self) -> f64 {
        self.width.max(self.height) as f64
    }

    /// Returns the bounding box of `points`, grown by `margin` pixels, rounded outwards to even
    /// coordinates and clipped to this rectangle. Returns `None` if that leaves nothing.
    pub(super) fn around(
        self,
        points: impl IntoIterator<Item = Point>,
        margin: f64,
    ) -> Option<Self> {
        let mut points = points.into_iter();
        let mut min = points.next()?;
        let mut max = min;
        for point in points {
            min = Point::new(min.x.min(point.x), min.y.min(point.y));
            max = Point::new(max.x.max(point.x), max.y.max(point.y));
        }

        // A cast turns a negative coordinate into 0.
        let left = round_down_to_even(((min.x - margin) as usize).max(self.left));
        let top = round_down_to_even(((min.y - margin) as usize).max(self.top));
        // These ends are exclusive. Adding 2 keeps the last pixel inside after the rounding.
        let right = round_down_to_even((max.x + margin + 2.0) as usize).min(self.left + self.width);
        let bottom =
            round_down_to_even((max.y + margin + 2.0) as usize).min(self.top + self.height);
        if right <= left || bottom <= top {
            return None;
        }
        Some(Self {
            left,
            top,
            width: right - left,
            height: bottom - top,
        })
    }

    /// Returns the index of the whole picture's pixel (`x`, `y`) among this rectangle's pixels,
    /// which are stored line by line. Returns `None` if the pixel lies outside.
    pub(super) fn index_of(self, x: i64, y: i64) -> Option<usize> {
        let x = usize::try_from(x).ok()?.checked_sub(self.left)?;
        let y = usize::try_from(y).ok()?.checked_sub(self.top)?;
        if x < self.width && y < self.height {
            Some(y * self.width + x)
        } else {
            None
        }
    }

    /// Returns the coordinates of the pixel at `index`. This is the inverse of [`Self::index_of`].
    pub(super) fn point_at(self, index: usize) -> Point {
        let x = self.left + index % self.width;
        let y = self.top + index / self.width;
        Point::new(x as f64, y as f64)
    }
}

fn round_down_to_even(coordinate: usize) -> usize {
    coordinate & !1
}
