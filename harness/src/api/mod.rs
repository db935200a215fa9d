//! The library's way to run scenarios, which `dotbench run` takes too.

mod bench;
mod connection;
mod error;
mod recording;
mod scenario;
mod site;
#[cfg(test)]
pub(crate) mod tests;

pub use bench::Bench;
pub(crate) use connection::{virtual_bench, virtual_station};
pub use error::Error;
pub use scenario::Scenario;
pub(crate) use site::Site;
