//! The time and the memory that `dotbench lint` needs for the most expensive YAML files.

use crate::{
    runner::{PROGRAM, Runner, median, seconds_taken_by},
    scorecard::Scorecard,
};

const LINT: &str = "lint large.yaml --part SCD5583A";

/// Returns the description and the text of each file. Each is near a documented size limit, or just
/// over one.
fn expensive_files() -> [(&'static str, String); 6] {
    let expect_step =
        "- expect: {text: A, lit: 12, mode: normal, current: {min: 1 mA, max: 99 mA}}\n";
    let largest_scenario = format!("steps:\n- text: A\n{}", expect_step.repeat(99_999));
    let small_maps = format!("steps:\n{}", "- a: 1\n".repeat(1_100_000));
    let empty_maps = format!("x: [{}]", "{},".repeat(1_990_000));
    let words = format!(
        "steps:\n- bytes: [{}]\n- expect: {{ lit: 0 }}",
        "C0,".repeat(1_990_000)
    );
    let deep_lists = format!("x: {}{}", "[".repeat(63), "a,".repeat(1_990_000));
    let aliases = format!(
        "a: &a [{}]\nsteps: [bytes: [{}]]",
        "1,".repeat(40_000),
        "*a,".repeat(48)
    );
    [
        ("the largest scenario", largest_scenario),
        ("a million small maps", small_maps),
        ("two million empty maps", empty_maps),
        ("two million words", words),
        ("deep lists", deep_lists),
        ("aliases", aliases),
    ]
}

/// Measures the `yaml` section.
pub(crate) fn measure_large_files(runner: &Runner, scorecard: &mut Scorecard) {
    for (description, text) in expensive_files() {
        runner.write("large.yaml", &text);
        let seconds = median((0..3).map(|_| seconds_taken_by(|| lint_large_file(runner))));
        scorecard.expect_at_most(description, seconds, 2.0, "s");
        scorecard.expect_at_most("  its memory", runner.peak_memory_mib(LINT), 256.0, "MiB");
    }
}

/// Lints the file, which may be accepted or refused but must not crash the program.
fn lint_large_file(runner: &Runner) {
    let status = runner.command(PROGRAM, LINT).output().unwrap().status;
    assert!(matches!(status.code(), Some(0 | 2)));
}
