//! How the workspace's other rules declare what they import.

use std::sync::Arc;

use crate::cache::Cache;
use crate::deps::facts::{Rule, RuleId};
use crate::deps::index::{Index, Use};
use crate::label::Label;

pub struct Habits<'a, 'w> {
    index: &'a Index<'w>,
    users: Cache<Route, Arc<[RuleId]>>,
    declared_too: Cache<Question, bool>,
}

/// A provider, and the rule through which it is reached. They can be the same.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Route {
    name: RuleId,
    provider: RuleId,
}

/// Rules that get a library without declaring it.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Group {
    UsersOf(RuleId),
    OfKind(Arc<str>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Question {
    group: Group,
    import: String,
    providers: Vec<Label>,
}

impl<'a, 'w> Habits<'a, 'w> {
    pub fn new(index: &'a Index<'w>) -> Habits<'a, 'w> {
        Habits { index, users: Cache::default(), declared_too: Cache::default() }
    }

    /// The rules that import from `provider`, and for that declare `name` or another name for it.
    /// They are in order.
    pub fn users_for(&self, name: RuleId, provider: RuleId) -> Arc<[RuleId]> {
        self.users.get(&Route { name, provider }, || {
            let graph = self.index.graph;
            let is_user = |&user: &RuleId| {
                let mut imported = self.index.uses(user).iter().flat_map(Use::local_providers);
                (name == provider || !graph[user].declares(graph[provider].label()))
                    && imported.any(|it| it.rule == provider)
            };
            let label = graph[name].label();
            let aliases = graph.wrappers(label).iter().map(|&id| &graph[id]);
            let aliases = aliases.filter(|it| it.forwarded().nth(1).is_none()).map(|it| it.label());
            let all = [label].into_iter().chain(aliases).flat_map(|it| graph.dependents(it));
            let mut users: Vec<_> = all.copied().filter(is_user).collect();
            users.sort_unstable();
            users.dedup();
            users.into()
        })
    }

    /// Whether most importers among the dependents of `helper` declare what it brings anyway.
    pub fn users_declare_it_too(&self, helper: RuleId, used: &Use, providers: &[Label]) -> bool {
        let graph = self.index.graph;
        let peers = graph.dependents(graph[helper].label()).iter().copied();
        self.declare_it_too(Group::UsersOf(helper), peers, used, providers)
    }

    /// Whether most importers of the rule's kind declare what the kind brings anyway.
    pub fn kind_declares_it_too(&self, rule: &Rule, used: &Use, providers: &[Label]) -> bool {
        let (graph, class) = (self.index.graph, &rule.target.class);
        let peers = graph.ids().filter(|&id| graph[id].target.class == *class);
        !providers.is_empty()
            && self.declare_it_too(Group::OfKind(class.clone()), peers, used, providers)
    }

    fn declare_it_too(
        &self,
        group: Group,
        peers: impl Iterator<Item = RuleId>,
        used: &Use,
        providers: &[Label],
    ) -> bool {
        let question =
            Question { group, import: used.lookup_name().into(), providers: providers.into() };
        self.declared_too.get(&question, || {
            let graph = self.index.graph;
            let has_import = |&peer: &RuleId| {
                self.index.uses(peer).iter().any(|other| other.lookup_name() == question.import)
            };
            let declares = |&peer: &RuleId| {
                let mut supplied = graph[peer].declared().flat_map(|it| graph.supplied_by(it));
                supplied.any(|label| providers.contains(label))
            };
            let (declaring, relying): (Vec<_>, Vec<_>) =
                peers.filter(has_import).partition(declares);
            !declaring.is_empty() && declaring.len() >= relying.len()
        })
    }
}
