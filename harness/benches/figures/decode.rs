//! `decode` beside sigrok's SPI decoder, on sessions that are dense with words.

use crate::measure::{PROGRAM, Sheet};
use rand::{RngExt, SeedableRng};
use std::{fs::File, io::Write};

/// Random frames with no gap between them: 4 MHz words, sampled at 24 MHz. Gives the count of words.
fn write_session(sheet: &Sheet, name: &str, samples: usize) -> usize {
    let mut zip = zip::ZipWriter::new(File::create(sheet.path(name)).unwrap());
    let options = zip::write::SimpleFileOptions::default().compression_level(Some(6));
    let metadata = "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\ntotal probes=8\n\
                    samplerate=24 MHz\ntotal analog=0\nprobe1=D0\nprobe2=D1\nprobe3=D2\nunitsize=1\n";
    for (entry, text) in [("version", "2"), ("metadata", metadata)] {
        zip.start_file(entry, options).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    let (mut random, mut words) = (rand_pcg::Pcg64Mcg::seed_from_u64(1), 0);
    for chunk in 1..=samples.div_ceil(4_000_000) {
        let mut bytes = Vec::new();
        while bytes.len() < 4_000_000 {
            let word: u8 = match (words % 6) as u8 {
                _ if words == 0 => 0xF1,
                0 => 0xB0 + (words / 6 % 10) as u8,
                row => (row - 1) << 5 | random.random_range(0..32),
            };
            bytes.extend([4; 16]);
            bytes
                .extend((0..8).map(|bit| (word >> bit & 1) << 1).flat_map(|data| [[data; 3], [data | 1; 3]]).flatten());
            words += 1;
        }
        bytes.push(4);
        zip.start_file(format!("logic-1-{chunk}"), options).unwrap();
        zip.write_all(&bytes).unwrap();
    }
    zip.finish().unwrap();
    words
}

pub(crate) fn measure(sheet: &mut Sheet) {
    let words = write_session(sheet, "short.sr", 20_000_000);
    write_session(sheet, "long.sr", 200_000_000);
    let [short, long] = ["short.sr", "long.sr"].map(|name| format!("decode {name} --part SCD55104A"));
    assert_eq!(sheet.json(&format!("{short} --json"))["words"], words);
    let ours = sheet.seconds(11, PROGRAM, &short);
    let theirs =
        sheet.seconds(1, "sigrok-cli", "-i short.sr -P spi:clk=D0:mosi=D1:cs=D2:bitorder=lsb-first -A spi=mosi-data");
    sheet.note(&format!("{words} words in 20 million samples"), ours, "s");
    sheet.note("the same by sigrok-cli", theirs, "s");
    sheet.at_least("speed", theirs / ours, 100.0, "times sigrok's");
    sheet.at_most("ten times the samples", sheet.growth(&short, &long), 11.0, "times as long");
    sheet.at_most("memory for those", sheet.mebibytes(&long), 64.0, "MiB");
}
