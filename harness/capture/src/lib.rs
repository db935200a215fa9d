//! Capture files, their channels, and the states that they show.

pub mod comparison;
pub mod decode;
pub mod file;
pub mod mapping;
pub mod result;
pub mod verdict;
