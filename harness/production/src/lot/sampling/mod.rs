//! Single sampling plans by attributes: how many units to test, and how many of them may fail.
//!
//! A [`SamplingPlan`] has a sample size `n` and an accept number `c`. A lot is accepted if `n`
//! units, drawn at random, include at most `c` defects. It is rejected with `c + 1` or more. There
//! are two ways to choose `n` and `c`.
//!
//! # ANSI/ASQ Z1.4
//!
//! The lot size and the [`InspectionLevel`] select a code letter. The code letter, the acceptance
//! quality limit ([`Aql`]) and the [`InspectionSeverity`] then select `n` and `c` from a table.
//! The standard's rules for switching between severities are left to the user.
//!
//! # Zero acceptance (c = 0)
//!
//! The user names a defect rate `p` to rule out, and a confidence `C`. A lot with that rate shows
//! no defect in `n` units with probability `(1 − p)ⁿ`. The plan takes the smallest `n` for which
//! this is at most `1 − C`:
//!
//! ```text
//! n = ⌈ ln(1 − C) / ln(1 − p) ⌉
//! ```
//!
//! For `p` = 5 % and `C` = 95 %, `n` = ⌈58.4⌉ = 59.
//!
//! # The operating characteristic (OC) curve
//!
//! The OC curve gives the probability `Pa` that a plan accepts a lot whose defect rate is `p`:
//!
//! ```text
//! Pa(p) = Σ (k = 0 to c)  (n choose k) · pᵏ · (1 − p)ⁿ⁻ᵏ  =  1 − I_p(c + 1, n − c)
//! ```
//!
//! `I` is the regularised incomplete beta function, whose inverse gives `p` for a chosen `Pa`.
//! Every plan states two points of its curve:
//!
//! | Point | Z1.4 | Zero acceptance |
//! |---|---|---|
//! | Producer's risk, `1 − Pa`, of rejecting a good lot | At the AQL | At the `p` where it is 5 % |
//! | Consumer's risk, `Pa`, of accepting a bad lot | At the `p` where it is 10 % | At the rate to rule out |
//!
//! # Assumptions
//!
//! The sample is random, units fail independently, and the test itself makes no mistakes. The
//! binomial curve (type B) treats the lot as much larger than the sample. When the sample is a
//! large part of the lot, the risks describe the supplier's process and not that particular lot.

mod oc_curve;
mod plan;
#[cfg(test)]
mod tests;
mod z14;

pub use plan::SamplingPlan;
pub use z14::{Aql, InspectionLevel, InspectionSeverity};
