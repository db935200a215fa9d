//! The one-line progress of a lot that a station shows between units.

use crate::lot::{
    decision::{Decision, Disposition, MixedTests},
    results::LotResults,
};
use dotbench_input::text::count_with_noun;
use serde::Serialize;

/// How far the testing of a lot has come. This is the `progress` object of the station's
/// `GET /state`, so its JSON is a public format.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct LotProgress {
    /// The counts so far, such as `41 of 80, 1 defect, accepts 2`, or why they are unavailable.
    pub(crate) text: String,
    /// The decision, once the sample needs no more verdicts. It is incomplete only if an acceptance
    /// is withheld.
    pub(crate) decision: Option<Decision>,
}

impl LotProgress {
    /// Measures a lot's progress against its stored plan, if it has one.
    pub(crate) fn of(results: &LotResults) -> Self {
        match Disposition::decide(results, None, MixedTests::Refused) {
            Ok(Some(disposition)) => Self::against_plan(&disposition),
            Ok(None) => {
                let units = count_with_noun(results.units_with_verdict, "unit");
                let failed = results.failed_units().count();
                Self {
                    text: format!("{units}, {failed} failed; the lot has no plan"),
                    decision: None,
                }
            }
            Err(error) => Self {
                text: error.to_string(),
                decision: None,
            },
        }
    }

    fn against_plan(disposition: &Disposition) -> Self {
        let Disposition { plan, sample, .. } = disposition;
        let defects = count_with_noun(sample.defects as usize, "defect");
        let mut text = format!(
            "{} of {}, {defects}, accepts {}",
            sample.tested, plan.sample_size, plan.accept_number
        );
        if sample.pending > 0 {
            text += &format!("; {} with no verdict", sample.pending);
        }
        let decision = if sample.verdicts_needed == 0 {
            Some(disposition.decision)
        } else {
            None
        };
        Self { text, decision }
    }
}
