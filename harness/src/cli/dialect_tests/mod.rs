//! The virtual bench, with one instrument behind an emulation of a real one's dialect and manners.

use crate::api::tests::{job, setup};
use crate::builtin::PROFILES;
use dotbench_analysis::outcome::{BenchKind, Outcome, Verdict};
use dotbench_engine::{BenchBuilder, BenchConnection};
use dotbench_input::Source;
use dotbench_instruments::{
    AnalyserSpec, BenchError, Camera, Fixture, HardwareTransports, Interrupt, Timer, Transports,
    WhenBusy,
    analyser::SampleSource,
    camera::CameraSpec,
    ft232h::MpsseDevice,
    scpi::{Handshake, InstrumentAddress, ScpiPort, ScpiRole},
};
use dotbench_simulator::{
    SimulationSetup, VirtualBench,
    wiring::{BenchWiring, SupplyKind as Feed},
};
use regex::Regex;
use rstest::rstest;
use rustix::{pty, termios};
use std::{
    cell::RefCell,
    collections::VecDeque,
    fs::File,
    io::{self, Read, Write},
    rc::Rc,
    time::Duration,
};

/// What an instrument takes, each as a pattern and what that is to the simulated one. `=` starts a reply of its own.
type Commands = &'static [(&'static str, &'static str)];

const SCPI: Commands = &[
    (
        r"\*CLS|VOLT\?|MEAS:VOLT\?|SYST:ERR\?|(VOLT|CURR) [\d.]+|OUTP (ON|OFF)",
        "$0",
    ),
    ("SYST:(REM|LOC)", ""),
];
const SELECT: Commands = &[
    (r"INST:NSEL (\d)", "select $1"),
    (r"INST:NSEL\?", "selected"),
];
const KEYSIGHT_SENSE: Commands = &[(r"VOLT:SENS (INT|EXT)|VOLT:SENS\?", "$0")];
const RIGOL_SENSE: Commands = &[
    ("OUTP:SENS CH2,ON", "VOLT:SENS EXT"),
    (r"OUTP:SENS\? CH2", "=ON"),
];
const SIGLENT: Commands = &[
    (r"CH(\d):(VOLT\?|(?:VOLT|CURR) [\d.]+)", "select $1;$2"),
    (r"OUTP CH(\d),(ON|OFF)", "select $1;OUTP $2"),
    (r"MEAS:VOLT\? CH(\d)", "select $1;MEAS:VOLT?"),
    (r"INST CH(\d)", "select $1"),
    (r"SYST:ERR\?", "=0  No Error"),
];
const SIGLENT_SENSE: Commands = &[
    ("MODE:SET 4W", "VOLT:SENS EXT"),
    ("MODE:SET 2W", "VOLT:SENS INT"),
    (r"SYST:STAT\?", "=0x0224"),
];
const KORAD: Commands = &[
    (r"VSET1:(\d+\.\d\d)", "VOLT $1"),
    (r"ISET1:(0\.280)", "CURR $1"),
    (r"ISET1\?", "=0.280K"),
    (r"VSET1\?", "VOLT?"),
    (r"VOUT1\?", "MEAS:VOLT?"),
    ("OUT1", "OUTP ON"),
    ("OUT0", "OUTP OFF"),
];
const HP_METER: Commands = &[
    (
        r"\*CLS|READ\?|SYST:ERR\?|(CONF:CURR:DC|CURR:DC:(RANG|NPLC)|TRIG:\w+|SAMP:COUN) \S+",
        "$0",
    ),
    ("ZERO:AUTO OFF", "CURR:DC:$0"),
    ("SYST:(REM|LOC)|CALC:STAT OFF", ""),
];

#[derive(Clone, Copy)]
struct Make {
    role: ScpiRole,
    identity: &'static str,
    commands: &'static [Commands],
    /// The output that the display is on.
    output: u8,
    /// For a serial one, its rate.
    baud: Option<u32>,
    end: &'static str,
    /// It ignores a command that comes sooner after the last, and has no reply ready sooner.
    pause_ms: u64,
}

const fn supply(identity: &'static str, commands: &'static [Commands], output: u8) -> Make {
    Make {
        role: ScpiRole::Supply,
        identity,
        commands,
        output,
        baud: None,
        end: "\n",
        pause_ms: 0,
    }
}

