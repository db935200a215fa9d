//! Failures of the FT232H.

use crate::{pin::Ft232hPin, system::ADVICE};
use dotbench_input::text::join_list;
use libftd2xx::{DeviceTypeError, FtStatus, TimeoutError};
use miette::Diagnostic;

/// The reason why the FT232H could not be found, opened or driven.
#[derive(Debug, thiserror::Error, Diagnostic)]
pub enum UsbError {
    /// FTDI's library could not list the devices, as happens in a container with no USB.
    #[error("cannot look for an FT232H: USB is not available ({0:?})")]
    #[diagnostic(help("{}; `--fixture virtual` needs no hardware", ADVICE.no_usb))]
    NoUsb(FtStatus),

    /// The list of devices has no FT232H.
    #[error("no FT232H is attached")]
    #[diagnostic(help("{}", ADVICE.no_ft232h))]
    NotAttached,

    /// A chip is listed with no type, because FTDI's library could not claim it.
    #[error("an FTDI chip is attached, but cannot be read")]
    #[diagnostic(help("close any other program that uses it; {}", ADVICE.ft232h_access))]
    Unreadable,

    /// No attached FT232H has the serial number that the fixture gives.
    #[error("no FT232H has the serial number {wanted}")]
    #[diagnostic(help("set `ft232h.serial` in the fixture to {}", join_list(attached, "or")))]
    SerialNotFound {
        /// The serial number in the fixture.
        wanted: String,
        /// The serial numbers of the attached chips.
        attached: Vec<String>,
    },

    /// The fixture gives no serial number, and there is more than one FT232H.
    #[error("several FT232Hs are attached")]
    #[diagnostic(help("set `ft232h.serial` in the fixture to {}", join_list(attached, "or")))]
    SeveralAttached {
        /// The serial numbers of the attached chips.
        attached: Vec<String>,
    },

    /// The chip is listed, but could not be opened.
    #[error("the FT232H does not open ({0})")]
    #[diagnostic(help("close any other program that uses it; {}", ADVICE.ft232h_access))]
    CannotOpen(DeviceTypeError),

    /// A USB transfer failed or timed out.
    #[error("the FT232H stopped answering ({0})")]
    #[diagnostic(help("check its USB cable, and plug it in again"))]
    TransferFailed(TimeoutError),

    /// This output pin reads back at the opposite level to the one that it drives.
    #[error("the FT232H's pin {0} does not follow what is driven")]
    #[diagnostic(help("look for a short on that line"))]
    PinStuck(Ft232hPin),
}
