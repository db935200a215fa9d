//! The kinds of fault that a simulated display can have, and the numbers that locate each one.

use dotbench_model::display::{COLUMNS, Family, Part, ROWS};
use strum::{Display, EnumIter, EnumString, IntoStaticStr};

/// A kind of display fault. Its name for `--inject` is the variant's name in kebab case.
///
/// The order of the variants is the order of the fault catalogue, which gives each fault its seed
/// when coverage is measured. Add a new kind at the end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, EnumIter, EnumString, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum DisplayFaultKind {
    /// One LED draws no current and gives no light.
    DotOpen,
    /// One LED has a fraction of its normal current and light.
    DotWeak,
    /// One LED is on whenever its row is strobed, whatever the RAM holds.
    DotStuckOn,
    /// One LED draws too much current and gives no light.
    DotShort,
    /// One RAM cell always reads 0, or always 1. A lamp test bypasses the RAM.
    RamStuck,
    /// A 1 in one RAM cell also turns on the neighbouring cell in its row.
    RamCoupled,
    /// One row is disconnected in every digit.
    RowOpen,
    /// One column of one digit is disconnected.
    ColumnOpen,
    /// Every dot of one digit is disconnected.
    DigitDead,
    /// One bit of the digit address is stuck at 0 or at 1.
    AddressStuck,
    /// One bit of the brightness level is stuck at 0 or at 1.
    BrightnessStuck,
    /// One bit of every received word is stuck at 0 or at 1.
    DataStuck,
    /// The oscillator runs below the datasheets' range.
    OscillatorSlow,
    /// The oscillator runs above the datasheets' range.
    OscillatorFast,
    /// The oscillator does not run.
    OscillatorDead,
    /// The chip reads CLKSEL as always low, or as always high.
    ClkselStuck,
    /// DATA needs a longer setup time than the datasheets allow, so fast writes are corrupted.
    SlowInputs,
    /// The unit draws too much current in power down.
    PowerDownLeak,
    /// Power down clears the RAM.
    PowerDownForgets,
    /// RST has no effect on the RAM, the address or the mode.
    ResetDead,
    /// The clear word is ignored.
    ClearDead,
    /// The lamp test word is ignored.
    LampDead,
    /// VCC is shorted to ground inside the unit.
    SupplyShort,
    /// The socket holds a part of another family.
    WrongPart,
    /// The socket holds nothing.
    EmptySocket,
    /// One LED draws its normal current and gives no light.
    DotDark,
    /// One LED draws its normal current and gives a fraction of its light.
    DotDim,
    /// Two neighbouring columns of one digit are exchanged.
    ColumnsSwapped,
    /// Two neighbouring rows are exchanged in every digit.
    RowsSwapped,
    /// Two neighbouring digits are exchanged.
    DigitsSwapped,
    /// The LEDs have another part's colour.
    WrongColour,
}

impl DisplayFaultKind {
    /// Returns the name that `--inject` and the results use, such as `dot-open`.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// Returns whether the fault is in a single LED. A fault of a RAM cell does not count.
    pub fn is_dot_fault(self) -> bool {
        matches!(
            self,
            Self::DotOpen
                | Self::DotWeak
                | Self::DotStuckOn
                | Self::DotShort
                | Self::DotDark
                | Self::DotDim
        )
    }

    /// Returns whether the fault shows only in the light, so that it takes a camera to detect it.
    pub(crate) fn needs_camera(self) -> bool {
        matches!(
            self,
            Self::DotDark
                | Self::DotDim
                | Self::ColumnsSwapped
                | Self::RowsSwapped
                | Self::DigitsSwapped
                | Self::WrongColour
        )
    }

    /// Returns whether the fault can put the display in a state that the host did not ask for.
    ///
    /// If such a display then breaks a rating, the host is not to blame, so no abuse is recorded.
    pub(crate) fn overrides_host(self) -> bool {
        matches!(
            self,
            Self::AddressStuck
                | Self::BrightnessStuck
                | Self::DataStuck
                | Self::SlowInputs
                | Self::ResetDead
                | Self::ClearDead
                | Self::LampDead
                | Self::WrongPart
                | Self::RamStuck
                | Self::RamCoupled
                | Self::SupplyShort
                | Self::ClkselStuck
        )
    }

