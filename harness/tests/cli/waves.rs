//! Builds waveforms with any channels and timings, and writes them as CSV or VCD.
//!
//! All times are in nanoseconds.

use crate::support::{ProgramOutput, TestFolder};
use dotbench::Frame;
use std::collections::BTreeSet;

/// The time at which the first word starts. It leaves space for a reset before it.
pub(crate) const FIRST_WORD_NS: u64 = 30_000;

/// Half a period of SDCLK at 1 MHz, which is valid, and at 10 MHz, which is twice the datasheets'
/// limit.
pub(crate) const HALF_PERIOD_1_MHZ: u64 = 500;
pub(crate) const HALF_PERIOD_10_MHZ: u64 = 50;

// The indices of the bus in `Waveform::signals`. A cascade's other LOADs follow the first.
pub(crate) const SDCLK: usize = 0;
pub(crate) const DATA: usize = 1;
pub(crate) const LOAD: usize = 2;

/// The level of a signal at time 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Starts {
    Low,
    High,
}

/// One channel of a waveform.
#[derive(Clone, Debug)]
pub(crate) struct Signal {
    pub(crate) name: String,
    pub(crate) starts: Starts,
    /// The times at which the level changes, in order.
    pub(crate) edges: Vec<u64>,
}

impl Signal {
    fn is_high_at(&self, time: u64) -> bool {
        let edges_so_far = self.edges.partition_point(|&edge| edge <= time);
        (self.starts == Starts::High) ^ (edges_so_far % 2 == 1)
    }

    fn set_level(&mut self, time: u64, is_high: bool) {
        if self.is_high_at(time) != is_high {
            self.edges.push(time);
        }
    }
}

/// A word, and the chips that are selected while it is sent.
#[derive(Clone, Copy)]
pub(crate) struct Transfer {
    word: u8,
    /// Bit `n` is set if LOAD number `n` is low for the word.
    load_mask: u8,
}

// The values of `load_mask` for a bus with two LOADs.
pub(crate) const FIRST_LOAD: u8 = 0b01;
pub(crate) const SECOND_LOAD: u8 = 0b10;

/// Returns the transfers that send some words with the LOADs in `load_mask`.
pub(crate) fn transfers(words: &[u8], load_mask: u8) -> Vec<Transfer> {
    words
        .iter()
        .map(|&word| Transfer { word, load_mask })
        .collect()
}

/// Returns the words for a clear, a brightness of 40 %, and these digits of an SCD558xA.
pub(crate) fn words_for_digits(digits: &[[u8; 5]]) -> Vec<u8> {
    let mut words = vec![0xC0, 0xF2];
    for (address, rows) in (0xA0..).zip(digits) {
        words.push(address);
        for (row, dots) in (0u8..).zip(rows) {
            words.push((row << 5) | dots);
        }
    }
    words
}

/// Returns the rows of each character of a text.
pub(crate) fn glyphs(text: &str) -> Vec<[u8; 5]> {
    Frame::from_text(text)
        .unwrap()
        .digits()
        .iter()
        .map(|glyph| glyph.rows())
        .collect()
}

/// Returns the words for a clear, a brightness of 40 %, and a text.
pub(crate) fn words_for_text(text: &str) -> Vec<u8> {
    words_for_digits(&glyphs(text))
}

/// A bus that carries words, and any number of other signals.
#[derive(Clone, Debug)]
pub(crate) struct Waveform {
    pub(crate) signals: Vec<Signal>,
    pub(crate) end_ns: u64,
    half_period_ns: u64,
}

impl Waveform {
    /// Returns a bus at 1 MHz. `names` are those of SDCLK, DATA and LOAD, separated by commas.
    pub(crate) fn new(names: &str, words: &[u8]) -> Self {
        Self::with_half_period(names, HALF_PERIOD_1_MHZ, words)
    }

    /// Returns a bus with a given half period of SDCLK.
    pub(crate) fn with_half_period(names: &str, half_period_ns: u64, words: &[u8]) -> Self {
        Self::build(names, half_period_ns, &transfers(words, FIRST_LOAD))
    }

    /// Returns a bus at 1 MHz with several LOADs. `names` are those of SDCLK, DATA and each LOAD.
    pub(crate) fn with_several_loads(names: &str, transfers: &[Transfer]) -> Self {
        Self::build(names, HALF_PERIOD_1_MHZ, transfers)
    }

    /// In each word, LOAD is low for 18 half periods. DATA changes at the odd ones from 1 to 15,
    /// and SDCLK rises one half period after each change. LOAD is then high for 2 µs.
    fn build(names: &str, half_period_ns: u64, transfers: &[Transfer]) -> Self {
        let mut signals = Vec::new();
        for (index, name) in names.split(',').enumerate() {
            let starts = if index >= LOAD {
                Starts::High
            } else {
                Starts::Low
            };
            signals.push(Signal {
                name: name.to_owned(),
                starts,
                edges: Vec::new(),
            });
        }

        let mut word_start = FIRST_WORD_NS;
        for transfer in transfers {
            let after = |half_periods: u64| word_start + half_periods * half_period_ns;
            for (number, load) in signals[LOAD..].iter_mut().enumerate() {
                if (transfer.load_mask >> number) & 1 == 1 {
                    load.edges.extend([after(0), after(18)]);
                }
            }
            for bit in 0..8 {
                signals[DATA].set_level(after(2 * bit + 1), (transfer.word >> bit) & 1 == 1);
                signals[SDCLK]
                    .edges
                    .extend([after(2 * bit + 2), after(2 * bit + 3)]);
            }
            word_start = after(18) + 2000;
        }
        Self {
            signals,
            end_ns: word_start + 10_000,
            half_period_ns,
        }
    }

