//! Checks a bench piece by piece. It sends only words that every part takes.

use crate::powered_display::{
    CLOCK_CAPTURE, ClockInput, PoweredDisplay, Stop, bus_channels, excess_drop, nothing, optical,
    watched,
};
use dotbench_analysis::{
    Limits, light::LightAssessment, outcome::Verdict, reading::Integration, vision::Picture,
};
use dotbench_input::ProblemAndRemedy;
use dotbench_input::text::join_list;
use dotbench_instruments::{
    BenchError, Fixture, Instruments, Interrupt, Transports, WireFault, ft232h::actual_sdclk, open,
};
use dotbench_model::display::{Glyph, Panel, Part, WordWrite, spec};
use serde::Serialize;
use spec::TYPICAL_DOT_CURRENT;
use std::time::Duration;

const NOISE_READINGS: usize = 10;
/// A solid digit that adds less than so many dots has not taken its words.
const LIT: f64 = 5.0;

/// One piece of the bench, and what was found.
#[derive(Debug, Clone, Serialize)]
pub struct Piece {
    pub name: &'static str,
    pub verdict: Verdict,
    pub found: String,
    pub remedy: Option<String>,
}

impl Piece {
    /// A second line of `message` is the remedy.
    pub fn new(name: &'static str, verdict: Verdict, message: &str) -> Self {
        let (found, remedy) = message.rsplit_once('\n').unwrap_or((message, ""));
        Self {
            name,
            verdict,
            found: found.to_owned(),
            remedy: Some(remedy.to_owned()).filter(|remedy| !remedy.is_empty()),
        }
    }
}

/// What was found, and on a second line the remedy.
type Trouble = String;

struct Doctor<'a> {
    pieces: Vec<Piece>,
    tell: &'a mut dyn FnMut(&Piece),
    /// The part is known, so that its digits can be addressed.
    knows_part: bool,
    picture: Option<Picture>,
}

fn trouble(stop: impl Into<Stop>) -> Trouble {
    match stop.into() {
        Stop::Bench(error) => two_lines(&error),
        Stop::Short(amps) => {
            format!("the socket draws {amps} or more\nlook for a short, and try another display")
        }
        Stop::Halt | Stop::Unanswered => {
            "CLK I/O does not follow CLKSEL\ncheck the CLKSEL wire, and try another display"
                .to_owned()
        }
    }
}

/// Examines a bench with a good display in its socket. `tell` hears of each piece as it is done. Also
/// gives the camera's picture of a lamp test.
pub fn examine(
    fixture: &Fixture,
    transports: &dyn Transports,
    (part, knows_part): (Part, bool),
    interrupt: &Interrupt,
    tell: &mut dyn FnMut(&Piece),
) -> (Vec<Piece>, Option<Picture>) {
    let mut doctor = Doctor {
        pieces: Vec::new(),
        tell,
        knows_part,
        picture: None,
    };
    match doctor.open(fixture, transports, part) {
        Some(mut bench) => doctor.socket(&mut bench, part, interrupt),
        None => doctor.skip("socket", "the instruments must be sound first"),
    }
    (doctor.pieces, doctor.picture)
}

