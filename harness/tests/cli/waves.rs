//! Lines over time, and the files that tools make of them.

use crate::support::{Folder, Ran};
use dotbench::Frame;
use std::collections::BTreeSet;

/// A name, a first level, and the nanoseconds of each edge.
#[derive(Clone, Debug)]
pub(crate) struct Line(pub(crate) String, pub(crate) bool, pub(crate) Vec<u64>);

impl Line {
    fn at(&self, time: u64) -> bool {
        self.1 ^ (self.2.partition_point(|edge| *edge <= time) % 2 == 1)
    }

    fn set(&mut self, time: u64, high: bool) {
        if self.at(time) != high {
            self.2.push(time);
        }
    }
}

/// The first word starts here.
pub(crate) const START: u64 = 30_000;

/// A clear, 40 %, and these digits.
pub(crate) fn words_of(digits: &[[u8; 5]]) -> Vec<u8> {
    let digit = |(address, rows): (u8, &[u8; 5])| {
        [address].into_iter().chain(
            (0..)
                .zip(*rows)
                .map(|(row, dots): (u8, u8)| row << 5 | dots),
        )
    };
    [0xC0, 0xF2]
        .into_iter()
        .chain((0xA0..).zip(digits).flat_map(digit))
        .collect()
}

pub(crate) fn glyphs(text: &str) -> Vec<[u8; 5]> {
    Frame::from_text(text)
        .unwrap()
        .digits()
        .iter()
        .map(|glyph| glyph.rows())
        .collect()
}

pub(crate) fn text(text: &str) -> Vec<u8> {
    words_of(&glyphs(text))
}

#[derive(Clone, Debug)]
pub(crate) struct Waves {
    pub(crate) lines: Vec<Line>,
    pub(crate) end: u64,
    half: u64,
}

impl Waves {
    /// SDCLK, DATA and each LOAD. Each word has the LOADs that take it, a bit each.
    pub(crate) fn cascade(names: &str, half: u64, words: &[(u8, u8)]) -> Self {
        let line = |(at, name): (usize, &str)| Line(name.to_owned(), at >= 2, Vec::new());
        let (mut lines, mut now): (Vec<Line>, _) =
            (names.split(',').enumerate().map(line).collect(), START);
        for (word, loads) in words {
            let taking = (2..lines.len()).filter(|line| loads >> (line - 2) & 1 == 1);
            taking.for_each(|line| lines[line].2.extend([now, now + 18 * half]));
            for bit in 0..8 {
                lines[1].set(now + (2 * bit + 1) * half, word >> bit & 1 == 1);
                lines[0]
                    .2
                    .extend([now + (2 * bit + 2) * half, now + (2 * bit + 3) * half]);
            }
            now += 18 * half + 2000;
        }
        Self {
            lines,
            end: now + 10_000,
            half,
        }
    }

    /// At 1 MHz.
    pub(crate) fn new(names: &str, words: &[u8]) -> Self {
        Self::timed(names, 500, words)
    }

    pub(crate) fn timed(names: &str, half: u64, words: &[u8]) -> Self {
        Self::cascade(
            names,
            half,
            &words.iter().map(|word| (*word, 1)).collect::<Vec<_>>(),
        )
    }

    pub(crate) fn with(
        mut self,
        name: &str,
        first: bool,
        edges: impl IntoIterator<Item = u64>,
    ) -> Self {
        self.lines.push(Line(
            name.to_owned(),
            first,
            edges.into_iter().filter(|edge| *edge < self.end).collect(),
        ));
        self
    }

    pub(crate) fn with_clock(self, name: &str, half: u64) -> Self {
        let edges = (1..self.end / half).map(|edge| edge * half);
        self.with(name, false, edges)
    }

    /// A line's edges, each so much later.
    pub(crate) fn edges(&self, line: usize, later: u64) -> Vec<u64> {
        self.lines[line].2.iter().map(|edge| edge + later).collect()
    }

    fn changes(&self) -> BTreeSet<u64> {
        self.lines
            .iter()
            .flat_map(|line| line.2.iter().copied())
            .chain([0, self.end])
            .collect()
    }

    pub(crate) fn names(&self) -> String {
        self.lines
            .iter()
            .map(|line| &*line.0)
            .collect::<Vec<_>>()
            .join(",")
    }

    /// A row for each change, or for each sample of so many nanoseconds.
    pub(crate) fn rows(&self, sample: Option<u64>, row: impl Fn(u64, &[bool]) -> String) -> String {
        let times = sample.map_or(self.changes(), |sample| {
            (0..=self.end).step_by(sample as usize).collect()
        });
        times
            .into_iter()
            .map(|time| {
                row(
                    time,
                    &self
                        .lines
                        .iter()
                        .map(|line| line.at(time))
                        .collect::<Vec<_>>(),
                ) + "\n"
            })
            .collect()
    }

    /// `top` has `@` for the names.
    pub(crate) fn csv(&self, top: &str, time: impl Fn(u64) -> String) -> String {
        let sample = (self.half < 100).then_some(10);
        top.replace('@', &self.names())
            + "\n"
            + &self.rows(sample, |at, levels| {
                format!("{},{}", time(at), digits(levels))
            })
    }

    /// A name may have one scope before it.
    pub(crate) fn vcd(&self) -> String {
        let declared =
            |(code, Line(name, ..)): (usize, &Line)| match name.replace(' ', "_").split_once('.') {
                Some((scope, name)) => {
                    format!(
                        "$scope module {scope} $end $var wire 1 v{code} {name} $end $upscope $end\n"
                    )
                }
                None => format!("$var wire 1 v{code} {} $end\n", name.replace(' ', "_")),
            };
        let variables: String = self.lines.iter().enumerate().map(declared).collect();
        let values = |at: u64, levels: &[bool]| {
            let moved = levels
                .iter()
                .enumerate()
                .filter(|(code, _)| at == 0 || self.lines[*code].2.binary_search(&at).is_ok());
            format!("#{at}")
                + &moved
                    .map(|(code, high)| format!("\n{}v{code}", u8::from(*high)))
                    .collect::<String>()
        };
        format!(
            "$timescale 1ns $end\n$scope module tb $end\n{variables}$upscope $end\n$enddefinitions $end\n"
        ) + &self.rows(None, values)
    }

    pub(crate) fn decode(&self, arguments: &str) -> Ran {
        decode(self.csv("Time [s],@", seconds), arguments)
    }
}

pub(crate) fn digits(levels: &[bool]) -> String {
    levels
        .iter()
        .map(|high| u8::from(*high).to_string())
        .collect::<Vec<_>>()
        .join(",")
}

pub(crate) fn seconds(nanoseconds: u64) -> String {
    format!(
        "{}.{:09}",
        nanoseconds / 1_000_000_000,
        nanoseconds % 1_000_000_000
    )
}

pub(crate) fn decode(file: impl AsRef<[u8]>, arguments: &str) -> Ran {
    Folder::new()
        .with("capture", file)
        .run(&format!("decode capture --part SCD5583A {arguments}"))
}
