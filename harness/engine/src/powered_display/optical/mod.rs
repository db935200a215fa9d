//! Optical measurement: shows patterns on the powered display, and measures them with the camera.
//!
//! This module only measures. It passes pictures to [`dotbench_analysis::vision`], and its caller
//! judges the result.
//!
//! # Terms
//!
//! [`dotbench_analysis::vision`] defines the optical terms. As there, a *frame* is a pattern of
//! dots and a *picture* comes from the camera. The exceptions are `FrameGrabber`, `FrameSummary`
//! and `next_frame`, which use the word as video does, for a picture. A *solid* frame has every dot
//! lit. The *period* is the time from one picture to the next.
//!
//! # Camera latency
//!
//! A camera delivers each picture some time after exposing it, and does not say how long. So the
//! next picture to arrive may still show an earlier pattern. A picture is therefore never
//! identified by when it arrives, unless the longest latency has been waited out. It is identified
//! by what it shows, or by counting from a picture that shows a commanded change.
//!
//! # The three procedures
//!
//! - The *fast path* shows four patterns without waiting for the camera, and afterwards works out
//!   which pictures belong to which. It succeeds only if every dot lights in its proper position.
//! - The *full scan* also handles faulty displays. It holds each pattern until the camera shows it,
//!   and finds out which address lights each spot. [`measure_dots`] falls back on it. It is
//!   unrelated to the full scan of the dots' currents.
//! - *Readback* reads the frame that the display is showing, once the dots have been located.
//!
//! All three use a `FrameGrabber`, which pairs the display with the camera's timing. All three also
//! use a *landmark*: an asymmetric pattern that changes each time, so that it shows which way up
//! the display is and cannot be mistaken for an older picture.
//!
//! # Tuned constants
//!
//! No real camera has been tried. Unless its comment gives a derivation, each constant here is an
//! engineering assumption that has only been exercised with the simulated camera. Changing one can
//! change the calls to the instruments, after which old recordings no longer replay.

mod brightness;
mod change_detector;
mod fast_path;
mod full_scan;
mod grabber;
mod measure;
mod pattern;
mod readback;
mod scan;
mod sequence;

pub(crate) use measure::{check_focus, measure_dots, photograph_lamp_test};
pub(crate) use readback::read_shown_frame;
pub(crate) use scan::OpticalScan;
