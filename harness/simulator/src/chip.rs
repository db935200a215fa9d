//! The logic of one simulated display, which sees only the levels on its pins over time.

use super::{
    fault::{DisplayFault, Kind},
    unit::{Unit, UnitVariation, has},
};
use dotbench_model::{
    display::{Family, FamilySpec},
    units::Amps,
};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use std::collections::BTreeSet;

pub(super) const SDCLK: u16 = 1;
pub(super) const DATA: u16 = 2;
pub(super) const LOAD: u16 = 8;
pub(super) const RST: u16 = 16;
pub(super) const CLKSEL: u16 = 32;
pub(super) const VCC: u16 = 64;

/// Sixteenths of a row's slot for which it is lit, by the control word's low three bits.
const SIXTEENTHS: [u32; 8] = [15, 8, 6, 4, 3, 2, 1, 0];
const LAMP: u8 = 8;
const ASLEEP: u8 = 15;
/// The setup time that a unit with slow inputs needs.
const SLOW_SETUP_NS: f64 = 150.0;
/// These change what the host meant to show, so it is not blamed for the result.
const DISOBEDIENT: [Kind; 12] = [
    Kind::AddressStuck,
    Kind::BrightnessStuck,
    Kind::DataStuck,
    Kind::SlowInputs,
    Kind::ResetDead,
    Kind::ClearDead,
    Kind::LampDead,
    Kind::WrongPart,
    Kind::RamStuck,
    Kind::RamCoupled,
    Kind::SupplyShort,
    Kind::ClkselStuck,
];

pub(super) type Abuse = BTreeSet<String>;

/// What a display draws and drives.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Outward {
    pub(super) steady: Amps,
    /// While each row is strobed.
    pub(super) rows: [Amps; 5],
    pub(super) duty: f64,
    /// As [`Chip::driven`].
    pub(super) driven: [[u8; 5]; 10],
    /// The frequency that it drives CLK I/O with, if that is an output.
    pub(super) drives_hz: Option<f64>,
    pub(super) asleep: bool,
    pub(super) lit: bool,
    pub(super) overloaded: bool,
}

/// When things last happened, in nanoseconds.
#[derive(Default)]
struct Times {
    sdclk: f64,
    rise: f64,
    data: f64,
    load: f64,
    word: f64,
    rst: f64,
    vcc: f64,
}

pub(super) struct Chip {
    table: &'static FamilySpec,
    pub(super) unit: Unit,
    faults: Vec<DisplayFault>,
    pub(super) obedient: bool,
    random: Pcg64Mcg,
    pins: u16,
    times: Times,
    shift: u8,
    bits: u32,
    address: usize,
    control: u8,
    ram: Vec<[u8; 5]>,
}

impl Chip {
    pub(super) fn new(
        family: Family,
        build: UnitVariation,
        faults: Vec<DisplayFault>,
        mut random: Pcg64Mcg,
    ) -> Self {
        let fitted = Family::ALL
            .into_iter()
            .find(|other| has(&faults, Kind::WrongPart, &[other.spec().digits]));
        let table = fitted.unwrap_or(family).spec();
        Self {
            table,
            unit: Unit::new(table, build, &faults, &mut random),
            obedient: !faults.iter().any(|fault| DISOBEDIENT.contains(&fault.kind)),
            faults,
            random,
            pins: 0,
            times: Times::default(),
            shift: 0,
            bits: 0,
            address: 0,
            control: 0,
            ram: vec![[0; 5]; table.digits],
        }
    }

    fn has(&self, kind: Kind) -> bool {
        has(&self.faults, kind, &[])
    }

    fn each(&self, kind: Kind) -> impl Iterator<Item = &[u8]> {
        self.faults
            .iter()
            .filter(move |fault| fault.kind == kind)
            .map(|fault| &fault.numbers[..])
    }

    fn stuck(&self, kind: Kind, value: u8) -> u8 {
        self.each(kind)
            .fold(value, |value, at| value & !(1 << at[0]) | at[1] << at[0])
    }

