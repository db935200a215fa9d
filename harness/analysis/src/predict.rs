//! What a good display draws in a given state, and how far a reading may stray from that.

use super::{
    Calibration, LimitWindow, Limits,
    calibration::{MOST_GAINED, relief, unlikeness},
    current::CurrentPrediction,
    multiplex::{clocks, duty, gap},
    window::bound,
};
use crate::expectation::ExpectedCurrent;
use crate::{outcome::Basis, reading::CurrentSample};
use dotbench_model::{
    display::{Control, Glyph, Panel, PanelState, WordWrite, spec},
    units::{Amps, Volts},
};

/// Assumed: an LED's forward voltage. The rest of the supply may set its current.
const LED_VOLTS: f64 = 2.0;

/// What a supply multiplies the current by, if the driver is a resistor.
pub fn resistive_supply_factor(volts: Volts) -> f64 {
    (volts.0 - LED_VOLTS) / (spec::NOMINAL_SUPPLY.0 - LED_VOLTS)
}

/// Everything that a prediction rests on.
pub struct CurrentPredictor<'a> {
    pub limits: &'a Limits,
    pub panel: &'a Panel,
    pub volts: Volts,
    pub calibration: Option<&'a Calibration>,
}

impl CurrentPredictor<'_> {
    /// `sample` is a reading of the state, of which only the doubt counts.
    pub fn predict(&self, expected: ExpectedCurrent, sample: CurrentSample) -> CurrentPrediction {
        let (shown, allowed) = (self.panel.state(), &self.limits.allowances);
        let prediction = match self
            .calibration
            .filter(|_| shown.control != Control::PowerDown)
        {
            Some(calibration) => {
                let (amps, tolerance) =
                    calibration.predict(&shown, self.panel.part().digits(), allowed, sample);
                let min =
                    bound(amps - tolerance, allowed.basis).filter(|min| min.value > Amps::ZERO);
                CurrentPrediction {
                    amps,
                    window: LimitWindow {
                        min,
                        max: bound(amps + tolerance, allowed.basis),
                    },
                    limit: None,
                }
            }
            None => {
                self.at_supply(self.for_any_unit(&shown, sample.ripple / spec::TYPICAL_DOT_CURRENT))
            }
        };
        match expected {
            ExpectedCurrent::Model => prediction,
            ExpectedCurrent::Between(limits) => CurrentPrediction {
                window: LimitWindow::written(limits),
                limit: None,
                ..prediction
            },
        }
    }

    /// Whether the state is a dimmed frame so unlike `#` everywhere that a wrong brightness could hide
    /// in the allowance for that. A reading of the same frame at 100 % then cancels it.
    pub fn needs_frame_calibration(&self) -> bool {
        let (shown, allowed, mut at_full) = (
            self.panel.state(),
            &self.limits.allowances,
            self.panel.clone(),
        );
        at_full.apply(WordWrite::control(Control::FULL));
        self.calibration.is_some()
            && matches!(shown.control, Control::Brightness(_))
            && shown.control != Control::FULL
            && unlikeness(&shown.frame, allowed) > 0.0
            && !at_full.is_overloaded()
    }

    /// `ripple` is in dots at 100 %.
    fn for_any_unit(&self, shown: &PanelState, ripple: f64) -> CurrentPrediction {
        let (limits, modules) = (self.limits, self.panel.modules() as f64);
        let named = |key, window: LimitWindow<Amps>| CurrentPrediction {
            amps: shown.current,
            window: window.scaled(modules, modules),
            limit: Some(key),
        };
        if shown.control == Control::PowerDown {
            return named("power_down_current", limits.power_down_current);
        } else if shown.frame.lit() == 0 {
            return named("blank_current", limits.blank_current);
        } else if shown.control == Control::FULL
            && shown
                .frame
                .digits()
                .iter()
                .all(|glyph| *glyph == Glyph::HASH)
        {
            return named("full_current", limits.full_current);
        }
        let blank = limits.blank_current.max.map_or(Amps::ZERO, |max| max.value);
        let per_dot = |amps: Amps| amps / f64::from(self.panel.part().spec().max_lit_dots);
        let (fewest, most) = self.load(shown);
        let min = limits.full_current.min.and_then(|min| {
            bound(
                per_dot(min.value - blank) * (fewest - ripple).max(0.0),
                min.basis,
            )
        });
        let max = limits.full_current.max.and_then(|max| {
            let basis = if max.basis == Basis::Datasheet {
                Basis::Derived
            } else {
                max.basis
            };
            bound(
                blank * modules + per_dot(max.value) * (most + ripple),
                basis,
            )
        });
        let window = LimitWindow {
            min: min.filter(|min| min.value > Amps::ZERO),
            max,
        };
        CurrentPrediction {
            amps: shown.current,
            window,
            limit: None,
        }
    }

    /// The least and the most that a state may draw on any good unit, in dots of `#` at 100 %.
    fn load(&self, shown: &PanelState) -> (f64, f64) {
        let (allowed, dots) = (&self.limits.allowances, f64::from(shown.frame.lit()));
        let (unlike, droop) = (
            unlikeness(&shown.frame, allowed),
            allowed.droop * relief(&shown.frame, self.panel.part().digits()),
        );
        let step = if shown.control == Control::FULL {
            0.0
        } else {
            allowed.brightness_step * gap(shown.control)
        };
        (
            dots * duty(clocks(shown.control) - step, allowed.lost_clocks)
                * (1.0 - unlike + droop.min(0.0)),
            dots * duty(clocks(shown.control) + step, -MOST_GAINED)
                * (1.0 + unlike)
                * (1.0 + droop.max(0.0)),
        )
    }

    /// The datasheets give currents at 5 V only. Elsewhere the window takes in both a driver that
    /// holds its current and one that is a resistor.
    fn at_supply(&self, nominal: CurrentPrediction) -> CurrentPrediction {
        if self.volts == spec::NOMINAL_SUPPLY {
            return nominal;
        }
        let scale = resistive_supply_factor(self.volts);
        let window = nominal
            .window
            .scaled(scale.min(1.0), scale.max(1.0))
            .on(Basis::Assumed);
        CurrentPrediction {
            window,
            limit: None,
            ..nominal
        }
    }
}
