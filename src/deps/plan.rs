//! What a rule lacks: the dependencies to add, and the imports that are left for a person.

use std::cell::OnceCell;
use std::cmp::Reverse;

use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::analysis::{Analysis, Use};
use super::choice::{Choice, Obstacle, is_for_tests};
use super::conditions::{Branches, When};
use super::external::manifest_key;
use super::graph::RuleId;
use super::guard::Guard;
use super::language::{Language, is_compiled_c};
use super::precedent::is_entry_point;
use super::providers::Origin;
use super::rule::Rule;
use super::scan::{Form, Need};
use crate::config::deps::Product;
use crate::label::Label;
use crate::workspace::Item;

pub struct Plan<'w> {
    pub rule: RuleId,
    pub additions: Vec<Addition<'w>>,
    pub problems: Vec<(Use<'w>, Problem)>,
}

pub struct Addition<'w> {
    pub label: Label,
    pub attribute: &'static str,
    pub when: When,
    /// The first import that needs it.
    pub reason: Use<'w>,
    /// The entry of `implementation_deps` that it replaces.
    pub replaces: Option<&'w Item>,
    /// A proto's `import public` needs it in `exports` too.
    pub is_exported: bool,
    pub needs_visibility: bool,
}

pub enum Problem {
    /// Nothing provides it. These rules have the file, but keep it to themselves.
    Unresolved(Vec<Label>),
    Tie(Vec<Label>),
    Blocked(Vec<(Label, Obstacle)>),
    /// It is compiled under a condition that cannot be written as a `select()`.
    Conditional(Label),
    /// What is unknown of the rule's dependencies may hold this label already.
    PerhapsDeclared(Label),
}

impl<'w> Analysis<'w> {
    /// With `may_widen`, a provider whose only fault is its visibility is added.
    pub fn plans(&mut self, rules: &[RuleId], may_widen: bool) -> Vec<Plan<'w>> {
        let unexplained: Vec<_> =
            rules.par_iter().copied().filter(|&id| self.needs_precedent(id)).collect();
        self.learn_precedent(unexplained.into_iter());
        rules.par_iter().map(|&id| Planner::new(self, id, may_widen).plan()).collect()
    }

    /// Whether the rule has an import from outside, other than one whose label by the manifests it declares.
    fn needs_precedent(&self, id: RuleId) -> bool {
        let (rule, planner) = (&self.graph[id], OnceCell::new());
        self.imports(id).uses.iter().filter(|used| used.is_outside()).any(|used| {
            let listed = self.listed_providers(rule, manifest_key(rule, used));
            listed.is_empty()
                || planner
                    .get_or_init(|| Planner::new(self, id, false))
                    .lack(used, &listed)
                    .is_some()
        })
    }

    fn has_pyi_deps(&self, rule: &Rule) -> bool {
        const FIRST_VERSION_WITH_IT: [u32; 2] = [1, 1];
        let version = self.declarations().versions.get("rules_python").map_or("", String::as_str);
        rule.package.targets.iter().any(|target| target.attribute("pyi_deps").is_some())
            || version
                .split('.')
                .map_while(|number| number.parse::<u32>().ok())
                .ge(FIRST_VERSION_WITH_IT)
    }
}

type Entry<'w> = (&'static str, &'w Item);

/// An import that no declared dependency satisfies.
struct Want<'a, 'w> {
    used: &'a Use<'w>,
    providers: Vec<Label>,
    /// Labels that are not added for it, but would satisfy it.
    alternatives: &'a [Label],
    /// Entries that have it, but only for another branch of a `select()`, or not for the rule's dependents.
    partial: Vec<Entry<'w>>,
}

struct Planner<'a, 'w> {
    analysis: &'a Analysis<'w>,
    id: RuleId,
    rule: &'w Rule<'w>,
    may_widen: bool,
    /// Its `deps` outside any `select()`, which satisfy most imports.
    plain: FxHashSet<&'w Label>,
    /// All that its entries give, also by alias or export.
    supplied: OnceCell<FxHashMap<&'w Label, Vec<Entry<'w>>>>,
    additions: IndexMap<Label, Addition<'w>, FxBuildHasher>,
    problems: Vec<(Use<'w>, Problem)>,
}

impl<'a, 'w> Planner<'a, 'w> {
    fn new(analysis: &'a Analysis<'w>, id: RuleId, may_widen: bool) -> Planner<'a, 'w> {
        let rule = &analysis.graph[id];
        let mut plain =
            FxHashSet::with_capacity_and_hasher(rule.target.items("deps").len(), FxBuildHasher);
        let unconditional = rule
            .target
            .items("deps")
            .iter()
            .filter(|item| item.condition.is_none() && rule.declares_imports());
        plain.extend(unconditional.filter_map(|item| item.label.as_ref()));
        let (supplied, additions, problems) = Default::default();
        Planner { analysis, id, rule, may_widen, plain, supplied, additions, problems }
    }