    /// What power-up, or a brown-out, leaves.
    pub(super) fn scramble(&mut self) {
        self.ram
            .iter_mut()
            .flatten()
            .for_each(|row| *row = self.random.random_range(0..32));
        self.control = self.random.random_range(0..7);
    }

    /// Takes new levels, and says whether what it draws or drives may have changed.
    pub(super) fn drive(&mut self, now: f64, pins: u16, abuse: &mut Abuse) -> bool {
        let changed = self.pins ^ pins;
        let rose = changed & pins;
        self.pins = pins;
        if pins & VCC == 0 && pins != 0 {
            abuse.insert("an input was high while the supply was off".into());
        }
        if rose & VCC != 0 {
            self.scramble();
            if pins & RST != 0 {
                abuse.insert("powered up without RST low".into());
            }
        }
        if pins & VCC != 0 && (pins & LOAD == 0 || changed & !(SDCLK | DATA) != 0) {
            self.listen(now, changed, abuse);
        }
        let Times {
            sdclk,
            data,
            load,
            rst,
            vcc,
            ..
        } = &mut self.times;
        for (pin, time) in [
            (SDCLK, sdclk),
            (DATA, data),
            (LOAD, load),
            (RST, rst),
            (VCC, vcc),
        ] {
            if changed & pin != 0 {
                *time = now;
            }
        }
        changed & (RST | CLKSEL | VCC) != 0 || rose & LOAD != 0
    }

    /// Holds the host to the strictest of the three datasheets' switching times.
    fn listen(&mut self, now: f64, changed: u16, abuse: &mut Abuse) {
        let (pins, rose) = (self.pins, changed & self.pins);
        let mut at_least = |name: &str, since: f64, least: f64| {
            if now - since < least - 0.5 {
                abuse.insert(format!("{name} under {least} ns"));
            }
        };
        if rose & RST != 0 {
            at_least("reset pulse", self.times.rst, 600.0);
            at_least("reset after power-up", self.times.vcc, 10e6);
        }
        if pins & RST == 0 {
            if !self.has(Kind::ResetDead) {
                self.ram.fill([0; 5]);
                (self.shift, self.address, self.control) = (0, 0, 0);
            }
            self.bits = 0;
            return;
        }
        if pins & LOAD == 0 {
            if changed & LOAD != 0 {
                self.bits = 0;
                at_least("time between loads", self.times.word, 600.0);
            }
            if self.bits > 0 && changed & SDCLK != 0 {
                at_least("clock width", self.times.sdclk, 70.0);
            }
            if self.bits > 0 && changed & DATA != 0 {
                at_least("data hold", self.times.rise, 25.0);
            }
            if rose & SDCLK != 0 {
                let data_since = if changed & DATA != 0 {
                    now
                } else {
                    self.times.data
                };
                at_least(
                    "load setup",
                    if changed & LOAD != 0 {
                        now
                    } else {
                        self.times.load
                    },
                    50.0,
                );
                at_least("data setup", data_since, 50.0);
                if self.bits > 0 {
                    at_least("clock period", self.times.rise, 200.0);
                }
                let missed = now - data_since < SLOW_SETUP_NS && self.has(Kind::SlowInputs);
                self.shift = self.shift >> 1 | u8::from((pins & DATA != 0) != missed) << 7;
                (self.times.rise, self.bits) = (now, self.bits + 1);
            }
        } else if rose & LOAD != 0 && self.bits > 0 {
            if self.bits != 8 {
                abuse.insert("a load that was not 8 clocks long".into());
            }
            self.times.word = now;
            self.decode(self.stuck(Kind::DataStuck, self.shift), abuse);
        }
    }

