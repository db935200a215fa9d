//! The store, lots and the station.

mod barcode;
pub mod lot;
pub mod station;
pub mod store;
