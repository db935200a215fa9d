//! `scan_dots`: finds faulty dots from the supply current, by the unit's own readings alone.
//!
//! docs/coverage.md explains the method.

mod groups;
mod naming;
mod structure;

use super::{
    Finding, Limits,
    check::{Basis, Check, Source, Window},
    predict::{DOT, FULL},
    rig::{Rig, Stop},
};
use crate::{
    bench::Integration,
    display::{Brightness, Control, Frame, Glyph},
};
use groups::Group;
use std::collections::BTreeMap;

/// Assumed: under this share of the typical current, the dots count as dark.
const DARK: f64 = 0.1;
/// Under this share of its fellows' current, something draws nothing at all.
const NOTHING: f64 = 0.15;
/// With so many faulty dots the unit has failed, and the rest are not worth the time.
const MOST_FAULTS: usize = 20;

/// A place within one module.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Dot {
    digit: usize,
    row: usize,
    column: usize,
}

impl Dot {
    fn all(digits: usize) -> impl Iterator<Item = Self> {
        (0..digits * 25).map(|index| Self { digit: index / 25, row: index / 5 % 5, column: index % 5 })
    }

    fn index(self) -> usize {
        self.digit * 25 + self.row * 5 + self.column
    }
}

/// What a scan found.
#[derive(Debug, Clone, Default)]
pub(super) struct Scan {
    pub(super) findings: Vec<Finding>,
    /// What each dot adds when it is turned on, as a share of a good one: by digit, row, column.
    pub(super) health: Vec<f64>,
    /// Its readings agreed with each other, as a noisy meter's would not.
    pub(super) quiet: bool,
}

/// The scan of one module.
struct Scanner<'r, 'a> {
    rig: &'r mut Rig<'a>,
    limits: &'r Limits,
    module: usize,
    digits: usize,
    /// Amps with nothing turned on.
    blank: f64,
    /// How much of that follows the brightness, and so is dots that cannot be turned off.
    stuck_amps: f64,
    /// Amps for one good dot.
    unit: f64,
    health: Vec<f64>,
    groups: Vec<Group>,
    /// Each dot that was read alone, with its share of a good one's current.
    singles: BTreeMap<Dot, f64>,
    findings: Vec<Finding>,
}

impl Rig<'_> {
    /// Leaves the display as it was.
    pub(super) fn scan_dots(&mut self, limits: &Limits, checks: &mut Vec<Check>) -> Result<Scan, Stop> {
        let (saved, digits) = (self.panel.restoration(), self.panel.part().digits());
        self.show(&Frame::filled(Glyph::BLANK, self.panel.digits()), Control::Brightness(Brightness::DIMMEST))?;
        let dim = self.read(Integration::Normal)?.amps;
        self.control(FULL)?;
        let mut blank = self.read(Integration::Normal)?.amps;
        if blank - dim > 0.3 * DOT {
            // A dot that is on ripples, and every other reading is taken relative to this one.
            blank = self.read(Integration::Long)?.amps;
        }
        let (mut scan, mut least) = (Scan { quiet: true, ..Scan::default() }, f64::INFINITY);
        for module in 0..self.panel.modules() {
            let mut scanner = Scanner {
                rig: self,
                limits,
                module,
                digits,
                blank,
                stuck_amps: (blank - dim) * 15.0 / 14.0,
                unit: 0.0,
                health: vec![1.0; digits * 25],
                groups: Vec::new(),
                singles: BTreeMap::new(),
                findings: Vec::new(),
            };
            scanner.run()?;
            least = least.min(scanner.unit);
            scan.quiet &= scanner.is_quiet();
            scan.health.extend(scanner.health);
            scan.findings.extend(scanner.findings);
        }
        let measured =
            |name, value, unit, min, max| Check::of_value(name, Source::Measured, value, unit, Window { min, max });
        checks.push(Check {
            predicted: Some(DOT),
            ..measured("dot_current", least, "A", Basis::Assumed.bound(DARK * DOT), None)
        });
        let unplaced = scan.findings.iter().any(|finding| finding.digit.is_none() && finding.row.is_none());
        let faulty = if unplaced {
            scan.health.len()
        } else {
            scan.health.iter().filter(|share| is_faulty(**share, limits)).count()
        };
        let check = measured("faulty_dots", faulty as f64, "dots", None, Basis::Assumed.bound(0.0));
        checks.push(if unplaced {
            check.noted("the dots could not be told apart, so all count as faulty")
        } else {
            check
        });
        self.write(saved)?;
        Ok(scan)
    }
}

