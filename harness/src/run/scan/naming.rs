//! Faulty dots into findings, each cause once.

use super::{Dot, NOTHING, Scanner, is_faulty};
use crate::{
    bench::Integration,
    run::{Finding, rig::Stop},
};

pub(super) fn drawing(share: f64) -> String {
    format!("draws {:.0}% of what its fellows draw", share * 100.0)
}

impl Scanner<'_, '_> {
    pub(super) fn name_dots(&mut self) -> Result<(), Stop> {
        let mut faulty: Vec<(Dot, f64)> = self
            .singles
            .iter()
            .map(|(dot, share)| (*dot, *share))
            .filter(|(_, share)| is_faulty(*share, self.limits))
            .collect();
        let stuck = (self.stuck_amps / self.unit).round().max(0.0) as usize;
        let inert = faulty.iter().filter(|(_, share)| *share < NOTHING).count();
        for top in Dot::all(self.digits).filter(|dot| dot.row == 0 && stuck < 5) {
            let in_column = |dot: &Dot| (dot.digit, dot.column) == (top.digit, top.column);
            let dead = (0..5).all(|row| self.health[Dot { row, ..top }.index()] == 0.0);
            if dead && faulty.iter().filter(|(dot, _)| in_column(dot)).count() > 1 {
                faulty.retain(|(dot, _)| !in_column(dot));
                self.report(Finding {
                    digit: Some(top.digit),
                    column: Some(top.column),
                    ..Finding::new("column-open", "is open")
                });
            }
        }
        for (dot, share) in faulty {
            let place = format!("{},{},{}", dot.digit + self.module * self.digits, dot.row, dot.column);
            let (kind, message, or) = if (NOTHING..1.0).contains(&share) {
                ("dot-weak", format!("is weak: it {}", drawing(share)), Vec::new())
            } else if share >= NOTHING && self.lights_a_neighbour(dot)? {
                ("ram-coupled", "turns on a neighbour with it".to_owned(), Vec::new())
            } else if share >= NOTHING {
                ("dot-short", format!("is shorted: it {}", drawing(share)), Vec::new())
            } else if stuck == 0 {
                (
                    "dot-open",
                    "is open; a RAM cell stuck at 0 looks the same".to_owned(),
                    vec![format!("ram-stuck:{place},0")],
                )
            } else if stuck >= inert {
                (
                    "dot-stuck-on",
                    "is stuck on; a RAM cell stuck at 1 looks the same".to_owned(),
                    vec![format!("ram-stuck:{place},1")],
                )
            } else {
                let message = format!(
                    "is open or stuck on: of {inert} dots that do not switch, current cannot tell which {stuck} are on"
                );
                (
                    "dot-open",
                    message,
                    vec![
                        format!("dot-stuck-on:{place}"),
                        format!("ram-stuck:{place},0"),
                        format!("ram-stuck:{place},1"),
                    ],
                )
            };
            self.report(Finding {
                digit: Some(dot.digit),
                row: Some(dot.row),
                column: Some(dot.column),
                or,
                ..Finding::new(kind, message)
            });
        }
        if self.has_too_many_faults() {
            self.report(Finding::new("many-dots", "so many dots are faulty that the scan stopped"));
        }
        Ok(())
    }

    /// Whether the extra current is a neighbour's: turning that one on then adds nothing.
    fn lights_a_neighbour(&mut self, dot: Dot) -> Result<bool, Stop> {
        let (row, column) = (dot.row, dot.column);
        let beside =
            [(row, column + 1), (row, column.wrapping_sub(1)), (row + 1, column), (row.wrapping_sub(1), column)];
        let alone = self.read(&[dot], Integration::Long)?;
        for (row, column) in beside.into_iter().filter(|(row, column)| *row < 5 && *column < 5) {
            let neighbour = Dot { row, column, ..dot };
            if self.health[neighbour.index()] > 0.75
                && self.read(&[dot, neighbour], Integration::Long)? - alone < 0.5 * self.unit
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
