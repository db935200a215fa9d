//! The FT232H, a USB chip from FTDI that drives the display's inputs.
//!
//! The chip's Multi-Protocol Synchronous Serial Engine (MPSSE) executes a stream of commands, such
//! as "set these pins" and "shift this byte out". A USB round trip takes far longer than a word, so
//! commands are collected into a batch and sent in one write.
//!
//! `mpsse` encodes the batches, `driver` implements [`DisplayLink`](crate::DisplayLink) with them,
//! and `usb` finds and opens a real chip.

mod driver;
mod mpsse;
mod usb;

pub use crate::{error::UsbError, transports::MpsseDevice};
pub(crate) use driver::Ft232h;
pub use mpsse::{actual_sdclk, word_duration};
pub use usb::attached_chips;
pub(crate) use usb::{choose_chip, open_chip};
