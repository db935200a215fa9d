//! End-to-end tests that run the `dotbench` program as its users do, with no hardware.
//!
//! Each module covers one command or one topic. [`support`] has the helpers that they share.

mod bad_input;
mod browser;
mod camera;
mod captures;
mod channels;
mod characterise;
mod decode;
mod digests;
mod disposition;
mod doctor;
mod editors;
mod export;
mod faults;
mod formats;
mod gauge;
mod histories;
mod labels;
mod lot;
mod lot_log;
mod manual;
mod page;
mod replay;
mod run;
mod server;
mod shift;
mod station;
mod store;
mod support;
mod variants;
mod waves;
