//! The fixture file: which instruments a bench has, and how they are wired.

use super::{
    AnalyserChannel, Ft232hPin,
    camera::CameraSpec,
    scpi::{InstrumentAddress, InstrumentProfile, MeterProfile, ProfileRegistry, SupplyProfile},
};
use dotbench_input::{Document, InputError, OneOrMany, PathSegment::Name, Source};
use dotbench_model::{
    display::{Part, spec},
    units::{Amps, Hertz},
};
use schemars::JsonSchema;
use serde::Deserialize;
use std::path::{Path, PathBuf};

/// Any slower, and one word would outlast a brief overload of the display.
pub const MIN_SDCLK: Hertz = Hertz(1e4);
/// Gives five samples to the fastest multiplex clock's period.
const SLOWEST_SAMPLERATE: Hertz = Hertz(2e6);
const FASTEST_SAMPLERATE: Hertz = Hertz(1e9);

/// A bench.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "dotbench fixture")]
pub struct FixtureFile {
    /// What reports call this bench.
    pub name: Option<String>,
    /// The part in the socket, unless --part says otherwise.
    pub part: Option<Part>,
    pub ft232h: Ft232hSpec,
    pub analyser: Option<AnalyserSpec>,
    pub meter: Option<MeterSpec>,
    pub supply: Option<SupplySpec>,
    pub external_clock: Option<ExternalClock>,
    pub camera: Option<CameraSpec>,
}

/// The FT232H that drives the display.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Ft232hSpec {
    /// Needed only when several are attached.
    pub serial: Option<String>,
    /// The fastest SDCLK that the wiring carries. 1 MHz unless given.
    sdclk: Option<Hertz>,
    pub pins: Pins,
}

/// SDCLK is always AD0, and DATA is always AD1.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Pins {
    /// One pin, or for a cascade a list, leftmost display first.
    pub load: OneOrMany<Ft232hPin>,
    pub reset: Ft232hPin,
    /// Leave it out if CLKSEL is tied high.
    pub clksel: Option<Ft232hPin>,
    /// Drives the high-side switch.
    pub power: Option<Ft232hPin>,
}

/// A logic analyser that sigrok-cli can drive.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AnalyserSpec {
    /// As for `sigrok-cli --driver`, such as fx2lafw or fx2lafw:conn=1.7.
    pub driver: String,
    pub samplerate: Hertz,
    pub channels: Channels,
    /// Where sigrok-cli is, if it is not on the PATH.
    #[serde(default = "sigrok_cli")]
    pub program: PathBuf,
}

fn sigrok_cli() -> PathBuf {
    "sigrok-cli".into()
}

/// The channel on each line. Runs need only clk_io; `doctor` checks the wires with the rest.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Channels {
    pub clk_io: AnalyserChannel,
    pub sdclk: Option<AnalyserChannel>,
    pub data: Option<AnalyserChannel>,
    /// In a cascade, the leftmost display's.
    pub load: Option<AnalyserChannel>,
    pub reset: Option<AnalyserChannel>,
}

impl Channels {
    /// Each channel that is wired, with its key.
    pub fn wired(&self) -> impl Iterator<Item = (&'static str, &AnalyserChannel)> {
        let bus = [
            ("sdclk", &self.sdclk),
            ("data", &self.data),
            ("load", &self.load),
            ("reset", &self.reset),
        ];
        let bus = bus
            .into_iter()
            .filter_map(|(key, channel)| Some((key, channel.as_ref()?)));
        std::iter::once(("clk_io", &self.clk_io)).chain(bus)
    }
}

/// A SCPI multimeter in the display's supply.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MeterSpec {
    pub address: InstrumentAddress,
    /// A shipped profile's name, or the path of a profile from this file. Else *IDN? picks one.
    profile: Option<String>,
    /// For a serial port. The named profile's rate unless given; with neither, it is searched for.
    pub baud: Option<u32>,
}

/// A programmable supply.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SupplySpec {
    pub address: InstrumentAddress,
    /// A shipped profile's name, or the path of a profile from this file. Else *IDN? picks one.
    profile: Option<String>,
    /// For a serial port. The named profile's rate unless given; with neither, it is searched for.
    pub baud: Option<u32>,
    /// The output to use. A supply that has several needs it.
    pub channel: Option<u8>,
    /// Twice the datasheet's most current unless given.
    pub current_limit: Option<Amps>,
    #[serde(default)]
    pub sense: SenseMode,
}

