//! VISA resource names, and opening what they name.

use super::{
    ScpiError, ScpiPort, TIME_LIMIT,
    port::{Serial, Tcp, Usbtmc, connect},
    vxi11::{PORT_MAPPER, Vxi11, core_port},
};
use crate::system::{ADVICE, HAS_COM_PORTS};
use dotbench_input::{InputError, read_from_text};
use std::{
    fmt, fs, io,
    num::NonZeroU8,
    path::{Path, PathBuf},
    str::FromStr,
};

const USBTMC_CLASS: &str = "/sys/class/usbmisc";

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum InstrumentAddress {
    Tcp {
        host: String,
        port: u16,
    },
    Vxi11 {
        host: String,
        /// `None` asks the port mapper.
        port: Option<u16>,
        device: String,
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

read_from_text!(InstrumentAddress: "host:5025, /dev/ttyUSB0, or a VISA name such as TCPIP::host::INSTR or USB::0x2A8D::0x1301::SERIAL::INSTR");

#[derive(Debug, thiserror::Error)]
pub enum BadAddress {
    #[error(
        "`{0}` is not an address that dotbench can open\n{advice}", advice = ADVICE.addresses
    )]
    Unknown(String),
    #[error(
        "dotbench does not speak HiSLIP\nthe same instrument takes TCPIP::host::INSTR, which is VXI-11, or host:5025"
    )]
    Hislip,
    #[error(
        "dotbench does not drive a GPIB card\nuse the instrument's serial, USB or LAN port, or a LAN gateway as TCPIP::host::gpib0,22::INSTR"
    )]
    Gpib,
}

/// What follows a prefix in any letter case.
fn after<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    text.split_at_checked(prefix.len())
        .filter(|(head, _)| head.eq_ignore_ascii_case(prefix))
        .map(|(_, rest)| rest)
}

/// A host, of which one with colons is in brackets, and what follows it.
fn host(text: &str) -> Option<(String, &str)> {
    let (host, rest) = match text.strip_prefix('[') {
        Some(inner) => inner.split_once(']')?,
        None => text.split_at(text.find([':', ',']).unwrap_or(text.len())),
    };
    (!host.is_empty() && !host.contains(|c: char| c.is_whitespace() || c == '/'))
        .then(|| (host.to_owned(), rest))
}

impl FromStr for InstrumentAddress {
    type Err = BadAddress;

    fn from_str(text: &str) -> Result<Self, BadAddress> {
        match Self::parse(text.trim()) {
            Some(Self::Vxi11 { device, .. }) if after(&device, "hislip").is_some() => {
                Err(BadAddress::Hislip)
            }
            None if after(text.trim(), "GPIB").is_some() => Err(BadAddress::Gpib),
            address => address.ok_or_else(|| BadAddress::Unknown(text.to_owned())),
        }
    }
}

impl InstrumentAddress {
    fn parse(text: &str) -> Option<Self> {
        let without = |class: &str| {
            text.rsplit_once("::")
                .filter(|(_, own)| own.eq_ignore_ascii_case(class))
                .map(|(body, _)| body)
        };
        let body = without("INSTR").or(without("SOCKET")).unwrap_or(text);
        let fields = |kind| {
            after(body, kind)?
                .trim_start_matches(|c: char| c.is_ascii_digit())
                .strip_prefix("::")
        };
        let path = |kind| after(body, kind).filter(|path| path.starts_with('/'));
        if without("SOCKET").is_some() {
            let (host, port) = fields("TCPIP")?.rsplit_once("::")?;
            Some(Self::Tcp {
                host: host.trim_matches(['[', ']']).to_owned(),
                port: port.parse().ok()?,
            })
        } else if let Some(fields) = fields("TCPIP") {
            Self::on_lan(fields)
        } else if let Some(path) =
            path("USB").or(path("").filter(|path| path.starts_with("/dev/usbtmc")))
        {
            Some(Self::UsbPath(path.into()))
        } else if let Some(path) = path("ASRL").or(path("")) {
            Some(Self::Serial(path.to_owned()))
        } else if let Some(number) = ["ASRLCOM", "ASRL", "COM", r"\\.\COM"]
            .iter()
            .find_map(|kind| after(body, kind)?.parse::<NonZeroU8>().ok())
        {
            Some(Self::Serial(format!("COM{number}")))
        } else if let Some(mut fields) = fields("USB").map(|fields| fields.split("::")) {
            let id = |text: &str| {
                after(text, "0x").map_or(text.parse().ok(), |hex| u16::from_str_radix(hex, 16).ok())
            };
            Some(Self::Usb {
                vendor: id(fields.next()?)?,
                product: id(fields.next()?)?,
                serial: fields.next()?.to_owned(),
            })
        } else {
            let (host, port) = host(text)?;
            Some(Self::Tcp {
                host,
                port: port.strip_prefix(':')?.parse().ok()?,
            })
        }
    }

