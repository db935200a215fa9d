//! Finds which channel of a capture carries which of the display's lines.
//!
//! Users rarely name their channels, and the names that they do give can mislead: in a simulation,
//! `clk` and `data_valid` usually have nothing to do with the display. So the search goes mainly by
//! what the channels do, and uses names to choose between channels that behave alike.
//!
//! The danger is a false pass. If the real DATA line is faulty and a correct copy of it was also
//! captured, then the copy decodes better, and choosing it would hide the fault. So when the
//! evidence supports more than one mapping, the search does not choose. It returns an error that
//! offers the `--channels` flag for each of them.
//!
//! # Terms
//!
//! | Term | Meaning |
//! |---|---|
//! | Line | A pin of the display: SDCLK, DATA, LOAD, RST or CLK I/O. See [`Line`]. |
//! | Bus | The three lines that carry words: SDCLK, DATA and LOAD. |
//! | Channel | One named bit in the file. In the code it is an index into the file's channels. |
//! | Wire | One of up to 32 surveyed signals. Identical signals with edges count as one. |
//! | Eligible | A wire is eligible for a line if `--channels` allows it to be that line. |
//! | Quiet, busy | A wire is quiet if it has at most 16 edges, and busy otherwise. |
//! | Free-running | A wire is free-running if it is a clock with a constant rate and no pauses. |
//! | Pulse | The time from a falling edge of a wire to its next rising edge. |
//! | To frame | LOAD frames the rising edges of SDCLK that lie within one of its pulses. |
//! | Whole digit | An address or a clear, followed by all five rows in order. |
//! | Name match | How well a name suits a line: none, partial, full, datasheet or user-given. |
//! | Placeholder | A name that says nothing about its channel, such as `D3`. |
//! | Series | Names that differ only in a number, a letter or a side, such as `cs0` and `cs1`. |
//! | Protocol score | How much the bytes on three wires look like the words of a display. |
//! | Candidate mapping | Three wires taken as the bus, with the evidence for them. |
//! | Alternative | Another choice for RST or CLK I/O that the capture does not rule out. |
//! | Question | An error that asks the user to run the command again with `--channels`. |
//!
//! # The search
//!
//! [`find_channel_mapping`], in `search`, runs these steps. Each module documents its own rules.
//!
//! 1. **Read the user's choices** (`user_mapping`, `lookup`). A line that is given in `--channels`
//!    is not searched for.
//! 2. **Match the names** (`name`, `ranking`). Each channel gets a name match for each line. If the
//!    file has more than 32 signals, the names also decide which are surveyed first.
//! 3. **Survey** (`survey`, `activity`, `protocol_score`, `wires`). One pass over the capture
//!    records each wire's edges, and scores the bytes that every possible choice of three wires
//!    would give.
//! 4. **Choose the bus** (`candidate`, `bus_search`). The candidate mappings are graded by what
//!    they decode, and the weaker ones are eliminated. Exactly one must remain.
//! 5. **Choose CLK I/O and RST** (`clock`, `reset`) from the remaining wires. Both are optional.
//!
//! # Ambiguity
//!
//! | Situation | Result |
//! |---|---|
//! | No candidate mapping remains | An error that lists the channels |
//! | Several remain, or the only one may belong to another chip | An error that offers each `--channels` flag |
//! | Several wires are equally likely to be CLK I/O | The same |
//! | Another wire could be RST, or the chosen RST or CLK I/O is uncertain | An [`AlternativeMapping`] |
//!
//! An alternative is not an error yet. The caller decodes the capture with it too, and asks the
//! user only if the verdict changes.
//!
//! # Tuned constants
//!
//! The thresholds in this module are engineering assumptions, not measurements. Each one says what
//! it is meant to separate. The command-line tests exercise them on random captures with shuffled
//! names and unrelated signals, and require either the right words or a question.

mod activity;
mod assignment;
mod bus_search;
mod candidate;
mod clock;
mod line;
mod lookup;
mod name;
mod protocol_score;
mod questions;
mod ranking;
mod reset;
mod search;
mod survey;
mod user_mapping;
mod wires;

pub use assignment::{ChannelMapping, ChosenBy, LineAssignment};
pub use line::Line;
pub use search::{AlternativeMapping, FoundMapping, find_channel_mapping};
