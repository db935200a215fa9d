//! The production station, which tests one unit after another and stores a record of each.
//!
//! # The life of a test
//!
//! 1. The operator puts a unit in the socket and scans its label. The label is validated, and the
//!    serial number is extracted from it.
//! 2. The store is asked about the unit's earlier tests. They decide whether this is a retest, and
//!    whether another retest is allowed.
//! 3. The start of the test is stored, so that it is not lost if the station is killed.
//! 4. The engine powers the unit, runs the scenario and powers the unit down. A step may ask the
//!    operator a question.
//! 5. The record is stored. Only then is the verdict shown, so a verdict that anyone has seen is
//!    always on the disk.
//!
//! # Main types
//!
//! - [`Station`] is the main loop. It is set up with a [`ShiftConfig`] and a [`LotConfig`].
//! - `Tester` owns the bench and the store, and carries out steps 3 to 5.
//! - `OperatorInput` receives what the operator sends, from standard input or from the page.
//! - `OperatorView` shows things to the operator. It prints them on the [`Console`], and puts them
//!   in the `StationState` from which the page is rendered.
//! - [`PageListener`] serves that page.
//!
//! # Threads
//!
//! Only the thread of the main loop uses the bench or writes to the store. Other threads read
//! standard input, serve the page, and work out the lot's progress. Input reaches the main loop
//! through one queue, and the state is shared through one `watch` channel.
//!
//! # Turns
//!
//! Input that arrives at the wrong moment is dangerous. A label that is scanned early would test
//! the previous unit under the next unit's serial. A "yes" that is typed early would answer a
//! question that nobody has seen. The station therefore numbers its prompts, and calls each one a
//! *turn*. Input from a person carries the turn in which it was given, and is refused in any other.
//! Lines from a pipe or a file have no turn, and wait until the station is ready for them.

mod config;
mod label;
mod lot_progress;
mod main_loop;
mod no_contact;
mod operator_input;
mod operator_view;
mod page;
mod request;
mod state;
mod stdin;
mod streak;
mod tally;
mod tester;
mod warnings;

pub use config::{LotConfig, ShiftConfig};
pub use label::{LabelPattern, parse_name};
pub use main_loop::Station;
pub use operator_view::Console;
pub use page::PageListener;
pub use tally::ShiftTally;
pub use warnings::similar_lot_name_warning;
