//! What `add-deps` and `remove-deps` would do about one file, step by step, for a person to choose.

use std::path::{Path, PathBuf};

use super::add::{AddOptions, carry_out};
use super::entries::Removable;
use super::report::Report;
use super::work::Work;
use super::{RuleDirectives, named, remove, start};
use crate::deps::facts::{Graph, RuleId};
use crate::deps::index::Use;
use crate::deps::plan::{Focus, Plan, Planner, Removal, review};
use crate::deps::resolution::Resolver;
use crate::diagnostic::{Code, Finding, Severity};
use crate::label::Label;
use crate::languages;
use crate::passes::Outcome;
use crate::workspace::{Selection, Site, Workspace};

pub struct Advice {
    /// It is at an import, or at an unused entry.
    pub finding: Finding,
    /// The call that makes the rule which it is about.
    pub call: Site,
    /// `None` if it is left for a person.
    pub step: Option<Step>,
}

/// One edit. It holds names, so it stays valid from one view of the workspace to the next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub action: Action,
    pub rule: Label,
    pub dependency: Label,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Action {
    Add,
    Remove,
}

fn with_resolver<T>(workspace: &Workspace, work: impl FnOnce(&Resolver) -> T) -> T {
    let packages = workspace.all_packages();
    let languages = languages::of(&packages);
    let graph = Graph::new(workspace, &packages, &languages);
    work(&Resolver::new(&graph))
}

/// For each of `files`: of a BUILD file, what its rules lack and can lose, and of a source, what
/// its imports lack.
pub fn advise(workspace: &Workspace, files: &[PathBuf]) -> Vec<Vec<Advice>> {
    with_resolver(workspace, |resolver| {
        let planner = Planner::new(resolver, false);
        let advise = |file: &PathBuf| match workspace.package_of_build_file(file) {
            Some(_) => {
                let rules = rules_of(resolver.graph, file);
                let mut advice = lacking(resolver, planner.plans(&rules));
                advice.extend(unused(resolver, &rules).iter().filter_map(|it| idle(resolver, it)));
                advice
            }
            None => {
                let is_here = |used: &Use| Path::new(&used.source.path) == file;
                let plan = |id| planner.plan(id, Focus { counts: &is_here, ..Focus::ALL });
                lacking(resolver, rules_of(resolver.graph, file).into_iter().map(plan).collect())
            }
        };
        files.iter().map(advise).collect()
    })
}

/// The changes that take one step. There are none if it is no longer called for.
pub fn take(workspace: &Workspace, Step { action, rule, dependency }: &Step) -> Outcome {
    with_resolver(workspace, |resolver| {
        let graph = resolver.graph;
        let Some(id) = graph.id(rule) else { return Outcome::default() };
        let mut rules = rules_of(graph, &graph[id].package.build_file);
        if *action == Action::Add {
            // A loop takes the label only if each of its rules asks for it.
            rules.retain(|&other| graph[other].target.call == graph[id].target.call);
            let mut plans = Planner::new(resolver, false).plans(&rules);
            for plan in &mut plans {
                plan.additions.retain(|addition| addition.label == *dependency);
                plan.unmet.clear();
            }
            return carry_out(resolver, &plans, &AddOptions::default());
        }
        let mut removals = unused(resolver, &rules);
        removals.retain(|it| it.entries.iter().any(|it| it.rule == id && it.label == dependency));
        let mut outcome = Outcome::default();
        outcome.record(remove::edit(graph, &removals));
        outcome
    })
}

fn rules_of(graph: &Graph, file: &Path) -> Vec<RuleId> {
    let mut selection = Selection::default();
    selection.add_owners(graph.workspace, &[file.to_owned()]);
    start(graph, &selection).0
}

fn lacking<'w>(resolver: &Resolver<'w>, mut plans: Vec<Plan<'w>>) -> Vec<Advice> {
    let (graph, directives) = (resolver.graph, RuleDirectives::default());
    plans.retain(|plan| !directives.disable(Code::AddDeps, &graph[plan.rule].target.call));
    let mut work = Work::new(graph, &plans, &directives);
    work.carry_out();

    let options = AddOptions::default();
    let (mut report, mut all) = (Report::new(graph, &options, &directives), Vec::new());
    let mut advise = |rule: RuleId, findings: Vec<Finding>, added: Option<&Label>| {
        let target = graph[rule].target;
        let step = added.map(|dependency| Step {
            action: Action::Add,
            rule: target.label.clone(),
            dependency: dependency.clone(),
        });
        let advice = |finding| Advice { finding, call: target.call.clone(), step: step.clone() };
        all.extend(findings.into_iter().map(advice));
    };
    for plan in &plans {
        plan.unmet.iter().for_each(|unmet| report.unmet(plan.rule, unmet));
        advise(plan.rule, report.take_findings(), None);
    }
    for task in &work.tasks {
        if let Some(failure) = &task.failure {
            report.failure(task.rule, task.addition, failure);
            advise(task.rule, report.take_findings(), None);
        } else {
            let finding = report.lacking(task.rule, task.addition);
            advise(task.rule, Vec::from_iter(finding), Some(&task.addition.label));
        }
    }
    all
}

fn unused<'w>(resolver: &Resolver<'w>, rules: &[RuleId]) -> Vec<Removal<'w>> {
    let removable = Removable::default();
    review(resolver, rules, |package, site| removable.reason_to_keep(package, site)).removals
}

fn idle(resolver: &Resolver, Removal { site, entries }: &Removal) -> Option<Advice> {
    let (graph, first) = (resolver.graph, entries.first()?);
    let rules = named(graph, &Vec::from_iter(entries.iter().map(|entry| entry.rule)));
    let message = format!("nothing in {rules} imports from {}", first.label.short());
    let target = graph[first.rule].target;
    let (rule, dependency) = (target.label.clone(), first.label.clone());
    Some(Advice {
        finding: site.finding(Severity::Warning, Code::RemoveDeps, message).with_help("remove it"),
        call: target.call.clone(),
        step: Some(Step { action: Action::Remove, rule, dependency }),
    })
}
