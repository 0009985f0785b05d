//! Finds the dependencies that are surely unused: their rule imports nothing from them, and
//! [`Reach`] lets them go.

use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::effects::effect_of;
use super::reach::Reach;
use super::{Plan, Planner};
use crate::deps::Product;
use crate::deps::facts::{Entry, Graph, Rule, RuleId};
use crate::deps::index::{Origin, Use};
use crate::deps::resolution::Resolver;
use crate::label::Label;
use crate::workspace::{Definition, Site};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Edge {
    pub from: RuleId,
    pub to: RuleId,
}

/// One string of a BUILD file, and each edge that it makes.
pub struct Removal<'w> {
    pub site: &'w Site,
    pub edges: Vec<Edge>,
}

/// An entry that gives its rule nothing that the rule imports.
struct IdleEntry<'w> {
    rule: RuleId,
    entry: Entry<'w>,
}

/// `may_edit` says whether a string can be taken out of its file.
pub fn unused<'w>(
    resolver: &Resolver<'w>,
    selected: &[RuleId],
    may_edit: impl Fn(&Site) -> bool,
) -> Vec<Removal<'w>> {
    let planner = Planner::new(resolver, false);
    let plans = planner.plans(selected);
    let idle = plans.par_iter().flat_map_iter(|plan| idle_entries(resolver, plan)).collect();
    let mut open = by_site(resolver.graph, idle);
    open.retain(|removal| may_edit(removal.site));
    if open.is_empty() {
        return open;
    }
    let all: Vec<_> = resolver.graph.ids().collect();
    let mut reach = Reach::new(resolver, &planner.plans(&all));
    let mut removals = Vec::new();
    // A removal can take a rule out from under an indirect user, which frees that rule's own edges.
    loop {
        let (removed_before, round) = (removals.len(), reach.start_round());
        removals.extend(open.extract_if(.., |removal| reach.try_remove(&removal.edges, &round)));
        if removals.len() == removed_before || open.is_empty() {
            return removals;
        }
    }
}

/// None unless all that the rule imports is known, and declared.
fn idle_entries<'w>(resolver: &Resolver<'w>, plan: &Plan) -> Vec<IdleEntry<'w>> {
    let graph = resolver.graph;
    let (rule, imports) = (&graph[plan.rule], resolver.index.imports(plan.rule));
    let is_understood =
        rule.declares_imports() && imports.partial.is_none() && !rule.is_from_unknown_macro();
    if !is_understood || !plan.additions.is_empty() || !plan.unmet.is_empty() {
        return Vec::new();
    }
    let imported: FxHashSet<_> =
        imports.uses.iter().flat_map(|used| rules_behind(resolver, rule, used)).collect();
    let outside = imports.uses.iter().filter(|used| used.is_outside());
    let mut undeclared: Vec<_> =
        outside.flat_map(|used| resolver.resolve(rule, used).providers.clone()).collect();
    undeclared.retain(|label| !rule.declares(label));
    let is_idle = |label: &Label| {
        graph.id(label).is_some_and(|id| {
            is_only_for_importing(&graph[id], rule)
                && !imported.contains(&id)
                && !undeclared.iter().any(|label| graph[id].wraps(label))
                && effect_of(&resolver.index, id).is_none()
                && rule.language.is_none_or(|language| {
                    language.reason_to_keep_entry(&resolver.index, plan.rule, id).is_none()
                })
        })
    };
    let is_exported = |label: &Label| rule.target.labels("exports").any(|it| it == label);
    let entries = rule.entries().filter(|entry| !is_exported(entry.label));
    let idle = entries.filter(|entry| graph.supplied_by(entry.label).all(is_idle));
    let idle: Vec<_> = idle.map(|entry| IdleEntry { rule: plan.rule, entry }).collect();
    let keeps_all =
        || rule.language.and_then(|it| it.reason_to_keep_entries(graph, rule)).is_some();
    if idle.is_empty() || keeps_all() { Vec::new() } else { idle }
}

/// Whether `library` is of a known kind, and has something that `user` could import.
fn is_only_for_importing(library: &Rule, user: &Rule) -> bool {
    let is_comparable =
        library.target.is("alias") || user.language.is_some_and(|it| library.is_in(it));
    let has_interface = library.is_wrapper() && !library.may_be_placeholder()
        || library.product == Product::Generated
        || library.sources.iter().any(|source| source.is_public);
    let is_known = library.target.definition == Definition::Known || library.is_configured();
    is_comparable && has_interface && is_known
}

/// The rules of the workspace that an import may be there for.
pub(super) fn rules_behind<'w>(
    resolver: &Resolver<'w>,
    rule: &Rule,
    used: &Use<'w>,
) -> Vec<RuleId> {
    if let Origin::Local(all) | Origin::Incidental(all) = &used.origin {
        return all.iter().map(|provider| provider.rule).collect();
    }
    let (graph, resolution) = (resolver.graph, resolver.resolve(rule, used));
    let supplied = resolution.labels().flat_map(|label| graph.supplied_by(label));
    supplied.filter_map(|label| graph.id(label)).collect()
}

/// A string in a variable or a macro call can make several entries. It goes only if all of them can.
fn by_site<'w>(graph: &Graph<'w>, entries: Vec<IdleEntry<'w>>) -> Vec<Removal<'w>> {
    let packages = entries.iter().map(|idle| graph[idle.rule].package);
    let packages: FxHashMap<_, _> = packages.map(|package| (&package.path, package)).collect();
    let mut made: FxHashMap<&Site, usize> = FxHashMap::default();
    let attributes = packages.values().flat_map(|package| package.all_attributes());
    for item in attributes.flat_map(|attribute| &attribute.items) {
        *made.entry(&item.site).or_default() += 1;
    }
    let mut sites: IndexMap<&Site, Vec<Edge>> = IndexMap::new();
    for IdleEntry { rule, entry } in entries {
        let edge = graph.id(entry.label).map(|to| Edge { from: rule, to });
        sites.entry(&entry.item.site).or_default().extend(edge);
    }
    let whole = sites.into_iter().filter(|(site, edges)| made.get(site) == Some(&edges.len()));
    whole.map(|(site, edges)| Removal { site, edges }).collect()
}
