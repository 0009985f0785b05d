//! Picks one of an import's providers.

use super::entry_points::{brings_main, has_no_use_for_main};
use super::facades::Facades;
use super::naming::Namer;
use super::obstacles::{Blocked, obstacle};
use crate::cache::Cache;
use crate::deps::Product;
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::index::{Index, Origin, Provider, Use};
use crate::deps::paths::stem;
use crate::label::Label;
use crate::workspace::Answer;

/// One rule that includes another's private header may be a slip. Two are a habit.
const USERS_OF_PRIVATE_SOURCES: usize = 2;

/// The share of the votes that settles a tie, in percent. With less, the workspace has two habits.
const WINNING_SHARE: usize = 75;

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

pub struct Chooser<'a, 'w> {
    index: &'a Index<'w>,
    graph: &'w Graph<'w>,
    winners: Cache<Ballot, Option<Label>>,
    open: Cache<RuleId, bool>,
    namer: Namer<'w>,
}

impl<'a, 'w> Chooser<'a, 'w> {
    pub fn new(index: &'a Index<'w>) -> Chooser<'a, 'w> {
        Chooser {
            index,
            graph: index.graph,
            winners: Cache::default(),
            open: Cache::default(),
            namer: Namer::new(index.graph),
        }
    }

    pub fn choose(&self, facades: &Facades, id: RuleId, used: &Use, providers: &[Label]) -> Choice {
        let rule = &self.graph[id];
        let candidate = |provider| {
            Some(Candidate { provider, name: self.namer.usual_name(facades, id, provider)? })
        };
        let mut open: Vec<_> = providers.iter().filter_map(candidate).collect();
        if open.is_empty() {
            let blocked = |label: &Label| {
                Some(Blocked { label: label.clone(), obstacle: obstacle(self.graph, rule, label)? })
            };
            return Choice::Blocked(providers.iter().filter_map(blocked).collect());
        }
        let is_twin = |other: &Rule| other.is_mobile() != rule.is_mobile();
        self.prefer(&mut open, |other| other.product != Product::Program);
        self.prefer(&mut open, |other| other.listed.is_some());
        self.prefer(&mut open, |other| !other.listed.is_some_and(|kind| kind.repeats));
        self.prefer(&mut open, |other| other.helped().is_none());
        if open.len() > 1 && has_no_use_for_main(self.graph, rule) {
            self.prefer(&mut open, |other| !brings_main(self.graph, other.label()));
        }
        self.prefer(&mut open, |other| other.product == Product::Generated || !is_twin(other));
        self.prefer(&mut open, |other| self.namer.depends_on(other, id) != Answer::Yes);
        if open.len() > 1
            && let Some(winner) = self.elected(used, rule.is_mobile(), &open)
        {
            return Choice::One(winner);
        }
        self.prefer(&mut open, |other| !is_twin(other));
        let has_it_in_public = |other: &Rule| {
            let mut public = used.local_providers().iter().filter(|provider| provider.is_public);
            public.any(|provider| self.graph[provider.rule].label() == other.label())
        };
        self.prefer(&mut open, has_it_in_public);
        // Where one has the file only to pass it on, the rule that is named for it is its owner.
        let ids: Vec<_> = open.iter().filter_map(|it| self.graph.id(it.provider)).collect();
        let is_owner = |other: &Rule| {
            let mut rest =
                ids.iter().map(|&id| &self.graph[id]).filter(|it| it.label() != other.label());
            *other.label().name == *stem(&used.import().name)
                && rest.all(|it| it.declares(other.label()))
        };
        self.prefer(&mut open, is_owner);
        let mut names: Vec<_> = open.into_iter().map(|candidate| candidate.name).collect();
        names.sort();
        names.dedup();
        if let [only] = &names[..] { Choice::One(only.clone()) } else { Choice::Tie(names) }
    }

    /// Narrows a tie to the providers that pass `test`, if any does.
    fn prefer(&self, open: &mut Vec<Candidate>, test: impl Fn(&Rule<'w>) -> bool) {
        let passes = |candidate: &Candidate| self.graph.rule(candidate.provider).is_none_or(&test);
        if open.len() > 1 && open.iter().any(passes) {
            open.retain(passes);
        }
    }

    /// Whether rules import the private sources of a library that they declare, which Bazel allows
    /// unless it checks layering. Then those are its interface too.
    pub fn is_open(&self, label: &Label) -> bool {
        let Some(id) = self.graph.id(label) else { return false };
        let rule = &self.graph[id];
        let is_private_use = |used: &Use| matches!(&used.origin, Origin::Local(all) if all.contains(&Provider { rule: id, is_public: false }));
        let is_user = |user: RuleId| {
            let has_other_way = |used: &Use| {
                let mut others = used.local_providers().iter().filter(|it| it.rule != id);
                others.any(|other| self.graph[user].declares(self.graph[other.rule].label()))
            };
            self.graph[user].target.call != rule.target.call
                && self.index.uses(user).iter().any(|it| is_private_use(it) && !has_other_way(it))
        };
        rule.product == Product::Library
            && rule.spec().is_some_and(|spec| spec.has_headers())
            && self.open.get(&id, || {
                self.graph
                    .dependents(label)
                    .iter()
                    .filter(|&&user| is_user(user))
                    .nth(USERS_OF_PRIVATE_SOURCES - 1)
                    .is_some()
            })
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
            && ballot.names.iter().all(|name| obstacle(self.graph, rule, name).is_none())
            && uses.iter().any(|used| used.import().name == ballot.import)
            && !forced.any(|id| self.graph[id].label() == provider)
    }
}