const DP821: Make = supply(
    "RIGOL TECHNOLOGIES,DP821A,DP8B1,00.01.14",
    &[SCPI, SELECT, RIGOL_SENSE],
    2,
);
const E36312: Make = supply(
    "Keysight Technologies,E36312A,MY1,2.1.0",
    &[SCPI, SELECT, KEYSIGHT_SENSE],
    2,
);
const E36102: Make = supply(
    "Keysight Technologies,E36102B,MY1,0.3.2",
    &[SCPI, KEYSIGHT_SENSE],
    1,
);
const SPD3303: Make = Make {
    pause_ms: 20,
    ..supply(
        "Siglent Technologies,SPD3303X,SPD3X1,1.01,V3.0",
        &[SIGLENT],
        2,
    )
};
const SPD1168: Make = Make {
    pause_ms: 20,
    ..supply(
        "Siglent Technologies,SPD1168X,SPD131,2.1.1.9,V1.0",
        &[SIGLENT, SIGLENT_SENSE],
        1,
    )
};
const KA3005: Make = Make {
    baud: Some(9600),
    end: "",
    pause_ms: 80,
    ..supply("KORAD KA3005P V5.8 SN:0301", &[KORAD], 1)
};
const UNLISTED: Make = Make {
    baud: Some(19_200),
    end: "\r\n",
    ..supply("Acme,PS 1,0,0", &[SCPI], 1)
};
const HP34401: Make = Make {
    role: ScpiRole::Meter,
    baud: Some(4800),
    ..supply("HEWLETT-PACKARD,34401A,0,11-5-2", &[HP_METER], 1)
};

struct Instrument {
    make: Make,
    bench: VirtualBench,
    simulated: Box<dyn ScpiPort>,
    selected: u8,
    /// What it has of a line, and how many bytes it has taken since it last answered.
    heard: Vec<u8>,
    unanswered: usize,
    ready: Duration,
    replies: VecDeque<u8>,
    log: Rc<RefCell<Vec<String>>>,
}

impl Instrument {
    fn hear(&mut self, bytes: &[u8], baud: Option<u32>) {
        let too_soon = self.bench.now() < self.ready;
        self.ready = self.bench.now() + Duration::from_millis(self.make.pause_ms);
        self.heard.extend(
            bytes
                .iter()
                .map(|byte| if baud == self.make.baud { *byte } else { !byte }),
        );
        self.unanswered += if baud == self.make.baud {
            bytes.len()
        } else {
            0
        };
        let Some(line) = self
            .heard
            .strip_suffix(self.make.end.as_bytes())
            .map(<[u8]>::to_vec)
        else {
            return;
        };
        self.heard.clear();
        let line = String::from_utf8_lossy(&line).into_owned();
        self.log.borrow_mut().push(line.clone());
        // As the 34401A's buffer overflows.
        assert!(self.unanswered <= 100 || line.contains("*IDN?"), "{line}");
        if let Some(reply) = Some(&line)
            .filter(|_| !too_soon)
            .and_then(|line| self.execute(line))
        {
            self.unanswered = 0;
            self.replies
                .extend([&reply, self.make.end].concat().bytes());
        }
    }

    fn execute(&mut self, line: &str) -> Option<String> {
        if line == "*IDN?" {
            return Some(self.make.identity.to_owned());
        }
        let meaning = self
            .make
            .commands
            .concat()
            .into_iter()
            .find_map(|(pattern, meaning)| {
                let pattern = Regex::new(&format!("^(?:{pattern})$")).unwrap();
                pattern
                    .is_match(line)
                    .then(|| pattern.replace(line, meaning).into_owned())
            });
        let mut reply = None;
        for command in meaning
            .unwrap_or("UNDEFINED".to_owned())
            .split(';')
            .filter(|command| !command.is_empty())
        {
            if let Some(output) = command.strip_prefix("select ") {
                self.selected = output.parse().unwrap();
            } else if command == "selected" || command.starts_with('=') {
                reply = Some(
                    command
                        .strip_prefix('=')
                        .map_or(self.selected.to_string(), str::to_owned),
                );
            } else {
                assert!(
                    self.selected == self.make.output || ["*CLS", "SYST:ERR?"].contains(&command),
                    "{line} is for another output"
                );
                let mut bytes = [0; 64];
                let count = self
                    .simulated
                    .send(command.as_bytes())
                    .and_then(|()| self.simulated.receive(&mut bytes, Duration::ZERO))
                    .unwrap();
                reply =
                    (count > 0).then(|| String::from_utf8_lossy(&bytes[..count]).trim().to_owned());
            }
        }
        reply
    }
}

