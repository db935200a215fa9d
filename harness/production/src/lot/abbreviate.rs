//! Shortens long lists of serial numbers for messages and reports.

/// The maximum number of items that a list names. Twenty serials fill two or three lines of a
/// terminal. A report's JSON always has the whole list.
const MAX_LISTED_ITEMS: usize = 20;

/// Joins the first items with commas and counts the rest, as in `A, B, and 7 more`.
pub(super) fn abbreviated_list(items: impl ExactSizeIterator<Item = impl ToString>) -> String {
    let omitted = items.len().saturating_sub(MAX_LISTED_ITEMS);
    let mut listed: Vec<String> = items
        .take(MAX_LISTED_ITEMS)
        .map(|item| item.to_string())
        .collect();
    if omitted > 0 {
        listed.push(format!("and {omitted} more"));
    }
    listed.join(", ")
}
