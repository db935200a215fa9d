//! Finding and opening an FT232H through FTDI's D2XX library.

use crate::{Ft232hPin, system::ADVICE};
use dotbench_input::text::join_list;
use ftdi_embedded_hal::ftdi_mpsse::{MpsseCmdExecutor, MpsseSettings};
use libftd2xx::{DeviceInfo, DeviceType, DeviceTypeError, FtStatus, TimeoutError};

const ACCESS: &str = "close any other program that uses it";

#[derive(Debug, thiserror::Error, miette::Diagnostic)]
pub enum UsbError {
    #[error("cannot look for an FT232H: USB is not available ({0:?})")]
    #[diagnostic(help("{advice}; `--fixture virtual` needs no hardware", advice = ADVICE.no_usb))]
    NoUsb(FtStatus),
    #[error("no FT232H is attached")]
    #[diagnostic(help("{}", ADVICE.no_ft232h))]
    NotAttached,
    #[error("an FTDI chip is attached, but cannot be read")]
    #[diagnostic(help("{ACCESS}; {advice}", advice = ADVICE.ft232h_access))]
    Unreadable,
    #[error("no FT232H has the serial number {wanted}")]
    #[diagnostic(help("set `ft232h.serial` in the fixture to {}", join_list(found, "or")))]
    OtherSerial { wanted: String, found: Vec<String> },
    #[error("several FT232Hs are attached")]
    #[diagnostic(help("set `ft232h.serial` in the fixture to {}", join_list(.0, "or")))]
    Several(Vec<String>),
    #[error("the FT232H does not open ({0})")]
    #[diagnostic(help("{ACCESS}; {advice}", advice = ADVICE.ft232h_access))]
    Open(DeviceTypeError),
    #[error("the FT232H stopped answering ({0})")]
    #[diagnostic(help("check its USB cable, and plug it in again"))]
    Transfer(TimeoutError),
    #[error("the FT232H's pin {0} does not follow what is driven")]
    #[diagnostic(help("look for a short on that line"))]
    PinStuck(Ft232hPin),
}

/// A chip, or an emulation of one, under the HAL.
pub struct MpsseDevice(pub Box<dyn MpsseCmdExecutor<Error = TimeoutError>>);

impl MpsseCmdExecutor for MpsseDevice {
    type Error = TimeoutError;

    fn init(&mut self, settings: &MpsseSettings) -> Result<(), TimeoutError> {
        self.0.init(settings)
    }

    fn send(&mut self, data: &[u8]) -> Result<(), TimeoutError> {
        self.0.send(data)
    }

    fn recv(&mut self, data: &mut [u8]) -> Result<(), TimeoutError> {
        self.0.recv(data)
    }
}

/// Every FTDI chip on USB.
pub fn attached_chips() -> Result<Vec<DeviceInfo>, UsbError> {
    libftd2xx::list_devices().map_err(UsbError::NoUsb)
}

/// The serial number to open. Only a listed chip may be opened: without USB, opening crashes.
pub(crate) fn choose(attached: &[DeviceInfo], wanted: Option<&str>) -> Result<String, UsbError> {
    let ours = attached
        .iter()
        .filter(|chip| chip.device_type == DeviceType::FT232H);
    let mut found: Vec<String> = ours.map(|chip| chip.serial_number.clone()).collect();
    // D2XX lists a chip that it cannot claim with no type and no serial number.
    let hidden = attached
        .iter()
        .any(|chip| chip.device_type == DeviceType::Unknown);
    match wanted {
        Some(wanted) if found.iter().any(|serial| serial == wanted) => Ok(wanted.to_owned()),
        None if found.len() == 1 => Ok(found.remove(0)),
        None if found.len() > 1 => Err(UsbError::Several(found)),
        _ if hidden => Err(UsbError::Unreadable),
        Some(wanted) if !found.is_empty() => Err(UsbError::OtherSerial {
            wanted: wanted.to_owned(),
            found,
        }),
        _ => Err(UsbError::NotAttached),
    }
}

pub(crate) fn open(serial: &str) -> Result<MpsseDevice, UsbError> {
    let chip = match serial {
        // A board with a blank EEPROM has no serial number, and the chip's default description.
        "" => libftd2xx::Ft232h::with_description("Single RS232-HS"),
        _ => libftd2xx::Ft232h::with_serial_number(serial),
    };
    Ok(MpsseDevice(Box::new(chip.map_err(UsbError::Open)?)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case(&["A"], None, "A")]
    #[case(&["A", "B"], Some("B"), "B")]
    #[case(&[], None, "no FT232H is attached")]
    #[case(&["A", "B"], None, "several FT232Hs")]
    #[case(&["A"], Some("B"), "no FT232H has the serial number B")]
    #[case(&["?"], Some("B"), "an FTDI chip is attached, but cannot be read")]
    fn only_a_listed_chip_is_chosen(
        #[case] serials: &[&str],
        #[case] wanted: Option<&str>,
        #[case] start: &str,
    ) {
        let chip = |serial: &&str| DeviceInfo {
            device_type: if *serial == "?" {
                DeviceType::Unknown
            } else {
                DeviceType::FT232H
            },
            serial_number: serial.replace('?', ""),
            ..DeviceInfo::default()
        };
        let attached: Vec<_> = serials.iter().map(chip).collect();
        assert!(
            choose(&attached, wanted)
                .unwrap_or_else(|error| dotbench_input::ProblemAndRemedy::of(&error).one_line())
                .starts_with(start)
        );
    }
}
