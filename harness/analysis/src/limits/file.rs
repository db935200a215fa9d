//! Reads a user's limits file, and applies it to a part's default limits.

use super::{
    allowances::Allowances,
    file_format::{FORMAT_VERSION, FileBasis, LimitsFile, allowance_range},
    part_limits::Limits,
    window::{Bound, LimitWindow},
};
use crate::{
    lens::{LensCorrection, Vignetting},
    outcome::Basis,
};
use dotbench_input::{Document, InputError, MinMax, PathSegment, Source};
use dotbench_model::{
    display::Part,
    units::{Quantity, format_engineering},
};
use std::fmt::Display;

/// Whether limits that were learned from simulated units may be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SimulatedLimits {
    /// They may, because no real display will be judged by them.
    Allow,
    /// They may not, because a real display will be judged.
    Refuse,
}

/// Reads a limits file, and returns the part's default limits with the file's values in their
/// place.
///
/// `part` is the part that will be tested, if that is known. Otherwise the file must name one.
pub fn load_limits(
    source: Source,
    part: Option<Part>,
    simulated: SimulatedLimits,
) -> Result<Limits, InputError> {
    let document = Document::parse(source)?;
    let file: LimitsFile = document.read()?;
    let loader = Loader {
        document: &document,
        file: &file,
    };

    loader.check_format()?;
    let part = loader.resolve_part(part)?;
    if file.simulated && simulated == SimulatedLimits::Refuse {
        return Err(loader.error(
            "simulated",
            "these limits were learned from simulated units",
            "learn them from a real lot",
        ));
    }

    let mut limits = Limits::default_for(part);
    loader.apply_windows(&mut limits)?;
    loader.apply_lens(&mut limits.lens)?;
    loader.apply_allowances(&mut limits.allowances)?;
    limits.driver_bias = file.driver_bias.unwrap_or_default();
    Ok(limits)
}

/// The values of a limits file, together with its text so that errors can point into it.
struct Loader<'a> {
    document: &'a Document,
    file: &'a LimitsFile,
}

