//! One simulated display module: its logic, its supply current and its light.
//!
//! - [`serial_input`] shifts words in from the pins, and checks the host's timing.
//! - [`chip`] carries out the words. It holds the RAM and the mode, and says which LEDs are driven.
//! - [`electrical`] gives each unit random electrical properties, and turns the driven LEDs into a
//!   supply current. [`dot_currents`] supplies the current of each LED.
//! - [`light`] gives each LED a random light output, and remembers what was lit, for the camera.
//! - [`multiplex`] has the row multiplexing that the current and the light both follow.

pub(crate) mod chip;
pub(crate) mod dot_currents;
pub(crate) mod electrical;
pub(crate) mod light;
pub(crate) mod multiplex;
mod serial_input;
