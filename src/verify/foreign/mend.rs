//! Finds the one part that is to blame, by changing it until the equations hold.
//!
//! The error that a wrong resistor causes is in proportion to the voltage across it, which ranks the suspects. In a
//! linear circuit each error is (a + b x) / (1 + c x) in one part's value x, so three measurements give the right value.

use std::collections::{BTreeMap, BTreeSet};

use super::held_deck::open;
use super::judge::{Check, Judge, Measured, Row};
use super::plan::{Purpose, Sequence};
use super::topology::Topology;
use crate::base::{Farads, Ohms, Volts, parallel, significant};
use crate::blocks::Schedule;
use crate::netlist::{Netlist, NodeId, Output, Part, PartId, Stimulus};

/// The suspects that are tried at most; and of them, those that no wrong neuron seems to depend on.
const SUSPECTS: usize = 200;
const OUTSIDERS: usize = 12;
/// So many are tried before the search may end.
const BATCH: usize = 48;
/// Where no value can be worked out, as behind a comparator, so many suspects are tried with likely values or moved.
const GUESSED: usize = 32;
const SLIPS: [f64; 4] = [0.5, 2.0, 0.1, 10.0];
/// The nodes that a moved end is tried at.
const PLACES: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Remedy {
    Value(f64),
    Removal,
    /// The pin at the first node goes to the second.
    Move(NodeId, NodeId),
}

/// A change to one part, or to its copy in every instance of a subcircuit.
#[derive(Clone, Debug)]
pub(super) struct Mend {
    pub(super) parts: Vec<PartId>,
    pub(super) remedy: Remedy,
}

/// The value of a resistor, a capacitor or a reference voltage.
pub(super) fn value_of(part: &Part) -> Option<f64> {
    match part {
        Part::Resistor { value: Ohms(value), .. } | Part::Capacitor { value: Farads(value), .. } => Some(*value),
        Part::Source { output: Output::Voltage, stimulus, .. } => match **stimulus {
            Stimulus::Dc(level) if level != 0.0 => Some(level),
            _ => None,
        },
        _ => None,
    }
}

impl Mend {
    pub(super) fn applied(&self, deck: &Netlist) -> Netlist {
        let mut deck = deck.clone();
        for &id in &self.parts {
            match (self.remedy, deck.part_mut(id)) {
                (Remedy::Value(new), Part::Resistor { value, .. }) => value.0 = new,
                (Remedy::Value(new), Part::Capacitor { value, .. }) => value.0 = new,
                (Remedy::Value(new), Part::Source { stimulus, .. }) => **stimulus = Stimulus::Dc(new),
                (Remedy::Value(_), _) => {}
                (Remedy::Removal, part) => *part = open(part.pins()[0], part.pins()[1]),
                (Remedy::Move(from, to), part) => {
                    part.pins_mut().into_iter().filter(|pin| **pin == from).take(1).for_each(|pin| *pin = to);
                }
            }
        }
        deck
    }

    /// Such as "r7 is 600 kΩ, where it should be 300 kΩ".
    pub(super) fn text(&self, deck: &Netlist) -> String {
        let (name, part) = (deck.part_name(self.parts[0]), deck.part(self.parts[0]));
        let shown = |value: f64| match part {
            Part::Resistor { .. } => Ohms(value).to_string(),
            Part::Capacitor { .. } => Farads(value).to_string(),
            _ => Volts(value).to_string(),
        };
        let copies = if self.parts.len() > 1 {
            format!(", like its copies in {} other instances,", self.parts.len() - 1)
        } else {
            String::new()
        };
        let [a, b] = [0, 1].map(|pin| deck.node_name(part.pins()[pin]));
        match self.remedy {
            Remedy::Value(value) => {
                format!(
                    "{name}{copies} is {}, where it should be {}",
                    shown(value_of(part).unwrap_or(0.0)),
                    shown(value)
                )
            }
            Remedy::Removal => format!("{name}{copies} between {a} and {b} should not be there"),
            Remedy::Move(from, to) => {
                format!(
                    "{name} joins {a} {b}, where its end at {} should be at {}",
                    deck.node_name(from),
                    deck.node_name(to)
                )
            }
        }
    }
}