/// With a serial instrument, every byte goes through a pseudo-terminal and the real port.
struct Cable(Instrument, Option<(Box<dyn ScpiPort>, File)>);

impl ScpiPort for Cable {
    fn set_up(&mut self, baud: u32, handshake: Handshake) -> io::Result<()> {
        self.1
            .as_mut()
            .map_or(Ok(()), |(port, _)| port.set_up(baud, handshake))
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let (mut arrived, mut baud) = (bytes.to_vec(), None);
        if let Some((port, far_end)) = &mut self.1 {
            port.send(bytes)
                .and_then(|()| far_end.read_exact(&mut arrived))?;
            baud = Some(termios::tcgetattr(far_end)?.output_speed());
        }
        self.0.hear(&arrived, baud);
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        let Self(instrument, serial) = self;
        if instrument.replies.is_empty() {
            instrument.bench.sleep(wait);
            return Ok(0);
        }
        assert!(
            serial.is_some() || instrument.bench.now() >= instrument.ready,
            "it was read too soon"
        );
        let count = instrument.replies.read(buffer)?;
        let Some((port, far_end)) = serial else {
            return Ok(count);
        };
        far_end.write_all(&buffer[..count])?;
        port.receive(buffer, Duration::from_secs(20))
    }
}

#[derive(Clone)]
struct Emulated {
    bench: VirtualBench,
    make: Make,
    fixture: Fixture,
    log: Rc<RefCell<Vec<String>>>,
}

impl Transports for Emulated {
    fn timer(&self) -> Rc<dyn Timer> {
        self.bench.timer()
    }

    fn usb(&self, serial: Option<&str>) -> Result<(MpsseDevice, String), BenchError> {
        self.bench.usb(serial)
    }

    fn samples(&self, spec: &AnalyserSpec) -> Result<(Box<dyn SampleSource>, String), BenchError> {
        self.bench.samples(spec)
    }

    fn camera(&self, spec: &CameraSpec) -> Result<(Box<dyn Camera>, String), BenchError> {
        self.bench.camera(spec)
    }

    fn port(
        &self,
        role: ScpiRole,
        address: &InstrumentAddress,
        baud: u32,
    ) -> Result<Box<dyn ScpiPort>, BenchError> {
        let simulated = self.bench.port(role, address, baud)?;
        if role != self.make.role {
            return Ok(simulated);
        }
        let serial = self.make.baud.map(|_| {
            let far_end = pty::openpt(
                pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY | pty::OpenptFlags::CLOEXEC,
            )
            .unwrap();
            pty::grantpt(&far_end)
                .and_then(|()| pty::unlockpt(&far_end))
                .unwrap();
            let path = pty::ptsname(&far_end, Vec::new())
                .unwrap()
                .into_string()
                .unwrap();
            (
                HardwareTransports::new(WhenBusy::Wait)
                    .port(role, &path.parse().unwrap(), baud)
                    .unwrap(),
                far_end.into(),
            )
        });
        let (make, bench, log, (heard, replies, ready)) = (
            self.make,
            self.bench.clone(),
            self.log.clone(),
            Default::default(),
        );
        Ok(Box::new(Cable(
            Instrument {
                make,
                bench,
                simulated,
                selected: 1,
                heard,
                unanswered: 0,
                ready,
                replies,
                log,
            },
            serial,
        )))
    }
}

