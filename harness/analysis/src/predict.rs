//! What a good display draws in a given state, and how far a reading may stray from that.

use super::{
    Calibration, Limits, Window,
    calibration::{MOST_GAINED, relief, unlikeness},
    current::Prediction,
    multiplex::{clocks, duty, gap},
    window::bound,
};
use dotbench_model::{display::{Control, Glyph, Panel, Shown, Write, spec}, units::{Amps, Volts}};
use crate::{outcome::Basis, reading::Sample};
use crate::expectation::ExpectedCurrent;

/// Assumed: an LED's forward voltage. The rest of the supply may set its current.
const LED_VOLTS: f64 = 2.0;

/// What a supply multiplies the current by, if the driver is a resistor.
pub fn resistive_gain(volts: Volts) -> f64 {
    (volts.0 - LED_VOLTS) / (spec::NOMINAL_SUPPLY.0 - LED_VOLTS)
}

/// Everything that a prediction rests on.
pub struct Predictor<'a> {
    pub limits: &'a Limits,
    pub panel: &'a Panel,
    pub volts: Volts,
    pub calibration: Option<&'a Calibration>,
}

impl Predictor<'_> {
    /// `sample` is a reading of the state, of which only the doubt counts.
    pub fn predict(&self, expected: ExpectedCurrent, sample: Sample) -> Prediction {
        let (shown, allowed) = (self.panel.shown(), &self.limits.allowed);
        let prediction = match self.calibration.filter(|_| shown.control != Control::PowerDown) {
            Some(calibration) => {
                let (amps, tolerance) = calibration.predict(&shown, self.panel.part().digits(), allowed, sample);
                let min = bound(amps - tolerance, allowed.basis).filter(|min| min.value > Amps::ZERO);
                Prediction { amps, window: Window { min, max: bound(amps + tolerance, allowed.basis) }, limit: None }
            }
            None => self.at_supply(self.for_any_unit(&shown, sample.ripple / spec::DOT_CURRENT)),
        };
        match expected {
            ExpectedCurrent::Model => prediction,
            ExpectedCurrent::Between(limits) => {
                Prediction { window: Window::written(limits), limit: None, ..prediction }
            }
        }
    }

    /// Whether the state is a dimmed frame so unlike `#` everywhere that a wrong brightness could hide
    /// in the allowance for that. A reading of the same frame at 100 % then cancels it.
    pub fn wants_the_frame_at_full(&self) -> bool {
        let (shown, allowed, mut at_full) = (self.panel.shown(), &self.limits.allowed, self.panel.clone());
        at_full.apply(Write::control(Control::FULL));
        self.calibration.is_some()
            && matches!(shown.control, Control::Brightness(_))
            && shown.control != Control::FULL
            && unlikeness(&shown.frame, allowed) > 0.0
            && !at_full.is_overloaded()
    }

    /// `ripple` is in dots at 100 %.
    fn for_any_unit(&self, shown: &Shown, ripple: f64) -> Prediction {
        let (limits, modules) = (self.limits, self.panel.modules() as f64);
        let named = |key, window: Window<Amps>| Prediction {
            amps: shown.current,
            window: window.scaled(modules, modules),
            limit: Some(key),
        };
        if shown.control == Control::PowerDown {
            return named("power_down_current", limits.power_down_current);
        } else if shown.frame.lit() == 0 {
            return named("blank_current", limits.blank_current);
        } else if shown.control == Control::FULL && shown.frame.digits().iter().all(|glyph| *glyph == Glyph::HASH) {
            return named("full_current", limits.full_current);
        }
        let blank = limits.blank_current.max.map_or(Amps::ZERO, |max| max.value);
        let per_dot = |amps: Amps| amps / f64::from(self.panel.part().table().most_dots);
        let (fewest, most) = self.load(shown);
        let min = limits
            .full_current
            .min
            .and_then(|min| bound(per_dot(min.value - blank) * (fewest - ripple).max(0.0), min.basis));
        let max = limits.full_current.max.and_then(|max| {
            let basis = if max.basis == Basis::Datasheet { Basis::Derived } else { max.basis };
            bound(blank * modules + per_dot(max.value) * (most + ripple), basis)
        });
        let window = Window { min: min.filter(|min| min.value > Amps::ZERO), max };
        Prediction { amps: shown.current, window, limit: None }
    }

    /// The least and the most that a state may draw on any good unit, in dots of `#` at 100 %.
    fn load(&self, shown: &Shown) -> (f64, f64) {
        let (allowed, dots) = (&self.limits.allowed, f64::from(shown.frame.lit()));
        let (unlike, droop) =
            (unlikeness(&shown.frame, allowed), allowed.droop * relief(&shown.frame, self.panel.part().digits()));
        let step = if shown.control == Control::FULL { 0.0 } else { allowed.brightness_step * gap(shown.control) };
        (
            dots * duty(clocks(shown.control) - step, allowed.lost_clocks) * (1.0 - unlike + droop.min(0.0)),
            dots * duty(clocks(shown.control) + step, -MOST_GAINED) * (1.0 + unlike) * (1.0 + droop.max(0.0)),
        )
    }

    /// The datasheets give currents at 5 V only. Elsewhere the window takes in both a driver that
    /// holds its current and one that is a resistor.
    fn at_supply(&self, nominal: Prediction) -> Prediction {
        if self.volts == spec::NOMINAL_SUPPLY {
            return nominal;
        }
        let scale = resistive_gain(self.volts);
        let window = nominal.window.scaled(scale.min(1.0), scale.max(1.0)).on(Basis::Assumed);
        Prediction { window, limit: None, ..nominal }
    }
}