pub(super) fn wrong_neurons(outcomes: &[Measured]) -> BTreeSet<usize> {
    outcomes.iter().flat_map(|outcome| &outcome.rows).filter(|row| row.is_wrong()).map(|row| row.neuron).collect()
}

/// The search for what mends one neuron.
pub(super) struct Search<'a> {
    pub(super) judge: &'a Judge<'a>,
    pub(super) wiring: &'a Topology,
    /// For each neuron, the parts that its equations depend on.
    pub(super) cones: &'a [BTreeSet<PartId>],
    pub(super) deck: &'a Netlist,
    pub(super) runs: &'a [Sequence],
    pub(super) outcomes: &'a [Measured],
    pub(super) neuron: usize,
    /// Nodes that look as if they had lost a part.
    pub(super) loose: &'a [NodeId],
    /// The share by which two parts of one value may differ.
    pub(super) tolerance: f64,
}

/// A few poses that show the fault, on which a change can be tried quickly; and their rows as the deck stands.
struct Preview {
    run: Sequence,
    rows: Vec<Row>,
}

impl Search<'_> {
    /// The changes that mend the neuron and most others, and spoil none: the likeliest first, with the deck's outcomes after it.
    pub(super) fn mends(&self) -> Option<(Vec<Mend>, Vec<Measured>)> {
        let (run, suspects) = (self.telling_run()?, self.suspects());
        let trial = Preview { rows: self.rows(&run, self.deck)?, run };
        let few = &suspects[..suspects.len().min(GUESSED)];
        // A resistor that no neuron depends on may have been meant for another node.
        let is_idle = |parts: &&Vec<PartId>| self.cones.iter().all(|cone| !cone.contains(&parts[0]));
        let idle: Vec<Vec<PartId>> = suspects.iter().filter(is_idle).cloned().collect();
        // The ranking is good, so most searches end with their first batch.
        let each = |suspects: &[Vec<PartId>], tried: &(dyn Fn(&[PartId]) -> Vec<Mend> + Sync)| {
            best_of(suspects.chunks(BATCH).map(|batch| {
                let mends = parallel::map(batch.len() as u64, |place| tried(&batch[place as usize]), |_| false);
                self.confirmed(mends.into_iter().flatten().collect())
            }))
        };
        let (dead_ends, unfed): (Vec<NodeId>, Vec<NodeId>) =
            self.loose.iter().partition(|&&node| self.wiring.dead_ends().any(|end| end == node));
        let ways: [&dyn Fn() -> Option<_>; 6] = [
            &|| each(few, &|parts| self.reconnected(&trial, parts, &dead_ends)),
            &|| each(&idle, &|parts| self.reconnected(&trial, parts, &dead_ends)),
            &|| each(&suspects, &|parts| self.solved(&trial, parts).into_iter().collect()),
            &|| each(&[&idle, few].concat(), &|parts| self.moved(&trial, parts)),
            &|| each(&[&idle, few].concat(), &|parts| self.reconnected(&trial, parts, &unfed)),
            &|| each(few, &|parts| self.guessed(&trial, parts)),
        ];
        best_of(ways.into_iter().map(|way| way()))
    }

    fn rows(&self, run: &Sequence, deck: &Netlist) -> Option<Vec<Row>> {
        Some(self.judge.measure(deck, std::slice::from_ref(run)).ok()?.1.pop()?.rows)
    }

    /// The worst poses of the run that shows the fault best.
    fn telling_run(&self) -> Option<Sequence> {
        let own = |outcome: &'_ Measured| -> Vec<Row> {
            let mut rows: Vec<Row> =
                outcome.rows.iter().filter(|row| row.neuron == self.neuron && row.is_wrong()).copied().collect();
            rows.sort_by(|a, b| b.misfit().total_cmp(&a.misfit()));
            rows
        };
        // Random poses try most parts at once, and so let fewest wrong changes through.
        let all = self.runs.iter().zip(self.outcomes.iter().map(own)).filter(|each| !each.1.is_empty());
        let (run, rows) = all.max_by_key(|(run, rows)| (run.poses[0].purpose == Purpose::Alone, rows.len()))?;
        let mut kept: BTreeSet<usize> = BTreeSet::new();
        for row in rows.iter().take(4) {
            let base = run.poses[..row.place].iter().rposition(|pose| pose.purpose == Purpose::Base);
            kept.extend(base.into_iter().chain([row.place]));
        }
        kept.extend((0..2).chain(if run.holds_latches { 0..0 } else { 0..run.poses.len() }));
        let mut poses: Vec<_> = kept.into_iter().filter_map(|place| run.poses.get(place).cloned()).collect();
        if self.judge.held_deck.circuit.blocks.schedule() == Schedule::Steady {
            poses.iter_mut().zip(1..).for_each(|(pose, slot)| pose.slot = slot);
        }
        Some(Sequence { poses, ..*run })
    }

    /// How nearly the neuron's errors are in proportion to the voltage between two nodes, from 0 to 1.
    fn correlation(errors: &[(f64, &[f64])], [a, b]: [NodeId; 2]) -> f64 {
        let pairs = errors.iter().map(|(error, volts)| (error, volts[a.index()] - volts[b.index()]));
        let [both, first, second] = pairs.fold([0.0; 3], |[xy, xx, yy], (x, y)| [xy + x * y, xx + x * x, yy + y * y]);
        (both * both / (first * second + 1e-12)).min(1.0)
    }

    /// The wrong values of a neuron's equations, each with the nodes' voltages.
    fn errors(outcomes: &[Measured], neuron: usize) -> Vec<(f64, &[f64])> {
        let all =
            outcomes.iter().flat_map(|outcome| outcome.rows.iter().map(move |row| (row, &outcome.readings[row.place])));
        let own = all.filter(|(row, _)| row.neuron == neuron && matches!(row.check, Check::Equation(_)));
        let (wrong, sound): (Vec<_>, Vec<_>) = own.partition(|(row, _)| row.is_wrong());
        // A gate hides the error in some poses, so the sound ones count only where the wrong ones are all alike.
        let check = wrong.first().map(|each| each.0.check);
        let sound = sound.into_iter().step_by(4).filter(|each| Some(each.0.check) == check);
        wrong.into_iter().chain(sound).map(|(row, reading)| (row.error(), &reading.volts[..])).collect()
    }

    /// First the parts that the wrong neurons depend on and the others do not, and that follow the error best.
    fn suspects(&self) -> Vec<Vec<PartId>> {
        let (deck, wrong) = (self.deck, wrong_neurons(self.outcomes));
        let distances = self.wiring.distances(self.judge.held_deck.nodes_of(self.neuron));
        let errors = Self::errors(self.outcomes, self.neuron);
        // For each part, how many sound and how many wrong neurons depend on it.
        let mut dependants = vec![[0.0; 2]; deck.part_count()];
        for (neuron, cone) in self.cones.iter().enumerate() {
            cone.iter().for_each(|id| dependants[id.index()][usize::from(wrong.contains(&neuron))] += 1.0);
        }
        let open = deck.parts().filter(|&(id, part)| value_of(part).is_some() && !self.wiring.is_in_model(id));
        let score = |(id, part): (PartId, &Part)| {
            let (ends, [sound, explained]) = ([part.pins()[0], part.pins()[1]], dependants[id.index()]);
            let distance = f64::from(distances[ends[0].index()].min(distances[ends[1].index()]).min(20));
            (id, explained / (sound + wrong.len() as f64) + Self::correlation(&errors, ends) - distance / 100.0)
        };
        let mut scored: Vec<(PartId, f64)> = open.map(score).collect();
        scored.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (inside, mut outside): (Vec<PartId>, Vec<PartId>) =
            scored.iter().map(|each| each.0).partition(|id| dependants[id.index()][1] > 0.0);
        outside.sort_by_key(|id| dependants[id.index()][0] > 0.0);
        let copies = |id: PartId| -> Vec<PartId> {
            let local = |id: PartId| (deck.part_name(id).rsplit_once('.').map(|name| name.1), value_of(deck.part(id)));
            let others = scored.iter().map(|each| each.0).filter(|&other| other != id && local(other) == local(id));
            [id].into_iter().chain(others.filter(|_| local(id).0.is_some() && wrong.len() > 1)).collect()
        };
        let with_copies = |id: PartId| [vec![id]].into_iter().chain(Some(copies(id)).filter(|all| all.len() > 1));
        inside
            .into_iter()
            .take(SUSPECTS - OUTSIDERS)
            .chain(outside.into_iter().take(OUTSIDERS))
            .flat_map(with_copies)
            .collect()
    }

    fn is_mended(&self, trial: &Preview, rows: &[Row]) -> bool {
        let was_wrong: BTreeSet<usize> = trial.rows.iter().filter(|row| row.is_wrong()).map(|row| row.neuron).collect();
        rows.iter().filter(|row| row.is_wrong()).all(|row| row.neuron != self.neuron && was_wrong.contains(&row.neuron))
    }

    fn passes(&self, trial: &Preview, mend: &Mend) -> bool {
        self.rows(&trial.run, &mend.applied(self.deck)).is_some_and(|rows| self.is_mended(trial, &rows))
    }

    /// Works out the value at which the errors vanish. A saturated amplifier bends the curve, so it may take more rounds.
    fn solved(&self, trial: &Preview, parts: &[PartId]) -> Option<Mend> {
        let (part, mend) = (self.deck.part(parts[0]), |remedy| Mend { parts: parts.into(), remedy });
        let value = value_of(part)?;
        let wrong: Vec<usize> = (0..trial.rows.len())
            .filter(|&row| trial.rows[row].neuron == self.neuron && trial.rows[row].is_wrong())
            .collect();
        let errors = |rows: &[Row]| wrong.iter().map(|&row| rows[row].error()).collect::<Vec<_>>();
        let at = |factor: f64| self.rows(&trial.run, &mend(Remedy::Value(value * factor)).applied(self.deck));
        let mut points = vec![(1.0, errors(&trial.rows)), (1.25, errors(&at(1.25)?))];
        let moved = points[0].1.iter().zip(&points[1].1).filter(|(from, to)| (*to - *from).abs() > 1e-6 * from.abs());
        if 2 * moved.count() <= wrong.len() {
            return None;
        }
        points.push((0.8, errors(&at(0.8)?)));
        for _ in 0..3 {
            let last = &points[points.len() - 3..];
            let mut roots: Vec<f64> =
                (0..wrong.len()).map(|row| root([0, 1, 2].map(|each| (last[each].0, last[each].1[row])))).collect();
            roots.retain(|root| !root.is_nan());
            roots.sort_by(|a, b| a.recip().total_cmp(&b.recip()));
            let factor = *roots.get(roots.len() / 2)?;
            let is_source = matches!(part, Part::Source { .. });
            if !is_source && !(0.0..1e4).contains(&factor) {
                return Some(mend(Remedy::Removal))
                    .filter(|mend| matches!(part, Part::Resistor { .. }) && self.passes(trial, mend));
            }
            let rows = at(factor)?;
            if self.is_mended(trial, &rows) {
                let rounder = self.rounder(part, value * factor).map(|value| mend(Remedy::Value(value)));
                return rounder.into_iter().find(|mend| self.passes(trial, mend));
            }
            let size = |errors: &[f64]| errors.iter().map(|error| error.abs()).sum::<f64>();
            if size(&errors(&rows)) > 0.5 * size(&points[0].1) {
                break;
            }
            points.push((factor, errors(&rows)));
        }
        None
    }

    /// The values of the deck's other parts of this kind.
    fn peers(&self, part: &Part) -> impl Iterator<Item = f64> {
        let is_alike = move |other: &Part| std::mem::discriminant(other) == std::mem::discriminant(part);
        let others = self
            .deck
            .parts()
            .filter(move |&(id, other)| !std::ptr::eq(other, part) && is_alike(other) && !self.wiring.is_in_model(id));
        others.filter_map(|(_, other)| value_of(other))
    }

    /// A value as it would be written: as another part has it, or with few digits.
    fn rounder(&self, part: &Part, value: f64) -> [f64; 2] {
        let gap = |other: &f64| (other / value - 1.0).abs();
        let peer = self.peers(part).filter(|peer| gap(peer) < 3e-3).min_by(|a, b| gap(a).total_cmp(&gap(b)));
        [peer.filter(|_| self.tolerance == 0.0).unwrap_or(significant(value, 3)), significant(value, 5)]
    }

    /// Tries the deck's commonest values, and the usual slips.
    fn guessed(&self, trial: &Preview, parts: &[PartId]) -> Vec<Mend> {
        let (part, mut counts) = (self.deck.part(parts[0]), BTreeMap::<u64, usize>::new());
        let Some(value) = value_of(part) else { return Vec::new() };
        self.peers(part).filter(|&peer| peer != value).for_each(|peer| *counts.entry(peer.to_bits()).or_default() += 1);
        let mut common: Vec<(u64, usize)> = counts.into_iter().filter(|each| each.1 > 1).collect();
        common.sort_by_key(|each| std::cmp::Reverse(each.1));
        let values =
            SLIPS.map(|slip| slip * value).into_iter().chain(common.iter().take(6).map(|each| f64::from_bits(each.0)));
        let mends = values.map(|value| Mend { parts: parts.into(), remedy: Remedy::Value(value) });
        mends.filter(|mend| self.passes(trial, mend)).collect()
    }

    /// Takes a resistor out, and looks for the node whose voltage would make up for the errors that are left.
    fn moved(&self, trial: &Preview, parts: &[PartId]) -> Vec<Mend> {
        let (&[id], &Part::Resistor { a, b, .. }) = (parts, self.deck.part(parts[0])) else { return Vec::new() };
        let removal = Mend { parts: vec![id], remedy: Remedy::Removal };
        let without = removal.applied(self.deck);
        if self.rows(&trial.run, &without).is_none_or(|rows| self.has_spoilt(&rows)) {
            return Vec::new();
        }
        let drawn: Vec<Sequence> =
            self.runs.iter().filter(|run| run.poses[0].purpose == Purpose::Alone).cloned().collect();
        let Ok((_, outcomes)) = self.judge.measure(&without, &drawn) else { return Vec::new() };
        let Some(&neuron) = wrong_neurons(&outcomes).first() else { return vec![removal] };
        let (errors, distances) =
            (Self::errors(&outcomes, neuron), self.wiring.distances(self.judge.held_deck.nodes_of(neuron)));
        let tried = |(kept, from): (NodeId, NodeId)| {
            let score = |to: NodeId| {
                20.0 * (1.0 - Self::correlation(&errors, [kept, to])) + f64::from(distances[to.index()].min(9))
            };
            let mut nodes: Vec<(f64, NodeId)> =
                self.wiring.open_nodes().filter(|&to| to != a && to != b).map(|to| (score(to), to)).collect();
            nodes.sort_by(|a, b| a.0.total_cmp(&b.0));
            nodes.into_iter().take(PLACES).map(move |(_, to)| Mend { parts: vec![id], remedy: Remedy::Move(from, to) })
        };
        [(a, b), (b, a)].into_iter().flat_map(tried).filter(|mend| self.passes(trial, mend)).collect()
    }

    /// Moves either end of a resistor to each node that has lost a part.
    fn reconnected(&self, trial: &Preview, parts: &[PartId], loose: &[NodeId]) -> Vec<Mend> {
        let (&[id], &Part::Resistor { a, b, .. }) = (parts, self.deck.part(parts[0])) else { return Vec::new() };
        let moves = loose.iter().flat_map(|&to| [Remedy::Move(a, to), Remedy::Move(b, to)]);
        moves.map(|remedy| Mend { parts: vec![id], remedy }).filter(|mend| self.passes(trial, mend)).collect()
    }

    /// Whether a neuron that was sound throughout is wrong in these rows.
    fn has_spoilt(&self, rows: &[Row]) -> bool {
        let wrong = wrong_neurons(self.outcomes);
        rows.iter().any(|row| row.is_wrong() && !wrong.contains(&row.neuron))
    }

    /// Of several mends, a value that other parts have is likelier to be the right one than a value that none has.
    fn likelihood(&self, mend: &Mend) -> f64 {
        let part = self.deck.part(mend.parts[0]);
        let (Remedy::Value(new), Some(old)) = (mend.remedy, value_of(part)) else { return 1.0 };
        let count = |value: f64, room: f64| {
            self.peers(part).filter(|peer| (peer / value - 1.0).abs() <= room + 1e-3).count() as f64
        };
        let own = (mend.parts.len() - 1) as f64;
        (0.5 + count(new, 4.0 * self.tolerance)) / (0.5 + count(old, 2.0 * self.tolerance) - own).max(0.5)
    }

    /// Measures the deck in full with each change.
    fn confirmed(&self, mut mends: Vec<Mend>) -> Option<(Vec<Mend>, Vec<Measured>)> {
        mends.sort_by(|a, b| self.likelihood(b).total_cmp(&self.likelihood(a)));
        mends.truncate(GUESSED);
        let before = wrong_neurons(self.outcomes);
        let measure = |place: u64| {
            let outcomes = self.judge.measure(&mends[place as usize].applied(self.deck), self.runs).ok()?.1;
            let after = wrong_neurons(&outcomes);
            // Among so many moves, one may mend a single neuron by chance.
            let is_enough = after.is_empty() || !matches!(mends[place as usize].remedy, Remedy::Move(..));
            (is_enough && after.is_subset(&before) && !after.contains(&self.neuron)).then_some((
                place as usize,
                after.len(),
                outcomes,
            ))
        };
        let mut found: Vec<_> = parallel::map(mends.len() as u64, measure, |_| false).into_iter().flatten().collect();
        let fewest = found.iter().map(|each| each.1).min()?;
        found.retain(|each| each.1 == fewest);
        let mut named = BTreeSet::new();
        let best = found.iter().map(|each| mends[each.0].clone()).filter(|mend| named.insert(mend.parts[0])).collect();
        Some((best, found.swap_remove(0).2))
    }
}

