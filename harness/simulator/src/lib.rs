//! The virtual bench: emulated instruments around simulated displays, in simulated time.
//!
//! It lets every scenario, the station and the fault coverage run with no hardware. It takes the
//! place of the *transports* (USB, SCPI connections, the analyser's samples and the camera's
//! video), so the instrument drivers above it are the same code that runs on a real bench.
//!
//! **No real display was measured for this crate.** Figures that come from a datasheet say so.
//! Every other figure is an engineering assumption, chosen to make units vary enough to test the
//! analysis.
//!
//! # Terms
//!
//! - The *host* is dotbench itself, which drives the bench and the displays.
//! - A *module* is one display. A *cascade* is several modules that share every line but LOAD.
//! - A *unit* is what is tested as one item: a single module, or a whole cascade.
//! - The *socket* holds the unit.
//! - To *draw* a property is to choose it at random, from the seed.
//!
//! # Main types
//!
//! - [`SimulationSetup`] describes one simulation: the part, the seed, and any injected
//!   [`DisplayFault`] or [`BenchFault`]. [`UnitVariation`] and [`BenchWiring`] adjust the units and
//!   the bench.
//! - [`VirtualBench`] is built from a setup. It implements the instruments' `Transports` and
//!   `Timer`.
//! - [`UnitGenerator`] gives a station a different simulated unit for each serial number.
//!
//! # How a run flows through the crate
//!
//! ```text
//! MPSSE commands ─▶ instruments::ft232h ─▶ bench_state ─▶ socket ─▶ display::chip (each module)
//!                   (pin levels in time)   (the wires)      │
//!                        ┌──────────────────────────────────┼─────────────────────┐
//!                        ▼                                  ▼                     ▼
//!                 current over time                 CLK I/O over time      light over time
//!                 instruments::meter                instruments::analyser  camera
//! ```
//!
//! 1. The emulated FT232H turns commands into timed changes of its pins.
//! 2. `bench_state` passes the levels along the wires, where a bench fault may alter them.
//! 3. Each simulated chip decodes the levels into words, and updates its RAM and its mode.
//! 4. The socket records each resulting state as an interval of time with a known current, clock
//!    and pattern of lit dots.
//! 5. The meter, the analyser and the camera integrate or sample that history when they are read.
//!
//! Nothing runs in the background, and nothing waits in real time. The clock is a number of
//! nanoseconds that each instrument call advances by the time that the call would take.
//!
//! # Independence from the reference model
//!
//! The simulated chip sees only the levels on its pins. It shares no decoding logic with the
//! reference model in `dotbench-model`, and takes only the parts' tables from there. A mistake in
//! either one therefore shows as a disagreement between them.
//!
//! # Abuse
//!
//! The simulator also checks the host. Whenever a display is driven outside its datasheet, for
//! example with an input high while the supply is off, that is recorded as *abuse*. On a bench with
//! no injected bench fault, any abuse is a bug in dotbench.
//!
//! # Repeatability
//!
//! A seed determines the whole simulation. Published figures and users' tests depend on which unit
//! a seed gives, so do not reorder random draws or floating-point operations without good reason.

mod abuse;
mod bench_state;
mod camera;
mod display;
mod environment;
mod faults;
mod instrument_settings;
mod instruments;
mod pins;
mod random;
mod setup;
mod socket;
mod supply_interval;
#[cfg(test)]
mod tests;
mod unit_generator;
mod variation;
mod virtual_bench;
mod wiring;

pub use faults::{BenchFault, DisplayFault, DisplayFaultKind};
pub use setup::{MAX_CASCADE_MODULES, SimulationSetup};
pub use unit_generator::UnitGenerator;
pub use variation::UnitVariation;
pub use virtual_bench::VirtualBench;
pub use wiring::{BenchWiring, SupplyKind};
