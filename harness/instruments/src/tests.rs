//! The adapters over their real transports: sockets, a pseudo-terminal and a child process.

use super::{
    Fixture, HardwareTransports, Meter, WhenBusy,
    analyser::measure_clock,
    open,
    scpi::{InstrumentProfile, MeterProfile, SupplyProfile},
};
use crate::scpi::ProfileRegistry;
use dotbench_analysis::reading::Integration;
use dotbench_input::Source;
use dotbench_model::units::{Amps, Hertz};
use rstest::rstest;
use rustix::pty;
use std::{
    fs::File,
    io::{BufRead, BufReader, Read, Write},
    net::TcpListener,
    path::PathBuf,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

const KEYSIGHT: &str = "Keysight Technologies,34461A,MY53213280,A.02.08";

fn fixture(instruments: &str) -> Fixture {
    Fixture::read(
        Source::new(
            "test.yaml",
            &format!("ft232h: {{ pins: {{ load: AD3, reset: AD4 }} }}\n{instruments}"),
        ),
        &PROFILES,
    )
    .unwrap()
}

/// A meter that notes each command, and gives `reading` for any query but two.
#[derive(Clone)]
struct Mock {
    identity: &'static str,
    reading: String,
    ending: &'static str,
    heard: Arc<Mutex<Vec<String>>>,
}

impl Mock {
    fn new(identity: &'static str, reading: &str) -> Self {
        Self {
            identity,
            reading: reading.to_owned(),
            ending: "\r\n",
            heard: Arc::default(),
        }
    }

    fn serve(self, input: impl Read, mut output: impl Write) {
        for line in BufReader::new(input).lines().map_while(Result::ok) {
            self.heard.lock().unwrap().push(line.clone());
            let reply = match line.trim_start_matches(':') {
                "*IDN?" => self.identity,
                "SYST:ERR?" => "+0,\"No error\"",
                query if query.ends_with('?') => {
                    thread::sleep(Duration::from_millis(20));
                    &self.reading
                }
                _ => continue,
            };
            output
                .write_all(format!("{reply}{}", self.ending).as_bytes())
                .ok();
        }
    }

    fn on_tcp(&self) -> String {
        let (listener, this) = (TcpListener::bind("127.0.0.1:0").unwrap(), self.clone());
        let port = listener.local_addr().unwrap().port();
        thread::spawn(move || {
            listener
                .accept()
                .map(|(stream, _)| this.serve(&stream, &stream))
        });
        format!("TCPIP::127.0.0.1::{port}::SOCKET")
    }

    /// The terminal's path, and a handle that keeps it open.
    fn on_terminal(&self) -> (String, File) {
        let master = pty::openpt(pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY).unwrap();
        pty::grantpt(&master)
            .and_then(|()| pty::unlockpt(&master))
            .unwrap();
        let path = pty::ptsname(&master, Vec::new())
            .unwrap()
            .into_string()
            .unwrap();
        let held = File::options().read(true).write(true).open(&path).unwrap();
        let mut modes = rustix::termios::tcgetattr(&held).unwrap();
        modes.make_raw();
        rustix::termios::tcsetattr(&held, rustix::termios::OptionalActions::Now, &modes).unwrap();
        let (master, this) = (File::from(master), self.clone());
        thread::spawn(move || this.serve(&master, &master));
        (path, held)
    }
}

fn open(address: &str) -> Result<Box<dyn Meter>, String> {
    let opened = open::meter(
        &fixture(&format!("meter: {{ address: '{address}' }}")),
        &HardwareTransports::new(WhenBusy::Refuse),
        Amps(0.24),
    );
    opened
        .map(|meter| meter.unwrap().0)
        .map_err(|error| dotbench_input::ProblemAndRemedy::of(&error).one_line())
}

#[test]
fn a_meter_on_tcp_gets_the_range_and_time_for_each_reading() {
    let mock = Mock::new(KEYSIGHT, "+4.27150000E-05");
    let mut meter = open(&mock.on_tcp()).unwrap();
    assert_eq!(
        meter.read(Integration::Normal).unwrap().amps,
        Amps(42.715e-6)
    );
    meter.select(0).unwrap();
    meter.read(Integration::Normal).unwrap();
    let heard = mock.heard.lock().unwrap();
    let settings: Vec<_> = heard
        .iter()
        .filter(|line| line.starts_with("CURR:DC:") || *line == "READ?")
        .collect();
    let expected = [
        "CURR:DC:ZERO:AUTO OFF",
        "CURR:DC:RANG 1",
        "CURR:DC:NPLC 1",
        "READ?",
        "CURR:DC:RANG 1e-4",
        "CURR:DC:NPLC 1",
        "READ?",
    ];
    assert_eq!(settings, expected);
}

#[test]
fn a_meter_on_a_terminal_works_as_a_serial_port_and_as_a_usbtmc_device() {
    let mock = Mock::new("HEWLETT-PACKARD,34401A,0,11-5-2", "+2.00000000E-01");
    let ((serial, _serial), (usb, _usb)) = (mock.on_terminal(), mock.on_terminal());
    for (address, remote) in [
        (format!("USB{usb}::INSTR"), false),
        (format!("ASRL{serial}::INSTR"), true),
    ] {
        let reading = open(&address).unwrap().read(Integration::Normal).unwrap();
        // The service guide's one-year limit on the 1 A range: 0.1 % of the reading and 0.01 % of the range.
        assert_eq!(
            (reading.amps.0, (reading.uncertainty.0 * 1e6).round()),
            (0.2, 300.0)
        );
        assert_eq!(
            mock.heard.lock().unwrap().contains(&"SYST:REM".to_owned()),
            remote
        );
    }
}

#[rstest]
#[case(
    "Agilent Technologies,34460A,MY1,A.01",
    "\n",
    "CONF:CURR:DC 1",
    "+9.90000000E+37"
)]
#[case(
    "Siglent Technologies,SDM3055,SDM35GBQ4R0653,1.01.01.20R2",
    "\n",
    "CONF:CURR:DC 2A",
    "+9.90000000E+37"
)]
#[case(
    "Siglent Technologies,SDM3045X,SDM34,5.01",
    "\n",
    "CONF:CURR:DC 600mA",
    "+9.90000000E+37"
)]
#[case(
    "Rigol Technologies,DM3058E,DM3R232301438,01.01.00.02.03.01",
    "\r\n",
    ":MEAS:CURR:DC 4",
    "9.9E37"
)]
#[case(
    "KEITHLEY INSTRUMENTS INC.,MODEL 2000,0944865,A17  /A02  ",
    "\r",
    ":SENS:CURR:DC:RANG 1",
    "+9.9E37"
)]
#[case(
    "Siglent Technologies,SDM3055-SC,SDM35,1.01",
    "\n",
    "CONF:CURR:DC 2A",
    "+9.9E+37"
)]
#[case("OWON,XDM1241,2417,V4.3.0,3", "\r\n", "CALC:STAT OFF", "1E+9")]
#[case(
    "OWON,XDM1041,23120418,V4.1.0,3",
    "\r\nOK\r\n",
    "CONF:CURR:DC 500E-3",
    "1E+9"
)]
fn a_meters_identity_picks_its_dialect(
    #[case] identity: &'static str,
    #[case] ending: &'static str,
    #[case] range: &str,
    #[case] overload: &str,
) {
    let mock = Mock {
        ending,
        ..Mock::new(identity, overload)
    };
    assert!(
        open(&mock.on_tcp())
            .unwrap()
            .read(Integration::Normal)
            .unwrap()
            .overload
    );
    assert!(mock.heard.lock().unwrap().contains(&range.to_owned()));
}