    /// Returns the numbers that follow the fault's name, in the order in which they are written.
    pub(super) fn parameters(self) -> &'static [Parameter] {
        use Parameter::{Column, Digit, Level, Row};
        match self {
            Self::DotOpen
            | Self::DotWeak
            | Self::DotStuckOn
            | Self::DotShort
            | Self::DotDark
            | Self::DotDim
            | Self::RamCoupled => &[Digit, Row, Column],
            Self::RamStuck => &[Digit, Row, Column, Level],
            Self::RowOpen => &[Row],
            Self::ColumnOpen => &[Digit, Column],
            Self::DigitDead => &[Digit],
            Self::AddressStuck => &[Parameter::AddressBit, Level],
            Self::BrightnessStuck => &[Parameter::BrightnessBit, Level],
            Self::DataStuck => &[Parameter::WordBit, Level],
            Self::ClkselStuck => &[Level],
            Self::WrongPart => &[Parameter::OtherDigitCount],
            Self::ColumnsSwapped => &[Digit, Parameter::FirstOfTwoColumns],
            Self::RowsSwapped => &[Parameter::FirstOfTwoRows],
            Self::DigitsSwapped => &[Parameter::FirstOfTwoDigits],
            Self::OscillatorSlow
            | Self::OscillatorFast
            | Self::OscillatorDead
            | Self::SlowInputs
            | Self::PowerDownLeak
            | Self::PowerDownForgets
            | Self::ResetDead
            | Self::ClearDead
            | Self::LampDead
            | Self::SupplyShort
            | Self::EmptySocket
            | Self::WrongColour => &[],
        }
    }

    /// Returns advice on how to write the fault, such as `write row-open:ROW; ROW is 0 to 4`.
    pub(crate) fn usage(self, part: Part, modules: usize) -> String {
        let mut syntax = self.name().to_owned();
        let mut ranges = String::new();
        for (index, parameter) in self.parameters().iter().enumerate() {
            let placeholder = parameter.placeholder();
            let separator = if index == 0 { ':' } else { ',' };
            syntax += &format!("{separator}{placeholder}");
            ranges += &format!(
                "; {placeholder} is {}",
                parameter.describe_values(part, modules)
            );
        }
        format!("write {syntax}{ranges}")
    }
}

/// One of the numbers in a fault such as `dot-open:3,2,4`. It determines which values are valid.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Parameter {
    /// A digit, counted across the whole cascade.
    Digit,
    Row,
    Column,
    /// The logic level at which something is stuck.
    Level,
    /// A bit of the digit address, whose width depends on the number of digits.
    AddressBit,
    /// A bit of the three-bit brightness level.
    BrightnessBit,
    /// A bit of an eight-bit word.
    WordBit,
    /// The lower-numbered of two neighbouring digits in the first module.
    FirstOfTwoDigits,
    /// The lower-numbered of two neighbouring rows.
    FirstOfTwoRows,
    /// The lower-numbered of two neighbouring columns.
    FirstOfTwoColumns,
    /// The number of digits of another family.
    OtherDigitCount,
}

/// What a parameter is called in a fault's syntax, such as `ROW` in `row-open:ROW`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Display)]
#[strum(serialize_all = "UPPERCASE")]
pub(super) enum Placeholder {
    Digit,
    Row,
    Column,
    Level,
    Bit,
    Digits,
}

impl Parameter {
    /// Returns the parameter's name in a fault's syntax. No fault has two with the same name.
    pub(super) fn placeholder(self) -> Placeholder {
        match self {
            Self::Digit | Self::FirstOfTwoDigits => Placeholder::Digit,
            Self::Row | Self::FirstOfTwoRows => Placeholder::Row,
            Self::Column | Self::FirstOfTwoColumns => Placeholder::Column,
            Self::Level => Placeholder::Level,
            Self::AddressBit | Self::BrightnessBit | Self::WordBit => Placeholder::Bit,
            Self::OtherDigitCount => Placeholder::Digits,
        }
    }

    /// Returns every valid value, in ascending order, for a cascade of `modules` displays.
    pub(super) fn valid_values(self, part: Part, modules: usize) -> Vec<u8> {
        let digits = part.digits() as u8;
        let value_count = match self {
            Self::Digit => digits * modules as u8,
            Self::Row => ROWS as u8,
            Self::Column => COLUMNS as u8,
            Self::Level => 2,
            Self::AddressBit => (digits - 1).ilog2() as u8 + 1,
            Self::BrightnessBit => 3,
            Self::WordBit => 8,
            Self::FirstOfTwoDigits => digits - 1,
            Self::FirstOfTwoRows => ROWS as u8 - 1,
            Self::FirstOfTwoColumns => COLUMNS as u8 - 1,
            Self::OtherDigitCount => {
                let counts = Family::ALL.map(|family| family.spec().digits as u8);
                return counts
                    .into_iter()
                    .filter(|count| *count != digits)
                    .collect();
            }
        };
        (0..value_count).collect()
    }

    /// Returns the valid values in words, such as `0 or 1` or `0 to 7`.
    fn describe_values(self, part: Part, modules: usize) -> String {
        let values = self.valid_values(part, modules);
        match (self, values.as_slice()) {
            (Self::Level | Self::OtherDigitCount, [first, second]) => {
                format!("{first} or {second}")
            }
            _ => format!("0 to {}", values.len() - 1),
        }
    }
}
