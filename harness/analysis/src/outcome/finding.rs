//! A cause of failure, by name and place.

use super::spelling::named;
use serde::{Deserialize, Serialize};

named!(
    /// A cause of failure, by the name that `--inject` has for it, where it has one.
    FindingKind {
        DotOpen = "dot-open",
        DotWeak = "dot-weak",
        DotStuckOn = "dot-stuck-on",
        DotShort = "dot-short",
        RamCoupled = "ram-coupled",
        ColumnOpen = "column-open",
        RowOpen = "row-open",
        RowWeak = "row-weak",
        RowShort = "row-short",
        DigitDead = "digit-dead",
        DigitWeak = "digit-weak",
        DigitShort = "digit-short",
        ManyDots = "many-dots",
        Dark = "dark",
        Addressing = "addressing",
        AddressStuck = "address-stuck",
        BrightnessStuck = "brightness-stuck",
        DataStuck = "data-stuck",
        SlowInputs = "slow-inputs",
        WrongPart = "wrong-part",
        LampDead = "lamp-dead",
        ClearDead = "clear-dead",
        ResetDead = "reset-dead",
        PowerDownForgets = "power-down-forgets",
        PowerDownLeak = "power-down-leak",
        PowerDownDead = "power-down-dead",
        OscillatorSlow = "oscillator-slow",
        OscillatorFast = "oscillator-fast",
        OscillatorDead = "oscillator-dead",
        ClkselStuck = "clksel-stuck",
        SupplyShort = "supply-short",
        CurrentLow = "current-low",
        CurrentHigh = "current-high",
        LooksWrong = "looks-wrong",
        Dead = "dead", DotDark = "dot-dark", DotDim = "dot-dim", DotBright = "dot-bright", DotMisplaced = "dot-misplaced", RowsSwapped = "rows-swapped", ColumnsSwapped = "columns-swapped", DigitsSwapped = "digits-swapped", WrongColour = "wrong-colour", LightLow = "light-low", LightHigh = "light-high",
    }
);

/// A cause of failure, with its place if it has one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    /// What is wrong.
    pub kind: FindingKind,
    /// From 0, over all the modules of a cascade.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub digit: Option<usize>,
    /// From 0, at the top.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub row: Option<usize>,
    /// From 0, at the left.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub column: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bit: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub level: Option<usize>,
    /// For a wrong part, how many digits it seems to have.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub digits: Option<usize>,
    /// In a cascade, the module that the finding is confined to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub module: Option<usize>,
    /// Other faults that the readings cannot tell from this one, as `--inject` spells them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub or: Vec<String>,
    /// The same in a sentence.
    pub message: String,
}

impl Finding {
    pub fn new(kind: FindingKind, message: impl Into<String>) -> Self {
        let [digit, row, column, bit, level, digits, module] = [None; 7];
        Self {
            kind,
            digit,
            row,
            column,
            bit,
            level,
            digits,
            module,
            or: Vec::new(),
            message: message.into(),
        }
    }

    /// As `--inject` spells it: `dot-open:3,2,4`.
    pub fn spelt(&self) -> String {
        let numbers = [
            self.digit,
            self.row,
            self.column,
            self.bit,
            self.level,
            self.digits,
        ];
        let numbers: Vec<String> = numbers.iter().flatten().map(usize::to_string).collect();
        if numbers.is_empty() {
            self.kind.to_string()
        } else {
            format!("{}:{}", self.kind, numbers.join(","))
        }
    }

    /// Whether it says only that something draws more or less than a limit, and not that it does not work.
    pub fn is_of_degree(&self) -> bool {
        use FindingKind::*;
        let kinds = [
            DotWeak,
            DotShort,
            RowWeak,
            RowShort,
            DigitWeak,
            DigitShort,
            ManyDots,
            Dark,
            PowerDownLeak,
            CurrentLow,
            CurrentHigh,
            WrongColour,
            LightLow,
            LightHigh,
        ];
        kinds.contains(&self.kind)
    }

    /// Whether the display does not show what it is sent, so that nothing can be said of single dots.
    pub fn corrupts_patterns(&self) -> bool {
        use FindingKind::*;
        [
            AddressStuck,
            Addressing,
            BrightnessStuck,
            DataStuck,
            SlowInputs,
            WrongPart,
            Dark,
            ManyDots,
        ]
        .contains(&self.kind)
    }

    pub fn has_location(&self) -> bool {
        self.digit.or(self.row).is_some()
    }

    /// Whether it has a place on the display, and this dot is within it.
    pub fn covers(&self, digit: usize, row: usize, column: usize, digits_in_module: usize) -> bool {
        let place = [(self.digit, digit), (self.row, row), (self.column, column)];
        self.has_location()
            && place
                .iter()
                .all(|(own, at)| own.is_none_or(|own| own == *at))
            && self
                .module
                .is_none_or(|module| module == digit / digits_in_module)
    }
}
