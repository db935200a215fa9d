//! `dotbench lot export`: CSV that is safe in a spreadsheet, and STDF that another program reads.

use crate::{
    shift::{FAULTY, NO_CONTACT},
    support::TestFolder,
};
use serde_json::Value;
use std::collections::HashMap;

/// A Python program that prints each record of `l.stdf` as a line of JSON, with its type as `kind`.
const PRINT_STDF_AS_JSON: &str = "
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

/// The `TEST_FLG` of a skipped test: no result, not executed and no verdict.
const STDF_TEST_SKIPPED: u8 = 0x52;
/// The `TEST_FLG` of a failed test.
const STDF_TEST_FAILED: u8 = 0x80;

/// Returns a lot with passes, failures, a retest, a bench error, and serials that look like
/// formulas.
fn varied_lot() -> TestFolder {
    let folder = TestFolder::new();
    folder.run_shift("007\n=1+1\n@a;=b,\"c\"\n", "");
    folder.run_shift("-5\n007\n", FAULTY);
    folder.run_shift("E\n", NO_CONTACT);
    folder
}

/// Returns every check of the records, in order.
fn checks_of(records: &[Value]) -> Vec<&Value> {
    let mut checks = Vec::new();
    for record in records {
        for scenario in record["scenarios"].as_array().unwrap() {
            checks.extend(scenario["checks"].as_array().unwrap());
        }
    }
    checks
}

/// Exports the lot as STDF, and returns the STDF records that pystdf finds in the file.
fn export_and_read_stdf(folder: &TestFolder) -> Vec<Value> {
    folder
        .run("lot export L --store s.db --format stdf --output l.stdf")
        .assert_exit_code(0);
    folder
        .run_other_program("python3", ["-c", PRINT_STDF_AS_JSON])
        .assert_exit_code(0)
        .json_lines()
}

fn of_kind<'a>(stdf: &'a [Value], kind: &str) -> Vec<&'a Value> {
    stdf.iter()
        .filter(|record| record["kind"] == kind)
        .collect()
}

/// Returns some fields of each STDF record of one kind, as text with spaces between the fields.
fn fields_of_kind(stdf: &[Value], kind: &str, keys: &[&str]) -> Vec<String> {
    let mut lines = Vec::new();
    for record in of_kind(stdf, kind) {
        let fields: Vec<String> = keys
            .iter()
            .map(|key| record[key].to_string().replace('"', ""))
            .collect();
        lines.push(fields.join(" "));
    }
    lines
}

#[test]
fn csv_has_a_row_for_each_check_and_no_formula() {
    let folder = varied_lot();
    folder
        .run("lot export L --store s.db --format csv --output l.csv")
        .assert_exit_code(0);
    let mut reader = csv::Reader::from_path(folder.path("l.csv")).unwrap();
    let rows: Vec<HashMap<String, String>> = reader.deserialize().map(Result::unwrap).collect();
    let records = folder.records();
    let checks = checks_of(&records);

    // The last record, a bench error, has no checks and still gets a row.
    assert_eq!(rows.len(), checks.len() + 1);
    for (row, check) in rows.iter().zip(checks) {
        for key in ["value", "min", "max"] {
            assert_eq!(row[key].parse().ok(), check[key].as_f64(), "{key}");
        }
        for key in ["name", "unit", "verdict"] {
            assert_eq!(row[key], check[key].as_str().unwrap_or(""), "{key}");
        }
    }
    let mut serials: Vec<&str> = rows.iter().map(|row| row["serial"].as_str()).collect();
    serials.dedup();
    assert_eq!(serials, ["007", "'=1+1", "'@a;=b,\"c\"", "'-5", "007", "E"]);
    assert_eq!(rows[0]["limits_hash"], records[0]["documents"]["limits"]);
}

#[test]
fn an_export_is_whole_or_absent_and_never_replaces_the_store() {
    let folder = varied_lot().with_file("l.csv", "earlier");
    folder
        .run("lot export L --store s.db --format csv --output s.db")
        .assert_exit_code(2);

    let damage =
        "DROP TRIGGER records_never_change; UPDATE records SET record = '{' WHERE serial = 'E'";
    folder.open_store().execute_batch(damage).unwrap();
    folder
        .run("lot export L --store s.db --format csv --output l.csv")
        .assert_exit_code(3)
        .assert_prints("cannot be read");
    assert_eq!(folder.read("l.csv"), "earlier");
    // No temporary file is left beside the store and the earlier export.
    assert_eq!(folder.path("").read_dir().unwrap().count(), 2);
}

