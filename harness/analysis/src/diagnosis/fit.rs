//! Decides whether the loads that a hypothesis gives can explain the currents that were measured.
//!
//! The unit has failed, so its calibration cannot be trusted. The question is therefore whether
//! *any* electrically good unit would draw these currents with these loads. The answer is yes or
//! no; hypotheses are not ranked by how well they fit.
//!
//! # The model
//!
//! ```text
//! I    = blank(duty) + dot × load
//! load = Σ over the modules of  n × q(c, L) / (1 + droop × I_row)
//! ```
//!
//! | Symbol | Definition |
//! |---|---|
//! | `n` | The number of lit dots, each weighted by its current ratio if a dot scan gave one |
//! | `q(c, L)` | The [relative duty](crate::multiplex) of a strobe of `c` clocks that loses `L` |
//! | `I_row` | The typical current in a lit dot's row |
//! | `blank(duty)` | The blank current, which is taken to be linear in the nominal duty |
//! | `dot` | The current of one dot at 100 % with no droop |
//!
//! # The method
//!
//! 1. `blank` is a line through the readings in which the hypothesis has no dot lit.
//! 2. `droop` and `L` are found by a grid search, with four values of each.
//! 3. At each grid point, `dot` is the median of `(I − blank) / load` over the readings that have a
//!    load of at least three dots. It must be plausible for a good unit.
//! 4. The hypothesis fits if, at some grid point, every reading satisfies
//!
//! ```text
//! |I − blank − dot × load| ≤ dot × (load × (0.14 + 0.3 × (1 − coverage)) + margin) + blank × drift
//! ```
//!
//! `coverage` is the fraction of the digits that are in use, times that of the rows. `margin` is
//! 0.45 dots, and more if some dots do not switch or if there is no blank reading. Readings in
//! power down only have to be small.
//!
//! # Where the constants come from
//!
//! They are engineering assumptions, and have been tested only against the simulator. They affect
//! how a failure is named, and never the verdict. With wider tolerances more hypotheses fit, so a
//! finding lists more alternatives. With narrower ones the true cause may not fit, and the finding
//! says only that the current is wrong.

use crate::{
    limits::Limits,
    multiplex::{lit_row_count, mean_row_current, relative_duty, strobe_clocks},
};
use dotbench_model::{
    display::{Control, DotPosition, Frame, Panel, ROWS, spec},
    units::{Amps, median},
};
use std::ops::RangeInclusive;

/// The relative tolerance for a frame that uses every digit and row. It has to cover drift, the
/// error of a brightness level and the coarse grid. It must stay below the 25 % by which the
/// closest brightness levels differ.
const RELATIVE_TOLERANCE: f64 = 0.14;

/// The most that is added to the relative tolerance for a frame in few digits or rows, where their
/// unevenness and the ripple do not average out.
const CONCENTRATED_FRAME_TOLERANCE: f64 = 0.3;

/// The margin for every reading, in dots. It is just under half a dot, so that one lit dot can
/// still be told from none.
const FIXED_MARGIN_DOTS: f64 = 0.45;

/// The further margin for each dot that does not switch, in dots. Such a dot may be stuck on, and
/// then adds ripple to every reading.
const MARGIN_PER_NON_SWITCHING_DOT: f64 = 0.15;

/// At most this many non-switching dots add to the margin, so that a dead line does not make every
/// hypothesis fit.
const MAX_COUNTED_NON_SWITCHING_DOTS: usize = 10;

/// The further margin for each module if there is no blank reading, in dots. Five typical dots are
/// 7.8 mA, which is most of the way from the typical blank current to its default limit.
const UNKNOWN_BLANK_MARGIN_DOTS: f64 = 5.0;

/// A display that draws more than this many typical dots is not in power down. The value is high
/// enough that a leak in power down does not reject a hypothesis.
const MAX_POWER_DOWN_DOTS: f64 = 10.0;

