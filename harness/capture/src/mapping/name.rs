//! What people call the display's lines. A name is only a hint.

use super::{CLOCK, LOAD, RESET, SDCLK};
use crate::file::Channel;
use std::collections::HashSet;

/// For each line: the display's own names for it, those of any serial bus, and those that much else has too.
const NAMES: [[&str; 3]; 5] = [
    ["sdclk", "sclk sck spiclk ck", "clk clock"],
    ["data sdata", "mosi copi sdi din sdo dat", "dout"],
    ["load", "cs ss ssel latch ld enable", "sel"],
    ["rst reset", "res", ""],
    ["clkio", "osc", ""],
];
/// Words that say where a line is or how it is driven, and not what it is.
const DECORATIONS: &str =
    "o i n b l x p q r s w out in io pin pad obuf ibuf spi ser serial host mcu dut";
const OF_THE_DISPLAY: &str = "disp display lcd led scd";
const ACTIVE_LOW: &str = "n b l x";
const NUMBERED: &str =
    "d ch channel chan c a p pin pins probe digital logic dio io gpio port la input in pod bus";

fn among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word) && !word.is_empty()
}

/// How well a name suits a line.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Hint {
    #[default]
    None,
    /// As `data_valid`, `Flash CS` or `clk`.
    Part,
    /// As `o_mosi` or `cs_n`.
    Whole,
    /// As the datasheets have it.
    Own,
    /// The user said so.
    Given,
}

/// A channel's name, taken apart.
#[derive(Debug, Clone)]
pub(super) struct Name {
    /// In lower case, with no scope, number or index.
    words: Vec<String>,
    /// The scopes that it lies in.
    pub(super) depth: usize,
    pub(super) is_bit: bool,
    is_capital: bool,
    /// All but its last number or lone letter, and that: `load` and 1 of `load[1]`, `LOAD1` or `LOAD_B`.
    pub(super) series: Option<(String, u32)>,
}

fn series(name: &str) -> Option<(String, u32)> {
    let Some(last) = name
        .rfind(|mark: char| mark.is_ascii_digit())
        .filter(|last| !name[*last..].contains('.'))
    else {
        let (stem, letter) = name.rsplit_once(['_', ' ', '-'])?;
        let place = ["a", "b", "c", "d", "left", "right"]
            .iter()
            .position(|known| letter.eq_ignore_ascii_case(known))?;
        return Some((format!("{stem}\n{}", place / 4), place as u32));
    };
    let stem = name[..=last].trim_end_matches(|mark: char| mark.is_ascii_digit());
    Some((
        format!("{stem}#{}", &name[last + 1..]),
        name[stem.len()..=last].parse().ok()?,
    ))
}

impl Name {
    pub(super) fn of(channel: &Channel) -> Self {
        let whole = channel.name.replace("I/O", "IO").replace("i/o", "io");
        let leaf = whole
            .trim_end_matches('/')
            .rsplit(['.', '/'])
            .next()
            .unwrap_or_default();
        let mut spaced = String::new();
        for (letter, before) in leaf.chars().zip(" ".chars().chain(leaf.chars())) {
            spaced.extend((before.is_lowercase() && letter.is_uppercase()).then_some(' '));
            spaced.extend(if letter.is_alphabetic() { letter } else { ' ' }.to_lowercase());
        }
        Self {
            words: spaced.split_whitespace().map(str::to_owned).collect(),
            depth: channel.name.matches('.').count(),
            is_bit: leaf.ends_with(']'),
            is_capital: !leaf.contains(char::is_lowercase),
            series: series(&channel.name),
        }
    }

    /// Which of the line's three lists a word is in, with or without a mark for active low.
    fn list(word: &str, line: usize) -> Option<usize> {
        let marked = [
            word.strip_prefix('n'),
            word.strip_suffix(['n', 'b', 'l', 'x']),
        ]
        .map(|bare| bare.filter(|_| matches!(line, LOAD | RESET)));
        NAMES[line].iter().position(|names| {
            marked
                .iter()
                .flatten()
                .chain([&word])
                .any(|word| among(word, names))
        })
    }

    /// The words that are left of it besides a name of the line, and decorations.
    pub(super) fn rest(&self, line: usize) -> Vec<&str> {
        let words = self.words.iter().map(String::as_str);
        words
            .filter(|word| {
                Self::list(word, line).is_none()
                    && !among(word, DECORATIONS)
                    && !among(word, OF_THE_DISPLAY)
            })
            .collect()
    }

