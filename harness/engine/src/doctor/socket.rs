//! The checks of a bench that need the display powered.

use super::checklist::Checklist;
use crate::powered_display::{
    CLOCK_CAPTURE_LENGTH, ClockInput, ExcessiveBurden, PoweredDisplay, StopReason,
    can_decode_traffic, detection_threshold, optical, probed_lines,
};
use dotbench_analysis::{Limits, light::LightAssessment, reading::Integration, vision::Picture};
use dotbench_input::{ProblemAndRemedy, text::join_list};
use dotbench_instruments::{BenchError, WireFault, ft232h::actual_sdclk};
use dotbench_model::display::{Glyph, WordWrite, spec::TYPICAL_DOT_CURRENT};

/// The number of readings in the noise check. There is no hurry here, so it is more than during a
/// test.
const NOISE_READINGS: usize = 10;

/// A digit with all 25 dots lit that adds less than this many typical dots' current has not
/// received its words. It is a fifth of the typical figure, so that a unit with weak dots still
/// counts as lit.
const MIN_LIT_DIGIT_DOTS: f64 = 5.0;

/// What the checks know of the bench from before it was powered.
#[derive(Clone, Copy)]
pub(super) struct Options {
    /// Whether digits can be addressed, which the camera's full check needs.
    pub(super) part_is_known: bool,
    /// The meter's burden voltage at the display's rated current, if that is too high.
    pub(super) excessive_burden: Option<ExcessiveBurden>,
}

/// What is wrong with the bench. A reason to stop the powered display converts to one.
struct BenchProblem(ProblemAndRemedy);

impl BenchProblem {
    fn new(problem: impl Into<String>, remedy: &str) -> Self {
        Self(ProblemAndRemedy::new(problem, remedy))
    }

    fn clksel_is_ignored() -> Self {
        Self::new(
            "CLK I/O does not follow CLKSEL",
            "check the CLKSEL wire, and try another display",
        )
    }
}

impl From<StopReason> for BenchProblem {
    fn from(reason: StopReason) -> Self {
        match reason {
            StopReason::Bench(error) => Self(ProblemAndRemedy::of(&error)),
            StopReason::Rating(violation) => Self(ProblemAndRemedy::of(&violation)),
            StopReason::ShortCircuit(amps) => Self::new(
                format!("the socket draws {amps} or more"),
                "look for a short, and try another display",
            ),
            StopReason::UnsafeToContinue | StopReason::Unanswered => {
                unreachable!("only a scenario's steps stop for these reasons")
            }
        }
    }
}

/// What a check found if the bench works, or else the problem.
type SocketCheckResult = Result<String, BenchProblem>;

/// Runs the checks in order, and skips those after the first problem.
struct Sequence<'a, 'bench, 'list> {
    display: &'a mut PoweredDisplay<'bench>,
    checklist: &'a mut Checklist<'list>,
}

