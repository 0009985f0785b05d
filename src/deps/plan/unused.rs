//! Decides the fate of each entry. It goes only if it is surely unused: its rule imports nothing
//! from it, and [`Reach`] lets it go.

use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::effects::Effects;
use super::reach::Reach;
use super::{Plan, Planner};
use crate::deps::facts::{Entry, Graph, Rule, RuleId};
use crate::deps::index::{Origin, Use};
use crate::deps::resolution::{Evidence, Resolver};
use crate::deps::{KeepReason, Product};
use crate::label::Label;
use crate::workspace::{Definition, Package, Site};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Edge {
    pub from: RuleId,
    pub to: RuleId,
}

/// The selected rules' plans, the fate of each of their entries, and the strings that can go.
pub struct Review<'w> {
    pub plans: Vec<Plan<'w>>,
    /// For each plan, in the order of [`Rule::entries`].
    pub fates: Vec<Vec<Fate<'w>>>,
    pub removals: Vec<Removal<'w>>,
}

pub enum Fate<'w> {
    Needed(Vec<Need<'w>>),
    Kept(KeepReason),
    Unused,
}

/// An import that an entry is there for.
#[derive(Clone)]
pub struct Need<'w> {
    pub used: Use<'w>,
    pub evidence: Evidence,
}

/// One string of a BUILD file, and each entry that it makes.
pub struct Removal<'w> {
    pub site: &'w Site,
    pub entries: Vec<IdleEntry<'w>>,
}

/// An entry that gives its rule nothing that the rule imports.
pub struct IdleEntry<'w> {
    pub rule: RuleId,
    pub label: &'w Label,
    /// `None` for one of another repository.
    pub(super) library: Option<RuleId>,
    /// Where its fate is in the review.
    plan: usize,
    position: usize,
}

/// `keep` gives the reason, if any, why a string cannot be taken out of its file.
pub fn review<'w>(
    resolver: &Resolver<'w>,
    selected: &[RuleId],
    keep: impl Fn(&Package, &Site) -> Option<KeepReason>,
) -> Review<'w> {
    let (graph, planner) = (resolver.graph, Planner::new(resolver, false));
    let plans = planner.plans(selected);
    let effects = Effects::new(&resolver.index);
    let mut fates: Vec<_> =
        plans.par_iter().map(|plan| own_fates(&planner, &effects, plan)).collect();
    let mut open = by_site(graph, &plans, &fates);
    let mut keep_all = |removal: &Removal, reason: KeepReason| {
        for idle in &removal.entries {
            fates[idle.plan][idle.position] = Fate::Kept(reason.clone());
        }
    };
    let made = entries_by_site(graph, &open);
    open.retain(|removal| {
        let is_shared = made.get(removal.site) != Some(&removal.entries.len());
        let shared =
            || is_shared.then(|| "its string also serves other rules or attributes".into());
        let written =
            removal.entries.first().and_then(|it| keep(graph[it.rule].package, removal.site));
        written.or_else(shared).map(|reason| keep_all(removal, reason)).is_none()
    });
    let mut removals = Vec::new();
    if !open.is_empty() {
        let mut reach = match selected.len() == graph.rules().len() {
            true => Reach::new(resolver, &effects, &plans, &open),
            false => {
                Reach::new(resolver, &effects, &planner.plans(&Vec::from_iter(graph.ids())), &open)
            }
        };
        // A removal can take a rule out from under an indirect user, which frees its own edges.
        loop {
            let (removed_before, round) = (removals.len(), reach.start_round());
            removals.extend(open.extract_if(.., |removal| {
                reach.try_remove(removal, &round).map_err(|it| keep_all(removal, it)).is_ok()
            }));
            if removals.len() == removed_before || open.is_empty() {
                break;
            }
        }
    }
    for idle in removals.iter().flat_map(|removal| &removal.entries) {
        fates[idle.plan][idle.position] = Fate::Unused;
    }
    Review { plans, fates, removals }
}

