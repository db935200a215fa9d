//! Judges how well a channel's name suits each of the display's lines.
//!
//! A name is split into lower-case words, without its scopes, digits or punctuation, so that
//! `tb.dut.o_spiClk2` becomes `o`, `spi`, `clk`. Each word, and each pair of neighbouring words
//! joined together, is then looked up in the line's [`Vocabulary`]. The match is weaker if other
//! words are left over, since they suggest that the channel belongs to something else, as in
//! `flash_cs`. Such words are called *qualifiers*.
//!
//! In this module, a *word* is always a part of a name, and never a byte on the bus.

use super::line::Line;
use crate::file::Channel;

/// How well a channel's name suits a line, from worst to best.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum NameMatch {
    /// Nothing in the name suggests the line.
    #[default]
    None,
    /// The name is generic (`clk`), or has other words in it (`data_valid`, `Flash CS`).
    Partial,
    /// The name is a usual one for this line of a serial bus: `o_mosi`, `cs_n`.
    Full,
    /// The name is the datasheets' own: `SDCLK`, `lcd_load`.
    Datasheet,
    /// The user gave this channel for the line, so its name does not matter.
    UserGiven,
}

/// The words that can name one line.
struct Vocabulary {
    /// The display's own names for the line.
    datasheet: &'static [&'static str],
    /// The usual names on other serial buses.
    conventional: &'static [&'static str],
    /// Names that many unrelated signals have too.
    generic: &'static [&'static str],
}

impl Vocabulary {
    fn of(line: Line) -> Self {
        match line {
            Line::Sdclk => Self {
                datasheet: &["sdclk"],
                conventional: &["sclk", "sck", "spiclk", "ck"],
                generic: &["clk", "clock"],
            },
            Line::Data => Self {
                datasheet: &["data", "sdata"],
                conventional: &["mosi", "copi", "sdi", "din", "sdo", "dat"],
                generic: &["dout"],
            },
            Line::Load => Self {
                datasheet: &["load"],
                conventional: &["cs", "ss", "ssel", "latch", "ld", "enable"],
                generic: &["sel"],
            },
            Line::Reset => Self {
                datasheet: &["rst", "reset"],
                conventional: &["res"],
                generic: &[],
            },
            Line::ClkIo => Self {
                datasheet: &["clkio"],
                conventional: &["osc"],
                generic: &[],
            },
        }
    }
}

/// Words that say where a signal is or how it is driven, and not what it is. They are ignored.
/// The single letters are common marks in hardware designs, as in `o_mosi`, `cs_n` and `r_load`.
const NEUTRAL_WORDS: &[&str] = &[
    "o", "i", "n", "b", "l", "x", "p", "q", "r", "s", "w", "out", "in", "io", "pin", "pad", "obuf",
    "ibuf", "spi", "ser", "serial", "host", "mcu", "dut",
];

/// Words that say that a signal belongs to the display. They do not weaken a match either.
const DISPLAY_WORDS: &[&str] = &["disp", "display", "lcd", "led", "scd"];

/// Words that mark a signal as active low, as in `rst_n`.
const ACTIVE_LOW_WORDS: &[&str] = &["n", "b", "l", "x"];

/// The words in the names that tools and boards give to channels by default, as in `D3` and
/// `GPIO 4`.
const PLACEHOLDER_WORDS: &[&str] = &[
    "d", "ch", "channel", "chan", "c", "a", "p", "pin", "pins", "probe", "digital", "logic", "dio",
    "io", "gpio", "port", "la", "input", "in", "pod", "bus",
];

/// The usual names of the reset of a whole FPGA design.
const SYSTEM_RESET_WORDS: &[&str] = &["rst", "reset", "arst", "areset", "srst"];

/// Returns the match that a word would give for a line if it were the whole name.
fn match_word(word: &str, line: Line) -> NameMatch {
    // An active-low line may have its mark attached to the word, as in `ncs` and `rstb`.
    let without_marks = if line.is_active_low() {
        [
            word.strip_prefix('n'),
            word.strip_suffix(['n', 'b', 'l', 'x']),
        ]
    } else {
        [None, None]
    };
    let is_in = |names: &[&str]| {
        names.contains(&word)
            || without_marks
                .iter()
                .flatten()
                .any(|bare| names.contains(bare))
    };

    let vocabulary = Vocabulary::of(line);
    if is_in(vocabulary.datasheet) {
        NameMatch::Datasheet
    } else if is_in(vocabulary.conventional) {
        NameMatch::Full
    } else if is_in(vocabulary.generic) {
        NameMatch::Partial
    } else {
        NameMatch::None
    }
}

