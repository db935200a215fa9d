//! Turns camera pictures of a display into the relative light of each dot.
//!
//! This module does no I/O and gives no verdicts. The engine shows patterns on the display and
//! takes the pictures, and [`crate::light`] checks the result against limits.
//!
//! # The pipeline
//!
//! | Stage | Type | Result |
//! |---|---|---|
//! | Decoding | [`Picture`] | One 8-bit colour channel of a YUV picture |
//! | Previewing | [`Thumbnail`] | Whether the scene has changed, and which region is lit |
//! | Background subtraction | [`DifferenceImage`] | The light that the display adds to each pixel |
//! | Spot finding | [`Spots`] | The centre of each spot of light, not yet matched to a dot |
//! | Layout fit | [`DotLayout`] | Where each dot is, and which address lights it |
//! | Photometry | [`Photometer`] | An [`OpticalMeasurement`]: each dot's light relative to the median |
//!
//! The source file of each stage opens with its equations and assumptions. A stage that cannot
//! use the pictures returns a [`CameraFault`].
//!
//! # Terms
//!
//! - A *picture* comes from the camera. A *frame* is a pattern of dots on the display.
//! - A *module* is one display in a cascade of several.
//! - A *line of pixels* runs across a picture. A *line of a digit* is one of its rows or columns.
//! - A *code* is a pixel's 8-bit value, from 0 to 255. *Light* is proportional to the energy that
//!   the pixel received. The camera's *response curve* relates the two, and is not linear.
//! - A *spot* is a patch of light in a picture. A *dot* is an LED of the display.
//! - A dot's *address* is the digit, row and column that are written to light it. Its *physical
//!   position* is where it is on the display. They differ only if lines are swapped in the unit.
//!   Both are a [`DotPosition`](dotbench_model::display::DotPosition), and every list of dots says
//!   which of the two orders it.
//! - The *pitch* is the distance between neighbouring dots, in pixels.
//! - A dot's *aperture* is the set of weighted pixels around it, as in astronomical photometry. It
//!   has nothing to do with the lens. The dot's *reading* is the weighted sum of their light.
//! - *Crosstalk* is the light of a dot's neighbours that falls within its aperture.
//! - The display is *multiplexed*: it lights one row at a time, in short pulses. An exposure can
//!   catch one pulse more or fewer, so a steady dot varies between pictures. That is the *ripple*.
//!
//! # Tuned constants
//!
//! No real camera has been tried. Unless its comment gives a source or a derivation, each
//! threshold here is an engineering assumption that has only been exercised with the simulated
//! camera. Its comment says what a different value would do.

mod aperture;
mod channel;
mod crosstalk;
mod difference;
mod fault;
mod geometry;
mod grid;
mod jpeg;
mod layout;
mod measurement;
mod photometer;
mod picture;
mod plane;
mod response;
mod spots;
#[cfg(test)]
mod tests;
mod thumbnail;

pub use channel::ColourChannel;
pub use difference::DifferenceImage;
pub use fault::CameraFault;
pub use geometry::{PixelRect, Point};
pub use jpeg::encode_jpeg;
pub use layout::{AddressedSpot, DotLayout, Swap};
pub use measurement::{FieldPosition, OpticalMeasurement};
pub use photometer::{PatternPicture, Photometer, PictureSet};
pub use picture::{ChromaSampling, Picture, PixelFormat};
pub use plane::Plane;
pub use spots::Spots;
pub use thumbnail::Thumbnail;
