//! Capture files, their channels, and the states that they show.

pub mod against;
pub mod channels;
pub mod decoding;
pub mod file;
pub mod follow;
pub mod verdict;
