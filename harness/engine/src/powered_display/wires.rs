//! Checks the lines to the socket, by raising one at a time and watching the analyser.

use super::{drive::Drive, probe::Probe};
use dotbench_instruments::{BenchError, Fixture, OutputLevels, WireFault};
use std::time::Duration;

const CAPTURE: Duration = Duration::from_micros(200);

/// A line with fewer of its samples wrong is steady, and the rest is noise.
const MOST_NOISE: f64 = 0.1;

/// Each line's key in a fixture, its name, and its level.
type Line = (
    &'static str,
    &'static str,
    fn(&mut OutputLevels) -> &mut bool,
);

/// The last is CLKSEL, with which the clock runs, and so shows that the display is still there.
const LINES: [Line; 5] = [
    ("sdclk", "SDCLK", |lines| &mut lines.sdclk),
    ("data", "DATA", |lines| &mut lines.data),
    ("load", "LOAD", |lines| &mut lines.load),
    ("reset", "RST", |lines| &mut lines.reset),
    ("clksel", "CLKSEL", |lines| &mut lines.clksel),
];

/// The bus lines that the analyser watches, each with its channel's bit.
pub fn watched(fixture: &Fixture) -> Vec<(&'static str, u16)> {
    let channels = fixture
        .file
        .analyser
        .iter()
        .flat_map(|analyser| analyser.channels.wired());
    channels
        .filter_map(|(key, channel)| {
            Some((LINES.iter().find(|line| line.0 == key)?.1, channel.mask()))
        })
        .collect()
}

/// Noise is given only if nothing else is wrong. Leaves the display reset. It is blank throughout, so its clock may stop.
pub(super) fn check(
    drive: &mut Drive<'_>,
    probe: &mut Probe,
) -> Result<Vec<WireFault>, BenchError> {
    let watched = watched(drive.fixture());
    if watched.is_empty() {
        return Ok(Vec::new());
    }
    drive.restart();
    let (mut seen, mut noise) = (Vec::new(), 0.0f64);
    for (_, name, level) in LINES {
        drive.set_lines(|lines| {
            *lines = OutputLevels {
                power: true,
                ..OutputLevels::default()
            };
            *level(lines) = true;
        });
        let samples = probe.capture(drive, CAPTURE, &[])?;
        let mut high = 0;
        for (_, channel) in &watched {
            let share = samples
                .iter()
                .filter(|sample| *sample & channel != 0)
                .count() as f64
                / samples.len() as f64;
            high |= if share > 1.0 - MOST_NOISE {
                *channel
            } else {
                0
            };
            noise = noise.max(
                Some(share.min(1.0 - share))
                    .filter(|wrong| *wrong < MOST_NOISE)
                    .unwrap_or(0.0),
            );
        }
        seen.push((name, high));
    }
    drive.restart();
    let mut faults = Vec::new();
    for (line, channel) in watched {
        let follows: Vec<_> = seen
            .iter()
            .filter(|(_, high)| high & channel != 0)
            .map(|(name, _)| *name)
            .collect();
        let fault = match follows.iter().find(|other| **other != line) {
            None if follows.is_empty() => WireFault::StuckLow(line),
            None => continue,
            Some(_) if follows.len() == LINES.len() => WireFault::StuckHigh(line),
            Some(other) if follows.contains(&line) => {
                WireFault::Shorted(line.min(other), line.max(other))
            }
            Some(other) => WireFault::Swapped(line.min(other), line.max(other)),
        };
        if !faults.contains(&fault) {
            faults.push(fault);
        }
    }
    faults.extend((faults.is_empty() && noise > 0.0).then_some(WireFault::Noise(100.0 * noise)));
    Ok(faults)
}
