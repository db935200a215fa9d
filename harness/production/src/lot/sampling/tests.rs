use super::{
    InspectionLevel,
    InspectionLevel::{General1, General2, General3, Special1, Special4},
    InspectionSeverity::{Normal, Tightened},
    SamplingPlan,
};
use dotbench_model::units::Share;
use rstest::rstest;
use serde_json::json;

#[rstest]
#[case(50, "0.65", General2, 20, 0, 1)]
#[case(100, "1.0", General2, 13, 0, 1)]
#[case(200, "1.0", General2, 50, 1, 2)]
#[case(500, "2.5", General2, 50, 3, 4)]
#[case(1000, "0.65", General2, 80, 1, 2)]
#[case(1000, "1 %", General2, 80, 2, 3)]
#[case(2000, "2.5", General2, 125, 7, 8)]
#[case(5000, "1.0", General2, 200, 5, 6)]
#[case(1200, "2.5", General1, 32, 2, 3)]
#[case(1201, "2.5", General3, 200, 10, 11)]
#[case(10, "0.65", General2, 10, 0, 1)]
#[case(8, "10", General2, 5, 1, 2)]
#[case(600_000, "0.015", General3, 800, 0, 1)]
#[case(600_000, "10", General3, 125, 21, 22)]
fn a_normal_plan_matches_the_standard(
    #[case] lot_size: u64,
    #[case] aql: &str,
    #[case] level: InspectionLevel,
    #[case] sample_size: u64,
    #[case] accept_number: u64,
    #[case] reject_number: u64,
) {
    let plan = SamplingPlan::z14(lot_size, aql.parse().unwrap(), level, Normal);
    assert_eq!(plan.sample_size, sample_size);
    assert_eq!(plan.accept_number, accept_number);
    assert_eq!(plan.reject_number, reject_number);
}

#[rstest]
#[case(1000, "1.0", General2, 80, 1)]
#[case(1000, "0.65", General2, 125, 1)]
#[case(1000, "0.25", General2, 80, 0)]
#[case(600_000, "0.025", General2, 3150, 1)]
#[case(600_000, "0.015", General3, 1250, 0)]
#[case(600_000, "10", General3, 125, 18)]
#[case(40, "10", Special1, 8, 1)]
#[case(40_000, "4.0", Special4, 80, 5)]
fn a_tightened_plan_matches_the_standard(
    #[case] lot_size: u64,
    #[case] aql: &str,
    #[case] level: InspectionLevel,
    #[case] sample_size: u64,
    #[case] accept_number: u64,
) {
    let plan = SamplingPlan::z14(lot_size, aql.parse().unwrap(), level, Tightened);
    assert_eq!(plan.sample_size, sample_size);
    assert_eq!(plan.accept_number, accept_number);
}

#[test]
fn the_risks_are_binomial_sums() {
    // The plan has n = 80 and c = 2. The binomial coefficients are 1, 80 and 80 · 79 / 2 = 3160.
    let plan = SamplingPlan::z14(1000, "1.0".parse().unwrap(), General2, Normal);
    let acceptance_probability = |p: f64| {
        (1.0 - p).powi(80) + 80.0 * p * (1.0 - p).powi(79) + 3160.0 * p * p * (1.0 - p).powi(78)
    };
    assert!((plan.producer_risk.probability + acceptance_probability(0.01) - 1.0).abs() < 1e-9);
    assert!((acceptance_probability(plan.consumer_risk.defect_rate) - 0.1).abs() < 1e-6);
}

/// ln(0.05) / ln(0.95) = 58.4, and ln(0.05) / ln(0.99) = 298.07.
#[rstest]
#[case(0.05, 59)]
#[case(0.01, 299)]
fn a_zero_acceptance_plan_takes_the_smallest_sample_that_gives_the_confidence(
    #[case] defect_rate: f64,
    #[case] sample_size: u64,
) {
    let plan = SamplingPlan::zero_acceptance(None, Share(defect_rate), Share(0.95)).unwrap();
    assert_eq!(plan.sample_size, sample_size);
    assert_eq!(plan.accept_number, 0);
    assert!(plan.consumer_risk.probability <= 0.05);
}

/// The names are as release 0.1.0 stores them. Both plans accept no defect, so only the name tells
/// whether the user specified the producer's defect rate or the consumer's.
#[rstest]
#[case("ANSI/ASQ Z1.4, normal inspection, level II, AQL 1", 0.01)]
#[case("Zero acceptance, for under 16% defective with 90% confidence", 0.16)]
fn a_stored_plan_recovers_its_kind(#[case] name: &str, #[case] specified_defect_rate: f64) {
    let stored = json!({
        "method": name, "size": 100, "sample": 13, "accept": 0, "reject": 1,
        "producer_risk": { "defect_rate": 0.01, "probability": 0.12 },
        "consumer_risk": { "defect_rate": 0.16, "probability": 0.10 },
    });
    let plan = SamplingPlan::from_stored(&stored).unwrap();
    assert_eq!(plan.specified_defect_rate(), specified_defect_rate);
    assert_eq!(json!(plan), stored);
}
