//! Reads value change dumps (VCD, IEEE 1364), including the nine levels of VHDL simulators.
//!
//! A VCD is a sequence of tokens separated by white space. The header consists of commands of the
//! form `$name ... $end`, which give each variable a short identifier code. The body alternates
//! between times (`#120`) and value changes (`1!` for one bit, `b1010 !` for a vector).
//!
//! The parser is our own because the `vcd` crate rejects `U`, `H` and `L`, and `wellen` holds the
//! whole dump in memory.

use super::{
    error::corrupt_file,
    format::{ChangeBatcher, Header, MAX_TICK, SampleReader},
    lines::LineReader,
    number::parse_time_unit,
    options::ReadOptions,
    source::ByteSource,
    timebase::dump_timebase,
    variables::{Declarations, apply_value, parse_level},
};
use dotbench_input::{InputError, text::truncated};
use dotbench_model::{decoder::LineLevels, units::Hertz};
use std::{collections::HashMap, ops::Range};

/// The shortest tick: a femtosecond, which is the finest timescale of the standard.
const MIN_TICK_SECONDS: f64 = 1e-15;

/// The limit on the decimal places that are kept of a time, so that their scale fits an `i64`.
const MAX_DECIMAL_PLACES: f64 = 15.0;

/// The number of arguments that are kept of a command. It bounds the memory for a long comment.
const MAX_COMMAND_ARGUMENTS: usize = 32;

/// An estimate of the memory for one entry of [`VcdReader::variables`], without its code.
const VARIABLE_OVERHEAD_BYTES: usize = 96;

/// The types of variable that cannot be a pin.
const NON_LOGIC_TYPES: [&str; 6] = ["real", "string", "event", "integer", "parameter", "time"];

/// The number of characters of an invalid token that an error quotes.
const MAX_QUOTED_CHARS: usize = 20;

/// Splits a file into tokens at white space.
struct Tokens<'a> {
    lines: LineReader<'a>,
    /// The number of bytes of the current line that have been returned.
    position: usize,
}

impl<'a> Tokens<'a> {
    fn new(source: &'a ByteSource) -> Result<Self, InputError> {
        Ok(Self {
            lines: LineReader::new(source)?,
            position: 0,
        })
    }

    /// Returns the next token, or `None` at the end of the file.
    fn next(&mut self) -> Result<Option<&str>, InputError> {
        if self.position >= self.lines.text().len() {
            self.position = 0;
            if !self.lines.advance()? {
                return Ok(None);
            }
        }
        let line = self.lines.text();
        let rest = line[self.position..].trim_ascii_start();
        let token = rest.split_ascii_whitespace().next().unwrap_or_default();
        self.position = line.len() - rest.len() + token.len();
        Ok(Some(token))
    }

    fn skip_rest_of_line(&mut self) {
        self.position = usize::MAX;
    }

    /// Reads up to and including the `$end` of a command, and returns the first arguments.
    fn read_arguments(&mut self) -> Result<Vec<String>, InputError> {
        let mut arguments = Vec::new();
        loop {
            match self.next()? {
                Some("$end") => return Ok(arguments),
                Some(token) if arguments.len() < MAX_COMMAND_ARGUMENTS => {
                    arguments.push(token.to_owned())
                }
                Some(_) => {}
                None => return Err(self.error("the file ends within a command")),
            }
        }
    }

    /// Returns an error for corrupt content on the current line.
    fn error(&self, problem: &str) -> InputError {
        self.lines.locate_error(corrupt_file(problem))
    }
}

/// Returns whether a text file starts with a VCD command.
pub(super) fn is_vcd(source: &ByteSource) -> Result<bool, InputError> {
    let mut tokens = Tokens::new(source)?;
    // sigrok may write lines such as `META samplerate: 24000000` before a VCD, and before a CSV
    // too.
    while tokens.next()? == Some("META") {
        tokens.skip_rest_of_line();
    }
    Ok(tokens.lines.text().starts_with('$'))
}

/// What the commands before `$enddefinitions` declare.
#[derive(Default)]
struct Definitions {
    declarations: Declarations,
    variables: HashMap<String, Range<usize>>,
    timescale_seconds: Option<f64>,
    /// The sample rate, if the dump was exported by sigrok.
    sample_rate: Option<Hertz>,
}

