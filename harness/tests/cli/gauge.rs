use crate::{
    shift::{each, serials},
    support::Folder,
};
use serde_json::Value;

fn full_current(folder: &Folder) -> Value {
    let gauge = folder
        .run("lot gauge L --store s.db --json --html g.html")
        .exits(0)
        .json();
    gauge["measurements"]
        .as_array()
        .unwrap()
        .iter()
        .find(|one| one["name"] == "full_current")
        .cloned()
        .unwrap_or_default()
}

#[test]
fn a_study_says_as_much_as_its_data_can_tell() {
    let folder = Folder::new();
    let round = |operator: &str| folder.shift(&serials(0..8), &format!("--operator {operator}"));
    let (first, once) = (round("1"), full_current(&folder));
    assert!(once.is_null() && folder.read("g.html").contains("the data cannot tell"));

    let second = round("1");
    assert!(
        first[0]["simulated"]["seed"] == second[0]["simulated"]["seed"]
            && first[0]["scenarios"] != second[0]["scenarios"]
    );
    let alone = full_current(&folder);
    assert!(
        alone["repeatability"].as_f64() > Some(0.0) && alone["reproducibility"].is_null(),
        "{alone}"
    );

    assert!(!each(&[round("2"), round("2")].concat(), "verdict").contains("fail"));
    let crossed = full_current(&folder);
    assert_eq!(
        ["units", "appraisers", "repeats"].map(|key| crossed[key].clone()),
        [8, 2, 2]
    );
    assert!(
        crossed["parts"].as_f64() > crossed["repeatability"].as_f64()
            && crossed["verdict"] != "cannot tell",
        "{crossed}"
    );
}
