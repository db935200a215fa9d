//! The run engine of dotbench: scenarios, their steps, and the powered display that the steps act
//! on.
//!
//! # From a file to an outcome
//!
//! 1. [`scenario::BuiltinScenarios::load`] reads a YAML file and its includes into a
//!    [`scenario::Scenario`].
//! 2. [`scenario::compile()`] checks the scenario for one part by following it on the reference
//!    model, and gives a [`scenario::Program`]: a flat list of steps that are known to be safe for
//!    that part.
//! 3. A [`run::Job`] holds the programs that one unit is put through, and the limits that judge it.
//! 4. [`run::on_model()`] runs the job on the reference model alone. A [`BenchConnection`], made by
//!    a [`BenchBuilder`], runs it on a real bench, a simulated one or a recording.
//!
//! # On a bench
//!
//! Each step acts on the powered display, which enforces the datasheet's ratings and turns itself
//! off when it is dropped. The step passes what it measured to `dotbench-analysis`, and emits the
//! measurements and the resulting checks as timestamped [events](event). The outcome and the
//! progress displays are consumers of those events. When the display is off again, a pure pass over
//! the measurements names the faults.
//!
//! # Terms
//!
//! - A **fixture** is the file that describes a bench: its instruments and their wiring.
//! - A **module** is one display of a **cascade**, in which several share a bus.
//! - A **panel** is the reference model of all the modules together.
//! - A **check** compares one value with what is expected. A **finding** names a fault.
//! - A **bench error** is a failure of an instrument or of the wiring. It gives no verdict on the
//!   display.
//!
//! # Modules
//!
//! Each module imports only from those listed after it.
//!
//! | Module | Purpose |
//! |---|---|
//! | `bench` | Opens the instruments. It is the one way in for `run`, `doctor`, `station` and the library. |
//! | [`doctor`] | Checks the bench itself. |
//! | [`run`] | Runs a job from power-up to power-down, builds its outcome, and diagnoses it. |
//! | [`scenario`] | Finds, loads and compiles scenario files. |
//! | `steps` | One file for each kind of step. |
//! | `procedures` | Measuring sequences that several steps share. |
//! | `step` | The `Step` trait, and what a step is given to work with. |
//! | [`event`], `measurement`, `operator` | What a run reports, and whom it asks. |
//! | `powered_display` | Sends words and takes readings. It judges no display. |

mod bench;
pub mod doctor;
pub mod event;
mod measurement;
mod operator;
mod powered_display;
mod procedures;
pub mod run;
pub mod scenario;
mod step;
mod steps;

pub use bench::{BenchBuilder, BenchConnection, Simulation};
pub use powered_display::MAX_SCATTER_DOTS;
