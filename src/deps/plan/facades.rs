//! Libraries that are meant to be reached through another, and the rules that stand in front of
//! them. Aliases and libraries with no sources need no more than their BUILD file to be seen
//! through, and are [`Graph::supplied_by`]'s.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::chains::leads_to;
use super::habits::Habits;
use super::satisfied::Declared;
use crate::cache::Cache;
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::index::{Index, Use};
use crate::deps::paths::{below, stem};
use crate::deps::search::reachable;
use crate::deps::{KeepReason, Product};
use crate::label::Label;
use crate::workspace::Answer;

/// One rule that reaches a hidden library through its neighbour may be a slip. Two are a design.
const USERS_OF_A_FRONT: usize = 2;

pub struct Facades<'a, 'w> {
    index: &'a Index<'w>,
    graph: &'w Graph<'w>,
    pub habits: Habits<'a, 'w>,
    containers: OnceLock<Vec<Container<'w>>>,
    fronts: Cache<RuleId, Arc<[RuleId]>>,
}

/// A rule that gives all that it reaches: a shared object, an archive, or one that the settings name.
struct Container<'w> {
    id: RuleId,
    members: FxHashSet<&'w Label>,
    /// The rules that link it through any chain, if a second copy of a member would harm them.
    linkers: FxHashSet<RuleId>,
    is_named: bool,
}

impl<'a, 'w> Facades<'a, 'w> {
    pub fn new(index: &'a Index<'w>) -> Facades<'a, 'w> {
        let (graph, habits) = (index.graph, Habits::new(index));
        Facades { index, graph, habits, containers: OnceLock::new(), fronts: Cache::default() }
    }

    /// The facade through which a rule has one of `providers`.
    pub fn serving(&self, id: RuleId, declared: &Declared, providers: &[Label]) -> Option<RuleId> {
        let is_declared =
            |facade: RuleId| declared.supplied().contains_key(self.graph[facade].label());
        let is_used = |it: &&Container| is_declared(it.id) || it.linkers.contains(&id);
        if let Some(container) = providers.iter().flat_map(|it| self.containing(it)).find(is_used) {
            return Some(container.id);
        }
        let hidden = providers.iter().filter(|label| self.is_hidden(label, &self.graph[id]));
        hidden.filter_map(|label| self.graph.id(label)).find_map(|provider| {
            let front = self.fronts(provider).iter().copied().find(|&it| is_declared(it));
            let mut entries = self.graph[id].declared().filter_map(|label| self.graph.id(label));
            front.or_else(|| entries.find(|&entry| self.is_public_face(entry, provider)))
        })
    }

    /// Whether several rules reach a hidden library through this one of a package above it.
    fn is_public_face(&self, library: RuleId, provider: RuleId) -> bool {
        let (face, hidden) = (&self.graph[library], &self.graph[provider]);
        let is_above = below(hidden.package.path.as_str(), face.package.path.as_str()).is_some();
        is_above
            && hidden.spec().is_some_and(|spec| spec.has_transitive_imports)
            && self.has_outside_users(library, provider)
            && leads_to(self.graph, face.label(), std::slice::from_ref(hidden.label()))
                == Answer::Yes
    }

    fn has_outside_users(&self, library: RuleId, provider: RuleId) -> bool {
        let (users, hidden) =
            (self.habits.users_for(library, provider), self.graph[provider].label());
        users.iter().filter(|&&user| self.is_hidden(hidden, &self.graph[user])).count()
            >= USERS_OF_A_FRONT
    }

    /// The library that a test macro gives to every test, if that brings one of `providers` and
    /// the macro's tests rely on it.
    pub fn of_test_macro(&self, id: RuleId, used: &Use, providers: &[Label]) -> Option<RuleId> {
        let (graph, rule) = (self.graph, &self.graph[id]);
        if !rule.target.from_macro || !used.language().spec().has_transitive_imports {
            return None;
        }
        // A project's test libraries are variants of each other, as `gtest` and `gtest_main` are.
        let is_wanted = |label: &Label| {
            let is_variant =
                |it: &Label| it.repository == label.repository && it.package == label.package;
            providers.contains(label) || !label.is_local() && providers.iter().any(is_variant)
        };
        let brings_it = |&helper: &RuleId| {
            let mut brought = graph[helper].declared().flat_map(|label| graph.supplied_by(label));
            graph[helper].is_for_tests() && brought.any(is_wanted)
        };
        let from_macro = rule.entries().filter(|it| !it.item.site.is_in(&rule.target.call.file));
        let shared = from_macro.filter_map(|entry| graph.id(entry.label));
        let helper =
            shared.filter(|&it| graph[it].target.call != rule.target.call).find(brings_it)?;
        (!self.habits.users_declare_it_too(helper, used, providers)).then_some(helper)
    }

    /// The facades that the settings name, and that list `provider` themselves.
    pub fn named_for(&self, provider: &Label) -> Vec<RuleId> {
        let lists_it = |id: &RuleId| {
            let mut listed = linked(&self.graph[*id]).flat_map(|it| self.graph.supplied_by(it));
            listed.any(|label| label == provider)
        };
        self.containing(provider)
            .filter(|it| it.is_named)
            .map(|it| it.id)
            .filter(lists_it)
            .collect()
    }

    /// What a rule that may not use `provider` can depend on in its place.
    pub fn in_front_of(&self, provider: &Label) -> Vec<RuleId> {
        let Some(id) = self.graph.id(provider) else { return Vec::new() };
        let containers = self.containing(provider).map(|container| container.id);
        let in_use = containers.filter(|&it| !self.habits.users_for(it, id).is_empty());
        self.fronts(id).iter().copied().chain(in_use).collect()
    }

