//! Standard output and error, which may be closed or full at any moment.

use super::Failure;
use dotbench_analysis::{outcome::Verdict, render::{paint, uncoloured}};
use dotbench_report::OutputFile;
use dotbench_input::text::{json, printable};
use serde::Serialize;
use std::{
    fmt::Display,
    io::{self, Write},
    path::Path,
};

/// Prints a result. Colours reach only a terminal, and not under NO_COLOR.
pub(super) fn print(text: impl AsRef<str>) -> Result<(), Failure> {
    let (text, mut out) = (text.as_ref(), io::stdout().lock());
    let written = match anstream::AutoStream::choice(&out) {
        anstream::ColorChoice::Never => out.write_all(uncoloured(text).as_bytes()),
        // This turns a Windows console's colours on.
        _ => anstream::AutoStream::always(&mut out).write_all(text.as_bytes()),
    };
    written.and_then(|()| out.flush()).map_err(unprinted)
}

fn unprinted(cause: io::Error) -> Failure {
    match cause.kind() {
        io::ErrorKind::BrokenPipe => Failure::Closed,
        _ => Failure::Output { what: "standard output".to_owned(), cause },
    }
}

pub(super) fn print_json(value: &impl Serialize) -> Result<(), Failure> {
    let mut out = io::BufWriter::with_capacity(1 << 18, io::stdout().lock());
    serde_json::to_writer(&mut out, value)
        .map_err(io::Error::from)
        .and_then(|()| writeln!(out))
        .and_then(|()| out.flush())
        .map_err(unprinted)
}

pub(super) fn json_line(value: &impl Serialize) -> String {
    json(value) + "\n"
}

/// Says something beside the results. If nobody can hear it, it is lost.
pub(super) fn tell(text: impl Display) {
    write!(anstream::stderr(), "{text}").ok();
}

pub(super) fn warn(warning: &str) {
    tell(format_args!("{}: {}\n", paint(Verdict::Error, "warning"), printable(warning)));
}

pub(super) fn complain(error: &dyn Display) {
    tell(format_args!("{}: {error}\n", paint(Verdict::Fail, "error")));
}

pub(super) fn unwritable(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |cause| Failure::Output { what: printable(&path.display().to_string()).into_owned(), cause }
}

pub(super) fn write_file(path: &Path, content: &(impl AsRef<[u8]> + ?Sized)) -> Result<(), Failure> {
    write_with(path, |file| file.write_all(content.as_ref()).map_err(unwritable(path)))
}

/// The file is replaced only if all goes well.
pub(super) fn write_with<T>(
    path: &Path,
    write: impl FnOnce(&mut OutputFile) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let mut file = OutputFile::create(path).map_err(unwritable(path))?;
    let written = write(&mut file)?;
    file.commit().map(|()| written).map_err(unwritable(path))
}

/// Refuses to write a result over a file that the command reads.
pub(super) fn keep_apart<'a>(outputs: impl IntoIterator<Item = &'a Path>, inputs: &[&Path]) -> Result<(), Failure> {
    let is_input = |output: &&Path| {
        output
            .canonicalize()
            .is_ok_and(|output| inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == output)))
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
