//! What a rule lacks, and what it can lose.

mod additions;
mod choice;
mod conditions;
mod cycles;
mod effects;
mod entry_points;
mod reach;
mod satisfied;
mod uncertain;
mod unused;
mod when;

use rayon::prelude::*;

use choice::Chooser;
pub use choice::{Blocked, Obstacle};
use conditions::Conditions;
pub use cycles::{WayBack, find_cycles};
pub use unused::{Edge, Removal, unused};
pub use when::{Branch, Branches, When, can_coincide};

use super::facts::RuleId;
use super::index::Use;
use super::resolution::Resolver;
use crate::label::Label;
use crate::workspace::Item;

pub struct Plan<'w> {
    pub rule: RuleId,
    pub additions: Vec<Addition<'w>>,
    pub unmet: Vec<Unmet<'w>>,
}

pub struct Addition<'w> {
    pub label: Label,
    pub attribute: &'static str,
    pub when: When,
    /// The first import that needs it.
    pub reason: Use<'w>,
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
}

pub struct Planner<'a, 'w> {
    resolver: &'a Resolver<'w>,
    chooser: Chooser<'a, 'w>,
    conditions: Conditions<'a, 'w>,
    /// A provider whose only fault is its visibility is added.
    may_widen: bool,
}

impl<'a, 'w> Planner<'a, 'w> {
    pub fn new(resolver: &'a Resolver<'w>, may_widen: bool) -> Planner<'a, 'w> {
        let index = &resolver.index;
        let (chooser, conditions) = (Chooser::new(index), Conditions::new(index));
        Planner { resolver, chooser, conditions, may_widen }
    }

    pub fn plans(&self, rules: &[RuleId]) -> Vec<Plan<'w>> {
        self.resolver.read_ahead(rules);
        rules.par_iter().map(|&id| additions::plan(self, id)).collect()
    }
}
