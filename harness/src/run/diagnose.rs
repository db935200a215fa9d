//! From failed checks to their causes, each named once.

use super::{
    Check, Finding, Job, Source,
    hypothesis::{Cause, fits},
    rig::Event,
    scan::Scan,
};
use crate::text::listed;

/// The cause that a failed check names by itself.
fn direct(check: &Check) -> Option<Finding> {
    let predicted = check.predicted;
    Some(match (check.name.as_str(), check.value) {
        ("supply_current", _) => Finding::new("supply-short", "the display is a short circuit across the supply"),
        ("clksel", _) => Finding { level: Some(1), ..Finding::new("clksel-stuck", "CLKSEL is stuck high") },
        ("confirm", _) => Finding::new("looks-wrong", "the operator did not see what the display should show"),
        ("clock", Some(0.0)) => Finding {
            or: vec!["clksel-stuck:0".to_owned()],
            ..Finding::new(
                "oscillator-dead",
                "CLK I/O is silent: the oscillator is dead or CLKSEL is stuck low, and a loose probe looks the same",
            )
        },
        ("clock", _) if predicted == Some(0.0) => {
            Finding::new("power-down-dead", "the oscillator runs on in power down")
        }
        ("clock", _) if check.is_low() => Finding::new("oscillator-slow", "the oscillator is too slow"),
        ("clock", _) => Finding::new("oscillator-fast", "the oscillator is too fast"),
        ("current", _)
            if predicted.is_some_and(|amps| amps < crate::display::spec::BLANK_CURRENT.0 / 2.0) && !check.is_low() =>
        {
            Finding::new("power-down-leak", "it draws too much in power down")
        }
        _ => return None,
    })
}

pub(super) fn diagnose<'a>(
    job: &Job,
    checks: impl Iterator<Item = &'a Check>,
    scan: Option<Scan>,
    log: &[Event],
) -> Vec<Finding> {
    let (mut findings, mut unexplained) = (Vec::new(), Vec::new());
    for check in checks.filter(|check| check.failed() && check.source != Source::Model) {
        match direct(check) {
            Some(finding) if !findings.contains(&finding) => findings.push(finding),
            Some(_) => {}
            None => unexplained.push(check),
        }
    }
    let Some(first) = unexplained.first() else { return findings };
    let scanned = scan.is_some();
    let Scan { findings: dots, health, .. } = scan.unwrap_or_default();
    let stuck = dots.iter().filter(|finding| finding.message.contains("stuck on")).count() as f64;
    let causes = |health: &[f64], stuck: f64| -> Vec<(Cause, usize)> {
        let all = (0..job.modules).flat_map(|module| Cause::all(job.part).map(move |cause| (cause, module)));
        all.filter(|(cause, module)| fits(job, log, *cause, *module, health, stuck)).collect()
    };
    let explained = fits(job, log, Cause::Sound, 0, &health, stuck);
    // One cause that explains everything beats a list of dots that does not.
    let (mut fitting, mut dots) = (if explained { Vec::new() } else { causes(&[], 0.0) }, dots);
    if !fitting.is_empty() {
        dots.clear();
    } else if !explained && !dots.is_empty() {
        fitting = causes(&health, stuck);
    }
    if fitting.iter().any(|(cause, _)| cause.garbles()) {
        findings.retain(|finding| ["oscillator-slow", "oscillator-fast"].contains(&finding.kind.as_str()));
    }
    let named = name(&fitting, job.modules, scanned);
    if named.is_none() && dots.is_empty() {
        let (kind, side) = if first.is_low() { ("current-low", "little") } else { ("current-high", "much") };
        let hint = if scanned { "" } else { "; `scan_dots` may place the cause" };
        findings.push(Finding::new(kind, format!("it draws too {side}{hint}")));
    }
    named.into_iter().chain(dots).chain(findings).collect()
}

fn name(fitting: &[(Cause, usize)], modules: usize, scanned: bool) -> Option<Finding> {
    let ((cause, module), rest) = fitting.split_first()?;
    let mut finding = cause.finding();
    finding.or = rest.iter().filter(|(other, _)| other != cause).map(|(other, _)| other.finding().spelt()).collect();
    if modules > 1 && rest.iter().all(|(_, other)| other == module) {
        (finding.module, finding.message) = (Some(*module), format!("module {module}: {}", finding.message));
    }
    let mut others = finding.or.clone();
    others.extend((!scanned).then(|| "faulty dots, for no `scan_dots` ran".to_owned()));
    if !others.is_empty() {
        finding.message += &format!("; the readings cannot tell this from {}", listed(others, "or"));
    }
    Some(finding)
}
