//! A lot as STDF V4: a part for each record, and a parametric test for each check that a bench made.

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

/// Hard bins, from 1.
const BINS: [(&str, char); 3] = [("pass", 'P'), ("fail", 'F'), ("no verdict", ' ')];
/// A failure's soft bin is this, and the number of its first finding's kind. Any other is the hard bin.
const CAUSE_BINS: u16 = 100;
const ALL_HEADS: u8 = 255;

/// PTR's TEST_FLG.
const NO_RESULT: u8 = 0x02;
const NOT_EXECUTED: u8 = 0x10;
const NO_TEST_VERDICT: u8 = 0x40;
const TEST_FAILED: u8 = 0x80;
/// PTR's PARM_FLG: a value that equals either limit passes.
const LIMITS_INCLUDED: u8 = 0xC0;
/// PTR's OPT_FLAG. Bit 1 is reserved and set, and there are no specification limits.
const OPTIONS: u8 = 0x0E;
const NO_LOW_LIMIT: u8 = 0x40;
const NO_HIGH_LIMIT: u8 = 0x80;
/// TSR's OPT_FLAG: it has counts, and no statistics.
const NO_STATISTICS: u8 = 0xFF;
/// PRR's PART_FLG.
const SUPERSEDES: u8 = 0x01;
const ENDED_ABNORMALLY: u8 = 0x04;
const PART_FAILED: u8 = 0x08;
const NO_PART_VERDICT: u8 = 0x10;

pub(super) struct Stdf<'a, W: Write> {
    lot: &'a Lot,
    writer: StdfWriter<W>,
    spellings: &'a SerialAliases,
    /// The summaries so far, by their numbers.
    tests: BTreeMap<u32, TSR>,
    soft_bins: BTreeMap<u16, SBR>,
    /// The station and the operator of the last part.
    hands: String,
    /// Each serial so far, and whether it has a verdict.
    serials: HashMap<String, bool>,
    bins: [u32; 3],
    retests: u32,
    /// `None` until the header is written.
    last_time: Option<u32>,
}

/// STDF's strings are ASCII, of at most 255 bytes. Other characters are spelt out, to keep serials apart.
fn ascii(text: &str) -> String {
    let spelt = |c: char| {
        if matches!(c, ' '..='~') {
            c.to_string()
        } else {
            c.escape_unicode().to_string()
        }
    };
    let mut text: String = text.chars().map(spelt).collect();
    text.truncate(255);
    text
}

/// A hundred for each step, and the number of the check's name.
fn test_number(check: &Check) -> u32 {
    (check.step as u32)
        .saturating_mul(100)
        .saturating_add(check.name.number().unwrap_or(99).into())
}

fn seconds(time: DateTime<Utc>) -> u32 {
    time.timestamp().try_into().unwrap_or(0)
}

fn failure(error: StdfError) -> io::Error {
    io::Error::other(error.to_string())
}

impl<'a, W: Write> Stdf<'a, W> {
    pub(super) fn new(lot: &'a Lot, spellings: &'a SerialAliases, out: W) -> Self {
        let writer = StdfWriter::new(out, ByteOrder::LittleEndian);
        Self {
            lot,
            writer,
            spellings,
            tests: BTreeMap::new(),
            soft_bins: BTreeMap::new(),
            hands: String::new(),
            serials: HashMap::new(),
            bins: [0; 3],
            retests: 0,
            last_time: None,
        }
    }

    /// The header has room for one station and one operator: those of the first record.
    fn begin(&mut self, first: Option<&TestRecord>) -> Result<(), StdfError> {
        let field = |pick: fn(&TestRecord) -> Option<&String>| {
            first
                .and_then(pick)
                .map(|text| ascii(text))
                .unwrap_or_default()
        };
        let start = first.map_or(0, |record| seconds(record.test.started));
        self.writer.write_record(&FAR {
            cpu_type: 2,
            stdf_ver: 4,
        })?;
        self.writer.write_record(&MIR {
            setup_t: start,
            start_t: start,
            stat_num: 1,
            mode_cod: if self.lot.simulated { 'D' } else { 'P' },
            lot_id: ascii(&self.lot.name),
            part_typ: ascii(&self.lot.part),
            node_nam: field(|record| Some(&record.test.station)),
            tstr_typ: "dotbench".to_owned(),
            job_nam: field(|record| Some(&record.outcome.scenarios.last()?.name)),
            job_rev: field(|record| Some(&record.test.documents.scenario)),
            oper_nam: field(|record| record.test.operator.as_ref()),
            exec_typ: "dotbench".to_owned(),
            exec_ver: field(|record| Some(&record.test.version)),
            tst_temp: field(|record| record.test.notes.get("temperature")),
            date_cod: field(|record| record.test.notes.get("date_code")),
            user_txt: if self.lot.simulated {
                "SIMULATED: no real display was tested"
            } else {
                ""
            }
            .to_owned(),
            ..MIR::new()
        })
    }

