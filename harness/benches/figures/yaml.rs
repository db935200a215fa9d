//! The YAML files that cost most to read or to refuse.

use crate::runner::{PROGRAM, Sheet, median};
use std::time::Instant;

pub(crate) fn measure(sheet: &mut Sheet) {
    let step = "- expect: {text: A, lit: 12, mode: normal, current: {min: 1 mA, max: 99 mA}}\n";
    let aliases = format!(
        "a: &a [{}]\nsteps: [bytes: [{}]]",
        "1,".repeat(40_000),
        "*a,".repeat(48)
    );
    let files = [
        (
            "the largest scenario",
            format!("steps:\n- text: A\n{}", step.repeat(99_999)),
        ),
        (
            "a million small maps",
            format!("steps:\n{}", "- a: 1\n".repeat(1_100_000)),
        ),
        (
            "two million empty maps",
            format!("x: [{}]", "{},".repeat(1_990_000)),
        ),
        (
            "two million words",
            format!(
                "steps:\n- bytes: [{}]\n- expect: {{ lit: 0 }}",
                "C0,".repeat(1_990_000)
            ),
        ),
        (
            "deep lists",
            format!("x: {}{}", "[".repeat(63), "a,".repeat(1_990_000)),
        ),
        ("aliases", aliases),
    ];
    for (name, text) in files {
        sheet.write("large.yaml", &text);
        let line = "lint large.yaml --part SCD5583A";
        let seconds = median((0..3).map(|_| {
            let start = Instant::now();
            assert!(matches!(
                sheet.command(PROGRAM, line).output().unwrap().status.code(),
                Some(0 | 2)
            ));
            start.elapsed().as_secs_f64()
        }));
        sheet.at_most(name, seconds, 2.0, "s");
        sheet.at_most("  its memory", sheet.mebibytes(line), 256.0, "MiB");
    }
}
