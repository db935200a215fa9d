//! Pictures into a light level for each dot. No I/O.
//!
//! docs/camera.md explains the method.

mod jpeg;
mod layout;
mod photometer;
mod picture;
mod plane;
mod spots;

pub use jpeg::encode_jpeg;
pub use layout::{DotLayout, Swap};
pub use photometer::{Exposures, OpticalMeasurement, Photometer};
pub use picture::{ChromaSampling, ColourChannel, Picture, PixelFormat, PixelRect};
use plane::Plane;
pub use plane::Thumbnail;
pub use spots::{Rise, Spots};

/// In pixels from the top left of the whole picture.
pub type Point = nalgebra::Vector2<f64>;

/// The usual response of a camera. It serves to find dots, and never to compare them.
const USUAL_GAMMA: f64 = 2.2;

/// Why pictures say nothing of the display. Each message is a line on what happened and one on what to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error, miette::Diagnostic)]
pub enum CameraFault {
    #[error("the camera sees no light from the display")]
    #[diagnostic(help(
        "uncover it, aim and focus it, or lengthen the exposure; `dotbench doctor` saves a picture"
    ))]
    NoLight,
    #[error("the camera's picture is frozen, or over a second late")]
    #[diagnostic(help("plug it in again, and take any buffering out of its command"))]
    Frozen,
    #[error("the camera is out of focus")]
    #[diagnostic(help("focus it on the dots; `dotbench doctor` saves a picture to do so by"))]
    Blurred,
    #[error("the display is too small in the camera's picture")]
    #[diagnostic(help(
        "move the camera closer, or ask for a larger size: dots must be 4 pixels apart"
    ))]
    TooSmall,
    #[error("part of the display is out of the camera's view")]
    #[diagnostic(help(
        "aim it at the middle of the socket, or move it back; `dotbench doctor` saves a picture"
    ))]
    OutOfView,
    #[error("the camera's picture is too bright, even with the display dimmed")]
    #[diagnostic(help("close its iris, lower its gain, or shorten the exposure"))]
    TooBright,
    #[error("a glint on the display is too bright for the camera to see the dots through")]
    #[diagnostic(help("shade the socket, or move the lamp"))]
    Glint,
    #[error("the camera's picture is too dark or too unsteady to compare dots")]
    #[diagnostic(help("lengthen the exposure, and shade the socket from the room's light"))]
    Noisy,
    #[error("the camera's picture is mirrored")]
    #[diagnostic(help("turn its flip off, or add one to its command"))]
    Mirrored,
    #[error("the camera's picture does not follow the display's brightness")]
    #[diagnostic(help("turn off its automatic exposure and gain"))]
    Unresponsive,
    #[error("the dots that the camera sees are not those of this part")]
    #[diagnostic(help(
        "check its focus, and that nothing moves during a test; `dotbench doctor` saves a picture"
    ))]
    Confused,
    #[error("the display draws too much with every dot lit to be held for the camera")]
    #[diagnostic(help("try another display"))]
    Overdrawn,
}
