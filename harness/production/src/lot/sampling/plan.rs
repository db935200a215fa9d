//! A sampling plan, its two constructors and its stored form.

use super::{
    oc_curve::{OcCurve, Risk},
    z14::{self, Aql, InspectionLevel, InspectionSeverity},
};
use dotbench_analysis::render::percent_text;
use dotbench_input::InputError;
use dotbench_model::units::Share;
use serde::{Deserialize, Serialize};

/// The producer's risk at which a plan without an AQL is described. It is the customary 5 %.
const CUSTOMARY_PRODUCER_RISK: f64 = 0.05;

/// The consumer's risk at which a Z1.4 plan is described. It is the customary 10 %.
const CUSTOMARY_CONSUMER_RISK: f64 = 0.10;

/// The nearest that a defect rate or a confidence may be to 0 or to 1. At exactly 0 or 1 the sample
/// size is zero or infinite. A rate of one in a million already needs millions of units.
const MIN_PROBABILITY: f64 = 1e-6;

/// Subtracted from a sample size before it is rounded up, so that a floating-point error in an
/// exact result, such as 2.0000000001, does not add a unit.
const SAMPLE_SIZE_ROUNDING_TOLERANCE: f64 = 1e-9;

/// The start of the name of every zero-acceptance plan. Released stores hold it.
const ZERO_ACCEPTANCE_NAME_PREFIX: &str = "Zero acceptance";

/// How a plan's sample size and accept number were chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum PlanKind {
    /// They come from the tables of ANSI/ASQ Z1.4.
    Z14,
    /// The accept number is 0, and the sample size rules out a given defect rate.
    ZeroAcceptance,
}

/// A single sampling plan, with two points of its OC curve.
///
/// Its JSON is a public format, and is also what a lot's opening and closing store.
#[derive(Debug, Clone, Serialize)]
pub struct SamplingPlan {
    #[serde(skip)]
    kind: PlanKind,
    /// The method and its parameters. People read it, but it is also an identifier: it is part of
    /// the stored digest of a lot's opening, so its wording must not change.
    #[serde(rename = "method")]
    pub(crate) name: String,
    /// The number of units in the lot. A zero-acceptance plan does not need one.
    #[serde(rename = "size")]
    pub(crate) lot_size: Option<u64>,
    /// The number of units to test.
    #[serde(rename = "sample")]
    pub(crate) sample_size: u64,
    /// The maximum number of defects with which the lot is accepted.
    #[serde(rename = "accept")]
    pub(crate) accept_number: u64,
    /// The number of defects at which the lot is rejected, which is the accept number plus one.
    #[serde(rename = "reject")]
    pub(crate) reject_number: u64,
    /// The risk of rejecting a good lot.
    pub(crate) producer_risk: Risk,
    /// The risk of accepting a bad lot.
    pub(crate) consumer_risk: Risk,
}

/// A plan as a store holds it. The stored format has no field for the [`PlanKind`].
#[derive(Deserialize)]
struct StoredPlan {
    method: String,
    size: Option<u64>,
    sample: u64,
    accept: u64,
    reject: u64,
    producer_risk: Risk,
    consumer_risk: Risk,
}

impl From<StoredPlan> for SamplingPlan {
    /// Recovers the plan's kind from its name. No other code looks inside a name.
    fn from(stored: StoredPlan) -> Self {
        let kind = if stored.method.starts_with(ZERO_ACCEPTANCE_NAME_PREFIX) {
            PlanKind::ZeroAcceptance
        } else {
            PlanKind::Z14
        };
        Self {
            kind,
            name: stored.method,
            lot_size: stored.size,
            sample_size: stored.sample,
            accept_number: stored.accept,
            reject_number: stored.reject,
            producer_risk: stored.producer_risk,
            consumer_risk: stored.consumer_risk,
        }
    }
}

