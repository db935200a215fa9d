//! Value change dumps (IEEE 1364), with the nine levels that VHDL simulators write.
//!
//! The `vcd` crate refuses `U`, `H` and `L`, and `wellen` holds a whole dump in memory.

use super::{Batch, Change, Channel, Format, Header, LAST_TICK, Timebase, checked_rate, damaged, lines::Lines};
use crate::{input::InputError, text::shortened, units::Hertz};
use std::{collections::HashMap, fs::File};

/// A wider vector is a memory or a data path, and gives no channels.
const WIDEST: usize = 64;
/// Bounds the memory that names take.
const MOST_NAME_BYTES: usize = 32 << 20;

struct Words<'a> {
    lines: Lines<'a>,
    /// How much of the line has been taken.
    taken: usize,
}

impl<'a> Words<'a> {
    fn new(file: &'a File) -> Result<Self, InputError> {
        Ok(Self { lines: Lines::new(file)?, taken: 0 })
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

/// Each identifier code's first signal, which is its rightmost bit, and how many it has.
#[derive(Default)]
struct Vcd(HashMap<String, (usize, usize)>);

pub(super) fn is_one(file: &File) -> Result<bool, InputError> {
    Ok(Words::new(file)?.next()?.is_some_and(|word| word.starts_with('$') || word == "META"))
}

fn timescale(text: &str) -> Option<f64> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic())?);
    let thousands = ["s", "ms", "us", "ns", "ps", "fs"].iter().position(|known| known.eq_ignore_ascii_case(unit))?;
    Some(number.parse::<f64>().ok()? / 1000f64.powi(thousands as i32)).filter(|tick| (1e-16..=1e3).contains(tick))
}

/// Each bit's name, rightmost first, from a reference such as `pins[7:0]`.
fn bit_names(reference: &str, width: usize) -> Vec<String> {
    let range = || {
        let (name, range) = reference.strip_suffix(']')?.rsplit_once('[')?;
        let (left, right) = range.split_once(':')?;
        Some((name, left.parse::<i32>().ok()?, right.parse::<i32>().ok()?))
    };
    let (name, left, right) = match range() {
        None if width == 1 => return vec![reference.to_owned()],
        range => range.unwrap_or((reference, 1, 0)),
    };
    (0..width as i64)
        .map(|bit| format!("{name}[{}]", i64::from(right) + if left < right { -bit } else { bit }))
        .collect()
}

pub(super) fn open(file: &File, mut rate: Option<Hertz>) -> Result<Header, InputError> {
    let mut words = Words::new(file)?;
    let (mut vcd, mut channels, mut scopes, mut tick) = (Vcd::default(), Vec::new(), Vec::new(), None);
    let (mut signals, mut name_bytes) = (0, 0);
    loop {
        let command = match words.next()? {
            Some(word) if word.starts_with('$') => word.to_owned(),
            Some(_) => continue,
            None => return Err(words.damaged("the file ends before `$enddefinitions`")),
        };
        match (&*command, &words.arguments()?[..]) {
            ("$enddefinitions", _) => break,
            ("$timescale", text) => {
                tick = Some(timescale(&text.concat()).ok_or_else(|| words.damaged("this is no timescale"))?)
            }
            ("$scope", text) => scopes.push(format!("{}.", text.last().map_or("", |name| name))),
            ("$upscope", _) => drop(scopes.pop()),
            // sigrok: "Acquisition with 8/8 channels at 24 MHz".
            ("$comment", [first, .., number, unit]) if first == "Acquisition" => {
                rate = rate.or(format!("{number}{unit}").parse().ok())
            }
            ("$var", [kind, width, code, reference @ ..]) if !reference.is_empty() => {
                let width: usize = width.parse().map_err(|_| words.damaged("this is no width for a variable"))?;
                let is_wire =
                    width <= WIDEST && !["real", "string", "event", "integer", "parameter", "time"].contains(&&**kind);
                let (first, bits) = *vcd.0.entry(code.clone()).or_insert((signals, if is_wire { width } else { 0 }));
                signals = signals.max(first + bits);
                for (signal, name) in (first..first + bits).zip(bit_names(&reference.concat(), bits)) {
                    channels.push(Channel { name: scopes.concat() + &name, signal });
                    name_bytes += 32 + channels[channels.len() - 1].name.len();
                }
                name_bytes += 64 + code.len();
            }
            ("$var", _) => return Err(words.damaged("this variable has no name")),
            _ => {}
        }
        if name_bytes > MOST_NAME_BYTES || scopes.len() > 256 || scopes.last().is_some_and(|name| name.len() > 4096) {
            let problem = "the dump is over the limit of 32 MiB of names, or of 256 nested scopes";
            return Err(words
                .lines
                .blame(InputError::new(problem, "dump only the scope that holds the display's pins")));
        }
    }
    let tick =
        tick.ok_or_else(|| InputError::new("the dump has no `$timescale`", "add one, such as `$timescale 1 ns $end`"))?;
    let sample = rate.map(checked_rate).transpose()?.map_or(0.0, |rate| 1.0 / rate.0 / tick);
    // Times that were rounded to the timescale are off by up to a tick more.
    let doubt = if (sample - sample.round()).abs() < 1e-6 { sample.round() } else { sample + 1.0 };
    Ok(Header { format: Box::new(vcd), channels, timebase: Timebase { tick, doubt } })
}