impl Emulated {
    /// `keys` are the instrument's, beside its address.
    fn new(make: Make, keys: &str) -> Self {
        let wiring = BenchWiring {
            supply: Feed::RemoteSensing,
            ..BenchWiring::full(1)
        };
        let address = if make.baud.is_some() {
            "/dev/ttyS0"
        } else {
            "127.0.0.1:5025"
        };
        let usual = Regex::new(&format!("(?m)^{}:.*$", make.role)).unwrap();
        let text = usual
            .replace(
                &wiring.fixture(1, false, &PROFILES).sources[0].text,
                format!("{}: {{ address: '{address}', {keys} }}", make.role),
            )
            .into_owned();
        let bench = VirtualBench::new(SimulationSetup {
            wiring: Some(wiring),
            ..setup(&[])
        });
        Self {
            bench,
            make,
            fixture: Fixture::read(Source::new("emulated", &text), &PROFILES).unwrap(),
            log: Rc::default(),
        }
    }

    fn qualify(&self) -> Outcome {
        self.connect()
            .run_unattended(&job("steps: [include: builtin:qualification]"))
    }

    fn connect(&self) -> BenchConnection {
        BenchBuilder::new(BenchKind::Virtual, self.fixture.clone(), self.clone()).build()
    }
}

#[rstest]
#[case(DP821, "channel: 2")]
#[case(DP821, "channel: 2, sense: remote")]
#[case(E36312, "channel: 2, sense: remote")]
#[case(E36102, "sense: remote")]
#[case(E36102, "channel: 1")]
#[case(SPD3303, "channel: 2")]
#[case(SPD1168, "sense: remote")]
#[case(SPD1168, "")]
#[case(KA3005, "")]
#[case(KA3005, "profile: korad-ka3005p, sense: remote")]
#[case(UNLISTED, "")]
#[case(HP34401, "")]
#[case(HP34401, "profile: keysight-34401a, baud: 4800")]
fn the_doctor_and_the_qualification_pass(#[case] make: Make, #[case] keys: &str) {
    let emulated = Emulated::new(make, keys);
    let (pieces, _) = emulated.connect().examine(
        ("SCDV5540".parse().unwrap(), true),
        &Interrupt::default(),
        &mut |_| (),
    );
    assert!(
        pieces.iter().all(|piece| piece.verdict != Verdict::Error),
        "{pieces:#?}"
    );
    emulated.qualify().assert_passed();
    let observed = emulated.bench.observed();
    assert_eq!((observed.abuse, observed.left_powered), (Vec::new(), false));
}

#[rstest]
#[case(DP821, "", "several outputs")]
#[case(SPD3303, "", "several outputs")]
#[case(SPD3303, "channel: 3", "no output 3")]
#[case(KA3005, "channel: 2", "no output 2")]
#[case(Make { identity: "Acme,PS 3,0,0", ..E36312 }, "", "several outputs")]
#[case(Make { identity: "HEWLETT-PACKARD,E3631A,0,2.1", ..E36312 }, "channel: 1", "all three outputs")]
#[case(Make { commands: &[SCPI, SELECT], ..DP821 }, "channel: 2, sense: remote", "two wires")]
#[case(Make { commands: &[&[(r"SYST:STAT\?", "=0x0204")], SIGLENT, SIGLENT_SENSE], ..SPD1168 }, "sense: remote", "two wires")]
fn a_supply_is_never_turned_on_by_guess(
    #[case] make: Make,
    #[case] keys: &str,
    #[case] cause: &str,
) {
    let emulated = Emulated::new(make, keys);
    let outcome = emulated.qualify();
    assert!(
        outcome
            .error
            .as_ref()
            .is_some_and(|error| error.contains(cause)),
        "{outcome}"
    );
    assert!(
        !emulated
            .log
            .borrow()
            .iter()
            .any(|line| line.starts_with("OUTP") && !line.contains("SENS") && line.ends_with("ON"))
    );
}

#[rstest]
fn a_search_sends_only_the_identity_query_and_the_panel_is_given_back(
    #[values(HP34401, UNLISTED)] make: Make,
) {
    let emulated = Emulated::new(make, "");
    emulated.qualify().assert_passed();
    let log = emulated.log.borrow();
    let first = log.iter().position(|line| line == "SYST:REM").unwrap();
    assert!(
        first > 1
            && log[..first]
                .iter()
                .all(|line| line.ends_with("*IDN?") || line.ends_with("*IDN?\r")),
        "{log:?}"
    );
    assert_eq!(log.last().unwrap(), "SYST:LOC");
}
