//! Picks one of an import's providers, under the name by which the workspace depends on it.

use std::cmp::{Ordering, Reverse};

use super::analysis::{Analysis, Use};
use super::graph::{RuleId, reachable};
use super::providers::Origin;
use super::rule::Rule;
use crate::config::deps::Product;
use crate::label::Label;
use crate::workspace::{Answer, Cache, Referent};

/// Why a rule must not depend on a label. The first is the easiest to lift.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    Invisible,
    Testonly,
    Deprecated,
    Avoided,
    Missing,
}

pub enum Choice {
    One(Label),
    Tie(Vec<Label>),
    Blocked(Vec<(Label, Obstacle)>),
}

/// An import, and its tied providers.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Ballot {
    import: String,
    names: Vec<Label>,
    /// Android's rules vote apart.
    is_mobile: bool,
}

/// The provider that other rules have chosen.
pub type Votes = Cache<Ballot, Option<Label>>;

/// How far wrappers of wrappers, and the dependencies of a tied provider, are followed.
const MOST_VISITED: usize = 1000;

impl<'w> Analysis<'w> {
    pub fn obstacle(&self, rule: &Rule, label: &Label) -> Option<Obstacle> {
        let Some(provider) = self.graph.rule(label).map(Rule::reference) else {
            let is_missing = matches!(
                self.graph.workspace.referent(label),
                Referent::NoSuchPackage | Referent::NoSuchTarget(_)
            );
            return is_missing.then_some(Obstacle::Missing);
        };
        match () {
            () if provider.has_tag("avoid_dep") => Some(Obstacle::Avoided),
            () if provider.deprecation().is_some() => Some(Obstacle::Deprecated),
            () if provider.is_testonly() == Some(true) && !is_for_tests(rule) => {
                Some(Obstacle::Testonly)
            }
            () if self.graph.workspace.is_visible(label, &rule.package.path) == Answer::No => {
                Some(Obstacle::Invisible)
            }
            () => None,
        }
    }

    pub(super) fn choose(&self, id: RuleId, used: &Use, providers: &[Label]) -> Choice {
        let rule = &self.graph[id];
        let mut open: Vec<_> = providers
            .iter()
            .filter_map(|provider| Some((provider, self.usual_name(id, provider)?)))
            .collect();
        if open.is_empty() {
            let obstacle =
                |provider: &Label| Some((provider.clone(), self.obstacle(rule, provider)?));
            return Choice::Blocked(providers.iter().filter_map(obstacle).collect());
        }
        let is_twin = |other: &Rule| other.is_mobile() != rule.is_mobile();
        self.prefer(&mut open, |other| other.product != Product::Program);
        self.prefer(&mut open, |other| other.listed.is_some());
        self.prefer(&mut open, |other| other.product == Product::Generated || !is_twin(other));
        self.prefer(&mut open, |other| !self.depends_on(other, id));
        if open.len() > 1
            && let Some(winner) = self.elected(used, rule.is_mobile(), &open)
        {
            return Choice::One(winner);
        }
        self.prefer(&mut open, |other| !is_twin(other));
        let mut names: Vec<_> = open.into_iter().map(|(_, name)| name).collect();
        names.sort();
        names.dedup();
        if let [only] = &names[..] { Choice::One(only.clone()) } else { Choice::Tie(names) }
    }