#[rstest]
#[case("NaN", "makes no sense")]
#[case("-inf", "makes no sense")]
#[case("+9.91E+37", "makes no sense")]
#[case("0.1,0.2", "makes no sense")]
#[case("230.0", "makes no sense")]
#[case(&"1".repeat(5000), "over the limit")]
fn a_reply_that_is_no_current_is_an_error(#[case] reply: &str, #[case] cause: &str) {
    let error = open(&Mock::new(KEYSIGHT, reply).on_tcp())
        .unwrap()
        .read(Integration::Normal)
        .unwrap_err();
    assert!(error.to_string().contains(cause), "{error}");
}

#[test]
fn an_unknown_meter_needs_a_profile_which_a_user_can_write() {
    let mock = Mock::new("Acme,DMM 1,0,0", "0.1");
    assert!(
        open(&mock.on_tcp())
            .err()
            .unwrap()
            .contains("no shipped profile covers")
    );
    let profile = tempfile::NamedTempFile::new().unwrap();
    let text =
        include_str!("../../../fixtures/meters/keysight-3446x.yaml").replace("READ?", "VAL?");
    std::fs::write(&profile, text).unwrap();
    let fixture = fixture(&format!(
        "meter: {{ address: '{}', profile: '{}' }}",
        mock.on_tcp(),
        profile.path().display()
    ));
    let (mut meter, _) = open::meter(
        &fixture,
        &HardwareTransports::new(WhenBusy::Refuse),
        Amps(0.24),
    )
    .unwrap()
    .unwrap();
    assert_eq!(meter.read(Integration::Normal).unwrap().amps, Amps(0.1));
    assert_eq!(mock.heard.lock().unwrap().last().unwrap(), "VAL?");
}

