//! Picks one of an import's providers, under the name by which the workspace depends on it.

use std::cmp::Reverse;

use crate::deps::Product;
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::index::{Index, Use};
use crate::deps::search::{any_within, reachable};
use crate::label::Label;
use crate::workspace::{Answer, Cache, Referent};

/// How far wrappers of wrappers, and the dependencies of a tied provider, are followed. It keeps
/// the time for one import flat in a workspace that is one long chain.
const MOST_VISITED: usize = 1000;

/// A library of more members is a collection of its own, and no other name for one of them.
const LARGEST_BUNDLE: usize = 5;

/// A bundle brings more than was asked for, so it must have so many times the provider's users.
const LEAD_OF_A_BUNDLE: usize = 2;

/// The share of the votes that settles a tie, in percent. With less, the workspace has two habits.
const WINNING_SHARE: usize = 75;

/// Why a rule must not depend on a label. The first is the easiest to lift.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    Invisible,
    Testonly,
    Deprecated,
    Avoided,
    Missing,
}

pub struct Blocked {
    pub label: Label,
    pub obstacle: Obstacle,
}

pub enum Choice {
    One(Label),
    Tie(Vec<Label>),
    Blocked(Vec<Blocked>),
}

/// A provider that the rule may use.
struct Candidate<'a> {
    provider: &'a Label,
    /// The provider, or the wrapper by which the rule would depend on it.
    name: Label,
}

/// An import, and its tied providers.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Ballot {
    import: String,
    providers: Vec<Label>,
    names: Vec<Label>,
    /// Android's rules vote apart.
    is_mobile: bool,
}

/// How many rules depend on a label.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Popularity {
    in_package: usize,
    in_workspace: usize,
}

pub struct Chooser<'a, 'w> {
    index: &'a Index<'w>,
    graph: &'w Graph<'w>,
    winners: Cache<Ballot, Option<Label>>,
}

impl<'a, 'w> Chooser<'a, 'w> {
    pub fn new(index: &'a Index<'w>) -> Chooser<'a, 'w> {
        Chooser { index, graph: index.graph, winners: Cache::default() }
    }

    pub fn choose(&self, id: RuleId, used: &Use, providers: &[Label]) -> Choice {
        let rule = &self.graph[id];
        let candidate =
            |provider| Some(Candidate { provider, name: self.usual_name(id, provider)? });
        let mut open: Vec<_> = providers.iter().filter_map(candidate).collect();
        if open.is_empty() {
            let blocked = |label: &Label| {
                Some(Blocked { label: label.clone(), obstacle: self.obstacle(rule, label)? })
            };
            return Choice::Blocked(providers.iter().filter_map(blocked).collect());
        }
        let is_twin = |other: &Rule| other.is_mobile() != rule.is_mobile();
        self.prefer(&mut open, |other| other.product != Product::Program);
        self.prefer(&mut open, |other| other.listed.is_some());
        self.prefer(&mut open, |other| !other.listed.is_some_and(|kind| kind.repeats));
        self.prefer(&mut open, |other| other.product == Product::Generated || !is_twin(other));
        self.prefer(&mut open, |other| self.depends_on(other, id) != Answer::Yes);
        if open.len() > 1
            && let Some(winner) = self.elected(used, rule.is_mobile(), &open)
        {
            return Choice::One(winner);
        }
        self.prefer(&mut open, |other| !is_twin(other));
        let mut names: Vec<_> = open.into_iter().map(|candidate| candidate.name).collect();
        names.sort();
        names.dedup();
        if let [only] = &names[..] { Choice::One(only.clone()) } else { Choice::Tie(names) }
    }

    fn obstacle(&self, rule: &Rule, label: &Label) -> Option<Obstacle> {
        let workspace = self.graph.workspace;
        let Some(provider) = self.graph.rule(label).map(Rule::reference) else {
            let referent = workspace.referent(label);
            let is_missing =
                matches!(referent, Referent::NoSuchPackage | Referent::NoSuchTarget(_));
            return is_missing.then_some(Obstacle::Missing);
        };
        if provider.has_tag("avoid_dep") {
            return Some(Obstacle::Avoided);
        }
        if provider.deprecation().is_some() {
            return Some(Obstacle::Deprecated);
        }
        if provider.is_testonly() == Some(true) && !rule.is_for_tests() {
            return Some(Obstacle::Testonly);
        }
        (workspace.is_visible(label, &rule.package.path) == Answer::No)
            .then_some(Obstacle::Invisible)
    }