    fn plan(mut self) -> Plan<'w> {
        let mut wants: Vec<_> =
            self.analysis.imports(self.id).uses.iter().filter_map(|used| self.want(used)).collect();
        // What must be added in any case may settle an import that has several providers, or alternatives.
        let wanted: FxHashSet<_> = wants.iter().flat_map(|want| &want.providers).cloned().collect();
        wants.sort_by_cached_key(|want| {
            let may_be_settled = want.alternatives.iter().any(|label| wanted.contains(label));
            // Of two that could each settle the other, the more usual goes first.
            let uses = want
                .providers
                .first()
                .filter(|_| may_be_settled)
                .map(|it| self.analysis.graph.dependents(it).len());
            (want.providers.len() > 1, uses.map(Reverse), want.used.import().guard != Guard::ALWAYS)
        });
        wants.into_iter().for_each(|want| self.meet(want));
        let additions = self
            .additions
            .into_values()
            .map(|it| Addition { when: it.when.clone().simplified(), ..it })
            .collect();
        Plan { rule: self.id, additions, problems: self.problems }
    }

    fn supplied(&self) -> &FxHashMap<&'w Label, Vec<Entry<'w>>> {
        self.supplied.get_or_init(|| {
            let mut supplied: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for (attribute, item, label) in self.rule.declared() {
                self.analysis
                    .graph
                    .supplied_by(label)
                    .for_each(|it| supplied.entry(it).or_default().push((attribute, item)));
            }
            supplied
        })
    }

