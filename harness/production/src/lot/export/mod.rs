//! Writes a lot's records in a format that another program reads.
//!
//! [`export_lot`] streams the records from the store, oldest first, so a lot of any size needs
//! little memory. CSV and JSON Lines hold every record, and mark the voided ones. STDF holds only
//! the records that count in the lot, because a yield tool would count whatever it is given.

mod csv_rows;
mod stdf;

use crate::store::{Lot, LotLog, RecordFilter, Role, Store, StoreError, TestRecord, Void};
use csv_rows::CsvExporter;
use dotbench_input::text::to_json;
use serde::Serialize;
use std::io::{self, Write};
use stdf::StdfExporter;

/// A file format for a lot's records.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ExportFormat {
    /// Comma-separated values for a spreadsheet, with a row for each check.
    Csv,
    /// JSON Lines, with a line for each record.
    JsonLines,
    /// The Standard Test Data Format, version 4, for a yield tool.
    Stdf,
}

/// The reason why an export stopped.
#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    /// The store could not be read.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// The output could not be written.
    #[error(transparent)]
    Output(#[from] io::Error),
}

/// One line of a JSON Lines export: the fields of a record, and its void if it has one.
#[derive(Serialize)]
struct JsonLine<'a, Record> {
    #[serde(flatten)]
    record: Record,
    #[serde(skip_serializing_if = "Option::is_none")]
    voided: Option<&'a Void>,
}

/// Writes a lot's records to `output`, and returns how many it wrote.
pub fn export_lot(
    store: &mut Store,
    lot: &Lot,
    format: ExportFormat,
    output: &mut dyn Write,
) -> Result<usize, ExportError> {
    let log = store.lot_log(&lot.name)?;
    match format {
        ExportFormat::Csv => {
            let mut exporter = CsvExporter::begin(output)?;
            let count = write_records(store, lot, &log, format, |record, void| {
                exporter.write_record(record, void)
            })?;
            exporter.finish()?;
            Ok(count)
        }
        ExportFormat::JsonLines => write_records(store, lot, &log, format, |record, voided| {
            writeln!(
                output,
                "{}",
                to_json(&JsonLine {
                    record: record.flattened(),
                    voided
                })
            )
        }),
        ExportFormat::Stdf => {
            let mut exporter = StdfExporter::new(lot, &log.serial_aliases, output);
            let count = write_records(store, lot, &log, format, |record, _| {
                exporter.write_record(record)
            })?;
            exporter.finish()?;
            Ok(count)
        }
    }
}

/// Calls `write` with each record that belongs in the format, and with its void if it has one.
/// Returns the number of calls.
fn write_records(
    store: &mut Store,
    lot: &Lot,
    log: &LotLog,
    format: ExportFormat,
    mut write: impl FnMut(&TestRecord, Option<&Void>) -> io::Result<()>,
) -> Result<usize, ExportError> {
    let mut count = 0;
    store.for_each_record(RecordFilter::Lot(&lot.name), |record| {
        let void = log.find_void(&record.test.id, &record.test.serial);
        let counts_in_lot = record.test.role == Role::Unit && void.is_none();
        if counts_in_lot || format != ExportFormat::Stdf {
            write(&record, void)?;
            count += 1;
        }
        Ok::<_, ExportError>(())
    })?;
    Ok(count)
}
