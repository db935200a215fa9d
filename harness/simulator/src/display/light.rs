//! The light that the simulated displays emit over time, for the camera to integrate.
//!
//! While it is strobed, a dot's intensity is a factor for the unit, times a factor for the dot,
//! times what any fault leaves of it. These factors are drawn independently of the dots' currents.
//! The light in one exposure is that intensity times the time for which the dot was strobed, so an
//! exposure can hold one strobe more or fewer than the next, as it would with a real display.
//!
//! Every figure in this module is assumed.

use super::{
    dot_currents::WEAK_DOT_FACTOR,
    multiplex::{DrivenDots, column_mask, slot_ns},
};
use crate::{
    faults::{DisplayFaultKind, ModuleFaults},
    random::{RandomStream, gaussian},
    setup::SimulationSetup,
};
use dotbench_model::display::{COLUMNS, Colour, DotPosition, ROWS};
use rand::{RngExt, seq::IndexedRandom};
use std::{collections::VecDeque, ops::Range};

/// The range of a unit's light, relative to a typical unit's.
const UNIT_INTENSITY_RANGE: Range<f64> = 0.7..1.4;
/// The standard deviation of a dot's light, relative to its unit's.
const DOT_INTENSITY_STANDARD_DEVIATION: f64 = 0.09;
/// The bounds on a good dot's light, relative to its unit's. Their ratio is 1.59, inside the
/// datasheets' 1.8. Each is about 2.5 standard deviations out, so many units have a dot at each.
const MIN_DOT_INTENSITY: f64 = 0.78;
const MAX_DOT_INTENSITY: f64 = 1.24;
/// A dim dot's light, relative to a good dot's. Even the brightest dot then gives only 0.43 of the
/// unit's light, so a dim dot always breaks the datasheets' ratio.
const DIM_DOT_FACTOR: f64 = 0.35;

/// How long the displays' past states are kept. A picture is rendered only when it is read, so this
/// must exceed the age of the oldest picture that the camera can deliver.
const HISTORY_NS: f64 = 1.5e9;
/// A state that lasts for less than this is left out of the history. It is a step in the middle of
/// a write, and is a thousandth of a 20 ms exposure.
const MIN_VISIBLE_STATE_NS: f64 = 20e3;

/// What one module lights.
pub(crate) struct ModulePattern {
    pub(crate) driven_dots: DrivenDots,
    /// The fraction of its slot for which a row is lit.
    pub(crate) duty_cycle: f64,
}

/// What all the modules light, from `start_ns` until the next state begins.
pub(crate) struct LightState {
    pub(crate) start_ns: f64,
    /// The frequency of the multiplex clock that the modules share, or zero if it has stopped.
    pub(crate) clock_hz: f64,
    /// One pattern for each module in the socket.
    pub(crate) modules: Vec<ModulePattern>,
}

impl LightState {
    /// Returns the nanoseconds for which a row would have been strobed between time zero and
    /// `until_ns`, if this state had always applied.
    ///
    /// The difference of two such values is the row's strobed time between them.
    fn cumulative_strobe_ns(&self, row: usize, duty_cycle: f64, until_ns: f64) -> f64 {
        if self.clock_hz == 0.0 {
            // With no clock, the first row stays on.
            return if row == 0 && duty_cycle > 0.0 {
                until_ns
            } else {
                0.0
            };
        }
        let slot_ns = slot_ns(self.clock_hz);
        let whole_scans = (until_ns / (ROWS as f64 * slot_ns)).floor();
        let last_slot_start_ns = (ROWS as f64 * whole_scans + row as f64) * slot_ns;
        let last_strobe_ns = (until_ns - last_slot_start_ns).clamp(0.0, slot_ns * duty_cycle);
        whole_scans * slot_ns * duty_cycle + last_strobe_ns
    }
}

/// The optical properties of one LED.
#[derive(Clone, Copy, Default)]
struct Led {
    /// Its light while it is strobed, where a typical LED gives 1.
    intensity: f64,
    is_stuck_on: bool,
}

/// The light of every display in the socket, with a history of what they showed.
pub(crate) struct LightModel {
    digits_per_module: usize,
    /// The response of a camera's red, green and blue channels to the LEDs.
    pub(crate) rgb: [f64; 3],
    /// The LEDs by digit, row and column. Digits count across the whole cascade.
    leds: Vec<[[Led; COLUMNS]; ROWS]>,
    /// The recent states, oldest first.
    history: VecDeque<LightState>,
}

