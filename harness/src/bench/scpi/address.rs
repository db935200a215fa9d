//! VISA resource names, and opening what they name.

use super::{
    Port, ScpiError, TIME_LIMIT,
    port::{Serial, Tcp, Usbtmc},
};
use crate::input::read_from_text;
use std::{
    fmt, fs, io,
    path::{Path, PathBuf},
    str::FromStr,
};

const USBTMC_CLASS: &str = "/sys/class/usbmisc";

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Address {
    Tcp {
        host: String,
        port: u16,
    },
    Serial(String),
    Usb {
        vendor: u16,
        product: u16,
        serial: String,
    },
    /// A usbtmc device by its path.
    UsbPath(PathBuf),
}

read_from_text!(Address: "A VISA name: TCPIP::host::5025::SOCKET, ASRL/dev/ttyUSB0::INSTR or USB::0x2A8D::0x1301::SERIAL::INSTR");

#[derive(Debug, thiserror::Error)]
#[error(
    "`{0}` is not an address that dotbench can open\n\
     use TCPIP::host::5025::SOCKET, ASRL/dev/ttyUSB0::INSTR, USB::0x2A8D::0x1301::SERIAL::INSTR or USB/dev/usbtmc0::INSTR"
)]
pub(crate) struct BadAddress(String);

impl FromStr for Address {
    type Err = BadAddress;

    fn from_str(text: &str) -> Result<Self, BadAddress> {
        Self::parse(text.trim()).ok_or_else(|| BadAddress(text.to_owned()))
    }
}

impl Address {
    fn parse(text: &str) -> Option<Self> {
        let (body, class) = text.rsplit_once("::")?;
        let after = |kind: &str| {
            body.split_at_checked(kind.len()).filter(|(head, _)| head.eq_ignore_ascii_case(kind)).map(|(_, rest)| rest)
        };
        let fields = |kind: &str| after(kind)?.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix("::");
        let path = |kind: &str| after(kind).filter(|path| path.starts_with('/'));
        if class.eq_ignore_ascii_case("SOCKET") {
            let (host, port) = fields("TCPIP")?.rsplit_once("::")?;
            return Some(Self::Tcp { host: host.trim_matches(['[', ']']).to_owned(), port: port.parse().ok()? });
        }
        if !class.eq_ignore_ascii_case("INSTR") {
            return None;
        }
        if let Some(path) = path("ASRL") {
            return Some(Self::Serial(path.to_owned()));
        }
        if let Some(path) = path("USB") {
            return Some(Self::UsbPath(path.into()));
        }
        let id = |text: &str| match text.to_lowercase().strip_prefix("0x") {
            Some(hex) => u16::from_str_radix(hex, 16).ok(),
            None => text.parse().ok(),
        };
        let mut fields = fields("USB")?.split("::");
        Some(Self::Usb { vendor: id(fields.next()?)?, product: id(fields.next()?)?, serial: fields.next()?.to_owned() })
    }

    pub(in crate::bench) fn open(&self, baud: u32) -> Result<Box<dyn Port>, ScpiError> {
        let open = || -> io::Result<Box<dyn Port>> {
            Ok(match self {
                Self::Tcp { host, port } => Box::new(Tcp::open(host, *port, TIME_LIMIT)?),
                Self::Serial(path) => Box::new(Serial::open(path, baud, TIME_LIMIT)?),
                Self::UsbPath(path) => Box::new(Usbtmc::open(path)?),
                Self::Usb { .. } => {
                    let found = usb_instruments().into_iter().find(|(address, _)| address == self);
                    Box::new(Usbtmc::open(&found.ok_or(io::ErrorKind::NotFound)?.1)?)
                }
            })
        };
        open().map_err(|cause| ScpiError::Unreachable { address: self.clone(), cause })
    }

    pub(super) fn remedy(&self) -> &'static str {
        match self {
            Self::Tcp { .. } => "check that it is on, its network cable, and its address and port",
            Self::Serial(_) => "check its cable and the port's name, and that you are in the dialout group",
            Self::Usb { .. } | Self::UsbPath(_) => {
                "check its USB cable and the udev rule in docs/bench.md; `dotbench doctor` lists what is attached"
            }
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp { host, port } => write!(f, "TCPIP::{host}::{port}::SOCKET"),
            Self::Serial(path) => write!(f, "ASRL{path}::INSTR"),
            Self::Usb { vendor, product, serial } => write!(f, "USB::0x{vendor:04X}::0x{product:04X}::{serial}::INSTR"),
            Self::UsbPath(path) => write!(f, "USB{}::INSTR", path.display()),
        }
    }
}

/// Each instrument that Linux's usbtmc driver holds, with its device file.
pub(crate) fn usb_instruments() -> Vec<(Address, PathBuf)> {
    instruments_under(Path::new(USBTMC_CLASS))
}

fn instruments_under(class: &Path) -> Vec<(Address, PathBuf)> {
    let describe = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok().filter(|name| name.starts_with("usbtmc"))?;
        // `device` links to the interface, whose parent is the USB device.
        let read =
            |file: &str| Some(fs::read_to_string(entry.path().join("device/..").join(file)).ok()?.trim().to_owned());
        let id = |file: &str| u16::from_str_radix(&read(file)?, 16).ok();
        let address = Address::Usb { vendor: id("idVendor")?, product: id("idProduct")?, serial: read("serial")? };
        Some((address, Path::new("/dev").join(name)))
    };
    fs::read_dir(class).into_iter().flatten().flatten().filter_map(describe).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("TCPIP0::127.0.0.1::5025::SOCKET", Some("TCPIP::127.0.0.1::5025::SOCKET"))]
    #[case("tcpip::[::1]::5025::socket", Some("TCPIP::::1::5025::SOCKET"))]
    #[case("ASRL/dev/ttyUSB0::INSTR", Some("ASRL/dev/ttyUSB0::INSTR"))]
    #[case("USB0::10893::0x1301::MY1::0::INSTR", Some("USB::0x2A8D::0x1301::MY1::INSTR"))]
    #[case("TCPIP::127.0.0.1::INSTR", None)]
    #[case("GPIB0::22::INSTR", None)]
    fn a_visa_name_is_read_or_refused(#[case] typed: &str, #[case] read: Option<&str>) {
        assert_eq!(Address::parse(typed).map(|address| address.to_string()).as_deref(), read);
    }

    #[test]
    fn a_usb_name_is_found_through_sysfs() {
        let root = tempfile::tempdir().unwrap();
        let (class, device) = (root.path().join("usbmisc"), root.path().join("1-2"));
        fs::create_dir_all(class.join("usbtmc3")).unwrap();
        fs::create_dir_all(device.join("1-2:1.0")).unwrap();
        std::os::unix::fs::symlink(device.join("1-2:1.0"), class.join("usbtmc3/device")).unwrap();
        for (file, text) in [("idVendor", "2a8d\n"), ("idProduct", "1301\n"), ("serial", "MY1\n")] {
            fs::write(device.join(file), text).unwrap();
        }
        let address = "USB::0x2A8D::0x1301::MY1::INSTR".parse().unwrap();
        assert_eq!(instruments_under(&class), [(address, "/dev/usbtmc3".into())]);
    }
}
