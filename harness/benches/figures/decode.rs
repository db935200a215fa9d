//! `decode` beside sigrok's SPI decoder, on sessions that are dense with words.

use crate::runner::{PROGRAM, Sheet};
use rand::{RngExt, SeedableRng};
use std::{
    fs::File,
    io::{BufWriter, Write},
};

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
            bytes.extend(
                (0..8)
                    .map(|bit| (word >> bit & 1) << 1)
                    .flat_map(|data| [[data; 3], [data | 1; 3]])
                    .flatten(),
            );
            words += 1;
        }
        bytes.push(4);
        zip.start_file(format!("logic-1-{chunk}"), options).unwrap();
        zip.write_all(&bytes).unwrap();
    }
    zip.finish().unwrap();
    words
}

/// One digit over and over at 1 MHz, in ten samples a microsecond, as text.
fn write_text(sheet: &Sheet, name: &str, samples: usize) {
    let file = File::create(sheet.path(name)).unwrap();
    let mut out: BufWriter<Box<dyn Write>> = BufWriter::new(match name.ends_with(".gz") {
        true => Box::new(flate2::write::GzEncoder::new(
            file,
            flate2::Compression::fast(),
        )),
        false => Box::new(file),
    });
    let is_vcd = name.contains(".vcd");
    let vcd = "$timescale 100 ns $end $var wire 3 ! pins[2:0] $end $enddefinitions $end";
    writeln!(out, "{}", if is_vcd { vcd } else { "Time [ns],D0,D1,D2" }).unwrap();
    for at in 0..samples {
        let (word, phase) = ([0xB0, 0x1E, 0x31, 0x51, 0x71, 0x9E][at / 100 % 6], at % 100);
        let load = phase < 20;
        let [clock, data, load] = [
            !load && phase % 10 >= 5,
            !load && word >> (phase / 10 - 2) & 1 == 1,
            load,
        ]
        .map(u8::from);
        let volts = |level: u8| f64::from(level) * 4.9 + (at % 7) as f64 * 0.02;
        match name {
            _ if is_vcd => writeln!(out, "#{at} b{load}{data}{clock} !"),
            _ if name.contains("volts") => {
                writeln!(
                    out,
                    "{at}00,{:.2},{:.2},{:.2}",
                    volts(clock),
                    volts(data),
                    volts(load)
                )
            }
            _ => writeln!(out, "{at}00,{clock},{data},{load}"),
        }
        .unwrap();
    }
}

pub(crate) fn formats(sheet: &mut Sheet) {
    for format in ["csv", "volts.csv", "vcd", "vcd.gz"] {
        let [short, long] = [("short", 300_000), ("long", 3_000_000)].map(|(length, samples)| {
            write_text(sheet, &format!("{length}.{format}"), samples);
            format!("decode {length}.{format} --part SCD55104A")
        });
        sheet.note(
            &format!("3 million samples as {format}"),
            sheet.seconds(3, PROGRAM, &long),
            "s",
        );
        sheet.at_most(
            "beside a tenth of them",
            sheet.growth(&short, &long),
            11.0,
            "times as long",
        );
        sheet.at_most("memory", sheet.mebibytes(&long), 64.0, "MiB");
    }
}

pub(crate) fn measure(sheet: &mut Sheet) {
    let words = write_session(sheet, "short.sr", 20_000_000);
    write_session(sheet, "long.sr", 200_000_000);
    let [short, long] =
        ["short.sr", "long.sr"].map(|name| format!("decode {name} --part SCD55104A"));
    assert_eq!(sheet.json(&format!("{short} --json"))["words"], words);
    let ours = sheet.seconds(11, PROGRAM, &short);
    let theirs = sheet.seconds(
        1,
        "sigrok-cli",
        "-i short.sr -P spi:clk=D0:mosi=D1:cs=D2:bitorder=lsb-first -A spi=mosi-data",
    );
    sheet.note(&format!("{words} words in 20 million samples"), ours, "s");
    sheet.note("the same by sigrok-cli", theirs, "s");
    sheet.at_least("speed", theirs / ours, 100.0, "times sigrok's");
    sheet.at_most(
        "ten times the samples",
        sheet.growth(&short, &long),
        11.0,
        "times as long",
    );
    sheet.at_most("memory for those", sheet.mebibytes(&long), 64.0, "MiB");
}
