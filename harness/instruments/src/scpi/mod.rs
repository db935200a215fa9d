//! The drivers for meters and supplies, which take text commands such as SCPI's.
//!
//! From the bottom up:
//!
//! 1. A [`ScpiPort`] carries bytes. `port` opens the right kind for an [`InstrumentAddress`]:
//!    `tcp`, `serial`, `usbtmc`, or `vxi11` over `rpc`.
//! 2. `connection` turns bytes into commands and replies. It handles line endings, pauses and
//!    timeouts, and detects a reply that does not belong to the last query.
//! 3. `identify` asks the instrument what it is, searching for the baud rate if necessary, and
//!    selects its [`MeterProfile`] or [`SupplyProfile`].
//! 4. `meter` and `supply` implement the [`Meter`](crate::Meter) and [`Supply`](crate::Supply)
//!    roles with the commands in that profile.

mod connection;
mod identify;
mod meter;
mod port;
mod rpc;
mod serial;
mod supply;
mod tcp;
mod timed_read;
mod usbtmc;
mod vxi11;

pub use crate::{
    address::InstrumentAddress,
    error::{ScpiError, ScpiRole},
    profile::{
        Handshake, InstrumentProfile, MeterProfile, ProfileFolder, ProfileRegistry, SupplyProfile,
    },
    transports::ScpiPort,
};
pub(crate) use identify::{ProfileChoice, connect};
pub(crate) use meter::ScpiMeter;
pub(crate) use port::open_port;
pub(crate) use supply::ScpiSupply;
pub use usbtmc::usb_instruments;
