//! Finds the dependencies that are surely unused: their rule imports nothing from them, and [`Reach`] lets them go.

use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Analysis, Use};
use super::graph::RuleId;
use super::language::Language;
use super::names::file_name;
use super::plan::Plan;
use super::providers::Origin;
use super::reach::Reach;
use super::rule::Rule;
use crate::config::deps::Product;
use crate::label::Label;
use crate::workspace::{Definition, Item, Site};

/// One string of a BUILD file, and each edge that it makes.
pub struct Removal<'w> {
    pub site: &'w Site,
    pub edges: Vec<(RuleId, RuleId)>,
}

impl<'w> Analysis<'w> {
    /// `may_edit` says whether a string can be taken out of its file.
    pub fn unused(
        &mut self,
        selected: &[RuleId],
        may_edit: impl Fn(&Site) -> bool,
    ) -> Vec<Removal<'w>> {
        let own_plans = self.plans(selected, false);
        let unimported: Vec<_> =
            own_plans.par_iter().flat_map_iter(|plan| self.unimported(plan)).collect();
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
            let (before, guards) = (removals.len(), reach.start_round());
            removals
                .extend(open.extract_if(.., |removal| reach.try_remove(&removal.edges, &guards)));
            if removals.len() == before || open.is_empty() {
                return removals;
            }
        }
    }

    /// The entries of a rule that give it nothing that it imports, if all that it imports is known.
    fn unimported(&self, plan: &Plan) -> Vec<(RuleId, &'w Item)> {
        let (graph, rule, imports) = (self.graph, &self.graph[plan.rule], self.imports(plan.rule));
        let is_understood =
            rule.declares_imports() && !imports.is_partial && !rule.is_from_unknown_macro();
        // Dependents, in other repositories too, import a Python package's modules through its library.
        let is_umbrella =
            rule.sources.iter().all(|source| file_name(&source.path) == "__init__.py");
        if is_umbrella || !is_understood || !plan.additions.is_empty() || !plan.problems.is_empty()
        {
            return Vec::new();
        }
        let imported: FxHashSet<_> =
            imports.uses.iter().flat_map(|used| self.rules_behind(rule, used)).collect();
        let outside = imports
            .uses
            .iter()
            .filter_map(|used| self.outside_providers(rule, used))
            .flat_map(|it| &it.providers);
        let undeclared: Vec<_> =
            outside.filter(|&label| !rule.declared().any(|entry| entry.2 == label)).collect();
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
        let entries = rule
            .declared()
            .filter(|(_, _, label)| !is_exported(label) && graph.supplied_by(label).all(is_idle));
        let mut idle: Vec<_> = entries.map(|(_, item, _)| (plan.rule, item)).collect();
        if !idle.is_empty() && self.has_extern_declarations(plan.rule) {
            idle.clear();
        }
        idle
    }

    /// The rules of the workspace that an import may be there for.
    pub(super) fn rules_behind(&self, rule: &Rule<'w>, used: &Use) -> Vec<RuleId> {
        let labels: Vec<_> = match &used.origin {
            Origin::Local(all) | Origin::Incidental(all) => {
                return all.iter().map(|provider| provider.rule).collect();
            }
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
        let packages: FxHashMap<_, _> = sites
            .values()
            .flatten()
            .map(|(id, _)| self.graph[*id].package)
            .map(|it| (&it.path, it))
            .collect();
        let mut made: IndexMap<&Site, usize> = IndexMap::new();
        for item in packages
            .values()
            .flat_map(|package| package.all_attributes())
            .flat_map(|attribute| &attribute.items)
        {
            *made.entry(&item.site).or_default() += 1;
        }
        let whole =
            sites.into_iter().filter(|(site, entries)| made.get(site) == Some(&entries.len()));
        let edge =
            |(from, item): (RuleId, &Item)| Some((from, self.graph.id(item.label.as_ref()?)?));
        whole
            .map(|(site, entries)| Removal {
                site,
                edges: entries.into_iter().filter_map(edge).collect(),
            })
            .collect()
    }
}
