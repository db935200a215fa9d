//! Which wires are SDCLK, DATA and LOAD. Every three are tried, and held against their names.
//!
//! The trap is a bus that is faulty beside another reading that is not. So a reading that decodes
//! displaces a well-named one only where that carries nothing of the same words.

use super::{
    BUS, DATA, LOAD, MOST_LOADS, SDCLK, name::Hint, protocol_score::Sense, survey::Framing,
    wires::Wires,
};

/// What comes of three wires.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Yield {
    Nothing,
    /// Words, on a DATA that stands still or is a clock.
    Blanks,
    /// About eight clocks to a LOAD, or bytes that make no sense.
    Attempts,
    Commands,
    Digits,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Trial {
    /// By line.
    pub(super) wires: [usize; BUS],
    /// The channel of each module's LOAD.
    pub(super) loads: Vec<usize>,
    pub(super) gives: Yield,
    score: i64,
    words: u64,
}

fn framing<'a>(wires: &'a Wires<'_>, clock: usize, load: usize) -> &'a Framing {
    &wires.survey.framings[load][clock]
}

/// Whether most of LOAD's pulses are of some kind.
fn mostly(wires: &Wires<'_>, load: usize, count: u64) -> bool {
    count > 0 && 2 * count >= wires.survey.pulses[load]
}

fn gives(wires: &Wires<'_>, steady: &[bool], [clock, data, load]: [usize; BUS]) -> (Yield, Sense) {
    let framing = framing(wires, clock, load);
    let sense = framing.senses.get(data).copied().unwrap_or_default();
    // Under a free clock, a pulse may last eight of them by chance.
    let is_framed = mostly(wires, load, framing.whole)
        && (!steady[clock]
            || 4 * framing.words > 3 * wires.survey.pulses[load]
            || framing.whole == wires.survey.pulses[load]);
    let is_near =
        framing.near >= 2 && 4 * framing.near > 3 * wires.survey.pulses[load] && !steady[clock];
    let gives = match () {
        _ if sense.digits() > 0 => Yield::Digits,
        _ if is_framed && (steady[data] || !sense.moves) => Yield::Blanks,
        _ if is_framed && sense.score() > 0 => Yield::Commands,
        _ if is_framed || (is_near && !steady[data] && wires.activity(data).edges > 2) => {
            Yield::Attempts
        }
        _ => Yield::Nothing,
    };
    (gives, sense)
}

impl Trial {
    fn of(wires: &Wires<'_>, steady: &[bool], three: [usize; BUS]) -> Self {
        let (gives, sense) = gives(wires, steady, three);
        Self {
            wires: three,
            loads: Vec::new(),
            gives,
            score: sense.score(),
            words: framing(wires, three[SDCLK], three[LOAD]).words,
        }
    }

    /// Takes in the LOADs of its series, but for those of other chips, and those at its end that never move.
    fn with_cascade(mut self, wires: &Wires<'_>, steady: &[bool]) -> Self {
        let [clock, data, own] = self.wires;
        let mut series = wires.series(own);
        series.retain(|&(channel, wire)| {
            let speaks = |load: usize| {
                let framing = framing(wires, clock, load);
                gives(wires, steady, [clock, data, load]).0 >= Yield::Commands
                    || mostly(wires, load, framing.near)
            };
            channel == wires.channel(own, LOAD)
                || wires.hint_of(channel, LOAD) >= Hint::Own
                || wire.is_some_and(speaks)
        });
        let is_idle = |&mut (channel, wire): &mut (usize, Option<usize>)| {
            wires.hint_of(channel, LOAD) != Hint::Given
                && wire.is_none_or(|wire| wire != own && wires.activity(wire).edges < 2)
        };
        while series.pop_if(is_idle).is_some() {}
        self.loads = series
            .into_iter()
            .take(MOST_LOADS)
            .map(|(channel, _)| channel)
            .collect();
        if self.loads.is_empty() {
            self.loads.push(wires.channel(own, LOAD));
        }
        self
    }

    fn is_same(&self, other: &Self) -> bool {
        self.wires[..LOAD] == other.wires[..LOAD] && self.loads == other.loads
    }

    pub(super) fn framing<'a>(&self, wires: &'a Wires<'_>) -> &'a Framing {
        framing(wires, self.wires[SDCLK], self.wires[LOAD])
    }

