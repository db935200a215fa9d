//! The limits on the size of a document.
//!
//! In YAML, an *anchor* (`&name`) labels a value, and an *alias* (`*name`) repeats it. A short file
//! can expand enormously through aliases that refer to other aliases, so an alias counts as the
//! full size of what it refers to.
//!
//! The limits are engineering choices: they are meant to be above any real file, while letting any
//! file be read or refused within 256 MiB of memory.

/// The maximum depth of nested lists and maps. It also bounds the recursion of the parsers.
const MAX_DEPTH: usize = 64;
/// The maximum number of nodes. Each key, scalar, list and map is one node.
const MAX_NODES: usize = 2_000_000;
/// The maximum total length of the scalars, in mebibytes.
const MAX_TEXT_MIB: usize = 32;
/// The maximum number of keys in one map. No kind of file has even a hundred, and merging a map
/// with `<<` takes memory for each of its keys. Only the streamed parser checks this limit.
pub(super) const MAX_KEYS_PER_MAP: usize = 10_000;

/// The limit that a document exceeds.
#[derive(Debug, Clone, Copy, thiserror::Error)]
pub(super) enum LimitExceeded {
    #[error("the file is nested deeper than the limit of {MAX_DEPTH} levels")]
    Depth,
    #[error(
        "the file is over the limit of {MAX_NODES} values or {MAX_TEXT_MIB} MiB, with its aliases expanded"
    )]
    Size,
    #[error("the file is over the limit of {MAX_KEYS_PER_MAP} keys in one place")]
    Keys,
}

/// The size of a document or of a part of one, with its aliases expanded.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct ExpandedSize {
    pub(super) nodes: usize,
    pub(super) text_bytes: usize,
}

impl ExpandedSize {
    /// Returns the size of one node without its children. A list or a map has no text of its own.
    pub(super) fn of_node(text_bytes: usize) -> Self {
        Self {
            nodes: 1,
            text_bytes,
        }
    }

    /// Adds content that reaches down to `depth`, and fails if that exceeds a limit.
    pub(super) fn add(&mut self, content: Self, depth: usize) -> Result<(), LimitExceeded> {
        self.nodes += content.nodes;
        self.text_bytes += content.text_bytes;
        if depth > MAX_DEPTH {
            return Err(LimitExceeded::Depth);
        }
        if self.nodes > MAX_NODES || self.text_bytes > MAX_TEXT_MIB << 20 {
            return Err(LimitExceeded::Size);
        }
        Ok(())
    }

    /// Returns how much has been added since the size was `earlier`.
    pub(super) fn since(self, earlier: Self) -> Self {
        Self {
            nodes: self.nodes - earlier.nodes,
            text_bytes: self.text_bytes - earlier.text_bytes,
        }
    }
}
