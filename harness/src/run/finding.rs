//! A cause of failure, by name and place.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Finding {
    /// The name that `--inject` has for this fault, where it has one.
    pub(crate) kind: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) digit: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) row: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) column: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) bit: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) level: Option<usize>,
    /// For a wrong part, how many digits it seems to have.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) digits: Option<usize>,
    /// In a cascade, the module that the finding is confined to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) module: Option<usize>,
    /// Other faults that the readings cannot tell from this one, as `--inject` spells them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) or: Vec<String>,
    pub(crate) message: String,
}

impl Finding {
    pub(crate) fn new(kind: &str, message: impl Into<String>) -> Self {
        Self { kind: kind.to_owned(), message: message.into(), ..Self::default() }
    }

    /// As `--inject` spells it: `dot-open:3,2,4`.
    pub(crate) fn spelt(&self) -> String {
        let numbers = [self.digit, self.row, self.column, self.bit, self.level, self.digits];
        let numbers: Vec<String> = numbers.iter().flatten().map(usize::to_string).collect();
        if numbers.is_empty() { self.kind.clone() } else { format!("{}:{}", self.kind, numbers.join(",")) }
    }

    pub(crate) fn has_place(&self) -> bool {
        self.digit.or(self.row).is_some()
    }

    /// Whether it has a place on the display, and this dot is within it.
    pub(crate) fn covers(&self, digit: usize, row: usize, column: usize, digits_in_module: usize) -> bool {
        let place = [(self.digit, digit), (self.row, row), (self.column, column)];
        self.has_place()
            && place.iter().all(|(own, at)| own.is_none_or(|own| own == *at))
            && self.module.is_none_or(|module| module == digit / digits_in_module)
    }
}