fn is_faulty(share: f64, limits: &Limits) -> bool {
    !(limits.weak_dot..=limits.shorted_dot).contains(&share)
}

pub(super) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    match values.len() {
        0 => 0.0,
        count => (values[(count - 1) / 2] + values[count / 2]) / 2.0,
    }
}

impl Scanner<'_, '_> {
    fn run(&mut self) -> Result<(), Stop> {
        self.read_groups(0)?;
        if self.unit < DARK * DOT {
            self.report(Finding::new("dark", "the dots draw next to no current"));
            return Ok(());
        }
        let mut probes = self.read_probes()?;
        if !self.resolve(&mut probes, structure::GROSS)? {
            return Ok(());
        }
        // The second set of groups is for faults that cancel in the first. A unit that has lost a
        // whole digit, row or column has failed without it.
        if self.findings.is_empty() && !self.has_low_column() {
            self.read_groups(1)?;
        }
        self.read_suspects()?;
        if self.resolve(&mut probes, 0.0)? {
            self.read_suspects()?;
            self.name_dots()?;
        }
        Ok(())
    }

    /// Moves a finding from this module's digits to the whole display's.
    fn report(&mut self, finding: Finding) {
        let module = Some(self.module).filter(|_| self.rig.panel.modules() > 1);
        let digit = finding.digit.map(|digit| digit + self.module * self.digits);
        let place = [
            ("module", module.filter(|_| digit.is_none())),
            ("digit", digit),
            ("row", finding.row),
            ("column", finding.column),
        ];
        let place: Vec<String> = place.iter().filter_map(|(name, at)| Some(format!("{name} {}", (*at)?))).collect();
        let joint = match (place.is_empty(), digit.or(finding.row)) {
            (true, _) => "",
            (false, None) => ": ",
            (false, Some(_)) => " ",
        };
        let message = format!("{}{joint}{}", place.join(", "), finding.message);
        self.findings.push(Finding { digit, module, message, ..finding });
    }

    fn frame(&self, dots: &[Dot]) -> Frame {
        let mut frame = Frame::filled(Glyph::BLANK, self.rig.panel.digits());
        dots.iter().for_each(|dot| frame.0[self.module * self.digits + dot.digit].light(dot.row, dot.column));
        frame
    }

    /// What these dots add to the blank display's current. No pattern lights over 25 dots.
    fn read(&mut self, dots: &[Dot], integration: Integration) -> Result<f64, Stop> {
        self.rig.show(&self.frame(dots), FULL)?;
        Ok(self.rig.read(integration)?.amps - self.blank)
    }

    /// These dots' share of what so many good ones draw, over a longer time if it is near a limit.
    fn read_share(&mut self, dots: &[Dot]) -> Result<f64, Stop> {
        let good = self.unit * dots.len() as f64;
        let share = self.read(dots, Integration::Normal)? / good;
        let ripple_share = self.rig.last_ripple / (DOT * dots.len() as f64);
        let doubt = ripple_share * (share.abs() + self.stuck_amps.max(0.0) / good) + 0.02;
        if [NOTHING, self.limits.weak_dot, self.limits.shorted_dot].iter().any(|limit| (share - limit).abs() < doubt) {
            return Ok(self.read(dots, Integration::Long)? / good);
        }
        Ok(share)
    }

    /// What these dots should add, in good dots, from all that is known of them so far.
    fn expected(&self, dots: &[Dot]) -> f64 {
        dots.iter().map(|dot| self.health[dot.index()]).sum()
    }
}
