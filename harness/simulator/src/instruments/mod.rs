//! The emulated FT232H, logic analyser, meter and supply.
//!
//! Each one speaks its real counterpart's protocol, so that the real driver runs on top of it. The
//! times that they take are assumed, and determine the bench time that a simulated run reports.

mod analyser;
mod ft232h;
mod meter;
mod scpi_connection;
mod scpi_response;
mod supply;

pub(crate) use analyser::SimulatedAnalyser;
pub(crate) use ft232h::SimulatedFt232h;
pub(crate) use scpi_connection::SimulatedScpiPort;
