//! The errors that ask the user for `--channels`.

use crate::file::CaptureFile;
use dotbench_input::{InputError, text::join_list};

/// Limits that keep a message readable: the capture's channels that it lists, the channels that it
/// names as possible for one line, and the flags that it offers.
const MAX_LISTED_CHANNELS: usize = 24;
const MAX_LISTED_POSSIBILITIES: usize = 8;
const MAX_OFFERED_FLAGS: usize = 4;

/// Returns an error whose remedy shows the syntax of `--channels` and lists the capture's channels.
pub(super) fn ask_for_channels(capture: &CaptureFile, problem: String) -> InputError {
    let channels = capture.channels();
    let mut names: Vec<&str> = channels
        .iter()
        .take(MAX_LISTED_CHANNELS)
        .map(|channel| channel.name.as_str())
        .collect();
    if channels.len() > names.len() {
        names.push("more");
    }
    let list = if names.is_empty() {
        "none".to_owned()
    } else {
        join_list(names, "and")
    };
    let remedy = format!(
        "name them, as in `--channels sdclk=D1,data=D2,load=D3,reset=D4,clk_io=D0`; the capture has {list}"
    );
    InputError::new(problem, remedy).in_file(capture.name())
}

/// Returns an error whose remedy offers the first few of some complete `--channels` flags.
pub(super) fn ask_to_choose(
    capture: &CaptureFile,
    problem: String,
    flags: &[String],
) -> InputError {
    let offered = flags
        .iter()
        .take(MAX_OFFERED_FLAGS)
        .map(|flag| format!("`{flag}`"));
    let remedy = format!(
        "if the display is wired so, add {}",
        join_list(offered, "or")
    );
    InputError::new(problem, remedy).in_file(capture.name())
}

/// Returns a problem such as "`load` could be D2 or D5". `channels` are indices into the capture's
/// channels.
pub(super) fn line_could_be(capture: &CaptureFile, line_key: &str, channels: &[usize]) -> String {
    let names = channels
        .iter()
        .take(MAX_LISTED_POSSIBILITIES)
        .map(|&channel| &capture.channels()[channel].name);
    format!("`{line_key}` could be {}", join_list(names, "or"))
}
