//! Records on disk: a station's SQLite file, and the PostgreSQL server that such files are copied to.

mod archive;
mod database;
mod drift;
mod entry;
mod error;
mod file;
mod record;
mod serial;
mod server;
mod structured;
mod sync;
mod tls;
mod url;
mod writer;

pub use archive::{Archive, Of, Start};
pub use drift::Drift;
pub use entry::{Closing, Entry, Ledger, Terms, Void};
pub use error::StoreError;
pub use record::{Documents, Record, Role, Test};
pub use serial::{Spellings, meant};
pub use structured::Fields;
pub use sync::sync;
pub use url::without_passwords;
pub use writer::{Past, Writer};

use error::Trouble;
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
    pub fn contents(&self) -> String {
        format!("{} {}", if self.simulated { "simulated" } else { "real" }, self.part)
    }

    /// Refuses a store whose lot of this name has other contents.
    fn admitted_by(&self, store: &mut dyn database::Database) -> Result<(), Trouble> {
        match database::lots(store)?.iter().find(|held| held.name == self.name && *held != self) {
            Some(held) => {
                Err(Trouble::Mixed { lot: self.name.clone(), held: held.contents(), offered: self.contents() })
            }
            None => Ok(()),
        }
    }
}

/// SHA-256, in hexadecimal.
pub fn digest(content: &str) -> String {
    Sha256::digest(content).iter().map(|byte| format!("{byte:02x}")).collect()
}
