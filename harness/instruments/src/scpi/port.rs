//! Opens the real port that an address names.

use super::{
    connection::REPLY_TIMEOUT,
    serial::SerialPort,
    tcp::TcpPort,
    usbtmc::{UsbtmcPort, find_device_file},
    vxi11::{PORT_MAPPER_PORT, Vxi11Port, look_up_core_port},
};
use crate::{address::InstrumentAddress, error::ScpiError, transports::ScpiPort};
use std::io;

/// Opens the port at `address`. Only a serial port uses `baud`.
pub(crate) fn open_port(
    address: &InstrumentAddress,
    baud: u32,
) -> Result<Box<dyn ScpiPort>, ScpiError> {
    try_open(address, baud).map_err(|cause| ScpiError::Unreachable {
        address: address.clone(),
        cause,
    })
}

fn try_open(address: &InstrumentAddress, baud: u32) -> io::Result<Box<dyn ScpiPort>> {
    Ok(match address {
        InstrumentAddress::Tcp { host, port } => {
            Box::new(TcpPort::open(host, *port, REPLY_TIMEOUT)?)
        }
        InstrumentAddress::Vxi11 { host, port, device } => {
            let port = match port {
                Some(port) => *port,
                None => look_up_core_port(host, PORT_MAPPER_PORT, REPLY_TIMEOUT)?,
            };
            Box::new(Vxi11Port::open(host, port, device, REPLY_TIMEOUT)?)
        }
        InstrumentAddress::Serial(path) => Box::new(SerialPort::open(path, baud, REPLY_TIMEOUT)?),
        InstrumentAddress::UsbPath(path) => Box::new(UsbtmcPort::open(path)?),
        InstrumentAddress::Usb { .. } => Box::new(UsbtmcPort::open(&find_device_file(address)?)?),
    })
}