/// The fates as far as the rule itself decides them.
fn own_fates<'w>(planner: &Planner<'_, 'w>, effects: &Effects, plan: &Plan<'w>) -> Vec<Fate<'w>> {
    let graph = planner.resolver.graph;
    let rule = &graph[plan.rule];
    let needs = needs_by_label(planner.resolver, plan);
    let keeps_all = std::cell::OnceCell::new();
    let fate = |entry: Entry<'w>| {
        let supplied = graph.supplied_by(entry.label);
        let mut needs: Vec<_> =
            supplied.filter_map(|label| needs.get(label)).flatten().cloned().collect();
        if !needs.is_empty() {
            needs.shrink_to_fit();
            return Fate::Needed(needs);
        }
        let of_rule = keeps_all.get_or_init(|| reason_to_keep_all(planner.resolver, plan)).clone();
        let reason = of_rule.or_else(|| reason_to_keep(planner, effects, plan.rule, entry.label));
        reason.map_or(Fate::Unused, Fate::Kept)
    };
    rule.entries().map(fate).collect()
}

/// For each label that could satisfy an import of the rule: those imports.
pub(super) fn needs_by_label<'w>(
    resolver: &Resolver<'w>,
    plan: &Plan<'w>,
) -> FxHashMap<Label, Vec<Need<'w>>> {
    let (graph, mut needs) = (resolver.graph, FxHashMap::<_, Vec<_>>::default());
    let rule = &graph[plan.rule];
    let mut add = |label: &Label, used: &Use<'w>, evidence| {
        needs.entry(label.clone()).or_default().push(Need { used: used.clone(), evidence });
    };
    for used in resolver.index.uses(plan.rule) {
        let resolution = resolver.resolve(rule, used);
        resolution.labels().for_each(|label| add(label, used, resolution.evidence));
        if matches!(used.origin, Origin::Local(_) | Origin::Incidental(_)) {
            continue;
        }
        // What is declared may be a part of the provider, or a wrapper around it.
        let parts = resolution.labels().flat_map(|label| graph.supplied_by(label).skip(1));
        parts.filter(|part| rule.declares(part)).for_each(|it| add(it, used, resolution.evidence));
        for provider in resolution.providers.iter().filter(|label| !rule.declares(label)) {
            let libraries = rule.declared().flat_map(|label| graph.supplied_by(label));
            let wrappers =
                libraries.filter(|it| graph.rule(it).is_some_and(|it| it.wraps(provider)));
            wrappers.for_each(|wrapper| add(wrapper, used, resolution.evidence));
        }
    }
    for indirect in &plan.indirect {
        let evidence = resolver.resolve(rule, &indirect.used).evidence;
        indirect.through.iter().for_each(|label| add(label, &indirect.used, evidence));
    }
    needs
}

/// Set unless all that the rule imports is known, and declared.
fn reason_to_keep_all(resolver: &Resolver, plan: &Plan) -> Option<KeepReason> {
    let rule = &resolver.graph[plan.rule];
    if !rule.declares_imports() {
        return Some("the rule has no sources that are read, so it may pass it on".into());
    }
    if let Some(reason) = &resolver.index.imports(plan.rule).partial {
        return Some(reason.clone());
    }
    if rule.is_from_unknown_macro() {
        return Some("the rule comes from a macro that cannot be read".into());
    }
    let lacking = plan.additions.iter().map(|addition| &addition.reason);
    if let Some(used) = lacking.chain(plan.unmet.iter().map(|unmet| &unmet.used)).next() {
        let name = used.import().name.escape_debug();
        return Some(
            format!("the rule may have {name} through it, which it does not declare").into(),
        );
    }
    rule.language?.reason_to_keep_entries(resolver.graph, rule)
}

