//! A display that is powered on a bench: it is sent words, and it is measured.
//!
//! `PoweredDisplay` is the only way in which steps and `doctor` reach the instruments. It gives
//! three guarantees.
//!
//! - **It turns the display off** when it is dropped, even during a panic.
//! - **It enforces the datasheet's ratings** on lit dots, the supply voltage, SDCLK and the
//!   multiplex clock. A call that would break one fails, and the run ends. See the `ratings`
//!   module.
//! - **It returns only readings that it can believe.** A reversed, stale or noisy meter is a bench
//!   error.
//!
//! It judges no display: it knows no test limits, and makes no checks or findings.
//!
//! # Terms
//!
//! - The meter is in series with the display's VCC. Its **high range** is the one that can carry a
//!   lit display's current, and its **burden voltage** is what its shunt drops.
//! - The **buffer** is the chip between the FT232H and the display's inputs. It is supplied from a
//!   point ahead of the meter, so its outputs exceed the display's VCC by the burden voltage.
//! - A supply with **sense leads** regulates the voltage at the socket, and so makes up for the
//!   burden voltage.
//! - **The bench's clock** is the external clock that can multiplex the display in place of its own
//!   oscillator. Time is read from the bench's **timer**.
//! - **In power down** the display is supplied but dark, because of a control word. This is not the
//!   same as `PoweredDisplay::power_down`, which turns the socket off at the end of a run.
//!
//! # Modules
//!
//! | Module | Purpose |
//! |---|---|
//! | `display` | `PoweredDisplay`, which joins the others. |
//! | `driver` | Drives the display's inputs, and keeps the reference model in step. |
//! | `ammeter`, `clock_probe`, `optical` | Read the meter, the logic analyser and the camera. |
//! | `supply` | Sets the supply, allowing for the voltage that the meter drops. |
//! | `contact`, `wires`, `traffic` | Check that a display is there, and that the bench's wiring is sound. |

mod ammeter;
mod clock_probe;
mod contact;
mod display;
mod driver;
pub(crate) mod optical;
mod ratings;
mod stop;
mod supply;
#[cfg(test)]
mod tests;
mod traffic;
mod wires;

pub use ammeter::MAX_SCATTER_DOTS;
pub(crate) use ammeter::{CurrentThresholds, detection_threshold};
pub(crate) use clock_probe::CLOCK_CAPTURE_LENGTH;
pub(crate) use contact::ContactState;
pub(crate) use display::PoweredDisplay;
pub(crate) use driver::ClockInput;
pub(crate) use stop::StopReason;
pub(crate) use supply::ExcessiveBurden;
pub(crate) use traffic::can_decode_traffic;
pub(crate) use wires::probed_lines;
