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
}

impl<'a, 'w> Planner<'a, 'w> {
    pub fn new(resolver: &'a Resolver<'w>, may_widen: bool) -> Planner<'a, 'w> {
        let index = &resolver.index;
        let (chooser, conditions) = (Chooser::new(index), Conditions::new(index));
        Planner { resolver, chooser, conditions, facades: Facades::new(index), may_widen }
    }

    pub fn plans(&self, rules: &[RuleId]) -> Vec<Plan<'w>> {
        self.resolver.read_ahead(rules);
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