#[rstest]
fn a_shipped_profile_loads_by_name_and_names_its_source(
    #[files("../../fixtures/meters/*.yaml")] path: PathBuf,
) {
    PROFILES
        .named::<MeterProfile>(path.file_stem().unwrap().to_str().unwrap())
        .unwrap();
    assert!(
        std::fs::read_to_string(path)
            .unwrap()
            .contains("checked_against:")
    );
}

#[rstest]
fn a_supplys_profile_loads_by_name_and_names_its_source(
    #[files("../../fixtures/supplies/*.yaml")] path: PathBuf,
) {
    PROFILES
        .named::<SupplyProfile>(path.file_stem().unwrap().to_str().unwrap())
        .unwrap();
    let text = std::fs::read_to_string(path).unwrap();
    assert!(text.contains("checked_against:") && text.contains("It has not met"));
}

fn capture(driver: &str, channels: &str) -> Result<Vec<u16>, String> {
    let fixture = fixture(&format!(
        "analyser: {{ driver: '{driver}', samplerate: 2 MHz, channels: {{ {channels} }} }}"
    ));
    let (mut analyser, _) = open::analyser(&fixture, &HardwareTransports::new(WhenBusy::Refuse))
        .unwrap()
        .unwrap();
    analyser
        .capture(Duration::from_millis(8), &mut || Ok(()))
        .map_err(|error| dotbench_input::ProblemAndRemedy::of(&error).one_line())
}

#[rstest]
#[case("demo:analog_channels=0", "clk_io: D3, reset: D0")]
#[case("demo:logic_channels=16:analog_channels=0", "clk_io: D3, reset: D9")]
#[ignore = "needs sigrok-cli"]
fn the_analyser_reads_the_demo_device_as_sigrok_prints_it(
    #[case] driver: &str,
    #[case] channels: &str,
) {
    let samples = capture(driver, channels).unwrap();
    let arguments = [
        "-d",
        driver,
        "-c",
        "samplerate=2m",
        "--samples",
        "16001",
        "-O",
        "csv",
    ];
    let printed = String::from_utf8(
        std::process::Command::new("sigrok-cli")
            .args(arguments)
            .output()
            .unwrap()
            .stdout,
    )
    .unwrap();
    let rows = printed.lines().filter(|line| line.starts_with(['0', '1']));
    let expected: Vec<u16> = rows
        .map(|row| row.split(',').nth(3).unwrap().parse().unwrap())
        .collect();
    assert_eq!(
        samples
            .iter()
            .map(|sample| sample >> 3 & 1)
            .collect::<Vec<_>>(),
        expected
    );
    let rises = expected.windows(2).filter(|pair| pair == &[0, 1]).count() as f64;
    assert!((measure_clock(&samples, 8, Hertz(2e6)).hertz.0 * 8e-3 / rises - 1.0).abs() < 0.02);
}

#[test]
#[ignore = "needs sigrok-cli"]
fn what_sigrok_says_of_a_missing_device_is_part_of_the_error() {
    assert!(
        capture("no-such-driver", "clk_io: D0")
            .unwrap_err()
            .contains("no-such-driver")
    );
}

static METERS: include_dir::Dir<'_> =
    include_dir::include_dir!("$CARGO_MANIFEST_DIR/../../fixtures/meters");
static SUPPLIES: include_dir::Dir<'_> =
    include_dir::include_dir!("$CARGO_MANIFEST_DIR/../../fixtures/supplies");
static PROFILES: ProfileRegistry = ProfileRegistry::new(&METERS, &SUPPLIES);
