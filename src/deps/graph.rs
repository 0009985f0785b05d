//! Every rule of the workspace, and what the BUILD files alone say about how they relate.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::rule::Rule;
use crate::label::Label;
use crate::workspace::{Package, Referent, Workspace};

/// Rules are numbered in the order of their packages, and then of their BUILD file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RuleId(u32);

impl RuleId {
    pub(super) fn at(index: usize) -> RuleId {
        RuleId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

type ByLabel = FxHashMap<Label, Vec<RuleId>>;

pub struct Graph<'w> {
    pub workspace: &'w Workspace,
    pub packages: &'w [Arc<Package>],
    rules: Vec<Rule<'w>>,
    ids: FxHashMap<&'w Label, RuleId>,
    dependents: OnceLock<ByLabel>,
    wrappers: OnceLock<ByLabel>,
    compiled: OnceLock<FxHashSet<String>>,
}

impl<'w> Graph<'w> {
    /// `packages` are all of the workspace's, in order.
    pub fn new(workspace: &'w Workspace, packages: &'w [Arc<Package>]) -> Graph<'w> {
        let rules_of = |package: &'w Arc<Package>| {
            (0..package.targets.len()).map(move |index| Rule::new(workspace, package, index))
        };
        let rules: Vec<_> = packages.par_iter().flat_map_iter(rules_of).collect();
        let ids =
            rules.iter().zip(0..).map(|(rule, index)| (rule.label(), RuleId(index))).collect();
        let (dependents, wrappers, compiled) = Default::default();
        Graph { workspace, packages, rules, ids, dependents, wrappers, compiled }
    }

    pub fn rules(&self) -> impl ExactSizeIterator<Item = (RuleId, &Rule<'w>)> {
        self.rules.iter().enumerate().map(|(index, rule)| (RuleId::at(index), rule))
    }

    pub fn id(&self, label: &Label) -> Option<RuleId> {
        if label.is_local() { self.ids.get(label).copied() } else { None }
    }

    pub fn rule(&self, label: &Label) -> Option<&Rule<'w>> {
        self.id(label).map(|id| &self[id])
    }

    fn by_label<I: Iterator<Item = &'w Label>>(&self, labels: impl Fn(&Rule<'w>) -> I) -> ByLabel {
        let mut map: FxHashMap<&Label, Vec<_>> = FxHashMap::default();
        for (id, rule) in self.rules() {
            labels(rule).for_each(|label| map.entry(label).or_default().push(id));
        }
        map.into_iter().map(|(label, rules)| (label.clone(), rules)).collect()
    }

    /// For each label, the rules with code of their own that declare it.
    pub fn all_dependents(&self) -> &ByLabel {
        self.dependents.get_or_init(|| {
            self.by_label(|rule| {
                (!rule.is_wrapper())
                    .then(|| rule.declared())
                    .into_iter()
                    .flatten()
                    .map(|entry| entry.2)
            })
        })
    }

    pub fn dependents(&self, label: &Label) -> &[RuleId] {
        self.all_dependents().get(label).map_or(&[], Vec::as_slice)
    }

    /// The wrappers that forward `label` directly.
    pub fn wrappers(&self, label: &Label) -> &[RuleId] {
        let all = self.wrappers.get_or_init(|| {
            self.by_label(|rule| rule.is_wrapper().then(|| rule.forwarded()).into_iter().flatten())
        });
        all.get(label).map_or(&[], Vec::as_slice)
    }

    /// Whether a rule of a listed kind has this source.
    pub fn is_compiled(&self, path: &str) -> bool {
        let sources = || {
            self.rules.iter().filter(|rule| rule.listed.is_some()).flat_map(|rule| &rule.sources)
        };
        self.compiled
            .get_or_init(|| sources().map(|source| source.path.clone()).collect())
            .contains(path)
    }

    /// `label`, and then all that a dependency on it gives by alias or export, nearest first.
    pub fn supplied_by<'a>(&'a self, label: &'a Label) -> impl Iterator<Item = &'a Label> {
        let (mut pending, mut seen, mut last) = (VecDeque::new(), FxHashSet::default(), label);
        std::iter::once(label).chain(std::iter::from_fn(move || {
            pending.extend(
                self.rule(last)
                    .into_iter()
                    .flat_map(Rule::forwarded)
                    .filter(|&next| seen.insert(next)),
            );
            last = pending.pop_front()?;
            Some(last)
        }))
    }

    /// The rules that must be built before this one.
    pub fn prerequisites(&self, id: RuleId) -> impl Iterator<Item = RuleId> {
        self[id].target.dependencies().filter_map(|label| {
            self.id(label).or_else(|| match self.workspace.referent(label) {
                Referent::Output(generator) => self.id(&generator.label),
                _ => None,
            })
        })
    }
}

impl<'w> std::ops::Index<RuleId> for Graph<'w> {
    type Output = Rule<'w>;

    fn index(&self, id: RuleId) -> &Rule<'w> {
        &self.rules[id.index()]
    }
}

/// `starts` and all that `next` leads to from them, each once, nearest first.
pub fn reachable<I: IntoIterator<Item = RuleId>>(
    starts: impl IntoIterator<Item = RuleId>,
    mut next: impl FnMut(RuleId) -> I,
) -> impl Iterator<Item = RuleId> {
    let mut seen = FxHashSet::default();
    let mut pending: VecDeque<_> = starts.into_iter().filter(|&id| seen.insert(id)).collect();
    let mut last = None;
    std::iter::from_fn(move || {
        pending.extend(last.into_iter().flat_map(&mut next).filter(|&id| seen.insert(id)));
        last = pending.pop_front();
        last
    })
}
