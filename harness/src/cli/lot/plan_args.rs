//! The arguments that choose a sampling plan, which several `lot` commands take.

use crate::cli::parse_argument;
use dotbench_input::InputError;
use dotbench_model::units::Share;
use dotbench_production::lot::{
    decision::MixedTests,
    sampling::{Aql, InspectionLevel, InspectionSeverity, SamplingPlan},
};

/// The confidence of a zero-acceptance plan if `--confidence` is not given.
const DEFAULT_CONFIDENCE: Share = Share(0.95);

#[derive(clap::Args)]
pub(super) struct PlanArgs {
    /// How many units the lot has
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    size: Option<u64>,
    /// For a plan by ANSI/ASQ Z1.4: the acceptance quality limit in per cent, such as 1.0
    #[arg(long, requires = "size", value_parser = parse_argument::<Aql>)]
    aql: Option<Aql>,
    /// Its inspection level [default: II]
    #[arg(long, requires = "aql", ignore_case = true)]
    level: Option<LevelArg>,
    /// Its severity [default: normal]
    #[arg(long, requires = "aql", ignore_case = true)]
    inspection: Option<SeverityArg>,
    /// For a zero-acceptance plan: the share of defective units to rule out, such as 5%
    #[arg(long, value_name = "SHARE", conflicts_with_all = ["aql", "level", "inspection"], value_parser = parse_argument::<Share>)]
    defect_rate: Option<Share>,
    /// Its confidence [default: 95%]
    #[arg(long, value_name = "SHARE", requires = "defect_rate", conflicts_with = "aql", value_parser = parse_argument::<Share>)]
    confidence: Option<Share>,
}

impl PlanArgs {
    /// Returns the plan that the arguments describe, or `None` if none of them was given.
    pub(super) fn optional_plan(&self) -> Result<Option<SamplingPlan>, InputError> {
        if self.size.is_none() && self.defect_rate.is_none() {
            return Ok(None);
        }
        Ok(Some(self.required_plan()?))
    }

    /// Returns the plan that the arguments describe. It is an error if they describe none.
    pub(super) fn required_plan(&self) -> Result<SamplingPlan, InputError> {
        if let (Some(lot_size), Some(aql)) = (self.size, self.aql) {
            let level = self.level.unwrap_or(LevelArg::General2);
            let severity = self.inspection.unwrap_or(SeverityArg::Normal);
            return Ok(SamplingPlan::z14(
                lot_size,
                aql,
                level.into(),
                severity.into(),
            ));
        }
        if let Some(defect_rate) = self.defect_rate {
            let confidence = self.confidence.unwrap_or(DEFAULT_CONFIDENCE);
            return SamplingPlan::zero_acceptance(self.size, defect_rate, confidence);
        }
        Err(InputError::new(
            "this is not enough for a plan",
            "give `--size 1000 --aql 1.0`, or `--defect-rate 5%`",
        ))
    }
}

// The arguments of the commands that decide on a lot. A doc comment here would become help text.
#[derive(clap::Args)]
pub(super) struct DecisionArgs {
    #[command(flatten)]
    pub(super) plan: PlanArgs,
    /// Accept it although its units had different scenarios, limits or modules
    #[arg(long)]
    allow_mixed: bool,
}

impl DecisionArgs {
    /// Returns whether the lot may be accepted although its units had different tests.
    pub(super) fn mixed_tests(&self) -> MixedTests {
        if self.allow_mixed {
            MixedTests::Allowed
        } else {
            MixedTests::Refused
        }
    }
}

/// The command line's spellings of an [`InspectionLevel`].
#[derive(Clone, Copy, clap::ValueEnum)]
enum LevelArg {
    #[value(name = "I", alias = "1")]
    General1,
    #[value(name = "II", alias = "2")]
    General2,
    #[value(name = "III", alias = "3")]
    General3,
    #[value(name = "S-1", alias = "S1")]
    Special1,
    #[value(name = "S-2", alias = "S2")]
    Special2,
    #[value(name = "S-3", alias = "S3")]
    Special3,
    #[value(name = "S-4", alias = "S4")]
    Special4,
}

impl From<LevelArg> for InspectionLevel {
    fn from(level: LevelArg) -> Self {
        match level {
            LevelArg::General1 => Self::General1,
            LevelArg::General2 => Self::General2,
            LevelArg::General3 => Self::General3,
            LevelArg::Special1 => Self::Special1,
            LevelArg::Special2 => Self::Special2,
            LevelArg::Special3 => Self::Special3,
            LevelArg::Special4 => Self::Special4,
        }
    }
}

/// The command line's spellings of an [`InspectionSeverity`].
#[derive(Clone, Copy, clap::ValueEnum)]
enum SeverityArg {
    Normal,
    Tightened,
}

impl From<SeverityArg> for InspectionSeverity {
    fn from(severity: SeverityArg) -> Self {
        match severity {
            SeverityArg::Normal => Self::Normal,
            SeverityArg::Tightened => Self::Tightened,
        }
    }
}
