//! Writes a lot in the Standard Test Data Format (STDF), version 4.
//!
//! Each dotbench record becomes an STDF *part*, and each check that the bench or the operator made
//! becomes a parametric test. The file is a sequence of these STDF records:
//!
//! | Where | STDF record | Holds |
//! |---|---|---|
//! | Header | FAR, MIR | The byte order; the lot, and the conditions of its first test |
//! | Before a part | DTR | The station and the operator, whenever either changes |
//! | Each part | PIR, PTR…, PRR | The start of the part; each check; its verdict and bins |
//! | Summary | HBR, SBR, TSR, PCR | The counts for each hard bin, soft bin and test, and of parts |
//! | End | MRR | The time at which the last test finished |
//!
//! Test numbers and bin numbers are the same in every file, so a yield tool can compare lots.

use crate::store::{Lot, SerialAliases, TestRecord};
use chrono::{DateTime, Utc};
use dotbench_analysis::outcome::{Check, Source, Verdict};
use rust_stdf::{
    ByteOrder, DTR, FAR, HBR, MIR, MRR, PCR, PIR, PRR, PTR, SBR, StdfError, TSR,
    stdf_file::StdfWriter,
};
use std::{
    collections::{BTreeMap, HashMap},
    io::{self, Write},
};

/// FAR `CPU_TYPE`: the numbers in the file are little-endian.
const LITTLE_ENDIAN_CPU: u8 = 2;
/// The maximum length of an STDF string, whose length is stored in one byte.
const MAX_STRING_BYTES: usize = 255;

/// A bench has one test head with one site.
const HEAD_NUMBER: u8 = 1;
const SITE_NUMBER: u8 = 1;
/// The head number of a summary that covers all heads and sites.
const ALL_HEADS: u8 = 255;

/// A test's number is its step times this, plus the number of the check's name.
const TEST_NUMBERS_PER_STEP: u32 = 100;
/// The number for a check's name that only a later release knows.
const UNKNOWN_CHECK_NUMBER: u16 = 99;
/// A failure's soft bin is this plus the number of the kind of its first finding.
const FINDING_SOFT_BIN_BASE: u16 = 100;

/// The bits of a PTR's `TEST_FLG`.
mod test_flag {
    pub(super) const NO_RESULT: u8 = 0x02;
    pub(super) const NOT_EXECUTED: u8 = 0x10;
    pub(super) const NO_VERDICT: u8 = 0x40;
    pub(super) const FAILED: u8 = 0x80;
}

/// The bits of a PTR's `OPT_FLAG`.
mod option_flag {
    /// Bit 1 is reserved and must be set. Bits 2 and 3 say that there are no specification limits.
    pub(super) const ALWAYS_SET: u8 = 0x0E;
    pub(super) const NO_LOW_LIMIT: u8 = 0x40;
    pub(super) const NO_HIGH_LIMIT: u8 = 0x80;
}

/// The bits of a PRR's `PART_FLG`.
mod part_flag {
    /// This part replaces an earlier one with the same id.
    pub(super) const SUPERSEDES: u8 = 0x01;
    pub(super) const ENDED_ABNORMALLY: u8 = 0x04;
    pub(super) const FAILED: u8 = 0x08;
    pub(super) const NO_VERDICT: u8 = 0x10;
}

/// PTR `PARM_FLG`: a value that equals either limit passes.
const LIMITS_ARE_INCLUSIVE: u8 = 0xC0;
/// TSR `OPT_FLAG`: the summary has counts, but no times or statistics.
const NO_STATISTICS: u8 = 0xFF;

/// The hard bin of a part. Its discriminant is the bin's number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum HardBin {
    Pass = 1,
    Fail = 2,
    NoVerdict = 3,
}

impl HardBin {
    const ALL: [Self; 3] = [Self::Pass, Self::Fail, Self::NoVerdict];

    fn of(record: &TestRecord) -> Self {
        match record.passed() {
            Some(true) => Self::Pass,
            Some(false) => Self::Fail,
            None => Self::NoVerdict,
        }
    }

    fn number(self) -> u16 {
        self as u16
    }

    fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::NoVerdict => "no verdict",
        }
    }

    /// Returns the pass/fail indication of an HBR or SBR, where a space means unknown.
    fn pass_fail_code(self) -> char {
        match self {
            Self::Pass => 'P',
            Self::Fail => 'F',
            Self::NoVerdict => ' ',
        }
    }

    fn part_flags(self) -> u8 {
        match self {
            Self::Pass => 0,
            Self::Fail => part_flag::FAILED,
            Self::NoVerdict => part_flag::ENDED_ABNORMALLY | part_flag::NO_VERDICT,
        }
    }
}

/// An STDF file that is being written.
pub(super) struct StdfExporter<'a, W: Write> {
    lot: &'a Lot,
    serial_aliases: &'a SerialAliases,
    writer: StdfWriter<W>,
    /// When the last part's test finished. It is `None` until the header has been written.
    last_finish_time: Option<u32>,
    /// The text of the last DTR, which names the station and the operator.
    last_station_text: String,
    /// Whether each unit so far has had a verdict, by its unit key.
    has_verdict_by_unit: HashMap<String, bool>,
    /// The number of parts that superseded an earlier one.
    retest_count: u32,
    hard_bin_counts: HashMap<HardBin, u32>,
    /// The summary of each soft bin so far, by its number.
    soft_bin_summaries: BTreeMap<u16, SBR>,
    /// The summary of each test so far, by its number.
    test_summaries: BTreeMap<u32, TSR>,
}

impl<'a, W: Write> StdfExporter<'a, W> {
    /// Returns an exporter that has written nothing yet, since the header needs the first record.
    pub(super) fn new(lot: &'a Lot, serial_aliases: &'a SerialAliases, output: W) -> Self {
        Self {
            lot,
            serial_aliases,
            writer: StdfWriter::new(output, ByteOrder::LittleEndian),
            last_finish_time: None,
            last_station_text: String::new(),
            has_verdict_by_unit: HashMap::new(),
            retest_count: 0,
            hard_bin_counts: HashMap::new(),
            soft_bin_summaries: BTreeMap::new(),
            test_summaries: BTreeMap::new(),
        }
    }

    /// Writes one record as a part.
    pub(super) fn write_record(&mut self, record: &TestRecord) -> io::Result<()> {
        self.write_part(record).map_err(to_io_error)
    }

    /// Writes the summaries and ends the file.
    pub(super) fn finish(mut self) -> io::Result<()> {
        self.write_summaries().map_err(to_io_error)
    }

    /// Writes the header. It has room for one set of conditions, which the first record supplies.
    fn write_header(&mut self, first_record: Option<&TestRecord>) -> Result<(), StdfError> {
        let mut header = MIR {
            setup_t: 0,
            start_t: 0,
            stat_num: 1,
            // These are the codes for development and for production.
            mode_cod: if self.lot.simulated { 'D' } else { 'P' },
            lot_id: stdf_string(&self.lot.name),
            part_typ: stdf_string(&self.lot.part),
            tstr_typ: "dotbench".to_owned(),
            exec_typ: "dotbench".to_owned(),
            ..MIR::new()
        };
        if self.lot.simulated {
            header.user_txt = "SIMULATED: no real display was tested".to_owned();
        }
        if let Some(TestRecord { test, outcome }) = first_record {
            let optional =
                |text: Option<&String>| text.map(|text| stdf_string(text)).unwrap_or_default();
            header.setup_t = stdf_time(test.started);
            header.start_t = stdf_time(test.started);
            header.node_nam = stdf_string(&test.station);
            header.job_nam = optional(outcome.scenarios.last().map(|scenario| &scenario.name));
            header.job_rev = stdf_string(&test.documents.scenario);
            header.oper_nam = optional(test.operator.as_ref());
            header.exec_ver = stdf_string(&test.version);
            header.tst_temp = optional(test.notes.get("temperature"));
            header.date_cod = optional(test.notes.get("date_code"));
        }
        self.writer.write_record(&FAR {
            cpu_type: LITTLE_ENDIAN_CPU,
            stdf_ver: 4,
        })?;
        self.writer.write_record(&header)
    }