impl Doctor<'_> {
    fn push(&mut self, name: &'static str, verdict: Verdict, message: &str) {
        let piece = Piece::new(name, verdict, message);
        (self.tell)(&piece);
        self.pieces.push(piece);
    }

    fn skip(&mut self, name: &'static str, reason: &str) {
        self.push(name, Verdict::Skipped, reason);
    }

    fn note(&mut self, name: &'static str, result: Result<String, Trouble>) -> bool {
        let (Ok(message) | Err(message)) = &result;
        self.push(
            name,
            if result.is_ok() {
                Verdict::Pass
            } else {
                Verdict::Error
            },
            message,
        );
        result.is_ok()
    }

    /// Tries every instrument, so that one visit shows all that is missing.
    fn open(
        &mut self,
        fixture: &Fixture,
        transports: &dyn Transports,
        part: Part,
    ) -> Option<Instruments> {
        let most = Panel::new(part, fixture.module_count()).max_current();
        let (link, supply) = open::link_and_supply(fixture, transports, most);
        self.note(
            "FT232H",
            link.as_ref()
                .map(|(_, serial)| format!("opens: {serial}"))
                .map_err(|error| two_lines(error)),
        );
        let meter = open::meter(fixture, transports, most);
        self.instrument(
            "meter",
            meter.as_ref().map(|meter| {
                meter
                    .as_ref()
                    .map(|(_, identity)| format!("{identity}; set up with no error"))
            }),
        );

        self.instrument(
            "supply",
            supply
                .as_ref()
                .map(|supply| supply.as_ref().map(|(_, identity)| identity.clone())),
        );
        let mut analyser = open::analyser(fixture, transports);
        if let Ok(Some((sampler, _))) = &mut analyser
            && let Err(error) = sampler.capture(CLOCK_CAPTURE, &mut || Ok(()))
        {
            analyser = Err(error);
        }
        self.instrument(
            "analyser",
            analyser.as_ref().map(|analyser| {
                analyser
                    .as_ref()
                    .map(|(_, identity)| format!("{identity} captures"))
            }),
        );
        let camera = open::camera(fixture, transports);
        if fixture.file.camera.is_some() {
            self.instrument(
                "camera",
                camera
                    .as_ref()
                    .map(|camera| camera.as_ref().map(|(_, identity)| identity.clone())),
            );
        }
        Some(Instruments::assemble(
            fixture,
            transports,
            link.ok()?,
            meter.ok()?,
            supply.ok()?,
            analyser.ok()?,
            camera.ok()?,
        ))
    }

    fn instrument(&mut self, name: &'static str, opened: Result<Option<String>, &BenchError>) {
        match opened.transpose() {
            Some(result) => drop(self.note(name, result.map_err(|error| two_lines(error)))),
            None => self.skip(name, "the fixture has none"),
        }
    }

    fn socket(&mut self, bench: &mut Instruments, part: Part, interrupt: &Interrupt) {
        let panel = Panel::new(part, bench.fixture.module_count());
        let excess = excess_drop(bench, panel.rated_current(), spec::NOMINAL_SUPPLY);
        let powered = PoweredDisplay::power_up(bench, panel, interrupt).and_then(|mut rig| {
            self.powered(&mut rig, excess.as_deref());
            rig.power_down()
        });
        if let Err(error) = powered {
            self.note("power", Err(two_lines(&error)));
        } else if bench.fixture.pins().power.is_none() || bench.meter.is_none() {
            self.skip("current off", "it takes a `power` pin and a meter");
        } else if bench.fixture.has_sense_leads() {
            self.skip(
                "current off",
                "a supply with sense leads must not be on behind the open switch",
            );
        } else {
            self.note(
                "current off",
                current_off(bench).unwrap_or_else(|error| Err(two_lines(&error))),
            );
        }
    }

    /// Stops at the first trouble: what follows would only repeat it, or be unsafe.
    fn powered(&mut self, rig: &mut PoweredDisplay<'_>, excess: Option<&str>) {
        let file = rig.fixture().file.clone();
        let (meter, analyser, wired) = (
            file.meter.is_some(),
            file.analyser.is_some(),
            !watched(rig.fixture()).is_empty(),
        );
        let steps: [(&str, bool, &str, Examination<'_>); 8] = [
            ("contact", true, "", &contact),
            ("wires", wired, "the analyser is on no bus line", &wires),
            (
                "traffic",
                bus_channels(rig.fixture()).is_some(),
                "it takes an analyser on SDCLK, DATA and LOAD, at four times SDCLK",
                &traffic,
            ),
            ("clock", analyser, "it takes an analyser", &clock),
            (
                "CLKSEL",
                analyser && file.ft232h.pins.clksel.is_some(),
                "it takes a `clksel` pin and an analyser",
                &clksel,
            ),
            ("current on", meter, "it takes a meter", &|rig| {
                current_on(rig, excess)
            }),
            ("noise", meter, "it takes a meter", &noise),
            (
                "external clock",
                analyser && file.external_clock.is_some(),
                "it takes an `external_clock` and an analyser",
                &external_clock,
            ),
        ];
        let mut sound = true;
        for (name, possible, lack, examine) in steps {
            match (sound, possible) {
                (false, _) => self.skip(name, "mend the above first"),
                (_, false) => self.skip(name, lack),
                _ => sound = self.note(name, examine(rig)),
            }
        }
        match (sound, file.camera.is_some()) {
            (_, false) => {}
            (false, _) => self.skip("view", "mend the above first"),
            _ => {
                let seen = self.view(rig);
                self.note("view", seen);
            }
        }
    }

    fn view(&mut self, rig: &mut PoweredDisplay<'_>) -> Result<String, Trouble> {
        self.picture = Some(optical::photograph_lamp_test(rig).map_err(trouble)?);
        let view = if self.knows_part {
            optical::measure_dots(rig, None)
        } else {
            return optical::check_focus(rig)
                .map(|()| "the dots are in focus; give --part to have each one found".to_owned())
                .map_err(trouble);
        };
        let (view, panel) = (view.map_err(trouble)?, rig.panel());
        let lighting = LightAssessment::assess(
            &view.measurement,
            panel,
            &Limits::default_for(panel.part()),
            true,
        );
        if let Some(blind) = lighting.camera_fault(&view.measurement) {
            return Err(two_lines(&blind));
        }
        match lighting.findings.first() {
            Some(finding) => Err(format!(
                "to the camera, {}\ntry another display; if that looks the same, clean the lens, and aim square at the socket",
                finding.message
            )),
            None => Ok(format!(
                "every dot is found, {:.1} pixels apart; they match within {:.2} to 1",
                view.photometer.layout.median_pitch(),
                lighting.summary.ratio
            )),
        }
    }
}

