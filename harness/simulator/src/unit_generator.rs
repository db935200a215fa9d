//! A delivery of simulated units, one for each serial number.

use super::{DisplayFault, SimulationSetup, VirtualBench};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_pcg::Pcg64Mcg;
use sha2::{Digest, Sha256};

pub struct UnitGenerator {
    /// What every unit has in common.
    common: SimulationSetup,
    defect_rate: f64,
    defects: Vec<DisplayFault>,
    /// Who tests, and where, if they were named.
    hands: String,
}

impl UnitGenerator {
    /// `defect_rate`, from 0 to 1, is the chance that a unit has a fault which a bench can see.
    pub fn new(common: SimulationSetup, defect_rate: f64, hands: String) -> Self {
        let mut defects = DisplayFault::catalogue(common.part);
        defects.retain(|fault| {
            fault.is_observable(common.has_camera) && fault.name() != "empty-socket"
        });
        Self {
            common,
            defect_rate,
            defects,
            hands,
        }
    }

    pub fn new_bench(&self) -> VirtualBench {
        VirtualBench::new(self.common.clone())
    }

    /// Puts a unit in the socket. Each retest of it, and each other pair of hands, meets other noise.
    pub fn insert_unit(&self, bench: &VirtualBench, serial: &str, earlier: usize) {
        bench.insert_unit(self.unit(serial));
        if earlier > 0 || !self.hands.is_empty() {
            let mut random =
                Pcg64Mcg::seed_from_u64(self.seed(&format!("{serial}\n{earlier}\n{}", self.hands)));
            let world = &mut *bench.0.borrow_mut();
            world.room.phase = random.random_range(0.0..std::f64::consts::TAU);
            world.meter.random = random;
        }
    }

    /// Six bytes, so that it is exact wherever JSON is read as floats.
    fn seed(&self, text: &str) -> u64 {
        let digest = Sha256::new()
            .chain_update(self.common.seed.to_le_bytes())
            .chain_update(text)
            .finalize();
        digest[..6]
            .iter()
            .fold(0, |seed, byte| seed << 8 | u64::from(*byte))
    }

    /// The same unit for the same serial number and seed.
    fn unit(&self, serial: &str) -> SimulationSetup {
        let seed = self.seed(serial);
        let (mut unit, mut random) = (
            SimulationSetup {
                seed,
                ..self.common.clone()
            },
            Pcg64Mcg::seed_from_u64(!seed),
        );
        if random.random_bool(self.defect_rate) {
            unit.display_faults
                .extend(self.defects.choose(&mut random).cloned());
        }
        unit
    }
}