    fn write_part(&mut self, record: &TestRecord) -> Result<(), StdfError> {
        let TestRecord { test, outcome } = record;
        if self.last_finish_time.is_none() {
            self.write_header(Some(record))?;
        }
        self.last_finish_time = Some(stdf_time(test.finished.unwrap_or(test.started)));
        self.write_station_if_changed(record)?;

        self.writer.write_record(&PIR {
            head_num: HEAD_NUMBER,
            site_num: SITE_NUMBER,
        })?;
        let mut tests_executed: u16 = 0;
        for check in outcome
            .checks()
            .filter(|check| check.source != Source::Model)
        {
            self.write_test(check, outcome.reported_verdict(check))?;
            if check.verdict != Verdict::Skipped {
                tests_executed = tests_executed.saturating_add(1);
            }
        }

        let hard_bin = HardBin::of(record);
        *self.hard_bin_counts.entry(hard_bin).or_default() += 1;
        let soft_bin = self.count_soft_bin(record, hard_bin);
        let mut flags = hard_bin.part_flags();
        if self.supersedes_earlier_part(record) {
            flags |= part_flag::SUPERSEDES;
            self.retest_count += 1;
        }
        let test_time_ms = (outcome.bench_seconds * 1e3).round() as u32;
        self.writer.write_record(&PRR {
            head_num: HEAD_NUMBER,
            site_num: SITE_NUMBER,
            part_flg: [flags],
            num_test: tests_executed,
            hard_bin: hard_bin.number(),
            soft_bin,
            test_t: test_time_ms,
            part_id: stdf_string(&test.serial),
            part_txt: stdf_string(&record.failure_summary()),
            ..PRR::new()
        })
    }

    fn write_station_if_changed(&mut self, record: &TestRecord) -> Result<(), StdfError> {
        let operator = record.test.operator.as_deref().unwrap_or_default();
        let text = format!("station={} operator={operator}", record.test.station);
        if text != self.last_station_text {
            self.writer.write_record(&DTR {
                text_dat: stdf_string(&text),
            })?;
            self.last_station_text = text;
        }
        Ok(())
    }

    fn write_test(&mut self, check: &Check, verdict: Verdict) -> Result<(), StdfError> {
        let number = test_number(check);
        let name = stdf_string(&format!("{}, step {}", check.name, check.step));
        self.count_test(number, &name, verdict);

        let mut test_flags = match verdict {
            Verdict::Pass => 0,
            Verdict::Fail => test_flag::FAILED,
            Verdict::Skipped => test_flag::NOT_EXECUTED | test_flag::NO_VERDICT,
            _ => test_flag::NO_VERDICT,
        };
        if check.value.is_none() {
            test_flags |= test_flag::NO_RESULT;
        }
        let mut option_flags = option_flag::ALWAYS_SET;
        if check.min.is_none() {
            option_flags |= option_flag::NO_LOW_LIMIT;
        }
        if check.max.is_none() {
            option_flags |= option_flag::NO_HIGH_LIMIT;
        }
        self.writer.write_record(&PTR {
            test_num: number,
            head_num: HEAD_NUMBER,
            site_num: SITE_NUMBER,
            test_flg: [test_flags],
            parm_flg: [LIMITS_ARE_INCLUSIVE],
            result: check.value.unwrap_or(0.0) as f32,
            test_txt: name,
            opt_flag: Some([option_flags]),
            res_scal: Some(0),
            llm_scal: Some(0),
            hlm_scal: Some(0),
            lo_limit: Some(check.min.unwrap_or(0.0) as f32),
            hi_limit: Some(check.max.unwrap_or(0.0) as f32),
            units: Some(stdf_string(check.unit.as_deref().unwrap_or_default())),
            ..PTR::new()
        })
    }

    fn count_test(&mut self, number: u32, name: &str, verdict: Verdict) {
        let summary = self.test_summaries.entry(number).or_insert_with(|| TSR {
            head_num: ALL_HEADS,
            // This is the code for a parametric test.
            test_typ: 'P',
            test_num: number,
            exec_cnt: 0,
            fail_cnt: 0,
            alrm_cnt: 0,
            test_nam: name.to_owned(),
            opt_flag: [NO_STATISTICS],
            ..TSR::new()
        });
        if verdict != Verdict::Skipped {
            summary.exec_cnt += 1;
        }
        if verdict == Verdict::Fail {
            summary.fail_cnt += 1;
        }
    }

