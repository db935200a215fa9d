use crate::{
    shift::{FAULTY, NO_CONTACT},
    support::Folder,
};
use serde_json::Value;
use std::collections::HashMap;

fn mixed() -> Folder {
    let folder = Folder::new();
    folder.shift("007\n=1+1\n@a;=b,\"c\"\n", "");
    folder.shift("-5\n007\n", FAULTY);
    folder.shift("E\n", NO_CONTACT);
    folder
}

fn checks(record: &Value) -> impl Iterator<Item = &Value> {
    record["scenarios"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|scenario| scenario["checks"].as_array().unwrap())
}

#[test]
fn csv_has_a_row_for_each_check_and_no_formula() {
    let folder = mixed();
    folder
        .run("lot export L --store s.db --format csv --output l.csv")
        .exits(0);
    let rows: Vec<HashMap<String, String>> = csv::Reader::from_path(folder.path("l.csv"))
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect();
    let records = folder.records();
    assert_eq!(rows.len(), records.iter().flat_map(checks).count() + 1);
    for (row, check) in rows.iter().zip(records.iter().flat_map(checks)) {
        assert_eq!(
            ["value", "min", "max"].map(|key| row[key].parse().ok()),
            ["value", "min", "max"].map(|key| check[key].as_f64())
        );
        assert_eq!(
            ["name", "unit", "verdict"].map(|key| &*row[key]),
            ["name", "unit", "verdict"].map(|key| check[key].as_str().unwrap_or(""))
        );
    }
    let mut serials: Vec<&str> = rows.iter().map(|row| &*row["serial"]).collect();
    serials.dedup();
    assert_eq!(serials, ["007", "'=1+1", "'@a;=b,\"c\"", "'-5", "007", "E"]);
    assert_eq!(rows[0]["limits_hash"], records[0]["documents"]["limits"]);
}

#[test]
fn an_export_is_whole_or_absent_and_never_replaces_the_store() {
    let folder = mixed().with("l.csv", "earlier");
    folder
        .run("lot export L --store s.db --format csv --output s.db")
        .exits(2);
    let damage =
        "DROP TRIGGER records_never_change; UPDATE records SET record = '{' WHERE serial = 'E'";
    folder.store().execute_batch(damage).unwrap();
    folder
        .run("lot export L --store s.db --format csv --output l.csv")
        .exits(3)
        .says("cannot be read");
    assert_eq!(
        (
            folder.read("l.csv").as_str(),
            folder.path("").read_dir().unwrap().count()
        ),
        ("earlier", 2)
    );
}

/// Prints each record of an STDF file as JSON.
const PYSTDF: &str = "
import json
from pystdf.IO import Parser

class Sink:
    def after_send(self, source, record):
        kind, values = record
        print(json.dumps(dict(zip(kind.fieldNames, values), kind=type(kind).__name__)))

parser = Parser(inp=open('l.stdf', 'rb'))
parser.addSink(Sink())
parser.parse()
";

#[test]
#[ignore = "needs pystdf, from PyPI"]
fn pystdf_finds_the_same_units_values_and_verdicts() {
    let folder = mixed();
    folder
        .run("lot export L --store s.db --format stdf --output l.stdf")
        .exits(0);
    let read = folder.call("python3", ["-c", PYSTDF]).exits(0).lines();
    let of = |kind: &'static str| read.iter().filter(move |record| record["kind"] == kind);
    let records = folder.records();
    assert!(
        of("Prr")
            .map(|part| &part["PART_ID"])
            .eq(records.iter().map(|record| &record["serial"]))
    );
    // Bit 3 is a failure, bit 0 a retest, and bits 2 and 4 a test that ended with no verdict.
    assert_eq!(
        of("Prr")
            .map(|part| part["PART_FLG"].clone())
            .collect::<Vec<_>>(),
        [0, 0, 0, 8, 9, 20]
    );
    let measured: Vec<_> = records
        .iter()
        .flat_map(checks)
        .filter(|check| check["source"] == "measured")
        .collect();
    let (skipped, made): (Vec<_>, Vec<_>) = of("Ptr").partition(|test| test["TEST_FLG"] == 0x52);
    assert_eq!(
        (made.len(), skipped.len()),
        (
            measured.len(),
            records
                .iter()
                .flat_map(checks)
                .filter(|check| check["verdict"] == "skipped")
                .count()
        )
    );
    for (test, check) in made.into_iter().zip(measured) {
        let single = |value: &Value| value.as_f64().unwrap() as f32;
        assert_eq!(
            (single(&test["RESULT"]), &test["UNITS"]),
            (single(&check["value"]), &check["unit"])
        );
        assert_eq!(
            test["TEST_FLG"],
            if check["verdict"] == "pass" { 0 } else { 0x80 }
        );
        assert!(check["max"].is_null() || single(&test["HI_LIMIT"]) == single(&check["max"]));
    }
    assert_eq!(
        [&read[1]["LOT_ID"], &read[read.len() - 1]["kind"]],
        ["L", "Mrr"]
    );
}

#[test]
#[ignore = "needs pystdf, from PyPI"]
fn tests_and_bins_have_the_same_numbers_in_every_file() {
    let [a, b] = ["oscillator-dead", "power-down-leak"].map(|fault| {
        let folder = Folder::new();
        folder.shift(
            "A\n",
            &format!("--inject {fault} --station east --operator 1"),
        );
        folder.shift("B\nC\n", "--station west --operator 2");
        folder.shift("D\n", &format!("{FAULTY} --station west --operator 2"));
        folder
            .run("lot export L --store s.db --format stdf --output l.stdf")
            .exits(0);
        folder.call("python3", ["-c", PYSTDF]).exits(0).lines()
    });
    let of = |read: &[Value], kind: &str, keys: &[&str]| -> Vec<String> {
        let fields = |record: &Value| {
            keys.iter()
                .map(|key| record[key].to_string().replace('"', ""))
                .collect::<Vec<_>>()
                .join(" ")
        };
        read.iter()
            .filter(|record| record["kind"] == kind)
            .map(fields)
            .collect()
    };
    let [numbers, others] = [&a, &b].map(|read| of(read, "Tsr", &["TEST_NUM", "TEST_NAM"]));
    assert!(
        numbers == others
            && of(&a, "Ptr", &["TEST_NUM", "TEST_TXT"])
                .iter()
                .all(|test| numbers.contains(test))
    );
    assert_eq!(
        of(&a, "Tsr", &["TEST_NUM", "EXEC_CNT", "FAIL_CNT"])[0],
        "112 4 1"
    );
    assert_eq!(
        of(&a, "Sbr", &["SBIN_NUM", "SBIN_NAM", "SBIN_CNT"]),
        ["1 pass 2", "101 dot-open 1", "129 oscillator-dead 1"]
    );
    assert_eq!(of(&a, "Prr", &["SOFT_BIN"]), ["129", "1", "1", "101"]);
    assert_eq!(
        of(&a, "Dtr", &["TEXT_DAT"]),
        ["station=east operator=1", "station=west operator=2"]
    );
}