    /// Why `library` keeps `member` for its dependents, in other repositories too.
    pub fn reason_to_reexport(&self, library: RuleId, member: RuleId) -> Option<KeepReason> {
        let label = self.graph[member].label();
        if let Some(container) = self.containing(label).find(|container| container.id == library) {
            let reason = match container.is_named {
                true => "the settings name the rule as a facade",
                false => "the rule packs all that it reaches",
            };
            return Some(reason.into());
        }
        let is_public = |id: RuleId| !self.graph[id].target.items("visibility").is_empty();
        let is_hidden = || {
            let mut users = self.graph.dependents(self.graph[library].label()).iter();
            is_public(library) && !is_public(member)
                || users.any(|&user| self.is_hidden(label, &self.graph[user]))
        };
        (self.fronts(member).contains(&library) && is_hidden())
            .then(|| "the rule's dependents import it through the rule".into())
    }

    fn is_hidden(&self, label: &Label, from: &Rule) -> bool {
        self.graph.workspace.is_visible(label, &from.package.path) == Answer::No
    }

    /// The libraries of the provider's package that depend on it and pass it on by design.
    fn fronts(&self, provider: RuleId) -> Arc<[RuleId]> {
        self.fronts.get(&provider, || {
            let (graph, hidden) = (self.graph, &self.graph[provider]);
            if !hidden.spec().is_some_and(|spec| spec.has_transitive_imports) {
                return Arc::default();
            }
            let passes_it_on = |rule: &Rule| {
                let mut items =
                    rule.target.items("deps").iter().filter(|it| it.condition.is_none());
                rule.package.path == hidden.package.path
                    && rule.product == Product::Library
                    && items.any(|item| item.label.as_ref() == Some(hidden.label()))
            };
            let neighbours = graph.dependents(hidden.label()).iter().copied();
            let candidates = neighbours.filter(|&id| passes_it_on(&graph[id]));
            candidates
                .filter(|&id| self.implements(id, provider) || self.has_outside_users(id, provider))
                .collect()
        })
    }

    /// Whether `library` has the `timer.cc` for a `timer.h` of `headers`, or no header of its own.
    fn implements(&self, library: RuleId, headers: RuleId) -> bool {
        let (own, other) = (&self.graph[library], &self.graph[headers]);
        let is_interface = other.sources.iter().all(|source| source.is_public);
        if !other.spec().is_some_and(|spec| spec.has_headers()) || !is_interface {
            return false;
        }
        let has_no_header = own.sources.iter().all(|source| !source.is_public);
        let mut uses = self.index.uses(library).iter();
        uses.any(|used| {
            let is_namesake = stem(&used.source.path) == stem(&used.import().name);
            used.local_providers().iter().any(|it| it.rule == headers)
                && (is_namesake || has_no_header)
        })
    }

    fn containing<'s>(&'s self, label: &'s Label) -> impl Iterator<Item = &'s Container<'w>> {
        let all = self.containers.get_or_init(|| containers(self.graph));
        all.iter().filter(move |container| container.members.contains(label))
    }
}

/// What a rule's code is linked with. Of an unknown kind, that may be any label.
fn linked<'r, 'w>(rule: &'r Rule<'w>) -> impl Iterator<Item = &'w Label> + 'r {
    let is_unknown = rule.language.is_none() && rule.target.kind.is_none();
    let attributes = rule.target.attributes.iter().filter(move |attribute| {
        let name = &*attribute.name;
        name == "runtime_deps" || is_unknown && attribute.holds_dependencies() && name != "data"
    });
    rule.declared().chain(rule.forwarded()).chain(attributes.flat_map(|it| it.labels()))
}

fn containers<'w>(graph: &'w Graph<'w>) -> Vec<Container<'w>> {
    let named = graph.packages.iter().flat_map(|package| &package.config.deps.facades);
    let named: FxHashSet<_> = named.filter_map(|facade| graph.id(&facade.0)).collect();
    let under = |starts: Vec<RuleId>| {
        reachable(starts, move |id| linked(&graph[id]).filter_map(|label| graph.id(label)))
    };
    let (mut containers, mut linkers_of) = (Vec::new(), None);
    for (id, rule) in graph.rules() {
        if named.contains(&id) {
            let members = under(vec![id]).flat_map(|id| linked(&graph[id])).collect();
            containers.push(Container {
                id,
                members,
                linkers: FxHashSet::default(),
                is_named: true,
            });
            continue;
        }
        for language in graph.languages.built_in() {
            let contents = language.packed_by(graph, rule);
            if contents.is_empty() {
                continue;
            }
            let members = under(contents).map(|member| graph[member].label()).collect();
            let mut linkers = FxHashSet::default();
            if language.spec().has_transitive_imports {
                let above: &Vec<Vec<_>> = linkers_of.get_or_insert_with(|| direct_linkers(graph));
                linkers.extend(reachable([id], |id| above[id.index()].iter().copied()));
            }
            containers.push(Container { id, members, linkers, is_named: false });
        }
    }
    containers
}

/// By the index of each rule.
fn direct_linkers(graph: &Graph) -> Vec<Vec<RuleId>> {
    let mut linkers = vec![Vec::new(); graph.rules().len()];
    for (id, rule) in graph.rules() {
        for other in linked(rule).filter_map(|label| graph.id(label)) {
            linkers[other.index()].push(id);
        }
    }
    linkers
}
