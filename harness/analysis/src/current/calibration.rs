//! Predicts a unit's current in any state from five of its own readings.
//!
//! # The model
//!
//! ```text
//! I = idle + q × (bias + n × dot × (1 + droop × ΔI))
//! ```
//!
//! | Symbol | Definition |
//! |---|---|
//! | `n` | The number of lit dots |
//! | `q` | The [relative duty](crate::multiplex) of the brightness level, given the lost clocks `L` |
//! | `ΔI` | How much less current the rows carry [than in the reference frame](super::frame_effects) |
//! | `idle` | The part of the blank current that is the same at every brightness |
//! | `bias` | The part of the blank current that scales with the brightness, at 100 % |
//! | `dot` | The current of one dot of the reference frame, at 100 % |
//!
//! # Solving for the parameters
//!
//! The five [`CalibrationReadings`] determine the five parameters exactly. `N` is the number of
//! dots in the reference frame.
//!
//! ```text
//! dot   = (full − blank) / N
//! L     from q(6.6 %) = (dimmed_full − dimmed_blank) / (full − blank)
//! bias  = (blank − dimmed_blank) / (1 − q(6.6 %))
//! idle  = blank − bias
//! droop = ((sparse − blank) / n_sparse / dot − 1) / ΔI_sparse
//! ```
//!
//! `L` and `droop` are limited to their allowances. Otherwise a faulty unit, such as one that does
//! not dim, would calibrate its fault into the prediction.
//!
//! # The tolerance
//!
//! The tolerance is a worst-case sum and not a root sum of squares. It has five terms:
//!
//! | This current | Times |
//! |---|---|
//! | That of the lit dots | The relative error of `dot`, plus the frame tolerance, plus a quarter of the droop correction |
//! | That of the lit dots and the bias | `tolerance`, plus the allowed error of a level that was not calibrated |
//! | The whole current | `drift` |
//! | One dot | A fixed margin, plus `q` times a margin for each lit row, plus the ripple in dots |
//! | The meter's uncertainty | 3 |
//!
//! The frame tolerance, the droop correction and the margin for rows are zero in the frame in which
//! `dot` was measured.

use super::frame_effects::{frame_tolerance, row_current_reduction};
use crate::{
    limits::Allowances,
    multiplex::{
        MAX_GAINED_CLOCKS, clocks_to_nearest_level, lit_row_count, lost_clocks_from_duty,
        relative_duty, strobe_clocks,
    },
    reading::CurrentSample,
};
use dotbench_model::{
    display::{Control, Frame, Glyph, Panel, PanelState, spec::TYPICAL_DOT_CURRENT},
    units::Amps,
};

/// The fraction by which the droop correction may be wrong. Droop is measured at two loads and
/// taken to be linear; this is an assumption about how far it curves.
const DROOP_NONLINEARITY: f64 = 0.25;

/// A margin for every reading, in dots. It is an assumption, which keeps the window of a nearly
/// blank display from being unrealistically narrow while staying well below one dot.
const FIXED_MARGIN_DOTS: f64 = 0.15;

/// A further margin for each lit row at 100 %, in dots. It is an assumption, for current that a
/// row's driver draws whenever the row is in use, however few of its dots are lit.
const MARGIN_PER_ROW_DOTS: f64 = 0.15;

/// How many readings contribute the meter's uncertainty: the one that is checked, and the blank and
/// the full reading that it is predicted from.
const READINGS_WITH_UNCERTAINTY: f64 = 3.0;

/// A state that is read only for calibration, after the blank and the full display have passed
/// their checks at 100 %.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CalibrationState {
    /// One dot in each row and column of each digit, at 100 %. This is the lightest even load.
    Sparse,
    /// The reference frame at the lowest brightness.
    DimmedFull,
    /// A blank frame at the lowest brightness.
    DimmedBlank,
}

impl CalibrationState {
    /// Returns the frame to show on this panel.
    pub fn frame(self, panel: &Panel) -> Frame {
        match self {
            Self::Sparse => Frame(
                (0..panel.digits())
                    .map(|digit| Glyph::diagonals(digit, 1))
                    .collect(),
            ),
            Self::DimmedFull => Frame::filled(Glyph::HASH, panel.digits()),
            Self::DimmedBlank => Frame::filled(Glyph::BLANK, panel.digits()),
        }
    }

    /// Returns the brightness to show the frame at.
    pub fn control(self) -> Control {
        match self {
            Self::Sparse => Control::FULL,
            Self::DimmedFull | Self::DimmedBlank => Control::DIMMEST,
        }
    }
}

/// The five readings of a calibration, in the order in which they are taken.
#[derive(Debug, Clone, Copy)]
pub struct CalibrationReadings {
    /// The reading of a blank frame at 100 %.
    pub blank: CurrentSample,
    /// The reading of the reference frame at 100 %.
    pub full: CurrentSample,
    /// The reading of [`CalibrationState::Sparse`].
    pub sparse: CurrentSample,
    /// The reading of [`CalibrationState::DimmedFull`].
    pub dimmed_full: CurrentSample,
    /// The reading of [`CalibrationState::DimmedBlank`].
    pub dimmed_blank: CurrentSample,
}

/// The parameters of the current model for one unit, or for a whole cascade.
#[derive(Debug, Clone)]
pub struct Calibration {
    /// The part of the blank current that is the same at every brightness.
    idle_current: Amps,
    /// The part of the blank current that scales with the brightness, at 100 %.
    bias_current: Amps,
    /// How many clocks each strobe loses.
    lost_clocks: f64,
    /// The current of one dot at 100 %.
    dot_current: Amps,
    /// The largest relative error of `dot_current`, from the ripple of the reading that gave it.
    dot_current_error: f64,
    /// The fraction of its current that a dot gains for each amp less in its row.
    droop: f64,
    /// The frame in which `dot_current` was measured.
    measured_in: MeasuredFrame,
}