/// Only readings with at least this load, in dots, are used to estimate `dot`. Smaller ones are
/// dominated by ripple and by the error of the blank current.
const MIN_LOAD_FOR_DOT_CURRENT: f64 = 3.0;

/// The lowest plausible `dot` is this many times the lower `full_current` limit per dot. The factor
/// is above 1 because the limit includes the droop of a full display, and `dot` does not.
const MIN_DOT_CURRENT_FACTOR: f64 = 1.2;

/// The highest plausible `dot` is this many times the upper `full_current` limit per dot. It covers
/// the whole default `droop`, which is a factor of 1.39 for the ten-digit part, with a margin.
const MAX_DOT_CURRENT_FACTOR: f64 = 1.5;

/// The grid for `droop` and for `L`, as fractions of their allowances.
const GRID_FRACTIONS: [f64; 4] = [0.0, 0.25, 0.5, 0.8];

/// What one module shows at the time of a reading, reduced to what affects its current.
#[derive(Debug, Clone, Copy)]
pub(super) struct ModuleLoad {
    /// The number of lit dots, each weighted by its current ratio.
    dots: f64,
    /// The nominal length of a strobe in clocks, or `None` in power down.
    strobe_clocks: Option<f64>,
    /// The typical current in a lit dot's row.
    row_current: Amps,
    /// The fraction of the digits that have a dot lit, times the same fraction of the rows.
    coverage: f64,
}

impl ModuleLoad {
    /// The load of a module that is not in power down, but strobes no row.
    pub(super) const DARK: Self = Self {
        dots: 0.0,
        strobe_clocks: Some(0.0),
        row_current: Amps::ZERO,
        coverage: 1.0,
    };

    /// Returns the load of a module that shows `frame`. A dot that has no entry in `dot_ratios` is
    /// taken to be good.
    pub(super) fn new(frame: &Frame, control: Control, dot_ratios: &[f64]) -> Self {
        let digits = frame.digits();
        let dots = if dot_ratios.is_empty() {
            f64::from(frame.lit())
        } else {
            let lit = DotPosition::all(digits.len()).filter(|&dot| frame.is_lit(dot));
            lit.map(|dot| dot_ratios.get(dot.index()).unwrap_or(&1.0))
                .sum()
        };
        let lit_digits = digits.iter().filter(|glyph| glyph.lit() > 0).count();
        Self {
            dots,
            strobe_clocks: if control == Control::PowerDown {
                None
            } else {
                Some(strobe_clocks(control))
            },
            row_current: mean_row_current(frame, digits.len()),
            coverage: (lit_digits * lit_row_count(digits)) as f64 / (ROWS * digits.len()) as f64,
        }
    }

    fn duty(&self, lost_clocks: f64) -> f64 {
        relative_duty(self.strobe_clocks.unwrap_or(0.0), lost_clocks)
    }
}

/// A measured current, and the load that a hypothesis gives each module at that time.
pub(super) struct ReplayedReading {
    pub(super) loads: Vec<ModuleLoad>,
    pub(super) amps: Amps,
}

/// One point of the grid search.
#[derive(Clone, Copy)]
struct DriverLosses {
    /// The fraction of its current that a row loses per amp.
    droop: f64,
    lost_clocks: f64,
}

impl DriverLosses {
    const NONE: Self = Self {
        droop: 0.0,
        lost_clocks: 0.0,
    };
}

/// The load of all the modules together, and its tolerance, in dots at 100 % with no droop.
struct TotalLoad {
    dots: f64,
    tolerance_dots: f64,
}

impl ReplayedReading {
    fn is_in_power_down(&self) -> bool {
        self.loads.iter().all(|load| load.strobe_clocks.is_none())
    }

