//! The thorough measurement of a unit that is known to be good. Only the datasheet can fail it.

use super::{Progress, clock, current, step::Stage};
use crate::event::{Event, EventKind};
use crate::{
    powered_display::Stop,
    scenario::{ExpectedClock, ExpectedCurrent, Label},
};
use dotbench_analysis::{
    CharacterisationReadings, CharacterisationRound, LevelReading,
    outcome::{Characterisation, Check, CheckName, DotMap},
    reading::Integration,
};
use dotbench_model::{
    display::{Control, Frame, Glyph, WordWrite},
    units::{Amps, Hertz},
};

const ROUNDS: usize = 3;
const NOISE_READINGS: usize = 10;
/// Up to this share of its current at 100 %, a unit with every dot lit keeps within its rating.
const DIMMED: f64 = 16.0 / 25.0;

fn show(
    stage: &mut Stage<'_, '_>,
    glyph: impl Fn(usize) -> Glyph,
    control: Control,
) -> Result<(), Stop> {
    let frame = Frame((0..stage.rig.panel().digits()).map(glyph).collect());
    Ok(stage
        .rig
        .write(WordWrite::state(stage.rig.panel().part(), &frame, control))?)
}

fn read(
    stage: &mut Stage<'_, '_>,
    glyph: impl Fn(usize) -> Glyph,
    control: Control,
) -> Result<Amps, Stop> {
    show(stage, glyph, control)?;
    Ok(stage.read(Integration::Normal)?.amps)
}

/// Files the check if the datasheet has a limit for it.
fn check(stage: &mut Stage<'_, '_>, name: CheckName, control: Control) -> Result<Amps, Stop> {
    show(stage, |_| Glyph::HASH, control)?;
    let (check, sample) = current::judged(stage, ExpectedCurrent::Model, None)?;
    stage
        .checks
        .extend(check.max.map(|_| Check { name, ..check }));
    Ok(sample.amps)
}

fn round(stage: &mut Stage<'_, '_>, done: usize) -> Result<CharacterisationRound, Stop> {
    let mut round = CharacterisationRound::default();
    for control in Control::levels() {
        round.levels.push(LevelReading {
            blank: read(stage, |_| Glyph::BLANK, control)?,
            lit: read(stage, |_| Glyph::HASH, control)?,
            full: read(stage, |_| Glyph::HASH, Control::FULL)?,
        });
    }
    // Every dot at 53 % is less than `#` at 100 %, unless the unit does not dim. It then gets no more than `#`.
    let dims = round.levels[1].lit
        < round.levels[0].blank + (round.levels[0].lit - round.levels[0].blank) * DIMMED;
    for each in 0..=if dims { 5 } else { 3 } {
        round.row_loads.push(read(
            stage,
            |digit| Glyph::diagonals(digit, each),
            Control::HALF,
        )?);
    }
    round.lamp_test = read(stage, |_| Glyph::BLANK, Control::LampTest)?;

    let (patterns, modules) = (
        CharacterisationRound::dot_patterns(stage.rig.panel()),
        stage.rig.panel().modules(),
    );
    let (total, step) = (
        ROUNDS * modules * patterns.len(),
        &Label::Key("each dot alone"),
    );
    for module in 0..modules {
        let mut samples = Vec::new();
        for (done, pattern) in ((done * modules + module) * patterns.len()..).zip(&patterns) {
            stage.events.emit(&Event {
                at: stage.rig.elapsed(),
                kind: EventKind::Progress(Progress {
                    done,
                    total,
                    scenario: "Characterisation",
                    step,
                }),
            });
            stage.rig.write(pattern.words(stage.rig.panel(), module))?;
            samples.push(stage.read(Integration::Normal)?);
        }
        round.dots.push(samples);
    }
    Ok(round)
}

/// Gives no figures of a unit that breaks a limit of the datasheet, or whose dots draw nothing.
pub(super) fn characterise(
    stage: &mut Stage<'_, '_>,
) -> Result<Option<(Characterisation, DotMap)>, Stop> {
    if stage.rig.fixture().file.analyser.is_some() {
        clock::check(stage, ExpectedClock::Running)?;
    }
    let clock = stage
        .checks
        .first()
        .and_then(|check| check.value)
        .map(Hertz);
    check(stage, CheckName::FullCurrent, Control::FULL)?;
    let power_down = check(stage, CheckName::Current, Control::PowerDown)?;
    if stage.checks.iter().any(Check::failed) {
        return Ok(None);
    }
    let noise = stage.rig.check_noise(NOISE_READINGS)?;
    let rounds = (0..ROUNDS)
        .map(|done| round(stage, done))
        .collect::<Result<_, _>>()?;
    Ok(CharacterisationReadings {
        rounds,
        power_down,
        clock,
        noise,
    }
    .characterise(stage.rig.panel()))
}
