//! What one unit's own readings say that it should draw in any state.

use super::{
    Allowances,
    multiplex::{clocks, duty, gap, lost_clocks, row_current, row_loads},
};
use crate::reading::CurrentSample;
use dotbench_model::{
    display::{Control, Frame, Glyph, Panel, PanelState, spec::TYPICAL_DOT_CURRENT},
    units::Amps,
};

/// Assumed: a driver that turns off late adds at most so many clocks to a strobe. With more, 13 %
/// could pass for 6.6 %.
pub(super) const MOST_GAINED: f64 = 0.75;
/// Droop is known from two loads, and at a third may be off by this share of the correction.
const CURVATURE: f64 = 0.25;
/// No digit, or row, is further from the mean than this share of the span between the extremes.
const OFF_CENTRE: f64 = 0.6;
/// The spread of the dots is allowed for up to so many standard deviations.
const DEVIATIONS: f64 = 4.0;
/// Assumed, in dots: by so much even a blank display may stray, and by so much more for each lit row.
const LEAST_SLACK: f64 = 0.15;
const ROW_SLACK: f64 = 0.15;
/// The reading itself, and the two that it is predicted from.
const READINGS_IN_DOUBT: f64 = 3.0;

/// The share by which a frame may draw more or less, dot for dot, than `#` everywhere, because a good
/// unit's digits, rows and dots differ.
pub(super) fn unlikeness(frame: &Frame, allowed: &Allowances) -> f64 {
    let hash = Frame::filled(Glyph::HASH, frame.digits().len());
    if frame.lit() == 0 || *frame == hash {
        return 0.0;
    }
    // Only the share of the dots that lies elsewhere than in `#` can meet other drivers.
    let moved = |loads: &dyn Fn(&Frame) -> Vec<f64>, span: f64| {
        let (own, reference) = (f64::from(frame.lit()), f64::from(hash.lit()));
        let moved: f64 = loads(frame)
            .iter()
            .zip(loads(&hash))
            .map(|(a, b)| (a / own - b / reference).max(0.0))
            .sum();
        moved.min(OFF_CENTRE) * span / (1.0 + span / 2.0)
    };
    moved(
        &|frame| {
            frame
                .digits()
                .iter()
                .map(|glyph| glyph.lit().into())
                .collect()
        },
        allowed.unevenness,
    ) + moved(
        &|frame| row_loads(frame.digits()).into(),
        allowed.row_unevenness,
    ) + DEVIATIONS * allowed.dot_spread / f64::from(frame.lit()).sqrt()
}

/// How much less than with `#` everywhere the average lit dot's row typically carries, in amps.
pub(super) fn relief(frame: &Frame, digits_in_module: usize) -> f64 {
    let hash = Frame::filled(Glyph::HASH, digits_in_module);
    (row_current(&hash, digits_in_module) - row_current(frame, digits_in_module)).0
}

#[derive(Debug, Clone)]
pub struct Calibration {
    /// Blank, the part that stays at any brightness, and the part that follows it.
    idle: Amps,
    bias: Amps,
    /// Clocks lost from each strobe, held to what is allowed.
    lost: f64,
    /// One dot of `reference`, at 100 %.
    dot: Amps,
    /// How far off `dot` may be, as a share of it.
    error: f64,
    /// The share that a dot gains for each amp less in its row.
    droop: f64,
    /// The frame that `dot` was measured in, if that is not `#` everywhere.
    reference: Option<Frame>,
}

impl Calibration {
    /// The states to read after the blank and the full display at 100 %.
    pub fn further_states(panel: &Panel) -> [(Frame, Control); 3] {
        let filled = |glyph| Frame::filled(glyph, panel.digits());
        [
            (Self::light(panel), Control::FULL),
            (filled(Glyph::HASH), Control::DIMMEST),
            (filled(Glyph::BLANK), Control::DIMMEST),
        ]
    }

    /// One dot in each row and column of each digit: the lightest load that is even.
    fn light(panel: &Panel) -> Frame {
        Frame(
            (0..panel.digits())
                .map(|digit| Glyph::diagonals(digit, 1))
                .collect(),
        )
    }

    /// `further` are readings of the [further states](Self::further_states).
    pub fn new(
        panel: &Panel,
        allowed: &Allowances,
        blank: CurrentSample,
        full: CurrentSample,
        further: [CurrentSample; 3],
    ) -> Self {
        let ([light, dim, dim_blank], frame) = (further, Self::light(panel));
        let dots = f64::from(Glyph::HASH.lit()) * panel.digits() as f64;
        let dot = (full.amps - blank.amps) / dots;
        let lost = lost_clocks(
            Control::DIMMEST,
            (dim.amps - dim_blank.amps) / (full.amps - blank.amps),
        );
        let lost = lost.max(-MOST_GAINED).min(allowed.lost_clocks);
        let bias = (blank.amps - dim_blank.amps) / (1.0 - duty(clocks(Control::DIMMEST), lost));
        let gain = (light.amps - blank.amps) / f64::from(frame.lit()) / dot - 1.0;
        let droop = (gain / relief(&frame, panel.part().digits()))
            .max(-allowed.droop)
            .min(allowed.droop);
        Self {
            idle: blank.amps - bias,
            bias,
            lost,
            dot,
            error: full.ripple / (TYPICAL_DOT_CURRENT * dots),
            droop,
            reference: None,
        }
    }

    /// The same, for one frame alone, from a reading of it at 100 %.
    pub fn for_frame(&self, frame: &Frame, full: CurrentSample) -> Self {
        let dots = f64::from(frame.lit());
        let (dot, error) = (
            (full.amps - self.idle - self.bias) / dots,
            full.ripple / (TYPICAL_DOT_CURRENT * dots),
        );
        Self {
            dot,
            error,
            reference: Some(frame.clone()),
            ..*self
        }
    }

    /// What a state should draw, and how far from that a reading with the doubt of `sample` may be.
    pub(super) fn predict(
        &self,
        shown: &PanelState,
        digits_in_module: usize,
        allowed: &Allowances,
        sample: CurrentSample,
    ) -> (Amps, Amps) {
        let (correction, unlike) = match self.reference {
            Some(_) => (0.0, 0.0),
            None => (
                self.droop * relief(&shown.frame, digits_in_module),
                unlikeness(&shown.frame, allowed),
            ),
        };
        let (duty, at_full) = (
            duty(clocks(shown.control), self.lost),
            self.dot * f64::from(shown.frame.lit()),
        );
        let lit = at_full * (1.0 + correction) * duty;
        let (strobed, measured) = (
            lit + self.bias * duty,
            [Control::FULL, Control::DIMMEST].contains(&shown.control),
        );
        let step = if measured {
            0.0
        } else {
            allowed.brightness_step * gap(shown.control) / clocks(shown.control)
        };
        let rows = row_loads(shown.frame.digits())
            .iter()
            .filter(|load| **load > 0.0)
            .count() as f64;
        let slack = LEAST_SLACK
            + if unlike > 0.0 {
                ROW_SLACK * rows * duty
            } else {
                0.0
            }
            + sample.ripple / TYPICAL_DOT_CURRENT;
        let tolerance = lit.abs() * (self.error + unlike + CURVATURE * correction.abs())
            + strobed.abs() * (allowed.tolerance + step)
            + (self.idle + strobed).abs() * allowed.drift
            + self.dot.abs() * slack
            + sample.uncertainty * READINGS_IN_DOUBT;
        (self.idle + strobed, tolerance)
    }
}
