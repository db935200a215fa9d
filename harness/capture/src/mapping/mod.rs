//! Which of a capture's channels is which line: as given, or by what comes of them and by their names.

mod candidate;
mod name;
mod protocol_score;
mod reset;
mod survey;
mod user_mapping;
mod wires;

use super::file::Capture;
use candidate::{Trial, Yield, contenders};
use dotbench_input::{InputError, text::join_list};
use name::Hint;
use serde::Serialize;
use user_mapping::{Given, ask, flag, question};
use wires::{Names, Wires};

/// As a fixture spells them, in the order of their bits in a change.
pub(super) const LINES: [&str; 5] = ["sdclk", "data", "load", "reset", "clk_io"];
const SDCLK: usize = 0;
const DATA: usize = 1;
pub(super) const LOAD: usize = 2;
pub(super) const RESET: usize = 3;
pub(super) const CLOCK: usize = 4;
/// The lines before this are the bus.
const BUS: usize = 3;
/// One display clocks up to 15 others.
const MOST_LOADS: usize = 16;
/// Each costs a pass over the capture.
const MOST_DOUBTS: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ChosenBy {
    Flag,
    Name,
    Behaviour,
}

#[derive(Debug, Clone, Serialize)]
pub struct Choice {
    pub line: &'static str,
    pub channel: String,
    pub by: ChosenBy,
    /// A channel that has a better name for the line, and was passed over.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub not: Option<String>,
    #[serde(skip)]
    pub(super) index: usize,
}

/// Another way to take RST or CLK I/O, which the capture does not rule out.
#[derive(Debug, Clone)]
pub struct Doubt {
    line: usize,
    pub choices: Vec<Choice>,
}

impl Doubt {
    /// Leaving out the clock can only leave out errors.
    pub fn could_spoil_a_pass(&self) -> bool {
        self.line == RESET
    }

    /// For when the verdict turns on it.
    pub fn question(&self, capture: &Capture, taken: &[Choice]) -> InputError {
        let both = [taken, &self.choices];
        let channels: Vec<_> = both
            .iter()
            .filter_map(|choices| {
                choices
                    .iter()
                    .find(|choice| choice.line == LINES[self.line])
            })
            .map(|choice| &choice.channel)
            .collect();
        let (line, which) = (
            if self.line == RESET { "RST" } else { "CLK I/O" },
            join_list(&channels, "or"),
        );
        let problem = format!("the verdict depends on whether {which} is the display's {line}");
        question(
            capture,
            problem,
            both.map(|choices| flag(choices, Some(self.line))),
        )
    }
}

#[derive(Debug, Clone)]
pub struct Assignment {
    pub choices: Vec<Choice>,
    pub doubts: Vec<Doubt>,
    /// In seconds: of SDCLK, or of a clock that is alone.
    pub period: Option<f64>,
}

struct Chooser<'a> {
    capture: &'a Capture,
    given: &'a Given,
    wires: Wires<'a>,
}

