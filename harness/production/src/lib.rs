//! Testing displays in quantity: a station tests them, a store keeps the records, and a lot is
//! accepted or rejected from those records.
//!
//! This is an internal crate of `dotbench`, and its API is not stable. The crates below it test one
//! display and give an outcome. This crate adds what is needed to test thousands.
//!
//! | Module | Job | Main types |
//! |---|---|---|
//! | [`station`] | Runs the operator's loop: scan a serial, test the unit, store the record, and show the verdict. It also serves the operator's web page. | [`station::Station`], [`station::ShiftConfig`] |
//! | [`store`] | Keeps records in a station's SQLite file, and copies them to a PostgreSQL server. | [`store::Store`], [`store::TestRecord`], [`store::LotLog`] |
//! | [`lot`] | Reads a lot's records, and gives a decision, statistics, learned limits and exports. | [`lot::LotResults`], [`lot::sampling::SamplingPlan`], [`lot::report::LotReport`] |
//!
//! The station writes to the store, and `lot` reads from it. The station also uses `lot`, to show
//! how far the sample has come. The store depends on neither of them. A private module, `barcode`,
//! parses labels that hold several fields, for both the store and the station.
//!
//! # The life of a lot
//!
//! 1. A lot may be *opened*, which fixes its part, sampling plan, scenario and limits.
//! 2. Stations test its units. Each test is stored before its verdict is shown.
//! 3. Mistakes, such as a wrongly scanned label, are *voided*.
//! 4. Several stations' files may be *synced* to one server.
//! 5. A report applies the plan to the records, and the lot is *closed* with that decision.
//!
//! Stored records and log entries are never changed or deleted. A correction is a further entry, so
//! every decision can be audited afterwards.

mod barcode;
pub mod lot;
pub mod station;
pub mod store;
