//! `dotbench lot gauge`: the repeatability and reproducibility of the bench.

use crate::{
    shift::{join_field, serials},
    support::TestFolder,
};
use serde_json::Value;

/// Runs the study and returns its result for the full current, or null if it has none.
fn full_current_study(folder: &TestFolder) -> Value {
    let study = folder
        .run("lot gauge L --store s.db --json --html g.html")
        .assert_exit_code(0)
        .json();
    let measurements = study["measurements"].as_array().unwrap();
    let full_current = measurements
        .iter()
        .find(|measurement| measurement["name"] == "full_current");
    full_current.cloned().unwrap_or_default()
}

#[test]
fn a_study_reports_only_the_components_that_its_data_can_estimate() {
    let folder = TestFolder::new();
    let test_eight_units =
        |operator: &str| folder.run_shift(&serials(0..8), &format!("--operator {operator}"));

    // Without repeats there is no study.
    let first_round = test_eight_units("1");
    assert!(full_current_study(&folder).is_null());
    assert!(folder.read("g.html").contains("the data cannot tell"));

    // The same simulated units, with new noise, give repeatability only.
    let second_round = test_eight_units("1");
    assert_eq!(
        first_round[0]["simulated"]["seed"],
        second_round[0]["simulated"]["seed"]
    );
    assert_ne!(first_round[0]["scenarios"], second_round[0]["scenarios"]);
    let one_operator = full_current_study(&folder);
    assert!(
        one_operator["repeatability"].as_f64() > Some(0.0),
        "{one_operator}"
    );
    assert!(one_operator["reproducibility"].is_null(), "{one_operator}");

    // A second operator makes it a crossed study, which can be rated.
    let records = [test_eight_units("2"), test_eight_units("2")].concat();
    assert!(!join_field(&records, "verdict").contains("fail"));
    let crossed = full_current_study(&folder);
    assert_eq!(crossed["units"], 8);
    assert_eq!(crossed["appraisers"], 2);
    assert_eq!(crossed["repeats"], 2);
    assert!(
        crossed["parts"].as_f64() > crossed["repeatability"].as_f64(),
        "{crossed}"
    );
    assert_ne!(crossed["verdict"], "cannot tell", "{crossed}");
}