impl SamplingPlan {
    /// Returns the ANSI/ASQ Z1.4 plan for a lot of at least one unit.
    pub fn z14(
        lot_size: u64,
        aql: Aql,
        level: InspectionLevel,
        severity: InspectionSeverity,
    ) -> Self {
        let cell = z14::look_up(lot_size, aql, level, severity);
        let curve = OcCurve {
            sample_size: cell.sample_size(),
            accept_number: cell.accept_number,
        }
        .limited_to_lot(Some(lot_size));
        let bad_defect_rate = curve.defect_rate_rejected_with(1.0 - CUSTOMARY_CONSUMER_RISK);
        Self {
            kind: PlanKind::Z14,
            name: format!(
                "ANSI/ASQ Z1.4, {severity} inspection, level {level}, AQL {}",
                aql.percent()
            ),
            lot_size: Some(lot_size),
            sample_size: curve.sample_size,
            accept_number: curve.accept_number,
            reject_number: curve.accept_number + 1,
            producer_risk: curve.producer_risk(aql.percent() / 100.0),
            consumer_risk: curve.consumer_risk(bad_defect_rate),
        }
    }

    /// Returns the plan with the smallest sample that, if it has no defect, shows with the given
    /// confidence that the lot's defect rate is below `defect_rate`.
    pub fn zero_acceptance(
        lot_size: Option<u64>,
        defect_rate: Share,
        confidence: Share,
    ) -> Result<Self, InputError> {
        for probability in [defect_rate, confidence] {
            if !(MIN_PROBABILITY..=1.0 - MIN_PROBABILITY).contains(&probability.0) {
                return Err(InputError::new(
                    format!("no sample can show {probability}"),
                    "use 0.0001% to 99.9999%",
                ));
            }
        }
        // `(-x).ln_1p()` is ln(1 − x), and stays accurate when x is small.
        let exact_sample_size = (-confidence.0).ln_1p() / (-defect_rate.0).ln_1p();
        let sample_size = (exact_sample_size - SAMPLE_SIZE_ROUNDING_TOLERANCE)
            .ceil()
            .max(1.0) as u64;
        let curve = OcCurve {
            sample_size,
            accept_number: 0,
        }
        .limited_to_lot(lot_size);
        let good_defect_rate = curve.defect_rate_rejected_with(CUSTOMARY_PRODUCER_RISK);
        Ok(Self {
            kind: PlanKind::ZeroAcceptance,
            name: format!(
                "{ZERO_ACCEPTANCE_NAME_PREFIX}, for under {} defective with {} confidence",
                percent_text(defect_rate.0),
                percent_text(confidence.0)
            ),
            lot_size,
            sample_size: curve.sample_size,
            accept_number: 0,
            reject_number: 1,
            producer_risk: curve.producer_risk(good_defect_rate),
            consumer_risk: curve.consumer_risk(defect_rate.0),
        })
    }

    /// Reads the plan that a lot's opening or closing holds.
    pub(crate) fn from_stored(json: &serde_json::Value) -> Result<Self, InputError> {
        match StoredPlan::deserialize(json) {
            Ok(stored) => Ok(stored.into()),
            Err(error) => Err(InputError::new(
                format!("the lot's plan cannot be read: {error}"),
                "use the dotbench that wrote it",
            )),
        }
    }

    /// Describes the plan in one line. The line is part of the stored digest of a lot's opening, so
    /// its wording must not change.
    pub(crate) fn summary(&self) -> String {
        let of_lot = match self.lot_size {
            Some(lot_size) => format!(" of {lot_size}"),
            None => String::new(),
        };
        format!(
            "{}, testing {}{of_lot} and accepting {}",
            self.name, self.sample_size, self.accept_number
        )
    }

    /// Returns whether two plans are the same. Their risks are not compared, since the last digits
    /// of a stored risk may depend on the release that computed it.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        self.name == other.name
            && self.lot_size == other.lot_size
            && self.sample_size == other.sample_size
            && self.accept_number == other.accept_number
    }

    /// Returns the defect rate, from 0 to 1, that the user specified: the AQL of a Z1.4 plan, or
    /// the rate that a zero-acceptance plan rules out.
    pub(crate) fn specified_defect_rate(&self) -> f64 {
        match self.kind {
            PlanKind::Z14 => self.producer_risk.defect_rate,
            PlanKind::ZeroAcceptance => self.consumer_risk.defect_rate,
        }
    }
}
