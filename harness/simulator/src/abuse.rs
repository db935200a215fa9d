//! The record of how the host has driven the simulated displays outside their datasheets.

use std::collections::BTreeSet;

/// Each way in which the host has broken a rating or a timing rule, described once.
#[derive(Debug, Clone, Default)]
pub(crate) struct AbuseLog(BTreeSet<String>);

impl AbuseLog {
    /// Records one kind of abuse. Recording the same description again changes nothing.
    pub(crate) fn record(&mut self, description: impl Into<String>) {
        self.0.insert(description.into());
    }

    /// Returns the descriptions in alphabetical order.
    pub(crate) fn into_descriptions(self) -> Vec<String> {
        self.0.into_iter().collect()
    }
}
