//! Declares the imports that the change has added, and leaves old debts alone.

use std::cell::LazyCell;

use rustc_hash::FxHashMap;

use super::draft::{Draft, Reason, Verb};
use super::generated;
use super::new_rule::{NewRule, is_new};
use super::past::Past;
use crate::deps::facts::{Graph, Guard, Import, Need, Rule, RuleId};
use crate::deps::index::Use;
use crate::deps::plan::{Blocked, Focus, Obstacle, Plan, Planner, Problem, Unmet};
use crate::deps::resolution::Resolver;
use crate::diagnostic::Code;
use crate::label::Label;
use crate::passes::deps::{AddOptions, carry_out};

pub fn declare(
    draft: &mut Draft,
    past: Option<&Past>,
    new_rules: &[NewRule],
    options: &AddOptions,
) {
    // A rule that becomes testonly can make its new users so.
    while !new_rules.is_empty()
        && draft.with_graph(|draft, graph| mark_testonly(draft, graph, new_rules))
    {}
    draft.with_graph(|draft, graph| {
        let resolver = Resolver::new(graph);
        let planner = Planner::for_additions(&resolver, true);
        let rules = affected_rules(draft, graph, past);
        resolver.read_sources(&rules);
        let mut plans = Vec::new();
        for &id in
            rules.iter().filter(|&&id| !draft.is_disabled(Code::AddDeps, &graph[id].target.call))
        {
            let novelty = past.map(|past| {
                Novelty::of(past, graph, &graph[id], draft.old_label(graph[id].label()))
            });
            let is_due =
                |used: &Use| novelty.as_ref().is_none_or(|it| it.is_due(&planner, id, used));
            if planner.needs_precedent(id, Focus { counts: &is_due, ..Focus::ALL }) {
                resolver.read_ahead(&[id]);
            }
            let stale = novelty.as_ref().map(Novelty::stale_entries).unwrap_or_default();
            plans.push(planner.plan(id, Focus { counts: &is_due, stale: &stale }));
            plans.extend(generated::plans(&resolver, id, &is_due, new_rules));
        }
        for plan in &mut plans {
            keep_old_rules_hidden(plan, |label| {
                options.widen_visibility || is_new(new_rules, label)
            });
        }
        let verbose = options.verbose || past.is_some();
        let outcome = carry_out(&resolver, &plans, &AddOptions { verbose, ..*options });
        draft.apply(outcome);
    });
}

/// Those with a changed source or BUILD file, and those that depend on a rule which lost a source.
pub fn affected_rules(draft: &Draft, graph: &Graph, past: Option<&Past>) -> Vec<RuleId> {
    let is_affected = |rule: &Rule| {
        let tested = rule.tested().and_then(|label| graph.rule(label));
        draft.is_affected(rule)
            || tested.is_some_and(|it| draft.is_affected(it))
                && draft.may_edit(rule.package, rule.target)
    };
    let mut rules: Vec<_> =
        graph.rules().filter(|(_, rule)| is_affected(rule)).map(|(id, _)| id).collect();
    if let Some(past) = past {
        let emptied: Vec<_> = draft.emptied.iter().filter_map(|label| graph.id(label)).collect();
        let has_lost = |id: &&RuleId| {
            let (now, then) = (&graph[**id], past.graph.rule(graph[**id].label()));
            then.is_some_and(|then| {
                then.sources.iter().any(|old| now.sources.iter().all(|it| it.path != old.path))
            })
        };
        let users = rules
            .iter()
            .filter(has_lost)
            .chain(&emptied)
            .flat_map(|&id| graph.dependents(graph[id].label()));
        let users: Vec<_> = users
            .copied()
            .filter(|&id| draft.may_edit(graph[id].package, graph[id].target))
            .collect();
        rules.extend(users);
    }
    rules.retain(|&id| graph[id].declares_imports() && !draft.emptied.contains(graph[id].label()));
    rules.sort();
    rules.dedup();
    rules
}

/// What one rule imported before the change.
struct Novelty<'a, 'p> {
    past: &'a Past<'p>,
    /// `None` for a new rule.
    old: Option<RuleId>,
    /// It still has all the dependencies that it had.
    keeps_entries: bool,
    before: FxHashMap<String, Vec<Occurrence>>,
    after: FxHashMap<String, Vec<Occurrence>>,
}

pub struct Occurrence {
    is_public: bool,
    guard: Guard,
    need: Need,
}

/// By the names of the imports.
pub fn occurrences(graph: &Graph, rule: &Rule) -> FxHashMap<String, Vec<Occurrence>> {
    let mut all: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for source in graph.compiled_by(rule).filter(|source| !source.is_generated) {
        for Import { name, guard, need, .. } in graph.scan(source).iter().flat_map(|it| &it.imports)
        {
            all.entry(name.clone()).or_default().push(Occurrence {
                is_public: source.is_public,
                guard: *guard,
                need: *need,
            });
        }
    }
    all
}

