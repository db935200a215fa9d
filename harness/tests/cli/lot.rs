//! `dotbench lot`: plans, decisions, statistics, comparisons and listings.

use crate::{
    shift::{FAULTY, LOOSE_PLAN, NO_CONTACT, STATION, STRICT_PLAN, join_field, serials},
    support::{TestFolder, dotbench},
};
use rstest::rstest;
use serde_json::{Value, json};

/// Tests a lot as a short script describes, and returns its folder.
///
/// Each letter is one test of the unit `S` + letter. Each group of letters is one shift: capitals
/// pass, small letters fail, and a group that ends in `?` makes no contact with the socket.
fn lot_from_script(script: &str) -> TestFolder {
    let folder = TestFolder::new();
    for group in script.split(' ') {
        let fault = if group.ends_with('?') {
            NO_CONTACT
        } else if group.contains(char::is_lowercase) {
            FAULTY
        } else {
            ""
        };
        let letters = group.trim_end_matches('?').to_uppercase();
        let scans: String = letters
            .chars()
            .map(|letter| format!("S{letter}\n"))
            .collect();
        folder.run_shift(&scans, fault);
    }
    folder
}

/// Returns the first object in a JSON array whose `key` has this value.
fn find_by<'a>(array: &'a Value, key: &str, value: &str) -> &'a Value {
    array
        .as_array()
        .unwrap()
        .iter()
        .find(|object| object[key] == value)
        .unwrap()
}

#[test]
fn a_plan_states_its_numbers_and_both_risks() {
    let plan = dotbench("lot plan --size 1000 --aql 1.0 --json")
        .assert_exit_code(0)
        .json();
    assert_eq!(plan["sample"], 80);
    assert_eq!(plan["accept"], 2);
    assert_eq!(plan["reject"], 3);
    dotbench("lot plan --size 1000 --aql 1.0 --level iii")
        .assert_exit_code(0)
        .assert_prints("Test 125 of 1000")
        .assert_prints("is rejected")
        .assert_prints("is accepted");
    dotbench("lot plan --defect-rate 5%")
        .assert_exit_code(0)
        .assert_prints("Test 59");
    dotbench("lot plan --size 1000 --aql 2")
        .assert_exit_code(2)
        .assert_prints("1.5, 2.5");
    dotbench("lot plan --size 1000")
        .assert_exit_code(2)
        .assert_prints("--aql");
}

/// The plan has a sample of 5, and accepts one defect.
#[rstest]
#[case::a_full_sample("ABCD e", 0, 0)]
#[case::too_few("ABC", 3, 2)]
#[case::a_retest_is_not_another_unit("ABCABC", 3, 2)]
#[case::rejected_as_soon_as_the_reject_number_is_reached("ab", 1, 0)]
#[case::a_retest_erases_no_defect("ab ABCDE", 1, 0)]
#[case::a_retest_can_add_a_defect("ABCDE ab", 1, 0)]
#[case::a_unit_is_at_most_one_defect("ABCDE aa", 0, 0)]
#[case::a_few_failures_beyond_the_sample("ABCDE fg", 0, 0)]
#[case::many_failures_beyond_the_sample("ABCDE fghi", 3, 0)]
#[case::a_bench_error_counts_neither_way("AB? ABCDE", 0, 0)]
#[case::a_pending_unit_that_cannot_change_the_decision("A? BCDEF", 0, 0)]
#[case::a_pending_unit_that_could_change_the_decision("A? BCDE f", 3, 1)]
#[case::a_pending_unit_that_then_fails("A? BCDE fa", 1, 0)]
#[case::a_pending_unit_beyond_the_sample("ABCD e F?", 0, 0)]
#[case::a_late_pass_pushes_no_defect_out("A? BCD ef A", 1, 0)]
fn a_lot_is_decided_by_the_units_of_its_sample(
    #[case] script: &str,
    #[case] exit_code: i32,
    #[case] verdicts_needed: u32,
) {
    let decision = match exit_code {
        0 => "accept",
        1 => "reject",
        _ => "incomplete",
    };
    let report = lot_from_script(script)
        .lot_report(LOOSE_PLAN)
        .assert_exit_code(exit_code)
        .json();
    assert_eq!(report["decision"], decision);
    assert_eq!(report["sample"]["more"], verdicts_needed);
}

#[test]
fn without_a_plan_there_are_statistics_and_no_decision() {
    let report = lot_from_script("ABC d D E?")
        .lot_report("")
        .assert_exit_code(0)
        .json();
    assert_eq!(report["decision"], json!(null));
    assert_eq!(report["units"], 4);
    assert_eq!(report["first_pass_yield"], 0.75);
    assert_eq!(report["final_yield"], 1.0);
    assert_eq!(report["pending"], json!(["SE"]));
    assert_eq!(
        report["causes"],
        json!([{ "kind": "dot-open", "units": 1 }])
    );
}

#[rstest]
fn a_tiny_or_unvarying_lot_gives_no_nan(#[values(0, 1, 2, 25)] units: usize) {
    let folder = TestFolder::new();
    folder.run_shift(&serials(0..units), "");
    let text = folder
        .run(&format!(
            "lot report L --store s.db {STRICT_PLAN} --html r.html"
        ))
        .assert_exit_code(if units < 13 { 3 } else { 0 })
        .stdout;
    let compared = folder
        .run("lot compare L L --store s.db")
        .assert_exit_code(0)
        .assert_prints(" 0 shown to differ")
        .stdout;
    for output in [text, compared, folder.read("r.html")] {
        assert!(output.contains("SIMULATED"), "{output}");
        assert!(!output.contains("NaN"), "{output}");
        assert!(!output.contains("inf"), "{output}");
    }
    let report = folder.lot_report("").json();
    assert!(
        report["measurements"]
            .as_array()
            .unwrap()
            .iter()
            .all(|measurement| measurement["mean"].is_number())
    );
}

