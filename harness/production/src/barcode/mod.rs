//! Parses barcodes that hold several fields, such as a serial number, a part number and a lot.
//!
//! Two standards are understood:
//!
//! - **ISO/IEC 15434**, which is usual on the packaging of electronic parts. A message starts with
//!   `[)>`, for example `[)><RS>06<GS>1PSCD5583A<GS>S007<RS><EOT>`.
//! - **GS1**, for example `]d221A1<GS>10L`. Its data looks like any other run of digits and
//!   letters, so it is recognised only by the scanner's *symbology identifier*: the prefix, here
//!   `]d2`, that names the kind of barcode.
//!
//! `<GS>`, `<RS>` and `<EOT>` stand for the ASCII control characters group separator, record
//! separator and end of transmission.
//!
//! [`parse_label`] is the entry point. It returns nothing for a malformed or ambiguous
//! label, and callers then treat the whole scan as the serial number. The store's normalised
//! serials depend on this parser, so a change to what it accepts needs a migration of the store.

mod fields;
mod gs1;
mod iso_15434;
mod scan;
mod syntax;

pub(crate) use fields::LabelFields;
pub(crate) use scan::parse_label;
pub(crate) use syntax::SYMBOLOGY_IDENTIFIER_BYTES;
