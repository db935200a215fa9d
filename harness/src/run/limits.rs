//! The limits that a display is held to, and the file by which users set them.

use super::check::{Basis, Bound, Window};
use crate::{
    display::{Family, Part, spec},
    input::{Between, Document, InputError, Key::Name, Source},
    units::{Amps, Hertz, Share, engineering},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const FORMAT: u32 = 1;

/// For one module, at 5 V.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Limits {
    pub(super) blank_current: Window,
    pub(super) full_current: Window,
    pub(super) power_down_current: Window,
    pub(super) clock: Window,
    pub(super) weak_dot: f64,
    pub(super) shorted_dot: f64,
    pub(super) tolerance: f64,
}

/// Limits in place of the defaults, for one module. None may be wider than the datasheet's.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "dotbench limits")]
pub(crate) struct LimitsFile {
    /// The version of this format: 1.
    format: Option<u32>,
    /// The part that they are for. They are refused for any other.
    part: Option<Part>,
    /// What reports give as their basis. `assumed` unless given.
    #[serde(default)]
    basis: FileBasis,
    /// They come from simulated units, and are refused on a real bench.
    #[serde(default)]
    simulated: bool,
    /// With no dot lit.
    blank_current: Option<Between<Amps>>,
    /// With # in every digit, at 100%.
    full_current: Option<Between<Amps>>,
    /// In power down.
    power_down_current: Option<Between<Amps>>,
    /// The oscillator.
    clock: Option<Between<Hertz>>,
    /// A dot under this share of its fellows' current is weak. 50% unless given.
    weak_dot: Option<Share>,
    /// A dot over this share of its fellows' current is shorted. 150% unless given.
    shorted_dot: Option<Share>,
    /// The fixed part of the tolerance of `current: model` after `calibrate`. 3% unless given.
    tolerance: Option<Share>,
}

#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum FileBasis {
    #[default]
    Assumed,
    Learned,
}

impl Limits {
    pub(crate) fn of(part: Part) -> Self {
        let table = part.table();
        let typical = f64::from(table.most_dots) * spec::DOT_CURRENT.0;
        // The prose says under 50 µA, which the ten-digit part typically draws already.
        let assumed_asleep = if part.family() == Family::Scd5510xA { 150e-6 } else { 50e-6 };
        let asleep =
            table.most_asleep.map_or(Basis::Assumed.bound(assumed_asleep), |most| Basis::Datasheet.bound(most.0));
        Self {
            blank_current: Window { min: None, max: Basis::Assumed.bound(10e-3) },
            full_current: Window {
                min: Basis::Assumed.bound(typical / 2.0),
                max: Basis::Datasheet.bound(table.most_current.0),
            },
            power_down_current: Window { min: None, max: asleep },
            clock: Window {
                min: Basis::Datasheet.bound(*spec::CLOCK_HZ.start()),
                max: Basis::Datasheet.bound(*spec::CLOCK_HZ.end()),
            },
            weak_dot: 0.5,
            shorted_dot: 1.5,
            tolerance: 0.03,
        }
    }

    /// `real` says whether they will judge a real display.
    pub(crate) fn read(source: Source, part: Option<Part>, real: bool) -> Result<Self, InputError> {
        let document = Document::parse(source)?;
        let file: LimitsFile = document.read()?;
        let refuse =
            |key, problem: String, remedy: &str| Err(document.blame(&[Name(key)], InputError::new(problem, remedy)));
        if let Some(format) = file.format.filter(|format| *format != FORMAT) {
            return refuse("format", format!("this dotbench does not know format {format}"), "use a newer dotbench");
        }
        let Some(part) = part.or(file.part) else {
            return refuse(
                "part",
                "it is not clear which part these limits are for".into(),
                "add `part:`, or give --part",
            );
        };
        if let Some(own) = file.part.filter(|own| *own != part) {
            return refuse(
                "part",
                format!("these limits are for the {own}, not the {part}"),
                "give --part, or use limits for this part",
            );
        }
        if file.simulated && real {
            return refuse(
                "simulated",
                "these limits were learned from simulated units".into(),
                "learn them from a real lot",
            );
        }
        let basis = match file.basis {
            FileBasis::Assumed => Basis::Assumed,
            FileBasis::Learned => Basis::Learned,
        };
        let mut limits = Self::of(part);
        let windows = [
            ("blank_current", "A", file.blank_current.map(Between::checked), &mut limits.blank_current),
            ("full_current", "A", file.full_current.map(Between::checked), &mut limits.full_current),
            ("power_down_current", "A", file.power_down_current.map(Between::checked), &mut limits.power_down_current),
            ("clock", "Hz", file.clock.map(Between::checked), &mut limits.clock),
        ];
        for (key, unit, written, window) in windows {
            if let Some(written) = written {
                *window = written
                    .and_then(|written| replaced(*window, written, basis, unit))
                    .map_err(|error| document.blame(&[Name(key)], error))?;
            }
        }
        let shares = [
            ("weak_dot", file.weak_dot, 0.2..=0.85, &mut limits.weak_dot),
            ("shorted_dot", file.shorted_dot, 1.15..=5.0, &mut limits.shorted_dot),
            ("tolerance", file.tolerance, 0.0..=0.25, &mut limits.tolerance),
        ];
        for (key, written, range, share) in shares {
            match written {
                Some(written) if !range.contains(&written.0) => {
                    let remedy = format!("use {} to {}", Share(*range.start()), Share(*range.end()));
                    return refuse(key, format!("{written} is out of range for `{key}`"), &remedy);
                }
                Some(written) => *share = written.0,
                None => {}
            }
        }
        Ok(limits)
    }
}

fn replaced(old: Window, written: Between<f64>, basis: Basis, unit: &str) -> Result<Window, InputError> {
    // `outward` is the direction in which this limit widens.
    let side = |old: Option<Bound>, new: Option<f64>, outward: f64| match (old, new) {
        (Some(old), Some(new)) if old.basis == Basis::Datasheet && (new - old.value) * outward > 0.0 => {
            let remedy = format!("keep within the datasheet's {}", engineering(old.value, unit));
            Err(InputError::new(format!("{} is wider than the datasheet allows", engineering(new, unit)), remedy))
        }
        _ => Ok(new.map_or(old, |new| basis.bound(new))),
    };
    let window = Window { min: side(old.min, written.min, -1.0)?, max: side(old.max, written.max, 1.0)? };
    match window.min.zip(window.max) {
        Some((min, max)) if min.value > max.value => Err(InputError::new(
            "no display could pass this limit and its default partner",
            "give both `min` and `max`",
        )),
        _ => Ok(window),
    }
}
