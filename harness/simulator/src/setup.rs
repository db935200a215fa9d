//! The description of one simulation: what is in the socket, and what is wrong with the bench.

use crate::{
    faults::{BenchFault, BenchFaultKind, DisplayFault, DisplayFaultKind, ModuleFaults},
    variation::UnitVariation,
    wiring::BenchWiring,
};
use dotbench_input::{InputError, suggest_name};
use dotbench_model::display::Part;
use strum::IntoEnumIterator;

/// The largest cascade that the virtual bench takes.
///
/// The FT232H has pins for more, but the simulated meter's top range is 3 A, and eight ten-digit
/// displays may draw 8 × 365 mA = 2.92 A.
pub const MAX_CASCADE_MODULES: usize = 8;

/// Everything that determines a simulation. The same setup always gives the same results.
#[derive(Debug, Clone)]
pub struct SimulationSetup {
    /// The part number of the displays in the socket.
    pub part: Part,
    /// The number of displays in the cascade, from 1 to [`MAX_CASCADE_MODULES`].
    pub modules: usize,
    /// Selects the unit. Every seed gives a good unit until a fault is injected.
    pub seed: u64,
    /// How the unit differs from the simulator's default assumptions.
    pub variation: UnitVariation,
    /// Whether the bench has a camera. The seed of the bench's first unit selects the camera.
    pub has_camera: bool,
    /// How the bench is wired. `None` stands for [`BenchWiring::full`].
    pub wiring: Option<BenchWiring>,
    /// The faults that are injected into the displays.
    pub display_faults: Vec<DisplayFault>,
    /// The faults that are injected into the instruments and the wires.
    pub bench_faults: Vec<BenchFault>,
}

impl SimulationSetup {
    /// Returns the setup of one good display on a working bench with no camera.
    pub fn new(part: Part, seed: u64) -> Self {
        Self {
            part,
            modules: 1,
            seed,
            variation: UnitVariation::default(),
            has_camera: false,
            wiring: None,
            display_faults: Vec::new(),
            bench_faults: Vec::new(),
        }
    }

    /// Adds a display fault or a bench fault, written as for `--inject`: `dot-open:3,2,4` or
    /// `meter-hangs@20`, for example. Letter case is ignored, and `_` may stand for `-`.
    pub fn inject(&mut self, text: &str) -> Result<(), InputError> {
        let part = self.part;
        let error = |remedy: String| {
            let problem = format!("`{text}` is not a fault that can be injected into {part}");
            InputError::new(problem, remedy)
        };

        let normalised = text.trim().to_lowercase().replace('_', "-");
        let name_length = normalised.find([':', '@']).unwrap_or(normalised.len());
        let (name, suffix) = normalised.split_at(name_length);

        if let Ok(kind) = name.parse::<DisplayFaultKind>() {
            let fault = DisplayFault::parse(kind, suffix, part, self.modules)
                .ok_or_else(|| error(kind.usage(part, self.modules)))?;
            self.display_faults.push(fault);
        } else if let Ok(kind) = name.parse::<BenchFaultKind>() {
            let fault = BenchFault::parse(kind, suffix).ok_or_else(|| error(kind.usage()))?;
            self.bench_faults.push(fault);
        } else {
            let mut names: Vec<&str> = DisplayFaultKind::iter()
                .map(DisplayFaultKind::name)
                .collect();
            names.extend(BenchFaultKind::iter().map(BenchFaultKind::name));
            return Err(error(suggest_name(name, &names)));
        }
        Ok(())
    }

    /// Returns the wiring that was given, or else that of the full bench.
    pub(crate) fn effective_wiring(&self) -> BenchWiring {
        self.wiring.unwrap_or(BenchWiring::full(self.modules))
    }

    /// Returns whether a display fault of this kind is injected into any module.
    pub(crate) fn has_display_fault(&self, kind: DisplayFaultKind) -> bool {
        self.display_faults.iter().any(|fault| fault.kind() == kind)
    }

    /// Returns the display faults that lie in one module of the cascade.
    pub(crate) fn faults_of_module(&self, module: usize) -> ModuleFaults {
        self.display_faults
            .iter()
            .filter_map(|fault| fault.relative_to_module(module, self.part.digits()))
            .collect()
    }
}