/// The frame in which a calibration's dot current was measured.
#[derive(Debug, Clone, Copy)]
enum MeasuredFrame {
    /// The reference frame. A prediction for another frame must allow for the differences.
    Reference,
    /// The very frame that will be predicted, so that only the brightness differs.
    Predicted,
}

/// A predicted current, and how far a reading of a good unit may be from it in either direction.
pub(super) struct CalibratedCurrent {
    pub(super) amps: Amps,
    pub(super) tolerance: Amps,
}

impl Calibration {
    /// Solves for a unit's parameters.
    pub fn from_readings(
        panel: &Panel,
        allowances: &Allowances,
        readings: &CalibrationReadings,
    ) -> Self {
        let blank = readings.blank.amps;
        let full_net = readings.full.amps - blank;
        let reference_dots = f64::from(Glyph::HASH.lit()) * panel.digits() as f64;
        let dot_current = full_net / reference_dots;

        // `max` and `min` are used in place of `clamp` here, because they also replace a NaN.
        let measured_duty = (readings.dimmed_full.amps - readings.dimmed_blank.amps) / full_net;
        let lost_clocks = lost_clocks_from_duty(Control::DIMMEST, measured_duty)
            .max(-MAX_GAINED_CLOCKS)
            .min(allowances.lost_clocks);
        let dimmed_duty = relative_duty(strobe_clocks(Control::DIMMEST), lost_clocks);
        let bias_current = (blank - readings.dimmed_blank.amps) / (1.0 - dimmed_duty);

        let sparse_frame = CalibrationState::Sparse.frame(panel);
        let sparse_gain =
            (readings.sparse.amps - blank) / f64::from(sparse_frame.lit()) / dot_current - 1.0;
        let droop = sparse_gain / row_current_reduction(&sparse_frame, panel.part().digits()).0;

        Self {
            idle_current: blank - bias_current,
            bias_current,
            lost_clocks,
            dot_current,
            dot_current_error: relative_ripple(readings.full, reference_dots),
            droop: droop.max(-allowances.droop).min(allowances.droop),
            measured_in: MeasuredFrame::Reference,
        }
    }

    /// Returns a tighter calibration that is valid only for `frame`, from a reading of it at 100 %.
    pub fn for_frame(&self, frame: &Frame, at_full_brightness: CurrentSample) -> Self {
        let dots = f64::from(frame.lit());
        Self {
            dot_current: (at_full_brightness.amps - self.idle_current - self.bias_current) / dots,
            dot_current_error: relative_ripple(at_full_brightness, dots),
            measured_in: MeasuredFrame::Predicted,
            ..*self
        }
    }

    /// Predicts the current in a state. Only the uncertainty and the ripple of `sample` are used.
    pub(super) fn predict(
        &self,
        state: &PanelState,
        digits_per_module: usize,
        allowances: &Allowances,
        sample: CurrentSample,
    ) -> CalibratedCurrent {
        let frame = &state.frame;
        let droop_correction = match self.measured_in {
            MeasuredFrame::Reference => {
                self.droop * row_current_reduction(frame, digits_per_module).0
            }
            MeasuredFrame::Predicted => 0.0,
        };
        let frame_tolerance = match self.measured_in {
            MeasuredFrame::Reference => frame_tolerance(frame, allowances),
            MeasuredFrame::Predicted => 0.0,
        };

        let duty = relative_duty(strobe_clocks(state.control), self.lost_clocks);
        let dots_current =
            self.dot_current * f64::from(frame.lit()) * (1.0 + droop_correction) * duty;
        let strobed_current = dots_current + self.bias_current * duty;
        let total_current = self.idle_current + strobed_current;

        // A frame tolerance of zero means a blank frame, or the frame that was measured. In the
        // latter, the row drivers' current is already part of `dot_current`.
        let row_margin_dots = if frame_tolerance > 0.0 {
            MARGIN_PER_ROW_DOTS * lit_row_count(frame.digits()) as f64 * duty
        } else {
            0.0
        };
        let margin_dots = FIXED_MARGIN_DOTS + row_margin_dots + sample.ripple / TYPICAL_DOT_CURRENT;
        let dots_error =
            self.dot_current_error + frame_tolerance + DROOP_NONLINEARITY * droop_correction.abs();
        let tolerance = dots_current.abs() * dots_error
            + strobed_current.abs()
                * (allowances.tolerance + level_tolerance(state.control, allowances))
            + total_current.abs() * allowances.drift
            + self.dot_current.abs() * margin_dots
            + sample.uncertainty * READINGS_WITH_UNCERTAINTY;
        CalibratedCurrent {
            amps: total_current,
            tolerance,
        }
    }
}

/// Returns the ripple of a reading as a fraction of the typical current of its `dots` lit dots.
fn relative_ripple(sample: CurrentSample, dots: f64) -> f64 {
    sample.ripple / (TYPICAL_DOT_CURRENT * dots)
}

/// Returns the fraction by which the duty of a brightness level may be off. It is zero for the two
/// levels that the calibration measured.
fn level_tolerance(control: Control, allowances: &Allowances) -> f64 {
    if control == Control::FULL || control == Control::DIMMEST {
        return 0.0;
    }
    allowances.brightness_step * clocks_to_nearest_level(control) / strobe_clocks(control)
}

#[cfg(test)]
mod tests;
