//! The logic of a vertex: the h() detectors, and the checks that say when the network is at rest.
//!
//! Counting networks rest when no h() is one, no row has two neurons on, and no neuron is on beside a conflict. Each
//! check pulls the line `solved` low while it fails. A detector's output is "not h": high while anything is on.

use super::builder::Builder;
use super::circuit::NetId;
use super::function::Function;
use super::role::Role;
use crate::blocks::{Count, Detector, Term};

/// Each resistor of a row's passive sum, in ohms.
const ROW_SUM: f64 = 100e3;

/// The outputs of one neuron's detectors. None where nothing can ever be on.
#[derive(Default)]
pub(super) struct Detectors {
    outputs: Vec<(Detector, Option<NetId>)>,
    /// High while any conflicting neuron is on.
    conflicts: Option<NetId>,
}

impl Detectors {
    pub(super) fn output(&self, term: Term) -> Option<NetId> {
        self.outputs.iter().find(|entry| entry.0.term == term)?.1
    }
}

impl Builder<'_> {
    /// High while any of these neurons is on: a NAND of the inverted outputs.
    fn any(&mut self, neurons: &[usize], name: &str) -> Option<NetId> {
        match *neurons {
            [] => None,
            [only] => Some(self.net_of("v", only)),
            _ => {
                let inverses: Vec<NetId> = neurons.iter().map(|&neuron| self.net_of("nv", neuron)).collect();
                Some(self.nand(&inverses, name))
            }
        }
    }

    fn counts(&self, count: Count) -> bool {
        self.blocks.counted().any(|other| other == count)
    }

    /// The detector of a row, and the checks that exactly one of it is on. `first` is its first neuron.
    pub(super) fn row(&mut self, first: usize) -> Option<NetId> {
        let (row, vertex) = (Vec::from_iter(self.blocks.row(first)), self.blocks.shape.neuron(first).vertex + 1);
        let detector = self.blocks.detectors().find(|detector| detector.counts == [Count::Row])?;
        let any = self.term(Role::RowDetector, detector.term, detector.meaning).any(&row, &format!("row_{vertex}"))?;
        let [reference, solved] = ["vref", "solved"].map(|name| self.net(name));
        self.role(Role::RoomCheck).comparator(any, reference, solved);
        if row.len() > 1 {
            // With one more resistor to ground, k outputs that are on give k / (groups + 1) of the supply.
            let (level, limit) = (self.net(&format!("count_{vertex}")), self.net("ref_two"));
            for source in row {
                let output = self.net_of("v", source);
                self.role(Role::RowSum).resistor(output, level, ROW_SUM);
            }
            self.resistor(NetId::GROUND, level, ROW_SUM);
            self.role(Role::RowCheck).comparator(limit, level, solved);
        }
        Some(any)
    }

    pub(super) fn detectors(&mut self, neuron: usize, row: Option<NetId>) -> Detectors {
        let mut detectors = Detectors::default();
        if self.counts(Count::Conflicts) {
            let (others, name) =
                (Vec::from_iter(self.blocks.linked(neuron).map(|link| link.0)), self.name_of("rival", neuron));
            detectors.conflicts = self.role(Role::ConflictDetector).any(&others, &name);
        }
        for detector in self.blocks.detectors() {
            let own = detector.counts_itself.then(|| self.net_of("v", neuron));
            let counted =
                detector.counts.iter().map(|&count| if count == Count::Row { row } else { detectors.conflicts });
            let inputs: Vec<NetId> = counted.chain([own]).flatten().collect();
            self.term(Role::ZeroDetector, detector.term, detector.meaning);
            let name = self.name_of(&format!("n{}", detector.tag), neuron);
            let output = inputs.iter().copied().enumerate().reduce(|(_, so_far), (place, next)| {
                (place, self.or([so_far, next], &(name.clone() + &"a".repeat(inputs.len() - 1 - place))))
            });
            detectors.outputs.push((detector, output.map(|output| output.1)));
        }
        detectors
    }

    /// The checks of one neuron. `watches` is false where every conflict of it is watched from the other end.
    pub(super) fn checks(&mut self, neuron: usize, detectors: &Detectors, watches: bool) {
        if self.blocks.is_bipolar {
            let [side, inverse, stays] = ["side", "nv", "stays"].map(|stem| self.net_of(stem, neuron));
            self.role(Role::AgreementCheck).gate(Function::Xor2, &[side, inverse], stays);
            return;
        }
        let (v, [reference, solved]) = (self.net_of("v", neuron), ["vref", "solved"].map(|name| self.net(name)));
        if let Some(conflicts) = detectors.conflicts.filter(|_| watches) {
            self.role(Role::ClashCheck).gate(Function::OpenNand2, &[v, conflicts], solved);
        }
        // A detector that counts the row is quiet if the row's own is.
        let others = detectors.outputs.iter().filter(|entry| !entry.0.counts.contains(&Count::Row));
        for any in others.filter_map(|entry| entry.1) {
            self.role(Role::RoomCheck).comparator(any, reference, solved);
        }
    }

    /// For each vertex, whether it watches its conflicts. Those that do not are an independent set, chosen greedily.
    pub(super) fn watchers(&self) -> Vec<bool> {
        let links = &self.blocks.links;
        let (mut order, mut watches) = (Vec::from_iter((0..links.len()).rev()), vec![true; links.len()]);
        order.sort_by_key(|&vertex| links.others(vertex).len());
        for vertex in order {
            watches[vertex] = links.others(vertex).iter().any(|&other| !watches[other as usize]);
        }
        watches
    }
}
