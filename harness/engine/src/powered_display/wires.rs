//! Checks the lines to the socket, by raising one at a time and watching the analyser.
//!
//! A sound line is high exactly when it is the one that is raised. Which raised lines it follows
//! otherwise tells a line that is stuck from one that is swapped with another, or shorted to it.

use super::{clock_probe::ClockProbe, driver::Driver, stop::StopReason};
use dotbench_instruments::{Fixture, OutputLevels, WireFault};
use std::time::Duration;

/// The lines are steady, so a short capture is enough.
const CAPTURE_LENGTH: Duration = Duration::from_micros(200);

/// A line with a smaller share of its samples at the other level is steady, and those samples are
/// noise.
const MAX_NOISE_SHARE: f64 = 0.1;

/// A line that the bench drives.
struct DrivenLine {
    /// Its key under `analyser.channels` in a fixture.
    key: &'static str,
    /// Its name in the datasheets.
    name: &'static str,
    raise: fn(&mut OutputLevels),
}

/// The lines, in the order in which they are raised. CLKSEL comes last because the display's clock
/// runs while it is high, so the last capture also shows that the display is still there.
const DRIVEN_LINES: [DrivenLine; 5] = [
    DrivenLine {
        key: "sdclk",
        name: "SDCLK",
        raise: |levels| levels.sdclk = true,
    },
    DrivenLine {
        key: "data",
        name: "DATA",
        raise: |levels| levels.data = true,
    },
    DrivenLine {
        key: "load",
        name: "LOAD",
        raise: |levels| levels.load = true,
    },
    DrivenLine {
        key: "reset",
        name: "RST",
        raise: |levels| levels.reset = true,
    },
    DrivenLine {
        key: "clksel",
        name: "CLKSEL",
        raise: |levels| levels.clksel = true,
    },
];

/// A driven line that the analyser is connected to.
pub(crate) struct ProbedLine {
    /// Its name in the datasheets.
    pub(crate) name: &'static str,
    /// The bit of a sample that holds it.
    mask: u16,
}

/// Returns the driven lines that the fixture connects the analyser to.
pub(crate) fn probed_lines(fixture: &Fixture) -> Vec<ProbedLine> {
    let Some(analyser) = &fixture.file.analyser else {
        return Vec::new();
    };
    let mut probed = Vec::new();
    for (key, channel) in analyser.channels.wired() {
        if let Some(line) = DRIVEN_LINES.iter().find(|line| line.key == key) {
            probed.push(ProbedLine {
                name: line.name,
                mask: channel.mask(),
            });
        }
    }
    probed
}

/// Returns the faults of the probed lines, and leaves the display reset. Noise is reported only if
/// nothing else is wrong. The display is blank throughout, so its clock may stop.
pub(super) fn check(
    driver: &mut Driver<'_>,
    probe: &mut ClockProbe,
) -> Result<Vec<WireFault>, StopReason> {
    let probed = probed_lines(driver.fixture());
    if probed.is_empty() {
        return Ok(Vec::new());
    }

    // For each probed line, the names of the raised lines with which it was high.
    let mut followed = vec![Vec::new(); probed.len()];
    let mut worst_noise: f64 = 0.0;
    driver.restart();
    for raised in &DRIVEN_LINES {
        driver.change_levels(|levels| {
            *levels = OutputLevels {
                power: true,
                ..OutputLevels::default()
            };
            (raised.raise)(levels);
        });
        let samples = probe.capture(driver, CAPTURE_LENGTH, &[])?.samples;
        for (line, followed) in probed.iter().zip(&mut followed) {
            let high_count = samples
                .iter()
                .filter(|sample| *sample & line.mask != 0)
                .count();
            let high_share = high_count as f64 / samples.len() as f64;
            if high_share > 1.0 - MAX_NOISE_SHARE {
                followed.push(raised.name);
            }
            let minority_share = high_share.min(1.0 - high_share);
            if minority_share < MAX_NOISE_SHARE {
                worst_noise = worst_noise.max(minority_share);
            }
        }
    }
    driver.restart();

    let mut faults = Vec::new();
    for (line, followed) in probed.iter().zip(&followed) {
        // Both lines of a swapped or shorted pair give the same fault.
        if let Some(fault) = classify(line.name, followed)
            && !faults.contains(&fault)
        {
            faults.push(fault);
        }
    }
    if faults.is_empty() && worst_noise > 0.0 {
        faults.push(WireFault::Noise(100.0 * worst_noise));
    }
    Ok(faults)
}

/// Names the fault of a line, given the raised lines with which it was high.
fn classify(line: &'static str, followed: &[&'static str]) -> Option<WireFault> {
    if followed.is_empty() {
        return Some(WireFault::StuckLow(line));
    }
    if followed.len() == DRIVEN_LINES.len() {
        return Some(WireFault::StuckHigh(line));
    }
    let other = *followed.iter().find(|name| **name != line)?;
    let first = line.min(other);
    let second = line.max(other);
    if followed.contains(&line) {
        Some(WireFault::Shorted(first, second))
    } else {
        Some(WireFault::Swapped(first, second))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case::sound(&["DATA"], None)]
    #[case::never_high(&[], Some(WireFault::StuckLow("DATA")))]
    #[case::always_high(&["SDCLK", "DATA", "LOAD", "RST", "CLKSEL"], Some(WireFault::StuckHigh("DATA")))]
    #[case::follows_another(&["SDCLK"], Some(WireFault::Swapped("DATA", "SDCLK")))]
    #[case::follows_both(&["DATA", "LOAD"], Some(WireFault::Shorted("DATA", "LOAD")))]
    fn a_fault_is_named_by_the_lines_that_data_follows(
        #[case] followed: &[&'static str],
        #[case] fault: Option<WireFault>,
    ) {
        assert_eq!(classify("DATA", followed), fault);
    }
}
