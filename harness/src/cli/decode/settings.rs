//! Decodes a capture once, with the settings from the command line and one channel mapping.

use super::{
    expected::ScenarioToMatch,
    listing::{Listing, ListingOptions},
};
use crate::cli::CommandError;
use dotbench_capture::{
    DecodeResult, Mounting, StateComparator, decode_capture, file::CaptureFile,
    mapping::ChannelMapping,
};
use dotbench_model::{
    decoder::DecoderEvent,
    display::{Part, Rotation},
};
use std::ops::ControlFlow;

/// The settings that are the same each time that a capture is decoded.
pub(super) struct DecodeSettings {
    pub(super) part: Part,
    pub(super) rotation: Rotation,
    /// The scenario of `--against`.
    pub(super) scenario: Option<ScenarioToMatch>,
}

impl DecodeSettings {
    /// Decodes a capture with one channel mapping. With `listing`, it also prints the words or
    /// frames.
    pub(super) fn decode(
        &self,
        capture: &CaptureFile,
        mapping: &ChannelMapping,
        listing: Option<ListingOptions>,
    ) -> Result<DecodeResult, CommandError> {
        let mounting = Mounting {
            part: self.part,
            module_count: mapping.module_count(),
            rotation: self.rotation,
        };
        let mut comparator = match &self.scenario {
            Some(scenario) => Some(scenario.comparator(mounting)?),
            None => None,
        };
        let mut listing = listing.map(|options| Listing::new(options, mounting));

        let timebase = capture.timebase();
        let decoded = decode_capture(capture, self.part, mapping, |tick, event| {
            let at_seconds = timebase.seconds(tick);
            if let Some(comparator) = &mut comparator
                && let DecoderEvent::Frame(models) = event
            {
                comparator.observe_frame(at_seconds, models);
            }
            match &mut listing {
                Some(listing) => listing.add(at_seconds, event),
                None => ControlFlow::Continue(()),
            }
        });
        // If the file is corrupt part of the way through, what came before is still listed.
        if let Some(listing) = listing {
            listing.finish()?;
        }
        let comparison = comparator.map(StateComparator::finish);
        Ok(DecodeResult::new(
            capture,
            mapping.clone(),
            mounting,
            decoded?,
            comparison,
        ))
    }
}
