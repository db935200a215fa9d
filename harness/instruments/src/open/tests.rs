//! Tests of the drivers over real transports: TCP sockets, a pseudo-terminal and a child process.

use super::{open_analyser, open_meter};
use crate::{
    BenchError, Fixture, HardwareTransports, Meter, WhenBusy, analyser::measure_clock,
    profile::tests::PROFILES,
};
use dotbench_analysis::reading::Integration;
use dotbench_input::Source;
use dotbench_model::units::{Amps, Hertz};
use rstest::rstest;
use rustix::{pty, termios};
use std::{
    fs::File,
    io::{BufRead, BufReader, Read, Write},
    net::TcpListener,
    process::Command,
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

const KEYSIGHT_IDENTITY: &str = "Keysight Technologies,34461A,MY53213280,A.02.08";
/// The maximum current of an eight-digit display.
const MAX_CURRENT: Amps = Amps(0.24);
/// The time that the mock meter takes over a reading, so that the reading is not rejected as stale.
const INTEGRATION_TIME: Duration = Duration::from_millis(20);

/// Returns a fixture with an FT232H and the instruments in this YAML.
fn fixture_with(instruments: &str) -> Fixture {
    let yaml = format!("ft232h: {{ pins: {{ load: AD3, reset: AD4 }} }}\n{instruments}");
    Fixture::read(Source::new("test.yaml", &yaml), &PROFILES).unwrap()
}

/// A meter that logs each command, never has an error, and always gives the same reading.
#[derive(Clone)]
struct MockMeter {
    identity: &'static str,
    reading: String,
    /// The text that follows each reply.
    reply_ending: &'static str,
    commands: Arc<Mutex<Vec<String>>>,
}

/// A pseudo-terminal on which a mock meter listens.
struct MockTerminal {
    path: String,
    /// The mock would see the end of its input if no handle to the terminal were open.
    _keep_open: File,
}

impl MockMeter {
    fn new(identity: &'static str, reading: &str) -> Self {
        Self {
            identity,
            reading: reading.to_owned(),
            reply_ending: "\r\n",
            commands: Arc::default(),
        }
    }

    /// Returns the commands that have been received so far.
    fn commands(&self) -> Vec<String> {
        self.commands.lock().unwrap().clone()
    }

    fn has_received(&self, command: &str) -> bool {
        self.commands().iter().any(|received| received == command)
    }

    fn serve(self, input: impl Read, mut output: impl Write) {
        for command in BufReader::new(input).lines().map_while(Result::ok) {
            self.commands.lock().unwrap().push(command.clone());
            let reply = match command.trim_start_matches(':') {
                "*IDN?" => self.identity,
                "SYST:ERR?" => "+0,\"No error\"",
                query if query.ends_with('?') => {
                    thread::sleep(INTEGRATION_TIME);
                    &self.reading
                }
                _ => continue,
            };
            output
                .write_all(format!("{reply}{}", self.reply_ending).as_bytes())
                .ok();
        }
    }

    /// Serves one TCP connection on the loopback interface, and returns its address.
    fn listen_on_tcp(&self) -> String {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let meter = self.clone();
        thread::spawn(move || {
            if let Ok((stream, _)) = listener.accept() {
                meter.serve(&stream, &stream);
            }
        });
        format!("TCPIP::127.0.0.1::{port}::SOCKET")
    }

    /// Serves a new pseudo-terminal.
    fn listen_on_terminal(&self) -> MockTerminal {
        let meter_end = pty::openpt(pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY).unwrap();
        pty::grantpt(&meter_end).unwrap();
        pty::unlockpt(&meter_end).unwrap();
        let path = pty::ptsname(&meter_end, Vec::new())
            .unwrap()
            .into_string()
            .unwrap();

        // In raw mode the terminal neither echoes nor changes line endings.
        let driver_end = File::options().read(true).write(true).open(&path).unwrap();
        let mut modes = termios::tcgetattr(&driver_end).unwrap();
        modes.make_raw();
        termios::tcsetattr(&driver_end, termios::OptionalActions::Now, &modes).unwrap();

        let meter_end = File::from(meter_end);
        let meter = self.clone();
        thread::spawn(move || meter.serve(&meter_end, &meter_end));
        MockTerminal {
            path,
            _keep_open: driver_end,
        }
    }
}

/// Opens the meter whose section of the fixture has these keys.
fn open_meter_with(keys: &str) -> Result<Box<dyn Meter>, BenchError> {
    let fixture = fixture_with(&format!("meter: {{ {keys} }}"));
    let opened = open_meter(
        &fixture,
        &HardwareTransports::new(WhenBusy::Refuse),
        MAX_CURRENT,
    )?;
    Ok(opened.unwrap().instrument)
}

fn open_meter_at(address: &str) -> Result<Box<dyn Meter>, BenchError> {
    open_meter_with(&format!("address: '{address}'"))
}

#[test]
fn a_meter_on_tcp_is_sent_its_range_and_integration_time_before_a_reading() {
    let mock = MockMeter::new(KEYSIGHT_IDENTITY, "+4.27150000E-05");
    let mut meter = open_meter_at(&mock.listen_on_tcp()).unwrap();
    assert_eq!(
        meter.read(Integration::Normal).unwrap().amps,
        Amps(42.715e-6)
    );
    meter.select_range(0).unwrap();
    meter.read(Integration::Normal).unwrap();

    let mut commands = mock.commands();
    commands.retain(|command| command.starts_with("CURR:DC:") || command == "READ?");
    let expected = [
        "CURR:DC:ZERO:AUTO OFF",
        "CURR:DC:RANG 1",
        "CURR:DC:NPLC 1",
        "READ?",
        "CURR:DC:RANG 1e-4",
        "CURR:DC:NPLC 1",
        "READ?",
    ];
    assert_eq!(commands, expected);
}

#[rstest]
#[case::usbtmc("USB", false)]
#[case::serial("ASRL", true)]
fn a_meter_on_a_device_file_is_read_and_only_a_serial_one_is_put_in_remote_mode(
    #[case] interface: &str,
    #[case] expect_remote_mode: bool,
) {
    let mock = MockMeter::new("HEWLETT-PACKARD,34401A,0,11-5-2", "+2.00000000E-01");
    let terminal = mock.listen_on_terminal();
    let mut meter = open_meter_at(&format!("{interface}{}::INSTR", terminal.path)).unwrap();
    let reading = meter.read(Integration::Normal).unwrap();
    assert_eq!(reading.amps, Amps(0.2));
    // The service guide's one-year limit on the 1 A range is 0.1 % of the reading plus 0.01 % of
    // the range: 200 µA + 100 µA.
    assert_eq!((reading.uncertainty.0 * 1e6).round(), 300.0);
    assert_eq!(mock.has_received("SYST:REM"), expect_remote_mode);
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
fn a_meters_identity_selects_its_commands_and_its_overload_value(
    #[case] identity: &'static str,
    #[case] reply_ending: &'static str,
    #[case] expected_command: &str,
    #[case] overload_reply: &str,
) {
    let mock = MockMeter {
        reply_ending,
        ..MockMeter::new(identity, overload_reply)
    };
    let mut meter = open_meter_at(&mock.listen_on_tcp()).unwrap();
    assert!(meter.read(Integration::Normal).unwrap().overload);
    assert!(mock.has_received(expected_command));
}

#[rstest]
#[case("NaN", "makes no sense")]
#[case("-inf", "makes no sense")]
#[case("+9.91E+37", "makes no sense")]
#[case("0.1,0.2", "makes no sense")]
#[case("230.0", "makes no sense")]
#[case(&"1".repeat(5000), "over the limit")]
fn a_reply_that_is_not_a_current_is_an_error(#[case] reply: &str, #[case] expected: &str) {
    let mock = MockMeter::new(KEYSIGHT_IDENTITY, reply);
    let mut meter = open_meter_at(&mock.listen_on_tcp()).unwrap();
    let error = meter.read(Integration::Normal).unwrap_err();
    assert!(error.to_string().contains(expected), "{error}");
    assert!(error.remedy().unwrap().contains("its baud rate"));
}

#[test]
fn an_unknown_meter_is_refused_until_the_user_gives_it_a_profile() {
    let mock = MockMeter::new("Acme,DMM 1,0,0", "0.1");
    let error = open_meter_at(&mock.listen_on_tcp()).err().unwrap();
    assert!(
        error.to_string().contains("no shipped profile covers"),
        "{error}"
    );

    let shipped_profile = PROFILES.meter_profile_text("keysight-3446x").unwrap();
    let own_profile = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&own_profile, shipped_profile.replace("READ?", "VAL?")).unwrap();
    let keys = format!(
        "address: '{}', profile: '{}'",
        mock.listen_on_tcp(),
        own_profile.path().display()
    );
    let mut meter = open_meter_with(&keys).unwrap();
    assert_eq!(meter.read(Integration::Normal).unwrap().amps, Amps(0.1));
    assert_eq!(mock.commands().last().unwrap(), "VAL?");
}

/// Captures 8 ms at 2 MHz with `sigrok-cli`.
fn capture(driver: &str, channels: &str) -> Result<Vec<u16>, BenchError> {
    let fixture = fixture_with(&format!(
        "analyser: {{ driver: '{driver}', samplerate: 2 MHz, channels: {{ {channels} }} }}"
    ));
    let opened = open_analyser(&fixture, &HardwareTransports::new(WhenBusy::Refuse)).unwrap();
    opened
        .unwrap()
        .instrument
        .capture(Duration::from_millis(8), &mut || Ok(()))
}

#[rstest]
#[case::one_byte_samples("demo:analog_channels=0", "clk_io: D3, reset: D0")]
#[case::two_byte_samples("demo:logic_channels=16:analog_channels=0", "clk_io: D3, reset: D9")]
#[ignore = "needs sigrok-cli"]
fn a_capture_of_the_demo_device_matches_sigroks_own_csv(
    #[case] driver: &str,
    #[case] channels: &str,
) {
    const CHANNEL: usize = 3;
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
    let csv = String::from_utf8(
        Command::new("sigrok-cli")
            .args(arguments)
            .output()
            .unwrap()
            .stdout,
    )
    .unwrap();
    let rows = csv.lines().filter(|line| line.starts_with(['0', '1']));
    let expected: Vec<u16> = rows
        .map(|row| row.split(',').nth(CHANNEL).unwrap().parse().unwrap())
        .collect();
    let levels: Vec<u16> = samples
        .iter()
        .map(|sample| (sample >> CHANNEL) & 1)
        .collect();
    assert_eq!(levels, expected);

    let rising_edges = expected.windows(2).filter(|pair| pair == &[0, 1]).count() as f64;
    let measured_periods = measure_clock(&samples, 1 << CHANNEL, Hertz(2e6)).hertz.0 * 8e-3;
    assert!((measured_periods / rising_edges - 1.0).abs() < 0.02);
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigroks_message_about_an_unknown_driver_is_part_of_the_error() {
    let error = capture("no-such-driver", "clk_io: D0").unwrap_err();
    assert!(error.to_string().contains("no-such-driver"), "{error}");
}
