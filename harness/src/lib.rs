//! Hardware-in-the-loop tests for the SCDV554x, SCD558xA and SCD5510xA 5x5 LED displays, and a
//! reference model of them.
//!
//! | Features | Gives | Start at |
//! |---|---|---|
//! | None | The model, with no USB, database or web dependency | [`ModelledDisplay`] to test a driver; [`Model`] to follow words |
//! | `harness` | Scenarios on the model, the virtual bench or a real one, with no database or web dependency | `Bench` |
//! | `cli`, the default | All that, and the `dotbench` program | |

#[cfg(feature = "harness")]
mod api;
#[cfg(feature = "harness")]
mod builtin;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod coverage;

#[cfg(feature = "harness")]
pub use api::{Bench, Error, Scenario};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
#[cfg(feature = "harness")]
pub use dotbench_analysis::outcome::{
    Check, CheckName, Finding, FindingKind, Outcome, ScenarioOutcome, Verdict,
};
pub use dotbench_model::{
    decoder::{Problem, Severity},
    display::{
        Colour, Family, Frame, Glyph, Mode, Model, Part, PictureError, TextError, UnknownPart,
    },
    hal::{ModelledDelay, ModelledDisplay, ModelledPin, ModelledSpi},
    units::{Amps, Hertz, QuantityError},
};