impl Sequence<'_, '_, '_> {
    fn run(
        &mut self,
        name: &'static str,
        check: impl FnOnce(&mut PoweredDisplay<'_>) -> SocketCheckResult,
    ) {
        if self.checklist.has_error() {
            self.checklist.skip(name, "fix the problem above first");
        } else {
            let result = check(self.display).map_err(|problem| problem.0);
            self.checklist.record(name, result);
        }
    }

    /// Runs a check if the fixture can, and otherwise skips it with `requirement` as the reason.
    fn run_if(
        &mut self,
        name: &'static str,
        is_possible: bool,
        requirement: &str,
        check: impl FnOnce(&mut PoweredDisplay<'_>) -> SocketCheckResult,
    ) {
        if is_possible || self.checklist.has_error() {
            self.run(name, check);
        } else {
            self.checklist.skip(name, requirement);
        }
    }
}

/// Makes every check that the fixture allows, and returns the camera's picture if one was taken.
pub(super) fn check_all(
    display: &mut PoweredDisplay<'_>,
    options: Options,
    checklist: &mut Checklist<'_>,
) -> Option<Picture> {
    let fixture = display.fixture();
    let has_meter = display.has_meter();
    let has_analyser = display.has_analyser();
    let has_camera = display.has_camera();
    let probes_a_line = !probed_lines(fixture).is_empty();
    let decodes_traffic = can_decode_traffic(fixture);
    let drives_clksel = fixture.pins().clksel.is_some();
    let has_external_clock = fixture.file.external_clock.is_some();

    let mut sequence = Sequence { display, checklist };
    sequence.run("contact", check_contact);
    sequence.run_if(
        "wires",
        probes_a_line,
        "the analyser is on no bus line",
        check_wires,
    );
    sequence.run_if(
        "traffic",
        decodes_traffic,
        "it needs an analyser on SDCLK, DATA and LOAD, at four times SDCLK",
        check_traffic,
    );
    sequence.run_if("clock", has_analyser, "it needs an analyser", check_clock);
    sequence.run_if(
        "CLKSEL",
        has_analyser && drives_clksel,
        "it needs a `clksel` pin and an analyser",
        check_clksel,
    );
    sequence.run_if("current on", has_meter, "it needs a meter", |display| {
        check_lit_current(display, options.excessive_burden)
    });
    sequence.run_if("noise", has_meter, "it needs a meter", check_noise);
    sequence.run_if(
        "external clock",
        has_analyser && has_external_clock,
        "it needs an `external_clock` and an analyser",
        check_external_clock,
    );

    let mut picture = None;
    if has_camera {
        sequence.run("view", |display| {
            // The picture is taken first, since it is most useful when the check fails.
            picture = Some(optical::photograph_lamp_test(display)?);
            if options.part_is_known {
                check_every_dot_is_seen(display)
            } else {
                check_focus(display)
            }
        });
    }
    picture
}

fn check_contact(display: &mut PoweredDisplay<'_>) -> SocketCheckResult {
    match display.check_contact() {
        // A display with no clock is reported by the check of the clock.
        Ok(_) => Ok("a display is in the socket".to_owned()),
        Err(no_contact @ StopReason::Bench(BenchError::NoContact)) => {
            // Crossed wires can leave the socket unpowered, and are then the better thing to name.
            check_wires(display)?;
            Err(no_contact.into())
        }
        Err(reason) => Err(reason.into()),
    }
}

fn check_wires(display: &mut PoweredDisplay<'_>) -> SocketCheckResult {
    match display.check_wires()?.as_slice() {
        [] => {
            let names = probed_lines(display.fixture())
                .into_iter()
                .map(|line| line.name);
            Ok(format!("{} each move alone", join_list(names, "and")))
        }
        [noise @ WireFault::Noise(_)] => Err(BenchProblem::new(
            noise.to_string(),
            "shorten the probes and their ground, lower the samplerate, or use another analyser",
        )),
        faults => Err(BenchProblem::new(
            join_list(faults, "and"),
            "fix the wires, or the analyser's probes, or the fixture's pins and channels",
        )),
    }
}

fn check_traffic(display: &mut PoweredDisplay<'_>) -> SocketCheckResult {
    let word_count = display.check_traffic()?;
    if word_count == 0 {
        return Err(BenchProblem::new(
            "the analyser saw none of the words that were sent",
            "check the probes, and give the FT232H a USB port of its own",
        ));
    }
    let sdclk = actual_sdclk(display.fixture().sdclk());
    Ok(format!("{word_count} words at {sdclk} arrive as sent"))
}

fn check_clock(display: &mut PoweredDisplay<'_>) -> SocketCheckResult {
    let reading = display.clock(CLOCK_CAPTURE_LENGTH)?;
    let Some(duty_cycle) = reading.duty_cycle else {
        return Err(BenchProblem::new(
            "CLK I/O is silent",
            "check its probe and channel, and that the CLKSEL wire is whole and high; else try another display",
        ));
    };
    if !Limits::default_for(display.panel().part())
        .clock
        .contains(reading.hertz)
    {
        return Err(BenchProblem::new(
            format!("CLK I/O runs at {}, outside 120 to 347 kHz", reading.hertz),
            "check the analyser's samplerate, and try another display",
        ));
    }
    Ok(format!(
        "CLK I/O runs at {}, high for {:.0}%",
        reading.hertz,
        duty_cycle * 100.0
    ))
}

fn check_clksel(display: &mut PoweredDisplay<'_>) -> SocketCheckResult {
    let drew_current_before = draws_current(display)?;
    display.set_clock_input(ClockInput::Released)?;
    let clock_stopped = display.clock(CLOCK_CAPTURE_LENGTH)?.is_silent();
    let drew_current_after = draws_current(display)?;
    display.restart();

    if drew_current_before && !drew_current_after {
        return Err(BenchProblem::new(
            "the current stops when CLKSEL goes low: CLKSEL and power are swapped",
            "swap them back, or fix the fixture's pins",
        ));
    }
    if !clock_stopped || display.clock(CLOCK_CAPTURE_LENGTH)?.is_silent() {
        return Err(BenchProblem::clksel_is_ignored());
    }
    Ok("the clock stops and starts with it".to_owned())
}

/// Returns whether the meter sees a current. With no meter, it sees none.
fn draws_current(display: &mut PoweredDisplay<'_>) -> Result<bool, StopReason> {
    if !display.has_meter() {
        return Ok(false);
    }
    let sample = display.current(Integration::Normal)?;
    Ok(sample.amps >= detection_threshold(sample.uncertainty))
}

/// Checks that lighting one digit of each module raises the current.
fn check_lit_current(
    display: &mut PoweredDisplay<'_>,
    excessive_burden: Option<ExcessiveBurden>,
) -> SocketCheckResult {
    let blank = display.current(Integration::Normal)?.amps;
    let part = display.panel().part();
    let module_count = display.panel().modules();

    let mut rises = Vec::new();
    for module in 0..module_count {
        // After a reset every module has digit 0 addressed, so rows alone light it, whatever the
        // family.
        let [_address, rows @ ..] = WordWrite::digit(part, module * part.digits(), Glyph::SOLID);
        display.write(rows)?;
        rises.push(display.current(Integration::Normal)?.amps - blank);
        display.reset();
    }

    if let Some(module) = rises
        .iter()
        .position(|rise| *rise < TYPICAL_DOT_CURRENT * MIN_LIT_DIGIT_DOTS)
    {
        let place = if module_count > 1 {
            format!(" in module {module}")
        } else {
            String::new()
        };
        return Err(BenchProblem::new(
            format!("lighting a digit{place} adds only {}", rises[module]),
            "check the SDCLK, DATA, LOAD and RST wires, and lower the fixture's sdclk",
        ));
    }
    if let Some(burden) = excessive_burden {
        return Err(BenchProblem::new(
            burden.to_string(),
            ExcessiveBurden::REMEDY,
        ));
    }
    Ok(format!(
        "{blank} blank, and {} more with one digit lit",
        rises[0]
    ))
}

fn check_noise(display: &mut PoweredDisplay<'_>) -> SocketCheckResult {
    let scatter = display.check_noise(NOISE_READINGS)?;
    display.reset();
    Ok(format!(
        "{NOISE_READINGS} readings lie within {scatter}; one dot is {TYPICAL_DOT_CURRENT}"
    ))
}

fn check_external_clock(display: &mut PoweredDisplay<'_>) -> SocketCheckResult {
    // The display is blank, and the check of CLKSEL has shown that it releases CLK I/O.
    display.restart();
    display.set_clock_input(ClockInput::Released)?;
    display.flush()?;
    display.set_clock_input(ClockInput::External)?;
    let reading = display.clock(CLOCK_CAPTURE_LENGTH);
    display.restart();
    Ok(format!("it runs at {}", reading?.hertz))
}

fn check_focus(display: &mut PoweredDisplay<'_>) -> SocketCheckResult {
    optical::check_focus(display)?;
    Ok("the dots are in focus; give --part to have each one found".to_owned())
}

fn check_every_dot_is_seen(display: &mut PoweredDisplay<'_>) -> SocketCheckResult {
    let scan = optical::measure_dots(display, None)?;
    let panel = display.panel();
    // This affects only how a dark dot is described. `doctor` uses one wording on every bench.
    let has_meter = true;
    let assessment = LightAssessment::assess(
        &scan.measurement,
        panel,
        &Limits::default_for(panel.part()),
        has_meter,
    );
    if let Some(fault) = assessment.camera_fault(&scan.measurement) {
        return Err(BenchProblem(ProblemAndRemedy::of(&fault)));
    }
    if let Some(finding) = assessment.findings.first() {
        return Err(BenchProblem::new(
            format!("to the camera, {}", finding.message),
            "try another display; if that looks the same, clean the lens, and aim square at the socket",
        ));
    }
    Ok(format!(
        "every dot is found, {:.1} pixels apart; they match within {:.2} to 1",
        scan.photometer.layout.median_pitch(),
        assessment.summary.ratio
    ))
}