    /// That of its worst-named line.
    pub(super) fn hint(&self, wires: &Wires<'_>) -> Hint {
        (0..BUS)
            .map(|line| wires.hint(self.wires[line], line))
            .min()
            .unwrap_or_default()
    }

    /// Well named, or named alike, as `u3_sck`, `u3_mosi` and `u3_cs`.
    fn is_named(&self, wires: &Wires<'_>) -> bool {
        let names: Vec<_> = (0..BUS)
            .filter(|line| wires.hint(self.wires[*line], *line) != Hint::Given)
            .map(|line| (line, wires.name(self.wires[line], line)))
            .collect();
        self.hint(wires) >= Hint::Part
            && names
                .windows(2)
                .all(|pair| pair[0].1.rest(pair[0].0) == pair[1].1.rest(pair[1].0))
    }

    /// For each line on which the two differ, whether this one's name is better, as good, or worse.
    fn names_against(
        &self,
        other: &Self,
        wires: &Wires<'_>,
        best: Hint,
    ) -> Vec<std::cmp::Ordering> {
        let rank = |trial: &Self, line: usize| {
            let hint = wires.hint(trial.wires[line], line).min(best);
            (
                hint,
                std::cmp::Reverse(wires.name(trial.wires[line], line).depth),
            )
        };
        (0..BUS)
            .filter(|line| self.wires[*line] != other.wires[*line])
            .map(|line| rank(self, line).cmp(&rank(other, line)))
            .collect()
    }

    /// The other's LOAD is low through all of these words, and frames fewer of them: it is a strobe, or a busy flag.
    fn frames_better(&self, other: &Self, wires: &Wires<'_>) -> bool {
        let covers = self.framing(wires).high >> other.wires[LOAD] & 1 == 0;
        self.wires[..LOAD] == other.wires[..LOAD] && covers && self.words > other.words
    }

    fn beats(&self, other: &Self, wires: &Wires<'_>) -> bool {
        if self.frames_better(other, wires)
            && self.gives >= other.gives
            && self
                .names_against(other, wires, Hint::Whole)
                .iter()
                .all(|name| name.is_ge())
        {
            return true;
        }
        let is_own = self.hint(wires) >= Hint::Own;
        let names = self.names_against(other, wires, if is_own { Hint::Own } else { Hint::Whole });
        let decodes_as_well = match other.gives {
            Yield::Digits => self.gives == Yield::Digits && !other.frames_better(self, wires),
            Yield::Commands => self.gives >= Yield::Attempts && self.score >= other.score,
            _ => true,
        };
        self.is_named(wires)
            && decodes_as_well
            && names.iter().all(|name| name.is_ge())
            && names.iter().any(|name| name.is_gt())
    }

    /// Whether this, which is well named, may be the real bus with a fault, and `other` something like it.
    fn may_hide_behind(&self, other: &Self, wires: &Wires<'_>) -> bool {
        let is_swapped = self.wires.iter().all(|wire| other.wires.contains(wire));
        let takes_part = |line: usize| {
            let (wire, words) = (self.wires[line], other.framing(wires));
            let is_busy = match line {
                LOAD => words.low >> wire & 1 == 1,
                _ => {
                    words.senses[wire].moves || framing(wires, wire, other.wires[LOAD]).clocked > 0
                }
            };
            wire != other.wires[line]
                && (is_busy
                    || wires.name(wire, line).depth < wires.name(other.wires[line], line).depth)
        };
        !is_swapped && other.hint(wires) < Hint::Whole && (0..BUS).any(takes_part)
    }
}

/// The trial of the best name for each line, if each has one and only one.
fn by_names(wires: &Wires<'_>, steady: &[bool]) -> Option<Trial> {
    let best = |line: usize| {
        let rank = |wire: &usize| {
            (
                wires.hint(*wire, line),
                std::cmp::Reverse(wires.name(*wire, line).depth),
            )
        };
        let open = wires.open_to(line);
        let best = open
            .iter()
            .map(rank)
            .max()
            .filter(|(hint, _)| *hint > Hint::None)?;
        let named: Vec<usize> = open.into_iter().filter(|wire| rank(wire) == best).collect();
        let in_series = |wire: &usize| {
            wires
                .series(named[0])
                .iter()
                .any(|(_, other)| *other == Some(*wire))
        };
        let busiest = named
            .iter()
            .copied()
            .max_by_key(|wire| wires.activity(*wire).edges)?;
        (named.len() == 1 || (line == LOAD && named.iter().all(in_series))).then_some(busiest)
    };
    let three = [best(SDCLK)?, best(DATA)?, best(LOAD)?];
    (three[0] != three[1] && three[1] != three[2] && three[0] != three[2])
        .then(|| Trial::of(wires, steady, three).with_cascade(wires, steady))
}

