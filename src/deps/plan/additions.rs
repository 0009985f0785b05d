//! What one rule lacks: the dependencies to add, and the imports that are left for a person.

use std::cmp::Reverse;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::chains::{is_for_one_branch, leads_to};
use super::choice::Choice;
use super::entry_points::{has_no_use_for_main, plain_twins};
use super::satisfied::{Declared, Shortfall, serves};
use super::uncertain::may_be_declared;
use super::{Addition, Branches, Focus, Indirect, Obstacle, Plan, Planner, Problem, Unmet, When};
use crate::config::deps::Require;
use crate::deps::facts::{Entry, Form, Graph, Guard, Need, Rule, RuleId};
use crate::deps::index::{Origin, Use};
use crate::deps::resolution::{Evidence, Resolution, is_entry_point};
use crate::label::Label;
use crate::workspace::Answer;

pub fn plan<'w>(planner: &Planner<'_, 'w>, id: RuleId, focus: Focus) -> Plan<'w> {
    let graph = planner.resolver.graph;
    let mut draft = Draft {
        planner,
        graph,
        id,
        rule: &graph[id],
        stale: focus.stale,
        declared: Declared::new(graph, &graph[id]),
        additions: IndexMap::default(),
        unmet: Vec::new(),
        indirect: Vec::new(),
    };
    let uses = planner.resolver.index.uses(id);
    let mut wants: Vec<_> = uses
        .iter()
        .filter(|used| (focus.counts)(used))
        .filter_map(|used| draft.want(used))
        .collect();
    put_in_order(graph, &mut wants);
    wants.iter().for_each(|want| draft.meet(want));
    draft.drop_redundant();
    let simplified = |it: Addition<'w>| Addition { when: it.when.clone().simplified(), ..it };
    let additions = draft.additions.into_values().map(simplified).collect();
    Plan { rule: id, additions, unmet: draft.unmet, indirect: draft.indirect }
}

/// An import that no declared dependency satisfies.
struct Want<'a, 'w> {
    used: &'a Use<'w>,
    providers: Vec<Label>,
    /// Labels that are not added for it, but would satisfy it.
    alternatives: Vec<Label>,
    partial: Vec<Entry<'w>>,
    evidence: Evidence,
}

/// What must be added in any case goes first. It may settle an import that has several providers,
/// or alternatives.
fn put_in_order(graph: &Graph, wants: &mut [Want]) {
    let wanted: FxHashSet<_> = wants.iter().flat_map(|want| &want.providers).cloned().collect();
    wants.sort_by_cached_key(|want| {
        let may_be_settled = want.alternatives.iter().any(|label| wanted.contains(label));
        // Of two that could each settle the other, the more usual goes first.
        let first = want.providers.first().filter(|_| may_be_settled);
        let popularity = first.map(|label| Reverse(graph.dependents(label).len()));
        (
            want.evidence == Evidence::WeakPrecedent,
            want.providers.len() > 1,
            popularity,
            want.used.import().guard != Guard::ALWAYS,
        )
    });
}

struct Draft<'a, 'w> {
    planner: &'a Planner<'a, 'w>,
    graph: &'w Graph<'w>,
    id: RuleId,
    rule: &'w Rule<'w>,
    stale: &'a [Label],
    declared: Declared<'w>,
    additions: IndexMap<Label, Addition<'w>, FxBuildHasher>,
    unmet: Vec<Unmet<'w>>,
    indirect: Vec<Indirect<'w>>,
}

impl<'a, 'w> Draft<'a, 'w> {
    fn want(&mut self, used: &'a Use<'w>) -> Option<Want<'a, 'w>> {
        if self.is_plainly_satisfied(used) || self.planner.is_evident(self.id, &self.declared, used)
        {
            return None;
        }
        let mut resolution = self.planner.resolver.resolve(self.rule, used);
        if resolution.evidence == Evidence::Manifest && !self.stale.is_empty() {
            Arc::make_mut(&mut resolution).alternatives.retain(|it| !self.stale.contains(it));
        }
        let Shortfall { partial } = self.declared.shortfall(used, resolution.labels())?;
        if resolution.labels().any(|label| label == self.rule.label()) {
            return None;
        }
        if let Some(indirect) = self.indirect_way(used, &resolution).filter(|_| partial.is_empty())
        {
            self.indirect.push(indirect);
            return None;
        }
        let mut providers = resolution.providers.clone();
        let (mut alternatives, mut holders) = (Vec::new(), Vec::new());
        if matches!(used.origin, Origin::Local(_)) {
            let is_open = |label: &Label| self.planner.chooser.is_open(label);
            let open;
            (open, holders) = resolution.alternatives.iter().cloned().partition(is_open);
            providers.extend::<Vec<_>>(open);
        } else {
            if providers.iter().any(is_entry_point) && has_no_use_for_main(self.graph, self.rule) {
                providers = plain_twins(self.graph, &resolution);
            }
            if providers.iter().any(|label| self.has_wrapper_for(label)) {
                return None;
            }
            alternatives.clone_from(&resolution.alternatives);
        }
        if !providers.is_empty() {
            return Some(Want {
                used,
                providers,
                alternatives,
                partial,
                evidence: resolution.evidence,
            });
        }
        if used.import().need != Need::Optional && !matches!(used.origin, Origin::PerhapsOutside) {
            self.unmet.push(Unmet { used: used.clone(), problem: Problem::Unresolved(holders) });
        }
        None
    }

