//! The logic of one simulated display, which sees only the levels on its pins over time.
//!
//! [`Chip::apply_levels`] takes each change of the pins, and [`Chip::output`] says what the display
//! then draws and lights. The words are decoded here from the datasheets, and deliberately not with
//! the reference model's decoder. A word's top three bits are its opcode:
//!
//! | Opcode | Low five bits | Effect |
//! |---|---|---|
//! | 0 to 4 | A bit for each column | Writes that row of the addressed digit |
//! | 5 | A digit's address | Selects the digit |
//! | 6 | 0 | Clears the RAM and selects digit 0 |
//! | 7 | 16 to 22 | Sets the brightness, and ends a lamp test or a power down |
//! | 7 | 24 | Starts the lamp test |
//! | 7 | 31 | Powers down |

use super::{
    electrical::ElectricalModel,
    multiplex::{ChipMode, DrivenDots, FULL_STROBE_CLOCKS, column_mask},
    serial_input::SerialInput,
};
use crate::{
    abuse::AbuseLog,
    faults::{DisplayFaultKind, ModuleFaults},
    pins::{CLKSEL, DATA, LOAD, PinChange, RST, SDCLK, VCC},
    variation::UnitVariation,
};
use dotbench_model::{
    display::{COLUMNS, Family, FamilySpec, ROWS},
    units::Amps,
};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

const ADDRESS_OPCODE: u8 = 5;
const CLEAR_OPCODE: u8 = 6;
const CONTROL_OPCODE: u8 = 7;
/// The low five bits of the control words that select 100 % brightness, F0, and 6.6 %, F6.
const BRIGHTEST_OPERAND: u8 = 16;
const DIMMEST_OPERAND: u8 = 22;
/// The low five bits of the control word that starts the lamp test, F8.
const LAMP_TEST_OPERAND: u8 = 24;
/// The low five bits of the control word that powers down, FF.
const POWER_DOWN_OPERAND: u8 = 31;
/// A row's word with every column lit.
const ALL_COLUMNS: u8 = 0b1_1111;

/// What a display draws, lights and drives in its present state. The default is an unpowered one.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ChipOutput {
    /// The current that flows all the time.
    pub(crate) steady_current: Amps,
    /// The further current that flows during each row's strobe, with a supply of 5 V.
    pub(crate) strobe_currents: [Amps; ROWS],
    /// The fraction of its slot for which a row is lit.
    pub(crate) duty_cycle: f64,
    /// The LEDs that are driven.
    pub(crate) driven_dots: DrivenDots,
    /// The frequency on CLK I/O if the display drives that pin, or `None` if the pin is an input. A
    /// frequency of zero means that the pin is driven but does not toggle.
    pub(crate) clock_output_hz: Option<f64>,
    pub(crate) is_powered_down: bool,
    pub(crate) has_lit_dots: bool,
    /// Whether more dots are lit than the datasheet allows at this brightness.
    pub(crate) exceeds_dot_rating: bool,
}

/// One simulated display module. All of its logic is modelled as a single chip.
pub(crate) struct Chip {
    /// The family that is really in the socket, which a `wrong-part` fault changes.
    spec: &'static FamilySpec,
    pub(crate) electrical: ElectricalModel,
    faults: ModuleFaults,
    /// Whether the display's state is always the one that the host asked for. Only then is a broken
    /// rating the host's fault.
    pub(crate) follows_host: bool,
    /// The source of the random state that the display has after power-up.
    random: Pcg64Mcg,
    /// The levels on the pins, as the bits in [`crate::pins`].
    levels: u16,
    input: SerialInput,
    /// The digit that row words are written to.
    address: usize,
    mode: ChipMode,
    /// The character RAM, by digit and row.
    ram: Vec<[u8; ROWS]>,
}

impl Chip {
    /// Returns an unpowered display whose electrical properties are drawn from `random`.
    pub(crate) fn new(
        expected_family: Family,
        variation: UnitVariation,
        faults: ModuleFaults,
        mut random: Pcg64Mcg,
    ) -> Self {
        let spec = fitted_family(expected_family, &faults).spec();
        Self {
            spec,
            electrical: ElectricalModel::new(spec, variation, &faults, &mut random),
            follows_host: !faults.can_override_host(),
            input: SerialInput::new(faults.has(DisplayFaultKind::SlowInputs)),
            faults,
            random,
            levels: 0,
            address: 0,
            mode: ChipMode::FULL_BRIGHTNESS,
            ram: vec![[0; ROWS]; spec.digits],
        }
    }