    pub(super) fn hint(&self, line: usize) -> Hint {
        let joined = self
            .words
            .windows(2)
            .map(|pair| pair.concat())
            .filter(|word| Self::list(word, line).is_some());
        let joined = joined.map(|word| {
            (
                Self::list(&word, line),
                self.words
                    .iter()
                    .all(|part| word.contains(part) || !self.rest(line).contains(&&**part)),
            )
        });
        let single = self
            .words
            .iter()
            .map(|word| (Self::list(word, line), self.rest(line).is_empty()));
        let grade = |(list, alone)| match (list, alone) {
            (Some(0), true) => Hint::Own,
            (Some(1), true) => Hint::Whole,
            (list, _) => list.map_or(Hint::None, |_| Hint::Part),
        };
        let resets = |word: &String| {
            ["rst", "reset"].iter().any(|name| word.contains(name))
                && !["irst", "urst", "orst", "preset"]
                    .iter()
                    .any(|other| word.contains(other))
        };
        match joined.chain(single).map(grade).max().unwrap_or_default() {
            // A bit of a vector is no line by its name: `data[3]` is a register.
            _ if self.is_bit && line != LOAD => Hint::None,
            _ if line == SDCLK && self.hint(CLOCK) >= Hint::Whole => Hint::None,
            Hint::None if line == RESET && self.words.iter().any(resets) => Hint::Part,
            hint => hint,
        }
    }

    /// `D3`, `Channel A`, `3` or `pins[3]`: a name that says nothing of what the channel is.
    pub(super) fn is_nameless(&self) -> bool {
        self.words
            .iter()
            .enumerate()
            .all(|(at, word)| among(word, NUMBERED) || (at > 0 && word.len() == 1))
    }

    /// One bit of a register, unless the bus is on that vector too.
    pub(super) fn is_register(&self, bus: &Self) -> bool {
        self.is_bit && !self.is_nameless() && self.words != bus.words
    }

    /// `reset` or `sys_rst`: what a design calls its own, which is high to reset.
    pub(super) fn may_be_a_designs_reset(&self) -> bool {
        let bare = |word: &String| ["rst", "reset", "arst", "areset", "srst"].contains(&&**word);
        let marked = |word: &String| among(word, ACTIVE_LOW) || among(word, OF_THE_DISPLAY);
        self.words.iter().any(bare)
            && !self.words.iter().any(marked)
            && !(self.is_capital && self.words == ["rst"])
    }
}

/// Those that pass a test and lie in the outermost scope, one for each signal: a simulator repeats a net at every port.
fn outermost(all: &[Channel], test: &dyn Fn(&str) -> bool) -> Vec<usize> {
    let channels: Vec<usize> = (0..all.len())
        .filter(|channel| test(&all[*channel].name))
        .collect();
    let depth = |channel: &usize| all[*channel].name.matches('.').count();
    let (least, mut seen) = (channels.iter().map(depth).min(), HashSet::new());
    channels
        .into_iter()
        .filter(|channel| Some(depth(channel)) == least && seen.insert(all[*channel].signal))
        .collect()
}

/// The channels that a user may mean: by whole name, by its end, or by a number.
pub(super) fn called(all: &[Channel], name: &str) -> Vec<usize> {
    let lower = name.to_lowercase();
    let numbered = |text: &str| {
        text.trim_start_matches("channel")
            .trim_start_matches("ch")
            .trim_start_matches(['d', ' '])
            .parse::<u32>()
            .ok()
    };
    let ends = |own: &str| {
        own.to_lowercase()
            .strip_suffix(&lower)
            .is_some_and(|scope| scope.ends_with(['.', '/']))
    };
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|own| own == name,
        &|own| own.to_lowercase() == lower,
        &ends,
        &|own| {
            numbered(&lower).is_some()
                && numbered(&lower) == own.to_lowercase().rsplit('.').next().and_then(numbered)
        },
    ];
    tests
        .iter()
        .map(|test| outermost(all, test))
        .find(|found| !found.is_empty())
        .unwrap_or_default()
}

/// The bits of the vector that a user may mean, the lowest first.
pub(super) fn vector_called(all: &[Channel], name: &str) -> Vec<usize> {
    let stem = name
        .split('[')
        .next()
        .filter(|stem| *stem == name || name.contains(':'))
        .unwrap_or_default();
    (0..=64)
        .map(|bit| called(all, &format!("{stem}[{bit}]")))
        .filter(|found| found.len() == 1)
        .flatten()
        .collect()
}