    /// How the rule has an import without declaring its provider, if that is meant to be so.
    fn indirect_way(&self, used: &Use<'w>, resolution: &Resolution) -> Option<Indirect<'w>> {
        let (graph, facades) = (self.graph, &self.planner.facades);
        let labels: Vec<_> = resolution.labels().cloned().collect();
        if self.relies_on_its_kind(used, &labels) {
            return Some(Indirect { used: used.clone(), through: None });
        }
        let facade = facades.serving(self.id, &self.declared, &labels);
        let facade = facade.or_else(|| facades.of_test_macro(self.id, used, &labels));
        let through = facade
            .map(|facade| graph[facade].label())
            .or_else(|| self.chain_to(used, &labels))
            .or_else(|| self.declared.namesake(used).filter(|_| resolution.evidence.is_guess()))?;
        Some(Indirect { used: used.clone(), through: Some(through.clone()) })
    }

    /// Whether the rule's kind brings the import, and most rules of that kind leave it at that.
    fn relies_on_its_kind(&self, used: &Use, providers: &[Label]) -> bool {
        used.is_outside()
            && used.language().comes_with_kind(self.rule, used)
            && !self.planner.facades.habits.kind_declares_it_too(self.rule, used, providers)
    }

    fn accepts_chains(&self, used: &Use) -> bool {
        self.rule.package.config.deps.require == Require::Reachable
            && !used.language().spec().has_strict_imports
    }

    /// The entry from which a chain leads to one of `labels`, if the settings accept that.
    fn chain_to(&self, used: &Use, labels: &[Label]) -> Option<&'w Label> {
        if !self.accepts_chains(used) {
            return None;
        }
        let mut starts = self.rule.entries().filter(|entry| serves(entry, used)).map(|it| it.label);
        starts.find(|start| leads_to(self.graph, start, labels) == Answer::Yes)
    }

    /// Most imports are, and seeing that takes no copy of a label and no precedent.
    fn is_plainly_satisfied(&self, used: &Use<'w>) -> bool {
        match &used.origin {
            Origin::Own | Origin::Standard | Origin::Incidental(_) => true,
            Origin::Unowned => false,
            Origin::Local(all) => {
                let labels = all.iter().map(|provider| self.graph[provider.rule].label());
                self.declared.shortfall(used, labels).is_none()
            }
            Origin::Named(label) => {
                let mut embedded = self.rule.embedded().flat_map(|it| self.graph.supplied_by(it));
                label == self.rule.label() || embedded.any(|own| own == label)
            }
            Origin::Outside | Origin::PerhapsOutside => {
                let listed = self.planner.resolver.listed(self.rule, used);
                self.declared.shortfall(used, &listed).is_none()
            }
        }
    }

    /// Whether a library that depends on `external` is declared for no reason of its own, and so
    /// to supply that.
    fn has_wrapper_for(&self, external: &Label) -> bool {
        let graph = self.graph;
        let is_imported = |id| {
            let uses = self.planner.resolver.index.uses(self.id);
            uses.iter().flat_map(Use::local_providers).any(|provider| provider.rule == id)
        };
        let labels = self.rule.declared().filter(|label| !self.stale.contains(label));
        let mut libraries = labels.filter_map(|label| graph.id(label));
        libraries
            .any(|id| graph[id].wraps(external) && !graph[id].is_for_tests() && !is_imported(id))
    }

