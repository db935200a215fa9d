//! The three possible decisions on a lot.

use crate::store::LotClosing;
use dotbench_analysis::outcome::Verdict;
use serde::Serialize;

/// The decision on a lot.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, strum::Display, strum::IntoStaticStr)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Decision {
    /// The lot meets its plan.
    Accept,
    /// The lot's sample has too many defects.
    Reject,
    /// More units must be tested, or other evidence withholds an acceptance.
    Incomplete,
}

impl Decision {
    /// Returns the decision that was stored when a lot was closed.
    pub fn of_closing(closing: &LotClosing) -> Self {
        if closing.accepted {
            Self::Accept
        } else {
            Self::Reject
        }
    }

    /// Returns the name that JSON uses for the decision.
    pub fn as_str(self) -> &'static str {
        self.into()
    }

    /// Returns the verdict whose colour and exit code the decision shares.
    pub fn verdict(self) -> Verdict {
        match self {
            Self::Accept => Verdict::Pass,
            Self::Reject => Verdict::Fail,
            Self::Incomplete => Verdict::Error,
        }
    }

    /// Returns the word that completes "the lot would be …".
    pub(crate) fn as_adjective(self) -> &'static str {
        match self {
            Self::Accept => "accepted",
            Self::Reject => "rejected",
            Self::Incomplete => "incomplete",
        }
    }
}