#[test]
fn the_statistics_agree_with_a_calculation_from_the_records() {
    let folder = TestFolder::new();
    let records = folder.run_shift(&serials(0..30), "");
    let values: Vec<f64> = records
        .iter()
        .map(|record| {
            find_by(&record["scenarios"][0]["checks"], "name", "full_current")["value"]
                .as_f64()
                .unwrap()
        })
        .collect();
    let mean = values.iter().sum::<f64>() / 30.0;
    let std_dev = (values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        / 29.0)
        .sqrt();
    // The nearer limit is the datasheet's maximum of 240 mA.
    let ppk = (0.24 - mean) / 3.0 / std_dev;

    let report = folder.lot_report("").json();
    let reported = find_by(&report["measurements"], "name", "full_current");
    for (key, expected) in [("mean", mean), ("std_dev", std_dev), ("ppk", ppk)] {
        assert!(
            (reported[key].as_f64().unwrap() - expected).abs() < 1e-9,
            "{key}"
        );
    }
}

#[test]
fn the_page_is_self_contained_and_keeps_serials_as_text() {
    let folder = TestFolder::new();
    folder.run_shift(&serials(0..25), "");
    folder.run_shift("<script>\n", FAULTY);
    folder
        .lot_report(&format!("{STRICT_PLAN} --html r.html"))
        .assert_exit_code(0);
    let page = folder.read("r.html");
    for words in [
        "Histogram",
        "Drift",
        "Where dots fail",
        "Not tested",
        "nobody looked",
        "&lt;script&gt;",
    ] {
        assert!(page.contains(words), "{words}");
    }
    for markup in ["<script", "src=", "href="] {
        assert!(!page.contains(markup), "{markup}");
    }
    folder
        .lot_report("--html missing/r.html")
        .assert_exit_code(3);
}

#[test]
fn a_comparison_marks_only_the_measurements_that_differ() {
    let folder = TestFolder::new();
    folder.run_shift(&serials(0..40), "");
    folder.run_with_input(
        &format!(
            "{} --unattended --inject power-down-leak",
            STATION.replace("--lot L", "--lot M")
        ),
        serials(40..80),
    );
    let comparison = folder
        .run("lot compare M L --store s.db --json")
        .assert_exit_code(0)
        .json();
    let differing: Vec<_> = comparison["measurements"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|measurement| measurement["differs"] == true)
        .collect();
    let [leak] = differing[..] else {
        panic!("{differing:?}")
    };
    // The injected fault adds 400 µA.
    assert!(leak["interval"]["low"].as_f64() < Some(400e-6), "{leak}");
    assert!(leak["interval"]["high"].as_f64() > Some(400e-6), "{leak}");
    assert_eq!(comparison["first_pass_yield"]["differs"], true);
}

#[test]
fn learned_limits_pass_good_units_and_never_judge_a_real_one_if_simulated() {
    let folder =
        TestFolder::new().with_file("real.yaml", include_str!("../../../fixtures/full.yaml"));
    let low_blank_current = "--blank-current 1mA";
    folder.run_shift(&serials(0..19), low_blank_current);
    folder
        .run("lot limits L --store s.db")
        .assert_exit_code(2)
        .assert_prints("it takes 20");
    folder.run_shift(&serials(19..60), low_blank_current);
    folder
        .run("lot limits L --store s.db --output l.yaml")
        .assert_exit_code(0);
    assert!(folder.read("l.yaml").contains("max: 240 mA"));
    assert!(folder.read("l.yaml").contains("max: 347 kHz"));

    let records = folder.run_shift(
        &serials(60..90),
        &format!("{low_blank_current} --limits l.yaml"),
    );
    assert!(!join_field(&records, "verdict").contains("fail"));
    let blank = find_by(
        &records[0]["scenarios"][0]["checks"],
        "limit",
        "blank_current",
    );
    assert_eq!(blank["basis"]["max"], "learned");
    assert!(blank["max"].as_f64() < Some(2e-3), "{blank}");

    folder
        .lot_report("")
        .assert_prints("2 different scenarios or limits");
    folder
        .run("run --fixture real.yaml --limits l.yaml")
        .assert_exit_code(2)
        .assert_prints("simulated units");
}

#[test]
fn lots_and_histories_are_listed_and_a_wrong_name_is_refused() {
    let folder = lot_from_script("AB a");
    assert_eq!(
        folder.run("lot list --store s.db --json").json(),
        json!({ "lot": "L", "part": "SCD5583A", "simulated": true, "serials": 2, "records": 3 })
    );
    folder
        .run("lot list --store s.db --serial SA")
        .assert_exit_code(0)
        .assert_prints("PASS (simulated)")
        .assert_prints("digit 3, row 2, column 4");
    folder
        .run("lot report l --store s.db")
        .assert_exit_code(2)
        .assert_prints("did you mean `L`?");
    folder
        .run("lot list --store other.db")
        .assert_exit_code(2)
        .assert_prints("no such store");
    assert!(!folder.path("other.db").exists());
}

#[test]
fn a_dead_oscillator_counts_in_the_clock_statistics() {
    let folder = TestFolder::new();
    folder.run_shift("dead\n", "--inject oscillator-dead");
    folder.run_shift(&serials(0..20), "");
    let report = folder.lot_report("").json();
    let clocks: Vec<_> = report["measurements"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|measurement| measurement["name"] == "clock" && measurement["step"] == 1)
        .collect();
    assert_eq!(clocks.len(), 1);
    assert_eq!(clocks[0]["count"], 21);
}