    /// From `host[,port][::device]`.
    fn on_lan(fields: &str) -> Option<Self> {
        let (host, rest) = host(fields)?;
        let (port, device) = rest.split_once("::").unwrap_or((rest, "inst0"));
        let port = if port.is_empty() {
            None
        } else {
            Some(port.strip_prefix(',')?.parse().ok()?)
        };
        match device.parse() {
            Ok(socket) if port.is_none() => Some(Self::Tcp { host, port: socket }),
            _ => (!device.is_empty() && !device.contains(':')).then(|| Self::Vxi11 {
                host,
                port,
                device: device.to_owned(),
            }),
        }
    }

    /// Why this system cannot open it, whatever is attached. A recording may be from another.
    pub(crate) fn refusal(&self) -> Option<InputError> {
        match self {
            Self::Serial(name) if name.starts_with("COM") && !HAS_COM_PORTS => Some(
                InputError::from_lines(BadAddress::Unknown(self.to_string())),
            ),
            Self::Usb { .. } | Self::UsbPath(_) if HAS_COM_PORTS => Some(InputError::new(
                "dotbench speaks USBTMC only on Linux",
                "use the instrument's LAN port, as host:5025 or TCPIP::host::INSTR, or its serial port, as COM3",
            )),
            _ => None,
        }
    }

    pub(crate) fn open(&self, baud: u32) -> Result<Box<dyn ScpiPort>, ScpiError> {
        let open = || -> io::Result<Box<dyn ScpiPort>> {
            Ok(match self {
                Self::Tcp { host, port } => Box::new(Tcp(connect(host, *port, TIME_LIMIT)?)),
                Self::Vxi11 { host, port, device } => {
                    let port = port.map_or_else(|| core_port(host, PORT_MAPPER, TIME_LIMIT), Ok)?;
                    Box::new(Vxi11::open(host, port, device, TIME_LIMIT)?)
                }
                Self::Serial(path) => Box::new(Serial::open(path, baud, TIME_LIMIT)?),
                Self::UsbPath(path) => Box::new(Usbtmc::open(path)?),
                Self::Usb { .. } => {
                    let found = usb_instruments()
                        .into_iter()
                        .find(|(address, _)| address == self);
                    Box::new(Usbtmc::open(&found.ok_or(io::ErrorKind::NotFound)?.1)?)
                }
            })
        };
        open().map_err(|cause| ScpiError::Unreachable {
            address: self.clone(),
            cause,
        })
    }

    pub(super) fn remedy(&self) -> &'static str {
        match self {
            Self::Tcp { .. } => "check that it is on, its network cable, and its address and port",
            Self::Vxi11 { .. } => {
                "check that it is on, its network cable, its address, and that VXI-11 is enabled"
            }
            Self::Serial(_) => ADVICE.serial_port,
            Self::Usb { .. } | Self::UsbPath(_) => {
                "check its USB cable and the udev rule in `dotbench manual bench`; `dotbench doctor` lists what is attached"
            }
        }
    }
}

impl fmt::Display for InstrumentAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp { host, port } => write!(f, "TCPIP::{host}::{port}::SOCKET"),
            Self::Vxi11 {
                host,
                port: None,
                device,
            } => write!(f, "TCPIP::{host}::{device}::INSTR"),
            Self::Vxi11 {
                host,
                port: Some(port),
                device,
            } => write!(f, "TCPIP::{host},{port}::{device}::INSTR"),
            Self::Serial(path) => {
                write!(f, "ASRL{}::INSTR", path.strip_prefix("COM").unwrap_or(path))
            }
            Self::Usb {
                vendor,
                product,
                serial,
            } => write!(f, "USB::0x{vendor:04X}::0x{product:04X}::{serial}::INSTR"),
            Self::UsbPath(path) => write!(f, "USB{}::INSTR", path.display()),
        }
    }
}

/// Each instrument that Linux's usbtmc driver holds, with its device file.
pub fn usb_instruments() -> Vec<(InstrumentAddress, PathBuf)> {
    instruments_under(Path::new(USBTMC_CLASS))
}

