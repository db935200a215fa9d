//! What the store knows that an operator should hear of.

use crate::store::{Lot, Past, StoreError, Writer, normalise_serial};

/// Of a lot whose name differs from another only in letter case or the like.
pub fn similar_lot_name_warning(name: &str, lots: &[Lot]) -> Option<String> {
    let other = lots
        .iter()
        .find(|lot| lot.name != name && normalise_serial(&lot.name) == normalise_serial(name))?;
    Some(format!(
        "Lot {name} differs from lot {} only in case, and is another lot. Check its name.",
        other.name
    ))
}

pub(super) fn of_lot(name: &str, store: &mut Writer) -> Result<Vec<String>, StoreError> {
    let cut_short = |serial| {
        format!("The test of {serial} was cut short, and is recorded as aborted. Test it again.")
    };
    Ok(store
        .cut_short()?
        .into_iter()
        .map(cut_short)
        .chain(similar_lot_name_warning(name, &store.lots()?))
        .collect())
}

pub(super) fn of_unit(serial: &str, past: &Past) -> Vec<String> {
    let failed = past
        .failed_in
        .iter()
        .map(|lot| format!("{serial} failed in lot {lot}."));
    let voided = past.voided.iter().map(|reason| {
        format!("{serial} is voided in this lot ({reason}), so this test does not count.")
    });
    failed.chain(voided).collect()
}
