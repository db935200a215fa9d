use crate::{
    shift::{FAULTY, LOOSE, NO_CONTACT, STATION, STRICT, each, serials},
    support::{Folder, dotbench},
};
use rstest::rstest;
use serde_json::{Value, json};

/// A letter for each test: a capital passes, a small one fails, and one before `?` makes no contact.
fn lot(tests: &str) -> Folder {
    let folder = Folder::new();
    for group in tests.split(' ') {
        let fault = if group.ends_with('?') {
            NO_CONTACT
        } else if group.contains(char::is_lowercase) {
            FAULTY
        } else {
            ""
        };
        folder.shift(
            &group
                .trim_end_matches('?')
                .to_uppercase()
                .chars()
                .map(|letter| format!("S{letter}\n"))
                .collect::<String>(),
            fault,
        );
    }
    folder
}

#[test]
fn a_plan_states_its_numbers_and_both_risks() {
    let plan = dotbench("lot plan --size 1000 --aql 1.0 --json")
        .exits(0)
        .json();
    assert_eq!(
        ["sample", "accept", "reject"].map(|key| plan[key].clone()),
        [80, 2, 3]
    );
    dotbench("lot plan --size 1000 --aql 1.0 --level iii")
        .exits(0)
        .says("Test 125 of 1000")
        .says("is rejected")
        .says("is accepted");
    dotbench("lot plan --defect-rate 5%")
        .exits(0)
        .says("Test 59");
    dotbench("lot plan --size 1000 --aql 2")
        .exits(2)
        .says("1.5, 2.5");
    dotbench("lot plan --size 1000").exits(2).says("--aql");
}

#[rstest]
#[case::a_full_sample("ABCD e", 0, 0)]
#[case::too_few("ABC", 3, 2)]
#[case::retests_are_no_more_units("ABCABC", 3, 2)]
#[case::at_once_on_the_reject_number("ab", 1, 0)]
#[case::a_retest_erases_no_defect("ab ABCDE", 1, 0)]
#[case::but_it_can_add_one("ABCDE ab", 1, 0)]
#[case::once_for_each_unit("ABCDE aa", 0, 0)]
#[case::beyond_the_sample("ABCDE fg", 0, 0)]
#[case::that_contradict_it("ABCDE fghi", 3, 0)]
#[case::a_bench_error_counts_neither_way("AB? ABCDE", 0, 0)]
#[case::a_pending_unit_that_cannot_tip_it("A? BCDEF", 0, 0)]
#[case::one_that_could("A? BCDE f", 3, 1)]
#[case::and_then_does("A? BCDE fa", 1, 0)]
#[case::one_beyond_the_sample("ABCD e F?", 0, 0)]
#[case::a_late_pass_pushes_no_defect_out("A? BCD ef A", 1, 0)]
fn a_lot_is_decided_by_the_units_of_its_sample(
    #[case] tests: &str,
    #[case] code: i32,
    #[case] more: u32,
) {
    let report = lot(tests).report(LOOSE).exits(code).json();
    assert_eq!(
        (&report["decision"], &report["sample"]["more"]),
        (
            &json!(["accept", "reject", "", "incomplete"][code as usize]),
            &json!(more)
        )
    );
}

#[test]
fn without_a_plan_there_are_figures_and_no_decision() {
    let report = lot("ABC d D E?").report("").exits(0).json();
    assert_eq!(
        [
            "decision",
            "units",
            "first_pass_yield",
            "final_yield",
            "pending",
            "causes"
        ]
        .map(|key| &report[key]),
        [
            &json!(null),
            &json!(4),
            &json!(0.75),
            &json!(1.0),
            &json!(["SE"]),
            &json!([{ "kind": "dot-open", "units": 1 }])
        ]
    );
}

#[rstest]
fn a_tiny_or_unvarying_lot_gives_no_nan(#[values(0, 1, 2, 25)] units: usize) {
    let folder = Folder::new();
    folder.shift(&serials(0..units), "");
    let text = folder
        .run(&format!("lot report L --store s.db {STRICT} --html r.html"))
        .exits(if units < 13 { 3 } else { 0 })
        .out;
    let compared = folder
        .run("lot compare L L --store s.db")
        .exits(0)
        .says(" 0 shown to differ")
        .out;
    for output in [text, compared, folder.read("r.html")] {
        assert!(
            output.contains("SIMULATED") && !output.contains("NaN") && !output.contains("inf"),
            "{output}"
        );
    }
    let report = folder.report("").json();
    assert!(
        report["measurements"]
            .as_array()
            .unwrap()
            .iter()
            .all(|measurement| measurement["mean"].is_number())
    );
}

