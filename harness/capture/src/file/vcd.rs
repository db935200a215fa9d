//! Value change dumps (IEEE 1364), with the nine levels that VHDL simulators write.
//!
//! The `vcd` crate refuses `U`, `H` and `L`, and `wellen` holds a whole dump in memory.

use super::{
    Batch, Bytes, Format, Header, LAST_TICK, LineLevels, Options, damaged,
    lines::Lines,
    simulated, unit,
    variables::{Declarations, assign, level},
};
use dotbench_input::{InputError, text::truncated};
use std::{collections::HashMap, ops::Range};

/// Times are kept to the femtosecond, however many decimals they have.
const FINEST: f64 = 1e-15;

struct Words<'a> {
    lines: Lines<'a>,
    /// How much of the line has been taken.
    taken: usize,
}

impl<'a> Words<'a> {
    fn new(bytes: &'a Bytes) -> Result<Self, InputError> {
        Ok(Self {
            lines: Lines::new(bytes)?,
            taken: 0,
        })
    }

    fn next(&mut self) -> Result<Option<&str>, InputError> {
        if self.taken >= self.lines.text().len() {
            self.taken = 0;
            if !self.lines.advance()? {
                return Ok(None);
            }
        }
        let line = self.lines.text();
        let rest = line[self.taken..].trim_ascii_start();
        let word = rest.split_ascii_whitespace().next().unwrap_or_default();
        self.taken = line.len() - rest.len() + word.len();
        Ok(Some(word))
    }

    /// The first words of a command, whose `$end` is taken too.
    fn arguments(&mut self) -> Result<Vec<String>, InputError> {
        let mut words = Vec::new();
        loop {
            match self.next()? {
                Some("$end") => return Ok(words),
                Some(word) if words.len() < 32 => words.push(word.to_owned()),
                Some(_) => {}
                None => return Err(self.damaged("the file ends within a command")),
            }
        }
    }

    fn damaged(&self, problem: &str) -> InputError {
        self.lines.blame(damaged(problem))
    }
}

struct Vcd {
    /// Each identifier code's signals.
    codes: HashMap<String, Range<usize>>,
    /// Of a time, that count as ticks.
    decimals: u32,
}

pub(super) fn is_one(bytes: &Bytes) -> Result<bool, InputError> {
    let mut words = Words::new(bytes)?;
    // sigrok may write its rate first, to a CSV as well.
    while words.next()?.is_some_and(|word| word == "META") {
        words.taken = usize::MAX;
    }
    Ok(words.lines.text().starts_with('$'))
}

/// The most decimals that any time has, in the rest of the file. The standard allows none.
fn decimals(mut lines: Lines<'_>) -> Result<usize, InputError> {
    let mut most = 0;
    loop {
        if lines.text().contains('.') {
            let times = lines
                .text()
                .split_ascii_whitespace()
                .filter_map(|word| word.strip_prefix('#')?.split_once('.'));
            most = times
                .map(|(_, fraction)| fraction.trim_end_matches('0').len())
                .fold(most, usize::max);
        }
        if !lines.advance()? {
            return Ok(most);
        }
    }
}

