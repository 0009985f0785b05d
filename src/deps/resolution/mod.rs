//! Which labels provide an import, and on what evidence.
//!
//! [`Resolver::resolve`] is a pure query: what it needs is learnt on first use, from the whole
//! workspace, so its answer does not depend on which rules were asked about.

mod lessons;
mod manifests;
mod precedent;

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use lessons::Topic;
pub use lessons::{Learnt, may_teach};
pub use manifests::{Manifests, NoManifests};
use precedent::Lesson;
pub use precedent::{Verdict, is_entry_point, label_words, words};

use super::facts::{Graph, Rule, RuleId};
use super::index::{Index, Origin, Use};
use super::{Language, PerLanguage};
use crate::diagnostic::{Finding, Severity};
use crate::label::Label;
use crate::workspace::{Cache, Stage};

/// So many times the users of what a lock file lists show that the workspace gets it elsewhere.
const LEAD_OVER_A_LOCK_FILE: usize = 4;

/// Why a label is believed to provide an import.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// A rule of the workspace has the file.
    Workspace,
    ResolveRule,
    /// A lock file, or the declaration of a repository.
    Manifest,
    /// It is widely true of a library that the workspace declares.
    WellKnown,
    /// The name of a declared library suggests it.
    Name,
    /// Other rules with the import have the label.
    Precedent,
    /// They do, but too few to predict each other.
    WeakPrecedent,
}

impl Evidence {
    pub fn is_guess(self) -> bool {
        matches!(self, Evidence::Name | Evidence::Precedent | Evidence::WeakPrecedent)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Resolution {
    /// Any one of these will do. None if nothing is known to provide it.
    pub providers: Vec<Label>,
    /// Labels that are not added, but with which a rule is taken to have the import.
    pub alternatives: Vec<Label>,
    pub evidence: Evidence,
}

impl Resolution {
    /// All labels that satisfy the import.
    pub fn labels(&self) -> impl Iterator<Item = &Label> + Clone {
        self.providers.iter().chain(&self.alternatives)
    }
}

pub struct Resolver<'w> {
    pub graph: &'w Graph<'w>,
    pub index: Index<'w>,
    languages: PerLanguage<'w, Outside<'w>>,
    learnt: Learnt<'w>,
}

/// What is known of one language's imports from outside.
#[derive(Default)]
struct Outside<'w> {
    manifests: OnceLock<Box<dyn Manifests + 'w>>,
    /// By name, for the imports that no manifest lists: those of Android's rules, and the others.
    mobile: Cache<String, Arc<Resolution>>,
    usual: Cache<String, Arc<Resolution>>,
}

