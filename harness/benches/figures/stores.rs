//! The station and the lot report, on stores that are small and large.

use crate::runner::{PROGRAM, Sheet, median};
use std::{
    io::{BufRead, BufReader, Write},
    process::Stdio,
    time::Instant,
};

const STATION: &str = "station --fixture virtual --part SCD55104A --lot L --unattended --json --defect-rate 2% --store";

/// Tests units one at a time, into a store that other arguments may follow. Gives the seconds from each scan to its verdict, and the station's MiB after it.
pub(crate) fn shift(sheet: &Sheet, store: &str, prefix: &str, units: usize) -> Vec<(f64, f64)> {
    let mut command = sheet.command(PROGRAM, &format!("{STATION} {store}"));
    let mut station = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut verdicts = BufReader::new(station.stdout.take().unwrap()).lines();
    let unit = |unit| {
        let start = Instant::now();
        station
            .stdin
            .as_ref()
            .unwrap()
            .write_all(format!("{prefix}{unit}\n").as_bytes())
            .unwrap();
        verdicts.next().unwrap().unwrap();
        let seconds = start.elapsed().as_secs_f64();
        let status = std::fs::read_to_string(format!("/proc/{}/status", station.id())).unwrap();
        let resident = status
            .split_once("VmRSS:")
            .unwrap()
            .1
            .split_whitespace()
            .next()
            .unwrap();
        (seconds, resident.parse::<f64>().unwrap() / 1024.0)
    };
    let measured = (0..units).map(unit).collect();
    assert!(station.wait().unwrap().success());
    measured
}

/// A store of so many thousand units: one thousand that were tested, and copies under other serials.
fn store(sheet: &Sheet, thousands: usize) -> String {
    let name = format!("{thousands}.db");
    if !sheet.path("tested.db").exists() {
        shift(sheet, "tested.db", "", 1000);
    }
    std::fs::copy(sheet.path("tested.db"), sheet.path(&name)).unwrap();
    let copy = "INSERT INTO records (id, lot, serial, verdict, record)
                SELECT ?1 || id, lot, ?1 || serial, verdict, json_set(record, '$.test.id', ?1 || id, '$.test.serial', ?1 || serial)
                FROM records ORDER BY sequence LIMIT 1000";
    let connection = rusqlite::Connection::open(sheet.path(&name)).unwrap();
    (1..thousands).for_each(|thousand| {
        assert_eq!(connection.execute(copy, [format!("{thousand}-")]), Ok(1000))
    });
    name
}

pub(crate) fn station(sheet: &mut Sheet) {
    for thousands in [1, 100] {
        let units = shift(sheet, &store(sheet, thousands), "new-", 4000);
        let mut times: Vec<f64> = units.iter().map(|(seconds, _)| seconds * 1e3).collect();
        times.sort_by(f64::total_cmp);
        println!("  from {thousands},000 units stored");
        sheet.at_most(
            "  scan to verdict, with the simulation itself, median",
            median(times[..].iter().copied()),
            20.0,
            "ms",
        );
        sheet.note(
            "  the same, 99th percentile",
            times[times.len() * 99 / 100],
            "ms",
        );
        // By then SQLite's cache of 2 MiB is full.
        sheet.note("  memory after 1,000 units", units[999].1, "MiB");
        sheet.at_most(
            "  its growth over 3,000 more",
            units[3999].1 - units[999].1,
            0.25,
            "MiB",
        );
    }
}

pub(crate) fn lots(sheet: &mut Sheet) {
    let [small, large] = [10, 100].map(|thousands| {
        format!(
            "lot report L --store {} --html lot.html",
            store(sheet, thousands)
        )
    });
    assert_eq!(sheet.json(&format!("{large} --json"))["units"], 100_000);
    let seconds = sheet.seconds(9, PROGRAM, &small);
    sheet.at_most("a report on 10,000 units, with its page", seconds, 1.0, "s");
    sheet.at_most(
        "on 100,000",
        sheet.growth(&small, &large),
        11.0,
        "times as long",
    );
    sheet.at_most("memory for those", sheet.mebibytes(&large), 256.0, "MiB");
    sheet.note(
        "a record on disk",
        sheet.path("100.db").metadata().unwrap().len() as f64 / 1e8,
        "kB",
    );
}
