//! The result of parsing a label.

/// The fields of a label that dotbench uses. Each is `None` if the label does not have it.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct LabelFields {
    /// The unit's serial number.
    pub(crate) serial: Option<String>,
    /// The manufacturer's part number.
    pub(crate) manufacturer_part: Option<String>,
    /// The customer's part number, which may follow any scheme of the customer's own.
    pub(crate) customer_part: Option<String>,
    /// The manufacturer's lot code, which need not be the name of a lot in the store.
    pub(crate) lot: Option<String>,
    /// The date of manufacture, as it is written in the label.
    pub(crate) date_code: Option<String>,
}

/// The label breaks the rules of its format, or gives two different values for one field.
#[derive(Debug)]
pub(super) struct MalformedLabel;

/// Stores a field's value without the white space around it, and ignores an empty value. Fails if
/// the field already has a different value, since there is no telling which is right.
pub(super) fn set_field(field: &mut Option<String>, value: &str) -> Result<(), MalformedLabel> {
    let value = value.trim();
    if value.is_empty() {
        return Ok(());
    }
    match field {
        None => *field = Some(value.to_owned()),
        Some(existing) if existing == value => {}
        Some(_) => return Err(MalformedLabel),
    }
    Ok(())
}