fn instruments_under(class: &Path) -> Vec<(InstrumentAddress, PathBuf)> {
    let describe = |entry: fs::DirEntry| {
        let name = entry
            .file_name()
            .into_string()
            .ok()
            .filter(|name| name.starts_with("usbtmc"))?;
        // `device` links to the interface, whose parent is the USB device.
        let read = |file: &str| {
            Some(
                fs::read_to_string(entry.path().join("device/..").join(file))
                    .ok()?
                    .trim()
                    .to_owned(),
            )
        };
        let id = |file: &str| u16::from_str_radix(&read(file)?, 16).ok();
        let address = InstrumentAddress::Usb {
            vendor: id("idVendor")?,
            product: id("idProduct")?,
            serial: read("serial")?,
        };
        Some((address, Path::new("/dev").join(name)))
    };
    fs::read_dir(class)
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(describe)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case(
        "TCPIP0::127.0.0.1::5025::SOCKET",
        Some("TCPIP::127.0.0.1::5025::SOCKET")
    )]
    #[case("tcpip::[::1]::5025::socket", Some("TCPIP::::1::5025::SOCKET"))]
    #[case("ASRL/dev/ttyUSB0::INSTR", Some("ASRL/dev/ttyUSB0::INSTR"))]
    #[case(
        "USB0::10893::0x1301::MY1::0::INSTR",
        Some("USB::0x2A8D::0x1301::MY1::INSTR")
    )]
    #[case("USB0::0x2A8D::0x1301::MY1", Some("USB::0x2A8D::0x1301::MY1::INSTR"))]
    #[case("TCPIP::127.0.0.1::INSTR", Some("TCPIP::127.0.0.1::inst0::INSTR"))]
    #[case(
        "TCPIP0::localhost::inst0::INSTR",
        Some("TCPIP::localhost::inst0::INSTR")
    )]
    #[case(
        "TCPIP::localhost::gpib0,22::INSTR",
        Some("TCPIP::localhost::gpib0,22::INSTR")
    )]
    #[case("TCPIP::[::1],1024::INSTR", Some("TCPIP::::1,1024::inst0::INSTR"))]
    #[case("TCPIP::localhost::5025", Some("TCPIP::localhost::5025::SOCKET"))]
    #[case(" localhost:5025", Some("TCPIP::localhost::5025::SOCKET"))]
    #[case("[::1]:5025", Some("TCPIP::::1::5025::SOCKET"))]
    #[case("/dev/ttyUSB0", Some("ASRL/dev/ttyUSB0::INSTR"))]
    #[case(
        "/dev/serial/by-path/pci-0:1.0-port0",
        Some("ASRL/dev/serial/by-path/pci-0:1.0-port0::INSTR")
    )]
    #[case("/dev/usbtmc0", Some("USB/dev/usbtmc0::INSTR"))]
    #[case("com3", Some("ASRL3::INSTR"))]
    #[case("ASRL12::INSTR", Some("ASRL12::INSTR"))]
    #[case("COM0", None)]
    #[case("localhost", None)]
    #[case("localhost:99999", None)]
    #[case("TCPIP::::INSTR", None)]
    fn an_address_is_read_as_people_type_it(#[case] typed: &str, #[case] read: Option<&str>) {
        assert_eq!(
            typed
                .parse::<InstrumentAddress>()
                .ok()
                .map(|address| address.to_string())
                .as_deref(),
            read
        );
    }

    #[rstest]
    #[case("GPIB0::22::INSTR", "GPIB card")]
    #[case("TCPIP0::localhost::hislip0::INSTR", "HiSLIP")]
    #[case("TCPIP::localhost::HiSLIP0,4880", "HiSLIP")]
    fn what_is_not_spoken_is_refused_by_name_with_the_way_round(
        #[case] typed: &str,
        #[case] name: &str,
    ) {
        let refusal = typed.parse::<InstrumentAddress>().unwrap_err().to_string();
        assert!(
            refusal.contains(name) && refusal.contains("TCPIP::host::"),
            "{refusal}"
        );
    }

    #[test]
    fn a_usb_name_is_found_through_sysfs() {
        let root = tempfile::tempdir().unwrap();
        let (class, device) = (root.path().join("usbmisc"), root.path().join("1-2"));
        fs::create_dir_all(class.join("usbtmc3")).unwrap();
        fs::create_dir_all(device.join("1-2:1.0")).unwrap();
        std::os::unix::fs::symlink(device.join("1-2:1.0"), class.join("usbtmc3/device")).unwrap();
        for (file, text) in [
            ("idVendor", "2a8d\n"),
            ("idProduct", "1301\n"),
            ("serial", "MY1\n"),
        ] {
            fs::write(device.join(file), text).unwrap();
        }
        let address = "USB::0x2A8D::0x1301::MY1::INSTR".parse().unwrap();
        assert_eq!(
            instruments_under(&class),
            [(address, "/dev/usbtmc3".into())]
        );
    }
}