pub(super) fn open(bytes: &Bytes, options: Options) -> Result<Header, InputError> {
    let (mut words, mut codes, mut names) =
        (Words::new(bytes)?, HashMap::new(), Declarations::default());
    let (mut tick, mut rate) = (None, options.rate);
    loop {
        let command = match words.next()? {
            Some(word) if word.starts_with('$') => word.to_owned(),
            Some(_) => continue,
            None => return Err(words.damaged("the file ends before `$enddefinitions`")),
        };
        match (&*command, &words.arguments()?[..]) {
            ("$enddefinitions", _) => break,
            ("$timescale", text) => {
                tick = Some(
                    unit(&text.concat()).ok_or_else(|| words.damaged("this is no timescale"))?,
                )
            }
            ("$scope", text) => names
                .enter(text.last().map_or("", |name| name))
                .map_err(|error| words.lines.blame(error))?,
            ("$upscope", _) => names.leave(),
            // sigrok: "Acquisition with 8/8 channels at 24 MHz".
            ("$comment", [first, .., number, unit]) if first == "Acquisition" => {
                rate = rate.or(format!("{number}{unit}").parse().ok())
            }
            ("$var", [kind, width, code, reference @ ..]) if !reference.is_empty() => {
                let width = width
                    .parse()
                    .map_err(|_| words.damaged("this is no width for a variable"))?;
                let is_wire =
                    !["real", "string", "event", "integer", "parameter", "time"].contains(&&**kind);
                let signals = codes
                    .entry(code.clone())
                    .or_insert_with(|| names.allot(width, is_wire))
                    .clone();
                names
                    .name(signals, &reference.concat(), 96 + code.len())
                    .map_err(|error| words.lines.blame(error))?;
            }
            ("$var", _) => return Err(words.damaged("this variable has no name")),
            _ => {}
        }
    }
    let tick = options.time_unit.map(f64::from).or(tick).ok_or_else(|| {
        InputError::new(
            "the dump has no `$timescale`",
            "give its unit, as in `--time-unit ns`",
        )
    })?;
    let decimals = decimals(words.lines)?
        .min((tick / FINEST).log10().round().clamp(0.0, 15.0) as usize) as u32;
    let timebase = simulated(tick / 10f64.powi(decimals as i32), rate)?;
    Ok(Header::new(
        Vcd { codes, decimals },
        names.channels,
        timebase,
    ))
}

impl Vcd {
    /// Applies a value, and says whether the code is declared.
    fn assign(
        &self,
        code: &str,
        value: &[u8],
        picked: &[Option<usize>],
        now: &mut LineLevels,
    ) -> bool {
        self.codes
            .get(code)
            .inspect(|signals| assign(signals, value, picked, now))
            .is_some()
    }

    fn tick(&self, time: &str) -> Option<i64> {
        let (whole, fraction) = time.split_at(time.find('.').unwrap_or(time.len()));
        let (scale, fraction) = (
            10i64.pow(self.decimals),
            if fraction.len() > 1 {
                fraction.parse().ok()?
            } else {
                0.0
            },
        );
        whole
            .parse::<i64>()
            .ok()?
            .checked_mul(scale)?
            .checked_add(f64::round(fraction * scale as f64) as i64)
    }
}

impl Format for Vcd {
    fn stream(
        &self,
        bytes: &Bytes,
        picked: &[Option<usize>],
        out: &mut Batch<'_>,
    ) -> Result<i64, InputError> {
        const UNDECLARED: &str = "this change is to no variable that the header declares";
        let (mut words, mut now, mut value) = (Words::new(bytes)?, LineLevels::UNKNOWN, Vec::new());
        while words.next()?.is_some_and(|word| word != "$enddefinitions") {}
        while !out.stopped
            && let Some(word) = words.next()?
        {
            match word.as_bytes() {
                [b'#', ..] => match self.tick(&word[1..]) {
                    Some(at) if at == now.at => {}
                    Some(at) if at > now.at && at <= LAST_TICK => {
                        out.push(now);
                        now.at = at;
                    }
                    _ => return Err(words.damaged("this time is before the last, or is no time")),
                },
                b"$comment" => drop(words.arguments()?),
                b"$dumpvars" | b"$dumpall" | b"$dumpon" | b"$dumpoff" | b"$end" => {}
                [b'b' | b'B', bits @ ..]
                    if !bits.is_empty() && bits.iter().all(|bit| level(*bit).is_some()) =>
                {
                    bits.clone_into(&mut value);
                    if !words
                        .next()?
                        .is_some_and(|code| self.assign(code, &value, picked, &mut now))
                    {
                        return Err(words.damaged(UNDECLARED));
                    }
                }
                [b'r' | b'R' | b's' | b'S', ..] => {
                    if !words
                        .next()?
                        .is_some_and(|code| self.codes.contains_key(code))
                    {
                        return Err(words.damaged(UNDECLARED));
                    }
                }
                [bit, ..] if level(*bit).is_some() => {
                    if !self.assign(&word[1..], &[*bit], picked, &mut now) {
                        return Err(words.damaged(UNDECLARED));
                    }
                }
                _ => {
                    let problem = format!("`{}` is no change of a value", truncated(word, 20));
                    return Err(words.damaged(&problem));
                }
            }
        }
        out.push(now);
        Ok(now.at)
    }
}
