//! Runs the state machine over each module, one reading at a time.

use super::{
    findings::module_findings,
    pattern::DotPattern,
    result::DotScanResult,
    state::ModuleState,
    task::Task,
    transition::{complete_task, patterns_for},
};
use crate::{
    limits::Limits,
    reading::{CurrentSample, Integration},
};
use dotbench_model::display::{Panel, WordWrite};

/// How thoroughly a scan surveys a module that looks good.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ScanMode {
    /// Reads both sets of groups and the unbalanced patterns.
    Full,
    /// Reads one set of groups, and goes on to a full scan only if those look suspicious.
    ///
    /// This finds less. It can miss faults that cancel within a group, and faults of a whole digit,
    /// row or column. Use it only if a camera also checks every dot. Even then, a line that draws
    /// too much current and gives normal light can pass.
    Shortened,
}

impl ScanMode {
    fn first_task(self) -> Task {
        match self {
            Self::Full => Task::FullSurvey,
            Self::Shortened => Task::ShortenedSurvey,
        }
    }
}

/// What a scan needs the bench to do next.
#[derive(Debug, Clone)]
pub enum ScanRequest {
    /// Send these words, read the current with this integration time, and pass the reading to
    /// [`DotScan::record`].
    Read(Vec<WordWrite>, Integration),
    /// Check the meter's noise, because the readings scatter more than a display should. The scan
    /// expects no answer: the caller stops if the meter is noisy, and otherwise carries on.
    CheckNoise,
}

/// A dot scan in progress.
///
/// Call [`next_request`](Self::next_request) and carry out each request until there is none. Then
/// call [`finish`](Self::finish).
pub struct DotScan<'a> {
    panel: Panel,
    mode: ScanMode,
    /// The index of the module that is being scanned. It equals the number of modules at the end.
    module: usize,
    /// What is known about that module.
    state: ModuleState<'a>,
    /// The task in progress.
    task: Task,
    /// The patterns that the task reads.
    patterns: Vec<DotPattern>,
    /// The readings of those patterns so far.
    samples: Vec<CurrentSample>,
    /// The results of the modules that are done.
    result: DotScanResult,
}

impl<'a> DotScan<'a> {
    /// Starts a scan of every module of a panel.
    pub fn start(panel: &Panel, limits: &'a Limits, mode: ScanMode) -> Self {
        let state = ModuleState::new(panel.part().digits(), limits);
        let task = mode.first_task();
        let patterns = patterns_for(&task, &state);
        Self {
            panel: panel.clone(),
            mode,
            module: 0,
            state,
            task,
            patterns,
            samples: Vec::new(),
            result: DotScanResult::default(),
        }
    }

    /// Returns what the bench must do next, or `None` when every module has been scanned.
    pub fn next_request(&mut self) -> Option<ScanRequest> {
        while self.module < self.panel.modules() {
            if let Some(pattern) = self.patterns.get(self.samples.len()) {
                return Some(ScanRequest::Read(
                    pattern.words(&self.panel, self.module),
                    pattern.integration,
                ));
            }
            self.start_next_task();
            if self.task == Task::CheckNoise {
                return Some(ScanRequest::CheckNoise);
            }
        }
        None
    }

    /// Records the reading that the last [`ScanRequest::Read`] asked for.
    pub fn record(&mut self, sample: CurrentSample) {
        self.samples.push(sample);
    }

    /// Returns the result for the modules that have been scanned.
    pub fn finish(self) -> DotScanResult {
        self.result
    }

    /// Evaluates the task whose readings are complete, and moves on to the next task or module.
    fn start_next_task(&mut self) {
        match complete_task(&self.task, &mut self.state, &self.patterns, &self.samples) {
            Some(next) => self.task = next,
            None => {
                self.add_module_to_result();
                self.module += 1;
                self.state = ModuleState::new(self.state.digits, self.state.limits);
                self.task = self.mode.first_task();
            }
        }
        self.patterns = patterns_for(&self.task, &self.state);
        self.samples.clear();
    }

    fn add_module_to_result(&mut self) {
        let state = &self.state;
        let result = &mut self.result;
        result
            .findings
            .extend(module_findings(state, &self.panel, self.module));
        result.faulty_dot_count += state.dots().filter(|&dot| state.has_failed(dot)).count();
        result.dot_units.push(state.dot_unit());
        result.current_ratios.extend_from_slice(state.ratios());
        if self.task == Task::ShortenedSurvey {
            result.is_shortened = true;
        }
    }
}
