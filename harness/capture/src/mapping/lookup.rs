//! Finds the channels that a name in `--channels` refers to.

use crate::file::Channel;
use std::collections::HashSet;

/// The highest bit index that is tried for a vector. A 64-bit vector may be numbered from 1.
const MAX_BIT_INDEX: usize = 64;

/// Returns the channels that `wanted` refers to. More than one means that the name is ambiguous.
///
/// The rules are tried in turn, and the first that finds any channel is used:
///
/// 1. the exact name;
/// 2. the name in any case;
/// 3. the name without some of its scopes, so that `sck` finds `tb.dut.sck`;
/// 4. the same channel number, so that `D3` finds `Channel 3`.
pub(super) fn find_channels(channels: &[Channel], wanted: &str) -> Vec<usize> {
    let wanted_lowercase = wanted.to_lowercase();
    let wanted_number = channel_number(&wanted_lowercase);

    let is_exact = |name: &str| name == wanted;
    let differs_in_case = |name: &str| name.to_lowercase() == wanted_lowercase;
    let has_more_scopes = |name: &str| {
        name.to_lowercase()
            .strip_suffix(&wanted_lowercase)
            .is_some_and(|scopes| scopes.ends_with(['.', '/']))
    };
    let has_same_number = |name: &str| {
        wanted_number.is_some()
            && wanted_number
                == name
                    .to_lowercase()
                    .rsplit('.')
                    .next()
                    .and_then(channel_number)
    };

    let rules: [&dyn Fn(&str) -> bool; 4] = [
        &is_exact,
        &differs_in_case,
        &has_more_scopes,
        &has_same_number,
    ];
    for rule in rules {
        let found = outermost_matches(channels, rule);
        if !found.is_empty() {
            return found;
        }
    }
    Vec::new()
}

/// Returns the bits of the vector that `wanted` refers to, such as `load` or `load[1:0]`, lowest
/// first.
///
/// A range in the name is ignored: every bit of the vector is returned.
pub(super) fn find_vector_bits(channels: &[Channel], wanted: &str) -> Vec<usize> {
    let vector = match wanted.split_once('[') {
        None => wanted,
        Some((vector, _)) if wanted.contains(':') => vector,
        // A name such as `load[1]` is one bit, and must not stand for its whole vector. The empty
        // name matches no vector that has a name.
        Some(_) => "",
    };
    let mut bits = Vec::new();
    for index in 0..=MAX_BIT_INDEX {
        if let [channel] = find_channels(channels, &format!("{vector}[{index}]"))[..] {
            bits.push(channel);
        }
    }
    bits
}

/// Returns the number in a lower-case name such as `3`, `d3`, `ch3` or `channel 3`.
fn channel_number(name: &str) -> Option<u32> {
    name.trim_start_matches("channel")
        .trim_start_matches("ch")
        .trim_start_matches(['d', ' '])
        .parse()
        .ok()
}

/// Returns the matching channels that have the fewest scopes, with one channel for each signal.
///
/// A simulator repeats a net's name at every port that the net passes through, which is not an
/// ambiguity.
fn outermost_matches(channels: &[Channel], is_match: &dyn Fn(&str) -> bool) -> Vec<usize> {
    let mut matches: Vec<usize> = (0..channels.len())
        .filter(|&index| is_match(&channels[index].name))
        .collect();
    let min_depth = matches
        .iter()
        .map(|&index| channels[index].scope_depth())
        .min();
    let mut seen_signals = HashSet::new();
    matches.retain(|&index| {
        let channel = &channels[index];
        Some(channel.scope_depth()) == min_depth && seen_signals.insert(channel.signal)
    });
    matches
}
