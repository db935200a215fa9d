//! The limits on a document, which count what its aliases expand to.

const MOST_DEPTH: usize = 64;
const MOST_NODES: usize = 2_000_000;
const MOST_TEXT: usize = 32 << 20;

/// Starts the words for any of them.
pub(super) const BEYOND: &str = "the file is ";

/// What a document has taken so far, or one part of it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Spent {
    pub(super) nodes: usize,
    pub(super) text: usize,
}

impl Spent {
    /// Takes more, at a depth.
    pub(super) fn add(&mut self, more: Self, depth: usize) -> Result<(), String> {
        (self.nodes, self.text) = (self.nodes + more.nodes, self.text + more.text);
        if depth > MOST_DEPTH {
            Err(format!(
                "{BEYOND}nested deeper than the limit of {MOST_DEPTH} levels"
            ))
        } else if self.nodes > MOST_NODES || self.text > MOST_TEXT {
            Err(format!(
                "{BEYOND}over the limit of {MOST_NODES} values or {} MiB, with its aliases expanded",
                MOST_TEXT >> 20
            ))
        } else {
            Ok(())
        }
    }
}
