//! The step that `text`, `brightness` and every other way of writing to the display compile to.

use super::{context::StepContext, definition::Step};
use crate::powered_display::StopReason;
use dotbench_instruments::BusEvent;
use dotbench_model::display::{Family, Panel, WordWrite};

/// Sends a fixed list of words to the display.
#[derive(Debug)]
pub(crate) struct WriteWords(pub(super) Vec<WordWrite>);

impl Step for WriteWords {
    fn run_on_bench(&self, context: &mut StepContext<'_, '_>) -> Result<(), StopReason> {
        context.display.write(self.0.iter().copied())
    }

    fn holds_display(&self) -> bool {
        false
    }

    fn update_model(&self, panel: &mut Panel) {
        for write in &self.0 {
            panel.apply(*write);
        }
    }

    fn draw_waveform(&self, family: Family, bus: &mut Vec<BusEvent>) {
        for write in &self.0 {
            bus.push(BusEvent::Word(write.module, write.word.encode(family)));
        }
    }
}