#[test]
#[ignore = "needs pystdf, from PyPI"]
fn pystdf_finds_the_same_units_values_and_verdicts() {
    let folder = varied_lot();
    let stdf = export_and_read_stdf(&folder);
    let records = folder.records();
    assert_eq!(stdf[1]["LOT_ID"], "L");
    assert_eq!(stdf.last().unwrap()["kind"], "Mrr");

    let parts = of_kind(&stdf, "Prr");
    let part_ids: Vec<&Value> = parts.iter().map(|part| &part["PART_ID"]).collect();
    let serials: Vec<&Value> = records.iter().map(|record| &record["serial"]).collect();
    assert_eq!(part_ids, serials);
    // Bit 3 is a failure, bit 0 a retest, and bits 2 and 4 a test that ended with no verdict.
    let part_flags: Vec<Value> = parts.iter().map(|part| part["PART_FLG"].clone()).collect();
    assert_eq!(part_flags, [0, 0, 0, 8, 9, 20]);

    let checks = checks_of(&records);
    let skipped_checks = checks
        .iter()
        .filter(|check| check["verdict"] == "skipped")
        .count();
    let measured_checks: Vec<&Value> = checks
        .into_iter()
        .filter(|check| check["source"] == "measured")
        .collect();
    let (skipped_tests, executed_tests): (Vec<&Value>, Vec<&Value>) = of_kind(&stdf, "Ptr")
        .into_iter()
        .partition(|test| test["TEST_FLG"] == STDF_TEST_SKIPPED);
    assert_eq!(skipped_tests.len(), skipped_checks);
    assert_eq!(executed_tests.len(), measured_checks.len());

    let as_f32 = |value: &Value| value.as_f64().unwrap() as f32;
    for (test, check) in executed_tests.into_iter().zip(measured_checks) {
        assert_eq!(as_f32(&test["RESULT"]), as_f32(&check["value"]));
        assert_eq!(test["UNITS"], check["unit"]);
        let expected_flags = if check["verdict"] == "pass" {
            0
        } else {
            STDF_TEST_FAILED
        };
        assert_eq!(test["TEST_FLG"], expected_flags);
        if !check["max"].is_null() {
            assert_eq!(as_f32(&test["HI_LIMIT"]), as_f32(&check["max"]));
        }
    }
}

/// Returns the STDF records of a lot whose first unit has this fault and whose last has an open
/// dot.
fn stdf_of_lot_starting_with(fault: &str) -> Vec<Value> {
    let folder = TestFolder::new();
    folder.run_shift(
        "A\n",
        &format!("--inject {fault} --station east --operator 1"),
    );
    folder.run_shift("B\nC\n", "--station west --operator 2");
    folder.run_shift("D\n", &format!("{FAULTY} --station west --operator 2"));
    export_and_read_stdf(&folder)
}

#[test]
#[ignore = "needs pystdf, from PyPI"]
fn tests_and_bins_have_the_same_numbers_in_every_file() {
    let stdf = stdf_of_lot_starting_with("oscillator-dead");
    let other_stdf = stdf_of_lot_starting_with("power-down-leak");

    let numbered_tests = fields_of_kind(&stdf, "Tsr", &["TEST_NUM", "TEST_NAM"]);
    assert_eq!(
        numbered_tests,
        fields_of_kind(&other_stdf, "Tsr", &["TEST_NUM", "TEST_NAM"])
    );
    for test in fields_of_kind(&stdf, "Ptr", &["TEST_NUM", "TEST_TXT"]) {
        assert!(numbered_tests.contains(&test), "{test}");
    }
    assert_eq!(
        fields_of_kind(&stdf, "Tsr", &["TEST_NUM", "EXEC_CNT", "FAIL_CNT"])[0],
        "112 4 1"
    );
    assert_eq!(
        fields_of_kind(&stdf, "Sbr", &["SBIN_NUM", "SBIN_NAM", "SBIN_CNT"]),
        ["1 pass 2", "101 dot-open 1", "129 oscillator-dead 1"]
    );
    assert_eq!(
        fields_of_kind(&stdf, "Prr", &["SOFT_BIN"]),
        ["129", "1", "1", "101"]
    );
    assert_eq!(
        fields_of_kind(&stdf, "Dtr", &["TEXT_DAT"]),
        ["station=east operator=1", "station=west operator=2"]
    );
}
