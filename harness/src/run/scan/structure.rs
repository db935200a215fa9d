//! Whole digits and rows. A dead one takes the same from every group, so the groups cannot see it.

use super::{Dot, NOTHING, Scanner, is_faulty, median};
use crate::{
    bench::Integration,
    display::{Glyph, Write},
    run::{Finding, predict::DOT, rig::Stop},
};

/// More dots than one faulty dot can put a probe off by.
pub(super) const GROSS: f64 = 1.5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Line {
    Digit,
    Row,
}

/// A pattern that lights only some digits, or only some rows.
pub(super) struct Probe {
    line: Line,
    dots: Vec<Dot>,
    amps: f64,
    /// The share by which a good unit's reading may be off.
    tolerance: f64,
}

impl Scanner<'_, '_> {
    fn select(&self, keep: impl Fn(Dot) -> bool) -> Vec<Dot> {
        Dot::all(self.digits).filter(|dot| keep(*dot)).collect()
    }

    pub(super) fn read_probes(&mut self) -> Result<Vec<Probe>, Stop> {
        let digits = self.digits as f64;
        let rows = |a, b| self.select(|dot| (dot.row == a || dot.row == b) && dot.column == (dot.digit + dot.row) % 5);
        let patterns = [
            // One digit shows how many work; every other digit shows a weak one.
            (Line::Digit, self.select(|dot| dot.digit == 0), 0.55 / digits),
            (Line::Digit, self.select(|dot| dot.digit % 2 == 0 && dot.row == dot.column), 0.33 / digits),
            (Line::Row, rows(0, 2), 0.035),
            (Line::Row, rows(1, 3), 0.035),
        ];
        let probe = |(line, dots, tolerance): (Line, Vec<Dot>, f64)| {
            let amps = self.read(&dots, Integration::Normal)?;
            Ok(Probe { line, amps, tolerance: tolerance + self.rig.last_ripple / (DOT * dots.len() as f64), dots })
        };
        patterns.into_iter().map(probe).collect()
    }

    /// Reads digit by digit, or row by row, where a probe is off by `least` dots or more.
    /// Gives false if the words do not reach the dots that they should, so that a scan is no use.
    pub(super) fn resolve(&mut self, probes: &mut Vec<Probe>, least: f64) -> Result<bool, Stop> {
        loop {
            let excess = |probe: &Probe| {
                let off = (probe.amps / self.unit - self.expected(&probe.dots)).abs();
                // The row probes of a short display have too few dots to be off by much.
                let least = if probe.line == Line::Row { least.min(probe.dots.len() as f64 * 0.15) } else { least };
                (probe.line, off / (probe.tolerance * probe.dots.len() as f64).max(least))
            };
            let worst = probes.iter().map(excess).max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((line, _)) = worst.filter(|(_, excess)| *excess > 1.0) else { return Ok(true) };
            probes.retain(|probe| probe.line != line);
            if !self.compare(line)? {
                return Ok(false);
            }
        }
    }

    fn compare(&mut self, line: Line) -> Result<bool, Stop> {
        let (count, of): (usize, fn(Dot) -> usize) = match line {
            Line::Digit => (self.digits, |dot| dot.digit),
            Line::Row => (5, |dot| dot.row),
        };
        // Some of each row's dots from each column, which is still within 25.
        let sampled = |dot: Dot| line == Line::Digit || (dot.column + dot.digit) % 5 < 2;
        let mut shares = Vec::new();
        for at in 0..count {
            let dots = self.select(|dot| of(dot) == at && sampled(dot));
            let expected = self.expected(&dots);
            shares.push(
                (expected > 0.5)
                    .then(|| self.read_share(&dots))
                    .transpose()?
                    .map(|share| share * dots.len() as f64 / expected),
            );
        }
        let most = shares.iter().flatten().copied().fold(0.0, f64::max);
        let fellows = median(shares.iter().flatten().copied().filter(|share| *share >= 0.55 * most));
        let shares: Vec<f64> =
            shares.iter().map(|share| share.map_or(1.0, |share| share / fellows.max(f64::MIN_POSITIVE))).collect();
        if line == Line::Digit
            && let Some(digit) = shares.iter().position(|share| *share < NOTHING)
            && self.lights_if_last(digit)?
        {
            self.report(Finding::new("addressing", "words for one digit reach another"));
            return Ok(false);
        }
        for (at, &share) in shares.iter().enumerate().filter(|(_, share)| is_faulty(**share, self.limits)) {
            let share = if share < NOTHING { 0.0 } else { share };
            for dot in self.select(|dot| of(dot) == at) {
                self.health[dot.index()] = share;
                self.singles.remove(&dot);
            }
            let (name, dead, digit, row) = match line {
                Line::Digit => ("digit", "dead", Some(at), None),
                Line::Row => ("row", "open", None, Some(at)),
            };
            let (state, message) = match share {
                0.0 => (dead, format!("is {dead}")),
                _ => (if share < 1.0 { "weak" } else { "short" }, super::naming::drawing(share)),
            };
            self.report(Finding { digit, row, ..Finding::new(&format!("{name}-{state}"), message) });
        }
        self.find_unit();
        Ok(true)
    }

    /// A digit that shares its RAM with a later one is blanked by it, unless it is written last.
    fn lights_if_last(&mut self, digit: usize) -> Result<bool, Stop> {
        self.rig.show(&self.frame(&[]), super::FULL)?;
        self.rig.write(Write::digit(self.rig.panel.part(), self.module * self.digits + digit, Glyph::SOLID))?;
        Ok(self.rig.read(Integration::Normal)?.amps - self.blank > 5.0 * self.unit)
    }
}
