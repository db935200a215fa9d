//! The special characters that the label formats share.

/// The ASCII group separator, GS, which ends a field.
pub(super) const GROUP_SEPARATOR: char = '\u{1D}';

/// The ASCII record separator, RS, which ends one format's part of an ISO/IEC 15434 message.
pub(super) const RECORD_SEPARATOR: char = '\u{1E}';

/// The ASCII character EOT, which ends an ISO/IEC 15434 message.
pub(super) const END_OF_TRANSMISSION: char = '\u{4}';

/// The length of a symbology identifier: `]`, a letter for the kind of barcode, and a modifier.
pub(crate) const SYMBOLOGY_IDENTIFIER_BYTES: usize = 3;
