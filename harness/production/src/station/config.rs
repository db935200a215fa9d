//! What a station is told before its first unit.

use super::Pattern;
use crate::store::Role;
use dotbench_engine::run::Job;
use dotbench_input::Source;
use std::collections::BTreeMap;

/// What is the same for every unit of a lot.
pub struct Assignment {
    pub lot: String,
    /// It keeps to the lot's opening, or needs none.
    pub keeps_terms: bool,
    pub notes: BTreeMap<String, String>,
    pub job: Job,
    /// The scenario, and all that it includes.
    pub scenario: Vec<Source>,
}

/// What is the same for every lot of a shift.
pub struct Shift<'a> {
    pub role: Role,
    /// Known good units, by what their serials mean.
    pub references: Vec<String>,
    pub station: String,
    /// The first one.
    pub operator: Option<String>,
    pub unattended: bool,
    pub pattern: Option<Pattern>,
    /// An empty line numbers the next unit.
    pub numbers: bool,
    pub max_retests: Option<usize>,
    /// For another lot, by its name; or why it cannot be tested here.
    pub assign: &'a dyn Fn(&str) -> Result<Assignment, String>,
}