    fn total_load(&self, losses: DriverLosses) -> TotalLoad {
        let mut total = TotalLoad {
            dots: 0.0,
            tolerance_dots: 0.0,
        };
        for load in &self.loads {
            let dots = load.dots * load.duty(losses.lost_clocks)
                / (1.0 + losses.droop * load.row_current.0);
            total.dots += dots;
            total.tolerance_dots +=
                dots * (RELATIVE_TOLERANCE + CONCENTRATED_FRAME_TOLERANCE * (1.0 - load.coverage));
        }
        total
    }

    /// Returns the nominal relative duty, averaged over the modules.
    fn mean_duty(&self) -> f64 {
        self.loads.iter().map(|load| load.duty(0.0)).sum::<f64>() / self.loads.len() as f64
    }
}

/// The blank current at one duty.
#[derive(Clone, Copy)]
struct BlankPoint {
    duty: f64,
    amps: Amps,
}

/// The blank current as a linear function of the duty.
struct BlankLine {
    dimmest: BlankPoint,
    brightest: BlankPoint,
}

impl BlankLine {
    /// Returns the line through the readings with no load at the lowest and at the highest duty, or
    /// `None` if every reading has a load.
    fn through(readings: &[&ReplayedReading]) -> Option<Self> {
        let blanks: Vec<BlankPoint> = readings
            .iter()
            .filter(|reading| reading.total_load(DriverLosses::NONE).dots == 0.0)
            .map(|reading| BlankPoint {
                duty: reading.mean_duty(),
                amps: reading.amps,
            })
            .collect();
        let duties = blanks.iter().map(|point| point.duty);
        let lowest_duty = duties.clone().reduce(f64::min)?;
        let highest_duty = duties.reduce(f64::max)?;
        Some(Self {
            dimmest: lower_median_at(&blanks, lowest_duty),
            brightest: lower_median_at(&blanks, highest_duty),
        })
    }

    /// Returns the blank current at a duty. It is constant if all the blank readings had one duty.
    fn at(&self, duty: f64) -> Amps {
        let Self { dimmest, brightest } = self;
        if brightest.duty > dimmest.duty {
            dimmest.amps
                + (brightest.amps - dimmest.amps)
                    * ((duty - dimmest.duty) / (brightest.duty - dimmest.duty))
        } else {
            dimmest.amps
        }
    }
}

/// Returns the median of the blank readings at one duty. Of an even number it takes the lower
/// middle one, because a fault that leaves dots lit can only add current.
fn lower_median_at(blanks: &[BlankPoint], duty: f64) -> BlankPoint {
    let mut points: Vec<BlankPoint> = blanks
        .iter()
        .copied()
        .filter(|point| point.duty == duty)
        .collect();
    points.sort_by(|a, b| a.amps.0.total_cmp(&b.amps.0));
    points[(points.len() - 1) / 2]
}

/// Returns whether some electrically good unit would draw these currents with these loads.
pub(super) fn fits_a_good_unit(
    readings: &[ReplayedReading],
    panel: &Panel,
    limits: &Limits,
    non_switching_dots: usize,
) -> bool {
    let max_power_down_current = spec::TYPICAL_DOT_CURRENT * MAX_POWER_DOWN_DOTS;
    if readings
        .iter()
        .any(|reading| reading.is_in_power_down() && reading.amps > max_power_down_current)
    {
        return false;
    }
    let fit = Fit::new(readings, panel, limits, non_switching_dots);
    for droop_fraction in GRID_FRACTIONS {
        for lost_clocks_fraction in GRID_FRACTIONS {
            let losses = DriverLosses {
                droop: droop_fraction * limits.allowances.droop,
                lost_clocks: lost_clocks_fraction * limits.allowances.lost_clocks,
            };
            if fit.holds_with(losses) {
                return true;
            }
        }
    }
    false
}

/// The parts of the fit that are the same at every grid point.
struct Fit<'a> {
    /// The readings that are not in power down.
    readings: Vec<&'a ReplayedReading>,
    /// The blank current, if there are readings to give it.
    blank_line: Option<BlankLine>,
    /// The blank current of the whole panel that is used otherwise.
    typical_blank: Amps,
    /// The values of `dot` that a good unit can have.
    plausible_dot_current: RangeInclusive<Amps>,
    /// The margin for every reading, in dots.
    margin_dots: f64,
    /// The `drift` allowance.
    drift: f64,
}

