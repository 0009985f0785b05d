//! Adds the dependencies that sources import and their rules do not declare.
//!
//! ```text
//! # a.cc includes "c/c.h"
//! cc_library(name = "a", srcs = ["a.cc"])   =>   cc_library(name = "a", srcs = ["a.cc"], deps = ["//c"])
//! ```

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::arrival::Refusal;
use super::placement::{Placed, place};
use super::report::Report;
use super::request::Request;
use super::{change, start};
use crate::deps::{Addition, Analysis, Graph, RuleId, find_cycles};
use crate::label::PackagePath;
use crate::passes::Outcome;
use crate::workspace::{Selection, Workspace};

#[derive(Clone, Copy, Debug, Default)]
pub struct AddOptions {
    /// Let a rule's package see a provider that is hidden from it.
    pub widen_visibility: bool,
    /// An import that nothing provides is a finding.
    pub strict: bool,
    /// List the imports that are otherwise only counted.
    pub verbose: bool,
}

/// Why an addition was not made.
#[derive(Clone)]
pub enum Setback {
    /// A request for this attribute of this rule was refused.
    Refused(RuleId, &'static str, Refusal),
    /// The rule that would close a cycle, and the way from the new dependency back to it.
    Cycle(RuleId, Arc<[RuleId]>),
}

/// One addition, with the edits that it takes. They are all made or none is.
struct Task<'a> {
    rule: RuleId,
    addition: &'a Addition<'a>,
    requests: Vec<Request<'a>>,
    /// The rules that gain the dependency: through a macro, more than `rule`.
    gainers: Arc<[RuleId]>,
    setback: Option<Setback>,
}

pub fn add(workspace: &Workspace, selection: &Selection, options: &AddOptions) -> Outcome {
    let packages = workspace.all_packages();
    let graph = Graph::new(workspace, &packages);
    let (rules, outcome) = start(&graph, selection);
    let mut analysis = Analysis::new(&graph);
    let plans = analysis.plans(&rules, options.widen_visibility);
    let additions =
        plans.iter().flat_map(|plan| plan.additions.iter().map(|addition| (plan.rule, addition)));
    let task = |(rule, addition)| Task {
        rule,
        addition,
        requests: Request::all_for(&graph, rule, addition),
        gainers: Arc::default(),
        setback: None,
    };
    let mut work =
        Work { graph: &graph, tasks: additions.map(task).collect(), texts: BTreeMap::new() };
    work.settle((0..work.tasks.len()).collect());
    let cyclic = work.refuse_cycles();
    work.settle(cyclic);

    let mut report = Report::new(&graph, options, outcome);
    for plan in &plans {
        report.unreadable(plan.rule, &analysis.imports(plan.rule).unreadable);
        plan.problems.iter().for_each(|(used, problem)| report.problem(plan.rule, used, problem));
    }
    work.tasks
        .iter()
        .for_each(|task| report.addition(task.rule, task.addition, task.setback.as_ref()));
    let mut outcome = report.finish();
    let changes = work
        .texts
        .into_par_iter()
        .filter_map(|(path, text)| Some(change(workspace, &*workspace.package(path)?, text?)));
    changes.collect::<Vec<_>>().into_iter().for_each(|change| outcome.record(change));
    outcome.changes.sort_by(|a, b| a.path().cmp(b.path()));
    outcome
}

struct Work<'a> {
    graph: &'a Graph<'a>,
    tasks: Vec<Task<'a>>,
    texts: BTreeMap<&'a PackagePath, Option<Vec<u8>>>,
}

impl<'a> Work<'a> {
    /// Writes each BUILD file that the `changed` tasks touch, and again without the tasks that fail, until none does.
    fn settle(&mut self, mut changed: Vec<usize>) {
        let graph = self.graph;
        let package_of = |request: &Request| graph[request.rule].package;
        while !changed.is_empty() {
            let touched: BTreeSet<_> = changed
                .drain(..)
                .flat_map(|task| &self.tasks[task].requests)
                .map(|it| &package_of(it).path)
                .collect();
            self.texts.extend(touched.iter().map(|&path| (path, None)));
            let mut by_package: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for (index, task) in
                self.tasks.iter().enumerate().filter(|(_, task)| task.setback.is_none())
            {
                for (place, request) in task
                    .requests
                    .iter()
                    .enumerate()
                    .filter(|(_, it)| touched.contains(&package_of(it).path))
                {
                    by_package.entry(&package_of(request).path).or_default().push((index, place));
                }
            }
            let write = |(path, members): (&'a PackagePath, Vec<(usize, usize)>)| {
                let requests: Vec<_> = members
                    .iter()
                    .map(|&(task, place)| &self.tasks[task].requests[place])
                    .collect();
                Some((path, place(graph, package_of(requests.first()?), &requests), members))
            };
            let written: Vec<_> = by_package.into_par_iter().filter_map(write).collect();
            for (path, Placed { text, results }, members) in written {
                self.texts.insert(path, text);
                for ((index, place), result) in members.into_iter().zip(results) {
                    let task = &mut self.tasks[index];
                    match result {
                        Ok(gainers) if place == 0 => task.gainers = gainers,
                        Ok(_) => {}
                        Err(refusal) => {
                            let Request { rule, attribute, .. } = task.requests[place];
                            task.setback = Some(Setback::Refused(rule, attribute, refusal));
                            changed.extend((task.requests.len() > 1).then_some(index));
                        }
                    }
                }
            }
        }
    }

    /// Returns the tasks that it stopped.
    fn refuse_cycles(&mut self) -> Vec<usize> {
        // The tasks that ask one call for one label share their gainers, and stand or fall together.
        let mut groups: IndexMap<_, Vec<usize>> = IndexMap::new();
        for (index, task) in
            self.tasks.iter().enumerate().filter(|(_, task)| task.setback.is_none())
        {
            if let Some(to) = self.graph.id(&task.addition.label) {
                groups.entry((task.gainers.as_ptr(), to)).or_default().push(index);
            }
        }
        let (mut owners, mut edges) = (Vec::new(), Vec::new());
        for (&(_, to), members) in &groups {
            edges.extend(self.tasks[members[0]].gainers.iter().map(|&from| (from, to)));
            owners.resize(edges.len(), members);
        }
        let mut stopped = Vec::new();
        for ((members, edge), way_back) in
            owners.into_iter().zip(&edges).zip(find_cycles(self.graph, &edges))
        {
            if let Some(way_back) = way_back.filter(|_| self.tasks[members[0]].setback.is_none()) {
                let setback = Setback::Cycle(edge.0, way_back.into());
                members.iter().for_each(|&index| self.tasks[index].setback = Some(setback.clone()));
                stopped.extend(members);
            }
        }
        stopped
    }
}