    fn test(&mut self, check: &Check, verdict: Verdict) -> Result<(), StdfError> {
        let (test_txt, test_num) = (
            ascii(&format!("{}, step {}", check.name, check.step)),
            test_number(check),
        );
        let summary = self.tests.entry(test_num).or_insert_with(|| TSR {
            head_num: ALL_HEADS,
            test_typ: 'P',
            test_num,
            exec_cnt: 0,
            fail_cnt: 0,
            alrm_cnt: 0,
            test_nam: test_txt.clone(),
            opt_flag: [NO_STATISTICS],
            ..TSR::new()
        });
        summary.exec_cnt += u32::from(verdict != Verdict::Skipped);
        summary.fail_cnt += u32::from(verdict == Verdict::Fail);
        let lacking = |value: Option<f64>, flag: u8| if value.is_none() { flag } else { 0 };
        let single = |value: Option<f64>| value.unwrap_or(0.0) as f32;
        let judged = match verdict {
            Verdict::Pass => 0,
            Verdict::Fail => TEST_FAILED,
            Verdict::Skipped => NOT_EXECUTED | NO_TEST_VERDICT,
            _ => NO_TEST_VERDICT,
        };
        self.writer.write_record(&PTR {
            test_num,
            head_num: 1,
            site_num: 1,
            test_flg: [judged | lacking(check.value, NO_RESULT)],
            parm_flg: [LIMITS_INCLUDED],
            result: single(check.value),
            test_txt,
            opt_flag: Some([OPTIONS
                | lacking(check.min, NO_LOW_LIMIT)
                | lacking(check.max, NO_HIGH_LIMIT)]),
            res_scal: Some(0),
            llm_scal: Some(0),
            hlm_scal: Some(0),
            lo_limit: Some(single(check.min)),
            hi_limit: Some(single(check.max)),
            units: Some(ascii(check.unit.as_deref().unwrap_or_default())),
            ..PTR::new()
        })
    }

    fn part(&mut self, record: &TestRecord) -> Result<(), StdfError> {
        if self
            .last_time
            .replace(seconds(record.test.finished.unwrap_or(record.test.started)))
            .is_none()
        {
            self.begin(Some(record))?;
        }
        let (test, outcome) = (&record.test, &record.outcome);
        let hands = format!(
            "station={} operator={}",
            test.station,
            test.operator.as_deref().unwrap_or_default()
        );
        if hands != self.hands {
            self.writer.write_record(&DTR {
                text_dat: ascii(&hands),
            })?;
            self.hands = hands;
        }
        self.writer.write_record(&PIR {
            head_num: 1,
            site_num: 1,
        })?;
        let mut num_test = 0u16;
        for check in outcome
            .checks()
            .filter(|check| check.source != Source::Model)
        {
            self.test(check, outcome.reported_verdict(check))?;
            num_test = num_test.saturating_add(u16::from(check.verdict != Verdict::Skipped));
        }
        let (bin, flags) = match record.passed() {
            Some(true) => (0, 0),
            Some(false) => (1, PART_FAILED),
            None => (2, ENDED_ABNORMALLY | NO_PART_VERDICT),
        };
        let cause = outcome
            .findings
            .first()
            .filter(|_| bin == 1)
            .and_then(|finding| Some((CAUSE_BINS + finding.kind.number()?, finding.kind.as_str())));
        let (soft_bin, name) = cause.unwrap_or((bin as u16 + 1, BINS[bin].0));
        let summary = || SBR {
            head_num: ALL_HEADS,
            site_num: 0,
            sbin_num: soft_bin,
            sbin_cnt: 0,
            sbin_pf: BINS[bin].1,
            sbin_nam: name.to_owned(),
        };
        self.soft_bins
            .entry(soft_bin)
            .or_insert_with(summary)
            .sbin_cnt += 1;
        let unit = self.spellings.unit_key(&test.serial);
        let (earlier, judged) = (self.serials.get(&unit).copied(), record.passed().is_some());
        self.serials.insert(unit, judged || earlier == Some(true));
        // A bench error does not take the place of a verdict.
        let supersedes = earlier.is_some_and(|earlier| judged || !earlier);
        self.bins[bin] += 1;
        self.retests += u32::from(supersedes);
        self.writer.write_record(&PRR {
            head_num: 1,
            site_num: 1,
            part_flg: [flags | if supersedes { SUPERSEDES } else { 0 }],
            num_test,
            hard_bin: bin as u16 + 1,
            soft_bin,
            test_t: (outcome.bench_seconds * 1e3).round() as u32,
            part_id: ascii(&record.test.serial),
            part_txt: ascii(&record.failure_summary()),
            ..PRR::new()
        })
    }

    fn summary(&mut self) -> Result<(), StdfError> {
        if self.last_time.is_none() {
            self.begin(None)?;
        }
        for (((name, hbin_pf), hbin_cnt), hbin_num) in BINS.into_iter().zip(self.bins).zip(1..) {
            self.writer.write_record(&HBR {
                head_num: ALL_HEADS,
                site_num: 0,
                hbin_num,
                hbin_cnt,
                hbin_pf,
                hbin_nam: name.to_owned(),
            })?;
        }
        self.soft_bins
            .values()
            .try_for_each(|summary| self.writer.write_record(summary))?;
        self.tests
            .values()
            .try_for_each(|summary| self.writer.write_record(summary))?;
        let ([good_cnt, _, abrt_cnt], part_cnt) = (self.bins, self.bins.iter().sum());
        self.writer.write_record(&PCR {
            head_num: ALL_HEADS,
            part_cnt,
            rtst_cnt: self.retests,
            abrt_cnt,
            good_cnt,
            ..PCR::new()
        })?;
        self.writer.write_record(&MRR {
            finish_t: self.last_time.unwrap_or(0),
            ..MRR::new()
        })
    }

    pub(super) fn write(&mut self, record: &TestRecord) -> io::Result<()> {
        self.part(record).map_err(failure)
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.summary().map_err(failure)
    }
}
