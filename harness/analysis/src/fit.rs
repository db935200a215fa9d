//! Whether some good unit's physics takes the loads that a hypothesis gives to the currents that were read.

use super::{
    Dot, Limits,
    multiplex::{clocks, duty, row_current, row_loads},
};
use dotbench_model::{
    display::{Control, Frame, Panel, spec},
    units::{Amps, median},
};

/// A reading of a frame that is spread over the whole module may be off by this share. One that is
/// in few digits or rows has their unevenness and ripple too, up to this much more.
const SHARE: f64 = 0.14;
const CONCENTRATED: f64 = 0.3;
/// Any reading may be off by so many dots.
const DOTS: f64 = 0.45;
/// A dot that is stuck on ripples by so many dots, and so may each that does not switch, up to so many.
const STUCK_RIPPLE: (f64, usize) = (0.15, 10);
/// With no blank reading, a module's blank current may be anywhere within so many dots of the typical.
const UNKNOWN_BLANK: f64 = 5.0;
/// A display that draws more than so many dots is not asleep.
const AWAKE: f64 = 10.0;
/// With fewer dots, a reading is too much ripple to tell the gain.
const FEWEST_FOR_GAIN: f64 = 3.0;
/// A good unit's dot, with no droop, lies within these factors of the limits for a full display.
const GAIN: (f64, f64) = (1.2, 1.5);
/// The droop and the lost clocks are tried at these shares of their allowances.
const TRIED: [f64; 4] = [0.0, 0.25, 0.5, 0.8];

/// What one module is asked to draw.
#[derive(Debug, Clone, Copy)]
pub(super) struct Load {
    /// In good dots.
    dots: f64,
    /// For which each row is lit. `None` while it is asleep.
    clocks: Option<f64>,
    row: Amps,
    /// The share of the digits, times that of the rows, that have a dot lit.
    spread: f64,
}

impl Load {
    /// Awake, with no strobe at all.
    pub(super) const DARK: Self = Self {
        dots: 0.0,
        clocks: Some(0.0),
        row: Amps::ZERO,
        spread: 1.0,
    };

    /// `health` is each dot's, and may be empty.
    pub(super) fn of(frame: &Frame, control: Control, health: &[f64]) -> Self {
        let digits = frame.digits();
        let lit =
            Dot::all(digits.len()).filter(|dot| digits[dot.digit].is_lit(dot.row, dot.column));
        let dots = if health.is_empty() {
            frame.lit().into()
        } else {
            lit.map(|dot| health.get(dot.index()).unwrap_or(&1.0)).sum()
        };
        let rows = row_loads(digits).iter().filter(|load| **load > 0.0).count();
        Self {
            dots,
            clocks: (control != Control::PowerDown).then(|| clocks(control)),
            row: row_current(frame, digits.len()),
            spread: (digits.iter().filter(|glyph| glyph.lit() > 0).count() * rows) as f64
                / (5 * digits.len()) as f64,
        }
    }
}

/// A reading, and the load of each module.
pub(super) struct Observed {
    pub(super) loads: Vec<Load>,
    pub(super) amps: Amps,
}

impl Observed {
    /// In good dots at 100 %, with no droop. Also gives how far off that may be.
    fn load(&self, droop: f64, lost: f64) -> (f64, f64) {
        self.loads.iter().fold((0.0, 0.0), |(sum, doubt), load| {
            let dots =
                load.dots * duty(load.clocks.unwrap_or(0.0), lost) / (1.0 + droop * load.row.0);
            (
                sum + dots,
                doubt + dots * (SHARE + CONCENTRATED * (1.0 - load.spread)),
            )
        })
    }

    fn duty(&self) -> f64 {
        self.loads
            .iter()
            .map(|load| duty(load.clocks.unwrap_or(0.0), 0.0))
            .sum::<f64>()
            / self.loads.len() as f64
    }
}

/// The blank current at any duty, from the dimmest and the brightest blank readings. `None` with none.
fn blank_line(awake: &[&Observed]) -> Option<impl Fn(f64) -> Amps> {
    let blanks: Vec<(f64, Amps)> = awake
        .iter()
        .filter(|seen| seen.load(0.0, 0.0).0 == 0.0)
        .map(|seen| (seen.duty(), seen.amps))
        .collect();
    let at = |pick: fn(f64, f64) -> f64| {
        let duty = blanks.iter().map(|(duty, _)| *duty).reduce(pick)?;
        // The lower of an even number: a fault that leaves dots lit can only add.
        let mut there: Vec<Amps> = blanks
            .iter()
            .filter(|(own, _)| *own == duty)
            .map(|(_, amps)| *amps)
            .collect();
        there.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some((duty, there[(there.len() - 1) / 2]))
    };
    let ((low, dim), (high, bright)) = (at(f64::min)?, at(f64::max)?);
    Some(move |duty: f64| {
        if high > low {
            dim + (bright - dim) * ((duty - low) / (high - low))
        } else {
            dim
        }
    })
}

/// `inert` is how many dots do not switch.
pub(super) fn explains(
    observed: &[Observed],
    panel: &Panel,
    limits: &Limits,
    inert: usize,
) -> bool {
    let (awake, asleep): (Vec<_>, Vec<_>) = observed
        .iter()
        .partition(|seen| seen.loads.iter().any(|load| load.clocks.is_some()));
    if asleep
        .iter()
        .any(|seen| seen.amps > spec::TYPICAL_DOT_CURRENT * AWAKE)
    {
        return false;
    }
    let (line, modules, allowed) = (
        blank_line(&awake),
        panel.modules() as f64,
        limits.allowances,
    );
    let blank = |seen: &Observed| {
        line.as_ref()
            .map_or(spec::TYPICAL_BLANK_CURRENT * modules, |line| {
                line(seen.duty())
            })
    };
    let slack = DOTS
        + STUCK_RIPPLE.0 * inert.min(STUCK_RIPPLE.1) as f64
        + if line.is_none() {
            UNKNOWN_BLANK * modules
        } else {
            0.0
        };
    let per_dot = |amps: Amps| amps / f64::from(panel.part().spec().max_lit_dots);
    let own_blank = line.as_ref().map_or(Amps::ZERO, |line| line(1.0) / modules);
    let least = limits
        .full_current
        .min
        .map_or(Amps::ZERO, |min| per_dot(min.value - own_blank) * GAIN.0);
    let most = per_dot(
        limits
            .full_current
            .max
            .map_or(panel.max_current(), |max| max.value),
    ) * GAIN.1;
    let with = |droop: f64, lost: f64| {
        let loads: Vec<(f64, f64)> = awake.iter().map(|seen| seen.load(droop, lost)).collect();
        let readings = || awake.iter().zip(&loads);
        let gains = readings()
            .filter(|(_, load)| load.0 >= FEWEST_FOR_GAIN)
            .map(|(seen, load)| (seen.amps - blank(seen)) / load.0);
        let gain = median(gains).unwrap_or(spec::TYPICAL_DOT_CURRENT.max(least).min(most));
        (least..=most).contains(&gain)
            && readings().all(|(seen, (load, doubt))| {
                (seen.amps - blank(seen) - gain * *load).abs()
                    <= gain * (doubt + slack) + blank(seen) * allowed.drift
            })
    };
    TRIED.iter().any(|droop| {
        TRIED
            .iter()
            .any(|lost| with(droop * allowed.droop, lost * allowed.lost_clocks))
    })
}
