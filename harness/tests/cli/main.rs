//! The program, as its users run it.

mod bad_input;
mod captures;
mod decode;
mod doctor;
mod faults;
mod run;
mod support;
