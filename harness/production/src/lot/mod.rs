//! Lot qualification: deciding whether to accept a delivery of displays by testing a sample of it.
//!
//! A *lot* is a named batch of units of one part number. Stations test its units and write one
//! record for each test to the [store](crate::store). This module reads those records back and
//! turns them into a decision, statistics, limits and exports. It never drives a bench.
//!
//! | Module | Job | Uses |
//! |---|---|---|
//! | [`sampling`] | Says how many units to test and how many may fail. | |
//! | `figures` | Lists what is measured on a characterised unit, and how each limit is learned. | |
//! | [`results`] | Reads a lot's records and groups them by unit and by measurement. | `figures` |
//! | [`decision`] | Accepts or rejects a lot, and builds the entries that open, void and close it. | `sampling`, `results` |
//! | [`statistics`] | Computes yields, capability, outliers, lot comparisons and gauge studies. | `results` |
//! | [`learning`] | Derives a limits file from good units. | `figures`, `results`, `statistics` |
//! | [`export`] | Writes the records as CSV, JSON Lines or STDF. | |
//! | [`report`] | Presents a decision and its statistics as JSON, text or an HTML page. | all but `learning` and `export` |
//!
//! `dotbench lot report` shows the usual flow. It reads a [`LotResults`] from the store, and
//! builds a [`report::LotReport`] from it. The report holds a `Disposition`, which
//! applies the lot's [`sampling::SamplingPlan`] to the units in its sample.
//!
//! # Terms
//!
//! - A *module* is one physical display.
//! - A *unit* is what is tested under one serial number: one module, or a cascade of them. It is
//!   identified by its *unit key*, which is the same for every way of scanning that serial.
//! - An *attempt* is one test of a unit. It has a *verdict* if it passed or failed. A bench error,
//!   an abort and a test that is still running have no verdict.
//! - A *defect* is a unit of the sample that failed in any attempt.
//! - A *void* is a stored statement that an attempt, or a serial, must not be counted.
//! - A *test method* is the scenario and the limits that a unit was tested with.
//! - A *setup* is a test method together with a fixture and a number of modules.
//! - Two units had *the same test* if the method and the number of modules were the same. The
//!   fixture may differ. Otherwise their tests are *mixed*.
//! - A *characterised* unit was measured thoroughly by `dotbench characterise`, so that limits can
//!   be learned from it. Each quantity that this measures is a *figure*.

mod abbreviate;
pub mod decision;
pub mod export;
mod figures;
pub mod learning;
pub mod report;
pub mod results;
pub mod sampling;
pub mod statistics;

pub use decision::Decision;
pub(crate) use report::LotProgress;
pub use results::{LotResults, TestMethod};