impl<'a, 'p> Novelty<'a, 'p> {
    fn of(past: &'a Past<'p>, graph: &Graph, rule: &Rule, old: &Label) -> Novelty<'a, 'p> {
        let old = past.graph.id(old);
        let before = old.map(|id| occurrences(past.graph, &past.graph[id])).unwrap_or_default();
        let keeps_entries =
            old.is_some_and(|id| past.graph[id].declared().all(|it| rule.declares(it)));
        Novelty { past, old, keeps_entries, before, after: occurrences(graph, rule) }
    }

    /// The entries that were there only for imports which have gone.
    fn stale_entries(&self) -> Vec<Label> {
        let has_gone = |name: &String| !self.after.contains_key(name);
        let has_come = |name: &String| !self.before.contains_key(name);
        let is_swap = self.before.keys().any(has_gone) && self.after.keys().any(has_come);
        let Some(old) = self.old.filter(|_| is_swap) else { return Vec::new() };
        let needs = self.past.needs(old);
        needs
            .iter()
            .filter(|(_, names)| names.iter().all(has_gone))
            .map(|(label, _)| label.clone())
            .collect()
    }

    fn was_local(&self, old: RuleId, name: &str) -> bool {
        !self.past.uses(old).iter().any(|used| used.import().name == name && used.is_outside())
    }

    /// Whether the import is new, or was satisfied before the change and is not now.
    fn is_due(&self, planner: &Planner, id: RuleId, used: &Use) -> bool {
        let Import { name, guard, need, .. } = used.import();
        let (Some(old), Some(before)) = (self.old, self.before.get(name)) else { return true };
        let covers = |it: &Occurrence| {
            (it.is_public || !used.source.is_public)
                && (it.guard == *guard || it.guard == Guard::ALWAYS)
                && (it.need == *need || it.need == Need::Required)
        };
        if !before.iter().any(covers)
            || self.after.get(name).is_some_and(|it| it.len() > before.len())
                && !self.past.imported(&used.source.path, old, name)
        {
            return true;
        }
        // Seeing whether an import from outside is satisfied can take all the workspace's sources.
        if used.is_outside() && self.keeps_entries && !self.was_local(old, name) {
            return false;
        }
        let then = LazyCell::new(|| self.past.planner());
        let mut earlier = self.past.uses(old).iter().filter(|it| it.import().name == *name);
        !planner.is_satisfied(id, used) && earlier.all(|it| then.is_satisfied(old, it))
    }
}

/// A new rule is made visible to its users. Who may see an old one is for its owners to say.
fn keep_old_rules_hidden(plan: &mut Plan, may_widen: impl Fn(&Label) -> bool) {
    for addition in plan.additions.extract_if(.., |it| it.needs_visibility && !may_widen(&it.label))
    {
        let blocked = Blocked { label: addition.label, obstacle: Obstacle::Invisible };
        plan.unmet.push(Unmet { used: addition.reason, problem: Problem::Blocked(vec![blocked]) });
    }
}

/// Marks a new rule that imports what only tests may. Returns whether there was one.
fn mark_testonly(draft: &mut Draft, graph: &Graph, new_rules: &[NewRule]) -> bool {
    let resolver = Resolver::new(graph);
    let (planner, mut has_marked) = (Planner::new(&resolver, true), false);
    for id in new_rules
        .iter()
        .filter_map(|rule| graph.id(&rule.label))
        .filter(|&id| !graph[id].is_for_tests())
    {
        let is_for_tests = |unmet: &&Unmet| match &unmet.problem {
            Problem::Blocked(all) => all.iter().all(|it| it.obstacle == Obstacle::Testonly),
            Problem::Guess(label, _) => {
                let users = graph.dependents(label);
                !users.is_empty() && users.iter().all(|&user| graph[user].is_for_tests())
            }
            _ => false,
        };
        let plan = planner.plan(id, Focus::ALL);
        let Some(unmet) = plan.unmet.iter().find(is_for_tests) else { continue };
        let Some(target) = draft.view.target(graph[id].label()) else { continue };
        let Some(call) = target.call.node().as_call().filter(|it| it.keyword("testonly").is_none())
        else {
            continue;
        };
        let change = draft.change_of(&target.package, &target.call.file, |editor| {
            editor.insert_attribute(call, "testonly", b"True")
        });
        if let Some(change) = change.filter(|it| draft.try_out(it, &target.package.path).is_some())
        {
            let cause = format!(
                "{} needs {}, which is for tests",
                unmet.used.source.path,
                unmet.used.import().name
            );
            let object = format!("{} testonly", target.label.short());
            let note =
                Reason { cause: &cause, verb: Verb::Make, object: &object }.note(change.path());
            draft.commit(change, vec![note]);
            has_marked = true;
        }
    }
    has_marked
}
