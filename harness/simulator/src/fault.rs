//! The catalogue of what can be wrong with a simulated display.

use dotbench_model::display::{Family, Part};
use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    DotOpen,
    DotWeak,
    DotStuckOn,
    DotShort,
    RamStuck,
    RamCoupled,
    RowOpen,
    ColumnOpen,
    DigitDead,
    AddressStuck,
    BrightnessStuck,
    DataStuck,
    OscillatorSlow,
    OscillatorFast,
    OscillatorDead,
    ClkselStuck,
    SlowInputs,
    PowerDownLeak,
    PowerDownForgets,
    ResetDead,
    ClearDead,
    LampDead,
    SupplyShort,
    WrongPart,
    EmptySocket,
    DotDark,
    DotDim,
    ColumnsSwapped,
    RowsSwapped,
    DigitsSwapped,
    WrongColour,
}

/// What one of a fault's numbers means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Number {
    Digit,
    Row,
    Column,
    Level,
    /// A bit of a field that is so wide.
    Bit(u8),
    AddressBit,
    /// The first of two neighbours.
    DigitPair,
    RowPair,
    ColumnPair,
    /// The digits of another family.
    OtherDigits,
}

use Number::{
    AddressBit, Bit, Column, ColumnPair, Digit, DigitPair, Level, OtherDigits, Row, RowPair,
};
const DOT: &[Number] = &[Digit, Row, Column];

const CATALOGUE: [(Kind, &str, &[Number]); 31] = [
    (Kind::DotOpen, "dot-open", DOT),
    (Kind::DotWeak, "dot-weak", DOT),
    (Kind::DotStuckOn, "dot-stuck-on", DOT),
    (Kind::DotShort, "dot-short", DOT),
    (Kind::RamStuck, "ram-stuck", &[Digit, Row, Column, Level]),
    (Kind::RamCoupled, "ram-coupled", DOT),
    (Kind::RowOpen, "row-open", &[Row]),
    (Kind::ColumnOpen, "column-open", &[Digit, Column]),
    (Kind::DigitDead, "digit-dead", &[Digit]),
    (Kind::AddressStuck, "address-stuck", &[AddressBit, Level]),
    (Kind::BrightnessStuck, "brightness-stuck", &[Bit(3), Level]),
    (Kind::DataStuck, "data-stuck", &[Bit(8), Level]),
    (Kind::OscillatorSlow, "oscillator-slow", &[]),
    (Kind::OscillatorFast, "oscillator-fast", &[]),
    (Kind::OscillatorDead, "oscillator-dead", &[]),
    (Kind::ClkselStuck, "clksel-stuck", &[Level]),
    (Kind::SlowInputs, "slow-inputs", &[]),
    (Kind::PowerDownLeak, "power-down-leak", &[]),
    (Kind::PowerDownForgets, "power-down-forgets", &[]),
    (Kind::ResetDead, "reset-dead", &[]),
    (Kind::ClearDead, "clear-dead", &[]),
    (Kind::LampDead, "lamp-dead", &[]),
    (Kind::SupplyShort, "supply-short", &[]),
    (Kind::WrongPart, "wrong-part", &[OtherDigits]),
    (Kind::EmptySocket, "empty-socket", &[]),
    (Kind::DotDark, "dot-dark", DOT),
    (Kind::DotDim, "dot-dim", DOT),
    (
        Kind::ColumnsSwapped,
        "columns-swapped",
        &[Digit, ColumnPair],
    ),
    (Kind::RowsSwapped, "rows-swapped", &[RowPair]),
    (Kind::DigitsSwapped, "digits-swapped", &[DigitPair]),
    (Kind::WrongColour, "wrong-colour", &[]),
];

impl Number {
    fn values(self, part: Part, modules: usize) -> Vec<u8> {
        let digits = part.digits() as u8;
        let below = match self {
            Digit => digits * modules as u8,
            Row | Column => 5,
            Level => 2,
            Bit(width) => width,
            AddressBit => (digits - 1).ilog2() as u8 + 1,
            DigitPair => digits - 1,
            RowPair | ColumnPair => 4,
            OtherDigits => {
                let all = Family::ALL.map(|family| family.spec().digits as u8);
                return all.into_iter().filter(|other| *other != digits).collect();
            }
        };
        (0..below).collect()
    }