    /// Gives the RAM and the brightness random values, as power-up or a brown-out is assumed to do.
    pub(crate) fn randomise_state(&mut self) {
        // A row has 32 patterns, and a control word can select 7 brightness levels.
        for row in self.ram.iter_mut().flatten() {
            *row = self.random.random_range(0..32);
        }
        self.mode = ChipMode::Normal {
            level: self.random.random_range(0..7),
        };
    }

    /// Applies new levels to the pins at `now_ns`, and returns whether [`Self::output`] may have
    /// changed.
    pub(crate) fn apply_levels(&mut self, now_ns: f64, levels: u16, abuse: &mut AbuseLog) -> bool {
        let change = PinChange {
            time_ns: now_ns,
            levels,
            changed_pins: self.levels ^ levels,
        };
        self.levels = levels;

        let is_powered = change.is_high(VCC);
        if !is_powered && levels != 0 {
            abuse.record("an input was high while the supply was off");
        }
        if change.rose(VCC) {
            self.randomise_state();
            if change.is_high(RST) {
                abuse.record("powered up without RST low");
            }
        }

        // SDCLK and DATA mean nothing while LOAD is high, as during another module's word.
        let another_pin_changed = change.changed(!(SDCLK | DATA));
        let is_ignored = change.is_high(LOAD) && !another_pin_changed;
        if is_powered && !is_ignored {
            self.respond_to(change, abuse);
        }
        self.input.record_edges(change);

        change.changed(RST | CLKSEL | VCC) || change.rose(LOAD)
    }

    /// Handles a change of the pins while the display is powered.
    fn respond_to(&mut self, change: PinChange, abuse: &mut AbuseLog) {
        if !change.is_high(RST) {
            self.reset();
            return;
        }
        if change.rose(RST) {
            self.input.check_end_of_reset(change.time_ns, abuse);
        }
        if let Some(word) = self.input.receive(change, abuse) {
            let word = self
                .faults
                .apply_stuck_bits(DisplayFaultKind::DataStuck, word);
            self.execute(word, abuse);
        }
    }

    /// Does what a low RST does: blanks the display, and selects digit 0 and 100 % brightness.
    fn reset(&mut self) {
        self.input.abandon_word();
        if self.faults.has(DisplayFaultKind::ResetDead) {
            return;
        }
        self.input.clear_shift_register();
        self.clear_ram();
        self.address = 0;
        self.mode = ChipMode::FULL_BRIGHTNESS;
    }

    fn clear_ram(&mut self) {
        self.ram.fill([0; ROWS]);
    }

    /// Carries out one word, by the table in this file's overview.
    fn execute(&mut self, word: u8, abuse: &mut AbuseLog) {
        let opcode = word >> 5;
        let operand = word & 0b1_1111;
        // This has a meaning only for an address word. The word for digit 0 depends on the family.
        let digit = word.wrapping_sub(self.spec.first_address);
        match (opcode, operand) {
            (row @ 0..=4, columns) => {
                // A stuck address bit can select a digit that does not exist.
                if let Some(rows) = self.ram.get_mut(self.address) {
                    rows[usize::from(row)] = columns;
                }
            }
            (ADDRESS_OPCODE, _) if usize::from(digit) < self.spec.digits => {
                let digit = self
                    .faults
                    .apply_stuck_bits(DisplayFaultKind::AddressStuck, digit);
                self.address = digit.into();
            }
            (CLEAR_OPCODE, 0) => {
                if !self.faults.has(DisplayFaultKind::ClearDead) {
                    self.clear_ram();
                    self.address = 0;
                }
            }
            (CONTROL_OPCODE, BRIGHTEST_OPERAND..=DIMMEST_OPERAND) => {
                let level = operand & 0b111;
                let level = self
                    .faults
                    .apply_stuck_bits(DisplayFaultKind::BrightnessStuck, level);
                self.mode = ChipMode::Normal { level };
            }
            (CONTROL_OPCODE, LAMP_TEST_OPERAND) => {
                if !self.faults.has(DisplayFaultKind::LampDead) {
                    self.mode = ChipMode::LampTest;
                }
            }
            (CONTROL_OPCODE, POWER_DOWN_OPERAND) => {
                self.mode = ChipMode::PowerDown;
                if self.faults.has(DisplayFaultKind::PowerDownForgets) {
                    self.clear_ram();
                }
            }
            _ => {
                if self.follows_host {
                    abuse.record(format!("undefined word {word:02X}"));
                }
            }
        }
    }

