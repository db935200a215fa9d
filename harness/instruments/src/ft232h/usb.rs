//! Finds and opens a real FT232H through FTDI's D2XX library.
//!
//! On a system with no USB, such as a container, listing the chips returns an error but opening one
//! crashes the process. So only a chip that has been listed is ever opened.

use crate::{error::UsbError, transports::MpsseDevice};
use libftd2xx::{DeviceInfo, DeviceType};

/// The description that an FT232H reports when its EEPROM is blank.
const DEFAULT_DESCRIPTION: &str = "Single RS232-HS";

/// Lists every FTDI chip on USB, of any type.
pub fn attached_chips() -> Result<Vec<DeviceInfo>, UsbError> {
    libftd2xx::list_devices().map_err(UsbError::NoUsb)
}

/// Returns the serial number of the FT232H to open: the `wanted` one, or else the only one.
pub(crate) fn choose_chip(chips: &[DeviceInfo], wanted: Option<&str>) -> Result<String, UsbError> {
    let mut attached: Vec<String> = chips
        .iter()
        .filter(|chip| chip.device_type == DeviceType::FT232H)
        .map(|chip| chip.serial_number.clone())
        .collect();
    // D2XX lists a chip that it cannot claim with no type and no serial number. It may be ours.
    let has_unreadable_chip = chips
        .iter()
        .any(|chip| chip.device_type == DeviceType::Unknown);
    match wanted {
        Some(wanted) if attached.iter().any(|serial| serial == wanted) => Ok(wanted.to_owned()),
        None if attached.len() == 1 => Ok(attached.remove(0)),
        None if attached.len() > 1 => Err(UsbError::SeveralAttached { attached }),
        _ if has_unreadable_chip => Err(UsbError::Unreadable),
        Some(wanted) if !attached.is_empty() => Err(UsbError::SerialNotFound {
            wanted: wanted.to_owned(),
            attached,
        }),
        _ => Err(UsbError::NotAttached),
    }
}

/// Opens the chip whose serial number [`choose_chip`] returned.
pub(crate) fn open_chip(serial: &str) -> Result<MpsseDevice, UsbError> {
    // A chip with a blank EEPROM has no serial number.
    let opened = if serial.is_empty() {
        libftd2xx::Ft232h::with_description(DEFAULT_DESCRIPTION)
    } else {
        libftd2xx::Ft232h::with_serial_number(serial)
    };
    Ok(MpsseDevice(Box::new(opened.map_err(UsbError::CannotOpen)?)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    fn ft232h(serial: &str) -> DeviceInfo {
        DeviceInfo {
            device_type: DeviceType::FT232H,
            serial_number: serial.to_owned(),
            ..DeviceInfo::default()
        }
    }

    fn unreadable_chip() -> DeviceInfo {
        DeviceInfo {
            device_type: DeviceType::Unknown,
            ..DeviceInfo::default()
        }
    }

    #[rstest]
    #[case(&[ft232h("A")], None, "A")]
    #[case(&[ft232h("A"), ft232h("B")], Some("B"), "B")]
    fn the_wanted_chip_or_the_only_one_is_chosen(
        #[case] chips: &[DeviceInfo],
        #[case] wanted: Option<&str>,
        #[case] expected: &str,
    ) {
        assert_eq!(choose_chip(chips, wanted).unwrap(), expected);
    }

    #[rstest]
    #[case(&[], None, "no FT232H is attached")]
    #[case(&[ft232h("A"), ft232h("B")], None, "several FT232Hs")]
    #[case(&[ft232h("A")], Some("B"), "no FT232H has the serial number B")]
    #[case(&[unreadable_chip()], Some("B"), "an FTDI chip is attached, but cannot be read")]
    fn a_missing_or_ambiguous_chip_is_an_error(
        #[case] chips: &[DeviceInfo],
        #[case] wanted: Option<&str>,
        #[case] expected: &str,
    ) {
        let error = choose_chip(chips, wanted).unwrap_err();
        assert!(error.to_string().starts_with(expected), "{error}");
    }
}