impl<'a> Fit<'a> {
    fn new(
        readings: &'a [ReplayedReading],
        panel: &Panel,
        limits: &Limits,
        non_switching_dots: usize,
    ) -> Self {
        let readings: Vec<&ReplayedReading> = readings
            .iter()
            .filter(|reading| !reading.is_in_power_down())
            .collect();
        let blank_line = BlankLine::through(&readings);
        let modules = panel.modules() as f64;

        let counted_dots = non_switching_dots.min(MAX_COUNTED_NON_SWITCHING_DOTS) as f64;
        let mut margin_dots = FIXED_MARGIN_DOTS + MARGIN_PER_NON_SWITCHING_DOT * counted_dots;
        if blank_line.is_none() {
            margin_dots += UNKNOWN_BLANK_MARGIN_DOTS * modules;
        }

        let blank_per_module = blank_line
            .as_ref()
            .map_or(Amps::ZERO, |line| line.at(1.0) / modules);
        Self {
            readings,
            blank_line,
            typical_blank: spec::TYPICAL_BLANK_CURRENT * modules,
            plausible_dot_current: plausible_dot_current(panel, limits, blank_per_module),
            margin_dots,
            drift: limits.allowances.drift,
        }
    }

    /// Returns whether every reading fits at one grid point.
    fn holds_with(&self, losses: DriverLosses) -> bool {
        let loads: Vec<TotalLoad> = self
            .readings
            .iter()
            .map(|reading| reading.total_load(losses))
            .collect();
        let dot_current = self.estimate_dot_current(&loads);
        if !self.plausible_dot_current.contains(&dot_current) {
            return false;
        }
        self.readings.iter().zip(&loads).all(|(reading, load)| {
            let blank = self.blank_current(reading);
            let residual = reading.amps - blank - dot_current * load.dots;
            let tolerance =
                dot_current * (load.tolerance_dots + self.margin_dots) + blank * self.drift;
            residual.abs() <= tolerance
        })
    }

    /// Returns the median current per dot. If no reading has enough load for that, it returns the
    /// plausible value that is closest to the typical one.
    fn estimate_dot_current(&self, loads: &[TotalLoad]) -> Amps {
        let usable = self
            .readings
            .iter()
            .zip(loads)
            .filter(|(_, load)| load.dots >= MIN_LOAD_FOR_DOT_CURRENT);
        let currents_per_dot =
            usable.map(|(reading, load)| (reading.amps - self.blank_current(reading)) / load.dots);
        let plausible = &self.plausible_dot_current;
        median(currents_per_dot).unwrap_or(
            spec::TYPICAL_DOT_CURRENT
                .max(*plausible.start())
                .min(*plausible.end()),
        )
    }

    fn blank_current(&self, reading: &ReplayedReading) -> Amps {
        match &self.blank_line {
            Some(line) => line.at(reading.mean_duty()),
            None => self.typical_blank,
        }
    }
}

/// Returns the range of `dot` that the `full_current` limits imply.
fn plausible_dot_current(
    panel: &Panel,
    limits: &Limits,
    blank_per_module: Amps,
) -> RangeInclusive<Amps> {
    // A part is rated for exactly as many lit dots as the reference frame has.
    let reference_dots = f64::from(panel.part().spec().max_lit_dots);
    let min = match limits.full_current.min {
        Some(full_min) => {
            (full_min.value - blank_per_module) / reference_dots * MIN_DOT_CURRENT_FACTOR
        }
        None => Amps::ZERO,
    };
    let full_max = limits
        .full_current
        .max
        .map_or(panel.max_current(), |max| max.value);
    min..=full_max / reference_dots * MAX_DOT_CURRENT_FACTOR
}

#[cfg(test)]
mod tests;
