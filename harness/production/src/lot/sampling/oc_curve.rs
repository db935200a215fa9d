//! The operating characteristic curve of a plan. The [parent module](super) gives its equation.

use serde::{Deserialize, Serialize};
use statrs::{
    distribution::{Binomial, DiscreteCDF},
    function::beta::inv_beta_reg,
};

/// The probability of a wrong decision on a lot with a given defect rate.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Risk {
    /// The fraction of the lot that is defective, from 0 to 1.
    pub(crate) defect_rate: f64,
    /// The probability of the wrong decision, from 0 to 1.
    pub(crate) probability: f64,
}

/// The binomial OC curve of a plan. The accept number must be less than the sample size.
#[derive(Debug, Clone, Copy)]
pub(super) struct OcCurve {
    pub(super) sample_size: u64,
    pub(super) accept_number: u64,
}

impl OcCurve {
    /// Returns the curve of a plan that has been reduced to fit the lot, if the lot is smaller than
    /// the sample. Every unit is then tested, and a lot that is wholly defective is still rejected.
    pub(super) fn limited_to_lot(self, lot_size: Option<u64>) -> Self {
        let sample_size = match lot_size {
            Some(lot_size) => self.sample_size.min(lot_size),
            None => self.sample_size,
        };
        Self {
            sample_size,
            accept_number: self.accept_number.min(sample_size - 1),
        }
    }

    /// Returns the risk of rejecting a lot with this defect rate.
    pub(super) fn producer_risk(self, defect_rate: f64) -> Risk {
        Risk {
            defect_rate,
            probability: 1.0 - self.acceptance_probability(defect_rate),
        }
    }

    /// Returns the risk of accepting a lot with this defect rate.
    pub(super) fn consumer_risk(self, defect_rate: f64) -> Risk {
        Risk {
            defect_rate,
            probability: self.acceptance_probability(defect_rate),
        }
    }

    /// Returns the defect rate at which the plan rejects a lot with the given probability.
    pub(super) fn defect_rate_rejected_with(self, probability: f64) -> f64 {
        let shape_a = (self.accept_number + 1) as f64;
        let shape_b = (self.sample_size - self.accept_number) as f64;
        inv_beta_reg(shape_a, shape_b, probability)
    }

    fn acceptance_probability(self, defect_rate: f64) -> f64 {
        Binomial::new(defect_rate, self.sample_size)
            .expect("a defect rate is between 0 and 1")
            .cdf(self.accept_number)
    }
}