    fn decode(&mut self, word: u8, abuse: &mut Abuse) {
        let (opcode, low) = (word >> 5, word & 31);
        let digit = word.wrapping_sub(self.table.first_address);
        match (opcode, low) {
            (0..=4, _) => {
                if let Some(rows) = self.ram.get_mut(self.address) {
                    rows[usize::from(opcode)] = low;
                }
            }
            (5, _) if usize::from(digit) < self.table.digits => {
                self.address = self.stuck(Kind::AddressStuck, digit).into()
            }
            (6, 0) if self.has(Kind::ClearDead) => {}
            (6, 0) => {
                self.ram.fill([0; 5]);
                self.address = 0;
            }
            (7, 16..=22) => self.control = self.stuck(Kind::BrightnessStuck, low & 7),
            (7, 24) if self.has(Kind::LampDead) => {}
            (7, 24) => self.control = LAMP,
            (7, 31) => {
                self.control = ASLEEP;
                if self.has(Kind::PowerDownForgets) {
                    self.ram.fill([0; 5]);
                }
            }
            _ if self.obedient => drop(abuse.insert(format!("undefined word {word:02X}"))),
            _ => {}
        }
    }

    /// The bits that the LEDs are driven with, by digit and row.
    pub(super) fn driven(&self) -> [[u8; 5]; 10] {
        let mut rows = [[0; 5]; 10];
        let fitted = &mut rows[..self.ram.len()];
        match self.control {
            ASLEEP => return rows,
            LAMP => fitted.fill([31; 5]),
            _ => {
                fitted.copy_from_slice(&self.ram);
                for at in self.each(Kind::RamCoupled) {
                    // A 1 in this cell pulls up the next in its row: for the last, the one before.
                    let (row, cell) = (
                        &mut rows[usize::from(at[0])][usize::from(at[1])],
                        0x10 >> at[2],
                    );
                    *row |= if at[2] == 4 {
                        (*row & cell) << 1
                    } else {
                        (*row & cell) >> 1
                    };
                }
                for at in self.each(Kind::RamStuck) {
                    let row = &mut rows[usize::from(at[0])][usize::from(at[1])];
                    *row = *row & !(0x10 >> at[2]) | at[3] << (4 - at[2]);
                }
            }
        }
        self.swap_wires(&mut rows);
        rows
    }

    fn swap_wires(&self, rows: &mut [[u8; 5]; 10]) {
        for at in self.each(Kind::ColumnsSwapped) {
            let pair = 0x18 >> at[1];
            let differing = rows[usize::from(at[0])]
                .iter_mut()
                .filter(|row| (**row & pair).count_ones() == 1);
            differing.for_each(|row| *row ^= pair);
        }
        for first in self.each(Kind::RowsSwapped).map(|at| usize::from(at[0])) {
            rows.iter_mut()
                .for_each(|digit| digit.swap(first, first + 1));
        }
        for first in self.each(Kind::DigitsSwapped).map(|at| usize::from(at[0])) {
            rows.swap(first, first + 1);
        }
    }

    pub(super) fn outward(&self) -> Outward {
        if self.pins & VCC == 0 {
            return Outward::default();
        }
        let internal = self
            .each(Kind::ClkselStuck)
            .next()
            .map_or(self.pins & CLKSEL != 0, |level| level[0] == 1);
        if self.control == ASLEEP {
            let drives_hz = internal.then_some(0.0);
            return Outward {
                steady: self.unit.asleep,
                drives_hz,
                asleep: true,
                ..Outward::default()
            };
        }
        let sixteenths = SIXTEENTHS[if self.control == LAMP {
            1
        } else {
            usize::from(self.control)
        }];
        let driven = self.driven();
        let lit: u32 = driven.iter().flatten().map(|row| row.count_ones()).sum();
        Outward {
            steady: self.unit.idle,
            rows: self.unit.rows(&driven),
            driven,
            duty: self.unit.duty(self.control.into()),
            drives_hz: internal.then_some(self.unit.oscillator_hz),
            asleep: false,
            lit: lit > 0,
            overloaded: lit * sixteenths > self.table.max_lit_dots * 15,
        }
    }
}