    /// Counts a part in its soft bin, and returns that bin's number. A failure is binned by its
    /// first finding. Any other part has a soft bin that is the same as its hard bin.
    fn count_soft_bin(&mut self, record: &TestRecord, hard_bin: HardBin) -> u16 {
        let mut number = hard_bin.number();
        let mut name = hard_bin.name();
        if hard_bin == HardBin::Fail
            && let Some(finding) = record.outcome.findings.first()
            && let Some(kind_number) = finding.kind.number()
        {
            number = FINDING_SOFT_BIN_BASE + kind_number;
            name = finding.kind.as_str();
        }
        let summary = self
            .soft_bin_summaries
            .entry(number)
            .or_insert_with(|| SBR {
                head_num: ALL_HEADS,
                site_num: 0,
                sbin_num: number,
                sbin_cnt: 0,
                sbin_pf: hard_bin.pass_fail_code(),
                sbin_nam: name.to_owned(),
            });
        summary.sbin_cnt += 1;
        number
    }

    /// Notes that the record's unit was tested, and returns whether this test replaces an earlier
    /// one in a yield tool. A test without a verdict never replaces a test with one.
    fn supersedes_earlier_part(&mut self, record: &TestRecord) -> bool {
        let unit = self.serial_aliases.unit_key(&record.test.serial);
        let has_verdict = record.passed().is_some();
        let Some(had_verdict) = self.has_verdict_by_unit.get_mut(&unit) else {
            self.has_verdict_by_unit.insert(unit, has_verdict);
            return false;
        };
        let supersedes = has_verdict || !*had_verdict;
        *had_verdict |= has_verdict;
        supersedes
    }

    fn write_summaries(&mut self) -> Result<(), StdfError> {
        if self.last_finish_time.is_none() {
            self.write_header(None)?;
        }
        for bin in HardBin::ALL {
            self.writer.write_record(&HBR {
                head_num: ALL_HEADS,
                site_num: 0,
                hbin_num: bin.number(),
                hbin_cnt: self.part_count(bin),
                hbin_pf: bin.pass_fail_code(),
                hbin_nam: bin.name().to_owned(),
            })?;
        }
        for summary in self.soft_bin_summaries.values() {
            self.writer.write_record(summary)?;
        }
        for summary in self.test_summaries.values() {
            self.writer.write_record(summary)?;
        }
        self.writer.write_record(&PCR {
            head_num: ALL_HEADS,
            part_cnt: self.hard_bin_counts.values().sum(),
            rtst_cnt: self.retest_count,
            abrt_cnt: self.part_count(HardBin::NoVerdict),
            good_cnt: self.part_count(HardBin::Pass),
            ..PCR::new()
        })?;
        self.writer.write_record(&MRR {
            finish_t: self.last_finish_time.unwrap_or(0),
            ..MRR::new()
        })
    }

    fn part_count(&self, bin: HardBin) -> u32 {
        self.hard_bin_counts.get(&bin).copied().unwrap_or(0)
    }
}

/// Converts text to an STDF string, which is ASCII. Any other character is written as an escape
/// such as `\u{e9}`, so that different serials stay different.
fn stdf_string(text: &str) -> String {
    let mut ascii = String::new();
    for character in text.chars() {
        match character {
            ' '..='~' => ascii.push(character),
            _ => ascii.extend(character.escape_unicode()),
        }
    }
    ascii.truncate(MAX_STRING_BYTES);
    ascii
}

/// Returns the seconds since 1970, or 0 for a time that does not fit in STDF's 32 bits.
fn stdf_time(time: DateTime<Utc>) -> u32 {
    time.timestamp().try_into().unwrap_or(0)
}

fn test_number(check: &Check) -> u32 {
    let name_number = check.name.number().unwrap_or(UNKNOWN_CHECK_NUMBER);
    (check.step as u32)
        .saturating_mul(TEST_NUMBERS_PER_STEP)
        .saturating_add(name_number.into())
}

fn to_io_error(error: StdfError) -> io::Error {
    io::Error::other(error.to_string())
}
