//! From failed checks to their causes, each named once.

use super::{
    DotScanResult, HistoryEntry, Limits,
    hypothesis::{Cause, Evidence, fits},
};
use crate::outcome::{Check, CheckName, Finding, FindingKind, Source};
use dotbench_input::text::join_list;
use dotbench_model::display::{Panel, spec};

/// Only a display that is asleep is predicted to draw less, in amps.
const ASLEEP: f64 = spec::TYPICAL_BLANK_CURRENT.0 / 2.0;

/// The cause that a failed check names by itself.
fn direct(check: &Check) -> Option<Finding> {
    let predicted = check.predicted;
    Some(match (&check.name, check.value) {
        (CheckName::SupplyCurrent, _) => Finding::new(
            FindingKind::SupplyShort,
            "the display is a short circuit across the supply",
        ),
        (CheckName::Clksel, _) => Finding {
            level: Some(1),
            ..Finding::new(FindingKind::ClkselStuck, "CLKSEL is stuck high")
        },
        (CheckName::Confirm, _) => Finding::new(
            FindingKind::LooksWrong,
            "the operator did not see what the display should show",
        ),
        (CheckName::Clock, Some(0.0)) => Finding {
            or: vec!["clksel-stuck:0".to_owned()],
            ..Finding::new(
                FindingKind::OscillatorDead,
                "CLK I/O is silent: the oscillator is dead or CLKSEL is stuck low, and a loose probe looks the same",
            )
        },
        (CheckName::Clock, _) if predicted == Some(0.0) => Finding::new(
            FindingKind::PowerDownDead,
            "the oscillator runs on in power down",
        ),
        (CheckName::Clock, _) if check.is_nearer_lower_limit() => {
            Finding::new(FindingKind::OscillatorSlow, "the oscillator is too slow")
        }
        (CheckName::Clock, _) => {
            Finding::new(FindingKind::OscillatorFast, "the oscillator is too fast")
        }
        (CheckName::Current, _)
            if predicted.is_some_and(|amps| amps < ASLEEP) && !check.is_nearer_lower_limit() =>
        {
            Finding::new(
                FindingKind::PowerDownLeak,
                "it draws too much in power down",
            )
        }
        _ => return None,
    })
}

pub fn diagnose<'a>(
    panel: &Panel,
    limits: &Limits,
    checks: impl Iterator<Item = &'a Check>,
    scan: Option<DotScanResult>,
    log: &[HistoryEntry],
) -> Vec<Finding> {
    let (mut findings, mut unexplained) = (Vec::new(), Vec::new());
    for check in checks
        .filter(|check| check.failed() && check.source != Source::Model && !check.name.is_optical())
    {
        match direct(check) {
            Some(finding) if !findings.contains(&finding) => findings.push(finding),
            Some(_) => {}
            None => unexplained.push(check),
        }
    }
    let Some(first) = unexplained.first() else {
        return findings;
    };
    let scanned = scan.is_some();
    let DotScanResult {
        findings: dots,
        health,
        ..
    } = scan.unwrap_or_default();
    let evidence = Evidence {
        panel,
        limits,
        log,
        health: &health,
    };
    let causes = |health: &[f64]| -> Vec<(Cause, usize)> {
        let all = (0..panel.modules())
            .flat_map(|module| Cause::all(panel.part()).map(move |cause| (cause, module)));
        all.filter(|(cause, module)| fits(Evidence { health, ..evidence }, *cause, *module))
            .collect()
    };
    let explained = fits(evidence, Cause::Sound, 0);
    // One cause that explains everything beats a list of dots that does not.
    let (mut fitting, mut dots) = (if explained { Vec::new() } else { causes(&[]) }, dots);
    if fitting.iter().any(|(cause, _)| cause.misleads_a_scan()) {
        dots.clear();
    } else if !explained && !dots.is_empty() {
        fitting = causes(&health);
    }
    if fitting.iter().any(|(cause, _)| cause.garbles()) {
        findings.retain(|finding| {
            matches!(
                finding.kind,
                FindingKind::OscillatorSlow | FindingKind::OscillatorFast
            )
        });
    }
    let named = name(&fitting, panel.modules(), scanned);
    if named.is_none() && dots.is_empty() {
        let (kind, side) = if first.is_nearer_lower_limit() {
            (FindingKind::CurrentLow, "little")
        } else {
            (FindingKind::CurrentHigh, "much")
        };
        let hint = if scanned {
            ""
        } else {
            "; `scan_dots` may place the cause"
        };
        findings.push(Finding::new(kind, format!("it draws too {side}{hint}")));
    }
    named.into_iter().chain(dots).chain(findings).collect()
}

fn name(fitting: &[(Cause, usize)], modules: usize, scanned: bool) -> Option<Finding> {
    let ((cause, module), rest) = fitting.split_first()?;
    let mut finding = cause.finding();
    finding.or = rest
        .iter()
        .filter(|(other, _)| other != cause)
        .map(|(other, _)| other.finding().spelt())
        .collect();
    if modules > 1 && rest.iter().all(|(_, other)| other == module) {
        (finding.module, finding.message) = (
            Some(*module),
            format!("module {module}: {}", finding.message),
        );
    }
    let mut others = finding.or.clone();
    others.extend((!scanned).then(|| "faulty dots, for no `scan_dots` ran".to_owned()));
    if !others.is_empty() {
        finding.message += &format!(
            "; the readings cannot tell this from {}",
            join_list(others, "or")
        );
    }
    Some(finding)
}
