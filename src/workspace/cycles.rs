//! Finds cycles in any directed graph. Nothing here recurses, since a chain of targets can be
//! very long.

use std::collections::hash_map::Entry;
use std::hash::Hash;

use rustc_hash::FxHashMap;

/// The strongly connected components of a graph. Every cycle lies within one of them.
pub struct Components<N> {
    /// In the order in which a depth-first search reached them.
    nodes: Vec<N>,
    /// The index of each node in `nodes` and in `visits`.
    indexes: FxHashMap<N, usize>,
    visits: Vec<Visit>,
}

#[derive(Default)]
struct Visit {
    /// The index of the component's first node, once the component is complete.
    component: Option<usize>,
    is_on_path: bool,
    /// An edge led back here while the node was on the search's path.
    starts_cycle: bool,
}

/// A node on the path of the search.
struct Frame<I> {
    index: usize,
    /// The first node of an incomplete component that it is known to reach.
    lowest: usize,
    successors: I,
}

impl<N: Clone + Eq + Hash> Components<N> {
    /// Looks at all that `starts` reach, by Tarjan's algorithm. It asks once for the successors of
    /// each node.
    pub fn find<S: IntoIterator<Item = N>>(
        starts: impl IntoIterator<Item = N>,
        mut successors: impl FnMut(&N) -> S,
    ) -> Components<N> {
        let mut found =
            Components { nodes: Vec::new(), indexes: FxHashMap::default(), visits: Vec::new() };
        let mut starts = starts.into_iter();
        let mut path: Vec<Frame<S::IntoIter>> = Vec::new();
        let mut unassigned: Vec<usize> = Vec::new();
        loop {
            let next = match path.last_mut() {
                Some(frame) => frame.successors.next(),
                None => starts.next(),
            };
            let reached = if let Some(node) = next {
                let Some(&index) = found.indexes.get(&node) else {
                    let successors = successors(&node).into_iter();
                    let index = found.add(node);
                    unassigned.push(index);
                    path.push(Frame { index, lowest: index, successors });
                    continue;
                };
                let visit = &mut found.visits[index];
                if visit.component.is_some() {
                    continue;
                }
                visit.starts_cycle |= visit.is_on_path;
                index
            } else {
                let Some(done) = path.pop() else { return found };
                found.visits[done.index].is_on_path = false;
                if done.lowest == done.index {
                    let first = unassigned.partition_point(|&index| index < done.index);
                    for member in unassigned.drain(first..) {
                        found.visits[member].component = Some(done.index);
                    }
                }
                done.lowest
            };
            if let Some(frame) = path.last_mut() {
                frame.lowest = frame.lowest.min(reached);
            }
        }
    }

    fn add(&mut self, node: N) -> usize {
        let index = self.nodes.len();
        self.indexes.insert(node.clone(), index);
        self.nodes.push(node);
        self.visits.push(Visit { is_on_path: true, ..Visit::default() });
        index
    }

    /// All that were reached, in the order of the search.
    pub fn nodes(&self) -> &[N] {
        &self.nodes
    }

    /// The node's index in [`Self::nodes`].
    pub fn index_of(&self, node: &N) -> Option<usize> {
        self.indexes.get(node).copied()
    }

    /// A number that only the nodes of one component share.
    pub fn component_of(&self, node: &N) -> Option<usize> {
        self.visits[self.index_of(node)?].component
    }

    /// Whether each reaches the other, so that an edge between them lies on a cycle.
    pub fn are_connected(&self, one: &N, other: &N) -> bool {
        self.component_of(one).is_some_and(|number| self.component_of(other) == Some(number))
    }

    /// The nodes that the search reached before all the others of some cycle.
    pub fn cycle_starts(&self) -> impl Iterator<Item = &N> {
        let visited = self.nodes.iter().zip(&self.visits);
        visited.filter(|(_, visit)| visit.starts_cycle).map(|(node, _)| node)
    }
}

/// How many more edges a series of searches may follow, so that many of them cost no square.
pub struct Budget {
    edges: usize,
}

impl Budget {
    /// Some hundredths of a second, in which any graph of ordinary size is searched in full.
    const BASE: usize = 1_000_000;
    /// Enough to cross a large graph several times.
    const PER_NODE: usize = 50;