/// Returns whether a word contains `rst` or `reset`, other than as in `first`, `burst`, `worst` or
/// `preset`.
fn contains_reset(word: &str) -> bool {
    let contains_any = |parts: &[&str]| parts.iter().any(|part| word.contains(part));
    contains_any(&["rst", "reset"]) && !contains_any(&["irst", "urst", "orst", "preset"])
}

/// The place of a name in a series, such as `load0`, `load1` or `CS_A`, `CS_B`.
#[derive(Debug, Clone)]
pub(super) struct SeriesPosition {
    /// A text that is equal for all the names of one series. It is the name with a marker in place
    /// of the part that varies. Numbers, letters and sides each have a different marker.
    pub(super) series_key: String,
    /// A number by which the names of the series can be sorted.
    pub(super) position: u32,
}

impl SeriesPosition {
    /// Uses the name's last number, unless that is in a scope. Otherwise it uses a final letter or
    /// side.
    fn parse(name: &str) -> Option<Self> {
        match name.rfind(|character: char| character.is_ascii_digit()) {
            Some(last_digit) if !name[last_digit..].contains('.') => {
                Self::from_number(name, last_digit)
            }
            _ => Self::from_last_word(name),
        }
    }

    fn from_number(name: &str, last_digit: usize) -> Option<Self> {
        let (up_to_number, suffix) = name.split_at(last_digit + 1);
        let prefix = up_to_number.trim_end_matches(|character: char| character.is_ascii_digit());
        let position = up_to_number[prefix.len()..].parse().ok()?;
        Some(Self {
            series_key: format!("{prefix}#{suffix}"),
            position,
        })
    }

    fn from_last_word(name: &str) -> Option<Self> {
        const SEQUENCES: [&[&str]; 2] = [&["a", "b", "c", "d"], &["left", "right"]];
        let (prefix, last_word) = name.rsplit_once(['_', ' ', '-'])?;
        for (sequence, words) in SEQUENCES.iter().enumerate() {
            if let Some(position) = words
                .iter()
                .position(|word| last_word.eq_ignore_ascii_case(word))
            {
                return Some(Self {
                    series_key: format!("{prefix}\n{sequence}"),
                    position: position as u32,
                });
            }
        }
        None
    }
}

/// A channel's name, split into the parts that the search uses.
#[derive(Debug, Clone)]
pub(super) struct ParsedName {
    /// The words of the name in lower case, without scopes, digits or a bit index.
    words: Vec<String>,
    /// The number of scopes around the channel. The display's pins are usually near the top.
    pub(super) scope_depth: usize,
    /// Whether the channel is one bit of a vector, as `pins[3]` is.
    pub(super) is_vector_bit: bool,
    is_upper_case: bool,
    /// The name's place in a series, if it could be in one.
    pub(super) series: Option<SeriesPosition>,
}

impl ParsedName {
    /// Splits a channel's name.
    pub(super) fn of(channel: &Channel) -> Self {
        // A slash separates scopes in Vivado's names, but not in `CLK I/O`, or at the end as in
        // `RESET/`.
        let name = channel.name.replace("I/O", "IO").replace("i/o", "io");
        let unscoped = name
            .trim_end_matches('/')
            .rsplit(['.', '/'])
            .next()
            .unwrap_or_default();
        Self {
            words: split_words(unscoped),
            scope_depth: channel.scope_depth(),
            is_vector_bit: unscoped.ends_with(']'),
            is_upper_case: !unscoped.contains(char::is_lowercase),
            series: SeriesPosition::parse(&channel.name),
        }
    }

    /// Returns how well the name suits a line. The result is never [`NameMatch::UserGiven`].
    pub(super) fn match_for(&self, line: Line) -> NameMatch {
        // `data[3]` is a bit of a register, not DATA. Only the LOADs of a cascade come as a vector.
        if self.is_vector_bit && line != Line::Load {
            return NameMatch::None;
        }
        // `CLK I/O` contains `clk`, but is not SDCLK.
        if line == Line::Sdclk && self.match_for(Line::ClkIo) >= NameMatch::Full {
            return NameMatch::None;
        }
        let best = self.best_word_match(line);
        if best == NameMatch::None
            && line == Line::Reset
            && self.words.iter().any(|word| contains_reset(word))
        {
            return NameMatch::Partial;
        }
        best
    }