    /// Returns the LEDs that are driven, after any faults of the RAM and of the wiring to the LEDs.
    pub(crate) fn driven_dots(&self) -> DrivenDots {
        let mut dots = DrivenDots::default();
        let digit_count = self.ram.len();
        match self.mode {
            ChipMode::PowerDown => return dots,
            ChipMode::LampTest => dots[..digit_count].fill([ALL_COLUMNS; ROWS]),
            ChipMode::Normal { .. } => {
                dots[..digit_count].copy_from_slice(&self.ram);
                self.apply_ram_faults(&mut dots);
            }
        }
        self.apply_swap_faults(&mut dots);
        dots
    }

    /// Alters the dots as coupled and stuck RAM cells would.
    fn apply_ram_faults(&self, dots: &mut DrivenDots) {
        for fault in self.faults.of_kind(DisplayFaultKind::RamCoupled) {
            let cell = fault.dot();
            // The victim is the cell to the right, or to the left for the last column.
            let is_last_column = cell.column == COLUMNS - 1;
            let victim_column = if is_last_column {
                cell.column - 1
            } else {
                cell.column + 1
            };
            let row = &mut dots[cell.digit][cell.row];
            if *row & column_mask(cell.column) != 0 {
                *row |= column_mask(victim_column);
            }
        }
        for fault in self.faults.of_kind(DisplayFaultKind::RamStuck) {
            let cell = fault.dot();
            let row = &mut dots[cell.digit][cell.row];
            if fault.is_stuck_high() {
                *row |= column_mask(cell.column);
            } else {
                *row &= !column_mask(cell.column);
            }
        }
    }

    /// Alters the dots as swapped columns, rows and digits would.
    fn apply_swap_faults(&self, dots: &mut DrivenDots) {
        for fault in self.faults.of_kind(DisplayFaultKind::ColumnsSwapped) {
            let both_columns = column_mask(fault.column()) | column_mask(fault.column() + 1);
            for row in &mut dots[fault.digit()] {
                // Exchanging two bits changes them only if they differ.
                if (*row & both_columns).count_ones() == 1 {
                    *row ^= both_columns;
                }
            }
        }
        for fault in self.faults.of_kind(DisplayFaultKind::RowsSwapped) {
            for rows in dots.iter_mut() {
                rows.swap(fault.row(), fault.row() + 1);
            }
        }
        for fault in self.faults.of_kind(DisplayFaultKind::DigitsSwapped) {
            dots.swap(fault.digit(), fault.digit() + 1);
        }
    }

    /// Returns what the display draws, lights and drives in its present state.
    pub(crate) fn output(&self) -> ChipOutput {
        if self.levels & VCC == 0 {
            return ChipOutput::default();
        }
        let clock_output_hz = self.clock_output_hz();
        if self.mode == ChipMode::PowerDown {
            return ChipOutput {
                steady_current: self.electrical.power_down_current,
                clock_output_hz,
                is_powered_down: true,
                ..ChipOutput::default()
            };
        }

        let driven_dots = self.driven_dots();
        let lit_count: u32 = driven_dots
            .iter()
            .flatten()
            .map(|row| row.count_ones())
            .sum();
        // The rating is a number of dots at 100 %, and is assumed to scale with the strobe.
        let dot_clocks = lit_count * self.mode.nominal_strobe_clocks();
        let max_dot_clocks = self.spec.max_lit_dots * FULL_STROBE_CLOCKS;
        ChipOutput {
            steady_current: self.electrical.logic_current,
            strobe_currents: self.electrical.strobe_currents(&driven_dots),
            duty_cycle: self.electrical.duty_cycle(self.mode),
            driven_dots,
            clock_output_hz,
            is_powered_down: false,
            has_lit_dots: lit_count > 0,
            exceeds_dot_rating: dot_clocks > max_dot_clocks,
        }
    }

    /// Returns the value of [`ChipOutput::clock_output_hz`] for a powered display.
    fn clock_output_hz(&self) -> Option<f64> {
        let clksel_is_high = match self.faults.of_kind(DisplayFaultKind::ClkselStuck).next() {
            Some(fault) => fault.is_stuck_high(),
            None => self.levels & CLKSEL != 0,
        };
        if !clksel_is_high {
            None
        } else if self.mode == ChipMode::PowerDown {
            Some(0.0)
        } else {
            Some(self.electrical.oscillator_hz)
        }
    }
}

/// Returns the family that a `wrong-part` fault names, or else the expected one.
fn fitted_family(expected: Family, faults: &ModuleFaults) -> Family {
    for family in Family::ALL {
        let mut wrong_parts = faults.of_kind(DisplayFaultKind::WrongPart);
        if wrong_parts.any(|fault| fault.digit_count() == family.spec().digits) {
            return family;
        }
    }
    expected
}