impl Definitions {
    /// Reads commands up to and including `$enddefinitions`.
    fn read(tokens: &mut Tokens<'_>) -> Result<Self, InputError> {
        let mut definitions = Self::default();
        loop {
            let command = match tokens.next()? {
                Some(token) if token.starts_with('$') => token.to_owned(),
                Some(_) => continue,
                None => return Err(tokens.error("the file ends before `$enddefinitions`")),
            };
            let arguments = tokens.read_arguments()?;
            if command == "$enddefinitions" {
                return Ok(definitions);
            }
            definitions
                .apply(&command, &arguments)
                .map_err(|error| tokens.lines.locate_error(error))?;
        }
    }

    /// Applies one command. Commands that do not matter here, such as `$date`, are ignored.
    fn apply(&mut self, command: &str, arguments: &[String]) -> Result<(), InputError> {
        match (command, arguments) {
            ("$timescale", _) => {
                let seconds = parse_time_unit(&arguments.concat())
                    .ok_or_else(|| corrupt_file("this timescale is not valid"))?;
                self.timescale_seconds = Some(seconds);
            }
            ("$scope", _) => self
                .declarations
                .enter_scope(arguments.last().map_or("", String::as_str))?,
            ("$upscope", _) => self.declarations.leave_scope(),
            // sigrok writes "Acquisition with 8/8 channels at 24 MHz".
            ("$comment", [first, .., number, unit])
                if first == "Acquisition" && self.sample_rate.is_none() =>
            {
                self.sample_rate = format!("{number}{unit}").parse().ok();
            }
            ("$var", [variable_type, width, code, reference @ ..]) if !reference.is_empty() => {
                let width = width
                    .parse()
                    .map_err(|_| corrupt_file("this variable's width is not valid"))?;
                let is_logic = !NON_LOGIC_TYPES.contains(&variable_type.as_str());
                // A code that was declared before makes this name an alias.
                let signals = self
                    .variables
                    .entry(code.clone())
                    .or_insert_with(|| self.declarations.allocate_signals(width, is_logic))
                    .clone();
                self.declarations.add_channels(
                    signals,
                    &reference.concat(),
                    VARIABLE_OVERHEAD_BYTES + code.len(),
                )?;
            }
            ("$var", _) => return Err(corrupt_file("this variable has no name")),
            _ => {}
        }
        Ok(())
    }
}

/// Returns the largest number of decimal places of any time from the current line on.
///
/// The standard allows only whole times, but some tools write fractions such as `#1.25`.
fn count_decimal_places(mut lines: LineReader<'_>) -> Result<usize, InputError> {
    let mut max_places = 0;
    loop {
        if lines.text().contains('.') {
            for token in lines.text().split_ascii_whitespace() {
                if let Some(time) = token.strip_prefix('#')
                    && let Some((_, fraction)) = time.split_once('.')
                {
                    max_places = max_places.max(fraction.trim_end_matches('0').len());
                }
            }
        }
        if !lines.advance()? {
            return Ok(max_places);
        }
    }
}

/// Reads the definitions, and scans the times to choose a tick in which all of them are whole.
pub(super) fn read_header(source: &ByteSource, options: ReadOptions) -> Result<Header, InputError> {
    let mut tokens = Tokens::new(source)?;
    let definitions = Definitions::read(&mut tokens)?;
    let Some(unit_seconds) = options
        .time_unit
        .map(f64::from)
        .or(definitions.timescale_seconds)
    else {
        return Err(InputError::new(
            "the dump has no `$timescale`",
            "give its unit, as in `--time-unit ns`",
        ));
    };

    let useful_places = (unit_seconds / MIN_TICK_SECONDS)
        .log10()
        .round()
        .clamp(0.0, MAX_DECIMAL_PLACES) as usize;
    let decimal_places = count_decimal_places(tokens.lines)?.min(useful_places) as u32;
    let tick_seconds = unit_seconds / 10f64.powi(decimal_places as i32);
    let timebase = dump_timebase(
        tick_seconds,
        options.sample_rate.or(definitions.sample_rate),
    )?;

    let reader = VcdReader {
        variables: definitions.variables,
        ticks_per_unit: 10i64.pow(decimal_places),
    };
    Ok(Header::new(
        reader,
        definitions.declarations.into_channels(),
        timebase,
    ))
}

