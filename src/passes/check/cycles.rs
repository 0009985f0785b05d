//! Reports dependency cycles, each by its shortest way round.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{is_edge, place};
use crate::diagnostic::{Code, Finding, Severity};
use crate::label::Label;
use crate::workspace::cycles::{Budget, Components, PathSearch, shortest_path};
use crate::workspace::{Item, Referent, SelectedPackage, TargetRef, Workspace};

const LONGEST_PATH_SHOWN: usize = 30;
/// Each takes three lines of a report, and the message has the path.
const MOST_EDGES_QUOTED: usize = 8;

pub fn find(workspace: &Workspace, packages: &[SelectedPackage]) -> Vec<Finding> {
    let roots = || packages.iter().flat_map(|selected| &selected.targets);
    let components = Components::find(roots().cloned(), |target| {
        Vec::from_iter(edges(workspace, target).map(|edge| edge.to))
    });
    if components.cycle_starts().next().is_none() {
        return Vec::new();
    }
    let selected: FxHashSet<_> = roots().map(|target| &target.label).collect();
    let graph = CyclicEdges::new(workspace, &components);
    // One tangle must not use up the search for the others.
    let mut budgets = FxHashMap::default();
    let mut report_from = |start: &TargetRef, first_allowed: usize| {
        let budget = budgets
            .entry(components.component_of(start))
            .or_insert_with(|| Budget::for_nodes(components.nodes().len()));
        let cycle = graph.shortest_cycle(components.index_of(start)?, first_allowed, budget)?;
        let targets: Vec<_> = cycle.iter().map(|&index| &components.nodes()[index]).collect();
        let at = targets.iter().rposition(|target| selected.contains(&target.label))?;
        report(workspace, &targets, at)
    };
    let (mut findings, mut reported) = (Vec::new(), FxHashSet::default());
    // A cycle through an earlier target belongs to that target, so none is reported twice.
    for start in components.cycle_starts() {
        if let Some(finding) = report_from(start, components.index_of(start).unwrap_or(0)) {
            findings.push(finding);
            reported.insert(components.component_of(start));
        }
    }
    // The shortest cycles of a component may all pass by the targets that were asked for.
    for root in roots() {
        if !reported.contains(&components.component_of(root))
            && let Some(finding) = report_from(root, 0)
        {
            findings.push(finding);
            reported.insert(components.component_of(root));
        }
    }
    findings
}

struct Edge<'t> {
    item: &'t Item,
    to: TargetRef,
}

fn edges<'t>(workspace: &Workspace, target: &'t TargetRef) -> impl Iterator<Item = Edge<'t>> {
    let attributes = target.attributes.iter();
    attributes
        .filter(|attribute| target.is_certain && is_edge(target, attribute))
        .flat_map(|attribute| &attribute.items)
        .filter_map(|item| Some(Edge { item, to: maker(workspace, item.label.as_ref()?)? }))
}

/// The target of this name, or the one that generates the file of this name.
fn maker(workspace: &Workspace, label: &Label) -> Option<TargetRef> {
    match workspace.referent(label) {
        Referent::Target(target) => Some(target),
        Referent::Output(target) if target.package.declares(&label.name) => Some(target),
        _ => None,
    }
}

/// A point on the way round a cycle. Two conditions may never hold together, so the way may take
/// only one edge that lies in a `select()`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stop {
    At { target: usize, is_past_select: bool },
    BackAtStart,
}

#[derive(Clone, Copy)]
struct Neighbour {
    target: usize,
    is_in_select: bool,
}

/// The edges that lie on some cycle. A target goes by its index in the components.
#[derive(Default)]
struct CyclicEdges {
    forward: FxHashMap<usize, Vec<Neighbour>>,
    backward: FxHashMap<usize, Vec<Neighbour>>,
}

impl CyclicEdges {
    fn new(workspace: &Workspace, components: &Components<TargetRef>) -> CyclicEdges {
        let mut graph = CyclicEdges::default();
        for (from, target) in components.nodes().iter().enumerate() {
            for edge in edges(workspace, target) {
                let Some(to) = components.index_of(&edge.to) else { continue };
                if components.are_connected(target, &edge.to) {
                    let is_in_select = edge.item.condition.is_some();
                    let neighbour = |target| Neighbour { target, is_in_select };
                    graph.forward.entry(from).or_default().push(neighbour(to));
                    graph.backward.entry(to).or_default().push(neighbour(from));
                }
            }
        }
        graph
    }

    /// The targets of a cycle, from `start` on. None of them comes before `first_allowed`.
    fn shortest_cycle(
        &self,
        start: usize,
        first_allowed: usize,
        budget: &mut Budget,
    ) -> Option<Vec<usize>> {
        let follow = |is_past_select: bool, edge: Neighbour| match edge.target {
            _ if is_past_select && edge.is_in_select => None,
            target if target == start => Some(Stop::BackAtStart),
            target if target < first_allowed => None,
            target => Some(Stop::At { target, is_past_select: is_past_select | edge.is_in_select }),
        };
        let successors = |stop: &Stop| {
            let Stop::At { target, is_past_select } = *stop else { return Vec::new() };
            let edges = self.forward.get(&target).into_iter().flatten();
            edges.filter_map(|&edge| follow(is_past_select, edge)).collect()
        };
        let predecessors = |stop: &Stop| {
            let here = if let Stop::At { target, .. } = *stop { target } else { start };
            let edges = self.backward.get(&here).into_iter().flatten();
            let mut stops = Vec::new();
            for edge in edges.filter(|edge| edge.target >= first_allowed) {
                for is_past_select in [false, true] {
                    if follow(is_past_select, Neighbour { target: here, ..*edge }) == Some(*stop) {
                        stops.push(Stop::At { target: edge.target, is_past_select });
                    }
                }
            }
            stops
        };
        let first = Stop::At { target: start, is_past_select: false };
        let search = shortest_path(first, Stop::BackAtStart, successors, predecessors, budget);
        let PathSearch::Found(stops) = search else { return None };
        let targets = stops.into_iter().filter_map(|stop| match stop {
            Stop::At { target, .. } => Some(target),
            Stop::BackAtStart => None,
        });
        Some(targets.collect())
    }
}

/// Reports `cycle` at the edge that leaves its target number `at`.
fn report(workspace: &Workspace, cycle: &[&TargetRef], at: usize) -> Option<Finding> {
    let around = cycle[at..].iter().chain(&cycle[..at]).take(LONGEST_PATH_SHOWN);
    let mut names: Vec<_> = around.map(|target| target.label.short()).collect();
    if cycle.len() > LONGEST_PATH_SHOWN {
        names.push(format!("({} more)", cycle.len() - LONGEST_PATH_SHOWN));
    }
    names.push(cycle[at].label.short());
    let edge_at = |step: usize| {
        let [from, to] = [step, step + 1].map(|step| cycle[(at + step) % cycle.len()]);
        let edge = edges(workspace, from)
            .filter(|edge| edge.to == *to)
            .min_by_key(|edge| edge.item.condition.is_some())?;
        Some((from, to, place(edge.item, &from.call)))
    };
    let others = (1..cycle.len()).take(MOST_EDGES_QUOTED).filter_map(edge_at);
    let others = others.map(|(from, to, site)| {
        site.related(format!("{} depends on {}", from.label.short(), to.label.short()))
    });
    let (_, _, site) = edge_at(0)?;
    let message = format!("dependency cycle: {}", names.join(" -> "));
    let help = "remove one of these dependencies, or move what they share into a target of its own";
    Some(site.finding(Severity::Error, Code::Cycle, message).with_related(others).with_help(help))
}
