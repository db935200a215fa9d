//! Reads CSV files from logic analysers, oscilloscopes and FPGA tools, and spreadsheets' copies of
//! them.
//!
//! There is no standard for these files, so the layout is inferred. This example has every part:
//!
//! ```text
//! ; Sample rate: 100 MHz        a note      ┐
//! Time,CH1,CH2,CH3              the titles  ├ the preamble, all of it optional
//! (us),(V),(V),(V)              the units   ┘
//! 0.00,0.1,0.1,4.9              data rows, one for each sample or for each change
//! 0.01,4.9,0.1,4.9
//! ```
//!
//! A *title* is the text above a column. A *heading* is what a title or a unit says about a column
//! of times, such as that they are in microseconds.
//!
//! Opening a file takes four steps:
//!
//! 1. `preamble` finds the first data row, by comparing lines with the `row_pattern` of the data.
//! 2. `timing` finds the column of times and their unit, from the preamble and the first rows.
//! 3. `columns` decides whether each other column holds a level, several packed bits, or volts.
//! 4. `reader` makes one pass over any columns of volts to find their thresholds. It can then
//!    stream the rows as changes.
//!
//! The remaining modules parse single items, and know nothing of the file as a whole: `cells`
//! splits lines and parses values, `timestamp` parses times, and `heading` recognises the title of
//! a time column.

mod cells;
mod columns;
mod heading;
mod preamble;
mod reader;
mod row_pattern;
mod timestamp;
mod timing;

pub(super) use reader::read_header;
