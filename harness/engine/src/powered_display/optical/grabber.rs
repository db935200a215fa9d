//! Shows patterns to the camera, and takes its pictures as they come.

use crate::powered_display::{PoweredDisplay, Stop};
use dotbench_analysis::{
    reading::Integration,
    vision::{CameraFault, OpticalMeasurement, Picture, PixelRect},
};
use dotbench_instruments::{
    Interrupt,
    camera::{CameraError, FrameSummary},
};
use dotbench_model::display::{Control, Frame, Glyph, WordWrite, spec};
use std::time::Duration;

/// Assumed: no picture is older than this when it arrives, beyond the time that it takes to expose.
const LONGEST_LAG: Duration = Duration::from_secs(1);
/// With no picture for so long, the camera is silent.
const SILENCE: Duration = Duration::from_secs(2);
/// Assumed, with no meter: each strobe loses so many of its clocks, of which there are four to a fifteenth.
const LOST_CLOCKS: f64 = 0.75;

/// Two brightnesses at which every dot may be lit, one twice the other.
#[derive(Debug, Clone, Copy)]
pub(super) struct Levels {
    pub(super) high: Control,
    pub(super) low: Control,
}

/// 40 % and 20 %; and for a camera that those are too bright for, 13 % and 6.6 %.
pub(super) const LEVELS: [Levels; 2] = [
    Levels {
        high: Control::level(2),
        low: Control::level(4),
    },
    Levels {
        high: Control::level(5),
        low: Control::DIMMEST,
    },
];

impl Levels {
    pub(super) fn duty(self) -> f64 {
        f64::from(self.high.fifteenths()) / 15.0
    }
}

/// Whether each dot is lit, by digit, row and column.
pub(super) fn dots(frame: &Frame) -> Vec<bool> {
    (0..frame.digits().len() * 25)
        .map(|at| frame.digits()[at / 25].is_lit(at / 5 % 5, at % 5))
        .collect()
}

pub(super) fn frame(dots: impl IntoIterator<Item = bool>) -> Frame {
    let row = |row: &[bool; 5]| row.iter().fold(0, |bits, lit| bits << 1 | u8::from(*lit));
    let dots: Vec<bool> = dots.into_iter().collect();
    Frame(
        dots.as_chunks()
            .0
            .as_chunks()
            .0
            .iter()
            .map(|rows: &[_; 5]| Glyph(rows.each_ref().map(row)))
            .collect(),
    )
}

pub(super) struct Film<'r, 'a> {
    pub(super) rig: &'r mut PoweredDisplay<'a>,
    pub(super) view: PixelRect,
    pub(super) period: Duration,
    exposure: Duration,
}

impl<'r, 'a> Film<'r, 'a> {
    pub(super) fn new(rig: &'r mut PoweredDisplay<'a>) -> Result<Self, Stop> {
        let (format, camera) = (rig.camera().format()?, rig.fixture().file.camera.as_ref());
        let exposure = camera.expect("it has just answered").exposure();
        Ok(Self {
            rig,
            view: format.view,
            period: format.period.max(exposure.min(2 * format.period)),
            exposure,
        })
    }

    /// Long enough for one picture to be exposed wholly within it, since a rolling shutter takes up to a period.
    pub(super) fn hold(&self) -> Duration {
        self.exposure.min(self.period) + 2 * self.period
    }

    /// Long enough for a state to show.
    pub(super) fn patience(&self) -> Duration {
        LONGEST_LAG + self.hold()
    }

    pub(super) fn filled(&self, glyph: Glyph) -> Frame {
        Frame::filled(glyph, self.rig.panel().digits())
    }

