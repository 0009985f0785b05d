//! The name by which the workspace depends on a provider: its own, or that of an alias, a bundle
//! or a facade.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::chains::leads_to;
use super::facades::Facades;
use super::habits::Habits;
use super::obstacles::obstacle;
use crate::cache::Cache;
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::resolution::words;
use crate::deps::search::reachable;
use crate::label::Label;
use crate::workspace::Answer;

/// How far wrappers of wrappers, and the dependencies of a tied provider, are followed. It keeps
/// the time for one import flat in a workspace that is one long chain.
const MOST_VISITED: usize = 1000;

/// A library of more members is a collection of its own, and no other name for one of them.
const LARGEST_BUNDLE: usize = 5;

/// A bundle of external libraries must have so many times the provider's dependents, since it is
/// not known which member each of its own is after.
const LEAD_OF_A_BUNDLE: usize = 2;

/// A bundle brings more than was asked for, and one rule that uses it is no habit.
const USERS_OF_A_BUNDLE: usize = 2;

/// How many rules depend on a label.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Popularity {
    in_package: usize,
    in_workspace: usize,
}

pub struct Namer<'w> {
    graph: &'w Graph<'w>,
    /// What each rule depends on, up to one more than [`MOST_VISITED`].
    below: Cache<RuleId, Arc<FxHashSet<RuleId>>>,
}

