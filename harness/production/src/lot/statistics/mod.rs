//! The statistics of a lot. None of them affects the decision to accept or reject it.
//!
//! Each method has a file of its own, whose documentation gives its equation and its assumptions.
//! These work on plain numbers:
//!
//! | File | Method | Used for |
//! |---|---|---|
//! | `proportion` | Clopper-Pearson and Newcombe confidence intervals | Yields and their difference |
//! | `moments` | Mean, standard deviation and Welch's interval | Measurements and their difference |
//! | `capability` | Ppk, the overall form of Cpk | How well a measurement fits its limits |
//! | `fences` | Robust outlier fences, as in AEC-Q001 | Outliers, and limits learned from a lot |
//! | `prediction` | Student's prediction interval with a prior | Limits learned from a few units |
//! | `anova` | Two-way analysis of variance | Gauge studies |
//!
//! These apply the methods to a lot's records:
//!
//! | File | Result |
//! |---|---|
//! | `summary` | The statistics of one measurement over a lot |
//! | `comparison` | A [`LotComparison`], which says how a lot differs from a reference lot |
//! | `gauge` | A [`GaugeStudy`], which says whether the bench measures precisely enough |
//!
//! A statistic that cannot be computed from too few values is `None`, and never NaN.

mod anova;
mod capability;
mod comparison;
mod fences;
mod gauge;
mod interval;
mod moments;
mod prediction;
mod proportion;
mod summary;

pub(super) use comparison::Difference;
pub use comparison::LotComparison;
pub(super) use fences::{MIN_VALUES_FOR_FENCES, outlier_fences};
pub use gauge::GaugeStudy;
pub(super) use gauge::MeasurementStudy;
pub(super) use interval::Interval;
pub(super) use prediction::prediction_interval;
pub(super) use proportion::Proportion;
pub(super) use summary::MeasurementSummary;
