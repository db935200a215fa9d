//! Collects problems in constant memory, by keeping the first of each kind and counting the rest.

use super::{problem::Problem, problem_kind::ProblemKind, timebase::Timebase};
use crate::display::Part;

/// The occurrences of one kind of problem in one module.
#[derive(Debug, Clone, Copy)]
struct Occurrences {
    /// The first occurrence, which is the one that is described.
    first: ProblemKind,
    /// The tick of the first occurrence.
    first_at: i64,
    count: u64,
}

/// The problems that have been found so far.
#[derive(Debug, Clone)]
pub(super) struct ProblemLog {
    part: Part,
    timebase: Timebase,
    /// The occurrences in each module, indexed by [`ProblemKind::index`].
    modules: Vec<[Option<Occurrences>; ProblemKind::COUNT]>,
    /// The module to which new problems are attributed.
    selected_module: usize,
}

impl ProblemLog {
    /// Creates an empty log, with module 0 selected.
    pub(super) fn new(part: Part, modules: usize, timebase: Timebase) -> Self {
        Self {
            part,
            timebase,
            modules: vec![[None; ProblemKind::COUNT]; modules],
            selected_module: 0,
        }
    }

    /// Attributes later problems to this module, so that the code that finds them need not know its
    /// place in the cascade.
    #[inline]
    pub(super) fn select_module(&mut self, module: usize) {
        self.selected_module = module;
    }

    /// Records one occurrence at tick `at`. A problem of the shared clock is kept under module 0.
    pub(super) fn record(&mut self, kind: ProblemKind, at: i64) {
        let module = if kind.concerns_shared_clock() {
            0
        } else {
            self.selected_module
        };
        let entry = &mut self.modules[module][kind.index()];
        let occurrences = entry.get_or_insert(Occurrences {
            first: kind,
            first_at: at,
            count: 0,
        });
        occurrences.count += 1;
    }

    /// Records that all of the selected module's words were sent with the most significant bit
    /// first. The problems that are only symptoms of that are removed.
    pub(super) fn record_reversed_bit_order(&mut self, first_word_at: i64, word_count: u64) {
        let entries = &mut self.modules[self.selected_module];
        for entry in entries.iter_mut() {
            if entry.is_some_and(|occurrences| occurrences.first.depends_on_bit_order()) {
                *entry = None;
            }
        }
        entries[ProblemKind::MsbFirst.index()] = Some(Occurrences {
            first: ProblemKind::MsbFirst,
            first_at: first_word_at,
            count: word_count,
        });
    }

    /// Describes every problem: errors before warnings, and each group in order of time.
    pub(super) fn to_problems(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        for (module, entries) in self.modules.iter().enumerate() {
            for &occurrences in entries.iter().flatten() {
                problems.push(self.describe(module, occurrences));
            }
        }
        problems.sort_by(|a, b| a.severity.cmp(&b.severity).then(a.at.total_cmp(&b.at)));
        problems
    }

    fn describe(&self, module: usize, occurrences: Occurrences) -> Problem {
        let kind = occurrences.first;
        let mut message = kind.message(self.part, self.timebase);
        if self.modules.len() > 1 && !kind.concerns_shared_clock() {
            message.problem = format!("module {module}: {}", message.problem);
        }
        Problem {
            kind: kind.name(),
            severity: kind.severity(),
            at: self.timebase.seconds(occurrences.first_at),
            count: occurrences.count,
            message: message.problem,
            remedy: message.remedy.unwrap_or_default(),
        }
    }
}