    /// Narrows a tie to the providers that pass `test`, if any does.
    fn prefer(&self, open: &mut Vec<Candidate>, test: impl Fn(&Rule<'w>) -> bool) {
        let passes = |candidate: &Candidate| self.graph.rule(candidate.provider).is_none_or(&test);
        if open.len() > 1 && open.iter().any(passes) {
            open.retain(passes);
        }
    }

    fn depends_on(&self, rule: &Rule, other: RuleId) -> Answer {
        let below = reachable(self.graph.id(rule.label()), |id| self.graph.prerequisites(id));
        any_within(MOST_VISITED, below, |id| id == other)
    }

    /// The provider itself, or the alias or wrapper of it that more rules use. `None` if the rule
    /// may use none of them.
    fn usual_name(&self, id: RuleId, provider: &Label) -> Option<Label> {
        let (graph, rule) = (self.graph, &self.graph[id]);
        let is_allowed = self.obstacle(rule, provider).is_none();
        if is_allowed && (provider.is_in(&rule.package.path) || graph.wrappers(provider).is_empty())
        {
            return Some(provider.clone());
        }
        let fits = |wrapper: &&Rule| {
            if self.obstacle(rule, wrapper.label()).is_some() {
                return false;
            }
            if !self.is_bundle(wrapper) {
                return true;
            }
            let users = |label| graph.dependents(label).len();
            let is_habit = users(wrapper.label()) > LEAD_OF_A_BUNDLE * users(provider);
            // Where that is unknown, the search for cycles has the last word.
            (is_habit || !is_allowed) && self.depends_on(wrapper, id) != Answer::Yes
        };
        let wrappers = self.other_names(provider).filter(fits).map(Rule::label);
        let names = is_allowed.then_some(provider).into_iter().chain(wrappers);
        names.min_by_key(|name| Reverse(self.popularity(name, rule))).cloned()
    }

    /// The wrappers that stand for `provider`, directly or through others, nearest first.
    fn other_names<'l>(&'l self, provider: &'l Label) -> impl Iterator<Item = &'l Rule<'l>> {
        let graph = self.graph;
        let fitting = move |label: &'l Label| {
            let wrappers = graph.wrappers(label).iter().copied();
            wrappers.filter(move |&wrapper| self.stands_for(&graph[wrapper], label))
        };
        let all = reachable(fitting(provider), move |wrapper| fitting(graph[wrapper].label()));
        all.take(MOST_VISITED).map(move |wrapper| &graph[wrapper])
    }

    /// Whether a wrapper is another name for `label`, or a small bundle that rules are known to use.
    fn stands_for(&self, wrapper: &Rule, label: &Label) -> bool {
        let mut attributes = wrapper.target.attributes.iter();
        let is_conditional = attributes.any(|it| it.holds_dependencies() && !it.selects.is_empty());
        let size = wrapper.forwarded().take(LARGEST_BUNDLE + 1).count();
        if size == 1 && !is_conditional {
            return true;
        }
        size <= LARGEST_BUNDLE
            && !(is_conditional && label.is_local())
            && !self.graph.dependents(wrapper.label()).is_empty()
    }

    /// Whether a wrapper gives more than one library.
    fn is_bundle(&self, wrapper: &Rule) -> bool {
        let mut all = self.graph.supplied_by(wrapper.label()).filter_map(|it| self.graph.rule(it));
        all.any(|rule| rule.is_wrapper() && rule.forwarded().nth(1).is_some())
    }

    fn popularity(&self, label: &Label, from: &Rule) -> Popularity {
        // Dependents are in the order of their packages.
        let (all, package) = (self.graph.dependents(label), &from.package.path);
        let start = all.partition_point(|&other| self.graph[other].package.path < *package);
        let end = all.partition_point(|&other| self.graph[other].package.path <= *package);
        Popularity { in_package: end - start, in_workspace: all.len() }
    }

    /// The tied provider that nearly all rules with this import have chosen.
    fn elected(&self, used: &Use, is_mobile: bool, open: &[Candidate]) -> Option<Label> {
        let ballot = Ballot {
            import: used.import().name.clone(),
            providers: open.iter().map(|candidate| candidate.provider.clone()).collect(),
            names: open.iter().map(|candidate| candidate.name.clone()).collect(),
            is_mobile,
        };
        self.winners.get(&ballot, || {
            let votes_for = |candidate: &Candidate| {
                let users = self.graph.dependents(&candidate.name).iter();
                users.filter(|&&voter| self.had_choice(voter, candidate.provider, &ballot)).count()
            };
            let votes: Vec<_> = open.iter().map(votes_for).collect();
            let total: usize = votes.iter().sum();
            let wins = |&count: &usize| count > 0 && 100 * count >= WINNING_SHARE * total;
            votes.iter().position(wins).map(|winner| open[winner].name.clone())
        })
    }

    /// A rule that had no choice has no vote, so no addition ever casts one.
    fn had_choice(&self, voter: RuleId, provider: &Label, ballot: &Ballot) -> bool {
        let (rule, uses) = (&self.graph[voter], self.index.uses(voter));
        let mut forced = uses.iter().filter_map(Use::sole_provider);
        rule.is_mobile() == ballot.is_mobile
            && rule.declared().filter(|label| ballot.names.contains(label)).count() == 1
            && ballot.names.iter().all(|name| self.obstacle(rule, name).is_none())
            && uses.iter().any(|used| used.import().name == ballot.import)
            && !forced.any(|id| self.graph[id].label() == provider)
    }
}
