//! The warnings that a station gives about a lot, a unit or its bench.

use crate::store::{
    Lot, PreviousTests, ReferenceDrift, Role, StationWriter, StoreError, TestRecord,
    normalise_serial,
};
use dotbench_input::ProblemAndRemedy;
use dotbench_instruments::BenchError;

/// Returns a warning if `name` differs from the name of one of `lots` only in letter case, or in
/// another way that is easy to overlook. The two would be separate lots, which is rarely intended.
pub fn similar_lot_name_warning(name: &str, lots: &[Lot]) -> Option<String> {
    let normalised_name = normalise_serial(name);
    let similar = lots
        .iter()
        .find(|lot| lot.name != name && normalise_serial(&lot.name) == normalised_name)?;
    Some(format!(
        "Lot {name} differs from lot {} only in case, and is another lot. Check its name.",
        similar.name
    ))
}

/// Returns the warnings for the start of work on the store's current lot, whose name is `lot_name`.
pub(super) fn lot_warnings(
    lot_name: &str,
    store: &mut StationWriter,
) -> Result<Vec<String>, StoreError> {
    let mut warnings = Vec::new();
    for serial in store.serials_cut_short()? {
        warnings.push(format!(
            "The test of {serial} was cut short, and is recorded as aborted. Test it again."
        ));
    }
    if let Some(warning) = similar_lot_name_warning(lot_name, &store.lots()?) {
        warnings.push(warning);
    }
    Ok(warnings)
}

/// Returns the warnings about a unit's earlier tests.
pub(super) fn unit_warnings(serial: &str, previous: &PreviousTests) -> Vec<String> {
    let mut warnings = Vec::new();
    for lot_name in &previous.failed_in_lots {
        warnings.push(format!("{serial} failed in lot {lot_name}."));
    }
    if let Some(reason) = &previous.void_reason {
        warnings.push(format!(
            "{serial} is voided in this lot ({reason}), so this test does not count."
        ));
    }
    warnings
}

/// Returns the warning for a bench that could not be opened again after a bench error.
pub(super) fn bench_not_open_warning(error: &BenchError) -> String {
    let reason = ProblemAndRemedy::of(error).one_line();
    let mut warning = format!("The bench does not open: {reason}. The next scan tries again.");
    // The socket's power switch is driven over USB, so the station could not turn it off.
    if matches!(error, BenchError::Usb(_)) {
        warning += " The socket may be on: turn its supply off before you touch it.";
    }
    warning
}

/// Describes how a reference unit's measurements have changed since it first passed as a reference.
/// Returns `None` for any other test, and for that first pass itself.
pub(super) fn reference_drift(
    record: &TestRecord,
    store: &mut StationWriter,
) -> Result<Option<String>, StoreError> {
    if record.test.role != Role::Reference || record.passed().is_none() {
        return Ok(None);
    }
    let serial = &record.test.serial;
    let Some(first) = store.first_reference_pass(serial)? else {
        return Ok(None);
    };
    if first.test.id == record.test.id {
        return Ok(None);
    }
    let date = first.test.started.date_naive();
    let drift = ReferenceDrift::between(&first, record);
    Ok(Some(format!("Drift of {serial} since {date}: {drift}.")))
}
