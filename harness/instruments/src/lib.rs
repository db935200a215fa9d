//! The instruments of a bench: how a user describes them, and how dotbench drives them.
//!
//! This is an internal crate of `dotbench`, with no stable API. It takes measurements and sends
//! words to a display. It never decides whether a display is good.
//!
//! # Overview
//!
//! A *fixture* is a YAML file that lists a bench's instruments and their wiring. [`Fixture`] is
//! that file after validation. [`Instruments::open`] opens everything that a fixture lists, and
//! [`PowerGuard`] then turns the display on, and off again when it is dropped.
//!
//! Each instrument is reached through three layers:
//!
//! - A **role** is a small trait that says what a test needs, such as "read the current".
//! - A **driver** implements a role. It knows the instrument's protocol, but does no I/O itself.
//! - A **transport** moves bytes between a driver and its instrument.
//!
//! | Role | Driver | Transport | On a real bench |
//! |---|---|---|---|
//! | [`DisplayLink`] | [`ft232h`] | [`ft232h::MpsseDevice`] | FTDI's D2XX library |
//! | [`Meter`], [`Supply`] | [`scpi`] | [`scpi::ScpiPort`] | TCP, VXI-11, a serial port or USBTMC |
//! | [`Analyser`] | [`analyser`] | [`analyser::SampleSource`] | The program `sigrok-cli` |
//! | [`Camera`] | [`camera`] | [`camera::VideoSource`] | `ffmpeg`, or the user's own program |
//!
//! The trait [`Transports`] opens the transports and supplies the [`Timer`]. It has three
//! implementations: [`HardwareTransports`] for a real bench, the virtual bench in the simulator
//! crate, and [`recording::Logged`], which records a run or replays one. The drivers cannot tell
//! them apart, so a simulation and a replay run the same driver code as a real bench. The exception
//! is the camera's driver, which a replay does not run: see [`Transports::open_camera`].
//!
//! A failure is a [`BenchError`]. Its `Display` text is the problem, and [`BenchError::remedy`]
//! says what to do. Calls that differ between Linux and Windows are in [`system`].
//!
//! # Terms
//!
//! - A *word* is one byte of the display's serial protocol.
//! - A *cascade* is several displays that share every line but LOAD. Each display in it is a
//!   *module*.
//! - *Power down* is the datasheets' name for the display's sleep mode, in which it still has its
//!   supply. Removing the supply is called *turning off*, although the method that does it is
//!   [`PowerGuard::power_down`].
//! - *SCPI* (Standard Commands for Programmable Instruments) is the text protocol of most meters
//!   and supplies. VXI-11 carries it over a LAN, and USBTMC over USB.
//!
//! # Adding support for an instrument
//!
//! **Another model of meter or supply** needs no code. Add a YAML *profile* of its commands to
//! the shipped `fixtures/meters` or `fixtures/supplies`. The keys are the fields of
//! [`scpi::MeterProfile`] and [`scpi::SupplyProfile`].
//!
//! **Another driver for an existing role**, such as a supply with a binary protocol:
//!
//! 1. Implement the role's trait in a new module. Do all I/O through a transport, and read the
//!    time only from the [`Timer`]. Otherwise the driver cannot be simulated or replayed.
//! 2. Add an optional key that selects it to the role's section in `fixture/file.rs`.
//! 3. Construct it in the role's function in `open/mod.rs`.
//!
//! **A new role**, such as a temperature chamber:
//!
//! 1. Define its trait in `roles.rs`, and its errors in `error/`.
//! 2. Add its section to [`FixtureFile`], and any checks to `fixture/validate.rs`.
//! 3. Write a driver. A SCPI instrument adds a variant to [`scpi::ScpiRole`] and uses the existing
//!    transport, as `scpi/supply.rs` does. Any other needs a transport trait and a method on
//!    [`Transports`], implemented in `hardware.rs`, `recording/transports.rs` and the simulator.
//! 4. Add a function to `open/mod.rs`, and a field to [`open::OpenedInstruments`] and
//!    [`Instruments`].
//!
//! Recordings from earlier releases must still replay, and a replay compares every call with the
//! recorded one. So do not change the order or the text of the calls that an existing driver
//! makes to its transport.

// The modules are listed in layers. Each imports only from those above it.

// Basic types and operating-system calls.
pub mod system;

mod address;
mod child;
mod invalid_value;
mod pin;
mod timer;

// The user's description of a bench.
mod profile;

mod fixture;

// The interfaces.
mod error;

mod interrupt;
mod lock;
mod roles;

mod transports;

// The drivers, each with its transport for a real bench.
pub mod analyser;
pub mod camera;
pub mod ft232h;
pub mod scpi;

// A whole bench.
mod hardware;
pub mod open;
pub mod recording;
mod trace;

mod instruments;

mod power;

pub use error::{BenchError, LockError, WireFault};
pub use fixture::{AnalyserSpec, Fixture, FixtureFile, MIN_SDCLK};
pub use hardware::HardwareTransports;
pub use instruments::Instruments;
pub use interrupt::Interrupt;
pub use lock::WhenBusy;
pub use pin::{AnalyserChannel, Ft232hPin};
pub use power::{PowerGuard, RESET_PULSE_NS};
pub use roles::{Analyser, Camera, DisplayLink, Meter, OutputLevels, Supply};
pub use timer::Timer;
pub use trace::{BusEvent, BusTrace};
pub use transports::{Opened, Transports};