#[test]
fn the_figures_are_those_of_the_records() {
    let folder = Folder::new();
    let full = |checks: &Value| {
        checks
            .as_array()
            .unwrap()
            .iter()
            .find(|check| check["name"] == "full_current")
            .unwrap()
            .clone()
    };
    let records = folder.shift(&serials(0..30), "");
    let values: Vec<f64> = records
        .iter()
        .map(|record| {
            full(&record["scenarios"][0]["checks"])["value"]
                .as_f64()
                .unwrap()
        })
        .collect();
    let mean = values.iter().sum::<f64>() / 30.0;
    let deviation = (values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        / 29.0)
        .sqrt();
    let reported = full(&folder.report("").json()["measurements"]);
    for (key, expected) in [
        ("mean", mean),
        ("std_dev", deviation),
        ("ppk", (0.24 - mean) / 3.0 / deviation),
    ] {
        assert!(
            (reported[key].as_f64().unwrap() - expected).abs() < 1e-9,
            "{key}"
        );
    }
}

#[test]
fn the_page_is_self_contained_and_keeps_serials_as_text() {
    let folder = Folder::new();
    folder.shift(&serials(0..25), "");
    folder.shift("<script>\n", FAULTY);
    folder.report(&format!("{STRICT} --html r.html")).exits(0);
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
    assert!(!page.contains("<script") && !page.contains("src=") && !page.contains("href="));
    folder.report("--html missing/r.html").exits(3);
}

#[test]
fn a_comparison_names_what_differs_and_no_more() {
    let folder = Folder::new();
    folder.shift(&serials(0..40), "");
    folder.feed(
        &format!(
            "{} --unattended --inject power-down-leak",
            STATION.replace("--lot L", "--lot M")
        ),
        serials(40..80),
    );
    let comparison = folder
        .run("lot compare M L --store s.db --json")
        .exits(0)
        .json();
    let differing: Vec<_> = comparison["measurements"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|one| one["differs"] == true)
        .collect();
    let [leak] = differing[..] else {
        panic!("{differing:?}")
    };
    assert!(
        leak["interval"]["low"].as_f64() < Some(400e-6)
            && leak["interval"]["high"].as_f64() > Some(400e-6),
        "{leak}"
    );
    assert_eq!(comparison["first_pass_yield"]["differs"], true);
}

#[test]
fn learned_limits_pass_good_units_and_never_judge_a_real_one_if_simulated() {
    let folder = Folder::new().with("real.yaml", include_str!("../../../fixtures/full.yaml"));
    let alike = "--blank-current 1mA";
    folder.shift(&serials(0..19), alike);
    folder
        .run("lot limits L --store s.db")
        .exits(2)
        .says("it takes 20");
    folder.shift(&serials(19..60), alike);
    folder
        .run("lot limits L --store s.db --output l.yaml")
        .exits(0);
    assert!(
        folder.read("l.yaml").contains("max: 240 mA")
            && folder.read("l.yaml").contains("max: 347 kHz")
    );
    let records = folder.shift(&serials(60..90), &format!("{alike} --limits l.yaml"));
    let blank = &records[0]["scenarios"][0]["checks"]
        .as_array()
        .unwrap()
        .iter()
        .find(|check| check["limit"] == "blank_current")
        .unwrap();
    assert!(
        !each(&records, "verdict").contains("fail")
            && blank["basis"]["max"] == "learned"
            && blank["max"].as_f64() < Some(2e-3)
    );
    folder.report("").says("2 different scenarios or limits");
    folder
        .run("run --fixture real.yaml --limits l.yaml")
        .exits(2)
        .says("simulated units");
}

#[test]
fn lots_and_histories_are_listed_and_a_wrong_name_is_refused() {
    let folder = lot("AB a");
    assert_eq!(
        folder.run("lot list --store s.db --json").json(),
        json!({ "lot": "L", "part": "SCD5583A", "simulated": true, "serials": 2, "records": 3 })
    );
    folder
        .run("lot list --store s.db --serial SA")
        .exits(0)
        .says("PASS (simulated)")
        .says("digit 3, row 2, column 4");
    folder
        .run("lot report l --store s.db")
        .exits(2)
        .says("did you mean `L`?");
    folder
        .run("lot list --store other.db")
        .exits(2)
        .says("no such store");
    assert!(!folder.path("other.db").exists());
}

#[test]
fn a_dead_oscillator_is_among_the_clock_figures() {
    let folder = Folder::new();
    folder.shift("dead\n", "--inject oscillator-dead");
    folder.shift(&serials(0..20), "");
    let report = folder.report("").json();
    let clocks: Vec<_> = report["measurements"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|one| one["name"] == "clock" && one["step"] == 1)
        .collect();
    assert_eq!((clocks.len(), &clocks[0]["count"]), (1, &json!(21)));
}
