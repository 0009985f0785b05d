//! The entries that a change has freed: they were there for imports that it took away.
//!
//! That tells what such an entry was for, so it can go where `remove-deps` would not dare, as when
//! it is in another repository.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::chains::passed_on;
use super::effects::Effects;
use super::unused::{needs_by_label, reason_to_keep};
use super::{Focus, Plan, Planner, Problem};
use crate::deps::KeepReason;
use crate::deps::facts::{Entry, Graph, RuleId, Source};
use crate::deps::index::{Origin, Use};
use crate::deps::paths::stem;
use crate::deps::resolution::{is_entry_point, label_words, words};
use crate::deps::search::reachable;
use crate::label::Label;
use crate::workspace::Referent;

/// For each label that a rule declares: the names of the imports that need it.
pub type NeededEntries = FxHashMap<Label, Vec<String>>;

pub struct Freed<'w> {
    pub rule: RuleId,
    pub entry: Entry<'w>,
    /// One of the imports that it was there for.
    pub import: String,
    pub kept: Option<KeepReason>,
}

pub fn needed_entries(planner: &Planner, id: RuleId) -> NeededEntries {
    needed_in(planner, &planner.plan(id, Focus::ALL))
}

fn needed_in<'w>(planner: &Planner<'_, 'w>, plan: &Plan<'w>) -> NeededEntries {
    let (resolver, graph) = (planner.resolver, planner.resolver.graph);
    let (rule, needs) = (&graph[plan.rule], needs_by_label(resolver, plan));
    // An import that has its own entry needs none that might have done as well.
    let has_other_entry = |used: &Use<'w>, label: &Label| {
        let providers = &resolver.resolve(rule, used).providers;
        !providers.contains(label) && providers.iter().any(|provider| rule.declares(provider))
    };
    let imports_of = |label: &Label| {
        let own = graph.supplied_by(label).flat_map(|label| {
            let all = needs.get(label).into_iter().flatten();
            all.filter(|need| !has_other_entry(&need.used, label))
        });
        let names: Vec<_> = own.map(|need| need.used.import().name.clone()).collect();
        (!names.is_empty()).then(|| (label.clone(), names))
    };
    rule.declared().filter_map(imports_of).collect()
}

/// Each rule comes with what it needed before the change. `is_gone` tells of a label that the
/// change has left with nothing to give, and `keep` is told which imports an entry was for.
pub fn review_freed<'w>(
    planner: &Planner<'_, 'w>,
    rules: &[(RuleId, NeededEntries)],
    is_gone: impl Fn(&Label) -> bool,
    keep: impl Fn(RuleId, &Entry, &[String]) -> Option<KeepReason>,
) -> Vec<Freed<'w>> {
    let graph = planner.resolver.graph;
    let (mut freed, mut reach) = (Vec::new(), Reach { planner, removed: FxHashSet::default() });
    for (id, before) in rules {
        let plan = planner.plan(*id, Focus::ALL);
        let needed = needed_in(planner, &plan);
        for entry in graph[*id].entries() {
            let Some(imports) = before.get(entry.label) else { continue };
            let is_gone = is_gone(entry.label)
                || matches!(
                    graph.workspace.referent(entry.label),
                    Referent::NoSuchPackage | Referent::NoSuchTarget(_)
                );
            // A rule with no source left passes on its dependencies, but is not there to do so.
            let is_needed = needed
                .get(entry.label)
                .is_some_and(|names| !is_gone || !reach.has_other_way(*id, entry.label, names));
            if is_needed || lacking(&plan).any(|used| imports.contains(&used.import().name)) {
                continue;
            }
            let kept = keep(*id, &entry, imports).or_else(|| match is_gone {
                true => None,
                false => own_reason(planner, &plan, entry.label)
                    .or_else(|| reach.reason_to_keep(*id, entry.label)),
            });
            if kept.is_none() {
                reach.removed.insert((*id, entry.label));
            }
            let import = imports.first().cloned().unwrap_or_default();
            freed.push(Freed { rule: *id, entry, import, kept });
        }
    }
    freed
}

/// The imports that a rule has without declaring them, if it has them at all.
fn lacking<'p, 'w>(plan: &'p Plan<'w>) -> impl Iterator<Item = &'p Use<'w>> {
    let added = plan.additions.iter().map(|addition| &addition.reason);
    added.chain(plan.unmet.iter().map(|unmet| &unmet.used))
}

fn own_reason(planner: &Planner, plan: &Plan, label: &Label) -> Option<KeepReason> {
    let (resolver, graph, id) = (planner.resolver, planner.resolver.graph, plan.rule);
    let (rule, spec) = (&graph[id], graph[id].spec()?);
    let is_read = |source: &Source| {
        !source.is_generated && graph.scan(source).is_ok_and(|file| !file.has_hidden_imports)
    };
    if !rule.knows_sources || !rule.sources.iter().all(is_read) {
        return resolver.index.imports(id).partial.clone();
    }
    if is_entry_point(label) {
        return Some("it brings the program's `main`".into());
    }
    if rule.target.labels("exports").any(|exported| exported == label) {
        return Some("the rule exports it".into());
    }
    let library = graph.rule(label).filter(|_| graph.supplied_by(label).all(Label::is_local))?;
    if library.target.has_tag("keep_dep") {
        return Some("it is tagged keep_dep".into());
    }
    if spec.has_strict_imports {
        return None;
    }
    let homeless = plan.unmet.iter().find(|unmet| matches!(unmet.used.origin, Origin::Unowned));
    if let Some(unmet) = homeless.filter(|it| stem(&it.used.import().name) == &*label.name) {
        return Some(
            format!("it may be meant to have {}", unmet.used.import().name.escape_debug()).into(),
        );
    }
    // Only compiled code can be used without an import.
    let has_code = library.sources.iter().any(|it| !spec.has_headers() || !it.is_public);
    let of_rule = || {
        let hidden = resolver.index.imports(id).partial.clone();
        hidden.or_else(|| rule.language?.reason_to_keep_entries(graph, rule))
    };
    let effects = Effects::new(&resolver.index);
    has_code.then(of_rule).flatten().or_else(|| reason_to_keep(planner, &effects, id, label))
}

