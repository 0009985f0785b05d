//! Finds the new dependencies that would close a cycle, in time that does not grow with the square
//! of the graph.

use rustc_hash::FxHashMap;

use super::Edge;
use crate::deps::facts::{Graph, RuleId};
use crate::workspace::cycles::{Budget, Components, PathSearch, shortest_path};

/// From the end of an edge to its start.
pub type WayBack = PathSearch<RuleId>;

#[derive(Default)]
struct Neighbours(FxHashMap<RuleId, Vec<RuleId>>);

impl Neighbours {
    fn add(&mut self, id: RuleId, neighbour: RuleId) {
        self.0.entry(id).or_default().push(neighbour);
    }

    fn of(&self, id: RuleId) -> impl Iterator<Item = RuleId> + use<'_> {
        self.0.get(&id).into_iter().flatten().copied()
    }
}

/// Takes the proposed edges in order, each on top of those before it that have no way back.
pub fn find_cycles(graph: &Graph, proposed: &[Edge]) -> Vec<WayBack> {
    let mut new = Neighbours::default();
    proposed.iter().for_each(|edge| new.add(edge.from, edge.to));
    let ends = proposed.iter().map(|edge| edge.to);
    let components = Components::find(ends, |&id| graph.prerequisites(id).chain(new.of(id)));
    let is_on_cycle = |edge: &Edge| components.are_connected(&edge.from, &edge.to);
    if !proposed.iter().any(is_on_cycle) {
        return vec![WayBack::NoPath; proposed.len()];
    }
    let (mut forward, mut backward) = (Neighbours::default(), Neighbours::default());
    let mut members = components.nodes().to_vec();
    members.sort_unstable();
    for from in members {
        for to in graph.prerequisites(from).filter(|&to| is_on_cycle(&Edge { from, to })) {
            forward.add(from, to);
            backward.add(to, from);
        }
    }
    let mut budget = Budget::for_nodes(components.nodes().len());
    let judge = |edge: &Edge| {
        if !is_on_cycle(edge) {
            return WayBack::NoPath;
        }
        let way_back = shortest_path(
            edge.to,
            edge.from,
            |&id| forward.of(id),
            |&id| backward.of(id),
            &mut budget,
        );
        if way_back == WayBack::NoPath {
            forward.add(edge.from, edge.to);
            backward.add(edge.to, edge.from);
        }
        way_back
    };
    proposed.iter().map(judge).collect()
}