impl Chooser<'_> {
    fn choice(&self, line: usize, index: usize) -> Choice {
        let (all, hint) = (self.capture.channels(), self.wires.hint_of(index, line));
        let by = match hint {
            Hint::Given => ChosenBy::Flag,
            Hint::None => ChosenBy::Behaviour,
            _ => ChosenBy::Name,
        };
        let rivals = self
            .wires
            .open_to(line)
            .into_iter()
            .map(|wire| self.wires.channel(wire, line));
        let better =
            rivals.filter(|other| hint < Hint::Whole && self.wires.hint_of(*other, line) > hint);
        let not = better
            .max_by_key(|other| self.wires.hint_of(*other, line))
            .map(|other| all[other].name.clone());
        Choice {
            line: LINES[line],
            channel: all[index].name.clone(),
            by,
            not,
            index,
        }
    }

    fn on_wire(&self, line: usize, wire: usize) -> Choice {
        self.choice(line, self.wires.channel(wire, line))
    }

    fn bus(&self, trial: &Trial) -> Vec<Choice> {
        let mut loads: Vec<Choice> = trial
            .loads
            .iter()
            .map(|channel| self.choice(LOAD, *channel))
            .collect();
        if loads.len() > 1 {
            loads.iter_mut().for_each(|choice| choice.not = None);
        }
        [SDCLK, DATA]
            .map(|line| self.on_wire(line, trial.wires[line]))
            .into_iter()
            .chain(loads)
            .collect()
    }

    fn given(&self, line: usize) -> impl Iterator<Item = Choice> {
        self.given[line]
            .iter()
            .flatten()
            .map(move |channel| self.choice(line, *channel))
    }

    fn period(&self, wire: usize) -> Option<f64> {
        self.wires
            .activity(wire)
            .period()
            .map(|ticks| self.wires.timebase.seconds(ticks))
    }

    fn which_bus(&self, trials: &[Trial]) -> InputError {
        let buses: Vec<Vec<Choice>> = trials
            .iter()
            .take(MOST_LOADS)
            .map(|trial| self.bus(trial))
            .collect();
        let differs = |line: &usize| {
            trials
                .iter()
                .any(|trial| trial.wires[*line] != trials[0].wires[*line])
        };
        let line = [LOAD, SDCLK, DATA]
            .into_iter()
            .find(differs)
            .unwrap_or(LOAD);
        let mut channels: Vec<Choice> = buses
            .concat()
            .into_iter()
            .filter(|choice| choice.line == LINES[line])
            .collect();
        channels.sort_by_key(|choice| choice.index);
        channels.dedup_by_key(|choice| choice.index);
        let problem = match trials.len() {
            1 => "the only words in the capture may be another chip's".to_owned(),
            _ => format!(
                "`{}` could be {}",
                LINES[line],
                join_list(channels.iter().take(8).map(|choice| &choice.channel), "or")
            ),
        };
        let is_cascade = channels.len() > 1 && !differs(&SDCLK) && !differs(&DATA);
        let cascade = is_cascade.then(|| [&buses[0][..LOAD], &channels].concat());
        let rest: Vec<Choice> = self.given(RESET).chain(self.given(CLOCK)).collect();
        let none = self.given[RESET].as_ref().map(|_| RESET);
        question(
            self.capture,
            problem,
            cascade
                .into_iter()
                .chain(buses)
                .map(|bus| flag(&[bus, rest.clone()].concat(), none)),
        )
    }

    fn clock_alone(&self, wire: usize) -> Assignment {
        Assignment {
            choices: vec![self.on_wire(CLOCK, wire)],
            doubts: Vec::new(),
            period: self.period(wire),
        }
    }

    /// Adds RST and CLK I/O to a bus.
    fn complete(&self, trial: &Trial) -> Result<Assignment, InputError> {
        let (wires, bus) = (&self.wires, self.bus(trial));
        let signal = |channel: usize| self.capture.channels()[channel].signal;
        let is_load = |wire: usize| {
            trial
                .loads
                .iter()
                .any(|load| signal(*load) == signal(wires.survey.channels[wire]))
        };
        let free = |line: usize, taken: Option<usize>| -> Vec<usize> {
            let is_free = |wire: &usize| {
                !trial.wires.contains(wire) && !is_load(*wire) && Some(*wire) != taken
            };
            wires
                .open_to(line)
                .into_iter()
                .filter(|wire| self.given[line].is_none() && is_free(wire))
                .collect()
        };
        let clocks = reset::clocks(
            wires,
            &free(CLOCK, None),
            self.given[..BUS].iter().all(Option::is_none),
        );
        let reset = reset::reset(wires, trial, &free(RESET, clocks.first().copied()));
        let with = |reset: Option<usize>, clock: Option<usize>| -> Vec<Choice> {
            let line = |line: usize, wire: Option<usize>| {
                self.given(line)
                    .chain(wire.map(|wire| self.on_wire(line, wire)))
            };
            bus.iter()
                .cloned()
                .chain(line(RESET, reset))
                .chain(line(CLOCK, clock))
                .collect()
        };
        if clocks.len() > 1 {
            let names = clocks.iter().map(|wire| self.on_wire(CLOCK, *wire).channel);
            let flags = [None]
                .into_iter()
                .chain(clocks.iter().copied().map(Some))
                .map(|clock| flag(&with(reset.taken, clock), Some(CLOCK)));
            return Err(question(
                self.capture,
                format!("`clk_io` could be {}", join_list(names.take(8), "or")),
                flags,
            ));
        }
        let clock = clocks.first().copied();
        let mut doubts: Vec<Doubt> = reset
            .doubts
            .iter()
            .take(MOST_DOUBTS)
            .map(|other| Doubt {
                line: RESET,
                choices: with(*other, clock),
            })
            .collect();
        if clock.is_some_and(|wire| wires.hint(wire, CLOCK) < Hint::Whole) {
            doubts.push(Doubt {
                line: CLOCK,
                choices: with(reset.taken, None),
            });
        }
        Ok(Assignment {
            choices: with(reset.taken, clock),
            doubts,
            period: self.period(trial.wires[SDCLK]),
        })
    }

    fn choose(&self) -> Result<Assignment, InputError> {
        let (wires, (trials, is_sure)) = (&self.wires, contenders(&self.wires));
        let is_bus_given = self.given[..BUS].iter().any(Option::is_some);
        let is_bus_named = trials.iter().any(|trial| trial.hint(wires) > Hint::None);
        let alone = match self.given[CLOCK] {
            Some(_) => wires.open_to(CLOCK).first().copied(),
            None => reset::lone_clock(wires),
        };
        let lacks = |line: &usize| {
            wires
                .open_to(*line)
                .iter()
                .all(|wire| wires.hint(*wire, *line) == Hint::None)
        };
        match (
            &trials[..],
            alone.filter(|_| !is_bus_given && !is_bus_named),
        ) {
            (_, Some(clock)) => Ok(self.clock_alone(clock)),
            ([only], _) if is_sure => self.complete(only),
            ([], _) => {
                let frames = wires
                    .survey
                    .framings
                    .iter()
                    .flatten()
                    .any(|framing| framing.words > 1);
                let line = [LOAD, SDCLK, DATA]
                    .into_iter()
                    .filter(|line| !frames || *line == DATA)
                    .find(lacks)
                    .unwrap_or(LOAD);
                Err(ask(
                    self.capture,
                    format!(
                        "no one channel is named, or behaves, like `{}`",
                        LINES[line]
                    ),
                ))
            }
            _ => Err(self.which_bus(&trials)),
        }
    }
}

/// Finds the lines. `flags` are those of `--channels`.
pub fn choose(capture: &Capture, flags: &[String]) -> Result<Assignment, InputError> {
    let given = user_mapping::read(capture, flags)?;
    let names = Names::of(capture, &given);
    let mut wires = Wires::survey(capture, &names, &given, names.first(), false)?;
    let best = contenders(&wires)
        .0
        .first()
        .map(|trial| (trial.gives, trial.hint(&wires)));
    let is_settled = best.is_some_and(|(gives, hint)| {
        hint == Hint::Given || (gives == Yield::Digits && hint >= Hint::Whole)
    });
    if !is_settled && let Some(shortlist) = names.shortlist(capture)? {
        wires = Wires::survey(capture, &names, &given, &shortlist, true)?;
    }
    Chooser {
        capture,
        given: &given,
        wires,
    }
    .choose()
}