    /// Adds a signal. Edges after the end of the waveform are dropped.
    pub(crate) fn with_signal(
        mut self,
        name: &str,
        starts: Starts,
        edges: impl IntoIterator<Item = u64>,
    ) -> Self {
        let edges = edges
            .into_iter()
            .filter(|&edge| edge < self.end_ns)
            .collect();
        self.signals.push(Signal {
            name: name.to_owned(),
            starts,
            edges,
        });
        self
    }

    /// Adds a clock that runs throughout.
    pub(crate) fn with_clock(self, name: &str, half_period_ns: u64) -> Self {
        let edges = self.clock_edges(half_period_ns);
        self.with_signal(name, Starts::Low, edges)
    }

    /// Returns the edges of a clock that runs throughout.
    pub(crate) fn clock_edges(&self, half_period_ns: u64) -> Vec<u64> {
        (1..self.end_ns / half_period_ns)
            .map(|edge| edge * half_period_ns)
            .collect()
    }

    /// Returns the edges of a signal, each delayed by the same time.
    pub(crate) fn delayed_edges(&self, signal: usize, delay_ns: u64) -> Vec<u64> {
        self.signals[signal]
            .edges
            .iter()
            .map(|edge| edge + delay_ns)
            .collect()
    }

    /// Returns the names of the signals, separated by commas.
    pub(crate) fn names(&self) -> String {
        let names: Vec<&str> = self
            .signals
            .iter()
            .map(|signal| signal.name.as_str())
            .collect();
        names.join(",")
    }

    /// Returns a line for each sample. `format_row` is given the time and the level of each signal.
    pub(crate) fn sampled_rows(
        &self,
        sample_ns: usize,
        format_row: impl FnMut(u64, &[bool]) -> String,
    ) -> String {
        self.rows_at((0..=self.end_ns).step_by(sample_ns), format_row)
    }

    /// Returns a line for the start, for each change and for the end.
    fn change_rows(&self, format_row: impl FnMut(u64, &[bool]) -> String) -> String {
        let mut times = BTreeSet::from([0, self.end_ns]);
        for signal in &self.signals {
            times.extend(&signal.edges);
        }
        self.rows_at(times, format_row)
    }

    fn rows_at(
        &self,
        times: impl IntoIterator<Item = u64>,
        mut format_row: impl FnMut(u64, &[bool]) -> String,
    ) -> String {
        let mut text = String::new();
        for time in times {
            let levels: Vec<bool> = self
                .signals
                .iter()
                .map(|signal| signal.is_high_at(time))
                .collect();
            text += &format_row(time, &levels);
            text.push('\n');
        }
        text
    }

    /// Returns a CSV with the time in its first column. An `@` in `preamble` is replaced by the
    /// names.
    pub(crate) fn csv(&self, preamble: &str, format_time: impl Fn(u64) -> String) -> String {
        let format_row =
            |time: u64, levels: &[bool]| format!("{},{}", format_time(time), level_cells(levels));
        // The changes of a fast bus alone would suggest a sample rate too low to prove that it is
        // too fast.
        let rows = if self.half_period_ns < 100 {
            self.sampled_rows(10, format_row)
        } else {
            self.change_rows(format_row)
        };
        format!("{}\n{rows}", preamble.replace('@', &self.names()))
    }

    /// Returns a CSV with titles, and times in seconds.
    pub(crate) fn plain_csv(&self) -> String {
        self.csv("Time [s],@", as_seconds)
    }

    /// Returns a VCD with the signals in the scope `tb`. A name such as `dut.a` adds one more
    /// scope.
    pub(crate) fn vcd(&self) -> String {
        let mut vcd = "$timescale 1ns $end\n$scope module tb $end\n".to_owned();
        for (code, signal) in self.signals.iter().enumerate() {
            let name = signal.name.replace(' ', "_");
            vcd += &match name.split_once('.') {
                Some((scope, name)) => format!(
                    "$scope module {scope} $end $var wire 1 v{code} {name} $end $upscope $end\n"
                ),
                None => format!("$var wire 1 v{code} {name} $end\n"),
            };
        }
        vcd += "$upscope $end\n$enddefinitions $end\n";
        vcd + &self.change_rows(|time, levels| {
            let mut changes = format!("#{time}");
            for (code, signal) in self.signals.iter().enumerate() {
                if time == 0 || signal.edges.binary_search(&time).is_ok() {
                    changes += &format!("\n{}v{code}", u8::from(levels[code]));
                }
            }
            changes
        })
    }

    /// Runs `dotbench decode` on the waveform as a plain CSV.
    pub(crate) fn decode(&self, arguments: &str) -> ProgramOutput {
        decode(self.plain_csv(), arguments)
    }
}

/// Returns levels as CSV cells, such as `1,0,1`.
pub(crate) fn level_cells(levels: &[bool]) -> String {
    let cells: Vec<&str> = levels
        .iter()
        .map(|&is_high| if is_high { "1" } else { "0" })
        .collect();
    cells.join(",")
}

/// Formats nanoseconds as seconds, with no loss of precision.
pub(crate) fn as_seconds(nanoseconds: u64) -> String {
    format!(
        "{}.{:09}",
        nanoseconds / 1_000_000_000,
        nanoseconds % 1_000_000_000
    )
}

/// Runs `dotbench decode` for an SCD5583A, on a file with this content and no extension.
pub(crate) fn decode(content: impl AsRef<[u8]>, arguments: &str) -> ProgramOutput {
    TestFolder::new()
        .with_file("capture", content)
        .run(&format!("decode capture --part SCD5583A {arguments}"))
}