struct VcdReader {
    /// The signals of each variable, by its identifier code.
    variables: HashMap<String, Range<usize>>,
    /// The number of ticks in a time of `#1`. It is 1 unless some time has a fraction.
    ticks_per_unit: i64,
}

impl VcdReader {
    /// Converts the text after a `#` to ticks.
    fn parse_time(&self, time: &str) -> Option<i64> {
        let (whole, fraction) = time.split_at(time.find('.').unwrap_or(time.len()));
        // `fraction` includes its decimal point.
        let fraction: f64 = if fraction.len() > 1 {
            fraction.parse().ok()?
        } else {
            0.0
        };
        let whole_ticks = whole
            .parse::<i64>()
            .ok()?
            .checked_mul(self.ticks_per_unit)?;
        whole_ticks.checked_add((fraction * self.ticks_per_unit as f64).round() as i64)
    }

    /// Reads an identifier code, and returns the signals of its variable.
    fn read_variable(&self, tokens: &mut Tokens<'_>) -> Result<&Range<usize>, InputError> {
        let variable = tokens.next()?.and_then(|code| self.variables.get(code));
        variable.ok_or_else(|| undeclared_variable(tokens))
    }
}

fn undeclared_variable(tokens: &Tokens<'_>) -> InputError {
    tokens.error("this change refers to a variable that the header does not declare")
}

fn is_binary_value(value: &[u8]) -> bool {
    !value.is_empty()
        && value
            .iter()
            .all(|&character| parse_level(character).is_some())
}

impl SampleReader for VcdReader {
    fn stream(
        &self,
        source: &ByteSource,
        signals: &[Option<usize>],
        output: &mut ChangeBatcher<'_>,
    ) -> Result<i64, InputError> {
        let mut tokens = Tokens::new(source)?;
        while tokens
            .next()?
            .is_some_and(|token| token != "$enddefinitions")
        {}

        // The changes at one time accumulate here, and are output when the time moves on.
        let mut levels = LineLevels::UNKNOWN;
        // A vector's value is copied here, because reading its code may replace the current line.
        let mut vector_value = Vec::new();
        while !output.is_stopped()
            && let Some(token) = tokens.next()?
        {
            match token.as_bytes() {
                [b'#', ..] => match self.parse_time(&token[1..]) {
                    Some(tick) if tick == levels.at => {}
                    Some(tick) if tick > levels.at && tick <= MAX_TICK => {
                        output.push(levels);
                        levels.at = tick;
                    }
                    _ => {
                        return Err(
                            tokens.error("this time is not valid, or is before the previous one")
                        );
                    }
                },
                b"$comment" => {
                    tokens.read_arguments()?;
                }
                // These commands only enclose ordinary value changes.
                b"$dumpvars" | b"$dumpall" | b"$dumpon" | b"$dumpoff" | b"$end" => {}
                [b'b' | b'B', value @ ..] if is_binary_value(value) => {
                    value.clone_into(&mut vector_value);
                    let variable = self.read_variable(&mut tokens)?;
                    apply_value(variable, &vector_value, signals, &mut levels);
                }
                // A real number or a string is not a level, but its variable must exist.
                [b'r' | b'R' | b's' | b'S', ..] => {
                    self.read_variable(&mut tokens)?;
                }
                &[value, ..] if parse_level(value).is_some() => {
                    match self.variables.get(&token[1..]) {
                        Some(variable) => apply_value(variable, &[value], signals, &mut levels),
                        None => return Err(undeclared_variable(&tokens)),
                    }
                }
                _ => {
                    let problem = format!(
                        "`{}` is not a value change",
                        truncated(token, MAX_QUOTED_CHARS)
                    );
                    return Err(tokens.error(&problem));
                }
            }
        }
        output.push(levels);
        Ok(levels.at)
    }
}
