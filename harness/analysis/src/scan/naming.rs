//! What a scan condemned into findings, each cause once.

use super::{
    Dot,
    ledger::{Hopeless, Line, ReadingLog},
};
use crate::outcome::{Finding, FindingKind};
use dotbench_model::display::Panel;

/// The blank current matches dots that are stuck on if it is within this share of what their fellows
/// draw, and so many standard deviations between dots.
const MATCH: (f64, f64) = (0.1, 4.0);
/// With less than this share of a dot following the brightness, none can be stuck on.
const COULD_BE_ON: f64 = 0.45;

fn drawing(share: f64) -> String {
    format!("draws {:.0}% of what its fellows draw", share * 100.0)
}

/// Whether what follows the brightness, less any learned bias, is just what the inert dots would draw.
fn are_stuck_on(ledger: &ReadingLog<'_>) -> bool {
    let (excess, (share, deviations)) = (ledger.follows.amps - ledger.limits.driver_bias, MATCH);
    let slack = (share + deviations * ledger.limits.allowances.dot_spread)
        / (ledger.inert().len() as f64).sqrt();
    ledger
        .follows
        .if_stuck
        .is_some_and(|stuck| (excess - stuck).abs() < stuck * slack)
}

/// `first` is the module's first digit, as the whole display counts them.
fn of_dot(ledger: &ReadingLog<'_>, dot: Dot, share: f64, first: usize) -> Finding {
    let place = format!("{},{},{}", first + dot.digit, dot.row, dot.column);
    let [open, at_0, on, at_1] = [
        ("dot-open", ""),
        ("ram-stuck", ",0"),
        ("dot-stuck-on", ""),
        ("ram-stuck", ",1"),
    ]
    .map(|(name, level)| format!("{name}:{place}{level}"));
    let (kind, message, or) = if ledger.coupled.get(&dot) == Some(&true) {
        (
            FindingKind::RamCoupled,
            "turns on a neighbour with it".to_owned(),
            Vec::new(),
        )
    } else if share > 1.0 {
        (
            FindingKind::DotShort,
            format!("is shorted: it {}", drawing(share)),
            Vec::new(),
        )
    } else if share > 0.0 {
        (
            FindingKind::DotWeak,
            format!("is weak: it {}", drawing(share)),
            Vec::new(),
        )
    } else if are_stuck_on(ledger) {
        let message = "is stuck on; a RAM cell stuck at 1 looks the same, as does an open dot beside as much driver bias";
        (
            FindingKind::DotStuckOn,
            message.to_owned(),
            vec![at_1, open, at_0],
        )
    } else if ledger.follows.amps > ledger.unit() * COULD_BE_ON {
        let message = "is open or stuck on: it does not switch, and current cannot tell a dot that is on from driver bias";
        (
            FindingKind::DotOpen,
            message.to_owned(),
            vec![on, at_0, at_1],
        )
    } else {
        (
            FindingKind::DotOpen,
            "is open; a RAM cell stuck at 0 looks the same".to_owned(),
            vec![at_0],
        )
    };
    Finding {
        digit: Some(dot.digit),
        row: Some(dot.row),
        column: Some(dot.column),
        or,
        ..Finding::new(kind, message)
    }
}

fn of_line(ledger: &ReadingLog<'_>, line: Line, share: f64, first: usize) -> Finding {
    use FindingKind::{DigitDead, DigitShort, DigitWeak, RowOpen, RowShort, RowWeak};
    let ([nothing, weak, short], dead, digit, row) = match line {
        Line::Digit(digit) => (
            [DigitDead, DigitWeak, DigitShort],
            "is dead",
            Some(digit),
            None,
        ),
        Line::Row(row, _) => ([RowOpen, RowWeak, RowShort], "is open", None, Some(row)),
    };
    let (kind, mut message) = if share == 0.0 {
        (nothing, dead.to_owned())
    } else {
        (if share < 1.0 { weak } else { short }, drawing(share))
    };
    if let Line::Row(_, Some(half)) = line {
        let from = first + half * ledger.digits / 2;
        message += &format!(", in digits {from} to {}", from + ledger.digits / 2 - 1);
    }
    Finding {
        digit,
        row,
        ..Finding::new(kind, message)
    }
}

fn in_module(ledger: &ReadingLog<'_>, first: usize) -> Vec<Finding> {
    match ledger.hopeless {
        Some(Hopeless::Dark) => {
            return vec![Finding::new(
                FindingKind::Dark,
                "the dots draw next to no current",
            )];
        }
        Some(Hopeless::Addressing) => {
            return vec![Finding::new(
                FindingKind::Addressing,
                "words for one digit reach another",
            )];
        }
        None => {}
    }
    let mut findings: Vec<_> = ledger
        .faulty_lines
        .iter()
        .map(|(line, share)| of_line(ledger, *line, *share, first))
        .collect();
    let mut dots = ledger.faulty_dots.clone();
    for top in ledger
        .dots()
        .filter(|dot| dot.row == 0 && !are_stuck_on(ledger))
    {
        let column = (0..5).map(|row| Dot { row, ..top });
        // A row that is open accounts for one of them.
        let dead = column.clone().all(|dot| ledger.health[dot.index()] == 0.0);
        if dead && column.clone().filter(|dot| dots.contains_key(dot)).count() > 1 {
            dots.retain(|dot, _| (dot.digit, dot.column) != (top.digit, top.column));
            let finding = Finding::new(FindingKind::ColumnOpen, "is open");
            findings.push(Finding {
                digit: Some(top.digit),
                column: Some(top.column),
                ..finding
            });
        }
    }
    findings.extend(
        dots.into_iter()
            .map(|(dot, share)| of_dot(ledger, dot, share, first)),
    );
    if ledger.has_too_many_faults() {
        findings.push(Finding::new(
            FindingKind::ManyDots,
            "so many dots are faulty that the scan stopped",
        ));
    }
    findings
}

/// Of one module, with their places as the whole display counts them.
pub(super) fn findings(ledger: &ReadingLog<'_>, panel: &Panel, module: usize) -> Vec<Finding> {
    let (first, module) = (
        module * ledger.digits,
        Some(module).filter(|_| panel.modules() > 1),
    );
    let placed = |finding: Finding| {
        let digit = finding.digit.map(|digit| first + digit);
        let place = [
            ("module", module.filter(|_| digit.is_none())),
            ("digit", digit),
            ("row", finding.row),
            ("column", finding.column),
        ];
        let place: Vec<String> = place
            .iter()
            .filter_map(|(name, at)| Some(format!("{name} {}", (*at)?)))
            .collect();
        let joint = match (place.is_empty(), finding.has_location()) {
            (true, _) => "",
            (false, false) => ": ",
            (false, true) => " ",
        };
        Finding {
            digit,
            module,
            message: format!("{}{joint}{}", place.join(", "), finding.message),
            ..finding
        }
    };
    in_module(ledger, first).into_iter().map(placed).collect()
}
