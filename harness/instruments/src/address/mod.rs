//! The address of a meter or a supply, as a fixture gives it.
//!
//! Users copy addresses from other software, so both VISA resource names and short forms are
//! accepted. VISA is the standard interface through which such software reaches instruments.
//! Keywords may be in any letter case. A board number, as in `TCPIP0`, is ignored, and `::INSTR` is
//! optional.
//!
//! | Connection | VISA resource name | Short form |
//! |---|---|---|
//! | TCP socket | `TCPIP::host::5025::SOCKET` | `host:5025` |
//! | VXI-11 | `TCPIP::host[,port][::device]::INSTR` | |
//! | Serial port | `ASRL/dev/ttyUSB0::INSTR`, `ASRL3::INSTR` | `/dev/ttyUSB0`, `COM3` |
//! | USBTMC | `USB::0x2A8D::0x1301::SERIAL::INSTR` | `/dev/usbtmc0` |
//!
//! An address is displayed as its VISA resource name.

use crate::system::{ADVICE, HAS_COM_PORTS, HAS_USBTMC};
use dotbench_input::InputError;
use miette::Diagnostic;
use std::{fmt, num::NonZeroU8, path::PathBuf, str::FromStr};

#[cfg(test)]
mod tests;

/// The VXI-11 device name that stands for the instrument itself.
const DEFAULT_VXI11_DEVICE: &str = "inst0";
/// The ways of writing a Windows serial port, each followed by the port's number.
const COM_PORT_PREFIXES: [&str; 4] = ["ASRLCOM", "ASRL", "COM", r"\\.\COM"];

/// Where a meter or a supply is, and which kind of connection reaches it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum InstrumentAddress {
    /// A plain TCP socket.
    Tcp {
        /// The host's name or IP address.
        host: String,
        /// The TCP port.
        port: u16,
    },
    /// A VXI-11 instrument, or an instrument behind a VXI-11 gateway.
    Vxi11 {
        /// The host's name or IP address.
        host: String,
        /// The TCP port. If it is `None`, the host's port mapper is asked for it.
        port: Option<u16>,
        /// The device's name on the host, such as `inst0` or `gpib0,22`.
        device: String,
    },
    /// A serial port, by its path or by a name such as `COM3`.
    Serial(String),
    /// A USBTMC instrument, by its USB descriptors.
    Usb {
        /// The USB vendor ID.
        vendor: u16,
        /// The USB product ID.
        product: u16,
        /// The serial number.
        serial: String,
    },
    /// A USBTMC instrument, by the path of its device file.
    UsbPath(PathBuf),
}

dotbench_input::deserialize_from_str!(
    InstrumentAddress as "Address": "host:5025, /dev/ttyUSB0, or a VISA name such as TCPIP::host::INSTR or USB::0x2A8D::0x1301::SERIAL::INSTR"
);

/// The error for text that is not a supported address.
#[derive(Debug, thiserror::Error, Diagnostic)]
pub enum ParseAddressError {
    /// The text has none of the known forms.
    #[error("`{0}` is not an address that dotbench can open")]
    #[diagnostic(help("{}", ADVICE.addresses))]
    Unknown(String),

    /// The text is a HiSLIP address.
    #[error("dotbench does not speak HiSLIP")]
    #[diagnostic(help(
        "the same instrument takes TCPIP::host::INSTR, which is VXI-11, or host:5025"
    ))]
    Hislip,

    /// The text is the address of an instrument on a GPIB card.
    #[error("dotbench does not drive a GPIB card")]
    #[diagnostic(help(
        "use the instrument's serial, USB or LAN port, or a LAN gateway as TCPIP::host::gpib0,22::INSTR"
    ))]
    Gpib,
}

impl InstrumentAddress {
    /// Checks that this operating system supports this kind of address.
    ///
    /// Parsing does not check this, because a recording made on one system must replay on another.
    pub(crate) fn check_supported_here(&self) -> Result<(), InputError> {
        match self {
            Self::Serial(name) if name.starts_with("COM") && !HAS_COM_PORTS => Err(
                InputError::from_diagnostic(&ParseAddressError::Unknown(self.to_string())),
            ),
            Self::Usb { .. } | Self::UsbPath(_) if !HAS_USBTMC => Err(InputError::new(
                "dotbench speaks USBTMC only on Linux",
                "use the instrument's LAN port, as host:5025 or TCPIP::host::INSTR, or its serial port, as COM3",
            )),
            _ => Ok(()),
        }
    }

    /// Returns what the user should check when this address cannot be reached.
    pub(crate) fn connection_advice(&self) -> &'static str {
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

impl FromStr for InstrumentAddress {
    type Err = ParseAddressError;