    /// Narrows a tie to the providers that pass `test`, if any does.
    fn prefer(&self, open: &mut Vec<(&Label, Label)>, test: impl Fn(&Rule<'w>) -> bool) {
        let passes = |(provider, _): &(&Label, Label)| self.graph.rule(provider).is_none_or(&test);
        if open.len() > 1 && open.iter().any(passes) {
            open.retain(passes);
        }
    }

    fn depends_on(&self, rule: &Rule, other: RuleId) -> bool {
        reachable(self.graph.id(rule.label()), |id| self.graph.prerequisites(id))
            .take(MOST_VISITED)
            .any(|id| id == other)
    }

    /// The provider itself, or the alias or wrapper of it that more rules use. `None` if the rule may use none of them.
    fn usual_name(&self, id: RuleId, provider: &Label) -> Option<Label> {
        let (graph, rule) = (self.graph, &self.graph[id]);
        let is_allowed = self.obstacle(rule, provider).is_none();
        if is_allowed && (provider.is_in(&rule.package.path) || graph.wrappers(provider).is_empty())
        {
            return Some(provider.clone());
        }
        let fitting = |label| {
            graph
                .wrappers(label)
                .iter()
                .copied()
                .filter(move |&wrapper| self.stands_for(wrapper, label))
        };
        let wrappers = reachable(fitting(provider), |wrapper| fitting(graph[wrapper].label()))
            .take(MOST_VISITED);
        let wrappers = wrappers
            .map(|wrapper| &graph[wrapper])
            .filter(|it| self.obstacle(rule, it.label()).is_none());
        let is_bundle = |wrapper: &Rule| {
            graph.supplied_by(wrapper.label()).any(|it| {
                graph.rule(it).is_some_and(|it| it.is_wrapper() && it.forwarded().nth(1).is_some())
            })
        };
        // A bundle brings more than was asked for, so it must be the clear habit, and must not bring the rule itself.
        let fits = |wrapper: &&Rule| {
            let is_habit =
                graph.dependents(wrapper.label()).len() > 2 * graph.dependents(provider).len();
            !is_bundle(wrapper) || (is_habit || !is_allowed) && !self.depends_on(wrapper, id)
        };
        let names = is_allowed
            .then_some(provider)
            .into_iter()
            .chain(wrappers.filter(fits).map(Rule::label));
        let uses = |name: &Label| {
            let all = graph.dependents(name);
            let near = |own| {
                all.partition_point(|&other| {
                    graph[other].package.path.cmp(&rule.package.path) < own
                })
            };
            (near(Ordering::Greater) - near(Ordering::Equal), all.len())
        };
        names.min_by_key(|name| Reverse(uses(name))).cloned()
    }

    /// Whether a wrapper is another name for `label`, or a small bundle that rules are known to use.
    fn stands_for(&self, wrapper: RuleId, label: &Label) -> bool {
        const LARGEST_BUNDLE: usize = 5;
        let wrapper = &self.graph[wrapper];
        let is_conditional = wrapper
            .target
            .attributes
            .iter()
            .any(|it| it.holds_dependencies() && !it.selects.is_empty());
        match wrapper.forwarded().take(LARGEST_BUNDLE + 1).count() {
            1 if !is_conditional => true,
            size => {
                size <= LARGEST_BUNDLE
                    && !(is_conditional && label.is_local())
                    && !self.graph.dependents(wrapper.label()).is_empty()
            }
        }
    }

    /// The tied provider that nearly all rules with this import have chosen. A rule that had no choice has no vote, so
    /// no addition ever casts one.
    fn elected(&self, used: &Use, is_mobile: bool, open: &[(&Label, Label)]) -> Option<Label> {
        let names: Vec<_> = open.iter().map(|(_, name)| name.clone()).collect();
        let import = &used.import().name;
        self.votes.get(&Ballot { import: import.clone(), names: names.clone(), is_mobile }, || {
            let votes_for = |(provider, name): &(&Label, Label)| {
                let had_choice = |&&voter: &&RuleId| {
                    let (rule, uses) = (&self.graph[voter], &self.imports(voter).uses);
                    let is_forced = |other: &Use| matches!(&other.origin, Origin::Local(all) if all.len() == 1 && self.graph[all[0].rule].label() == *provider);
                    rule.is_mobile() == is_mobile && rule.declared().filter(|entry| names.contains(entry.2)).count() == 1
                        && names.iter().all(|name| self.obstacle(rule, name).is_none())
                        && uses.iter().any(|other| other.import().name == *import)
                        && !uses.iter().any(is_forced)
                };
                self.graph.dependents(name).iter().filter(had_choice).count()
            };
            let votes: Vec<_> = open.iter().map(votes_for).collect();
            let total: usize = votes.iter().sum();
            votes.iter().position(|&count| count > 0 && 4 * count >= 3 * total).map(|winner| names[winner].clone())
        })
    }
}

pub fn is_for_tests(rule: &Rule) -> bool {
    rule.reference().is_testonly() == Some(true)
}
