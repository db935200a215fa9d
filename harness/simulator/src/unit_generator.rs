//! Makes the simulated units that a station tests, one for each serial number.

use crate::{
    faults::{DisplayFault, DisplayFaultKind},
    random::RandomStream,
    setup::SimulationSetup,
    virtual_bench::VirtualBench,
};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_pcg::Pcg64Mcg;
use sha2::{Digest, Sha256};

/// The length of a derived seed. A seed appears in JSON, and 48 bits stay exact in a program that
/// reads every JSON number as a 64-bit float.
const SEED_BYTES: usize = 6;

/// Makes a simulated unit from each serial number.
///
/// The same serial number and base seed always give the same unit, with the same defect if it has
/// one.
pub struct UnitGenerator {
    /// What all the units have in common. Its seed is the base from which theirs are derived.
    template: SimulationSetup,
    /// The probability that a unit has a defect, from 0 to 1.
    defect_rate: f64,
    /// The faults that a defective unit can have, all equally likely.
    possible_defects: Vec<DisplayFault>,
    /// Text that identifies the operator and the station. It is empty if neither was named.
    appraiser: String,
}

impl UnitGenerator {
    /// Returns a generator of units like `template`.
    ///
    /// Each unit has one further fault with the probability `defect_rate`, from 0 to 1. That fault
    /// is always one that the bench can detect. `appraiser` identifies the operator and the
    /// station, and may be empty.
    pub fn new(template: SimulationSetup, defect_rate: f64, appraiser: String) -> Self {
        let mut possible_defects = DisplayFault::catalogue(template.part);
        possible_defects.retain(|fault| {
            fault.is_observable(template.has_camera)
                && fault.kind() != DisplayFaultKind::EmptySocket
        });
        Self {
            template,
            defect_rate,
            possible_defects,
            appraiser,
        }
    }

    /// Builds a bench that suits these units.
    pub fn new_bench(&self) -> VirtualBench {
        VirtualBench::new(self.template.clone())
    }

    /// Puts the unit with this serial number in the bench's socket.
    ///
    /// `earlier_tests` is the number of times that the unit has been tested before. Each retest and
    /// each appraiser gets other meter noise and another phase of the supply's drift. Without that,
    /// a gauge study would see exactly the same readings again.
    pub fn insert_unit(&self, bench: &VirtualBench, serial: &str, earlier_tests: usize) {
        bench.insert_unit(self.unit_setup(serial));
        if earlier_tests > 0 || !self.appraiser.is_empty() {
            let seed = self.derive_seed(&format!("{serial}\n{earlier_tests}\n{}", self.appraiser));
            let mut random = Pcg64Mcg::seed_from_u64(seed);
            let mut state = bench.state.borrow_mut();
            state.environment.redraw_drift_phase(&mut random);
            state.meter.noise = random;
        }
    }

    /// Returns the setup of the unit with this serial number.
    fn unit_setup(&self, serial: &str) -> SimulationSetup {
        let seed = self.derive_seed(serial);
        let mut unit = SimulationSetup {
            seed,
            ..self.template.clone()
        };
        let mut random = RandomStream::Defect.generator(seed);
        if random.random_bool(self.defect_rate)
            && let Some(defect) = self.possible_defects.choose(&mut random)
        {
            unit.display_faults.push(defect.clone());
        }
        unit
    }

    /// Returns the first bytes of the SHA-256 of the base seed and `text`, as a big-endian number.
    fn derive_seed(&self, text: &str) -> u64 {
        let digest = Sha256::new()
            .chain_update(self.template.seed.to_le_bytes())
            .chain_update(text)
            .finalize();
        let mut seed = 0;
        for &byte in &digest[..SEED_BYTES] {
            seed = (seed << 8) | u64::from(byte);
        }
        seed
    }
}