/// Where the supply holds its voltage.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SenseMode {
    /// At its own terminals, so the drop in the meter is allowed for.
    #[default]
    Local,
    /// At the display, through sense leads.
    Remote,
}

/// A clock source for CLK I/O, behind a three-state buffer.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ExternalClock {
    /// High connects the clock.
    pub enable: Ft232hPin,
    pub frequency: Hertz,
}

/// A fixture file that has been checked.
#[derive(Debug, Clone)]
pub struct Fixture {
    pub file: FixtureFile,
    /// The meter's profile and the supply's, if the file names them.
    pub meter_profile: Option<MeterProfile>,
    pub supply_profile: Option<SupplyProfile>,
    /// The file, and any profile of the user's own.
    pub sources: Vec<Source>,
    /// The shipped profiles, from which one is chosen for an instrument that the file names none for.
    pub profiles: &'static ProfileRegistry,
}

/// Gives a file that the fixture names, if there is one.
type Beside<'a> = &'a dyn Fn(&Path) -> Result<Option<Source>, InputError>;

impl Fixture {
    pub fn read(source: Source, profiles: &'static ProfileRegistry) -> Result<Self, InputError> {
        let document = Document::parse(source)?;
        let fixture = Self::of(&document, profiles, &|path| {
            path.is_file().then(|| Source::read(path)).transpose()
        })?;
        let FixtureFile { meter, supply, .. } = &fixture.file;
        let addresses = [
            ("meter", meter.as_ref().map(|meter| &meter.address)),
            ("supply", supply.as_ref().map(|supply| &supply.address)),
        ];
        let refusal = addresses.into_iter().find_map(|(role, address)| {
            Some(document.locate_error(&[Name(role), Name("address")], address?.refusal()?))
        });
        refusal.map_or(Ok(fixture), Err)
    }

    /// For a recording, which may be from any system.
    pub fn read_recorded(
        source: Source,
        profiles: &'static ProfileRegistry,
        beside: Beside<'_>,
    ) -> Result<Self, InputError> {
        Self::of(&Document::parse(source)?, profiles, beside)
    }

    fn of(
        document: &Document,
        profiles: &'static ProfileRegistry,
        beside: Beside<'_>,
    ) -> Result<Self, InputError> {
        let file: FixtureFile = document.read()?;
        let mut fixture = Self {
            file,
            profiles,
            meter_profile: None,
            supply_profile: None,
            sources: vec![document.source.clone()],
        };
        fixture.check().map_err(|(keys, error)| {
            document.locate_error(&keys.into_iter().map(Name).collect::<Vec<_>>(), error)
        })?;
        let (meter, supply) = (
            fixture.file.meter.clone().and_then(|meter| meter.profile),
            fixture
                .file
                .supply
                .clone()
                .and_then(|supply| supply.profile),
        );
        fixture.meter_profile = fixture.read_profile(document, ("meter", meter), beside)?;
        fixture.supply_profile = fixture.read_profile(document, ("supply", supply), beside)?;
        Ok(fixture)
    }