/// The first mend that leaves no neuron wrong, or else the one that leaves fewest to other faults.
fn best_of(found: impl Iterator<Item = Option<(Vec<Mend>, Vec<Measured>)>>) -> Option<(Vec<Mend>, Vec<Measured>)> {
    let mut best = None::<(Vec<Mend>, Vec<Measured>)>;
    for next in found {
        best = best.into_iter().chain(next).min_by_key(|found| wrong_neurons(&found.1).len());
        if best.as_ref().is_some_and(|found| wrong_neurons(&found.1).is_empty()) {
            break;
        }
    }
    best
}

/// Where the curve (a + b x) / (1 + c x) through three points is zero. Such a curve keeps the cross-ratio.
fn root([(x0, y0), (x1, y1), (x2, y2)]: [(f64, f64); 3]) -> f64 {
    let ratio = (y0 * (y1 - y2) * (x1 - x0)) / (y2 * (y1 - y0) * (x1 - x2));
    (x0 - ratio * x2) / (1.0 - ratio)
}

#[cfg(test)]
#[test]
fn three_points_give_the_root_of_a_bilinear_curve() {
    let curve = |x: f64| (x, (3.0 - 0.5 * x) / (1.0 + 2.0 * x));
    assert!((root([1.0, 1.25, 0.8].map(curve)) - 6.0).abs() < 1e-9);
}
