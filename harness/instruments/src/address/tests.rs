use super::InstrumentAddress;
use miette::Diagnostic;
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
fn an_address_is_parsed_into_its_visa_resource_name(
    #[case] text: &str,
    #[case] expected: Option<&str>,
) {
    let parsed = text.parse::<InstrumentAddress>().ok();
    assert_eq!(
        parsed.map(|address| address.to_string()).as_deref(),
        expected
    );
}

#[rstest]
#[case("GPIB0::22::INSTR", "GPIB card")]
#[case("TCPIP0::localhost::hislip0::INSTR", "HiSLIP")]
#[case("TCPIP::localhost::HiSLIP0,4880", "HiSLIP")]
fn an_unsupported_interface_is_named_and_an_alternative_is_suggested(
    #[case] text: &str,
    #[case] interface: &str,
) {
    let error = text.parse::<InstrumentAddress>().unwrap_err();
    assert!(error.to_string().contains(interface), "{error}");
    assert!(error.help().unwrap().to_string().contains("TCPIP::host::"));
}
