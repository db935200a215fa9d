//! What an emulated SCPI instrument does with one command.

/// The result of one SCPI command.
pub(super) enum ScpiResponse {
    /// The command was carried out, and has no reply.
    Accepted,
    /// The command was a query, and this is the reply without its line ending.
    Reply(String),
    /// The command or its argument was not understood, which adds an entry to the error queue.
    Rejected,
}
