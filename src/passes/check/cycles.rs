//! Finds dependency cycles, by a depth-first search that keeps its own stack.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{is_edge, place};
use crate::diagnostic::{Code, Finding, Severity};
use crate::label::Label;
use crate::workspace::{Item, Referent, SelectedPackage, TargetRef, Workspace};

const LONGEST_PATH_SHOWN: usize = 30;

/// A target on the path being searched.
struct Step {
    target: TargetRef,
    /// The edges not yet followed, last first.
    edges: Vec<Item>,
    /// The edge being followed.
    current: Option<Item>,
    /// How many edges on the path to here lie in a `select()`.
    conditions: usize,
    /// The last step up to here whose target was asked for.
    last_selected: usize,
}

pub fn find(workspace: &Workspace, packages: &[SelectedPackage]) -> Vec<Finding> {
    let roots = || packages.iter().flat_map(|selected| &selected.targets);
    let selected: FxHashSet<_> = roots().map(|target| &target.label).collect();
    // A target's place on the path, or `None` once it is finished or reported.
    let mut visited: FxHashMap<Label, Option<usize>> = FxHashMap::default();
    let (mut findings, mut path) = (Vec::new(), Vec::<Step>::new());
    for root in roots() {
        let mut next = Some((root.clone(), 0));
        loop {
            if let Some((target, conditions)) = next.take() {
                match visited.get(&target.label) {
                    None => {
                        visited.insert(target.label.clone(), Some(path.len()));
                        let last_selected = path
                            .last()
                            .filter(|_| !selected.contains(&target.label))
                            .map_or(path.len(), |step| step.last_selected);
                        path.push(Step {
                            edges: edges(&target),
                            target,
                            current: None,
                            conditions,
                            last_selected,
                        });
                    }
                    // Two conditions may never hold together.
                    Some(&Some(start)) if conditions - path[start].conditions <= 1 => {
                        findings.extend(report(&path, start));
                        visited.insert(target.label.clone(), None);
                    }
                    Some(_) => {}
                }
            }
            let Some(step) = path.last_mut() else { break };
            step.current = step.edges.pop();
            match &step.current {
                Some(edge) => {
                    next = maker(workspace, edge).map(|target| {
                        (target, step.conditions + usize::from(edge.condition.is_some()))
                    })
                }
                None => visited.extend(path.pop().map(|step| (step.target.label.clone(), None))),
            }
        }
    }
    findings
}

fn edges(target: &TargetRef) -> Vec<Item> {
    let attributes = target
        .attributes
        .iter()
        .filter(|attribute| target.is_certain && is_edge(target, attribute));
    let items = attributes.flat_map(|attribute| &attribute.items);
    items.filter(|item| item.label.as_ref().is_some_and(Label::is_local)).rev().cloned().collect()
}

/// The target that an edge leads to, or that generates the file that it leads to.
fn maker(workspace: &Workspace, edge: &Item) -> Option<TargetRef> {
    let label = edge.label.as_ref()?;
    match workspace.referent(label) {
        Referent::Target(target) => Some(target),
        Referent::Output(target) if target.package.declares(&label.name) => Some(target),
        _ => None,
    }
}

/// Reports the cycle from `start` to the end of `path`, at a target that was asked for.
fn report(path: &[Step], start: usize) -> Option<Finding> {
    let at = Some(path.last()?.last_selected).filter(|&at| at >= start)?;
    let around = path[at..].iter().chain(&path[start..at]).take(LONGEST_PATH_SHOWN);
    let mut names: Vec<_> = around.map(|step| step.target.label.short()).collect();
    names.extend(
        (path.len() - start > LONGEST_PATH_SHOWN)
            .then(|| format!("({} more)", path.len() - start - LONGEST_PATH_SHOWN)),
    );
    names.push(path[at].target.label.short());
    let site = place(path[at].current.as_ref()?, &path[at].target.call);
    let finding = site.finding(
        Severity::Error,
        Code::Cycle,
        format!("dependency cycle: {}", names.join(" -> ")),
    );
    Some(finding.with_help(
        "remove one of these dependencies, or move what they share into a target of its own",
    ))
}