    /// Returns the best match of any word or pair of words. It is at most partial if other words
    /// are left over.
    fn best_word_match(&self, line: Line) -> NameMatch {
        let qualifiers = self.qualifiers(line);
        let ceiling = |is_whole_name: bool| {
            if is_whole_name {
                NameMatch::Datasheet
            } else {
                NameMatch::Partial
            }
        };

        let mut best = NameMatch::None;
        for word in &self.words {
            best = best.max(match_word(word, line).min(ceiling(qualifiers.is_empty())));
        }
        // A pair catches names such as `SD_CLK`, whose `sd` would otherwise be left over.
        for pair in self.words.windows(2) {
            let joined = pair.concat();
            let is_whole_name = qualifiers
                .iter()
                .all(|qualifier| joined.contains(qualifier));
            best = best.max(match_word(&joined, line).min(ceiling(is_whole_name)));
        }
        best
    }

    /// Returns the words that may say what the channel belongs to, such as `flash` in `o_flash_cs`.
    ///
    /// These are all the words except those that name the line, name the display, or are neutral.
    pub(super) fn qualifiers(&self, line: Line) -> Vec<&str> {
        self.words
            .iter()
            .map(String::as_str)
            .filter(|word| {
                match_word(word, line) == NameMatch::None
                    && !NEUTRAL_WORDS.contains(word)
                    && !DISPLAY_WORDS.contains(word)
            })
            .collect()
    }

    /// Returns whether the name says nothing about the channel, like `D3`, `Channel B`, `3` or
    /// `pins[3]`.
    pub(super) fn is_placeholder(&self) -> bool {
        self.words.iter().enumerate().all(|(position, word)| {
            let is_channel_letter = position > 0 && word.len() == 1;
            PLACEHOLDER_WORDS.contains(&word.as_str()) || is_channel_letter
        })
    }

    /// Returns whether the channel is a bit of a vector with a meaningful name, such as `count[3]`.
    pub(super) fn is_register_bit(&self) -> bool {
        self.is_vector_bit && !self.is_placeholder()
    }

    /// Returns whether two names are the same apart from scopes and numbers, as two bits of one
    /// vector are.
    pub(super) fn has_same_words(&self, other: &Self) -> bool {
        self.words == other.words
    }

    /// Returns whether the name is typical of a design's own active-high reset, like `reset` or
    /// `sys_rst`.
    pub(super) fn could_be_system_reset(&self) -> bool {
        let has_word_in =
            |list: &[&str]| self.words.iter().any(|word| list.contains(&word.as_str()));
        // `RST` in capitals is how the datasheets label the display's pin.
        let is_pin_label = self.is_upper_case && self.words == ["rst"];
        has_word_in(SYSTEM_RESET_WORDS)
            && !has_word_in(ACTIVE_LOW_WORDS)
            && !has_word_in(DISPLAY_WORDS)
            && !is_pin_label
    }
}

/// Splits a name into lower-case words at every non-letter, and where camel case starts a new word.
fn split_words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for character in name.chars() {
        if previous.is_lowercase() && character.is_uppercase() {
            spaced.push(' ');
        }
        if character.is_alphabetic() {
            spaced.extend(character.to_lowercase());
        } else {
            spaced.push(' ');
        }
        previous = character;
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(name: &str) -> ParsedName {
        ParsedName::of(&Channel::digital(name.to_owned(), 0))
    }

    #[test]
    fn a_name_matches_less_well_with_other_words_in_it() {
        assert_eq!(
            parse("tb.lcd_load").match_for(Line::Load),
            NameMatch::Datasheet
        );
        assert_eq!(parse("o_cs_n").match_for(Line::Load), NameMatch::Full);
        assert_eq!(parse("Flash CS").match_for(Line::Load), NameMatch::Partial);
        assert_eq!(parse("D3").match_for(Line::Load), NameMatch::None);
    }

    #[test]
    fn two_words_can_form_one_name() {
        assert_eq!(parse("SD_CLK").match_for(Line::Sdclk), NameMatch::Datasheet);
        assert_eq!(
            parse("CLK I/O").match_for(Line::ClkIo),
            NameMatch::Datasheet
        );
        assert_eq!(parse("CLK I/O").match_for(Line::Sdclk), NameMatch::None);
    }

    #[test]
    fn a_word_that_only_contains_rst_is_not_a_reset() {
        assert_eq!(parse("sysrst").match_for(Line::Reset), NameMatch::Partial);
        assert_eq!(parse("first_word").match_for(Line::Reset), NameMatch::None);
    }
}
