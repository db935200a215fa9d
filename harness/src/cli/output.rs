//! Standard output and error, which may be closed or full at any moment.

use super::CommandError;
use dotbench_analysis::{
    outcome::Verdict,
    render::{in_verdict_colour, strip_colours},
};
use dotbench_input::text::{printable, to_json};
use dotbench_report::OutputFile;
use serde::Serialize;
use std::{
    fmt::Display,
    io::{self, Write},
    path::Path,
};

/// Prints a result. Colours reach only a terminal, and not under NO_COLOR.
pub(super) fn print(text: impl AsRef<str>) -> Result<(), CommandError> {
    let (text, mut out) = (text.as_ref(), io::stdout().lock());
    let written = match anstream::AutoStream::choice(&out) {
        anstream::ColorChoice::Never => out.write_all(strip_colours(text).as_bytes()),
        // This turns a Windows console's colours on.
        _ => anstream::AutoStream::always(&mut out).write_all(text.as_bytes()),
    };
    written.and_then(|()| out.flush()).map_err(unprinted)
}

fn unprinted(cause: io::Error) -> CommandError {
    match cause.kind() {
        io::ErrorKind::BrokenPipe => CommandError::StdoutClosed,
        _ => CommandError::Output {
            what: "standard output".to_owned(),
            cause,
        },
    }
}

pub(super) fn print_json(value: &impl Serialize) -> Result<(), CommandError> {
    let mut out = io::BufWriter::with_capacity(1 << 18, io::stdout().lock());
    serde_json::to_writer(&mut out, value)
        .map_err(io::Error::from)
        .and_then(|()| writeln!(out))
        .and_then(|()| out.flush())
        .map_err(unprinted)
}

pub(super) fn json_line(value: &impl Serialize) -> String {
    to_json(value) + "\n"
}

/// Says something beside the results. If nobody can hear it, it is lost.
pub(super) fn print_stderr(text: impl Display) {
    write!(anstream::stderr(), "{text}").ok();
}

pub(super) fn print_warning(warning: &str) {
    print_stderr(format_args!(
        "{}: {}\n",
        in_verdict_colour(Verdict::Error, "warning"),
        printable(warning)
    ));
}

pub(super) fn print_error(error: &dyn Display) {
    print_stderr(format_args!(
        "{}: {error}\n",
        in_verdict_colour(Verdict::Fail, "error")
    ));
}

pub(super) fn write_error_for(path: &Path) -> impl Fn(io::Error) -> CommandError {
    move |cause| CommandError::Output {
        what: printable(&path.display().to_string()).into_owned(),
        cause,
    }
}

pub(super) fn write_file(
    path: &Path,
    content: &(impl AsRef<[u8]> + ?Sized),
) -> Result<(), CommandError> {
    write_file_with(path, |file| {
        file.write_all(content.as_ref())
            .map_err(write_error_for(path))
    })
}

/// The file is replaced only if all goes well.
pub(super) fn write_file_with<T>(
    path: &Path,
    write: impl FnOnce(&mut OutputFile) -> Result<T, CommandError>,
) -> Result<T, CommandError> {
    let mut file = OutputFile::create(path).map_err(write_error_for(path))?;
    let written = write(&mut file)?;
    file.commit()
        .map(|()| written)
        .map_err(write_error_for(path))
}

/// Refuses to write a result over a file that the command reads.
pub(super) fn refuse_overwriting_inputs<'a>(
    outputs: impl IntoIterator<Item = &'a Path>,
    inputs: &[&Path],
) -> Result<(), CommandError> {
    let is_input = |output: &&Path| {
        output.canonicalize().is_ok_and(|output| {
            inputs
                .iter()
                .any(|input| input.canonicalize().is_ok_and(|input| input == output))
        })
    };
    match outputs.into_iter().find(is_input) {
        Some(path) => Err(dotbench_input::InputError::new(
            "a result would be written over an input",
            "give the result another name",
        )
        .in_file(path.display())
        .into()),
        None => Ok(()),
    }
}