/// The trials that could be the bus, the likeliest first, and whether a lone one is sure enough to be taken.
pub(super) fn contenders(wires: &Wires<'_>) -> (Vec<Trial>, bool) {
    let steady: Vec<bool> = (0..wires.survey.channels.len())
        .map(|wire| wires.steady_hz(wire).is_some())
        .collect();
    let [clocks, datas, loads] = [SDCLK, DATA, LOAD].map(|line| wires.open_to(line));
    let counts = |trial: &Trial| {
        trial.gives > Yield::Blanks
            || (trial.gives == Yield::Blanks && wires.hint(trial.wires[DATA], DATA) == Hint::Given)
    };
    let mut all = Vec::new();
    for (&clock, &load) in clocks
        .iter()
        .flat_map(|clock| loads.iter().map(move |load| (clock, load)))
    {
        let datas = datas
            .iter()
            .filter(|data| clock != load && ![clock, load].contains(data));
        all.extend(
            datas
                .map(|&data| Trial::of(wires, &steady, [clock, data, load]))
                .filter(counts),
        );
    }
    all.sort_by_key(|trial| {
        std::cmp::Reverse((trial.gives, trial.hint(wires), trial.words, trial.score))
    });
    if let Some(best) = all
        .first()
        .filter(|best| best.gives == Yield::Digits)
        .cloned()
    {
        // A second display on the same bus may be sent no whole digit.
        let is_beside = |trial: &Trial| {
            trial.gives == Yield::Commands
                && trial.wires[..LOAD] == best.wires[..LOAD]
                && mostly(wires, trial.wires[LOAD], trial.words)
        };
        // Of the two sides of an inverter, nothing tells which the display is on.
        let is_inverse = |trial: &Trial| {
            [SDCLK, LOAD]
                .iter()
                .all(|line| trial.wires[*line] == best.wires[*line])
                && wires
                    .activity(trial.wires[DATA])
                    .is_inverse_of(wires.activity(best.wires[DATA]))
        };
        all.retain(|trial| {
            trial.gives == Yield::Digits
                || is_inverse(trial)
                || (is_beside(trial)
                    && wires.hint(trial.wires[LOAD], LOAD) >= wires.hint(best.wires[LOAD], LOAD))
        });
    } else if all.iter().any(|trial| trial.words > 1) {
        all.retain(|trial| {
            trial.words > 0 || trial.gives == Yield::Commands || !steady[trial.wires[SDCLK]]
        });
    }
    let named = by_names(wires, &steady);
    let mut field: Vec<Trial> = Vec::new();
    let is_due = |named: &Trial| match all.first() {
        Some(best) if best.gives == Yield::Digits => false,
        Some(best) => {
            named.hint(wires) >= Hint::Whole
                || (best.gives < Yield::Commands && named.framing(wires).clocked > 0)
        }
        None => true,
    };
    for trial in all
        .iter()
        .take(256)
        .map(|trial| trial.clone().with_cascade(wires, &steady))
        .chain(named.clone().filter(is_due))
    {
        if !field.iter().any(|other| other.is_same(&trial)) {
            field.push(trial);
        }
    }
    let mut left: Vec<Trial> = field
        .iter()
        .filter(|trial| !field.iter().any(|other| other.beats(trial, wires)))
        .cloned()
        .collect();
    if left.is_empty() {
        left = field;
    }
    let [only] = &left[..] else {
        return (left, false);
    };
    let hidden = named.filter(|named| {
        only.gives == Yield::Digits
            && named.hint(wires) >= Hint::Whole
            && !named.is_same(only)
            && named.may_hide_behind(only, wires)
    });
    // With no whole digit among them, words may be another chip's, and steady ones a counter's.
    let is_counter = steady[only.wires[SDCLK]] && steady[only.wires[LOAD]];
    let is_anothers = match wires.hint(only.wires[LOAD], LOAD) {
        Hint::None => {
            only.gives < Yield::Commands && !wires.name(only.wires[LOAD], LOAD).is_nameless()
        }
        hint => hint == Hint::Part,
    };
    let is_sure =
        only.gives == Yield::Digits || only.is_named(wires) || !(is_counter || is_anothers);
    left.extend(hidden);
    (left, is_sure)
}