impl LightModel {
    /// Draws the colour and every LED's intensity for the unit that `setup` describes.
    pub(crate) fn new(setup: &SimulationSetup) -> Self {
        let mut random = RandomStream::Light.generator(setup.seed);

        // This is drawn for a good unit too, so that the fault changes nothing but the colour.
        let wrong_colour = *distinguishable_colours(setup.part.colour())
            .choose(&mut random)
            .expect("every colour can be told from some other");
        let colour = if setup.has_display_fault(DisplayFaultKind::WrongColour) {
            wrong_colour
        } else {
            setup.part.colour()
        };
        let [red, green, blue] = camera_response(colour);

        let unit_intensity =
            setup.variation.light_factor * random.random_range(UNIT_INTENSITY_RANGE);
        let digits_per_module = setup.part.digits();
        let mut leds = vec![[[Led::default(); COLUMNS]; ROWS]; digits_per_module * setup.modules];
        for (module, module_leds) in leds.chunks_mut(digits_per_module).enumerate() {
            let faults = setup.faults_of_module(module);
            for dot in DotPosition::all(digits_per_module) {
                let dot_factor = (1.0 + gaussian(&mut random, DOT_INTENSITY_STANDARD_DEVIATION))
                    .clamp(MIN_DOT_INTENSITY, MAX_DOT_INTENSITY);
                module_leds[dot.digit][dot.row][dot.column] = Led {
                    intensity: unit_intensity * dot_factor * fault_factor(dot, &faults),
                    is_stuck_on: faults.has_at(DisplayFaultKind::DotStuckOn, dot),
                };
            }
        }

        Self {
            digits_per_module,
            rgb: [red, green * setup.variation.green_factor, blue],
            leds,
            history: VecDeque::new(),
        }
    }

    /// Appends a state to the history, and drops the states that no picture can show.
    pub(crate) fn record(&mut self, state: LightState) {
        self.history
            .pop_back_if(|last| state.start_ns - last.start_ns < MIN_VISIBLE_STATE_NS);
        // The oldest state ends where the second begins.
        let oldest_needed_ns = state.start_ns - HISTORY_NS;
        while self
            .history
            .get(1)
            .is_some_and(|second| second.start_ns < oldest_needed_ns)
        {
            self.history.pop_front();
        }
        self.history.push_back(state);
    }

    /// Returns the light that a dot emits between two times.
    ///
    /// The unit is the light of a typical dot in one second at 100 % brightness. The dot's digit
    /// counts across the whole cascade.
    pub(crate) fn emitted_light(&self, dot: DotPosition, from_ns: f64, to_ns: f64) -> f64 {
        let led = self.leds[dot.digit][dot.row][dot.column];
        let module = dot.digit / self.digits_per_module;
        let digit_in_module = dot.digit % self.digits_per_module;

        let first = self
            .history
            .partition_point(|state| state.start_ns <= from_ns)
            .saturating_sub(1);
        let mut strobed_ns = 0.0;
        for index in first..self.history.len() {
            let state = &self.history[index];
            if state.start_ns >= to_ns {
                break;
            }
            // An empty socket has no modules.
            let Some(pattern) = state.modules.get(module) else {
                continue;
            };
            let is_driven =
                pattern.driven_dots[digit_in_module][dot.row] & column_mask(dot.column) != 0;
            if !is_driven && !led.is_stuck_on {
                continue;
            }
            let start_ns = state.start_ns.max(from_ns);
            let end_ns = self
                .history
                .get(index + 1)
                .map_or(to_ns, |next| next.start_ns.min(to_ns));
            strobed_ns += state.cumulative_strobe_ns(dot.row, pattern.duty_cycle, end_ns)
                - state.cumulative_strobe_ns(dot.row, pattern.duty_cycle, start_ns);
        }
        // At 100 %, a dot is strobed for 15/16 of one slot in five.
        led.intensity * strobed_ns / 1e9 * ROWS as f64 * 16.0 / 15.0
    }
}

/// Returns what the module's faults multiply one dot's light by.
///
/// A fault of the dot itself takes precedence over one of its row, column or digit.
fn fault_factor(dot: DotPosition, faults: &ModuleFaults) -> f64 {
    // A shorted LED has no voltage across it, so it is dark too.
    let dark_kinds = [
        DisplayFaultKind::DotOpen,
        DisplayFaultKind::DotDark,
        DisplayFaultKind::DotShort,
    ];
    if dark_kinds.into_iter().any(|kind| faults.has_at(kind, dot)) {
        0.0
    } else if faults.has_at(DisplayFaultKind::DotWeak, dot) {
        WEAK_DOT_FACTOR
    } else if faults.has_at(DisplayFaultKind::DotDim, dot) {
        DIM_DOT_FACTOR
    } else if faults.is_disconnected(dot) {
        0.0
    } else {
        1.0
    }
}

/// Returns the response of a camera's red, green and blue channels to an LED, with the largest as
/// 1.
fn camera_response(colour: Colour) -> [f64; 3] {
    match colour {
        Colour::Red => [1.0, 0.03, 0.02],
        Colour::Yellow => [1.0, 0.62, 0.03],
        Colour::HighEfficiencyRed => [1.0, 0.08, 0.02],
        Colour::Green => [0.62, 1.0, 0.04],
        Colour::HighEfficiencyGreen => [0.72, 1.0, 0.04],
        _ => unreachable!("the simulator has no figures for {colour:?}"),
    }
}

/// Returns the colours that a `wrong-colour` fault can give a part. The two reds look too much
/// alike to a camera to count as wrong for each other, and so do the two greens.
fn distinguishable_colours(colour: Colour) -> &'static [Colour] {
    use Colour::{Green, HighEfficiencyGreen, HighEfficiencyRed, Red, Yellow};
    match colour {
        Red | HighEfficiencyRed => &[Yellow, Green, HighEfficiencyGreen],
        Yellow => &[Red, HighEfficiencyRed, Green, HighEfficiencyGreen],
        Green | HighEfficiencyGreen => &[Red, Yellow, HighEfficiencyRed],
        _ => unreachable!("the simulator has no figures for {colour:?}"),
    }
}
