//! Descriptions of real meters and supplies: their identities, commands and timing.

use dotbench_instruments::scpi::ScpiRole;
use std::time::Duration;

/// Translates commands of a real instrument into those of the simulated one.
///
/// Each entry is a regular expression for a whole command, and its replacement. A replacement is a
/// list of these actions, separated by semicolons:
///
/// - `select N` selects output N.
/// - `selected` replies with the number of the selected output.
/// - `=TEXT` replies with TEXT.
/// - Anything else is sent to the simulated instrument.
pub(super) type CommandTable = &'static [(&'static str, &'static str)];

pub(super) const STANDARD_SUPPLY: CommandTable = &[
    (
        r"\*CLS|VOLT\?|MEAS:VOLT\?|SYST:ERR\?|(VOLT|CURR) [\d.]+|OUTP (ON|OFF)",
        "$0",
    ),
    ("SYST:(REM|LOC)", ""),
];
pub(super) const OUTPUT_SELECTION: CommandTable = &[
    (r"INST:NSEL (\d)", "select $1"),
    (r"INST:NSEL\?", "selected"),
];
const KEYSIGHT_SENSING: CommandTable = &[(r"VOLT:SENS (INT|EXT)|VOLT:SENS\?", "$0")];
const RIGOL_SENSING: CommandTable = &[
    ("OUTP:SENS CH2,ON", "VOLT:SENS EXT"),
    (r"OUTP:SENS\? CH2", "=ON"),
];
pub(super) const SIGLENT_SUPPLY: CommandTable = &[
    (r"CH(\d):(VOLT\?|(?:VOLT|CURR) [\d.]+)", "select $1;$2"),
    (r"OUTP CH(\d),(ON|OFF)", "select $1;OUTP $2"),
    (r"MEAS:VOLT\? CH(\d)", "select $1;MEAS:VOLT?"),
    (r"INST CH(\d)", "select $1"),
    (r"SYST:ERR\?", "=0  No Error"),
];
/// Bit 5 of the status, which is 0x20, means four wires.
pub(super) const SIGLENT_SENSING: CommandTable = &[
    ("MODE:SET 4W", "VOLT:SENS EXT"),
    ("MODE:SET 2W", "VOLT:SENS INT"),
    (r"SYST:STAT\?", "=0x0224"),
];
/// A Siglent status that says two wires, whatever has been set.
pub(super) const SIGLENT_TWO_WIRE_STATUS: CommandTable = &[(r"SYST:STAT\?", "=0x0204")];
const KORAD_SUPPLY: CommandTable = &[
    (r"VSET1:(\d+\.\d\d)", "VOLT $1"),
    (r"ISET1:(0\.280)", "CURR $1"),
    (r"ISET1\?", "=0.280K"),
    (r"VSET1\?", "VOLT?"),
    (r"VOUT1\?", "MEAS:VOLT?"),
    ("OUT1", "OUTP ON"),
    ("OUT0", "OUTP OFF"),
];
const HP_METER: CommandTable = &[
    (
        r"\*CLS|READ\?|SYST:ERR\?|(CONF:CURR:DC|CURR:DC:(RANG|NPLC)|TRIG:\w+|SAMP:COUN) \S+",
        "$0",
    ),
    ("ZERO:AUTO OFF", "CURR:DC:$0"),
    ("SYST:(REM|LOC)|CALC:STAT OFF", ""),
];

/// How one model of instrument behaves.
#[derive(Clone, Copy)]
pub(super) struct InstrumentModel {
    pub(super) role: ScpiRole,
    /// The reply to `*IDN?`.
    pub(super) identity: &'static str,
    /// The commands that the model understands. The first match is used.
    pub(super) commands: &'static [CommandTable],
    /// The output to which the display is wired.
    pub(super) display_output: u8,
    /// The baud rate, or `None` if the instrument is not on a serial port.
    pub(super) baud: Option<u32>,
    /// The text that ends each command and each reply.
    pub(super) line_ending: &'static str,
    /// The time after a command during which the instrument ignores another, and has no reply
    /// ready.
    pub(super) busy_time: Duration,
}

/// A supply on a LAN with one output, of which the other models are variations.
const BASIC_SUPPLY: InstrumentModel = InstrumentModel {
    role: ScpiRole::Supply,
    identity: "Acme,PS 1,0,0",
    commands: &[STANDARD_SUPPLY],
    display_output: 1,
    baud: None,
    line_ending: "\n",
    busy_time: Duration::ZERO,
};

pub(super) const DP821: InstrumentModel = InstrumentModel {
    identity: "RIGOL TECHNOLOGIES,DP821A,DP8B1,00.01.14",
    commands: &[STANDARD_SUPPLY, OUTPUT_SELECTION, RIGOL_SENSING],
    display_output: 2,
    ..BASIC_SUPPLY
};
pub(super) const E36312: InstrumentModel = InstrumentModel {
    identity: "Keysight Technologies,E36312A,MY1,2.1.0",
    commands: &[STANDARD_SUPPLY, OUTPUT_SELECTION, KEYSIGHT_SENSING],
    display_output: 2,
    ..BASIC_SUPPLY
};
pub(super) const E36102: InstrumentModel = InstrumentModel {
    identity: "Keysight Technologies,E36102B,MY1,0.3.2",
    commands: &[STANDARD_SUPPLY, KEYSIGHT_SENSING],
    ..BASIC_SUPPLY
};
pub(super) const SPD3303: InstrumentModel = InstrumentModel {
    identity: "Siglent Technologies,SPD3303X,SPD3X1,1.01,V3.0",
    commands: &[SIGLENT_SUPPLY],
    display_output: 2,
    busy_time: Duration::from_millis(20),
    ..BASIC_SUPPLY
};
pub(super) const SPD1168: InstrumentModel = InstrumentModel {
    identity: "Siglent Technologies,SPD1168X,SPD131,2.1.1.9,V1.0",
    commands: &[SIGLENT_SUPPLY, SIGLENT_SENSING],
    busy_time: Duration::from_millis(20),
    ..BASIC_SUPPLY
};
pub(super) const KA3005: InstrumentModel = InstrumentModel {
    identity: "KORAD KA3005P V5.8 SN:0301",
    commands: &[KORAD_SUPPLY],
    baud: Some(9600),
    line_ending: "",
    busy_time: Duration::from_millis(80),
    ..BASIC_SUPPLY
};
/// A serial supply that no shipped profile lists, and whose settings need a search.
pub(super) const UNLISTED_SUPPLY: InstrumentModel = InstrumentModel {
    baud: Some(19_200),
    line_ending: "\r\n",
    ..BASIC_SUPPLY
};
/// A serial meter that is not set to its profile's baud rate.
pub(super) const HP34401: InstrumentModel = InstrumentModel {
    role: ScpiRole::Meter,
    identity: "HEWLETT-PACKARD,34401A,0,11-5-2",
    commands: &[HP_METER],
    baud: Some(4800),
    ..BASIC_SUPPLY
};
