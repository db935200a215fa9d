//! One round of a characterisation's readings.

use crate::{dot_scan::DotPattern, reading::CurrentSample};
use dotbench_model::{
    display::{DotPosition, Panel},
    units::Amps,
};

/// A blank reading follows each run of this many dots, so that drift can be subtracted. The value
/// is an assumption, which trades test time against how closely the drift is followed.
const DOTS_PER_BLANK_READING: usize = 5;

/// The readings for one brightness level.
#[derive(Debug, Clone, Copy)]
pub struct LevelReading {
    /// The current of a blank frame at this level.
    pub blank: Amps,
    /// The current with `#` in every digit at this level.
    pub lit: Amps,
    /// The current of the same frame at 100 %. It is read again for each level, so that drift
    /// cancels.
    pub full: Amps,
}

/// One reading of every state. Ripple and noise average out over several rounds.
#[derive(Debug, Clone, Default)]
pub struct CharacterisationRound {
    /// The readings for each brightness level, brightest first.
    pub levels: Vec<LevelReading>,
    /// The currents at 53 %, where entry `k` has `k` dots lit in each row of each digit.
    pub row_loads: Vec<Amps>,
    /// The current in the lamp test.
    pub lamp_test: Amps,
    /// For each module, the readings of the [dot patterns](Self::dot_patterns).
    pub dots: Vec<Vec<CurrentSample>>,
}

impl CharacterisationRound {
    /// Returns the patterns that light each dot of one module alone, with blank patterns between.
    pub fn dot_patterns(panel: &Panel) -> Vec<DotPattern> {
        let single_dots = DotPosition::all(panel.part().digits()).map(|dot| DotPattern::new([dot]));
        DotPattern::between_blanks(single_dots, DOTS_PER_BLANK_READING)
    }
}
