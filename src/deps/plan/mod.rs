//! What a rule lacks, and what it can lose.

mod additions;
mod chains;
mod choice;
mod conditions;
mod cycles;
mod effects;
mod entry_points;
mod facades;
mod freed;
mod habits;
mod naming;
mod obstacles;
mod reach;
mod satisfied;
mod uncertain;
mod unused;
mod when;

use rayon::prelude::*;

use choice::Chooser;
use conditions::Conditions;
pub use cycles::{WayBack, find_cycles};
pub use entry_points::brings_main;
use facades::Facades;
pub use freed::{Freed, NeededEntries, needed_entries, review_freed};
pub use obstacles::{Blocked, Obstacle, obstacle};
use satisfied::Declared;
pub use unused::{Edge, Fate, Removal, review};
pub use when::{Branch, Branches, When, can_coincide};

use super::facts::RuleId;
use super::index::Use;
use super::resolution::{Evidence, Resolver};
use crate::label::Label;
use crate::workspace::{Item, Stage};

pub struct Plan<'w> {
    pub rule: RuleId,
    pub additions: Vec<Addition<'w>>,
    pub unmet: Vec<Unmet<'w>>,
    pub indirect: Vec<Indirect<'w>>,
}

/// An import that is satisfied, although the rule does not declare its provider.
pub struct Indirect<'w> {
    pub used: Use<'w>,
    /// The facade, or the start of the chain. `None` if the rule's kind brings it.
    pub through: Option<Label>,
}

pub struct Addition<'w> {
    pub label: Label,
    pub attribute: &'static str,
    pub when: When,
    /// The first import that needs it.
    pub reason: Use<'w>,
    pub evidence: Evidence,
    /// The private entry that it replaces, because a header needs the library.
    pub replaces: Option<&'w Item>,
    /// A public import needs it in `exports` too.
    pub is_exported: bool,
    pub needs_visibility: bool,
}

/// An import that is left for a person.
pub struct Unmet<'w> {
    pub used: Use<'w>,
    pub problem: Problem,
}

pub enum Problem {
    /// Nothing provides it. These rules have the file, but keep it to themselves.
    Unresolved(Vec<Label>),
    Tie(Vec<Label>),
    Blocked(Vec<Blocked>),
    /// It is compiled under a condition that cannot be written as a `select()`.
    Conditional(Label),
    /// What is unknown of the rule's dependencies may hold this label already.
    PerhapsDeclared(Label),
    /// The settings allow no guess, or this one is too weak.
    Guess(Label, Evidence),
}

/// What a plan is about.
#[derive(Clone, Copy)]
pub struct Focus<'f> {
    /// Other imports are passed over.
    pub counts: &'f dyn Fn(&Use) -> bool,
    /// Entries whose imports have just gone. They look as if they were there for the new ones.
    pub stale: &'f [Label],
}

impl Focus<'_> {
    pub const ALL: Focus<'static> = Focus { counts: &|_| true, stale: &[] };
}

pub struct Planner<'a, 'w> {
    resolver: &'a Resolver<'w>,
    chooser: Chooser<'a, 'w>,
    conditions: Conditions<'a, 'w>,
    facades: Facades<'a, 'w>,
    /// A provider whose only fault is its visibility is added.
    may_widen: bool,
    /// A plan need not say how each import is satisfied, so [`Plan::indirect`] may lack some.
    only_adds: bool,
}

impl<'a, 'w> Planner<'a, 'w> {
    pub fn new(resolver: &'a Resolver<'w>, may_widen: bool) -> Planner<'a, 'w> {
        let index = &resolver.index;
        let (chooser, conditions) = (Chooser::new(index), Conditions::new(index));
        let facades = Facades::new(index);
        Planner { resolver, chooser, conditions, facades, may_widen, only_adds: false }
    }

    /// For a pass that removes nothing. It reads fewer sources, and finds the same additions.
    pub fn for_additions(resolver: &'a Resolver<'w>, may_widen: bool) -> Planner<'a, 'w> {
        Planner { only_adds: true, ..Planner::new(resolver, may_widen) }
    }

    /// Whether one of the imports that count can be judged only by the sources of other rules.
    pub fn needs_precedent(&self, id: RuleId, focus: Focus) -> bool {
        let declared = Declared::new(self.resolver.graph, &self.resolver.graph[id]);
        let mut uses = self.resolver.unlisted_uses(id).filter(|used| (focus.counts)(used));
        uses.any(|used| !self.is_evident(id, &declared, used))
    }

    /// Whether the rule has an import from outside, whatever precedent may say of it.
    fn is_evident(&self, id: RuleId, declared: &Declared<'w>, used: &Use<'w>) -> bool {
        let known = || self.resolver.short_of_precedent(&self.resolver.graph[id], used);
        self.only_adds.then(known).flatten().is_some_and(|known| match known.evidence {
            Evidence::WellKnown => declared.shortfall(used, &known.providers).is_none(),
            evidence if evidence.is_guess() => {
                let labels = known.alternatives.iter().chain(declared.namesake(used));
                declared.shortfall(used, labels).is_none()
            }
            _ => false,
        })
    }

    pub fn plans(&self, rules: &[RuleId]) -> Vec<Plan<'w>> {
        self.resolver.read_sources(rules);
        let open = rules.par_iter().copied().filter(|&id| self.needs_precedent(id, Focus::ALL));
        self.resolver.read_ahead(&open.collect::<Vec<_>>());
        let stage = self.resolver.graph.workspace.progress().start(Stage::Planning, rules.len());
        rules.par_iter().map(|&id| self.plan(id, Focus::ALL)).inspect(|_| stage.advance()).collect()
    }

    pub fn plan(&self, id: RuleId, focus: Focus) -> Plan<'w> {
        additions::plan(self, id, focus)
    }

    /// Whether the rule has this import of its own without any edit.
    pub fn is_satisfied(&self, id: RuleId, used: &Use) -> bool {
        let plan =
            self.plan(id, Focus { counts: &|other| std::ptr::eq(other, used), ..Focus::ALL });
        plan.additions.is_empty() && plan.unmet.is_empty()
    }
}
