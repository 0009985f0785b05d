//! Carries out additions: writes their entries, and takes back those that do not hold up.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::RuleDirectives;
use super::placement::{Placed, place};
use super::request::Request;
use super::verification::{Refusal, Verdict};
use crate::deps::facts::{Graph, RuleId};
use crate::deps::plan::{Addition, Edge, Plan, WayBack, find_cycles};
use crate::diagnostic::{Code, Finding};
use crate::label::PackagePath;
use crate::passes::check::check_without_cycles;
use crate::workspace::{Selection, Stage, Trial, Workspace};

/// Why an addition was not made.
#[derive(Clone)]
pub enum Failure {
    /// A request for this attribute of this rule was refused.
    Refused { rule: RuleId, attribute: &'static str, refusal: Refusal },
    /// This rule would close a cycle.
    Cycle { rule: RuleId, way_back: Arc<WayBack> },
}

/// One addition, with the edits that it takes. They are all made or none is.
pub struct Task<'a> {
    pub rule: RuleId,
    pub addition: &'a Addition<'a>,
    requests: Vec<Request<'a>>,
    /// The rules that gain the dependency: through a macro, more than `rule`.
    gainers: Arc<[RuleId]>,
    /// The argument of the call that it was written in.
    pub argument: String,
    pub failure: Option<Failure>,
}

pub struct Work<'a> {
    graph: &'a Graph<'a>,
    pub tasks: Vec<Task<'a>>,
    pub edited: BTreeMap<&'a PackagePath, Option<Trial>>,
}

/// One request of one task.
#[derive(Clone, Copy)]
struct RequestId {
    task: usize,
    position: usize,
}

impl<'a> Work<'a> {
    pub fn new(graph: &'a Graph, plans: &'a [Plan<'a>], directives: &RuleDirectives) -> Work<'a> {
        let mut tasks = Vec::new();
        for &Plan { rule, ref additions, .. } in plans {
            for addition in additions {
                if addition.replaces.is_some_and(|it| directives.disable(Code::AddDeps, &it.site)) {
                    continue;
                }
                let requests = Request::all_for(graph, rule, addition);
                let (gainers, argument) = Default::default();
                tasks.push(Task { rule, addition, requests, gainers, argument, failure: None });
            }
        }
        Work { graph, tasks, edited: BTreeMap::new() }
    }

    pub fn carry_out(&mut self) {
        self.settle((0..self.tasks.len()).collect());
        let cyclic = self.refuse_cycles();
        self.settle(cyclic);
        loop {
            let faulty = self.refuse_what_check_finds();
            if faulty.is_empty() {
                return;
            }
            self.settle(faulty);
        }
    }

    /// What `check` finds in the edited packages, and did not find before.
    fn new_findings(&self) -> Vec<Finding> {
        let workspace = self.graph.workspace;
        let trials = self.edited.values().flatten();
        let selection = Selection::of_packages(trials.clone().map(|it| it.package.path.clone()));
        let files = trials.clone().map(|it| (it.file.path.clone(), it.file.tree.source().to_vec()));
        let view = workspace.with_changes(files).adopting(workspace, trials);
        // Cycles have been searched for.
        let check = |view: &Workspace| check_without_cycles(view, &selection.packages(view));
        let mut found = check(&view);
        // A message may hold a line number, which the edit has changed.
        let gist = |it: &Finding| (it.code, it.message.replace(|it: char| it.is_ascii_digit(), ""));
        if !found.is_empty() {
            let known: FxHashSet<_> = check(workspace).iter().map(gist).collect();
            found.retain(|finding| !known.contains(&gist(finding)));
        }
        found
    }

    /// Returns the tasks that it stopped: those whose label a finding names, or else all in its file.
    fn refuse_what_check_finds(&mut self) -> Vec<usize> {
        let mut stopped = Vec::new();
        for finding in self.new_findings() {
            let is_in_file = |task: &Task| self.graph[task.rule].package.build_file == finding.file;
            let is_named = |task: &Task| finding.message.contains(&task.addition.label.short());
            let has_culprit = self.tasks.iter().any(|task| is_in_file(task) && is_named(task));
            let blamed = self
                .open_tasks()
                .filter(|(_, it)| is_in_file(it) && (is_named(it) || !has_culprit));
            for index in blamed.map(|(index, _)| index).collect::<Vec<_>>() {
                let task = &mut self.tasks[index];
                let (attribute, refusal) =
                    (task.addition.attribute, Refusal::FailsCheck(finding.message.clone()));
                task.failure = Some(Failure::Refused { rule: task.rule, attribute, refusal });
                stopped.push(index);
            }
        }
        stopped
    }

    /// Writes each BUILD file that the `changed` tasks touch, and again without the tasks that
    /// fail, until none does.
    fn settle(&mut self, mut changed: Vec<usize>) {
        while !changed.is_empty() {
            let requests = changed.drain(..).flat_map(|task| &self.tasks[task].requests);
            let touched: BTreeSet<_> =
                requests.map(|it| &self.graph[it.rule].package.path).collect();
            self.edited.extend(touched.iter().map(|&path| (path, None)));
            let stage = self.graph.workspace.progress().start(Stage::Editing, touched.len());
            let write = |(path, ids): (&'a PackagePath, Vec<RequestId>)| {
                stage.advance();
                let requests: Vec<_> = ids.iter().map(|&id| self.request(id)).collect();
                let package = self.graph[requests.first()?.rule].package;
                Some((path, place(self.graph, package, &requests), ids))
            };
            let written: Vec<_> = Vec::from_iter(self.open_requests(&touched))
                .into_par_iter()
                .with_max_len(1)
                .filter_map(write)
                .collect();
            for (path, Placed { edited, verdicts, arguments }, ids) in written {
                self.edited.insert(path, edited);
                for ((id, verdict), argument) in ids.into_iter().zip(verdicts).zip(arguments) {
                    // The task's other requests may have been written.
                    let has_others = self.tasks[id.task].requests.len() > 1;
                    changed.extend((verdict.is_err() && has_others).then_some(id.task));
                    self.record(id, verdict, argument);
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

    fn record(&mut self, id: RequestId, verdict: Verdict, argument: String) {
        let &Request { rule, attribute, .. } = self.request(id);
        let task = &mut self.tasks[id.task];
        match verdict {
            // The first request is for the dependency itself.
            Ok(gainers) if id.position == 0 => (task.gainers, task.argument) = (gainers, argument),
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