/// `None` for no character of a value, and else its level, if it has one.
fn level(character: u8) -> Option<Option<bool>> {
    match character.to_ascii_lowercase() {
        b'0' | b'l' => Some(Some(false)),
        b'1' | b'h' => Some(Some(true)),
        b'x' | b'z' | b'u' | b'w' | b'-' => Some(None),
        _ => None,
    }
}

impl Vcd {
    /// Applies a value, and says whether the code is declared.
    fn assign(&self, code: &str, value: &[u8], picked: &[Option<usize>], now: &mut Change) -> bool {
        let Some(&(first, bits)) = self.0.get(code) else { return false };
        for (line, signal) in (0..).zip(picked) {
            let Some(bit) = signal.filter(|signal| (first..first + bits).contains(signal)).map(|signal| signal - first)
            else {
                continue;
            };
            // A short value is extended with zeros, or with its leftmost bit if that has no level.
            let extension = || level(value[0]).flatten().map(|_| false);
            let level = value.iter().rev().nth(bit).map_or_else(extension, |character| level(*character).flatten());
            now.high = now.high & !(1 << line) | u32::from(level == Some(true)) << line;
            now.unknown = now.unknown & !(1 << line) | u32::from(level.is_none()) << line;
        }
        true
    }
}

impl Format for Vcd {
    fn stream(&self, file: &File, picked: &[Option<usize>], out: &mut Batch<'_>) -> Result<i64, InputError> {
        const UNDECLARED: &str = "this change is to no variable that the header declares";
        let (mut words, mut now, mut value) = (Words::new(file)?, Change::UNKNOWN, Vec::new());
        while words.next()?.is_some_and(|word| word != "$enddefinitions") {}
        while !out.stopped
            && let Some(word) = words.next()?
        {
            match word.as_bytes() {
                [b'#', ..] => match word[1..].parse() {
                    Ok(at) if at == now.at => {}
                    Ok(at) if at > now.at && at <= LAST_TICK => {
                        out.push(now);
                        now.at = at;
                    }
                    _ => return Err(words.damaged("this time is before the last, or is no time")),
                },
                b"$comment" => drop(words.arguments()?),
                b"$dumpvars" | b"$dumpall" | b"$dumpon" | b"$dumpoff" | b"$end" => {}
                [b'b' | b'B', bits @ ..] if !bits.is_empty() && bits.iter().all(|bit| level(*bit).is_some()) => {
                    bits.clone_into(&mut value);
                    if !words.next()?.is_some_and(|code| self.assign(code, &value, picked, &mut now)) {
                        return Err(words.damaged(UNDECLARED));
                    }
                }
                [b'r' | b'R' | b's' | b'S', ..] => {
                    if !words.next()?.is_some_and(|code| self.0.contains_key(code)) {
                        return Err(words.damaged(UNDECLARED));
                    }
                }
                [bit, ..] if level(*bit).is_some() => {
                    if !self.assign(&word[1..], &[*bit], picked, &mut now) {
                        return Err(words.damaged(UNDECLARED));
                    }
                }
                _ => {
                    let problem = format!("`{}` is no change of a value", shortened(word, 20));
                    return Err(words.damaged(&problem));
                }
            }
        }
        out.push(now);
        Ok(now.at)
    }
}
