//! Whether what a rule declares satisfies an import.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Branches;
use crate::deps::facts::{Entry, Graph, Rule};
use crate::deps::index::Use;
use crate::deps::resolution::words;
use crate::label::Label;
use crate::workspace::Item;

/// All that the entries of one rule give it.
pub struct Declared<'w> {
    graph: &'w Graph<'w>,
    rule: &'w Rule<'w>,
    /// Its `deps` outside any `select()`, which satisfy most imports.
    plain: FxHashSet<&'w Label>,
    /// Also by alias or export.
    supplied: OnceCell<FxHashMap<&'w Label, Vec<Entry<'w>>>>,
}

/// An import is not satisfied.
#[derive(Default)]
pub struct Shortfall<'w> {
    /// Entries that have it, but only for another branch of a `select()`, or not for this source.
    pub partial: Vec<Entry<'w>>,
}

impl<'w> Declared<'w> {
    pub fn new(graph: &'w Graph<'w>, rule: &'w Rule<'w>) -> Declared<'w> {
        let items = if rule.declares_imports() { rule.target.items("deps") } else { &[] };
        let mut plain = FxHashSet::with_capacity_and_hasher(items.len(), Default::default());
        let unconditional = items.iter().filter(|item| item.condition.is_none());
        plain.extend(unconditional.filter_map(|item| item.label.as_ref()));
        Declared { graph, rule, plain, supplied: OnceCell::new() }
    }

    /// Each label that the rule gets, with the entries that give it.
    pub fn supplied(&self) -> &FxHashMap<&'w Label, Vec<Entry<'w>>> {
        self.supplied.get_or_init(|| {
            let mut supplied: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for entry in self.rule.entries() {
                for label in self.graph.supplied_by(entry.label) {
                    supplied.entry(label).or_default().push(entry);
                }
            }
            supplied
        })
    }

    /// The declared repository that is one library, and named as the import's first folder.
    pub fn namesake(&self, used: &Use) -> Option<&'w Label> {
        let project = words(used.import().name.split(['/', '.']).next()?);
        if !used.is_outside() || project.is_empty() {
            return None;
        }
        self.supplied()
            .keys()
            .copied()
            .filter(|label| {
                let repository = label.repository.name().unwrap_or_default();
                label.package.is_root()
                    && words(&label.name) == project
                    && words(repository) == project
            })
            .min()
    }

    /// `None` if one of `labels` is declared where `used` needs it.
    pub fn shortfall<'l>(
        &self,
        used: &Use,
        labels: impl IntoIterator<Item = &'l Label, IntoIter: Clone>,
    ) -> Option<Shortfall<'w>> {
        let labels = labels.into_iter();
        if labels.clone().any(|label| self.plain.contains(label)) {
            return None;
        }
        let partial: Vec<_> =
            labels.filter_map(|label| self.supplied().get(label)).flatten().copied().collect();
        (!partial.iter().any(|entry| serves(entry, used))).then_some(Shortfall { partial })
    }
}

/// Whether `used` can import what an entry gives.
pub fn serves(entry: &Entry, used: &Use) -> bool {
    (entry.attribute == "deps" || used.language().is_served_by(entry.attribute, used))
        && !is_for_other_branch(used, entry.item)
}

/// Whether the source and the entry are under different keys of selects that have the same ones.
fn is_for_other_branch(used: &Use, entry: &Item) -> bool {
    let branches = |condition: &Option<_>| condition.as_ref().and_then(Branches::of);
    let (Some(source), Some(entry)) =
        (branches(&used.source.condition), branches(&entry.condition))
    else {
        return false;
    };
    let is_comparable = entry.has_only_keys_of(&source) && entry.or(&source).is_some();
    is_comparable && !entry.chosen().eq(source.chosen())
}
