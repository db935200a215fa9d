//! The step of `dotbench characterise`, which measures a known good unit thoroughly so that limits
//! can be learned from it. Scenario files cannot use it.
//!
//! Only the datasheet's limits can fail the unit. If it keeps to them, the step reads every
//! brightness level, a series of row loads, the lamp test and every dot alone, and repeats all of
//! that in several rounds.

use crate::{
    event::{EventKind, Progress},
    measurement::Measurement,
    powered_display::StopReason,
    procedures::{
        clock::check_clock,
        current::{CheckedCurrent, measure_and_check},
        light::{LightScanPurpose, scan_light},
    },
    step::{CompiledStep, Label, Needs, Step, StepContext},
};
use dotbench_analysis::{
    CharacterisationReadings, CharacterisationRound, LevelReading,
    expectation::{ExpectedClock, ExpectedCurrent},
    outcome::CheckName,
    reading::{CurrentSample, Integration},
};
use dotbench_model::{
    display::{Control, Frame, Glyph},
    units::Amps,
};

/// The name of the step's scenario in reports.
pub(crate) const SCENARIO_NAME: &str = "Characterisation";

/// The number of times that every state is read. Averaging three readings divides the meter's noise
/// by 1.7. It is a compromise with the time taken, since a ten-digit part has 250 dots to read in
/// each round.
const ROUNDS: usize = 3;

/// The number of readings from which the meter's noise is estimated.
const NOISE_READINGS: usize = 10;

/// The display is rated for 16 of a digit's 25 dots at 100 %. So it may have every dot lit only at
/// a level that draws less than this share of the current at 100 %.
const MAX_SHARE_FOR_ALL_DOTS: f64 = 16.0 / 25.0;

/// The number of dots in each row of a digit when every dot is lit.
const ALL_DOTS_PER_ROW: usize = 5;

/// The number of dots in each row of a digit that keeps within the rating even at 100 %.
const RATED_DOTS_PER_ROW: usize = 3;

pub(crate) fn compile() -> CompiledStep {
    CompiledStep::new(Label::Key("characterise"), Characterise)
}

#[derive(Debug)]
struct Characterise;

impl Step for Characterise {
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        let mut clock = None;
        if context.display.has_analyser() {
            clock = Some(check_clock(context, ExpectedClock::Running)?);
        }
        check_against_datasheet(context, CheckName::FullCurrent, Control::FULL)?;
        let power_down = check_against_datasheet(context, CheckName::Current, Control::PowerDown)?;
        if context.has_failed() {
            return Ok(());
        }

        let noise = context.display.check_noise(NOISE_READINGS)?;
        let mut rounds = Vec::new();
        for round_index in 0..ROUNDS {
            rounds.push(read_round(context, round_index)?);
        }
        let readings = CharacterisationReadings {
            rounds,
            power_down,
            clock,
            noise,
        };
        // A unit whose dots draw nothing has no figures.
        let Some((figures, dot_currents)) = readings.characterise(context.display.panel()) else {
            return Ok(());
        };
        context.report(Measurement::Characterisation {
            figures: Box::new(figures),
            dot_currents,
        });

        if context.display.has_camera() {
            scan_light(context, LightScanPurpose::Characterisation)?;
        }
        Ok(())
    }

    fn needs(&self) -> Needs {
        Needs {
            meter: true,
            draws_rated_current: true,
            ..Needs::default()
        }
    }
}

/// Reads `#` in every digit under a control word, and reports a check if the datasheet has a limit
/// for it.
fn check_against_datasheet(
    context: &mut StepContext<'_, '_>,
    name: CheckName,
    control: Control,
) -> Result<Amps, StopReason> {
    let hashes = Frame::filled(Glyph::HASH, context.display.panel().digits());
    context.display.show(&hashes, control)?;
    let CheckedCurrent { mut check, sample } =
        measure_and_check(context, ExpectedCurrent::Model, None)?;
    if check.max.is_some() {
        check.name = name;
        context.report_check(check);
    }
    Ok(sample.amps)
}

fn read_round(
    context: &mut StepContext<'_, '_>,
    round_index: usize,
) -> Result<CharacterisationRound, StopReason> {
    let digits = context.display.panel().digits();
    let blank = Frame::filled(Glyph::BLANK, digits);
    let hashes = Frame::filled(Glyph::HASH, digits);

    let mut round = CharacterisationRound::default();
    for control in Control::levels() {
        round.levels.push(LevelReading {
            blank: read_frame(context, &blank, control)?,
            lit: read_frame(context, &hashes, control)?,
            full: read_frame(context, &hashes, Control::FULL)?,
        });
    }

    // The levels are in falling order, so the first two are 100 % and 53 %.
    let max_dots_per_row = max_safe_dots_per_row(&round.levels[0], &round.levels[1]);
    for dots_per_row in 0..=max_dots_per_row {
        let frame = Frame(
            (0..digits)
                .map(|digit| Glyph::diagonals(digit, dots_per_row))
                .collect(),
        );
        round
            .row_loads
            .push(read_frame(context, &frame, Control::HALF)?);
    }
    round.lamp_test = read_frame(context, &blank, Control::LampTest)?;

    for module in 0..context.display.panel().modules() {
        round
            .dots
            .push(read_each_dot(context, round_index, module)?);
    }
    Ok(round)
}

/// Returns how many dots of each row may be lit at 53 %. A unit that does not really dim would be
/// over its rating with every dot lit.
fn max_safe_dots_per_row(full: &LevelReading, half: &LevelReading) -> usize {
    let really_dims = half.lit < full.blank + (full.lit - full.blank) * MAX_SHARE_FOR_ALL_DOTS;
    if really_dims {
        ALL_DOTS_PER_ROW
    } else {
        RATED_DOTS_PER_ROW
    }
}

fn read_frame(
    context: &mut StepContext<'_, '_>,
    frame: &Frame,
    control: Control,
) -> Result<Amps, StopReason> {
    context.display.show(frame, control)?;
    Ok(context.read_current(Integration::Normal)?.amps)
}

/// Reads every dot of one module alone. This takes most of the step's time, so it reports its
/// progress.
fn read_each_dot(
    context: &mut StepContext<'_, '_>,
    round_index: usize,
    module: usize,
) -> Result<Vec<CurrentSample>, StopReason> {
    let patterns = CharacterisationRound::dot_patterns(context.display.panel());
    let modules = context.display.panel().modules();
    let done_before = (round_index * modules + module) * patterns.len();

    let mut samples = Vec::new();
    for (index, pattern) in patterns.iter().enumerate() {
        context.emit(EventKind::Progress(Progress {
            done: done_before + index,
            total: ROUNDS * modules * patterns.len(),
            scenario: SCENARIO_NAME,
            step: &"each dot alone",
        }));
        context
            .display
            .write(pattern.words(context.display.panel(), module))?;
        samples.push(context.read_current(Integration::Normal)?);
    }
    Ok(samples)
}
