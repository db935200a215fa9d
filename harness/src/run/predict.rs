//! What a good display draws in a given state, and how far a reading may stray from that.

use super::{
    Limits,
    check::{Basis, Window},
};
use crate::{
    display::{Brightness, Control, Frame, Glyph, Panel, Shown, spec},
    units::Volts,
};
use std::time::Duration;

/// The datasheets' test glyph, `#`.
pub(super) const HASH: Glyph = Glyph([0x0A, 0x1F, 0x0A, 0x1F, 0x0A]);
pub(super) const FULL: Control = Control::Brightness(Brightness::FULL);
pub(super) const DOT: f64 = spec::DOT_CURRENT.0;

/// A dot's current while its row is strobed, over its mean: it is lit for 15/16 of one slot in five.
const CREST: f64 = 5.0 * 16.0 / 15.0;
/// Assumed: a row loses this share of its current for each amp in it, give or take as much again.
const DROOP: f64 = 0.15;
/// Assumed: how far one dot may be from the mean. The allowance falls with the root of their number.
const DOT_SPREAD: f64 = 0.12;
/// Assumed: an LED's forward voltage. The rest of the supply may set its current.
const LED_VOLTS: f64 = 2.0;

fn row_loads(digits: &[Glyph]) -> [f64; 5] {
    std::array::from_fn(|row| digits.iter().map(|glyph| f64::from(glyph.rows()[row].count_ones())).sum())
}

/// How far, in dots at 100 %, a reading can be off because it ends partway through a frame.
pub(super) fn ripple(shown: &Shown, clock_hz: f64, aperture: Duration) -> f64 {
    let (duty, mean) = (f64::from(shown.control.fifteenths()) / 16.0, shown.load());
    let (mut charge, mut least, mut most) = (0.0f64, 0.0f64, 0.0f64);
    for load in row_loads(shown.frame.digits()) {
        for change in [(load * CREST - mean) * duty, -mean * (1.0 - duty)] {
            charge += change;
            (least, most) = (least.min(charge), most.max(charge));
        }
    }
    (most - least) * spec::CLOCKS_PER_FRAME / 5.0 / clock_hz / aperture.as_secs_f64()
}

/// How much less than with `#` everywhere the average lit dot's row carries, in amps.
fn relief(frame: &Frame, digits_in_module: usize) -> f64 {
    let row_amps = |digits: &[Glyph]| {
        let loads = digits.chunks(digits_in_module).flat_map(row_loads);
        let (squares, sum) = loads.fold((0.0, 0.0), |(squares, sum), load| (squares + load * load, sum + load));
        squares / f64::max(sum, 1.0) * CREST * DOT
    };
    row_amps(&vec![HASH; digits_in_module]) - row_amps(frame.digits())
}

/// One unit's own readings, blank and with `#` everywhere.
#[derive(Debug, Clone, Copy)]
pub(super) struct Calibration {
    pub(super) blank: f64,
    /// Amps for one dot at 100 %.
    pub(super) dot: f64,
    /// How far off `dot` may be, as a share of it.
    pub(super) error: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Prediction {
    pub(super) amps: f64,
    pub(super) window: Window,
    /// The key of a limits file that is exactly this window.
    pub(super) limit: Option<&'static str>,
}

/// Everything that a prediction rests on.
pub(super) struct Predictor<'a> {
    pub(super) limits: &'a Limits,
    pub(super) panel: &'a Panel,
    pub(super) volts: Volts,
    pub(super) calibration: Option<Calibration>,
    /// The reading's ripple, in dots at 100 %.
    pub(super) ripple: f64,
    /// The meter's, in amps.
    pub(super) uncertainty: f64,
}

impl Predictor<'_> {
    pub(super) fn predict(&self) -> Prediction {
        let shown = self.panel.shown();
        let relief = relief(&shown.frame, self.panel.part().digits());
        let spread = DOT_SPREAD / f64::from(shown.frame.lit().max(1)).sqrt();
        match self.calibration.filter(|_| shown.control != Control::PowerDown) {
            Some(Calibration { blank, dot, error }) => {
                let lit = shown.load() * dot * (1.0 + DROOP * relief);
                let share = self.limits.tolerance + error + spread + DROOP * relief.abs();
                let tolerance = lit * share + (self.ripple + 0.1) * dot + 3.0 * self.uncertainty;
                let min = Basis::Assumed.bound(blank + lit - tolerance).filter(|min| min.value > 0.0);
                Prediction {
                    amps: blank + lit,
                    window: Window { min, max: Basis::Assumed.bound(blank + lit + tolerance) },
                    limit: None,
                }
            }
            None => self.at_supply(self.for_any_unit(&shown, spread + 2.0 * DROOP * relief.abs())),
        }
    }

    fn for_any_unit(&self, shown: &Shown, slack: f64) -> Prediction {
        let (limits, modules) = (self.limits, self.panel.modules() as f64);
        let named = |key, window: Window| Prediction {
            amps: shown.current.0,
            window: window.scaled(modules, modules),
            limit: Some(key),
        };
        if shown.control == Control::PowerDown {
            return named("power_down_current", limits.power_down_current);
        } else if shown.frame.lit() == 0 {
            return named("blank_current", limits.blank_current);
        } else if shown.control == FULL && shown.frame.digits().iter().all(|glyph| *glyph == HASH) {
            return named("full_current", limits.full_current);
        }
        let blank = limits.blank_current.max.map_or(0.0, |max| max.value);
        let per_dot = |amps: f64| amps / f64::from(self.panel.part().table().most_dots);
        let min = limits
            .full_current
            .min
            .and_then(|min| min.basis.bound(per_dot(min.value - blank) * (shown.load() * (1.0 - slack) - self.ripple)));
        let max = limits.full_current.max.and_then(|max| {
            let basis = if max.basis == Basis::Datasheet { Basis::Derived } else { max.basis };
            basis.bound(blank * modules + per_dot(max.value) * (shown.load() * (1.0 + slack) + self.ripple))
        });
        Prediction {
            amps: shown.current.0,
            window: Window { min: min.filter(|min| min.value > 0.0), max },
            limit: None,
        }
    }

    /// The datasheets give currents at 5 V only. Elsewhere the window takes in both a driver that
    /// holds its current and one that is a resistor.
    fn at_supply(&self, nominal: Prediction) -> Prediction {
        if self.volts == spec::NOMINAL_SUPPLY {
            return nominal;
        }
        let scale = (self.volts.0 - LED_VOLTS) / (spec::NOMINAL_SUPPLY.0 - LED_VOLTS);
        let window = nominal.window.scaled(scale.min(1.0), scale.max(1.0)).on(Basis::Assumed);
        Prediction { window, limit: None, ..nominal }
    }
}
