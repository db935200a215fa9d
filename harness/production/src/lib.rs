//! The store, lots and the station.

pub mod lot;
pub mod station;
pub mod store;
