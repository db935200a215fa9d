//! A diagnosed cause of failure, and its location on the display.

use super::finding_kind::FindingKind;
use dotbench_model::display::DotPosition;
use serde::{Deserialize, Serialize};

/// A cause of failure, with its location if it has one.
///
/// A coordinate that is `None` does not narrow the location. A finding with only a `row`, for
/// example, is about that row in every digit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    /// What is wrong.
    pub kind: FindingKind,
    /// The digit, counted from 0 over all the modules of a cascade.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub digit: Option<usize>,
    /// The row, counted from 0 at the top.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub row: Option<usize>,
    /// The column, counted from 0 at the left.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub column: Option<usize>,
    /// For a stuck bit, the bit's number.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bit: Option<usize>,
    /// For a stuck bit, the level at which it is stuck: 0 or 1.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub level: Option<usize>,
    /// For a wrong part, the number of digits that it seems to have.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub digits: Option<usize>,
    /// In a cascade, the module that the finding is confined to.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub module: Option<usize>,
    /// Other faults that the measurements cannot tell from this one, in the syntax of `--inject`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub or: Vec<String>,
    /// The finding as a sentence for people to read.
    pub message: String,
}

impl Finding {
    /// Returns a finding with no location.
    #[doc(hidden)]
    pub fn new(kind: FindingKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            digit: None,
            row: None,
            column: None,
            bit: None,
            level: None,
            digits: None,
            module: None,
            or: Vec::new(),
            message: message.into(),
        }
    }

    /// Returns the finding in the syntax of `--inject`, such as `dot-open:3,2,4`.
    pub fn spelt(&self) -> String {
        let fields = [
            self.digit,
            self.row,
            self.column,
            self.bit,
            self.level,
            self.digits,
        ];
        let numbers: Vec<String> = fields.iter().flatten().map(usize::to_string).collect();
        if numbers.is_empty() {
            self.kind.to_string()
        } else {
            format!("{}:{}", self.kind, numbers.join(","))
        }
    }

    /// Returns whether this finding is *parametric*: it rests on a limit that may be assumed or
    /// learned, so that other limits might not have produced it. Any other finding is *functional*.
    pub(super) fn is_parametric(&self) -> bool {
        matches!(
            self.kind,
            FindingKind::DotWeak
                | FindingKind::DotShort
                | FindingKind::RowWeak
                | FindingKind::RowShort
                | FindingKind::DigitWeak
                | FindingKind::DigitShort
                | FindingKind::ManyDots
                | FindingKind::Dark
                | FindingKind::PowerDownLeak
                | FindingKind::CurrentLow
                | FindingKind::CurrentHigh
                | FindingKind::WrongColour
                | FindingKind::LightLow
                | FindingKind::LightHigh
        )
    }

    /// Returns whether the display does not show the patterns that it is sent, so that no
    /// measurement of a single dot can be trusted.
    #[doc(hidden)]
    pub fn corrupts_patterns(&self) -> bool {
        matches!(
            self.kind,
            FindingKind::AddressStuck
                | FindingKind::Addressing
                | FindingKind::BrightnessStuck
                | FindingKind::DataStuck
                | FindingKind::SlowInputs
                | FindingKind::WrongPart
                | FindingKind::Dark
                | FindingKind::ManyDots
        )
    }

    /// Returns whether the finding is about particular dots: a digit, a row, a column or one dot.
    /// A finding on a column always has a digit too.
    #[doc(hidden)]
    pub fn has_location(&self) -> bool {
        self.digit.is_some() || self.row.is_some()
    }

    /// Returns whether the finding is about exactly one dot.
    #[doc(hidden)]
    pub fn is_of_single_dot(&self) -> bool {
        self.row.is_some() && self.column.is_some()
    }

    /// Returns whether the finding has a location, and `dot` lies within it.
    #[doc(hidden)]
    pub fn covers_dot(&self, dot: DotPosition, digits_per_module: usize) -> bool {
        self.has_location()
            && self.digit.is_none_or(|digit| digit == dot.digit)
            && self.row.is_none_or(|row| row == dot.row)
            && self.column.is_none_or(|column| column == dot.column)
            && self
                .module
                .is_none_or(|module| module == dot.digit / digits_per_module)
    }
}