pub(super) fn reason_to_keep(
    planner: &Planner,
    effects: &Effects,
    id: RuleId,
    label: &Label,
) -> Option<KeepReason> {
    let (resolver, graph) = (planner.resolver, planner.resolver.graph);
    let rule = &graph[id];
    if rule.target.labels("exports").any(|exported| exported == label) {
        return Some("the rule exports it".into());
    }
    if !label.is_local() {
        return reason_to_keep_external(resolver, id);
    }
    graph.supplied_by(label).find_map(|label| {
        let Some(library) = graph.id(label) else {
            return Some(format!("{} cannot be seen into", label.short()).into());
        };
        reason_by_kind(&graph[library], rule)
            .or_else(|| effects.of(library))
            .or_else(|| rule.language?.reason_to_keep_entry(&resolver.index, id, library))
            .or_else(|| planner.facades.reason_to_reexport(id, library))
    })
}

/// Only where an import is the one use of a library, and facts name each import's own entry, is
/// any other entry surely idle.
fn reason_to_keep_external<'w>(resolver: &Resolver<'w>, id: RuleId) -> Option<KeepReason> {
    let (graph, rule) = (resolver.graph, &resolver.graph[id]);
    let is_declared_by_fact = |used: &Use<'w>| {
        let resolution = resolver.resolve(rule, used);
        let mut supplied = rule.declared().flat_map(|label| graph.supplied_by(label));
        !resolution.evidence.is_guess() && supplied.any(|it| resolution.providers.contains(it))
    };
    let is_plain = |label: &Label| {
        graph.rule(label).is_some_and(|it| it.declares_imports() && it.knows_sources)
    };
    let is_sure = rule.spec().is_some_and(|spec| spec.has_strict_imports && !spec.has_macros)
        && rule.embedded().flat_map(|label| graph.supplied_by(label)).all(is_plain)
        && resolver
            .index
            .uses(id)
            .iter()
            .filter(|it| it.local_providers().is_empty())
            .all(is_declared_by_fact);
    (!is_sure).then(|| "it is in another repository, which cannot be seen into".into())
}

/// Set unless `library` is of a known kind, and has something that `user` could import.
fn reason_by_kind(library: &Rule, user: &Rule) -> Option<KeepReason> {
    if library.target.definition != Definition::Known && !library.is_configured() {
        return Some(format!("it is not known what a {} does", library.target.class).into());
    }
    if !library.target.is("alias") && !user.language.is_some_and(|own| library.is_in(own)) {
        return Some("it is not of the rule's language".into());
    }
    let has_interface = library.is_wrapper() && !library.may_be_placeholder()
        || library.product == Product::Generated
        || library.sources.iter().any(|source| source.is_public);
    (!has_interface).then(|| "it has nothing to import, so it is there for something else".into())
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

/// A string in a variable or a macro call can make several entries.
fn by_site<'w>(graph: &Graph<'w>, plans: &[Plan], fates: &[Vec<Fate>]) -> Vec<Removal<'w>> {
    let mut sites: IndexMap<&Site, Vec<_>> = IndexMap::new();
    for (plan, (&Plan { rule, .. }, fates)) in plans.iter().zip(fates).enumerate() {
        for (position, (Entry { item, label, .. }, fate)) in
            graph[rule].entries().zip(fates).enumerate()
        {
            if matches!(fate, Fate::Unused) {
                let idle = IdleEntry { rule, label, library: graph.id(label), plan, position };
                sites.entry(&item.site).or_default().push(idle);
            }
        }
    }
    sites.into_iter().map(|(site, entries)| Removal { site, entries }).collect()
}

/// How many items each string of the removals' packages makes, in any attribute.
fn entries_by_site<'w>(graph: &Graph<'w>, removals: &[Removal]) -> FxHashMap<&'w Site, usize> {
    let packages = removals.iter().flat_map(|it| &it.entries).map(|idle| graph[idle.rule].package);
    let packages: FxHashMap<_, _> = packages.map(|package| (&package.path, package)).collect();
    let mut made = FxHashMap::default();
    let attributes = packages.into_values().flat_map(|package| package.all_attributes());
    for item in attributes.flat_map(|attribute| &attribute.items) {
        *made.entry(&item.site).or_default() += 1;
    }
    made
}
