//! A simulated cheap USB camera above the socket.
//!
//! A *picture* here is one frame of the video. It is made in the order in which light travels:
//!
//! 1. [`mount`] chooses the picture's size and the display's angle in it.
//! 2. [`lens`] projects each dot to a blurred [`spot`] on the sensor.
//! 3. [`ambient`] adds the light of the surroundings, with a reflection.
//! 4. [`sensor`] adds noise, applies the tone curve, and encodes the pixels as YUV.
//!
//! [`renderer`] joins these into one picture. [`video`] decides when each picture is exposed and
//! delivered, and writes it as a YUV4MPEG2 stream for the real reader to parse.
//!
//! Each bench's seed selects another camera, so that the vision code is tested against many. No
//! real camera was measured: every figure in these modules is assumed, and so are the displays'
//! dimensions.

mod ambient;
mod lens;
mod mount;
mod renderer;
mod sensor;
mod spot;
mod video;

pub(crate) use video::SimulatedCamera;
