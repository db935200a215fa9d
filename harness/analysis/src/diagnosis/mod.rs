//! Diagnosis: from the checks that failed to the faults that caused them, each named once.
//!
//! Diagnosis never changes a verdict. It runs after the test, takes no readings of its own, and has
//! one entry point, [`diagnose`].
//!
//! 1. Some failed checks **name their cause directly** (`direct`). A clock that is too slow, for
//!    example, is a slow oscillator.
//! 2. The other failures are wrong currents. The cause may be faulty dots, which the dot scan has
//!    located, or a **logic fault** (`logic_fault`) that makes the display act wrongly on its
//!    words.
//! 3. Each possible logic fault is tested as a hypothesis. The run's history is
//!    **replayed** on a model that has the fault (`replay`), which gives the load at each reading.
//!    The hypothesis stands if those loads **fit** all the currents that were measured (`fit`).
//! 4. The results are **combined** (`combine`). One logic fault that explains everything is
//!    preferred to a list of dots that does not. Faults that fit equally well are listed as
//!    alternatives.
//!
//! At most one logic fault, in one module, is assumed. Failures that a camera saw are diagnosed
//! separately, with the checks of light.

mod combine;
mod direct;
mod fit;
mod logic_fault;
mod replay;
#[cfg(test)]
mod tests;

pub use combine::diagnose;
