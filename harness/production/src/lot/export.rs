//! A lot's records, for other programs.

use super::stdf::Stdf;
use crate::store::{Lot, RecordFilter, Role, Store, StoreError, TestRecord, Void};
use dotbench_analysis::outcome::Check;
use dotbench_input::text::to_json;
use std::io::{self, Write};

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub enum Format {
    /// A row for each check
    Csv,
    /// JSON Lines: a line for each record
    #[value(alias = "jsonl")]
    Json,
    /// STDF V4
    Stdf,
}

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Output(#[from] io::Error),
}

/// A spreadsheet would run a cell that starts like a formula, and shows one behind an apostrophe.
fn text(text: &str) -> String {
    let runs = text
        .trim_start()
        .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        || text.starts_with(char::is_control);
    format!("{}{text}", if runs { "'" } else { "" })
}

fn cell(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// A check, with the name of its scenario. A record with no check still has a row.
type Row<'a> = (&'a TestRecord, Option<(&'a str, &'a Check)>);
type Column = (&'static str, fn(Row<'_>) -> String);

const COLUMNS: [Column; 30] = [
    ("record", |(record, _)| text(&record.test.id)),
    ("lot", |(record, _)| text(&record.test.lot)),
    ("serial", |(record, _)| text(&record.test.serial)),
    ("part", |(record, _)| text(&record.outcome.part)),
    ("bench", |(record, _)| record.outcome.bench.to_string()),
    ("started", |(record, _)| {
        record
            .test
            .started
            .to_rfc3339_opts(chrono::SecondsFormat::Millis, true)
    }),
    ("station", |(record, _)| text(&record.test.station)),
    ("operator", |(record, _)| {
        cell(record.test.operator.as_deref().map(text))
    }),
    ("retest", |(record, _)| record.test.retest.to_string()),
    ("unit_verdict", |(record, _)| {
        record.outcome.verdict.to_string()
    }),
    ("scenario", |(_, check)| {
        cell(check.map(|(scenario, _)| text(scenario)))
    }),
    ("step", |(_, check)| {
        cell(check.map(|(_, check)| check.step))
    }),
    ("name", |(_, check)| {
        cell(check.map(|(_, check)| text(check.name.as_str())))
    }),
    ("value", |(_, check)| {
        cell(check.and_then(|(_, check)| check.value))
    }),
    ("unit", |(_, check)| {
        cell(check.and_then(|(_, check)| check.unit.as_deref().map(text)))
    }),
    ("min", |(_, check)| {
        cell(check.and_then(|(_, check)| check.min))
    }),
    ("max", |(_, check)| {
        cell(check.and_then(|(_, check)| check.max))
    }),
    ("verdict", |(record, check)| {
        check
            .map_or(record.outcome.verdict, |(_, check)| {
                record.outcome.reported_verdict(check)
            })
            .to_string()
    }),
    ("source", |(_, check)| {
        cell(check.map(|(_, check)| check.source))
    }),
    ("predicted", |(_, check)| {
        cell(check.and_then(|(_, check)| check.predicted))
    }),
    ("min_basis", |(_, check)| {
        cell(check.and_then(|(_, check)| check.basis.min))
    }),
    ("max_basis", |(_, check)| {
        cell(check.and_then(|(_, check)| check.basis.max))
    }),
    ("remark", |(_, check)| {
        cell(
            check
                .and_then(|(_, check)| check.note.as_deref().or(check.actual.as_deref()).map(text)),
        )
    }),
    ("cause", |(record, _)| text(&record.failure_summary())),
    ("notes", |(record, _)| {
        text(
            &record
                .test
                .notes
                .iter()
                .map(|(key, value)| format!("{key}={value}"))
                .collect::<Vec<_>>()
                .join(" | "),
        )
    }),
    ("role", |(record, _)| record.test.role.to_string()),
    ("label", |(record, _)| {
        text(&record.test.label.replace(char::is_control, " "))
    }),
    ("scenario_hash", |(record, _)| {
        text(&record.test.documents.scenario)
    }),
    ("fixture_hash", |(record, _)| {
        text(&record.test.documents.fixture)
    }),
    ("limits_hash", |(record, _)| {
        text(&record.test.documents.limits)
    }),
];

#[derive(serde::Serialize)]
struct Exported<'a, Flat> {
    #[serde(flatten)]
    record: Flat,
    #[serde(skip_serializing_if = "Option::is_none")]
    voided: Option<&'a Void>,
}

fn write_rows(
    csv: &mut csv::Writer<impl Write>,
    record: &TestRecord,
    void: Option<&Void>,
) -> io::Result<()> {
    let scenarios = record.outcome.scenarios.iter();
    let checks = scenarios.flat_map(|scenario| {
        scenario
            .checks
            .iter()
            .map(|check| Some((&*scenario.name, check)))
    });
    let mut checks = checks.chain(record.outcome.checks().next().is_none().then_some(None));
    let voided = [cell(void.map(|void| text(&void.reason)))];
    Ok(checks.try_for_each(|check| {
        csv.write_record(
            COLUMNS
                .map(|(_, cell)| cell((record, check)))
                .iter()
                .chain(&voided),
        )
    })?)
}

/// Gives how many records were written.
pub fn export(
    archive: &mut Store,
    lot: &Lot,
    format: Format,
    out: &mut dyn Write,
) -> Result<usize, ExportError> {
    let (mut count, ledger) = (0, archive.lot_log(&lot.name)?);
    let mut each = |write: &mut dyn FnMut(&TestRecord, Option<&Void>) -> io::Result<()>| {
        archive.for_each_record(RecordFilter::Lot(&lot.name), |record| {
            match (
                format,
                record.test.role,
                ledger.find_void(&record.test.id, &record.test.serial),
            ) {
                // A yield tool would count it.
                (Format::Stdf, Role::Characterisation | Role::Reference, _)
                | (Format::Stdf, _, Some(_)) => Ok(()),
                (.., void) => write(&record, void)
                    .map(|()| count += 1)
                    .map_err(ExportError::Output),
            }
        })
    };
    match format {
        Format::Csv => {
            // Without the mark, Excel reads it in the local code page.
            writeln!(
                out,
                "\u{FEFF}{},voided",
                COLUMNS.map(|(title, _)| title).join(",")
            )?;
            // Quoted, since some spreadsheets split at semicolons too, and would find a formula behind one.
            let mut csv = csv::WriterBuilder::new()
                .quote_style(csv::QuoteStyle::NonNumeric)
                .from_writer(out);
            each(&mut |record, void| write_rows(&mut csv, record, void))?;
            csv.flush()?;
        }
        Format::Json => each(&mut |record, voided| {
            writeln!(
                out,
                "{}",
                to_json(&Exported {
                    record: record.flattened(),
                    voided
                })
            )
        })?,
        Format::Stdf => {
            let mut stdf = Stdf::new(lot, &ledger.serial_aliases, out);
            each(&mut |record, _| stdf.write(record))?;
            stdf.finish()?;
        }
    }
    Ok(count)
}