    fn name(self) -> &'static str {
        match self {
            Digit | DigitPair => "DIGIT",
            Row | RowPair => "ROW",
            Column | ColumnPair => "COLUMN",
            Level => "LEVEL",
            Bit(_) | AddressBit => "BIT",
            OtherDigits => "DIGITS",
        }
    }
}

/// One fault, such as `dot-open:3,2,4`. In a cascade, one without a digit is in the first module.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DisplayFault {
    pub(super) kind: Kind,
    pub(super) numbers: Vec<u8>,
}

impl DisplayFault {
    pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
        CATALOGUE.iter().map(|(_, name, _)| *name)
    }

    /// `None` if no fault has that name; else the fault, or how to write it.
    pub(super) fn parse(
        name: &str,
        rest: &str,
        part: Part,
        modules: usize,
    ) -> Option<Result<Self, String>> {
        let &(kind, _, wanted) = CATALOGUE.iter().find(|(_, known, _)| *known == name)?;
        let typed = rest
            .strip_prefix(':')
            .unwrap_or(rest)
            .split(',')
            .filter(|number| !number.is_empty());
        let numbers = typed
            .map(|number| number.trim().parse::<u8>().ok())
            .collect::<Option<Vec<u8>>>();
        let fits = |numbers: &Vec<u8>| {
            numbers.len() == wanted.len()
                && numbers
                    .iter()
                    .zip(wanted)
                    .all(|(n, kind)| kind.values(part, modules).contains(n))
        };
        Some(
            numbers
                .filter(fits)
                .map(|numbers| Self { kind, numbers })
                .ok_or_else(|| {
                    let names: Vec<_> = wanted.iter().map(|number| number.name()).collect();
                    let range = |number: &Number| match (number, &number.values(part, modules)[..])
                    {
                        (OtherDigits | Level, [a, b]) => {
                            format!("; {} is {a} or {b}", number.name())
                        }
                        (_, values) => format!("; {} is 0 to {}", number.name(), values.len() - 1),
                    };
                    let colon = if wanted.is_empty() { "" } else { ":" };
                    format!(
                        "write {name}{colon}{}{}",
                        names.join(","),
                        wanted.iter().map(range).collect::<String>()
                    )
                }),
        )
    }

    /// Every single fault that one display can have, kind by kind.
    pub fn catalogue(part: Part) -> Vec<Self> {
        let of_kind = |&(kind, _, wanted): &(Kind, &str, &[Number])| {
            let extend = |places: Vec<Vec<u8>>, number: &Number| {
                let values = number.values(part, 1);
                places
                    .iter()
                    .flat_map(|place| {
                        values
                            .iter()
                            .map(move |value| [&place[..], &[*value]].concat())
                    })
                    .collect()
            };
            wanted
                .iter()
                .fold(vec![Vec::new()], extend)
                .into_iter()
                .map(move |numbers| Self { kind, numbers })
        };
        CATALOGUE.iter().flat_map(of_kind).collect()
    }

    /// Whether a bench can show it, with a camera or without.
    pub fn is_observable(&self, camera: bool) -> bool {
        camera
            || !matches!(
                self.kind,
                Kind::DotDark
                    | Kind::DotDim
                    | Kind::ColumnsSwapped
                    | Kind::RowsSwapped
                    | Kind::DigitsSwapped
                    | Kind::WrongColour
            )
    }

    /// The digit, row and column of a fault that has all three.
    pub fn dot(&self) -> Option<&[u8]> {
        self.numbers.get(..3)
    }

    fn entry(&self) -> &'static (Kind, &'static str, &'static [Number]) {
        &CATALOGUE[self.kind as usize]
    }

    pub fn name(&self) -> &'static str {
        self.entry().1
    }

    /// The fault as one module sees it, with its digit counted from that module's first.
    pub(super) fn within(&self, module: usize, digits: usize) -> Option<Self> {
        let mut own = self.clone();
        if self.entry().2.first() != Some(&Digit) {
            return (module == 0).then_some(own);
        }
        own.numbers[0] %= digits as u8;
        (usize::from(self.numbers[0]) / digits == module).then_some(own)
    }
}

impl fmt::Display for DisplayFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        let mut marks = std::iter::once(':').chain(std::iter::repeat(','));
        self.numbers
            .iter()
            .zip(&mut marks)
            .try_for_each(|(number, mark)| write!(f, "{mark}{number}"))
    }
}
