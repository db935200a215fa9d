//! How the simulated bench is put together.

use super::socket::EXTERNAL_HZ;
use dotbench_instruments::Fixture;
use dotbench_instruments::scpi::ProfileRegistry;
use std::path::Path;

/// What feeds the socket.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SupplyKind {
    /// 5 V, from before USB is plugged in.
    Fixed,
    Programmable,
    /// Programmable, with sense leads at the socket. It is found set to two wires.
    RemoteSensing,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BenchWiring {
    pub supply: SupplyKind,
    /// With a fixed supply and none, it is the minimal bench: RST is on AD5, and CLKSEL is tied high.
    pub has_power_switch: bool,
    /// Else the buffer is fed straight from the supply.
    pub buffer_after_switch: bool,
    /// Of the meter's ranges from 1 A up.
    pub shunt_ohms: f64,
}

impl BenchWiring {
    /// A cascade would drop too much in the usual shunt, and a long one has sense leads.
    pub fn full(modules: usize) -> Self {
        let source = if modules > 2 {
            SupplyKind::RemoteSensing
        } else {
            SupplyKind::Programmable
        };
        Self {
            supply: source,
            has_power_switch: true,
            buffer_after_switch: true,
            shunt_ohms: if modules > 1 { 0.1 } else { 0.7 },
        }
    }

    pub(super) fn is_minimal(self) -> bool {
        self.supply == SupplyKind::Fixed && !self.has_power_switch
    }

    /// The fixture that describes it.
    pub fn fixture(
        self,
        modules: usize,
        camera: bool,
        profiles: &'static ProfileRegistry,
    ) -> Fixture {
        let loads = ["AD3", "AC0", "AC1", "AC2", "AC3", "AC4", "AC5", "AC6"][..modules].join(", ");
        let pins = match (self.has_power_switch, self.is_minimal()) {
            (true, _) => "reset: AD4, clksel: AD5, power: AD6",
            (false, false) => "reset: AD4, clksel: AD5",
            (false, true) => "reset: AD5",
        };
        let profile = if self.shunt_ohms == 0.7 {
            ""
        } else {
            ", profile: low-shunt"
        };
        let sense = if self.supply == SupplyKind::RemoteSensing {
            "remote"
        } else {
            "local"
        };
        let lines = [
            (true, "name: Virtual bench".to_owned()),
            (
                true,
                format!("ft232h: {{ sdclk: 5 MHz, pins: {{ load: [{loads}], {pins} }} }}"),
            ),
            (
                true,
                "analyser:\n  driver: simulated\n  samplerate: 24 MHz".to_owned(),
            ),
            (
                true,
                "  channels: { clk_io: D0, sdclk: D1, data: D2, load: D3, reset: D4 }".to_owned(),
            ),
            (
                true,
                format!("meter: {{ address: 'TCPIP::127.0.0.1::5025::SOCKET'{profile} }}"),
            ),
            (
                self.supply != SupplyKind::Fixed,
                format!("supply: {{ address: 'TCPIP::127.0.0.1::5026::SOCKET', sense: {sense} }}"),
            ),
            (
                !self.is_minimal(),
                format!("external_clock: {{ enable: AD7, frequency: {EXTERNAL_HZ} Hz }}"),
            ),
            (
                camera,
                "camera: { command: [simulated], exposure: 20 ms }".to_owned(),
            ),
        ];
        let text: String = lines
            .into_iter()
            .filter(|(wired, _)| *wired)
            .map(|(_, line)| line + "\n")
            .collect();
        let profile = profiles
            .meter_profile_text("keysight-3446x")
            .expect("the profile is shipped")
            .replace("shunt: 0.7 ohm", &format!("shunt: {} ohm", self.shunt_ohms));
        let beside = |name: &Path| {
            Ok(Some(dotbench_input::Source::new(
                name.display().to_string(),
                &profile,
            )))
        };
        Fixture::read_recorded(
            dotbench_input::Source::new("virtual", &text),
            profiles,
            &beside,
        )
        .expect("the virtual fixture is tested")
    }
}
