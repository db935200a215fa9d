//! An instrument on USB, through Linux's driver for the USB Test and Measurement Class (USBTMC).

use super::timed_read::bytes_received;
use crate::{
    address::InstrumentAddress,
    system::{is_character_device, run_with_timeout},
    transports::ScpiPort,
};
use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::{Path, PathBuf},
    time::Duration,
};

/// The sysfs folder that has an entry for each `/dev/usbtmc*` file.
const SYSFS_CLASS_FOLDER: &str = "/sys/class/usbmisc";

/// A device file such as `/dev/usbtmc0`. Each read of it asks the instrument for a message.
pub(super) struct UsbtmcPort {
    device: File,
}

impl UsbtmcPort {
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let device = File::options().read(true).write(true).open(path)?;
        // If a mistyped path named an ordinary file, commands would overwrite its contents.
        if !is_character_device(&device)? {
            return Err(io::Error::other("not a device"));
        }
        Ok(Self { device })
    }
}

impl ScpiPort for UsbtmcPort {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        // The kernel's driver gives up on a write after 5 s.
        self.device.write_all(bytes)
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        // A zero timeout looks for unsolicited data, which USBTMC cannot deliver. Reading with no
        // query pending would make the instrument log an error.
        if timeout.is_zero() {
            return Ok(0);
        }
        // The reading thread may outlive this call, so it has its own handle and buffer.
        let mut device = self.device.try_clone()?;
        let mut message = vec![0; buffer.len()];
        let result = run_with_timeout(timeout, move || {
            let count = device.read(&mut message)?;
            message.truncate(count);
            Ok(message)
        });
        match result {
            Ok(message) => {
                buffer[..message.len()].copy_from_slice(&message);
                bytes_received(Ok(message.len()))
            }
            Err(error) => bytes_received(Err(error)),
        }
    }
}

/// Returns the address and the device file of each attached USBTMC instrument.
pub fn usb_instruments() -> Vec<(InstrumentAddress, PathBuf)> {
    instruments_in(Path::new(SYSFS_CLASS_FOLDER))
}

/// Returns the device file of the attached instrument that has this USB address.
pub(super) fn find_device_file(wanted: &InstrumentAddress) -> io::Result<PathBuf> {
    for (address, device_file) in usb_instruments() {
        if address == *wanted {
            return Ok(device_file);
        }
    }
    Err(io::ErrorKind::NotFound.into())
}

fn instruments_in(class_folder: &Path) -> Vec<(InstrumentAddress, PathBuf)> {
    let mut instruments = Vec::new();
    let Ok(entries) = fs::read_dir(class_folder) else {
        return instruments;
    };
    for entry in entries.flatten() {
        if let Ok(name) = entry.file_name().into_string()
            && name.starts_with("usbtmc")
            && let Some(address) = read_usb_address(&entry.path())
        {
            instruments.push((address, Path::new("/dev").join(name)));
        }
    }
    instruments
}

/// Reads the USB descriptors of the instrument that has this entry in sysfs.
fn read_usb_address(class_entry: &Path) -> Option<InstrumentAddress> {
    // `device` is a link to the USB interface, whose parent folder is the USB device.
    let usb_device = class_entry.join("device/..");
    let read_attribute = |name: &str| fs::read_to_string(usb_device.join(name)).ok();
    Some(InstrumentAddress::Usb {
        vendor: u16::from_str_radix(read_attribute("idVendor")?.trim(), 16).ok()?,
        product: u16::from_str_radix(read_attribute("idProduct")?.trim(), 16).ok()?,
        serial: read_attribute("serial")?.trim().to_owned(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_usb_address_is_matched_to_its_device_file_through_sysfs() {
        let sysfs = tempfile::tempdir().unwrap();
        let class_folder = sysfs.path().join("usbmisc");
        let usb_device = sysfs.path().join("1-2");
        let usb_interface = usb_device.join("1-2:1.0");
        fs::create_dir_all(class_folder.join("usbtmc3")).unwrap();
        fs::create_dir_all(&usb_interface).unwrap();
        std::os::unix::fs::symlink(usb_interface, class_folder.join("usbtmc3/device")).unwrap();
        fs::write(usb_device.join("idVendor"), "2a8d\n").unwrap();
        fs::write(usb_device.join("idProduct"), "1301\n").unwrap();
        fs::write(usb_device.join("serial"), "MY1\n").unwrap();

        let address = "USB::0x2A8D::0x1301::MY1::INSTR".parse().unwrap();
        assert_eq!(
            instruments_in(&class_folder),
            [(address, "/dev/usbtmc3".into())]
        );
    }
}
