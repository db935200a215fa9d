//! Writes records as CSV that is safe to open in a spreadsheet, with a row for each check.

use crate::store::{TestRecord, Void};
use chrono::SecondsFormat;
use dotbench_analysis::outcome::{Check, Verdict};
use std::io::{self, Write};

/// Starts the file. Without it, Excel reads the file in the local code page and not as UTF-8.
const BYTE_ORDER_MARK: char = '\u{FEFF}';

/// The characters that make a spreadsheet run a cell as a formula, and their full-width forms.
const FORMULA_PREFIXES: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// The data for one row. A record without any check still gets one row.
struct Row<'a> {
    record: &'a TestRecord,
    void: Option<&'a Void>,
    /// The name of the scenario that the check belongs to.
    scenario_name: Option<&'a str>,
    check: Option<&'a Check>,
}

/// The title of a column, and the function that fills its cells.
struct Column {
    title: &'static str,
    cell: fn(&Row<'_>) -> String,
}

const fn column(title: &'static str, cell: fn(&Row<'_>) -> String) -> Column {
    Column { title, cell }
}

/// The columns in order. Their titles are a public format.
const COLUMNS: &[Column] = &[
    column("record", |row| text_cell(&row.record.test.id)),
    column("lot", |row| text_cell(&row.record.test.lot)),
    column("serial", |row| text_cell(&row.record.test.serial)),
    column("part", |row| text_cell(&row.record.outcome.part)),
    column("bench", |row| row.record.outcome.bench.to_string()),
    column("started", |row| {
        row.record
            .test
            .started
            .to_rfc3339_opts(SecondsFormat::Millis, true)
    }),
    column("station", |row| text_cell(&row.record.test.station)),
    column("operator", |row| {
        optional_text_cell(row.record.test.operator.as_deref())
    }),
    column("retest", |row| row.record.test.retest.to_string()),
    column("unit_verdict", |row| row.record.outcome.verdict.to_string()),
    column("scenario", |row| optional_text_cell(row.scenario_name)),
    column("step", |row| row.check_value(|check| Some(check.step))),
    column("name", |row| {
        row.check_text(|check| Some(check.name.as_str()))
    }),
    column("value", |row| row.check_value(|check| check.value)),
    column("unit", |row| row.check_text(|check| check.unit.as_deref())),
    column("min", |row| row.check_value(|check| check.min)),
    column("max", |row| row.check_value(|check| check.max)),
    column("verdict", |row| row.verdict().to_string()),
    column("source", |row| row.check_value(|check| Some(check.source))),
    column("predicted", |row| row.check_value(|check| check.predicted)),
    column("min_basis", |row| row.check_value(|check| check.basis.min)),
    column("max_basis", |row| row.check_value(|check| check.basis.max)),
    column("remark", |row| {
        row.check_text(|check| check.note.as_deref().or(check.actual.as_deref()))
    }),
    column("cause", |row| text_cell(&row.record.failure_summary())),
    column("notes", |row| text_cell(&row.notes())),
    column("role", |row| row.record.test.role.to_string()),
    column("label", |row| {
        text_cell(&row.record.test.label.replace(char::is_control, " "))
    }),
    column("scenario_hash", |row| {
        text_cell(&row.record.test.documents.scenario)
    }),
    column("fixture_hash", |row| {
        text_cell(&row.record.test.documents.fixture)
    }),
    column("limits_hash", |row| {
        text_cell(&row.record.test.documents.limits)
    }),
    column("voided", |row| {
        optional_text_cell(row.void.map(|void| void.reason.as_str()))
    }),
];

/// A CSV file that is being written.
pub(super) struct CsvExporter<W: Write> {
    writer: csv::Writer<W>,
}

impl<W: Write> CsvExporter<W> {
    /// Writes the row of titles.
    pub(super) fn begin(mut output: W) -> io::Result<Self> {
        let titles: Vec<&str> = COLUMNS.iter().map(|column| column.title).collect();
        writeln!(output, "{BYTE_ORDER_MARK}{}", titles.join(","))?;
        // All text is quoted, because some spreadsheets also split cells at semicolons, and would
        // then run a formula that follows one.
        let writer = csv::WriterBuilder::new()
            .quote_style(csv::QuoteStyle::NonNumeric)
            .from_writer(output);
        Ok(Self { writer })
    }

    /// Writes the rows of one record.
    pub(super) fn write_record(
        &mut self,
        record: &TestRecord,
        void: Option<&Void>,
    ) -> io::Result<()> {
        if record.outcome.checks().next().is_none() {
            return self.write_row(&Row {
                record,
                void,
                scenario_name: None,
                check: None,
            });
        }
        for scenario in &record.outcome.scenarios {
            for check in &scenario.checks {
                self.write_row(&Row {
                    record,
                    void,
                    scenario_name: Some(&scenario.name),
                    check: Some(check),
                })?;
            }
        }
        Ok(())
    }

    /// Writes any rows that are still buffered.
    pub(super) fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }

    fn write_row(&mut self, row: &Row<'_>) -> io::Result<()> {
        self.writer
            .write_record(COLUMNS.iter().map(|column| (column.cell)(row)))?;
        Ok(())
    }
}

impl Row<'_> {
    /// Returns the cell for a number or an enum of the check. It is empty if there is none.
    fn check_value<T: ToString>(&self, field: fn(&Check) -> Option<T>) -> String {
        match self.check.and_then(field) {
            Some(value) => value.to_string(),
            None => String::new(),
        }
    }

    /// Returns the cell for a text field of the check. It is empty if there is none.
    fn check_text(&self, field: fn(&Check) -> Option<&str>) -> String {
        optional_text_cell(self.check.and_then(field))
    }

    /// Returns the verdict of the check or, in a row without a check, of the record.
    fn verdict(&self) -> Verdict {
        match self.check {
            Some(check) => self.record.outcome.reported_verdict(check),
            None => self.record.outcome.verdict,
        }
    }

    fn notes(&self) -> String {
        let notes: Vec<String> = self
            .record
            .test
            .notes
            .iter()
            .map(|(key, value)| format!("{key}={value}"))
            .collect();
        notes.join(" | ")
    }
}

/// Returns a cell for text that a user or a label supplied. Text that a spreadsheet would run as a
/// formula gets a leading apostrophe, which makes the spreadsheet show it as text.
fn text_cell(text: &str) -> String {
    if text.trim_start().starts_with(FORMULA_PREFIXES) || text.starts_with(char::is_control) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

fn optional_text_cell(text: Option<&str>) -> String {
    text.map(text_cell).unwrap_or_default()
}
