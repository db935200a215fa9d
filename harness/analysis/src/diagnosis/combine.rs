//! Combines the direct findings, the dot scan and the logic faults into one list.

use super::{
    direct::direct_finding,
    replay::{Evidence, Hypothesis},
};
use crate::{
    dot_scan::DotScanResult,
    limits::Limits,
    outcome::{Check, Finding, FindingKind, Source},
    reading::HistoryEntry,
};
use dotbench_input::text::join_list;
use dotbench_model::display::Panel;

/// Returns the causes of a run's failed checks: any logic fault, then faulty dots, then the rest.
///
/// `scan` is the result of the run's dot scan, if it had one. Checks that were made on the
/// reference model or with a camera are ignored.
pub fn diagnose<'a>(
    panel: &Panel,
    limits: &Limits,
    checks: impl Iterator<Item = &'a Check>,
    scan: Option<DotScanResult>,
    history: &[HistoryEntry],
) -> Vec<Finding> {
    let Failures {
        findings: mut other_findings,
        first_unexplained,
    } = Failures::from_checks(checks);
    let Some(first_unexplained) = first_unexplained else {
        return other_findings;
    };

    let was_scanned = scan.is_some();
    let scan = scan.unwrap_or_default();
    let evidence = Evidence {
        panel,
        limits,
        history,
        dot_ratios: &scan.current_ratios,
    };
    let Explanation {
        hypotheses,
        dot_findings,
    } = explain_currents(evidence, scan.findings);

    if hypotheses
        .iter()
        .any(|hypothesis| hypothesis.fault.corrupts_every_word())
    {
        // Corrupted words could have caused any other failure, except a wrong oscillator frequency.
        other_findings.retain(|finding| {
            matches!(
                finding.kind,
                FindingKind::OscillatorSlow | FindingKind::OscillatorFast
            )
        });
    }
    if hypotheses.is_empty() && dot_findings.is_empty() {
        other_findings.push(unexplained_current_finding(first_unexplained, was_scanned));
    }

    let mut findings = Vec::new();
    findings.extend(logic_finding(&hypotheses, panel.modules(), was_scanned));
    findings.extend(dot_findings);
    findings.extend(other_findings);
    findings
}

/// A run's failed checks, divided by whether they name their own cause.
struct Failures<'a> {
    /// The causes that checks name directly, without duplicates.
    findings: Vec<Finding>,
    /// The first failed check that names no cause.
    first_unexplained: Option<&'a Check>,
}

impl<'a> Failures<'a> {
    fn from_checks(checks: impl Iterator<Item = &'a Check>) -> Self {
        let mut failures = Self {
            findings: Vec::new(),
            first_unexplained: None,
        };
        for check in checks {
            if !check.failed() || check.source == Source::Model || check.name.is_optical() {
                continue;
            }
            if let Some(finding) = direct_finding(check) {
                if !failures.findings.contains(&finding) {
                    failures.findings.push(finding);
                }
            } else if failures.first_unexplained.is_none() {
                failures.first_unexplained = Some(check);
            }
        }
        failures
    }
}

/// The causes of a run's wrong currents.
struct Explanation {
    /// The logic faults that fit. They are alternatives: any one of them would do.
    hypotheses: Vec<Hypothesis>,
    /// The findings of the dot scan that still stand.
    dot_findings: Vec<Finding>,
}

/// Decides whether the currents are explained by faulty dots, by a logic fault, or by both.
fn explain_currents(evidence: Evidence<'_>, dot_findings: Vec<Finding>) -> Explanation {
    // No logic fault is needed if good logic fits, given the faulty dots that the scan found.
    if evidence.fits_good_logic() {
        return Explanation {
            hypotheses: Vec::new(),
            dot_findings,
        };
    }

    // A logic fault may explain everything with good dots, including what the scan saw.
    let with_good_dots = Evidence {
        dot_ratios: &[],
        ..evidence
    }
    .fitting_hypotheses();
    let explains_the_scan = with_good_dots
        .iter()
        .any(|hypothesis| hypothesis.fault.invalidates_dot_scan());
    if explains_the_scan || dot_findings.is_empty() {
        return Explanation {
            hypotheses: with_good_dots,
            dot_findings: Vec::new(),
        };
    }

    // The dots really are faulty, and there may be a logic fault as well.
    Explanation {
        hypotheses: evidence.fitting_hypotheses(),
        dot_findings,
    }
}

/// Returns the finding for the first hypothesis, with the others as its alternatives.
fn logic_finding(hypotheses: &[Hypothesis], modules: usize, was_scanned: bool) -> Option<Finding> {
    let (first, others) = hypotheses.split_first()?;
    let mut finding = first.fault.finding();
    for other in others {
        if other.fault != first.fault {
            finding.or.push(other.fault.finding().spelt());
        }
    }
    if modules > 1 && others.iter().all(|other| other.module == first.module) {
        finding.module = Some(first.module);
        finding.message = format!("module {}: {}", first.module, finding.message);
    }

    let mut alternatives = finding.or.clone();
    if !was_scanned {
        alternatives.push("faulty dots, since `scan_dots` did not run".to_owned());
    }
    if !alternatives.is_empty() {
        finding.message += &format!(
            "; the readings cannot tell this from {}",
            join_list(alternatives, "or")
        );
    }
    Some(finding)
}

/// Returns the finding for a wrong current that has no known cause.
fn unexplained_current_finding(check: &Check, was_scanned: bool) -> Finding {
    let mut finding = if check.is_nearer_lower_limit() {
        Finding::new(FindingKind::CurrentLow, "it draws too little")
    } else {
        Finding::new(FindingKind::CurrentHigh, "it draws too much")
    };
    if !was_scanned {
        finding.message += "; `scan_dots` may locate the cause";
    }
    finding
}
