//! Turns the faults that a scan recorded into findings, one for each cause.

use super::{
    classification::{NonSwitchingCause, non_switching_cause},
    state::{ExcessCause, FaultyLine, Line, ModuleFault, ModuleState},
};
use crate::outcome::{Finding, FindingKind};
use dotbench_model::display::{DotPosition, Panel, ROWS};

/// Returns the findings of one module, with digits counted across the whole panel.
pub(super) fn module_findings(
    state: &ModuleState<'_>,
    panel: &Panel,
    module: usize,
) -> Vec<Finding> {
    let first_digit = module * state.digits;
    let mut findings = match state.module_fault {
        Some(ModuleFault::Dark) => vec![Finding::new(
            FindingKind::Dark,
            "the dots draw almost no current",
        )],
        Some(ModuleFault::Addressing) => vec![Finding::new(
            FindingKind::Addressing,
            "words for one digit reach another",
        )],
        None => line_and_dot_findings(state, first_digit),
    };
    for finding in &mut findings {
        if panel.modules() > 1 {
            finding.module = Some(module);
        }
        finding.message = message_with_location(finding);
    }
    findings
}

/// Returns the findings for digits and rows, then for open columns, and then for the remaining
/// dots. Their messages do not yet say where the fault is.
fn line_and_dot_findings(state: &ModuleState<'_>, first_digit: usize) -> Vec<Finding> {
    let mut findings: Vec<Finding> = state
        .faulty_lines
        .iter()
        .map(|&fault| line_finding(fault, first_digit, state.digits))
        .collect();

    let cause = non_switching_cause(state);
    let mut remaining_dots = state.faulty_dots.clone();
    if cause != NonSwitchingCause::StuckOn {
        for top in state
            .dots()
            .filter(|&dot| dot.row == 0 && is_column_open(state, dot))
        {
            remaining_dots.retain(|dot, _| dot.digit != top.digit || dot.column != top.column);
            findings.push(Finding {
                digit: Some(first_digit + top.digit),
                column: Some(top.column),
                ..Finding::new(FindingKind::ColumnOpen, "is open")
            });
        }
    }

    for (dot, ratio) in remaining_dots {
        let on_panel = DotPosition {
            digit: first_digit + dot.digit,
            ..dot
        };
        let finding = if state.excess_causes.get(&dot) == Some(&ExcessCause::Coupling) {
            Finding::new(FindingKind::RamCoupled, "turns on a neighbour with it")
        } else if ratio > 1.0 {
            Finding::new(
                FindingKind::DotShort,
                format!("is shorted: it {}", describe_ratio(ratio)),
            )
        } else if ratio > 0.0 {
            Finding::new(
                FindingKind::DotWeak,
                format!("is weak: it {}", describe_ratio(ratio)),
            )
        } else {
            non_switching_finding(on_panel, cause)
        };
        findings.push(Finding {
            digit: Some(on_panel.digit),
            row: Some(dot.row),
            column: Some(dot.column),
            ..finding
        });
    }

    if state.has_too_many_faults() {
        findings.push(Finding::new(
            FindingKind::ManyDots,
            "the scan stopped because too many dots are faulty",
        ));
    }
    findings
}

/// Returns whether the column that contains `dot` is best described as open: none of its dots draws
/// current, and faulty rows or digits leave at least two of them unexplained.
fn is_column_open(state: &ModuleState<'_>, dot: DotPosition) -> bool {
    let column: [DotPosition; ROWS] = std::array::from_fn(|row| DotPosition { row, ..dot });
    let draws_nothing = column.iter().all(|&dot| state.ratio(dot) == 0.0);
    let unexplained_dots = column
        .iter()
        .filter(|dot| state.faulty_dots.contains_key(dot))
        .count();
    draws_nothing && unexplained_dots > 1
}

