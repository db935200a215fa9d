//! One waveform, in each kind of file that `decode` reads.

use std::io::{Cursor, Write};

/// A clear, 53 %, and the datasheets' worked example of a D.
pub(crate) const D: [u8; 8] = [0xC0, 0xF1, 0xA0, 0x1E, 0x31, 0x51, 0x71, 0x9E];
pub(crate) const SAMPLE_NS: usize = 125;

/// Bit 0 is SDCLK, at 1 MHz; then DATA, LOAD, and a 250 kHz clock.
pub(crate) fn samples(words: &[u8], free_running: bool) -> Vec<u8> {
    let mut samples = vec![4; 8];
    for word in words {
        let bits = (0..8).map(|bit| (word >> bit & 1) << 1);
        samples.extend(bits.flat_map(|data| [[data; 4], [data | 1; 4]]).flatten());
        samples.extend([[4; 4], [4 | u8::from(free_running); 4]].concat().repeat(2));
        samples.push(4);
    }
    samples
        .iter()
        .enumerate()
        .map(|(at, sample)| sample | (at / 16 % 2 * 8) as u8)
        .collect()
}

fn changes(samples: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    samples
        .iter()
        .copied()
        .enumerate()
        .filter(|&(at, sample)| at == 0 || samples[at - 1] != sample)
}

/// The old layout has one entry and spaces around each `=`. With two bytes a sample, the second is used.
pub(crate) fn session(samples: &[u8], old: bool, width: usize, names: [&str; 4]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, bytes: &[u8]| {
        zip.start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        zip.write_all(bytes).unwrap();
    };
    let probes: String = (8 * width - 7..)
        .zip(names)
        .map(|(probe, name)| format!("probe{probe}={name}\n"))
        .collect();
    let metadata =
        format!("[device 1]\ncapturefile=logic-1\nsamplerate=8 MHz\nunitsize={width}\n{probes}");
    add(
        "metadata",
        metadata
            .replace('=', if old { " = " } else { "=" })
            .as_bytes(),
    );
    let bytes: Vec<u8> = samples
        .iter()
        .flat_map(|sample| [0, *sample].into_iter().skip(2 - width))
        .collect();
    match old {
        true => add("logic-1", &bytes),
        false => (1..)
            .zip(bytes.chunks(46))
            .for_each(|(number, chunk)| add(&format!("logic-1-{number}"), chunk)),
    }
    zip.finish().unwrap().into_inner()
}

pub(crate) fn saleae(samples: &[u8]) -> String {
    let row = |(at, sample): (usize, u8)| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|bit| sample >> bit & 1);
        format!(
            "{:.9},{a},{b},{c},{d}\n",
            (at as f64 - 100.0) * SAMPLE_NS as f64 * 1e-9
        )
    };
    "Time [s],Channel 0,Channel 1,Channel 2,Channel 3\n-0.000100000,X,X,X,X\n".to_owned()
        + &changes(samples).map(row).collect::<String>()
}

/// As a VHDL simulator writes it: femtoseconds, nested scopes, a vector, and `U` and `Z` at first.
pub(crate) fn simulation(samples: &[u8]) -> String {
    let header = "$timescale\n 1 fs\n$end\n$scope module tb $end\n$var integer 32 % count $end\n$scope module dut $end\n\
                  $var reg 4 ! pins[3:0] $end\n$upscope $end\n$upscope $end\n$enddefinitions $end\n#0\nbUZxU !\nb101 %\n";
    let change = |(at, sample): (usize, u8)| {
        format!("#{}\nb{sample:b} !\n", (at + 1) * SAMPLE_NS * 1_000_000)
    };
    header.to_owned() + &changes(samples).map(change).collect::<String>()
}
