//! How the simulated bench is wired, and the fixture file that describes it.

use dotbench_input::Source;
use dotbench_instruments::{Fixture, scpi::ProfileRegistry};
use std::path::Path;

/// The frequency of the bench's external clock. It is the one in the shipped full fixture, and lies
/// within the datasheets' 120 to 347 kHz.
pub(crate) const EXTERNAL_CLOCK_HZ: f64 = 234_375.0;
/// The voltage of a supply that cannot be programmed.
pub(crate) const FIXED_SUPPLY_VOLTS: f64 = 5.0;

/// The shipped profile of the meter that is emulated.
const METER_PROFILE_NAME: &str = "keysight-3446x";
/// The shunt of that meter's 1 A and 3 A ranges, as its profile gives it.
const STANDARD_SHUNT_OHMS: f64 = 0.7;
/// The shunt of the meter for a cascade. Eight ten-digit modules at their maximum current drop
/// 0.29 V in it, which is within the 0.5 V that is allowed.
const CASCADE_SHUNT_OHMS: f64 = 0.1;
/// The FT232H's pin for each module's LOAD, from the first module to the last.
const LOAD_PINS: [&str; 8] = ["AD3", "AC0", "AC1", "AC2", "AC3", "AC4", "AC5", "AC6"];

/// The kind of supply that feeds the socket.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SupplyKind {
    /// A 5 V supply that is already on when the FT232H is plugged in.
    Fixed,
    /// A SCPI supply that regulates the voltage at its own terminals.
    Programmable,
    /// A SCPI supply with sense leads at the socket. It starts with remote sensing turned off.
    RemoteSensing,
}

/// The choices that a user makes in building a bench.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BenchWiring {
    /// What feeds the socket.
    pub supply: SupplyKind,
    /// Whether the FT232H can switch the socket's supply.
    pub has_power_switch: bool,
    /// Whether the input buffer is fed after the power switch, as the manual says that it must be.
    /// Otherwise it is fed straight from the supply, and can drive a display that is off.
    pub buffer_after_switch: bool,
    /// The resistance of the meter's ranges from 1 A up.
    pub shunt_ohms: f64,
}

impl BenchWiring {
    /// Returns the wiring of the full bench for a cascade of `modules` displays.
    ///
    /// A cascade would drop too much voltage in the standard shunt, so its meter has a lower one.
    /// From three modules up, the supply also has sense leads.
    pub fn full(modules: usize) -> Self {
        Self {
            supply: if modules > 2 {
                SupplyKind::RemoteSensing
            } else {
                SupplyKind::Programmable
            },
            has_power_switch: true,
            buffer_after_switch: true,
            shunt_ohms: if modules > 1 {
                CASCADE_SHUNT_OHMS
            } else {
                STANDARD_SHUNT_OHMS
            },
        }
    }

    /// Returns whether this is the manual's minimal bench, which has a fixed supply and no switch.
    /// There RST is on AD5, CLKSEL is tied high, and there is no external clock.
    pub(crate) fn is_minimal(self) -> bool {
        self.supply == SupplyKind::Fixed && !self.has_power_switch
    }

    /// Returns the fixture that describes this wiring. It is parsed from YAML, as a user's would
    /// be.
    pub fn fixture(
        self,
        modules: usize,
        has_camera: bool,
        profiles: &'static ProfileRegistry,
    ) -> Fixture {
        let meter_profile = profiles
            .meter_profile_text(METER_PROFILE_NAME)
            .expect("the emulated meter's profile is shipped")
            .replace(
                &format!("shunt: {STANDARD_SHUNT_OHMS} ohm"),
                &format!("shunt: {} ohm", self.shunt_ohms),
            );
        // The only file that the fixture can refer to is the profile with the other shunt.
        let read_profile = |path: &Path| {
            Ok(Some(Source::new(
                path.display().to_string(),
                &meter_profile,
            )))
        };
        let source = Source::new("virtual", &self.fixture_yaml(modules, has_camera));
        Fixture::read_recorded(source, profiles, &read_profile)
            .expect("the virtual fixture is valid")
    }

    /// Returns the text of the fixture file.
    ///
    /// Stored records hold a digest of this text, so even its spacing must not change. Nothing
    /// connects to the addresses in it, because the virtual bench provides the transports.
    fn fixture_yaml(self, modules: usize, has_camera: bool) -> String {
        let load_pins = LOAD_PINS[..modules].join(", ");
        let other_pins = if self.has_power_switch {
            "reset: AD4, clksel: AD5, power: AD6"
        } else if self.is_minimal() {
            "reset: AD5"
        } else {
            "reset: AD4, clksel: AD5"
        };
        let profile = if self.shunt_ohms == STANDARD_SHUNT_OHMS {
            ""
        } else {
            ", profile: low-shunt"
        };

        let mut lines = vec![
            "name: Virtual bench".to_owned(),
            format!("ft232h: {{ sdclk: 5 MHz, pins: {{ load: [{load_pins}], {other_pins} }} }}"),
            "analyser:".to_owned(),
            "  driver: simulated".to_owned(),
            "  samplerate: 24 MHz".to_owned(),
            "  channels: { clk_io: D0, sdclk: D1, data: D2, load: D3, reset: D4 }".to_owned(),
            format!("meter: {{ address: 'TCPIP::127.0.0.1::5025::SOCKET'{profile} }}"),
        ];
        if self.supply != SupplyKind::Fixed {
            let sense = if self.supply == SupplyKind::RemoteSensing {
                "remote"
            } else {
                "local"
            };
            lines.push(format!(
                "supply: {{ address: 'TCPIP::127.0.0.1::5026::SOCKET', sense: {sense} }}"
            ));
        }
        if !self.is_minimal() {
            lines.push(format!(
                "external_clock: {{ enable: AD7, frequency: {EXTERNAL_CLOCK_HZ} Hz }}"
            ));
        }
        if has_camera {
            lines.push("camera: { command: [simulated], exposure: 20 ms }".to_owned());
        }
        lines.join("\n") + "\n"
    }
}
