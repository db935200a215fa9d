//! The faults of one module, in the form in which the simulated hardware asks about them.

use super::{display_fault::DisplayFault, display_fault_kind::DisplayFaultKind};
use dotbench_model::display::DotPosition;

/// The faults in one module, with digits counted from that module's first. The default has none.
#[derive(Debug, Clone, Default)]
pub(crate) struct ModuleFaults(Vec<DisplayFault>);

impl FromIterator<DisplayFault> for ModuleFaults {
    fn from_iter<I: IntoIterator<Item = DisplayFault>>(faults: I) -> Self {
        Self(faults.into_iter().collect())
    }
}

impl ModuleFaults {
    /// Returns the faults of one kind, in the order in which they were injected.
    pub(crate) fn of_kind(&self, kind: DisplayFaultKind) -> impl Iterator<Item = &DisplayFault> {
        self.0.iter().filter(move |fault| fault.kind() == kind)
    }

    /// Returns whether the module has a fault of this kind anywhere.
    pub(crate) fn has(&self, kind: DisplayFaultKind) -> bool {
        self.of_kind(kind).next().is_some()
    }

    /// Returns whether the module has a fault of this kind at `dot`. The kind must be one that
    /// names a dot.
    pub(crate) fn has_at(&self, kind: DisplayFaultKind, dot: DotPosition) -> bool {
        self.of_kind(kind).any(|fault| fault.dot() == dot)
    }

    /// Returns whether `dot` lies in an open row, an open column or a dead digit.
    pub(crate) fn is_disconnected(&self, dot: DotPosition) -> bool {
        self.0.iter().any(|fault| match fault.kind() {
            DisplayFaultKind::RowOpen => fault.row() == dot.row,
            DisplayFaultKind::ColumnOpen => {
                fault.digit() == dot.digit && fault.column() == dot.column
            }
            DisplayFaultKind::DigitDead => fault.digit() == dot.digit,
            _ => false,
        })
    }

    /// Returns `value` with each bit forced that a fault of this kind has stuck. The kind must be
    /// one that names a bit.
    pub(crate) fn apply_stuck_bits(&self, kind: DisplayFaultKind, mut value: u8) -> u8 {
        for fault in self.of_kind(kind) {
            let mask = 1 << fault.bit();
            value = if fault.is_stuck_high() {
                value | mask
            } else {
                value & !mask
            };
        }
        value
    }

    /// Returns whether any fault can put the display in a state that the host did not ask for.
    pub(crate) fn can_override_host(&self) -> bool {
        self.0.iter().any(|fault| fault.kind().overrides_host())
    }
}
