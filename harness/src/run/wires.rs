//! Checks the lines to the socket, by raising one at a time and watching the analyser.

use super::rig::Rig;
use crate::bench::{BenchError, Lines, WireFault};
use std::time::Duration;

const CAPTURE: Duration = Duration::from_micros(200);

/// Each line's key in a fixture, its name, and its level.
type Line = (&'static str, &'static str, fn(&mut Lines) -> &mut bool);

const LINES: [Line; 5] = [
    ("sdclk", "SDCLK", |lines| &mut lines.sdclk),
    ("data", "DATA", |lines| &mut lines.data),
    ("load", "LOAD", |lines| &mut lines.load),
    ("reset", "RST", |lines| &mut lines.reset),
    ("clksel", "CLKSEL", |lines| &mut lines.clksel),
];

impl Rig<'_> {
    /// The bus lines that the analyser watches, each with its channel's bit.
    pub(super) fn watched(&self) -> Vec<(&'static str, u16)> {
        let channels = self.power.bench.fixture.file.analyser.iter().flat_map(|analyser| analyser.channels.wired());
        channels
            .filter_map(|(key, channel)| Some((LINES.iter().find(|line| line.0 == key)?.1, channel.mask())))
            .collect()
    }

    /// Leaves the display reset. It is blank throughout, so its clock may stop.
    pub(super) fn check_wires(&mut self) -> Result<Vec<WireFault>, BenchError> {
        let watched = self.watched();
        if watched.is_empty() {
            return Ok(Vec::new());
        }
        self.restart();
        let mut seen = Vec::new();
        for (_, name, level) in LINES {
            self.power.set(|lines| {
                *lines = Lines { power: true, ..Lines::default() };
                *level(lines) = true;
            });
            self.touched();
            let samples = self.capture(CAPTURE)?;
            seen.push((name, samples.iter().fold(u16::MAX, |high, sample| high & sample)));
            // The last line is CLKSEL, with which the clock runs.
            self.analyser_saw_nothing = samples.iter().all(|sample| *sample == samples[0]);
        }
        self.restart();
        let mut faults = Vec::new();
        for (line, channel) in watched {
            let follows: Vec<_> = seen.iter().filter(|(_, high)| high & channel != 0).map(|(name, _)| *name).collect();
            let fault = match follows.iter().find(|other| **other != line) {
                None if follows.is_empty() => WireFault::Dead(line),
                None => continue,
                Some(_) if follows.len() == LINES.len() => WireFault::High(line),
                Some(other) if follows.contains(&line) => WireFault::Shorted(line.min(other), line.max(other)),
                Some(other) => WireFault::Swapped(line.min(other), line.max(other)),
            };
            if !faults.contains(&fault) {
                faults.push(fault);
            }
        }
        Ok(faults)
    }
}