    /// No two of its rows, columns or neighbouring digits are alike, nor is it its own mirror image. It
    /// changes each time, so that no old picture can pass for it.
    pub(super) fn landmark(&mut self) -> Frame {
        const ROWS: [u8; 5] = [0b10000, 0b11000, 0b01010, 0b00111, 0b10110];
        self.rig.landmarks += 1;
        let glyph = |digit: usize| {
            let turn = self.rig.landmarks + digit;
            Glyph(std::array::from_fn(|row| {
                ((u16::from(ROWS[(row + turn / 5) % 5]) * 0b10_0001) >> (turn % 5)) as u8 & 0x1F
            }))
        };
        Frame((0..self.rig.panel().digits()).map(glyph).collect())
    }

    /// Gives the time at which it shows.
    pub(super) fn show(&mut self, frame: &Frame, control: Control) -> Result<Duration, Stop> {
        self.rig
            .write(WordWrite::state(self.rig.panel().part(), frame, control))?;
        self.rig.wait(Duration::ZERO)?;
        Ok(self.rig.now())
    }

    /// How many times as long the high level is lit as the low one, by the current that each adds. Leaves
    /// the display blank, and gives since when.
    pub(super) fn ratio(
        &mut self,
        levels: Levels,
        integration: Integration,
    ) -> Result<(f64, Duration), Stop> {
        let (solid, blank) = (self.filled(Glyph::SOLID), self.filled(Glyph::BLANK));
        if self.rig.fixture().file.meter.is_none() {
            let [high, low] = [levels.high, levels.low]
                .map(|level| 4.0 * f64::from(level.fifteenths()) - LOST_CLOCKS);
            return Ok((high / low, self.show(&blank, levels.high)?));
        }
        let mut read = |frame, control, integration| {
            let (since, amps) = (
                self.show(frame, control)?,
                self.rig.current(integration)?.amps,
            );
            if amps > self.rig.panel().max_current() {
                Err(Stop::from(CameraFault::Overdrawn))
            } else {
                Ok((amps, since))
            }
        };
        let [(high, _), (low, _)] = [
            read(&solid, levels.high, integration)?,
            read(&solid, levels.low, integration)?,
        ];
        let [(under_low, since), (under_high, _)] = [
            read(&blank, levels.low, Integration::Normal)?,
            read(&blank, levels.high, Integration::Normal)?,
        ];
        Ok(((high - under_high) / (low - under_low), since))
    }

    /// The next picture, if one comes before the deadline.
    pub(super) fn next_before(&mut self, deadline: Duration) -> Result<Option<FrameSummary>, Stop> {
        while let Some(left) = deadline
            .checked_sub(self.rig.now())
            .filter(|left| !left.is_zero())
        {
            self.rig.wait(Duration::ZERO)?;
            if let Some(glimpse) = self.rig.camera().next(left.min(Interrupt::POLL_INTERVAL))? {
                return Ok(Some(glimpse));
            }
        }
        Ok(None)
    }

    pub(super) fn next(&mut self) -> Result<FrameSummary, Stop> {
        self.next_before(self.rig.now() + SILENCE)?
            .ok_or(CameraError::NoPicture.into())
    }

    /// Lets every picture go by that could be older than the present state, and gives the next.
    pub(super) fn outwait(&mut self) -> Result<FrameSummary, Stop> {
        self.rig.wait(self.patience())?;
        self.rig.camera().skip()?;
        self.next()
    }

    pub(super) fn picture(&mut self, number: usize, rect: PixelRect) -> Result<Picture, Stop> {
        self.rig.pictures += 1;
        Ok(self.rig.camera().picture(number, rect)?)
    }

    /// Adds what the pictures themselves cannot tell. `pictures` are those of every dot lit.
    pub(super) fn doubted(&self, sight: OpticalMeasurement, pictures: usize) -> OpticalMeasurement {
        let strobes = self.exposure.min(self.period).as_secs_f64()
            * self.rig.probe.multiplex_clock().0
            / spec::CLOCKS_PER_FRAME;
        OpticalMeasurement {
            ripple: 1.0 / strobes / (pictures as f64).sqrt(),
            assumes_steps: self.rig.fixture().file.meter.is_none(),
            ..sight
        }
    }
}
