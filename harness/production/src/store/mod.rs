//! Records on disk: a station's SQLite file, and the PostgreSQL server that such files are copied to.

mod connection;
mod database;
mod drift;
mod error;
mod file;
mod lot_log;
mod record;
mod serial;
mod server;
mod sync;
mod tls;
mod url;
mod writer;

pub(crate) use crate::barcode::LabelFields;
pub use connection::{RecordFilter, Store, TestStart};
pub use drift::ReferenceDrift;
pub use error::StoreError;
pub use lot_log::{LotClosing, LotLog, LotLogEntry, LotOpening, Void};
pub use record::{DocumentDigests, Role, TestInfo, TestRecord};
pub use serial::{SerialAliases, normalise_serial};
pub use sync::sync_to_server;
pub use url::redact_passwords;
pub use writer::{Past, Writer};

use error::StoreErrorKind;
use serde::Serialize;
use sha2::{Digest, Sha256};

/// Units of one part number, all real or all simulated.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Lot {
    #[serde(rename = "lot")]
    pub name: String,
    pub part: String,
    pub simulated: bool,
}

impl Lot {
    pub fn describe_units(&self) -> String {
        format!(
            "{} {}",
            if self.simulated { "simulated" } else { "real" },
            self.part
        )
    }

    /// Refuses a store whose lot of this name has other contents.
    fn admitted_by(&self, store: &mut dyn database::Database) -> Result<(), StoreErrorKind> {
        match database::lots(store)?
            .iter()
            .find(|held| held.name == self.name && *held != self)
        {
            Some(held) => Err(StoreErrorKind::Mixed {
                lot: self.name.clone(),
                held: held.describe_units(),
                offered: self.describe_units(),
            }),
            None => Ok(()),
        }
    }
}

/// SHA-256, in hexadecimal.
pub fn sha256_hex(content: &str) -> String {
    Sha256::digest(content)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}
