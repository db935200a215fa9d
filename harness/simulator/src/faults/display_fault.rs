//! One fault of a simulated display, and the catalogue of all of them.

use super::display_fault_kind::{DisplayFaultKind, Parameter, Placeholder};
use dotbench_model::display::{DotPosition, Part};
use std::fmt;
use strum::IntoEnumIterator;

/// A kind of fault with its location, such as `dot-open:3,2,4`. It is displayed in that form.
///
/// In a cascade, digits count across all the modules. A fault that names no single digit is in the
/// first module.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct DisplayFault {
    kind: DisplayFaultKind,
    /// One valid value for each of the kind's parameters, in the same order.
    arguments: Vec<u8>,
}

impl DisplayFault {
    /// Parses the text after a fault's name, such as `:3,2,4`.
    ///
    /// Returns `None` unless the text holds one valid value for each of the kind's parameters.
    pub(crate) fn parse(
        kind: DisplayFaultKind,
        suffix: &str,
        part: Part,
        modules: usize,
    ) -> Option<Self> {
        let list = suffix.strip_prefix(':').unwrap_or(suffix);
        let mut arguments = Vec::new();
        for number in list.split(',').filter(|number| !number.is_empty()) {
            arguments.push(number.trim().parse::<u8>().ok()?);
        }

        if arguments.len() != kind.parameters().len() {
            return None;
        }
        for (argument, parameter) in arguments.iter().zip(kind.parameters()) {
            if !parameter.valid_values(part, modules).contains(argument) {
                return None;
            }
        }
        Some(Self { kind, arguments })
    }

    /// Returns every single fault that one display of this part can have, grouped by kind.
    pub fn catalogue(part: Part) -> Vec<Self> {
        let mut catalogue = Vec::new();
        for kind in DisplayFaultKind::iter() {
            for arguments in every_combination(kind.parameters(), part) {
                catalogue.push(Self { kind, arguments });
            }
        }
        catalogue
    }

    /// Returns what kind of fault this is.
    pub fn kind(&self) -> DisplayFaultKind {
        self.kind
    }

    /// Returns whether a bench with or without a camera can detect the fault at all.
    pub fn is_observable(&self, has_camera: bool) -> bool {
        has_camera || !self.kind.needs_camera()
    }

    /// Returns the position of the faulty LED or RAM cell.
    ///
    /// # Panics
    ///
    /// Panics unless this kind of fault has a digit, a row and a column.
    pub fn dot(&self) -> DotPosition {
        DotPosition::new(self.digit(), self.row(), self.column())
    }

    /// Returns the faulty digit, or the lower-numbered of two swapped digits.
    pub(crate) fn digit(&self) -> usize {
        self.argument(Placeholder::Digit).into()
    }

    /// Returns the faulty row, or the lower-numbered of two swapped rows.
    pub(crate) fn row(&self) -> usize {
        self.argument(Placeholder::Row).into()
    }

    /// Returns the faulty column, or the lower-numbered of two swapped columns.
    pub(crate) fn column(&self) -> usize {
        self.argument(Placeholder::Column).into()
    }

    /// Returns the number of the stuck bit, where 0 is the least significant.
    pub(crate) fn bit(&self) -> u8 {
        self.argument(Placeholder::Bit)
    }

    /// Returns whether the faulty cell, bit or pin is stuck at 1 and not at 0.
    pub(crate) fn is_stuck_high(&self) -> bool {
        self.argument(Placeholder::Level) == 1
    }

    /// Returns the number of digits of the wrong part.
    pub(crate) fn digit_count(&self) -> usize {
        self.argument(Placeholder::Digits).into()
    }

    /// Returns the value of a parameter. The caller must know that this kind of fault has it.
    fn argument(&self, placeholder: Placeholder) -> u8 {
        let index = self
            .kind
            .parameters()
            .iter()
            .position(|parameter| parameter.placeholder() == placeholder)
            .unwrap_or_else(|| panic!("the fault {self} has no {placeholder}"));
        self.arguments[index]
    }

    /// Returns the fault with its digit counted from the start of `module`, or `None` if the fault
    /// is in another module.
    pub(crate) fn relative_to_module(
        &self,
        module: usize,
        digits_per_module: usize,
    ) -> Option<Self> {
        let mut relative = self.clone();
        let mut faulty_module = 0;
        if self.kind.parameters().first() == Some(&Parameter::Digit) {
            faulty_module = self.digit() / digits_per_module;
            relative.arguments[0] = (self.digit() % digits_per_module) as u8;
        }
        if faulty_module == module {
            Some(relative)
        } else {
            None
        }
    }
}

/// Returns every valid list of values for these parameters on one display. The last parameter
/// varies fastest.
fn every_combination(parameters: &[Parameter], part: Part) -> Vec<Vec<u8>> {
    let mut combinations = vec![Vec::new()];
    for parameter in parameters {
        let values = parameter.valid_values(part, 1);
        let mut extended = Vec::new();
        for combination in &combinations {
            for &value in &values {
                extended.push([combination.as_slice(), &[value]].concat());
            }
        }
        combinations = extended;
    }
    combinations
}

impl fmt::Display for DisplayFault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.kind.name())?;
        for (index, argument) in self.arguments.iter().enumerate() {
            let separator = if index == 0 { ':' } else { ',' };
            write!(formatter, "{separator}{argument}")?;
        }
        Ok(())
    }
}
