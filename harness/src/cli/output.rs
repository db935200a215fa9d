//! Writes to standard output, standard error and result files.
//!
//! Commands use these functions instead of `println!`, which panics if the stream is closed or
//! full. Results go to standard output, and a failure to write them ends the command. Everything
//! else goes to standard error, and a failure to write there is ignored.

use super::exit::CommandError;
use dotbench_analysis::{
    outcome::Verdict,
    render::{in_verdict_colour, strip_colours},
};
use dotbench_input::{
    InputError,
    text::{printable, to_json},
};
use dotbench_report::OutputFile;
use serde::Serialize;
use std::{
    fmt::Display,
    io::{self, Write},
    path::Path,
};

/// The size of the buffer for JSON on standard output, in bytes. The JSON of a long run is many
/// megabytes, and a large buffer writes it in few system calls.
const JSON_BUFFER_BYTES: usize = 256 << 10;

/// Prints text to standard output. Its colours are kept only on a terminal, and not under NO_COLOR.
pub(super) fn print(text: impl AsRef<str>) -> Result<(), CommandError> {
    write_text_to_stdout(text.as_ref()).map_err(stdout_error)
}

fn write_text_to_stdout(text: &str) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    match anstream::AutoStream::choice(&stdout) {
        anstream::ColorChoice::Never => stdout.write_all(strip_colours(text).as_bytes())?,
        // Creating this stream also turns on a Windows console's colours.
        _ => anstream::AutoStream::always(&mut stdout).write_all(text.as_bytes())?,
    }
    stdout.flush()
}

/// Prints a value to standard output as one line of JSON.
pub(super) fn print_json(value: &impl Serialize) -> Result<(), CommandError> {
    write_json_to_stdout(value).map_err(stdout_error)
}

fn write_json_to_stdout(value: &impl Serialize) -> io::Result<()> {
    let mut stdout = io::BufWriter::with_capacity(JSON_BUFFER_BYTES, io::stdout().lock());
    serde_json::to_writer(&mut stdout, value)?;
    writeln!(stdout)?;
    stdout.flush()
}

fn stdout_error(cause: io::Error) -> CommandError {
    match cause.kind() {
        io::ErrorKind::BrokenPipe => CommandError::StdoutClosed,
        _ => CommandError::Output {
            what: "standard output".to_owned(),
            cause,
        },
    }
}

/// Returns a value as one line of JSON, with its newline.
pub(super) fn json_line(value: &impl Serialize) -> String {
    to_json(value) + "\n"
}

/// Prints text to standard error. A failure is ignored, since there is nowhere left to report it.
pub(super) fn print_stderr(text: impl Display) {
    write!(anstream::stderr(), "{text}").ok();
}

/// Prints a warning to standard error.
pub(super) fn print_warning(warning: &str) {
    let label = in_verdict_colour(Verdict::Error, "warning");
    print_stderr(format_args!("{label}: {}\n", printable(warning)));
}

/// Prints an error to standard error.
pub(super) fn print_error(error: &dyn Display) {
    let label = in_verdict_colour(Verdict::Fail, "error");
    print_stderr(format_args!("{label}: {error}\n"));
}

/// Returns a function for `map_err` that turns an I/O error into the error for writing this file.
pub(super) fn write_error_for(path: &Path) -> impl Fn(io::Error) -> CommandError {
    move |cause| CommandError::Output {
        what: printable(&path.display().to_string()).into_owned(),
        cause,
    }
}

/// Writes a file. An existing file is replaced only if all of the content was written.
pub(super) fn write_file(
    path: &Path,
    content: &(impl AsRef<[u8]> + ?Sized),
) -> Result<(), CommandError> {
    write_file_with(path, |file| {
        file.write_all(content.as_ref())
            .map_err(write_error_for(path))
    })
}

/// Lets `write` fill a file, and returns its result. An existing file is replaced only if `write`
/// succeeds.
pub(super) fn write_file_with<T>(
    path: &Path,
    write: impl FnOnce(&mut OutputFile) -> Result<T, CommandError>,
) -> Result<T, CommandError> {
    let mut file = OutputFile::create(path).map_err(write_error_for(path))?;
    let result = write(&mut file)?;
    file.commit().map_err(write_error_for(path))?;
    Ok(result)
}

/// Fails if any of a command's output files is also one of its input files.
pub(super) fn refuse_overwriting_inputs<'a>(
    outputs: impl IntoIterator<Item = &'a Path>,
    inputs: &[&Path],
) -> Result<(), CommandError> {
    for output in outputs {
        if inputs.iter().any(|input| is_same_file(output, input)) {
            let error = InputError::new(
                "a result would be written over an input",
                "give the result another name",
            );
            return Err(error.in_file(output.display()).into());
        }
    }
    Ok(())
}

/// Returns whether two paths lead to the same existing file, after following symbolic links.
fn is_same_file(first: &Path, second: &Path) -> bool {
    let Ok(first) = first.canonicalize() else {
        return false;
    };
    second.canonicalize().is_ok_and(|second| second == first)
}
