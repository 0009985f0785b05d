//! Finds the new dependencies that would close a cycle, in time that does not grow with the square of the graph.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::graph::{Graph, RuleId};

type Edges = FxHashMap<RuleId, Vec<RuleId>>;

/// Takes the proposed edges in order, each on top of those that were accepted before it. For one that is refused, it
/// gives the way back from its end to its start, which is empty if the search for it was given up.
pub fn find_cycles(graph: &Graph, proposed: &[(RuleId, RuleId)]) -> Vec<Option<Vec<RuleId>>> {
    let mut new = Edges::default();
    proposed.iter().for_each(|&(from, to)| new.entry(from).or_default().push(to));
    let successors =
        |id| graph.prerequisites(id).chain(new.get(&id).into_iter().flatten().copied()).collect();
    let components = components(proposed.iter().map(|edge| edge.1), successors);
    let is_inside = |from, to| {
        components.get(&from).is_some_and(|component| components.get(&to) == Some(component))
    };
    let mut search = Search { budget: 1_000_000 + 50 * components.len(), ..Search::default() };
    if proposed.iter().any(|&(from, to)| is_inside(from, to)) {
        let mut members: Vec<_> = components.keys().copied().collect();
        members.sort_unstable();
        for from in members {
            graph
                .prerequisites(from)
                .filter(|&to| is_inside(from, to))
                .for_each(|to| search.link(from, to));
        }
    }
    let judge = |&(from, to): &(RuleId, RuleId)| {
        let way_back = is_inside(from, to).then(|| search.path(to, from))?;
        if way_back.is_none() {
            search.link(from, to);
        }
        way_back
    };
    proposed.iter().map(judge).collect()
}

/// The strongly connected component of all that can be reached from `starts`, by Tarjan's algorithm.
fn components(
    starts: impl Iterator<Item = RuleId>,
    successors: impl Fn(RuleId) -> Vec<RuleId>,
) -> FxHashMap<RuleId, usize> {
    struct Frame {
        id: RuleId,
        number: usize,
        lowest: usize,
        pending: Vec<RuleId>,
    }
    let (mut numbers, mut components) = (FxHashMap::default(), FxHashMap::default());
    let (mut frames, mut open): (Vec<Frame>, Vec<RuleId>) = Default::default();
    let mut starts = starts.fuse();
    loop {
        let next = match frames.last_mut() {
            Some(frame) => frame.pending.pop(),
            None => starts.next(),
        };
        let reached = match next {
            Some(id) if components.contains_key(&id) => continue,
            Some(id) if numbers.contains_key(&id) => numbers[&id],
            Some(id) => {
                let number = numbers.len();
                numbers.insert(id, number);
                open.push(id);
                frames.push(Frame { id, number, lowest: number, pending: successors(id) });
                continue;
            }
            None => {
                let Some(done) = frames.pop() else { return components };
                if done.lowest == done.number {
                    let first = open.iter().rposition(|&id| id == done.id).unwrap_or(0);
                    components.extend(open.drain(first..).map(|id| (id, done.number)));
                }
                done.lowest
            }
        };
        if let Some(frame) = frames.last_mut() {
            frame.lowest = frame.lowest.min(reached);
        }
    }
}

#[derive(Default)]
struct Search {
    forward: Edges,
    backward: Edges,
    /// How many more steps all searches together may take.
    budget: usize,
}

/// One end of a search.
struct Frontier {
    pending: VecDeque<RuleId>,
    came_from: FxHashMap<RuleId, Option<RuleId>>,
}

impl Frontier {
    fn new(start: RuleId) -> Frontier {
        Frontier { pending: [start].into(), came_from: [(start, None)].into_iter().collect() }
    }

    fn way_back(&self, from: RuleId) -> impl Iterator<Item = RuleId> {
        std::iter::successors(Some(from), |id| *self.came_from.get(id)?)
    }
}

impl Search {
    fn link(&mut self, from: RuleId, to: RuleId) {
        self.forward.entry(from).or_default().push(to);
        self.backward.entry(to).or_default().push(from);
    }

    /// Searches from both ends in turn, so that it costs only as much as the smaller side.
    fn path(&mut self, start: RuleId, end: RuleId) -> Option<Vec<RuleId>> {
        let mut sides =
            [(Frontier::new(start), &self.forward), (Frontier::new(end), &self.backward)];
        for turn in [0, 1].into_iter().cycle() {
            let id = sides[turn].0.pending.pop_front()?;
            if sides[1 - turn].0.came_from.contains_key(&id) {
                let mut path: Vec<_> = sides[0].0.way_back(id).collect();
                path.reverse();
                path.extend(sides[1].0.way_back(id).skip(1));
                return Some(path);
            }
            let (side, edges) = &mut sides[turn];
            let neighbours = edges.get(&id).map_or(&[][..], Vec::as_slice);
            let Some(rest) = self.budget.checked_sub(neighbours.len()) else { break };
            self.budget = rest;
            for &next in neighbours {
                if let Entry::Vacant(entry) = side.came_from.entry(next) {
                    entry.insert(Some(id));
                    side.pending.push_back(next);
                }
            }
        }
        Some(Vec::new())
    }
}
