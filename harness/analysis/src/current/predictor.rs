//! Chooses how the current of a state is predicted, and predicts it for a unit with no calibration.
//!
//! # The window without a calibration
//!
//! Three states have limits of their own: power down, blank, and the reference frame at 100 %. For
//! any other state, the `full_current` limits are scaled by the load, with every allowance taken in
//! the unfavourable direction:
//!
//! ```text
//! min = (full_min − blank_max) / N × (n × q(c − e, lost_clocks) × (1 − f + min(g, 0)) − ripple)
//! max = blank_max × modules + full_max / N × (n × q(c + e, −0.75) × (1 + f) × (1 + max(g, 0)) + ripple)
//! ```
//!
//! | Symbol | Definition |
//! |---|---|
//! | `N`, `n` | The number of lit dots in one module's reference frame, and in this frame |
//! | `q(c, L)` | The [relative duty](crate::multiplex) of a strobe of `c` clocks that loses `L` |
//! | `e` | The allowed error of a level: `brightness_step` times the clocks to the nearest level, or 0 at 100 % |
//! | `f` | The [frame tolerance](super::frame_effects) |
//! | `g` | The largest effect of droop: the `droop` allowance times the reduction in row current |
//! | `ripple` | The reading's ripple, in dots |
//!
//! # Other supply voltages
//!
//! The datasheets give currents at 5 V only. At another voltage, the window is widened to include
//! both a constant-current driver and one that acts as a resistor in series with the LED. A
//! calibrated prediction is not adjusted, so its calibration must be from the same voltage.

use super::{
    calibration::Calibration,
    frame_effects::{frame_tolerance, row_current_reduction},
    prediction::CurrentPrediction,
};
use crate::{
    expectation::ExpectedCurrent,
    limits::{Bound, LimitWindow, Limits},
    multiplex::{MAX_GAINED_CLOCKS, clocks_to_nearest_level, relative_duty, strobe_clocks},
    outcome::Basis,
    reading::{CurrentSample, resistive_supply_factor},
};
use dotbench_model::{
    display::{Control, Glyph, Panel, PanelState, WordWrite, spec},
    units::{Amps, Volts},
};

/// Everything that the prediction of a current depends on.
pub struct CurrentPredictor<'a> {
    /// The limits for one module.
    pub limits: &'a Limits,
    /// The panel, in the state whose current is predicted.
    pub panel: &'a Panel,
    /// The supply voltage.
    pub volts: Volts,
    /// The calibration of the unit under test, if it has one.
    pub calibration: Option<&'a Calibration>,
}

/// The lowest and the highest load that a state can be on a good unit, in dots of the reference
/// frame at 100 %.
struct LoadRange {
    min: f64,
    max: f64,
}