type Examination<'a> = &'a dyn Fn(&mut PoweredDisplay<'_>) -> Result<String, Trouble>;

fn contact(rig: &mut PoweredDisplay<'_>) -> Result<String, Trouble> {
    match rig.prove_contact() {
        // Crossed wires can starve the socket, and are the better thing to name.
        Err(Stop::Bench(BenchError::NoContact)) => {
            wires(rig).and(Err(trouble(BenchError::NoContact)))
        }
        result => result
            .map(|_| "a display is in the socket".to_owned())
            .map_err(trouble),
    }
}

fn wires(rig: &mut PoweredDisplay<'_>) -> Result<String, Trouble> {
    match &rig.check_wires().map_err(trouble)?[..] {
        [] => Ok(format!(
            "{} each move alone",
            join_list(watched(rig.fixture()).iter().map(|(name, _)| name), "and")
        )),
        [noise @ WireFault::Noise(_)] => Err(format!(
            "{noise}\nshorten the probes and their ground, lower the samplerate, or use another analyser"
        )),
        faults => Err(format!(
            "{}\nmend the wires, or the analyser's probes, or the fixture's pins and channels",
            join_list(faults, "and")
        )),
    }
}

fn traffic(rig: &mut PoweredDisplay<'_>) -> Result<String, Trouble> {
    match rig.check_traffic().map_err(trouble)? {
        0 => Err("the analyser saw none of the words that were sent\ncheck the probes, and give the FT232H a USB port of its own".to_owned()),
        words => Ok(format!("{words} words at {} arrive as sent", actual_sdclk(rig.fixture().sdclk()))),
    }
}

fn clock(rig: &mut PoweredDisplay<'_>) -> Result<String, Trouble> {
    let reading = rig.clock(CLOCK_CAPTURE).map_err(trouble)?;
    match reading.duty_cycle {
        None => Err("CLK I/O is silent\ncheck its probe and channel, and that the CLKSEL wire is whole and high; else try another display".to_owned()),
        Some(_) if !Limits::default_for(rig.panel().part()).clock.contains(reading.hertz) => {
            Err(format!("CLK I/O runs at {}, outside 120 to 347 kHz\ncheck the analyser's samplerate, and try another display", reading.hertz))
        }
        Some(duty) => Ok(format!("CLK I/O runs at {}, high for {:.0}%", reading.hertz, duty * 100.0)),
    }
}

fn clksel(rig: &mut PoweredDisplay<'_>) -> Result<String, Trouble> {
    let draws = |rig: &mut PoweredDisplay<'_>| match rig.fixture().file.meter.is_some() {
        true => rig
            .current(Integration::Normal)
            .map(|sample| sample.amps >= nothing(sample.uncertainty))
            .map_err(trouble),
        false => Ok(false),
    };
    let drew = draws(rig)?;
    rig.set_clock_input(ClockInput::Released);
    let (silent, draws) = (
        rig.clock(CLOCK_CAPTURE).map_err(trouble)?.is_silent(),
        draws(rig)?,
    );
    rig.restart();
    if drew && !draws {
        return Err("the current stops when CLKSEL goes low: CLKSEL and power are swapped\nswap them back, or mend the fixture's pins".to_owned());
    }
    if !silent || rig.clock(CLOCK_CAPTURE).map_err(trouble)?.is_silent() {
        return Err(trouble(Stop::Halt));
    }
    Ok("the clock stops and starts with it".to_owned())
}

