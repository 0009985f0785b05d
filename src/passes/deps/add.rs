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

use super::placement::{Placed, place};
use super::report::Report;
use super::request::Request;
use super::verification::{Refusal, Verdict};
use super::{change, start};
use crate::deps::facts::{Graph, RuleId};
use crate::deps::plan::{Addition, Edge, Planner, WayBack, find_cycles};
use crate::deps::resolution::Resolver;
use crate::label::PackagePath;
use crate::languages;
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
pub enum Failure {
    /// A request for this attribute of this rule was refused.
    Refused { rule: RuleId, attribute: &'static str, refusal: Refusal },
    /// This rule would close a cycle.
    Cycle { rule: RuleId, way_back: Arc<WayBack> },
}

/// One addition, with the edits that it takes. They are all made or none is.
struct Task<'a> {
    rule: RuleId,
    addition: &'a Addition<'a>,
    requests: Vec<Request<'a>>,
    /// The rules that gain the dependency: through a macro, more than `rule`.
    gainers: Arc<[RuleId]>,
    failure: Option<Failure>,
}

pub fn add(workspace: &Workspace, selection: &Selection, options: &AddOptions) -> Outcome {
    let packages = workspace.all_packages();
    let languages = languages::of(&packages);
    let graph = Graph::new(workspace, &packages, &languages);
    let (rules, outcome) = start(&graph, selection);
    let resolver = Resolver::new(&graph);
    let plans = Planner::new(&resolver, options.widen_visibility).plans(&rules);
    let additions =
        plans.iter().flat_map(|plan| plan.additions.iter().map(|addition| (plan.rule, addition)));
    let task = |(rule, addition)| Task {
        rule,
        addition,
        requests: Request::all_for(&graph, rule, addition),
        gainers: Arc::default(),
        failure: None,
    };
    let mut work =
        Work { graph: &graph, tasks: additions.map(task).collect(), texts: BTreeMap::new() };
    work.settle((0..work.tasks.len()).collect());
    let cyclic = work.refuse_cycles();
    work.settle(cyclic);

    let mut report = Report::new(&graph, options, outcome);
    for plan in &plans {
        report.unreadable(plan.rule, &resolver.index.imports(plan.rule).unreadable);
        plan.unmet.iter().for_each(|unmet| report.unmet(plan.rule, unmet));
    }
    work.tasks
        .iter()
        .for_each(|task| report.addition(task.rule, task.addition, task.failure.as_ref()));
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

/// One request of one task.
#[derive(Clone, Copy)]
struct RequestId {
    task: usize,
    position: usize,
}

impl<'a> Work<'a> {
    /// Writes each BUILD file that the `changed` tasks touch, and again without the tasks that
    /// fail, until none does.
    fn settle(&mut self, mut changed: Vec<usize>) {
        while !changed.is_empty() {
            let requests = changed.drain(..).flat_map(|task| &self.tasks[task].requests);
            let touched: BTreeSet<_> =
                requests.map(|it| &self.graph[it.rule].package.path).collect();
            self.texts.extend(touched.iter().map(|&path| (path, None)));
            let write = |(path, ids): (&'a PackagePath, Vec<RequestId>)| {
                let requests: Vec<_> = ids.iter().map(|&id| self.request(id)).collect();
                let package = self.graph[requests.first()?.rule].package;
                Some((path, place(self.graph, package, &requests), ids))
            };
            let written: Vec<_> =
                self.open_requests(&touched).into_par_iter().filter_map(write).collect();
            for (path, Placed { text, verdicts }, ids) in written {
                self.texts.insert(path, text);
                for (id, verdict) in ids.into_iter().zip(verdicts) {
                    // The task's other requests may have been written.
                    let has_others = self.tasks[id.task].requests.len() > 1;
                    changed.extend((verdict.is_err() && has_others).then_some(id.task));
                    self.record(id, verdict);
                }
            }
        }
    }

    fn request(&self, id: RequestId) -> &Request<'a> {
        &self.tasks[id.task].requests[id.position]
    }

    fn open_tasks(&self) -> impl Iterator<Item = (usize, &Task<'a>)> {
        self.tasks.iter().enumerate().filter(|(_, task)| task.failure.is_none())
    }

    /// The requests for each of `packages`, of the tasks that have not failed.
    fn open_requests(
        &self,
        packages: &BTreeSet<&PackagePath>,
    ) -> BTreeMap<&'a PackagePath, Vec<RequestId>> {
        let mut by_package: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (task, Task { requests, .. }) in self.open_tasks() {
            for (position, request) in requests.iter().enumerate() {
                let path = &self.graph[request.rule].package.path;
                if packages.contains(path) {
                    by_package.entry(path).or_default().push(RequestId { task, position });
                }
            }
        }
        by_package
    }

    fn record(&mut self, id: RequestId, verdict: Verdict) {
        let &Request { rule, attribute, .. } = self.request(id);
        let task = &mut self.tasks[id.task];
        match verdict {
            // The first request is for the dependency itself.
            Ok(gainers) if id.position == 0 => task.gainers = gainers,
            Ok(_) => {}
            Err(refusal) => task.failure = Some(Failure::Refused { rule, attribute, refusal }),
        }
    }

    /// Returns the tasks that it stopped.
    fn refuse_cycles(&mut self) -> Vec<usize> {
        // The tasks that ask one call for one label share their gainers, and stand or fall together.
        let mut groups: IndexMap<_, Vec<usize>> = IndexMap::new();
        for (index, task) in self.open_tasks() {
            if let Some(to) = self.graph.id(&task.addition.label) {
                groups.entry((task.gainers.as_ptr(), to)).or_default().push(index);
            }
        }
        let (mut owners, mut edges) = (Vec::new(), Vec::new());
        for (&(_, to), members) in &groups {
            edges.extend(self.tasks[members[0]].gainers.iter().map(|&from| Edge { from, to }));
            owners.resize(edges.len(), members);
        }
        let mut stopped = Vec::new();
        let ways_back = find_cycles(self.graph, &edges);
        for ((members, edge), way_back) in owners.into_iter().zip(&edges).zip(ways_back) {
            if way_back == WayBack::NoPath || self.tasks[members[0]].failure.is_some() {
                continue;
            }
            let failure = Failure::Cycle { rule: edge.from, way_back: way_back.into() };
            members.iter().for_each(|&index| self.tasks[index].failure = Some(failure.clone()));
            stopped.extend(members);
        }
        stopped
    }
}
