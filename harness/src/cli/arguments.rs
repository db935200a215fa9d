//! Connects the parsers of dotbench's own types, such as parts and currents, to clap.

use dotbench_input::InputError;
use std::str::FromStr;

/// Parses an argument, for use as a clap `value_parser`. An error is put on one line, because clap
/// prints it after the argument's name and value.
pub(super) fn parse_argument<T>(text: &str) -> Result<T, String>
where
    T: FromStr<Err: Into<InputError>>,
{
    text.parse()
        .map_err(|error: T::Err| error.into().problem_and_remedy().one_line())
}