    pub fn for_nodes(count: usize) -> Budget {
        Budget { edges: Budget::BASE + Budget::PER_NODE * count }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PathSearch<N> {
    /// With both ends.
    Found(Vec<N>),
    NoPath,
    /// The budget ran out, so there may be a path.
    GaveUp,
}

/// Searches from both ends in turn, so that it costs only as much as the smaller side.
pub fn shortest_path<N: Clone + Eq + Hash, S: IntoIterator<Item = N>, P: IntoIterator<Item = N>>(
    start: N,
    end: N,
    successors: impl Fn(&N) -> S,
    predecessors: impl Fn(&N) -> P,
    budget: &mut Budget,
) -> PathSearch<N> {
    if start == end {
        return PathSearch::Found(vec![start]);
    }
    let (mut forward, mut backward) = (Frontier::new(start), Frontier::new(end));
    loop {
        // The side that has seen less goes on.
        let step = if forward.came_from.len() <= backward.came_from.len() {
            forward.widen(&successors, &backward, budget)
        } else {
            backward.widen(&predecessors, &forward, budget)
        };
        match step {
            Step::Widened => {}
            Step::Exhausted => return PathSearch::NoPath,
            Step::OverBudget => return PathSearch::GaveUp,
            Step::Met(middle) => {
                let mut path: Vec<_> = forward.way_back(&middle).cloned().collect();
                path.reverse();
                path.extend(backward.way_back(&middle).skip(1).cloned());
                return PathSearch::Found(path);
            }
        }
    }
}

/// One end of a search.
struct Frontier<N> {
    /// The nodes that are farthest from this end.
    level: Vec<N>,
    came_from: FxHashMap<N, Option<N>>,
}

enum Step<N> {
    Widened,
    Met(N),
    Exhausted,
    OverBudget,
}

impl<N: Clone + Eq + Hash> Frontier<N> {
    fn new(start: N) -> Frontier<N> {
        let came_from = FxHashMap::from_iter([(start.clone(), None)]);
        Frontier { level: [start].into(), came_from }
    }

    /// Takes a whole level at once, which makes the first meeting one on a shortest path.
    fn widen<I: IntoIterator<Item = N>>(
        &mut self,
        neighbours: impl Fn(&N) -> I,
        other: &Frontier<N>,
        budget: &mut Budget,
    ) -> Step<N> {
        for node in std::mem::take(&mut self.level) {
            for next in neighbours(&node) {
                let Some(rest) = budget.edges.checked_sub(1) else { return Step::OverBudget };
                budget.edges = rest;
                let Entry::Vacant(entry) = self.came_from.entry(next.clone()) else { continue };
                entry.insert(Some(node.clone()));
                if other.came_from.contains_key(&next) {
                    return Step::Met(next);
                }
                self.level.push(next);
            }
        }
        if self.level.is_empty() { Step::Exhausted } else { Step::Widened }
    }

    fn way_back<'a>(&'a self, from: &'a N) -> impl Iterator<Item = &'a N> {
        std::iter::successors(Some(from), |node| self.came_from.get(node)?.as_ref())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const NODES: usize = 8;
    const FAR: usize = 1000;

    fn path(edges: &[(usize, usize)], start: usize, end: usize, steps: usize) -> PathSearch<usize> {
        let after = |&node: &usize| edges.iter().filter(move |it| it.0 == node).map(|it| it.1);
        let before = |&node: &usize| edges.iter().filter(move |it| it.1 == node).map(|it| it.0);
        shortest_path(start, end, after, before, &mut Budget { edges: steps })
    }

    /// By Floyd and Warshall's algorithm.
    fn distances(edges: &[(usize, usize)]) -> [[usize; NODES]; NODES] {
        let mut table = [[FAR; NODES]; NODES];
        edges.iter().for_each(|&(from, to)| table[from][to] = 1);
        (0..NODES).for_each(|node| table[node][node] = 0);
        for via in 0..NODES {
            for (from, to) in pairs() {
                table[from][to] = table[from][to].min(table[from][via] + table[via][to]);
            }
        }
        table
    }

    fn pairs() -> impl Iterator<Item = (usize, usize)> {
        (0..NODES).flat_map(|from| (0..NODES).map(move |to| (from, to)))
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn both_searches_agree_with_a_table_of_distances(
            edges in prop::collection::vec((0..NODES, 0..NODES), 0..20),
        ) {
            let table = distances(&edges);
            let components = Components::find(0..NODES, |&node| {
                edges.iter().filter(move |edge| edge.0 == node).map(|edge| edge.1)
            });
            for (from, to) in pairs() {
                let is_mutual = table[from][to] < FAR && table[to][from] < FAR;
                prop_assert_eq!(components.are_connected(&from, &to), is_mutual);
                let PathSearch::Found(way) = path(&edges, from, to, FAR) else {
                    prop_assert_eq!(table[from][to], FAR);
                    continue;
                };
                prop_assert_eq!((way[0], way[way.len() - 1]), (from, to));
                prop_assert_eq!(way.len() - 1, table[from][to]);
                prop_assert!(way.windows(2).all(|step| edges.contains(&(step[0], step[1]))));
            }
        }
    }

    #[test]
    fn a_search_that_runs_out_does_not_say_no() {
        let chain = [(0, 1), (1, 2), (2, 3)];
        assert_eq!(path(&chain, 0, 3, 2), PathSearch::GaveUp);
        assert_eq!(path(&chain, 3, 0, 2), PathSearch::NoPath);
    }

    #[test]
    fn a_long_ring_has_one_start() {
        const LENGTH: usize = 100_000;
        let ring = Components::find([7], |node| [(node + 1) % LENGTH]);
        assert_eq!(Vec::from_iter(ring.cycle_starts()), [&7]);
        assert!(ring.are_connected(&0, &(LENGTH - 1)));
    }
}
