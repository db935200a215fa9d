//! Combines the findings of the camera with those of the supply current.

use super::findings::dot_finding;
use crate::outcome::{Finding, FindingKind};
use dotbench_model::display::{DotPosition, Panel};

/// The camera's findings name at most this many single dots, and only count the rest. The value
/// keeps a report readable, and does not affect the verdict.
const MAX_NAMED_DOTS: usize = 20;

/// Returns whether the findings of the supply current explain why the camera could not measure the
/// display. If so, the unit fails. If not, the camera's fault is a bench error.
///
/// The camera cannot find the dots of a display that corrupts the patterns, that does not go dark
/// in power down, or that has several faulty rows, columns or digits.
pub fn explains_camera_fault(findings: &[Finding]) -> bool {
    let faulty_groups = findings
        .iter()
        .filter(|finding| finding.has_location() && !finding.is_of_single_dot());
    faulty_groups.count() > 1
        || findings.iter().any(|finding| {
            finding.corrupts_patterns() || finding.kind == FindingKind::PowerDownDead
        })
}

/// Returns one finding for each cause, from the findings of the supply current and of the camera.
///
/// 1. If the display corrupts the patterns, the camera's findings mean nothing and are dropped.
/// 2. The current cannot always tell an open dot from one that is stuck on, since writing to either
///    does not change the current. The camera decides which it is. Likewise, a column is not open
///    if the camera saw one of its dots stuck on.
/// 3. A finding of the camera is dropped if one of the current already explains it.
///
/// The current's findings come first, then the camera's on groups of dots or on the whole display,
/// and then the camera's on single dots.
pub fn merge_findings(
    by_current: Vec<Finding>,
    by_light: Vec<Finding>,
    panel: &Panel,
) -> Vec<Finding> {
    if by_current.iter().any(Finding::corrupts_patterns) {
        return by_current;
    }
    let digits_per_module = panel.part().digits();
    let mut merged = resolve_open_or_stuck_on(by_current, &by_light, digits_per_module);

    let mut on_single_dots = Vec::new();
    let mut on_groups = Vec::new();
    for seen in by_light {
        if merged
            .iter()
            .any(|cause| explains(cause, &seen, digits_per_module))
        {
            continue;
        }
        if seen.is_of_single_dot() {
            on_single_dots.push(seen);
        } else {
            on_groups.push(seen);
        }
    }
    if on_single_dots.len() > MAX_NAMED_DOTS {
        let unnamed = on_single_dots.len() - MAX_NAMED_DOTS;
        on_single_dots.truncate(MAX_NAMED_DOTS);
        on_single_dots.push(Finding::new(
            FindingKind::ManyDots,
            format!("the light of {unnamed} more dots is wrong"),
        ));
    }
    merged.extend(on_groups);
    merged.extend(on_single_dots);
    merged
}

/// Corrects the current's findings by whether the camera saw their dots stuck on (rule 2).
fn resolve_open_or_stuck_on(
    by_current: Vec<Finding>,
    by_light: &[Finding],
    digits_per_module: usize,
) -> Vec<Finding> {
    let mut resolved = Vec::with_capacity(by_current.len());
    for finding in by_current {
        let is_seen_stuck_on = by_light.iter().any(|seen| {
            seen.kind == FindingKind::DotStuckOn && covers_dot_of(&finding, seen, digits_per_module)
        });
        match finding.kind {
            // The column is not open. The camera's findings on its dots take this one's place.
            FindingKind::ColumnOpen if is_seen_stuck_on => {}
            FindingKind::DotOpen | FindingKind::DotStuckOn => {
                let state = if is_seen_stuck_on {
                    StuckDot::On
                } else {
                    StuckDot::Off
                };
                resolved.push(stuck_dot_finding(&finding, state));
            }
            _ => resolved.push(finding),
        }
    }
    resolved
}

/// The state of a dot that does not respond to what is written to it.
#[derive(Clone, Copy)]
enum StuckDot {
    Off,
    On,
}

impl StuckDot {
    /// Returns the level of a stuck RAM cell that would have the same effect.
    fn ram_level(self) -> u8 {
        match self {
            Self::Off => 0,
            Self::On => 1,
        }
    }
}

/// Restates a finding on a dot whose state is now known. The one alternative cause that remains is
/// a RAM cell that is stuck at the same level.
fn stuck_dot_finding(original: &Finding, state: StuckDot) -> Finding {
    // A finding on a single dot always has all three coordinates.
    let digit = original.digit.unwrap_or_default();
    let row = original.row.unwrap_or_default();
    let column = original.column.unwrap_or_default();
    let dot = DotPosition { digit, row, column };
    let mut finding = match state {
        StuckDot::Off => dot_finding(
            dot,
            FindingKind::DotOpen,
            "is open; a RAM cell stuck at 0 looks the same",
        ),
        StuckDot::On => dot_finding(
            dot,
            FindingKind::DotStuckOn,
            "is stuck on; a RAM cell stuck at 1 looks the same",
        ),
    };
    finding.or = vec![format!(
        "ram-stuck:{digit},{row},{column},{}",
        state.ram_level()
    )];
    finding.module = original.module;
    finding
}

/// Returns whether a `cause` that the current found accounts for what the camera has `seen` (rule
/// 3).
fn explains(cause: &Finding, seen: &Finding, digits_per_module: usize) -> bool {
    // Coupled RAM cells make some dot of their digit respond to another's address.
    let is_coupling = cause.kind == FindingKind::RamCoupled
        && seen.kind == FindingKind::DotMisplaced
        && cause.digit == seen.digit;
    is_coupling || covers_dot_of(cause, seen, digits_per_module)
}

/// Returns whether `seen` is a finding on one dot, and that dot lies within the location of
/// `cause`.
fn covers_dot_of(cause: &Finding, seen: &Finding, digits_per_module: usize) -> bool {
    match (seen.digit, seen.row, seen.column) {
        (Some(digit), Some(row), Some(column)) => {
            cause.covers_dot(DotPosition { digit, row, column }, digits_per_module)
        }
        _ => false,
    }
}
