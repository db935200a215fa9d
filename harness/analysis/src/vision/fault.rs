//! The reasons why a camera's pictures cannot be used.

/// Why the pictures say nothing about the display.
///
/// A camera fault is normally a bench error, and gives no verdict on the unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error, miette::Diagnostic)]
pub enum CameraFault {
    /// Lighting the display makes no difference to the pictures.
    #[error("the camera sees no light from the display")]
    #[diagnostic(help(
        "uncover it, aim and focus it, or lengthen the exposure; `dotbench doctor` saves a picture"
    ))]
    NoLight,
    /// The camera repeats one picture.
    #[error("the camera's picture is frozen, or over a second late")]
    #[diagnostic(help("plug it in again, and take any buffering out of its command"))]
    Frozen,
    /// The edges of the spots are too wide.
    #[error("the camera is out of focus")]
    #[diagnostic(help("focus it on the dots; `dotbench doctor` saves a picture to focus by"))]
    Blurred,
    /// The dots are too few pixels apart.
    #[error("the display is too small in the camera's picture")]
    #[diagnostic(help(
        "move the camera closer, or ask for a larger size: dots must be 4 pixels apart"
    ))]
    TooSmall,
    /// A dot lies at or beyond the edge of the picture, or a later module of a cascade is missing.
    #[error("part of the display is out of the camera's view")]
    #[diagnostic(help(
        "aim it at the middle of the socket, or move it back; `dotbench doctor` saves a picture"
    ))]
    OutOfView,
    /// Lit dots saturate the sensor.
    #[error("the camera's picture is too bright, even with the display dimmed")]
    #[diagnostic(help("close its iris, lower its gain, or shorten the exposure"))]
    TooBright,
    /// A reflection nearly saturates the pixels of a dot while the display is dark.
    #[error("a glint on the display is too bright for the camera to see the dots through")]
    #[diagnostic(help("shade the socket, or move the lamp"))]
    Glint,
    /// The noise is large enough to fail a good unit.
    #[error("the camera's picture is too dark or too unsteady to compare dots")]
    #[diagnostic(help("lengthen the exposure, and shade the socket from ambient light"))]
    Noisy,
    /// Every digit appears as its mirror image.
    #[error("the camera's picture is mirrored")]
    #[diagnostic(help("turn its flip off, or add one to its command"))]
    Mirrored,
    /// No plausible response curve explains the pictures at two brightnesses.
    #[error("the camera's picture does not follow the display's brightness")]
    #[diagnostic(help("turn off its automatic exposure and gain"))]
    Unresponsive,
    /// The spots do not form the part's digits, or do not follow the patterns that were sent.
    #[error("the dots that the camera sees are not those of this part")]
    #[diagnostic(help(
        "check its focus, and that nothing moves during a test; `dotbench doctor` saves a picture"
    ))]
    PatternNotRecognised,
    /// With every dot lit, the display draws more than the datasheet's maximum current.
    #[error("the display draws too much current with every dot lit to stay on for the camera")]
    #[diagnostic(help("try another display"))]
    Overcurrent,
}