/// Returns the finding for a faulty digit or row, in a module of `digits` digits.
fn line_finding(fault: FaultyLine, first_digit: usize, digits: usize) -> Finding {
    let ratio = fault.ratio;
    match fault.line {
        Line::Digit(digit) => Finding {
            digit: Some(first_digit + digit),
            ..digit_finding(ratio)
        },
        Line::Row(row) => Finding {
            row: Some(row),
            ..row_finding(ratio)
        },
        Line::HalfRow { half, row } => {
            let from = first_digit + half.index() * digits / 2;
            let to = from + digits / 2 - 1;
            let mut finding = Finding {
                row: Some(row),
                ..row_finding(ratio)
            };
            finding.message += &format!(", in digits {from} to {to}");
            finding
        }
    }
}

fn digit_finding(ratio: f64) -> Finding {
    if ratio == 0.0 {
        Finding::new(FindingKind::DigitDead, "is dead")
    } else if ratio < 1.0 {
        Finding::new(FindingKind::DigitWeak, describe_ratio(ratio))
    } else {
        Finding::new(FindingKind::DigitShort, describe_ratio(ratio))
    }
}

fn row_finding(ratio: f64) -> Finding {
    if ratio == 0.0 {
        Finding::new(FindingKind::RowOpen, "is open")
    } else if ratio < 1.0 {
        Finding::new(FindingKind::RowWeak, describe_ratio(ratio))
    } else {
        Finding::new(FindingKind::RowShort, describe_ratio(ratio))
    }
}

/// Returns the finding for a dot that does not switch, with the faults that would read the same.
/// Those are written as `--inject` takes them.
fn non_switching_finding(dot: DotPosition, cause: NonSwitchingCause) -> Finding {
    let location = format!("{},{},{}", dot.digit, dot.row, dot.column);
    let open = format!("dot-open:{location}");
    let stuck_on = format!("dot-stuck-on:{location}");
    let ram_stuck_at_0 = format!("ram-stuck:{location},0");
    let ram_stuck_at_1 = format!("ram-stuck:{location},1");
    match cause {
        NonSwitchingCause::StuckOn => Finding {
            or: vec![ram_stuck_at_1, open, ram_stuck_at_0],
            ..Finding::new(
                FindingKind::DotStuckOn,
                "is stuck on; a RAM cell stuck at 1 looks the same, as does an open dot if the driver bias is as \
                 large as one dot's current",
            )
        },
        NonSwitchingCause::OpenOrStuckOn => Finding {
            or: vec![stuck_on, ram_stuck_at_0, ram_stuck_at_1],
            ..Finding::new(
                FindingKind::DotOpen,
                "is open or stuck on: it does not switch, and current cannot tell a dot that is on from driver bias",
            )
        },
        NonSwitchingCause::Open => Finding {
            or: vec![ram_stuck_at_0],
            ..Finding::new(
                FindingKind::DotOpen,
                "is open; a RAM cell stuck at 0 looks the same",
            )
        },
    }
}

fn describe_ratio(ratio: f64) -> String {
    format!("draws {:.0}% of what its peers draw", ratio * 100.0)
}

/// Returns a finding's message with its location in front, such as "digit 3, column 4 is open" or
/// "module 1: the dots draw almost no current".
fn message_with_location(finding: &Finding) -> String {
    let mut parts = Vec::new();
    // Digits are counted across the whole panel, so a digit already identifies its module.
    if let Some(digit) = finding.digit {
        parts.push(format!("digit {digit}"));
    } else if let Some(module) = finding.module {
        parts.push(format!("module {module}"));
    }
    if let Some(row) = finding.row {
        parts.push(format!("row {row}"));
    }
    if let Some(column) = finding.column {
        parts.push(format!("column {column}"));
    }
    if parts.is_empty() {
        return finding.message.clone();
    }
    let separator = if finding.has_location() { " " } else { ": " };
    format!("{}{separator}{}", parts.join(", "), finding.message)
}