    fn from_str(text: &str) -> Result<Self, ParseAddressError> {
        let trimmed = text.trim();
        match parse(trimmed) {
            // A HiSLIP address has the same form as a VXI-11 one, with a device named `hislip0`.
            Some(Self::Vxi11 { device, .. }) if strip_keyword(&device, "hislip").is_some() => {
                Err(ParseAddressError::Hislip)
            }
            Some(address) => Ok(address),
            None if strip_keyword(trimmed, "GPIB").is_some() => Err(ParseAddressError::Gpib),
            None => Err(ParseAddressError::Unknown(text.to_owned())),
        }
    }
}

/// Tries each form of address in turn.
fn parse(text: &str) -> Option<InstrumentAddress> {
    if let Some(body) = strip_resource_class(text, "SOCKET") {
        return parse_visa_socket(body);
    }
    let body = strip_resource_class(text, "INSTR").unwrap_or(text);
    if let Some(fields) = strip_interface(body, "TCPIP") {
        return parse_visa_lan(fields);
    }
    if let Some(address) = parse_device_path(body) {
        return Some(address);
    }
    if let Some(address) = parse_com_port(body) {
        return Some(address);
    }
    if let Some(fields) = strip_interface(body, "USB") {
        return parse_visa_usb(fields);
    }
    parse_host_and_port(text)
}

/// Parses `TCPIP::host::port`.
fn parse_visa_socket(body: &str) -> Option<InstrumentAddress> {
    let (host, port) = strip_interface(body, "TCPIP")?.rsplit_once("::")?;
    Some(InstrumentAddress::Tcp {
        host: host.trim_matches(['[', ']']).to_owned(),
        port: port.parse().ok()?,
    })
}

/// Parses `host[,port][::device]`.
fn parse_visa_lan(fields: &str) -> Option<InstrumentAddress> {
    let (host, rest) = split_host(fields)?;
    let (port_text, device) = rest
        .split_once("::")
        .unwrap_or((rest, DEFAULT_VXI11_DEVICE));
    let port = match port_text {
        "" => None,
        _ => Some(port_text.strip_prefix(',')?.parse().ok()?),
    };
    // `TCPIP::host::5025` is a socket address that lacks its `::SOCKET`.
    if port.is_none()
        && let Ok(socket_port) = device.parse()
    {
        return Some(InstrumentAddress::Tcp {
            host,
            port: socket_port,
        });
    }
    if device.is_empty() || device.contains(':') {
        return None;
    }
    Some(InstrumentAddress::Vxi11 {
        host,
        port,
        device: device.to_owned(),
    })
}

/// Parses an absolute path, which may follow `USB` or `ASRL`.
fn parse_device_path(body: &str) -> Option<InstrumentAddress> {
    if let Some(path) = strip_keyword(body, "USB")
        && path.starts_with('/')
    {
        return Some(InstrumentAddress::UsbPath(path.into()));
    }
    if body.starts_with("/dev/usbtmc") {
        return Some(InstrumentAddress::UsbPath(body.into()));
    }
    let path = strip_keyword(body, "ASRL").unwrap_or(body);
    if path.starts_with('/') {
        return Some(InstrumentAddress::Serial(path.to_owned()));
    }
    None
}

/// Parses the name of a Windows serial port.
fn parse_com_port(body: &str) -> Option<InstrumentAddress> {
    for prefix in COM_PORT_PREFIXES {
        if let Some(digits) = strip_keyword(body, prefix)
            && let Ok(number) = digits.parse::<NonZeroU8>()
        {
            return Some(InstrumentAddress::Serial(format!("COM{number}")));
        }
    }
    None
}

/// Parses `vendor::product::serial`, and ignores any interface number after it.
fn parse_visa_usb(fields: &str) -> Option<InstrumentAddress> {
    let mut fields = fields.split("::");
    let vendor = parse_usb_id(fields.next()?)?;
    let product = parse_usb_id(fields.next()?)?;
    let serial = fields.next()?.to_owned();
    Some(InstrumentAddress::Usb {
        vendor,
        product,
        serial,
    })
}

/// Parses a decimal number, or a hexadecimal one that starts with `0x`.
fn parse_usb_id(text: &str) -> Option<u16> {
    match strip_keyword(text, "0x") {
        Some(hex) => u16::from_str_radix(hex, 16).ok(),
        None => text.parse().ok(),
    }
}

/// Parses `host:port`.
fn parse_host_and_port(text: &str) -> Option<InstrumentAddress> {
    let (host, rest) = split_host(text)?;
    let port = rest.strip_prefix(':')?.parse().ok()?;
    Some(InstrumentAddress::Tcp { host, port })
}

/// Returns the host at the start of `text`, and the rest. An IPv6 address must be in brackets.
fn split_host(text: &str) -> Option<(String, &str)> {
    let (host, rest) = match text.strip_prefix('[') {
        Some(bracketed) => bracketed.split_once(']')?,
        None => text.split_at(text.find([':', ',']).unwrap_or(text.len())),
    };
    if host.is_empty() || host.contains(|c: char| c.is_whitespace() || c == '/') {
        return None;
    }
    Some((host.to_owned(), rest))
}

/// Removes `keyword`, in any letter case, from the start of `text`.
fn strip_keyword<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(keyword.len())?;
    if start.eq_ignore_ascii_case(keyword) {
        Some(rest)
    } else {
        None
    }
}

/// Removes an interface, its optional board number and a separator, such as `TCPIP0::`.
fn strip_interface<'a>(text: &'a str, interface: &str) -> Option<&'a str> {
    strip_keyword(text, interface)?
        .trim_start_matches(|c: char| c.is_ascii_digit())
        .strip_prefix("::")
}

/// Removes a separator and a resource class, such as `::INSTR`, from the end of `text`.
fn strip_resource_class<'a>(text: &'a str, class: &str) -> Option<&'a str> {
    let (body, last_field) = text.rsplit_once("::")?;
    if last_field.eq_ignore_ascii_case(class) {
        Some(body)
    } else {
        None
    }
}