    /// `None` if one of `labels` is declared where `used` needs it. Otherwise the entries that fall short.
    fn lack<'l>(
        &self,
        used: &Use,
        labels: impl IntoIterator<Item = &'l Label, IntoIter: Clone>,
    ) -> Option<Vec<Entry<'w>>> {
        let labels = labels.into_iter();
        if labels.clone().any(|label| self.plain.contains(label)) {
            return None;
        }
        let entries: Vec<_> =
            labels.filter_map(|label| self.supplied().get(label)).flatten().copied().collect();
        let suffices = |(attribute, item): &Entry| {
            let is_reachable = match *attribute {
                "implementation_deps" => !used.source.is_public,
                "option_deps" => used.import().form == Form::ForOptions,
                "pyi_deps" => is_for_types(used),
                _ => true,
            };
            is_reachable && !is_for_other_branch(used, item)
        };
        (!entries.iter().any(suffices)).then_some(entries)
    }

    fn want(&mut self, used: &'a Use<'w>) -> Option<Want<'a, 'w>> {
        let (analysis, graph) = (self.analysis, self.analysis.graph);
        let mut alternatives = &[][..];
        let (providers, partial, holders) = match &used.origin {
            Origin::Local(all) => {
                let partial =
                    self.lack(used, all.iter().map(|provider| graph[provider.rule].label()))?;
                let labels = |is_public| {
                    all.iter()
                        .filter(|it| it.is_public == is_public)
                        .map(|it| graph[it.rule].label().clone())
                        .collect()
                };
                (labels(true), partial, labels(false))
            }
            Origin::Named(label)
                if graph.supplied_by(self.rule.label()).any(|own| own == label)
                    && self.rule.language == Some(Language::Go)
                    || label == self.rule.label() =>
            {
                return None;
            }
            Origin::Named(label) => (vec![label.clone()], self.lack(used, [label])?, Vec::new()),
            Origin::Outside | Origin::PerhapsOutside => {
                // With no precedent learnt, the manifests account for every such import of this rule.
                let verdict = analysis.outside_providers(self.rule, used)?;
                alternatives = &verdict.alternatives;
                let partial = self.lack(used, verdict.providers.iter().chain(alternatives))?;
                let mut providers = verdict.providers.clone();
                if providers.iter().any(is_entry_point) && self.has_no_use_for_main() {
                    let plain = |label: &Label| Label {
                        name: label.name.trim_end_matches("_main").into(),
                        ..label.clone()
                    };
                    let is_known = |label: &Label| {
                        alternatives.contains(label) || !graph.dependents(label).is_empty()
                    };
                    providers = providers
                        .iter()
                        .map(plain)
                        .filter(|it| !is_entry_point(it) && is_known(it))
                        .collect();
                }
                if providers.iter().any(|label| self.has_wrapper_for(label)) {
                    return None;
                }
                (providers, partial, Vec::new())
            }
            Origin::Unowned => Default::default(),
            Origin::Own | Origin::Standard | Origin::Incidental(_) => return None,
        };
        if providers.is_empty()
            && used.import().need != Need::Optional
            && !matches!(used.origin, Origin::PerhapsOutside)
        {
            self.problems.push((used.clone(), Problem::Unresolved(holders)));
        }
        (!providers.is_empty()).then_some(Want { used, providers, alternatives, partial })
    }

    /// Whether the rule is a library, or a program that has its `main` already.
    fn has_no_use_for_main(&self) -> bool {
        let graph = self.analysis.graph;
        let has_main = |id| {
            graph[id].declared().any(|entry| is_entry_point(entry.2))
                || self.analysis.defines_main(id)
        };
        self.rule.product != Product::Program
            || has_main(self.id)
            || self
                .supplied()
                .keys()
                .any(|label| is_entry_point(label) || graph.id(label).is_some_and(has_main))
    }

    /// Whether a library that depends on `external` is declared for no reason of its own, and so to supply that.
    fn has_wrapper_for(&self, external: &Label) -> bool {
        let graph = self.analysis.graph;
        let is_imported = |id| {
            let has_it = |used: &Use| matches!(&used.origin, Origin::Local(all) if all.iter().any(|it| it.rule == id));
            self.analysis.imports(self.id).uses.iter().any(has_it)
        };
        let is_wrapper =
            |id: RuleId| graph[id].wraps(external) && !is_for_tests(&graph[id]) && !is_imported(id);
        self.rule.declared().filter_map(|entry| graph.id(entry.2)).any(is_wrapper)
    }

    fn meet(&mut self, want: Want<'a, 'w>) {
        let (analysis, used) = (self.analysis, want.used);
        if want
            .alternatives
            .iter()
            .filter_map(|label| self.additions.get(label))
            .any(|it| it.when == When::Always)
        {
            return;
        }
        let declared = want.partial.first().and_then(|(_, item)| item.label.as_ref());
        let supplies = |label: &&Label| {
            analysis.graph.supplied_by(label).any(|it| want.providers.contains(it))
        };
        let planned =
            || (want.providers.len() > 1).then(|| self.additions.keys().find(supplies)).flatten();
        let choice = declared
            .or_else(planned)
            .cloned()
            .map_or_else(|| analysis.choose(self.id, used, &want.providers), Choice::One);
        let result = match choice {
            Choice::One(label) => self.add(&want, label, false),
            Choice::Tie(labels) => Err(Problem::Tie(labels)),
            Choice::Blocked(all) => {
                match &all.iter().filter(|it| it.1 == Obstacle::Invisible).collect::<Vec<_>>()[..] {
                    [(label, _)] if self.may_widen => self.add(&want, label.clone(), true),
                    _ => Err(Problem::Blocked(all)),
                }
            }
        };
        self.problems.extend(result.err().map(|problem| (used.clone(), problem)));
    }

    fn add(
        &mut self,
        want: &Want<'a, 'w>,
        label: Label,
        needs_visibility: bool,
    ) -> Result<(), Problem> {
        let (used, target) = (want.used, self.rule.target);
        if self.analysis.may_have_unseen(self.id, used, &label) {
            return Err(Problem::PerhapsDeclared(label));
        }
        let earlier = self.additions.get(&label);
        let when = match earlier {
            Some(Addition { when: When::Always, .. }) => Some(When::Always),
            _ => self.analysis.when(self.id, used, &label),
        };
        let merged = when
            .and_then(|when| earlier.map_or(Some(when.clone()), |earlier| earlier.when.or(&when)));
        let Some(mut when) = merged else { return Err(Problem::Conditional(label)) };
        let replaces = want
            .partial
            .iter()
            .find(|entry| entry.0 == "implementation_deps" && used.source.is_public)
            .map(|entry| entry.1);
        if let Some(condition) = replaces.and_then(|item| item.condition.as_ref()) {
            when = Branches::of(condition).map_or(when, When::Under);
        }
        let attribute = match self.attribute_for(used) {
            own if earlier.is_none_or(|earlier| earlier.attribute == own) => own,
            _ => "deps",
        };
        let is_exported =
            used.import().form == Form::Public && !target.labels("exports").any(|it| *it == label);
        let addition = Addition {
            label: label.clone(),
            attribute,
            when: when.clone(),
            reason: used.clone(),
            replaces,
            is_exported,
            needs_visibility,
        };
        let entry = self.additions.entry(label).or_insert(addition);
        (entry.attribute, entry.when, entry.replaces) =
            (attribute, when, entry.replaces.or(replaces));
        entry.is_exported |= is_exported;
        Ok(())
    }

    fn attribute_for(&self, used: &Use) -> &'static str {
        let has_private_deps = self.rule.target.attribute("implementation_deps").is_some();
        match self.rule.language {
            Some(Language::C)
                if has_private_deps
                    && !used.source.is_public
                    && is_compiled_c(&used.source.path) =>
            {
                "implementation_deps"
            }
            Some(Language::Proto) if used.import().form == Form::ForOptions => "option_deps",
            Some(Language::Python)
                if is_for_types(used) && self.analysis.has_pyi_deps(self.rule) =>
            {
                "pyi_deps"
            }
            _ => "deps",
        }
    }
}

fn is_for_types(used: &Use) -> bool {
    used.import().need == Need::TypesOnly || used.source.path.ends_with(".pyi")
}

/// Whether the source and the entry are under different keys of selects that have the same ones.
fn is_for_other_branch(used: &Use, entry: &Item) -> bool {
    let branches = |condition: &Option<_>| condition.as_ref().and_then(Branches::of);
    let Some((source, entry)) = branches(&used.source.condition).zip(branches(&entry.condition))
    else {
        return false;
    };
    let is_comparable = entry.keys().all(|key| source.keys().any(|it| it == key))
        && When::Under(entry.clone()).or(&When::Under(source.clone())).is_some();
    is_comparable && !entry.chosen().eq(source.chosen())
}