impl<'w> Resolver<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Resolver<'w> {
        Resolver::knowing(graph, Learnt::new(graph.languages))
    }

    /// `learnt` must hold for this graph: see [`may_teach`].
    pub fn knowing(graph: &'w Graph<'w>, learnt: Learnt<'w>) -> Resolver<'w> {
        let (index, languages) = (Index::new(graph), PerLanguage::new(graph.languages));
        Resolver { graph, index, languages, learnt }
    }

    pub fn resolve(&self, importer: &Rule, used: &Use<'w>) -> Arc<Resolution> {
        let resolution = |providers, alternatives, evidence| {
            Arc::new(Resolution { providers, alternatives, evidence })
        };
        match &used.origin {
            Origin::Outside | Origin::PerhapsOutside => self.resolve_outside(importer, used),
            Origin::Named(label) => resolution(vec![label.clone()], vec![], Evidence::ResolveRule),
            Origin::Local(all) | Origin::Incidental(all) => {
                let is_needed = matches!(used.origin, Origin::Local(_));
                let labels = |is_added| {
                    let some = all.iter().filter(|it| (it.is_public && is_needed) == is_added);
                    some.map(|it| self.graph[it.rule].label().clone()).collect()
                };
                resolution(labels(true), labels(false), Evidence::Workspace)
            }
            Origin::Unowned => Arc::new(self.resolve_unowned(importer, used)),
            Origin::Own | Origin::Standard => resolution(vec![], vec![], Evidence::Workspace),
        }
    }

    /// The providers of an import from outside that the manifests give. If there are any, they are
    /// those of [`Resolver::resolve`], and finding them reads no other rule's sources.
    pub fn listed(&self, importer: &Rule, used: &Use<'w>) -> Vec<Label> {
        self.manifests(used.language()).listed(importer, used.lookup_name())
    }

    /// For an import from outside whose precedent has not been learnt yet: what is known without.
    pub fn short_of_precedent(&self, importer: &Rule, used: &Use<'w>) -> Option<Resolution> {
        let is_open = used.is_outside()
            && !self.learnt.has(Topic::of(importer, used))
            && self.listed(importer, used).is_empty();
        is_open
            .then(|| self.manifests(used.language()).weigh(used.lookup_name(), Verdict::default()))
    }

    /// The attribute in which `importer` declares `provider` for `used`.
    pub fn attribute_for(&self, importer: &Rule, used: &Use<'w>, provider: &Label) -> &'static str {
        let language = used.language();
        let by_provider = language.spec().has_macros.then(|| self.manifests(language));
        (by_provider.and_then(|manifests| manifests.attribute_of(provider)))
            .unwrap_or_else(|| language.attribute_for(self.graph, importer, used))
    }

    /// The manifests that cannot be read, of those that the imports of `rules` call for. One that
    /// is only absent counts for an import that no other lists.
    pub fn problems(&self, rules: &[RuleId]) -> Vec<Finding> {
        let mut problems: Vec<Finding> = Vec::new();
        for &id in rules {
            let outside = self.index.uses(id).iter().filter(|it| it.is_outside());
            let Some(used) = outside.clone().next() else { continue };
            for problem in self.manifests(used.language()).problems(&self.graph[id]) {
                let is_new = !problems.iter().any(|known| known.file == problem.file);
                let is_unlisted = |used| self.listed(&self.graph[id], used).is_empty();
                if is_new && (is_failure(&problem) || outside.clone().any(is_unlisted)) {
                    problems.push(problem);
                }
            }
        }
        problems
    }

    fn resolve_outside(&self, importer: &Rule, used: &Use<'w>) -> Arc<Resolution> {
        let (language, name) = (used.language(), used.lookup_name());
        let lessons = || self.learnt.on(Topic::of(importer, used), self);
        let providers = self.listed(importer, used);
        let Some(first) = providers.first() else {
            if self.manifests(language).problems(importer).iter().any(is_failure) {
                return Arc::new(Verdict::default().on(Evidence::Manifest));
            }
            let weigh = |precedent| self.manifests(language).weigh(name, precedent);
            let Outside { mobile, usual, .. } = self.languages.get(language);
            let unlisted = if importer.is_mobile() { mobile } else { usual };
            return unlisted
                .get(name, || Arc::new(lessons().lesson(language, name).weighed(weigh)));
        };
        if self.manifests(language).lists_all() {
            return Arc::new(
                Verdict { providers, alternatives: Vec::new() }.on(Evidence::Manifest),
            );
        }
        // The same code can come from a wrapper or a module of its own, but not from the same hub
        // under two names.
        let is_dotted = language.spec().has_dotted_names;
        let may_hold_it =
            |label: &Label| label.is_local() || is_dotted && label.repository != first.repository;
        let Lesson { verdict: learnt, is_confirmed } = lessons().lesson(language, name);
        if let [usual] = &learnt.providers[..]
            && is_confirmed
            && importer.package.config.deps.guess
            && may_hold_it(usual)
            && self.has_replaced(usual, &providers, name)
        {
            let stand_ins = learnt.alternatives.into_iter().filter(may_hold_it);
            let alternatives = stand_ins.chain(providers.iter().cloned()).collect();
            let verdict = Verdict { providers: learnt.providers, alternatives };
            return Arc::new(verdict.on(Evidence::Precedent));
        }
        let learnt = learnt.alternatives.into_iter().chain(learnt.providers);
        let alternatives = learnt.filter(may_hold_it).collect();
        Arc::new(Resolution { providers, alternatives, evidence: Evidence::Manifest })
    }

    /// Whether the workspace takes an import from a library that is named for it, although a lock
    /// file lists others. One of those would then be a second copy.
    fn has_replaced(&self, usual: &Label, listed: &[Label], name: &str) -> bool {
        let rivals: usize = listed.iter().map(|label| self.graph.count_users(label)).sum();
        self.graph.count_users(usual) >= LEAD_OVER_A_LOCK_FILE * rivals.max(1)
            && words(name).iter().any(|word| label_words(usual).contains(word))
    }

    fn resolve_unowned(&self, importer: &Rule, used: &Use<'w>) -> Resolution {
        let (language, lessons) =
            (used.language(), self.learnt.on(Topic::of(importer, used), self));
        let name = used.lookup_name();
        lessons.lesson(language, name).weighed(|mut verdict| {
            verdict.providers.retain(|label| !self.manifests(language).denies(name, label));
            verdict.on(Evidence::Precedent)
        })
    }

    fn manifests(&self, language: &'w dyn Language) -> &dyn Manifests {
        &**self.languages.get(language).manifests.get_or_init(|| language.manifests(self.graph))
    }

    /// Reads the sources of `rules` and learns the precedent that they are likely to need, on all
    /// threads. It changes no answer.
    pub fn read_ahead(&self, rules: &[RuleId]) {
        self.read_sources(rules);
        let topics_of = |&id: &RuleId| {
            distinct(self.unlisted_uses(id).map(|used| Topic::of(&self.graph[id], used)))
        };
        let topics: Vec<_> = rules.par_iter().flat_map_iter(topics_of).collect();
        distinct(topics).into_par_iter().for_each(|topic| self.learnt.prepare(topic, self));
    }

    /// The imports of a rule that only precedent can resolve.
    pub fn unlisted_uses(&self, id: RuleId) -> impl Iterator<Item = &Use<'w>> {
        self.index.uses(id).iter().filter(move |used| {
            matches!(used.origin, Origin::Unowned)
                || used.is_outside() && self.listed(&self.graph[id], used).is_empty()
        })
    }

    /// Reads the sources of `rules` on all threads.
    pub fn read_sources(&self, rules: &[RuleId]) {
        let stage = self.graph.workspace.progress().start(Stage::Reading, rules.len());
        rules.par_iter().for_each(|&id| {
            self.index.imports(id);
            stage.advance();
        });
    }
}

/// For the few values that topics have.
fn distinct<T: PartialEq>(all: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut distinct = Vec::new();
    for one in all {
        if !distinct.contains(&one) {
            distinct.push(one);
        }
    }
    distinct
}

fn is_failure(problem: &Finding) -> bool {
    problem.severity == Severity::Failure
}
