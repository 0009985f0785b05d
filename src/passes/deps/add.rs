//! Adds the dependencies that sources import and their rules do not declare.
//!
//! ```text
//! # a.cc includes "c/c.h"
//! cc_library(name = "a", srcs = ["a.cc"])   =>   cc_library(name = "a", srcs = ["a.cc"], deps = ["//c"])
//! ```

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::report::Report;
use super::unread::{skipped, unreadable};
use super::work::Work;
use super::{RuleDirectives, change, dependencies, start};
use crate::deps::facts::{Graph, RuleId};
use crate::deps::plan::{Addition, Plan, Planner};
use crate::deps::resolution::{Learnt, Resolver, may_teach};
use crate::diagnostic::{Code, Severity};
use crate::label::Label;
use crate::languages;
use crate::passes::edits::after;
use crate::passes::{Note, Outcome};
use crate::workspace::{Selection, Trial, Workspace};

#[derive(Clone, Copy, Debug, Default)]
pub struct AddOptions {
    /// Let a rule's package see a provider that is hidden from it.
    pub widen_visibility: bool,
    /// An import that nothing provides is a finding.
    pub strict: bool,
    /// List the imports that are otherwise only counted.
    pub verbose: bool,
}

/// An addition can bring an include folder, or be precedent, and so settle another import. Chains
/// of that are short.
const MOST_ROUNDS: usize = 4;

pub fn add(workspace: &Workspace, selection: &Selection, options: &AddOptions) -> Outcome {
    let packages = workspace.all_packages();
    let languages = languages::of(&packages);
    let graph = Graph::new(workspace, &packages, &languages);
    let (mut rules, mut outcome) = start(&graph, selection);
    let directives = RuleDirectives::default();
    rules.retain(|&id| !directives.disable(Code::AddDeps, &graph[id].target.call));
    let learnt = Learnt::new(&languages);
    let first = {
        let resolver = Resolver::knowing(&graph, learnt.clone());
        write(
            &resolver,
            &Planner::for_additions(&resolver, options.widen_visibility).plans(&rules),
            options,
        )
    };
    let skipped = skipped(&graph, &rules);
    outcome.then(settle_all(graph, &rules, first, learnt, options, MOST_ROUNDS));
    let count = dependencies(outcome.notes.len());
    let (written, shown) = (format!("{count} added"), format!("would add {count}"));
    outcome.summary.insert(0, Note { file: None, written, shown });
    outcome.summary.extend(skipped);
    outcome
}

/// Goes on in the result of `round` until a second run would add nothing.
fn settle_all(
    graph: Graph,
    rules: &[RuleId],
    round: Round,
    learnt: Learnt,
    options: &AddOptions,
    rounds: usize,
) -> Outcome {
    let Round { mut outcome, trials, unsettled, refused, teaches } = round;
    if outcome.changes.is_empty() || unsettled.is_empty() || rounds == 1 {
        return outcome;
    }
    let view = after(graph.workspace, &outcome.changes).adopting(graph.workspace, &trials);
    let packages = view.all_packages();
    let labels = |ids: &[RuleId]| Vec::from_iter(ids.iter().map(|&id| graph[id].label()));
    let (rules, unsettled) = (labels(rules), labels(&unsettled));
    let edited = graph.into_edited(&view, &packages);
    let same = |labels: &[&Label]| Vec::from_iter(labels.iter().filter_map(|it| edited.id(it)));
    let rules = same(&rules);
    let learnt = if teaches { Learnt::new(edited.languages) } else { learnt };
    let next = {
        let resolver = Resolver::knowing(&edited, learnt.clone());
        let planner = Planner::for_additions(&resolver, options.widen_visibility);
        let mut plans = planner.plans(&same(&unsettled));
        let is_new = |plan: &Plan| {
            let failed = |it: &Addition| (edited[plan.rule].label().clone(), it.label.clone());
            plan.additions.iter().any(|addition| !refused.contains(&failed(addition)))
        };
        if !plans.iter().any(is_new) {
            return outcome;
        }
        let planned: FxHashSet<_> = plans.iter().map(|plan| plan.rule).collect();
        let others = Vec::from_iter(rules.iter().copied().filter(|id| !planned.contains(id)));
        plans.extend(planner.plans(&others));
        plans.sort_by_key(|plan| plan.rule);
        write(&resolver, &plans, options)
    };
    // What is left for a person is what the last round leaves.
    outcome.findings.retain(|finding| finding.severity == Severity::Failure);
    outcome.summary.clear();
    outcome.then(settle_all(edited, &rules, next, learnt, options, rounds - 1));
    outcome
}

struct Round {
    outcome: Outcome,
    trials: Vec<Trial>,
    /// The rules that gained a dependency, have an import that is left, or lean on a habit that the
    /// additions may have changed.
    unsettled: Vec<RuleId>,
    /// Each rule with a label that could not be added to it.
    refused: FxHashSet<(Label, Label)>,
    /// Whether precedent must be learnt again.
    teaches: bool,
}

/// Makes the additions of plans that another pass has drawn up.
pub fn carry_out<'w>(resolver: &Resolver<'w>, plans: &[Plan<'w>], options: &AddOptions) -> Outcome {
    write(resolver, plans, options).outcome
}

fn write<'w>(resolver: &Resolver<'w>, plans: &[Plan<'w>], options: &AddOptions) -> Round {
    let (graph, directives) = (resolver.graph, RuleDirectives::default());
    let mut work = Work::new(graph, plans, &directives);
    work.carry_out();

    let (mut report, mut refused) =
        (Report::new(graph, options, &directives), FxHashSet::default());
    for plan in plans {
        report.unreadable(plan.rule, &resolver.index.imports(plan.rule).unreadable);
        plan.unmet.iter().for_each(|unmet| report.unmet(plan.rule, unmet));
    }
    for task in &work.tasks {
        let Some(failure) = &task.failure else {
            report.added(task.rule, task.addition, &task.argument);
            continue;
        };
        report.failure(task.rule, task.addition, failure);
        refused.insert((graph[task.rule].label().clone(), task.addition.label.clone()));
    }
    let mut outcome = report.finish();
    outcome.findings.extend(unreadable(resolver, &Vec::from_iter(plans.iter().map(|it| it.rule))));
    let trials = Vec::from_iter(work.edited.into_values().flatten());
    let changes = trials.par_iter().filter_map(|Trial { package, file, .. }| {
        let before = graph.workspace.package(&package.path)?;
        Some(change(graph.workspace, &before, file.tree.source().to_vec()))
    });
    changes.collect::<Vec<_>>().into_iter().for_each(|change| outcome.record(change));
    outcome.changes.sort_by(|a, b| a.path().cmp(b.path()));
    let unsettled = plans.iter().filter(|plan| {
        !plan.additions.is_empty() || !plan.unmet.is_empty() || !plan.indirect.is_empty()
    });
    let mut additions = plans.iter().flat_map(|plan| &plan.additions);
    let teaches = additions.any(|it| may_teach(graph, &it.label, it.evidence));
    Round {
        outcome,
        trials,
        teaches,
        unsettled: unsettled.map(|plan| plan.rule).collect(),
        refused,
    }
}