    fn read_profile<T: InstrumentProfile>(
        &mut self,
        document: &Document,
        (role, name): (&'static str, Option<String>),
        beside: Beside<'_>,
    ) -> Result<Option<T>, InputError> {
        let Some(name) = name else { return Ok(None) };
        let Some(source) = beside(
            &Path::new(&document.source.name)
                .with_file_name("")
                .join(&name),
        )?
        else {
            return self
                .profiles
                .named(&name)
                .map(Some)
                .map_err(|error| document.locate_error(&[Name(role), Name("profile")], error));
        };
        self.sources.push(source.clone());
        T::read(source).map(Some)
    }

    pub fn name(&self) -> &str {
        self.file.name.as_deref().unwrap_or(&self.sources[0].name)
    }

    /// What is unsafe about it, though it works.
    pub fn warnings(&self) -> Vec<String> {
        let lines = [
            ("`power`", "the socket", self.pins().power),
            (
                "the external clock's `enable`",
                "that clock",
                self.file.external_clock.as_ref().map(|clock| clock.enable),
            ),
        ];
        let warning = |(key, what, pin): (&str, &str, Option<Ft232hPin>)| {
            let pin = pin.filter(|pin| pin.idles_high())?;
            Some(format!(
                "{}: {key} is on {pin}, which an idle FT232H drives high, so {what} is on from the moment that USB is plugged in; move it to a pin other than AD2 and AD4",
                self.sources[0].name
            ))
        };
        lines.into_iter().filter_map(warning).collect()
    }

    /// Whether sense leads go to the socket, whatever the supply makes of them.
    pub fn has_sense_leads(&self) -> bool {
        self.file
            .supply
            .as_ref()
            .is_some_and(|supply| supply.sense == SenseMode::Remote)
    }

    pub fn sdclk(&self) -> Hertz {
        self.file.ft232h.sdclk.unwrap_or(Hertz(1e6))
    }

    pub fn pins(&self) -> &Pins {
        &self.file.ft232h.pins
    }

    pub fn module_count(&self) -> usize {
        self.pins().load.items().len()
    }

    fn check(&self) -> Result<(), (Vec<&'static str>, InputError)> {
        let refuse = |keys: &[&'static str], problem: String, remedy: &str| {
            Err((keys.to_vec(), InputError::new(problem, remedy)))
        };
        let (file, pins) = (&self.file, self.pins());
        if !(MIN_SDCLK..=spec::MAX_SDCLK).contains(&self.sdclk()) {
            let remedy = format!(
                "use {MIN_SDCLK} to {}, the display's limit",
                spec::MAX_SDCLK
            );
            return refuse(
                &["ft232h", "sdclk"],
                format!("SDCLK cannot run at {}", self.sdclk()),
                &remedy,
            );
        }
        if self.module_count() == 0 {
            return refuse(
                &["ft232h", "pins", "load"],
                "no LOAD pin is given".into(),
                "give one for each display",
            );
        }
        let others = [
            Some(pins.reset),
            pins.clksel,
            pins.power,
            file.external_clock.as_ref().map(|clock| clock.enable),
        ];
        if let Some(pin) = repeated(
            pins.load
                .items()
                .iter()
                .copied()
                .chain(others.into_iter().flatten()),
        ) {
            return refuse(
                &["ft232h", "pins"],
                format!("{pin} is given two jobs"),
                "give each line a pin of its own",
            );
        }
        if let Some(analyser) = &file.analyser {
            if !(SLOWEST_SAMPLERATE..=FASTEST_SAMPLERATE).contains(&analyser.samplerate) {
                let problem = format!("CLK I/O cannot be measured at {}", analyser.samplerate);
                return refuse(
                    &["analyser", "samplerate"],
                    problem,
                    &format!("use {SLOWEST_SAMPLERATE} to 1 GHz"),
                );
            }
            if let Some(number) =
                repeated(analyser.channels.wired().map(|(_, channel)| channel.number))
            {
                let problem = format!("channel {number} is on two lines");
                return refuse(
                    &["analyser", "channels"],
                    problem,
                    "give each line a channel of its own",
                );
            }
        } else if file.meter.is_none() && file.camera.is_none() {
            return refuse(
                &[],
                "this bench can measure nothing".into(),
                "add a `meter`, an `analyser` or a `camera`",
            );
        }
        if let Some((key, error)) = file.camera.as_ref().and_then(CameraSpec::flaw) {
            return Err((["camera"].into_iter().chain(key).collect(), error));
        }
        if let Some(clock) = &file.external_clock {
            if !spec::CLOCK_RANGE_HZ.contains(&clock.frequency.0) {
                let problem = format!(
                    "the display does not take an external clock of {}",
                    clock.frequency
                );
                return refuse(
                    &["external_clock", "frequency"],
                    problem,
                    "use 120 kHz to 347 kHz",
                );
            }
            if pins.clksel.is_none() {
                let problem =
                    "with CLKSEL tied high, an external clock would fight the display's own";
                return refuse(
                    &["external_clock"],
                    problem.into(),
                    "wire CLKSEL, and add `clksel` to the pins",
                );
            }
        }
        let limit = file.supply.as_ref().and_then(|supply| supply.current_limit);
        if let Some(limit) = limit.filter(|limit| !(0.2..=10.0).contains(&limit.0)) {
            let remedy =
                "use 200 mA to 10 A, or leave it out for twice the datasheet's most current";
            return refuse(
                &["supply", "current_limit"],
                format!("{limit} is no limit for these displays"),
                remedy,
            );
        }
        Ok(())
    }
}

fn repeated<T: PartialEq>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut seen = Vec::new();
    for item in items {
        if seen.contains(&item) {
            return Some(item);
        }
        seen.push(item);
    }
    None
}