/// The graph without the entries that have gone so far.
struct Reach<'a, 'w> {
    planner: &'a Planner<'a, 'w>,
    removed: FxHashSet<(RuleId, &'w Label)>,
}

type Labels<'w> = FxHashSet<&'w Label>;

impl<'w> Reach<'_, 'w> {
    fn graph(&self) -> &'w Graph<'w> {
        self.planner.resolver.graph
    }

    /// What `start` reaches in every configuration, without the entry `without`.
    fn firmly_from(&self, start: RuleId, without: (RuleId, &Label)) -> Labels<'w> {
        let graph = self.graph();
        let next = |id: RuleId| {
            let own =
                graph[id].entries().filter(move |it| id == start && it.item.condition.is_none());
            let labels = passed_on(&graph[id]).chain(own.map(|entry| entry.label));
            labels.filter(move |&it| (id, it) != without && !self.removed.contains(&(id, it)))
        };
        reachable([start], |id| next(id).filter_map(|it| graph.id(it))).flat_map(next).collect()
    }

    /// Whether the rule would still reach the providers of these imports without an entry.
    fn has_other_way(&self, id: RuleId, label: &Label, names: &[String]) -> bool {
        let (resolver, left) = (self.planner.resolver, self.firmly_from(id, (id, label)));
        let mut uses =
            resolver.index.uses(id).iter().filter(|it| names.contains(&it.import().name));
        uses.all(|used| {
            resolver.resolve(&self.graph()[id], used).labels().any(|it| left.contains(it))
        })
    }

    /// Set if `from` or a dependent would lose its way to something that it needs.
    fn reason_to_keep(&self, from: RuleId, label: &'w Label) -> Option<KeepReason> {
        let graph = self.graph();
        let next = |id: RuleId| graph[id].declared().chain(graph[id].forwarded());
        let behind = reachable(graph.id(label), |id| next(id).filter_map(|it| graph.id(it)));
        let left = self.firmly_from(from, (from, label));
        let lost: Labels =
            behind.flat_map(next).chain([label]).filter(|it| !left.contains(it)).collect();
        if lost.is_empty() {
            return None;
        }
        let spec = graph[from].spec()?;
        let mut libraries = lost.iter().filter(|&&it| it != label).filter_map(|it| graph.id(it));
        let acts_by_itself = |&id: &RuleId| graph[id].target.flag("alwayslink") == Some(true);
        if let Some(library) = libraries.by_ref().filter(acts_by_itself).min() {
            let library = graph[library].label().short();
            return Some(format!("it is the only way to {library}, which is linked always").into());
        }
        let above = |id: RuleId| {
            let (label, is_open) = (graph[id].label(), spec.has_transitive_imports);
            let all = graph.dependents(label).iter().chain(graph.wrappers(label)).copied();
            all.filter(move |&user| is_open || graph[user].embedded().any(|it| it == label))
        };
        let users: Vec<_> = reachable([from], above).collect();
        users.par_iter().find_map_first(|&user| self.loss_of(user, (from, label), &lost))
    }

    /// What `user` imports without declaring it, and has only by way of the entry.
    fn loss_of(&self, user: RuleId, entry: (RuleId, &Label), lost: &Labels) -> Option<KeepReason> {
        let (graph, resolver) = (self.graph(), self.planner.resolver);
        let plan = self.planner.plan(user, Focus::ALL);
        let indirect = plan.indirect.iter().filter(|it| it.through.is_some()).map(|it| &it.used);
        let incidental = resolver.index.uses(user).iter();
        let incidental = incidental.filter(|it| matches!(it.origin, Origin::Incidental(_)));
        let is_unknown = |used: &Use| {
            let mut unmet = plan.unmet.iter().filter(|it| it.used.import() == used.import());
            unmet.any(|it| matches!(it.problem, Problem::Unresolved(_)))
        };
        let left = std::cell::LazyCell::new(|| self.firmly_from(user, entry));
        let used = lacking(&plan).chain(indirect).chain(incidental).find(|used| {
            let resolution = resolver.resolve(&graph[user], used);
            let name = words(&used.import().name);
            // What another repository's library depends on cannot be seen.
            let may_give_it = |label: &Label| match label.is_local() {
                _ if resolution.labels().any(|it| it == label) => true,
                true => is_unknown(used) && graph.rule(label).is_some_and(|it| it.is_opaque()),
                false if !used.is_outside() => false,
                false => {
                    resolution.labels().any(|it| it.repository == label.repository)
                        || label_words(label).iter().any(|word| name.contains(word))
                        || user == entry.0 && is_unknown(used)
                }
            };
            lost.iter().any(|label| may_give_it(label) && !left.contains(label))
                && !resolution.labels().any(|label| left.contains(label))
        })?;
        let (user, name) = (graph[user].label().short(), used.import().name.escape_debug());
        Some(format!("{user} may have {name} through it, which it does not declare").into())
    }
}
