//! Groups of one dot from each digit, and the single readings that explain an odd group.

use super::{Dot, MOST_FAULTS, NOTHING, Scanner, is_faulty, median};
use crate::{bench::Integration, run::rig::Stop};

/// A class whose middle group is off by more has faults in it, not just other column drivers.
const MOST_CLASS_OFFSET: f64 = 0.3;

/// Nine groups in ten end up this near what their dots should add, unless the meter is noisy.
const QUIET: f64 = 0.2;

/// Groups come in classes of five that share their column drivers, and in sets of five classes.
pub(super) struct Group {
    dots: Vec<Dot>,
    amps: f64,
}

/// Each set covers every dot once, with a load that is as even as it can be over the rows. Two
/// groups from different sets share one dot at most.
fn dots_of(set: usize, class: usize, member: usize, digits: usize) -> Vec<Dot> {
    let dot =
        |digit| Dot { digit, row: (member + 2 * digit + set * (digit / 5)) % 5, column: (class + set * digit) % 5 };
    (0..digits).map(dot).collect()
}

impl Scanner<'_, '_> {
    pub(super) fn read_groups(&mut self, set: usize) -> Result<(), Stop> {
        for index in 0..25 {
            let dots = dots_of(set, index / 5, index % 5, self.digits);
            let amps = self.read(&dots, Integration::Normal)?;
            self.groups.push(Group { dots, amps });
        }
        self.find_unit();
        Ok(())
    }

    pub(super) fn find_unit(&mut self) {
        let live =
            self.groups.iter().map(|group| (group.amps, self.expected(&group.dots))).filter(|(_, dots)| *dots > 0.5);
        self.unit = median(live.map(|(amps, dots)| amps / dots));
    }

    /// By how many dots each group is off, once its class's column drivers are allowed for.
    fn residuals(&self) -> Vec<f64> {
        let mut residuals: Vec<f64> =
            self.groups.iter().map(|group| group.amps / self.unit - self.expected(&group.dots)).collect();
        for class in residuals.chunks_mut(5) {
            let offset = Some(median(class.iter().copied())).filter(|offset| offset.abs() < MOST_CLASS_OFFSET);
            class.iter_mut().for_each(|residual| *residual -= offset.unwrap_or(0.0));
        }
        residuals
    }

    pub(super) fn is_quiet(&self) -> bool {
        self.residuals().iter().filter(|residual| residual.abs() < QUIET).count() * 10 >= self.groups.len() * 9
    }

    pub(super) fn has_low_column(&self) -> bool {
        self.residuals().chunks(5).any(|class| class.iter().all(|residual| *residual < -0.7))
    }

    /// The unread dot that the groups point at most, if they point at any.
    fn suspect(&self) -> Option<Dot> {
        // Half of what the mildest fault would add or take.
        let alarm = (1.0 - self.limits.weak_dot).min(self.limits.shorted_dot - 1.0) / 2.0;
        let mut by_dot = vec![(0.0, None); self.health.len()];
        for (index, (group, residual)) in self.groups.iter().zip(self.residuals()).enumerate() {
            for dot in &group.dots {
                let (first, second) = &mut by_dot[dot.index()];
                if index < 25 { *first = residual } else { *second = Some(residual) }
            }
        }
        let score = |dot: Dot| {
            let evidence = match by_dot[dot.index()] {
                (a, None) => (a.abs() > alarm).then_some(a.abs())?,
                (a, Some(b)) if a * b > 0.0 && (a + b).abs() > 2.0 * alarm && a.abs().min(b.abs()) > 0.6 * alarm => {
                    10.0 + a.abs().min(b.abs())
                }
                // Another fault may cancel this one in its other group.
                (a, Some(b)) => (a.abs().max(b.abs()) > 1.5 * alarm).then_some(a.abs() + b.abs())?,
            };
            // Dots on one column driver tend to share their fate.
            let fellows =
                self.singles.iter().filter(|(other, _)| (other.digit, other.column) == (dot.digit, dot.column));
            Some((dot, evidence + fellows.map(|(_, share)| if *share < NOTHING { 1.0 } else { -1.0 }).sum::<f64>()))
        };
        let unread =
            Dot::all(self.digits).filter(|dot| !self.singles.contains_key(dot) && self.health[dot.index()] == 1.0);
        unread.filter_map(score).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(dot, _)| dot)
    }

    pub(super) fn has_too_many_faults(&self) -> bool {
        self.singles.values().filter(|share| is_faulty(**share, self.limits)).count() >= MOST_FAULTS
    }

    /// Only a reading of one dot alone ever condemns it.
    pub(super) fn read_suspects(&mut self) -> Result<(), Stop> {
        while let Some(dot) = self.suspect().filter(|_| !self.has_too_many_faults()) {
            let share = self.read_share(&[dot])?;
            self.singles.insert(dot, share);
            self.health[dot.index()] = if share < NOTHING { 0.0 } else { share };
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    fn each_set_covers_every_dot_once_and_two_groups_share_one_dot_at_most(#[values(4, 8, 10)] digits: usize) {
        let [first, second] =
            [0, 1].map(|set| (0..25).map(|at| dots_of(set, at / 5, at % 5, digits)).collect::<Vec<_>>());
        for set in [&first, &second] {
            let mut dots = set.concat();
            dots.sort();
            assert_eq!(dots, Dot::all(digits).collect::<Vec<_>>());
        }
        for (a, b) in first.iter().flat_map(|a| second.iter().map(move |b| (a, b))) {
            assert!(a.iter().filter(|dot| b.contains(dot)).count() <= 1);
        }
    }
}
