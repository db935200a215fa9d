//! What strobing one row at a time does to the current.

use dotbench_model::{
    display::{Control, Frame, Glyph, PanelState, spec},
    units::{Amps, Hertz},
};
use std::time::Duration;

/// A dot while its row is strobed: it is lit for 15/16 of one slot in five.
pub(super) const STROBED: Amps = Amps(spec::TYPICAL_DOT_CURRENT.0 * CREST);
const CREST: f64 = 5.0 * 16.0 / 15.0;
/// Of the 64 clocks in a row's slot, those for which it is lit at 100 %.
const FULL_CLOCKS: f64 = 60.0;
/// On 60 Hz mains a meter integrates for this share of the time that its profile gives for 50 Hz.
const SHORTEST_APERTURE: f64 = 50.0 / 60.0;

pub(super) fn row_loads(digits: &[Glyph]) -> [f64; 5] {
    std::array::from_fn(|row| {
        digits
            .iter()
            .map(|glyph| f64::from(glyph.rows()[row].count_ones()))
            .sum()
    })
}

/// What the average lit dot's row typically carries while it is strobed.
pub(super) fn row_current(frame: &Frame, digits_in_module: usize) -> Amps {
    let loads = frame.digits().chunks(digits_in_module).flat_map(row_loads);
    let (squares, sum) = loads.fold((0.0, 0.0), |(squares, sum), load| {
        (squares + load * load, sum + load)
    });
    STROBED * (squares / f64::max(sum, 1.0))
}

/// How far, in dots at 100 %, a reading can be off because it ends partway through a frame.
pub fn ripple_in_dots(shown: &PanelState, clock: Hertz, aperture: Duration) -> f64 {
    let (duty, mean) = (
        f64::from(shown.control.fifteenths()) / 16.0,
        shown.equivalent_dots(),
    );
    let (mut charge, mut least, mut most) = (0.0f64, 0.0f64, 0.0f64);
    for load in row_loads(shown.frame.digits()) {
        for change in [(load * CREST - mean) * duty, -mean * (1.0 - duty)] {
            charge += change;
            (least, most) = (least.min(charge), most.max(charge));
        }
    }
    (most - least) * spec::CLOCKS_PER_FRAME
        / 5.0
        / clock.0
        / (aperture.as_secs_f64() * SHORTEST_APERTURE)
}

/// For how many clocks a row should be lit.
pub(super) fn clocks(control: Control) -> f64 {
    f64::from(control.fifteenths()) * FULL_CLOCKS / 15.0
}

/// How many clocks lie between a level and the nearest other.
pub(super) fn gap(control: Control) -> f64 {
    let others = Control::levels().map(|other| (clocks(other) - clocks(control)).abs());
    others
        .filter(|gap| *gap > 0.0)
        .fold(f64::INFINITY, f64::min)
}

/// The share of the current at 100 % that flows in so many clocks, if each strobe loses `lost`.
pub(super) fn duty(clocks: f64, lost: f64) -> f64 {
    (clocks - lost).max(0.0) / (FULL_CLOCKS - lost)
}

/// The clocks that each strobe must lose for a level to draw this share of what 100 % does.
pub(super) fn lost_clocks(control: Control, share: f64) -> f64 {
    (clocks(control) - FULL_CLOCKS * share) / (1.0 - share).max(f64::EPSILON)
}
