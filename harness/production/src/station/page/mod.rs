//! The operator's web page, and the HTTP interface behind it.
//!
//! The station renders all the HTML itself, with the same escaping and drawings as the reports. The
//! script `station.js` only swaps in the new HTML when the state changes, and sends what the
//! operator scans, types or clicks.
//!
//! - `listener` opens the port, and runs the web server on a thread of its own.
//! - `access` checks the host name, the origin and the token of every request.
//! - `routes` has the handlers. They read the station's state and queue requests for its main loop.
//! - `view` and `stage` render the state as HTML.
//!
//! The routes and their JSON are a released interface, which `docs/station.md` describes.

mod access;
mod listener;
mod routes;
mod stage;
mod view;

pub use listener::PageListener;
pub(super) use routes::StationHandle;
