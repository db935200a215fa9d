//! What people call the display's lines.

use crate::capture::file::Channel;
use std::collections::HashSet;

/// For each line, the display's own names for it, and then those of any serial bus.
const NAMES: [[&[&str]; 3]; 5] = [
    [&["sdclk"], &["sclk", "sck", "spiclk"], &["clk", "clock"]],
    [&["sdata", "data"], &["mosi", "copi", "sdi", "din", "sdo"], &[]],
    [&["load", "nload", "loadn"], &["cs", "ncs", "csn", "ss", "nss", "ssel", "latch", "enable"], &[]],
    [&["rst", "reset", "nrst", "rstn", "nreset", "resetn"], &[], &[]],
    [&["clkio"], &["osc"], &[]],
];

fn leaf(channel: &Channel) -> String {
    channel.name.rsplit('.').next().unwrap_or_default().to_lowercase()
}

/// The first name of each signal.
pub(super) fn distinct(all: &[Channel], channels: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut seen = HashSet::new();
    channels.filter(|channel| seen.insert(all[*channel].signal)).collect()
}

/// Those of `channels` that lie in the outermost scope: a simulator repeats a net at every port.
fn outermost(all: &[Channel], channels: Vec<usize>) -> Vec<usize> {
    let depth = |channel: &usize| all[*channel].name.matches('.').count();
    let least = channels.iter().map(depth).min();
    distinct(all, channels.into_iter().filter(|channel| Some(depth(channel)) == least))
}

/// The channels that a user may mean: by whole name, by its end, or by a number.
pub(super) fn called(all: &[Channel], name: &str) -> Vec<usize> {
    let lower = name.to_lowercase();
    let numbered = |text: &str| {
        text.trim_start_matches("channel").trim_start_matches("ch").trim_start_matches(['d', ' ']).parse::<u32>().ok()
    };
    let tests: [&dyn Fn(&Channel) -> bool; 4] = [
        &|channel| channel.name == name,
        &|channel| channel.name.to_lowercase() == lower,
        &|channel| channel.name.to_lowercase().ends_with(&format!(".{lower}")),
        &|channel| numbered(&lower).is_some() && numbered(&lower) == numbered(&leaf(channel)),
    ];
    let found =
        tests.iter().map(|test| outermost(all, (0..all.len()).filter(|channel| test(&all[*channel])).collect()));
    found.into_iter().find(|found| !found.is_empty()).unwrap_or_default()
}

/// The free channels whose names suit a line best.
pub(super) fn likely(all: &[Channel], line: usize, free: &dyn Fn(&usize) -> bool) -> Vec<usize> {
    let rank = |channel: &Channel| {
        let leaf = leaf(channel)
            .replace("i/o", "io")
            .replace("clk_io", "clkio")
            .replace("clk io", "clkio")
            .replace("clk-io", "clkio");
        // A bit of a vector is no line by its name: `data[3]` is a register.
        let words: Vec<&str> =
            leaf.split(|c: char| !c.is_ascii_alphanumeric()).filter(|_| !leaf.ends_with(']')).collect();
        let is = |word: &&str, names: &[&str]| names.contains(&word.trim_end_matches(|c: char| c.is_ascii_digit()));
        NAMES[line].iter().position(|names| words.iter().any(|word| is(word, names)))
    };
    let ranked: Vec<(usize, usize)> =
        (0..all.len()).filter(free).filter_map(|channel| Some((channel, rank(&all[channel])?))).collect();
    let best = ranked.iter().map(|(_, rank)| *rank).min();
    outermost(all, ranked.into_iter().filter(|(_, rank)| Some(*rank) == best).map(|(channel, _)| channel).collect())
}

/// `D3`, `Channel 3`, `3` or `pins[3]`: a name that says nothing of what the channel is.
pub(super) fn is_nameless(channel: &Channel) -> bool {
    let leaf = leaf(channel);
    leaf.ends_with(']')
        || ["", "d", "ch", "channel", "p"].contains(&leaf.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' '))
}