/// `excess` is why the meter would take too much with every digit lit.
fn current_on(rig: &mut PoweredDisplay<'_>, excess: Option<&str>) -> Result<String, Trouble> {
    let blank = rig.current(Integration::Normal).map_err(trouble)?.amps;
    let (mut rises, modules) = (Vec::new(), rig.panel().modules());
    // After a reset every module is at digit 0, so rows alone light it, whatever the part.
    for module in 0..modules as u8 {
        rig.write(
            WordWrite::digit(
                rig.panel().part(),
                usize::from(module) * rig.panel().part().digits(),
                Glyph::SOLID,
            )
            .into_iter()
            .skip(1),
        )
        .map_err(trouble)?;
        rises.push(rig.current(Integration::Normal).map_err(trouble)?.amps - blank);
        rig.reset();
    }
    if let Some(module) = rises
        .iter()
        .position(|rise| *rise < TYPICAL_DOT_CURRENT * LIT)
    {
        let which = if modules > 1 {
            format!(" in module {module}")
        } else {
            String::new()
        };
        return Err(format!(
            "lighting a digit{which} adds only {}\ncheck the SDCLK, DATA, LOAD and RST wires, and lower the fixture's sdclk",
            rises[module]
        ));
    }
    if let Some(excess) = excess {
        return Err(excess.replace(": ", "\n"));
    }
    Ok(format!(
        "{} blank, and {} more with one digit lit",
        blank, rises[0]
    ))
}

fn noise(rig: &mut PoweredDisplay<'_>) -> Result<String, Trouble> {
    let scatter = rig.check_noise(NOISE_READINGS).map_err(trouble)?;
    rig.reset();
    Ok(format!(
        "{NOISE_READINGS} readings lie within {}; one dot is {}",
        scatter, TYPICAL_DOT_CURRENT
    ))
}

fn external_clock(rig: &mut PoweredDisplay<'_>) -> Result<String, Trouble> {
    // The display is blank, and has just been seen to let go of CLK I/O.
    rig.restart();
    rig.set_clock_input(ClockInput::Released);
    rig.wait(Duration::ZERO).map_err(trouble)?;
    rig.set_clock_input(ClockInput::External);
    let reading = rig.clock(CLOCK_CAPTURE);
    rig.restart();
    let reading = reading.map_err(trouble)?;
    Ok(format!("it runs at {}", reading.hertz))
}

fn current_off(bench: &mut Instruments) -> Result<Result<String, Trouble>, BenchError> {
    // With the supply on, or a switch that is stuck would not show.
    bench
        .supply
        .as_mut()
        .map(|supply| supply.set(spec::NOMINAL_SUPPLY))
        .transpose()?;
    let reading = bench
        .meter
        .as_mut()
        .map(|meter| meter.read(Integration::Normal))
        .transpose();
    bench
        .supply
        .as_mut()
        .map(|supply| supply.off())
        .transpose()?;
    Ok(match reading? {
        Some(reading) if reading.amps.abs() >= nothing(reading.uncertainty) => Err(format!(
            "{} flows with the power off\ncheck the power switch, and that the buffer is fed after it and ahead of the meter",
            reading.amps
        )),
        _ => Ok("none flows with the power off".to_owned()),
    })
}

pub fn two_lines(error: &dyn miette::Diagnostic) -> String {
    let ProblemAndRemedy { problem, remedy } = ProblemAndRemedy::of(error);
    format!("{problem}\n{}", remedy.unwrap_or_default())
}
