//! Finds the dependencies that are surely unused.
//!
//! An edge goes only if its rule imports nothing from it, and still reaches all that is *precious* without it: what has
//! an effect by being linked, and what some rule imports without declaring it.

use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Analysis, Use};
use super::graph::{RuleId, reachable};
use super::language::Language;
use super::plan::Plan;
use super::providers::Origin;
use super::rule::Rule;
use crate::config::deps::Product;
use crate::label::Label;
use crate::syntax::{TokenKind, string::Literal, tokenize};
use crate::workspace::{Definition, Item, Package, Site};

/// One string of a BUILD file, and each edge that it makes.
pub struct Removal<'w> {
    pub site: &'w Site,
    pub edges: Vec<(RuleId, RuleId)>,
}

/// How many rules are looked at for one edge before it is kept.
const MOST_VISITED: usize = 2000;

type Rules = FxHashSet<RuleId>;

impl<'w> Analysis<'w> {
    /// `may_edit` says whether a string can be taken out of its file.
    pub fn unused(&mut self, selected: &[RuleId], may_edit: impl Fn(&Site) -> bool) -> Vec<Removal<'w>> {
        let own_plans = self.plans(selected, false);
        let unimported: Vec<_> = own_plans.par_iter().flat_map_iter(|plan| self.unimported(plan)).collect();
        let mut open = self.by_site(unimported);
        open.retain(|removal| may_edit(removal.site));
        if open.is_empty() {
            return open;
        }
        let all: Vec<_> = self.graph.rules().map(|(id, _)| id).collect();
        let plans = self.plans(&all, false);
        let mut reach = Reach::new(self, &plans);
        let mut removals = Vec::new();
        // A removal can take a rule out from under a dependent that leant on it, which frees that rule's own edges.
        loop {
            let (before, guards) = (removals.len(), reach.guards());
            removals.extend(open.extract_if(.., |removal| reach.try_remove(removal, &guards)));
            if removals.len() == before || open.is_empty() {
                return removals;
            }
        }
    }

    /// The entries of a rule that give it nothing that it imports, if all that it imports is known.
    fn unimported(&self, plan: &Plan) -> Vec<(RuleId, &'w Item)> {
        let (graph, rule, imports) = (self.graph, &self.graph[plan.rule], self.imports(plan.rule));
        let is_understood = rule.declares_imports() && !imports.is_partial && !rule.is_from_unknown_macro();
        if !is_understood || !plan.additions.is_empty() || !plan.problems.is_empty() {
            return Vec::new();
        }
        let imported: Rules = imports.uses.iter().flat_map(|used| self.rules_behind(rule, used)).collect();
        let outside =
            imports.uses.iter().filter_map(|used| self.outside_providers(rule, used)).flat_map(|it| &it.providers);
        let undeclared: Vec<_> = outside.filter(|&label| !rule.declared().any(|entry| entry.2 == label)).collect();
        let is_idle = |label: &Label| {
            graph.id(label).is_some_and(|id| {
                let other = &graph[id];
                let is_comparable = other.target.is("alias") || other.language == rule.language;
                // A Python library with nothing to import stands for a package that is installed by hand.
                let has_interface = other.is_wrapper() && other.language != Some(Language::Python)
                    || other.product == Product::Generated
                    || other.sources.iter().any(|it| it.is_public);
                let is_plain = other.target.definition == Definition::Known
                    || matches!(other.language, Some(Language::Pattern(..)));
                is_comparable
                    && has_interface
                    && is_plain
                    && !imported.contains(&id)
                    && !undeclared.iter().any(|label| other.wraps(label))
                    && !self.has_effects(id)
            })
        };
        let is_exported = |label: &Label| rule.target.labels("exports").any(|it| it == label);
        let entries =
            rule.declared().filter(|(_, _, label)| !is_exported(label) && graph.supplied_by(label).all(is_idle));
        let mut idle: Vec<_> = entries.map(|(_, item, _)| (plan.rule, item)).collect();
        if !idle.is_empty() && self.has_extern_declarations(plan.rule) {
            idle.clear();
        }
        idle
    }

    /// The rules of the workspace that an import may be there for.
    fn rules_behind(&self, rule: &Rule<'w>, used: &Use) -> Vec<RuleId> {
        let labels: Vec<_> = match &used.origin {
            Origin::Local(all) | Origin::Incidental(all) => return all.iter().map(|provider| provider.rule).collect(),
            Origin::Named(label) => vec![label],
            _ => self
                .outside_providers(rule, used)
                .iter()
                .flat_map(|it| it.providers.iter().chain(&it.alternatives))
                .collect(),
        };
        labels
            .into_iter()
            .flat_map(|label| self.graph.supplied_by(label))
            .filter_map(|label| self.graph.id(label))
            .collect()
    }

    /// A string in a variable or a macro call can make several entries. It goes only if all of them can.
    fn by_site(&self, entries: Vec<(RuleId, &'w Item)>) -> Vec<Removal<'w>> {
        let mut sites: IndexMap<&Site, Vec<_>> = IndexMap::new();
        entries.into_iter().for_each(|entry| sites.entry(&entry.1.site).or_default().push(entry));
        let packages: FxHashMap<_, _> =
            sites.values().flatten().map(|(id, _)| self.graph[*id].package).map(|it| (&it.path, it)).collect();
        let mut made: IndexMap<&Site, usize> = IndexMap::new();
        for item in
            packages.values().flat_map(|package| package.all_attributes()).flat_map(|attribute| &attribute.items)
        {
            *made.entry(&item.site).or_default() += 1;
        }
        let whole = sites.into_iter().filter(|(site, entries)| made.get(site) == Some(&entries.len()));
        let edge = |(from, item): (RuleId, &Item)| Some((from, self.graph.id(item.label.as_ref()?)?));
        whole.map(|(site, entries)| Removal { site, edges: entries.into_iter().filter_map(edge).collect() }).collect()
    }
}

/// The dependency graph as edges are taken out of it.
struct Reach {
    edges: Vec<Vec<RuleId>>,
    effectful: Rules,
    /// Rules that may need anything that they reach.
    blind: Rules,
    /// Rules that import what they do not declare.
    leaning: Rules,
    /// Those of them that do so in a header, which is compiled with its includer's dependencies.
    leaning_in_headers: Rules,
    leant_on: Rules,
}

/// Where an edge may matter, by the graph at the start of a round.
struct Guards {
    under_blind: Rules,
    near_leaning: Rules,
    above_effectful: Rules,
    above_leant_on: Rules,
}

impl Reach {
    fn new<'w>(analysis: &Analysis<'w>, plans: &[Plan]) -> Reach {
        let graph = analysis.graph;
        let edges_of = |(_, rule): (_, &Rule)| {
            let labels = rule
                .declared()
                .map(|entry| entry.2)
                .chain(rule.forwarded().filter(|it| !rule.declared().any(|entry| entry.2 == *it)));
            labels.chain(rule.target.labels("runtime_deps")).filter_map(|label| graph.id(label)).collect()
        };
        let effectful = plans.par_iter().map(|plan| plan.rule).filter(|&id| analysis.has_effects(id)).collect();
        let (blind, leaning, leaning_in_headers, leant_on) = Default::default();
        let mut reach = Reach {
            edges: graph.rules().map(edges_of).collect(),
            effectful,
            blind,
            leaning,
            leaning_in_headers,
            leant_on,
        };
        for plan in plans {
            let (rule, imports) = (&graph[plan.rule], analysis.imports(plan.rule));
            let is_unread = rule.language.is_none() && rule.target.attribute("srcs").is_some();
            if is_unread
                || rule.declares_imports() && imports.is_partial
                || rule.language.is_some() && !rule.knows_sources
            {
                reach.blind.insert(plan.rule);
            }
            let lacking = plan.additions.iter().map(|it| &it.reason).chain(plan.problems.iter().map(|it| &it.0));
            for used in lacking.chain(imports.uses.iter().filter(|used| matches!(used.origin, Origin::Incidental(_)))) {
                reach.leaning.insert(plan.rule);
                reach.leant_on.extend(analysis.rules_behind(rule, used));
                if rule.language == Some(Language::C) && used.source.is_public {
                    reach.leaning_in_headers.insert(plan.rule);
                }
            }
        }
        // Which external label a leaning rule needs is not sure, so each way to one counts.
        if plans.iter().any(|plan| {
            plan.problems.iter().any(|it| it.0.is_outside()) || plan.additions.iter().any(|it| !it.label.is_local())
        }) {
            reach.leant_on.extend(
                graph.rules().filter(|(_, rule)| rule.target.dependencies().any(|it| !it.is_local())).map(|it| it.0),
            );
        }
        for package in graph.packages.iter().filter(|package| package.failures().next().is_some()) {
            reach.blind.extend(mentioned_labels(analysis, package).iter().filter_map(|label| graph.id(label)));
        }
        reach
    }

    fn guards(&self) -> Guards {
        let mut reversed = vec![Vec::new(); self.edges.len()];
        for (from, edges) in self.edges.iter().enumerate() {
            edges.iter().for_each(|to| reversed[to.index()].push(RuleId::at(from)));
        }
        let closure = |starts: &Rules, edges: &[Vec<RuleId>]| -> Rules {
            reachable(starts.iter().copied(), |id| edges[id.index()].clone()).collect()
        };
        Guards {
            under_blind: closure(&self.blind, &self.edges),
            near_leaning: &closure(&self.leaning, &self.edges) | &closure(&self.leaning_in_headers, &reversed),
            above_effectful: closure(&self.effectful, &reversed),
            above_leant_on: closure(&self.leant_on, &reversed),
        }
    }

    fn try_remove(&mut self, removal: &Removal, guards: &Guards) -> bool {
        let is_safe = removal.edges.iter().all(|&(from, to)| self.can_lose(from, to, guards));
        for (from, to) in removal.edges.iter().filter(|_| is_safe) {
            self.edges[from.index()].retain(|other| other != to);
        }
        is_safe
    }

    fn can_lose(&self, from: RuleId, to: RuleId, guards: &Guards) -> bool {
        let (is_blind, is_leant_through) = (guards.under_blind.contains(&from), guards.near_leaning.contains(&from));
        let holds = |id: &RuleId, effectful: &Rules, leant_on: &Rules| {
            is_blind || effectful.contains(id) || is_leant_through && leant_on.contains(id)
        };
        let leads_to_precious = |id: &RuleId| holds(id, &guards.above_effectful, &guards.above_leant_on);
        let next = |id: RuleId| self.edges[id.index()].iter().copied().filter(leads_to_precious);
        let behind: Vec<_> = reachable(Some(to).filter(leads_to_precious), next).take(MOST_VISITED).collect();
        let mut at_stake: Rules =
            behind.iter().copied().filter(|id| holds(id, &self.effectful, &self.leant_on)).collect();
        let mut otherwise = reachable(next(from).filter(|&other| other != to), next).take(MOST_VISITED);
        behind.len() < MOST_VISITED
            && (at_stake.is_empty() || otherwise.any(|id| at_stake.remove(&id) && at_stake.is_empty()))
    }
}

/// Every string of a BUILD file that reads as a label, for a file whose rules are not known.
fn mentioned_labels(analysis: &Analysis, package: &Package) -> Vec<Label> {
    let workspace = analysis.graph.workspace;
    let text = workspace.read(&package.build_file).unwrap_or_default();
    let strings = tokenize(&text).into_iter().filter(|token| token.kind == TokenKind::String);
    let label = |value: &[u8]| workspace.label(&crate::text::decode(value), &package.path).ok();
    strings.filter_map(|token| label(&Literal::new(&text[token.span.range()]).value())).collect()
}