impl Loader<'_> {
    /// Returns an error that points at a top-level key.
    fn error(
        &self,
        key: &'static str,
        problem: impl Into<String>,
        remedy: impl Into<String>,
    ) -> InputError {
        self.locate(key, InputError::new(problem, remedy))
    }

    fn locate(&self, key: &'static str, error: InputError) -> InputError {
        self.document.locate_error(&[PathSegment::Name(key)], error)
    }

    /// Returns the basis that the file gives its limits.
    fn basis(&self) -> Basis {
        match self.file.basis {
            FileBasis::Assumed => Basis::Assumed,
            FileBasis::Learned => Basis::Learned,
        }
    }

    fn check_format(&self) -> Result<(), InputError> {
        match self.file.format {
            None | Some(FORMAT_VERSION) => Ok(()),
            Some(format) => Err(self.error(
                "format",
                format!("this dotbench does not know format {format}"),
                "use a newer dotbench",
            )),
        }
    }

    /// Returns the part that the limits are for. The caller and the file must not disagree on it.
    fn resolve_part(&self, requested: Option<Part>) -> Result<Part, InputError> {
        match (requested, self.file.part) {
            (Some(requested), Some(named)) if requested != named => Err(self.error(
                "part",
                format!("these limits are for the {named}, not the {requested}"),
                "give --part, or use limits for this part",
            )),
            (Some(part), _) | (None, Some(part)) => Ok(part),
            (None, None) => Err(self.error(
                "part",
                "it is not clear which part these limits are for",
                "add `part:`, or give --part",
            )),
        }
    }

    fn apply_windows(&self, limits: &mut Limits) -> Result<(), InputError> {
        let file = self.file;
        self.apply_window(
            "blank_current",
            file.blank_current,
            &mut limits.blank_current,
        )?;
        self.apply_window("full_current", file.full_current, &mut limits.full_current)?;
        self.apply_window(
            "power_down_current",
            file.power_down_current,
            &mut limits.power_down_current,
        )?;
        self.apply_window("dot_current", file.dot_current, &mut limits.dot_current)?;
        self.apply_window("clock", file.clock, &mut limits.clock)?;
        self.apply_window("light_level", file.light_level, &mut limits.light_level)?;
        self.apply_window("hue", file.hue, &mut limits.hue)
    }

    /// Replaces each side of a window that the file gives. The other side keeps its default.
    fn apply_window<Q: Quantity>(
        &self,
        key: &'static str,
        written: Option<MinMax<Q>>,
        window: &mut LimitWindow<Q>,
    ) -> Result<(), InputError> {
        let Some(written) = written else {
            return Ok(());
        };
        let written = written
            .validated()
            .map_err(|error| self.locate(key, error))?;
        if let Some(min) = written.min {
            if let Some(datasheet_min) = datasheet_limit(window.min)
                && min < datasheet_min
            {
                return Err(self.wider_than_datasheet(key, min, datasheet_min));
            }
            window.min = Some(Bound::new(min, self.basis()));
        }
        if let Some(max) = written.max {
            if let Some(datasheet_max) = datasheet_limit(window.max)
                && max > datasheet_max
            {
                return Err(self.wider_than_datasheet(key, max, datasheet_max));
            }
            window.max = Some(Bound::new(max, self.basis()));
        }
        if let (Some(min), Some(max)) = (window.min, window.max)
            && min.value > max.value
        {
            return Err(self.error(
                key,
                "no display could pass both this limit and the default for the other side",
                "give both `min` and `max`",
            ));
        }
        Ok(())
    }

    fn wider_than_datasheet<Q: Quantity>(
        &self,
        key: &'static str,
        written: Q,
        datasheet: Q,
    ) -> InputError {
        let written = format_engineering(written.number(), Q::UNIT);
        let datasheet = format_engineering(datasheet.number(), Q::UNIT);
        self.error(
            key,
            format!("{written} is wider than the datasheet allows"),
            format!("keep within the datasheet's {datasheet}"),
        )
    }

    /// Sets a learned lens correction if the file gives either coefficient. The other is then zero.
    fn apply_lens(&self, lens: &mut LensCorrection) -> Result<(), InputError> {
        let file = self.file;
        if file.evenness_fall.is_some() || file.evenness_tilt.is_some() {
            let mut vignetting = Vignetting::default();
            self.apply_number("evenness_fall", file.evenness_fall, &mut vignetting.fall)?;
            self.apply_number("evenness_tilt", file.evenness_tilt, &mut vignetting.tilt)?;
            *lens = LensCorrection::Learned(vignetting);
        }
        Ok(())
    }

    fn apply_allowances(&self, allowances: &mut Allowances) -> Result<(), InputError> {
        let file = self.file;
        let given = [
            self.apply_number("weak_dot", file.weak_dot, &mut allowances.weak_dot)?,
            self.apply_number("shorted_dot", file.shorted_dot, &mut allowances.shorted_dot)?,
            self.apply_number("tolerance", file.tolerance, &mut allowances.tolerance)?,
            self.apply_number("drift", file.drift, &mut allowances.drift)?,
            self.apply_number("lost_clocks", file.lost_clocks, &mut allowances.lost_clocks)?,
            self.apply_number(
                "brightness_step",
                file.brightness_step,
                &mut allowances.brightness_step,
            )?,
            self.apply_number("droop", file.droop, &mut allowances.droop)?,
            self.apply_number("unevenness", file.unevenness, &mut allowances.unevenness)?,
            self.apply_number(
                "row_unevenness",
                file.row_unevenness,
                &mut allowances.row_unevenness,
            )?,
            self.apply_number("dot_spread", file.dot_spread, &mut allowances.dot_spread)?,
        ];
        // A tolerance combines several allowances, so it counts as learned only if all of them are.
        allowances.basis = if given.contains(&false) {
            Basis::Assumed
        } else {
            self.basis()
        };
        Ok(())
    }

    /// Replaces `target` with the file's value, if there is one, after checking its range. It
    /// returns whether the file has the key.
    fn apply_number<Q: Quantity + Display>(
        &self,
        key: &'static str,
        written: Option<Q>,
        target: &mut f64,
    ) -> Result<bool, InputError> {
        if let Some(written) = written {
            if let Some(range) = allowance_range(key)
                && !range.contains(&written.number())
            {
                return Err(self.error(
                    key,
                    format!("{written} is out of range for `{key}`"),
                    format!("use {} to {}", Q::of(*range.start()), Q::of(*range.end())),
                ));
            }
            *target = written.number();
        }
        Ok(self.document.has_key(key))
    }
}

/// Returns the value of a limit if it comes from the datasheet.
fn datasheet_limit<Q>(bound: Option<Bound<Q>>) -> Option<Q> {
    bound
        .filter(|bound| bound.basis == Basis::Datasheet)
        .map(|bound| bound.value)
}
