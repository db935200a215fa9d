//! `--channels`: reading it, and asking for it.

use super::{BUS, Choice, LINES, LOAD, MOST_LOADS, name};
use crate::file::Capture;
use dotbench_input::{
    InputError, normalise_key, suggest_name,
    text::{join_list, printable},
};

/// For each line that the flag has, its channels: none for `none`, and several for a cascade's LOADs.
pub(super) type Given = [Option<Vec<usize>>; 5];

pub(super) fn ask(capture: &Capture, problem: String) -> InputError {
    let mut names: Vec<&str> = capture
        .channels()
        .iter()
        .take(24)
        .map(|channel| &*channel.name)
        .collect();
    names.extend((capture.channels().len() > names.len()).then_some("more"));
    let remedy = format!(
        "name them, as in `--channels sdclk=D1,data=D2,load=D3,reset=D4,clk_io=D0`; the capture has {}",
        if names.is_empty() {
            "none".to_owned()
        } else {
            join_list(names, "and")
        }
    );
    InputError::new(problem, remedy).in_file(capture.name())
}

/// The flag for these choices, as it can be pasted into a shell. `none` is a line to leave out.
pub(super) fn flag(choices: &[Choice], none: Option<usize>) -> String {
    let of = |line: &&str| {
        let channels: Vec<_> = choices
            .iter()
            .filter(|choice| choice.line == *line)
            .map(|choice| printable(&choice.channel))
            .collect();
        let channels = if channels.is_empty() {
            none.filter(|none| LINES[*none] == *line)
                .map(|_| "none".to_owned())?
        } else {
            channels.join("+")
        };
        Some(format!("{line}={channels}"))
    };
    let text = LINES.iter().filter_map(of).collect::<Vec<_>>().join(",");
    match text
        .chars()
        .find(|mark| !mark.is_alphanumeric() && !"=,+._/-".contains(*mark))
    {
        None => format!("--channels {text}"),
        // Double quotes work in every shell, but leave some marks their power.
        Some(_) if !text.contains(['"', '$', '`', '\\', '!', '%']) => {
            format!("--channels \"{text}\"")
        }
        Some(_) => format!("--channels '{}'", text.replace('\'', r"'\''")),
    }
}

/// Where several assignments would do.
pub(super) fn question(
    capture: &Capture,
    problem: String,
    flags: impl IntoIterator<Item = String>,
) -> InputError {
    let flags = flags.into_iter().take(4).map(|flag| format!("`{flag}`"));
    InputError::new(
        problem,
        format!("if the display is wired so, add {}", join_list(flags, "or")),
    )
    .in_file(capture.name())
}

fn channels(capture: &Capture, line: usize, name: &str) -> Result<Vec<usize>, InputError> {
    let all = capture.channels();
    match name::called(all, name) {
        found if found.len() == 1 => Ok(found),
        found if found.len() > 1 => {
            let names = found.iter().take(8).map(|channel| &all[*channel].name);
            Err(ask(
                capture,
                format!("`{}` could be {}", LINES[line], join_list(names, "or")),
            ))
        }
        _ if line >= BUS && name.eq_ignore_ascii_case("none") => Ok(Vec::new()),
        _ if line == LOAD && name.contains('+') => Ok(name
            .split('+')
            .map(|name| channels(capture, line, name.trim()))
            .collect::<Result<Vec<_>, _>>()?
            .concat()),
        _ => Some(name::vector_called(all, name))
            .filter(|bits| bits.len() == 1 || (line == LOAD && !bits.is_empty()))
            .ok_or_else(|| ask(capture, format!("no channel is called `{name}`"))),
    }
}

pub(super) fn read(capture: &Capture, flags: &[String]) -> Result<Given, InputError> {
    let (mut given, mut taken): (Given, _) = (Default::default(), Vec::new());
    for flag in flags {
        let (key, name) = flag
            .split_once('=')
            .ok_or_else(|| ask(capture, format!("`{flag}` is not LINE=CHANNEL")))?;
        let key = normalise_key(key)
            .replace("rst", "reset")
            .replace("clkio", "clk_io");
        let unknown = || {
            InputError::new(
                format!("the display has no line `{key}`"),
                suggest_name(&key, &LINES),
            )
        };
        let line = LINES
            .iter()
            .position(|line| *line == key)
            .ok_or_else(unknown)?;
        let found = channels(capture, line, name.trim())?;
        if found.len() > MOST_LOADS {
            return Err(ask(
                capture,
                format!("a cascade has no more than {MOST_LOADS} displays"),
            ));
        }
        for channel in &found {
            if taken.contains(channel) {
                return Err(ask(
                    capture,
                    format!(
                        "`{}` is given for two lines",
                        capture.channels()[*channel].name
                    ),
                ));
            }
            taken.push(*channel);
        }
        if given[line].replace(found).is_some() {
            return Err(ask(capture, format!("`{key}` is given twice")));
        }
    }
    Ok(given)
}
