//! The faults that `--inject` can add to a simulation.
//!
//! A [`DisplayFault`] is a defect of the unit under test, which a scenario should find. A
//! [`BenchFault`] is a problem with an instrument or a wire, which must never be blamed on the
//! unit. This module only names and parses the faults. The simulated hardware gives them their
//! effects.

mod bench_fault;
mod display_fault;
mod display_fault_kind;
mod module_faults;

pub use bench_fault::BenchFault;
pub(crate) use bench_fault::BenchFaultKind;
pub use display_fault::DisplayFault;
pub use display_fault_kind::DisplayFaultKind;
pub(crate) use module_faults::ModuleFaults;