    fn meet(&mut self, want: &Want<'a, 'w>) {
        let mut planned = want.alternatives.iter().filter_map(|label| self.additions.get(label));
        if planned.any(|addition| addition.when == When::Always) {
            return;
        }
        let result = match self.choose(want) {
            Choice::One(label) => self.add(want, label, false),
            Choice::Tie(labels) => Err(Problem::Tie(labels)),
            Choice::Blocked(all) => {
                let invisible = all.iter().filter(|it| it.obstacle == Obstacle::Invisible);
                match invisible.collect::<Vec<_>>()[..] {
                    [only] if self.planner.may_widen => self.add(want, only.label.clone(), true),
                    _ => Err(Problem::Blocked(all)),
                }
            }
        };
        if let Err(problem) = result {
            self.unmet.push(Unmet { used: want.used.clone(), problem });
        }
    }

    /// A provider that the rule has in part, or is to get for another import, comes first.
    fn choose(&self, want: &Want) -> Choice {
        if let Some(entry) = want.partial.first() {
            return Choice::One(entry.label.clone());
        }
        let supplies =
            |label: &&Label| self.graph.supplied_by(label).any(|it| want.providers.contains(it));
        if want.providers.len() > 1
            && let Some(planned) = self.additions.keys().find(supplies)
        {
            return Choice::One(planned.clone());
        }
        self.planner.chooser.choose(&self.planner.facades, self.id, want.used, &want.providers)
    }

    fn add(
        &mut self,
        want: &Want<'a, 'w>,
        label: Label,
        needs_visibility: bool,
    ) -> Result<(), Problem> {
        let (used, language) = (want.used, want.used.language());
        if may_be_declared(self.planner.resolver, self.id, used, &label) {
            return Err(Problem::PerhapsDeclared(label));
        }
        let is_safe =
            |when: &When| *when != When::Always || !is_for_one_branch(self.graph, self.id, &label);
        let Some(mut when) = self.when(used, &label).filter(is_safe) else {
            return Err(Problem::Conditional(label));
        };
        if !self.additions.contains_key(&label) && !self.may_guess(want.evidence, &label) {
            return Err(Problem::Guess(label, want.evidence));
        }
        let private = language.spec().private_dependencies.as_deref();
        let is_outgrown = |it: &&Entry| Some(it.attribute) == private && used.source.is_public;
        let replaces = want.partial.iter().find(is_outgrown).map(|entry| entry.item);
        if let Some(branches) = replaces.and_then(|item| Branches::of(item.condition.as_ref()?)) {
            when = When::Under(branches);
        }
        let attribute = self.planner.resolver.attribute_for(self.rule, used, &label);
        let is_exported = used.import().form == Form::Public
            && !self.rule.target.labels("exports").any(|it| *it == label);
        let Some(earlier) = self.additions.get_mut(&label) else {
            let addition = Addition {
                label: label.clone(),
                attribute,
                when,
                reason: used.clone(),
                evidence: want.evidence,
                replaces,
                is_exported,
                needs_visibility,
            };
            self.additions.insert(label, addition);
            return Ok(());
        };
        if earlier.attribute != attribute {
            earlier.attribute = "deps";
        }
        earlier.when = when;
        earlier.replaces = earlier.replaces.or(replaces);
        earlier.is_exported |= is_exported;
        Ok(())
    }

    fn may_guess(&self, evidence: Evidence, label: &Label) -> bool {
        // What only tests have shows nothing about other rules.
        let suits_the_rule = || {
            let users = self.graph.dependents(label);
            self.rule.is_for_tests()
                || users.is_empty()
                || !users.iter().all(|&id| self.graph[id].is_for_tests())
        };
        match evidence {
            Evidence::WeakPrecedent => false,
            _ if evidence.is_guess() => self.rule.package.config.deps.guess && suits_the_rule(),
            _ => true,
        }
    }

    /// Takes back each addition that another one gives.
    fn drop_redundant(&mut self) {
        for label in self.additions.keys().rev().cloned().collect::<Vec<_>>() {
            let own = &self.additions[&label];
            let gives_it = |other: &Addition| {
                let is_as_wide = other.attribute == "deps" && other.when == When::Always;
                let chain = || leads_to(self.graph, &other.label, std::slice::from_ref(&label));
                other.label != label
                    && is_as_wide
                    && (self.graph.supplied_by(&other.label).any(|it| *it == label)
                        || self.accepts_chains(&own.reason))
                    && chain() == Answer::Yes
            };
            if own.replaces.is_none() && !own.is_exported && self.additions.values().any(gives_it) {
                self.additions.shift_remove(&label);
            }
        }
    }

    /// When the rule needs `label`: for `used`, and for the imports before it.
    fn when(&self, used: &Use, label: &Label) -> Option<When> {
        let own = || self.planner.conditions.when(self.id, used, label);
        match self.additions.get(label).map(|earlier| &earlier.when) {
            Some(When::Always) => Some(When::Always),
            Some(earlier) => earlier.or(&own()?),
            None => own(),
        }
    }
}