impl<'w> Namer<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Namer<'w> {
        Namer { graph, below: Cache::default() }
    }

    pub fn depends_on(&self, rule: &Rule, other: RuleId) -> Answer {
        let Some(id) = self.graph.id(rule.label()) else { return Answer::Unknown };
        let below = self.below.get(&id, || {
            let all = reachable([id], |id| self.graph.prerequisites(id));
            Arc::new(all.take(MOST_VISITED + 1).collect())
        });
        match below.contains(&other) {
            true => Answer::Yes,
            false if below.len() > MOST_VISITED => Answer::Unknown,
            false => Answer::No,
        }
    }

    /// The provider itself, or the alias, bundle or facade by which more rules have it. `None` if
    /// the rule may use none of them.
    pub fn usual_name(&self, facades: &Facades, id: RuleId, provider: &Label) -> Option<Label> {
        let (graph, rule) = (self.graph, &self.graph[id]);
        // Where that is unknown, the search for cycles has the last word.
        let can_use = |other: &&Rule| {
            obstacle(graph, rule, other.label()).is_none()
                && self.depends_on(other, id) != Answer::Yes
        };
        let named = facades.named_for(provider).into_iter().map(|facade| &graph[facade]);
        if let Some(facade) =
            named.filter(can_use).max_by_key(|it| graph.dependents(it.label()).len())
        {
            return Some(facade.label().clone());
        }
        let is_allowed = obstacle(graph, rule, provider).is_none();
        if is_allowed && graph.wrappers(provider).is_empty() {
            return Some(provider.clone());
        }
        let popularity = |name: &Label| self.popularity(graph.dependents(name), rule);
        let mut names = Vec::from_iter(is_allowed.then(|| (provider, popularity(provider))));
        for wrapper in self.wrappers_of(provider) {
            if self.is_other_name(wrapper) {
                // Within a package, an alias is for the other packages.
                let is_needed = !is_allowed || !provider.is_in(&rule.package.path);
                if is_needed && obstacle(graph, rule, wrapper.label()).is_none() {
                    names.push((wrapper.label(), popularity(wrapper.label())));
                }
            } else if let Some(users) =
                self.users_of_bundle(&facades.habits, rule, wrapper, provider)
                && can_use(&wrapper)
            {
                names.retain(|&(name, _)| name != provider);
                names.push((wrapper.label(), self.popularity(&users, rule)));
            }
        }
        if let Some(hidden) = graph.id(provider).filter(|_| !is_allowed) {
            for front in
                facades.in_front_of(provider).into_iter().filter(|&it| can_use(&&graph[it]))
            {
                let users = facades.habits.users_for(front, hidden);
                names.push((graph[front].label(), self.popularity(&users, rule)));
            }
        }
        // Of equals, the first is the nearest.
        names
            .into_iter()
            .min_by_key(|&(_, popularity)| Reverse(popularity))
            .map(|(name, _)| name.clone())
    }

    /// The wrappers that give `provider`, directly or through others, nearest first.
    fn wrappers_of<'l>(&'l self, provider: &Label) -> impl Iterator<Item = &'l Rule<'l>> {
        let graph = self.graph;
        let direct = move |label: &Label| graph.wrappers(label).iter().copied();
        let all = reachable(direct(provider), move |wrapper| direct(graph[wrapper].label()));
        all.take(MOST_VISITED).map(move |wrapper| &graph[wrapper])
    }

    /// Whether a wrapper gives one library, and the same in every configuration.
    fn is_other_name(&self, wrapper: &Rule) -> bool {
        let all = self.graph.supplied_by(wrapper.label()).filter_map(|it| self.graph.rule(it));
        all.take_while(|rule| rule.is_wrapper())
            .all(|it| it.forwarded().nth(1).is_none() && !selects(it))
    }

    /// The rules that have `provider` through a bundle, if they make it a way to get that.
    fn users_of_bundle(
        &self,
        habits: &Habits,
        rule: &Rule,
        bundle: &Rule,
        provider: &Label,
    ) -> Option<Arc<[RuleId]>> {
        let graph = self.graph;
        let is_small = || {
            let members = graph
                .supplied_by(bundle.label())
                .filter(|it| graph.rule(it).is_none_or(|it| !it.is_wrapper()));
            members.take(LARGEST_BUNDLE + 1).count() <= LARGEST_BUNDLE
        };
        let dependents = graph.dependents(bundle.label());
        let Some((name, id)) = graph.id(bundle.label()).zip(graph.id(provider)) else {
            // It is not known who imports what from another repository.
            let is_habit = dependents.len() > LEAD_OF_A_BUNDLE * graph.dependents(provider).len();
            // A bundle that runs a processor stands only for the library that it is named for.
            let artifact = words(&provider.name).concat();
            let is_its_own = words(&bundle.label().name).iter().any(|it| artifact.contains(it));
            let is_harmless = is_its_own || bundle.target.items("exported_plugins").is_empty();
            return (is_habit && is_harmless && is_small()).then(|| dependents.into());
        };
        let users = habits.users_for(name, id);
        if obstacle(graph, rule, provider).is_none() {
            if users.len() < USERS_OF_A_BUNDLE {
                return None;
            }
            let members: FxHashSet<_> = graph.supplied_by(bundle.label()).collect();
            let lists_members = rule.declared().any(|label| members.contains(label));
            // The bundle's own members have no choice.
            let mut rivals = habits.users_for(id, id).to_vec();
            rivals.retain(|&user| !members.contains(graph[user].label()));
            let is_habit = self.popularity(&users, rule) > self.popularity(&rivals, rule);
            return (is_habit && !lists_members).then_some(users);
        }
        let is_umbrella =
            provider.is_in(&bundle.package.path) || !dependents.is_empty() && is_small();
        let is_sure =
            || leads_to(graph, bundle.label(), std::slice::from_ref(provider)) == Answer::Yes;
        (!users.is_empty() || is_umbrella && is_sure()).then_some(users)
    }

    /// `users` are in the order of their packages.
    fn popularity(&self, users: &[RuleId], from: &Rule) -> Popularity {
        let package = &from.package.path;
        let start = users.partition_point(|&other| self.graph[other].package.path < *package);
        let end = users.partition_point(|&other| self.graph[other].package.path <= *package);
        Popularity { in_package: end - start, in_workspace: users.len() }
    }
}

fn selects(rule: &Rule) -> bool {
    rule.target.attributes.iter().any(|it| it.holds_dependencies() && !it.selects.is_empty())
}