impl CurrentPredictor<'_> {
    /// Predicts the current in the panel's present state.
    ///
    /// `sample` is a reading of that state. Only its uncertainty and its ripple are used, to widen
    /// the window. Limits that the scenario gives in `expected` replace the model's window.
    pub fn predict(&self, expected: ExpectedCurrent, sample: CurrentSample) -> CurrentPrediction {
        let state = self.panel.state();
        let prediction = match self.calibration {
            Some(calibration) if state.control != Control::PowerDown => {
                self.calibrated(calibration, &state, sample)
            }
            _ => self.adjust_for_supply(self.uncalibrated(&state, sample)),
        };
        match expected {
            ExpectedCurrent::Model => prediction,
            ExpectedCurrent::Between(limits) => CurrentPrediction {
                window: LimitWindow::from_scenario(limits),
                limit_key: None,
                ..prediction
            },
        }
    }

    /// Returns whether the present frame should also be read at 100 %, for
    /// [`Calibration::for_frame`].
    ///
    /// That is so for a dimmed frame other than the reference frame, because a wrong brightness
    /// could hide within its frame tolerance. The frame must be within the rating at 100 %.
    pub fn needs_frame_calibration(&self) -> bool {
        let state = self.panel.state();
        let is_dimmed =
            matches!(state.control, Control::Brightness(_)) && state.control != Control::FULL;
        // Only the reference frame and a blank one need no frame tolerance.
        let has_frame_tolerance = frame_tolerance(&state.frame, &self.limits.allowances) > 0.0;
        let mut at_full_brightness = self.panel.clone();
        at_full_brightness.apply(WordWrite::control(Control::FULL));
        self.calibration.is_some()
            && is_dimmed
            && has_frame_tolerance
            && !at_full_brightness.is_overloaded()
    }

    fn calibrated(
        &self,
        calibration: &Calibration,
        state: &PanelState,
        sample: CurrentSample,
    ) -> CurrentPrediction {
        let allowances = &self.limits.allowances;
        let predicted = calibration.predict(state, self.panel.part().digits(), allowances, sample);
        let window = LimitWindow {
            min: positive_bound(predicted.amps - predicted.tolerance, allowances.basis),
            max: Some(Bound::new(
                predicted.amps + predicted.tolerance,
                allowances.basis,
            )),
        };
        CurrentPrediction {
            amps: predicted.amps,
            window,
            limit_key: None,
        }
    }

    /// Returns the typical current at 5 V, with a window that fits every good unit.
    fn uncalibrated(&self, state: &PanelState, sample: CurrentSample) -> CurrentPrediction {
        let modules = self.panel.modules() as f64;
        let from_limit = |key, window: LimitWindow<Amps>| CurrentPrediction {
            amps: state.current,
            window: window.scaled(modules, modules),
            limit_key: Some(key),
        };
        let is_reference_frame = state
            .frame
            .digits()
            .iter()
            .all(|glyph| *glyph == Glyph::HASH);
        if state.control == Control::PowerDown {
            from_limit("power_down_current", self.limits.power_down_current)
        } else if state.frame.lit() == 0 {
            from_limit("blank_current", self.limits.blank_current)
        } else if is_reference_frame && state.control == Control::FULL {
            from_limit("full_current", self.limits.full_current)
        } else {
            CurrentPrediction {
                amps: state.current,
                window: self.scaled_window(state, sample),
                limit_key: None,
            }
        }
    }

    /// Returns the `full_current` limits, scaled to the load of a state.
    fn scaled_window(&self, state: &PanelState, sample: CurrentSample) -> LimitWindow<Amps> {
        let max_blank = self
            .limits
            .blank_current
            .max
            .map_or(Amps::ZERO, |max| max.value);
        // A part is rated for exactly as many lit dots as the reference frame has.
        let reference_dots = f64::from(self.panel.part().spec().max_lit_dots);
        let ripple_dots = sample.ripple / spec::TYPICAL_DOT_CURRENT;
        let load = self.load_range(state);

        let mut window = LimitWindow::UNLIMITED;
        if let Some(full_min) = self.limits.full_current.min {
            let min_per_dot = (full_min.value - max_blank) / reference_dots;
            window.min = positive_bound(
                min_per_dot * (load.min - ripple_dots).max(0.0),
                full_min.basis,
            );
        }
        if let Some(full_max) = self.limits.full_current.max {
            let max_per_dot = full_max.value / reference_dots;
            let max =
                max_blank * self.panel.modules() as f64 + max_per_dot * (load.max + ripple_dots);
            // The datasheet does not state the scaled limit itself.
            let basis = if full_max.basis == Basis::Datasheet {
                Basis::Derived
            } else {
                full_max.basis
            };
            window.max = Some(Bound::new(max, basis));
        }
        window
    }

    fn load_range(&self, state: &PanelState) -> LoadRange {
        let allowances = &self.limits.allowances;
        let dots = f64::from(state.frame.lit());
        let frame_tolerance = frame_tolerance(&state.frame, allowances);
        let droop_effect =
            allowances.droop * row_current_reduction(&state.frame, self.panel.part().digits()).0;

        let clocks = strobe_clocks(state.control);
        let level_error_clocks = if state.control == Control::FULL {
            0.0
        } else {
            allowances.brightness_step * clocks_to_nearest_level(state.control)
        };
        let min_duty = relative_duty(clocks - level_error_clocks, allowances.lost_clocks);
        let max_duty = relative_duty(clocks + level_error_clocks, -MAX_GAINED_CLOCKS);
        LoadRange {
            min: dots * min_duty * (1.0 - frame_tolerance + droop_effect.min(0.0)),
            max: dots * max_duty * (1.0 + frame_tolerance) * (1.0 + droop_effect.max(0.0)),
        }
    }

    /// Widens a prediction for 5 V so that it holds at the actual supply voltage.
    fn adjust_for_supply(&self, nominal: CurrentPrediction) -> CurrentPrediction {
        if self.volts == spec::NOMINAL_SUPPLY {
            return nominal;
        }
        let factor = resistive_supply_factor(self.volts);
        let window = nominal
            .window
            .scaled(factor.min(1.0), factor.max(1.0))
            .with_basis(Basis::Assumed);
        CurrentPrediction {
            window,
            limit_key: None,
            ..nominal
        }
    }
}

/// Returns a lower limit, or `None` if it is not above zero and so would limit nothing.
fn positive_bound(value: Amps, basis: Basis) -> Option<Bound<Amps>> {
    if value > Amps::ZERO {
        Some(Bound::new(value, basis))
    } else {
        None
    }
}

#[cfg(test)]
mod tests;
