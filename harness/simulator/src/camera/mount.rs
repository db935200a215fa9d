//! How the simulated camera is mounted above the socket.

use crate::{bench_state::BenchState, faults::BenchFaultKind};
use dotbench_analysis::vision::PixelRect;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

/// How far a camera that is aligned with the socket may still be turned, in degrees.
const MAX_MISALIGNMENT_DEGREES: f64 = 5.0;

/// The size of the picture, and how the display lies in it.
pub(super) struct Mount {
    /// The whole picture. Its width and height are both even.
    pub(super) view: PixelRect,
    /// The angle by which the display is turned in the picture.
    pub(super) rotation_radians: f64,
    /// Whether the display's edges are nearly parallel to the picture's.
    pub(super) is_aligned: bool,
}

impl Mount {
    /// Draws a mount for the bench's displays.
    ///
    /// Three cameras in four are aligned with the socket, either way up. The rest are at any angle,
    /// and have a square picture so that the display still fits. A cascade's camera is always
    /// aligned, and has more pixels so that the dots stay apart.
    pub(super) fn random(state: &BenchState, random: &mut Pcg64Mcg) -> Self {
        let modules = state.setup.modules;
        let is_vertical = state.setup.part.is_vertical();
        let is_large = state.has_fault(BenchFaultKind::CameraLarge);

        let is_aligned = random.random_ratio(3, 4) || is_large || modules > 1;
        let arbitrary_degrees: f64 = random.random_range(0.0..360.0);
        let mut aligned_degrees = if random.random::<bool>() { 180.0 } else { 0.0 };
        if is_vertical && modules == 1 {
            // A single vertical display is turned to lie along the picture's longer side.
            aligned_degrees += 90.0;
        }
        aligned_degrees += random.random_range(-MAX_MISALIGNMENT_DEGREES..MAX_MISALIGNMENT_DEGREES);

        // These sizes are in pixels. A cascade's picture grows in width with each module, and in
        // height so that the longer cascade still fits when it is slightly turned.
        let view = match modules {
            1 if is_large => PixelRect::whole(1280, 720),
            1 if is_aligned => PixelRect::whole(640, 360),
            1 => PixelRect::whole(640, 640),
            _ if is_vertical => PixelRect::whole(320 * modules, 640 + 20 * modules),
            _ => PixelRect::whole(680 * modules, 120 + 120 * modules),
        };
        let degrees = if is_aligned {
            aligned_degrees
        } else {
            arbitrary_degrees
        };
        Self {
            view,
            rotation_radians: degrees.to_radians(),
            is_aligned,
        }
    }
}
