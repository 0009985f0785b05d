//! What the rules of one language teach of the providers of their imports from outside.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::precedent::{Lesson, Observation, infer};
use super::{Evidence, Resolver};
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::index::{Origin, Use};
use crate::deps::{Language, Languages, PerLanguage};
use crate::label::Label;
use crate::workspace::Stage;

pub struct Lessons {
    lessons: FxHashMap<String, Lesson>,
    /// Wider names whose parts have providers of their own, which says nothing of their other parts.
    divided: FxHashSet<String>,
}

/// The imports that lessons are about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Outside,
    /// Those that belong to the workspace, although no rule is known to have them.
    Unowned,
}

/// Imports whose precedent holds for each other.
#[derive(Clone, Copy, PartialEq)]
pub struct Topic<'w> {
    pub language: &'w dyn Language,
    /// Android's rules and the others are no precedent for each other.
    pub is_mobile: bool,
    pub subject: Subject,
}

impl<'w> Topic<'w> {
    pub fn of(importer: &Rule, used: &Use<'w>) -> Topic<'w> {
        let is_own = matches!(used.origin, Origin::Unowned);
        let subject = if is_own { Subject::Unowned } else { Subject::Outside };
        Topic { language: used.language(), is_mobile: importer.is_mobile(), subject }
    }

    fn teachers(self, graph: &Graph) -> Vec<RuleId> {
        let peers = graph.rules_in(self.language);
        let peers =
            peers.filter(|(_, it)| it.is_mobile() == self.is_mobile && it.declares_imports());
        peers.map(|(id, _)| id).collect()
    }
}

/// The lessons that have been learnt so far. Cloning it shares them.
#[derive(Clone)]
pub struct Learnt<'w>(Arc<PerLanguage<'w, [[OnceLock<Lessons>; 2]; 2]>>);

impl<'w> Learnt<'w> {
    pub fn new(languages: &'w Languages) -> Learnt<'w> {
        Learnt(Arc::new(PerLanguage::new(languages)))
    }

    fn slot(&self, Topic { language, is_mobile, subject }: Topic) -> &OnceLock<Lessons> {
        &self.0.get(language)[usize::from(is_mobile)][subject as usize]
    }

    pub fn has(&self, topic: Topic) -> bool {
        self.slot(topic).get().is_some()
    }

    /// The first call reads every source of the language on one thread, while the others wait.
    pub fn on(&self, topic: Topic, resolver: &Resolver) -> &Lessons {
        self.slot(topic).get_or_init(|| {
            let _stage = resolver.graph.workspace.progress().start(Stage::Learning, 0);
            let teachers = topic.teachers(resolver.graph).into_iter();
            Lessons::drawn_from(
                &Vec::from_iter(teachers.map(|id| observe(resolver, id, topic.subject))),
                topic.language,
            )
        })
    }

    /// Does the work of [`Self::on`] beforehand, on all threads.
    pub fn prepare(&self, topic: Topic, resolver: &Resolver) {
        if self.has(topic) {
            return;
        }
        let teachers = topic.teachers(resolver.graph);
        resolver.read_sources(&teachers);
        let _stage = resolver.graph.workspace.progress().start(Stage::Learning, 0);
        let observations: Vec<_> =
            teachers.into_par_iter().map(|id| observe(resolver, id, topic.subject)).collect();
        self.slot(topic).get_or_init(|| Lessons::drawn_from(&observations, topic.language));
    }
}

impl Lessons {
    fn drawn_from(observations: &[Observation], language: &dyn Language) -> Lessons {
        let lessons = infer(observations, language.spec().has_dotted_names);
        let divides = |(name, own): (&String, &Lesson)| {
            let wider = language.wider_name(name)?;
            (lessons.get(wider)?.verdict.providers != own.verdict.providers)
                .then(|| wider.to_string())
        };
        let divided = lessons.iter().filter_map(divides).collect();
        Lessons { lessons, divided }
    }

    pub fn lesson(&self, language: &dyn Language, name: &str) -> Lesson {
        let by_wider_name = || {
            let wider = language.wider_name(name).filter(|wider| !self.divided.contains(*wider))?;
            self.lessons.get(wider)
        };
        self.lessons.get(name).or_else(by_wider_name).cloned().unwrap_or_default()
    }
}

fn observe<'a>(resolver: &'a Resolver, id: RuleId, subject: Subject) -> Observation<'a> {
    let graph = resolver.graph;
    let rule = &graph[id];
    let mut labels = Vec::new();
    let mut pending: VecDeque<_> = rule.declared().collect();
    let mut seen: FxHashSet<_> = pending.iter().copied().collect();
    while let Some(label) = pending.pop_front() {
        let other = graph.rule(label);
        // One branch of a `select()` is no provider for the other platforms.
        if other.is_some_and(is_selecting_wrapper) {
            labels.push(label);
            continue;
        }
        if other.is_none_or(|other| cannot_be_seen_into(graph, other)) {
            labels.push(label);
        }
        pending.extend(other.into_iter().flat_map(Rule::forwarded).filter(|&it| seen.insert(it)));
    }
    labels.retain(|label| subject == Subject::Outside || label.is_local());
    let mut observation = Observation { labels, ..Observation::default() };
    for used in resolver.index.uses(id) {
        let known = known_providers(resolver, rule, used);
        let explained_before = observation.explained.len();
        observation.explained.extend(observation.labels.iter().filter(|it| known.contains(it)));
        let is_explained = observation.explained.len() > explained_before;
        let is_subject = match subject {
            Subject::Outside => used.is_outside(),
            Subject::Unowned => matches!(used.origin, Origin::Unowned),
        };
        // An import that compiles only here and there says little about what a rule must declare.
        if is_subject && !is_explained && used.import().guard.is_decided() {
            let name = used.lookup_name();
            observation.imports.extend(used.language().wider_name(name).into_iter().chain([name]));
        }
    }
    observation
}

fn cannot_be_seen_into<'w>(graph: &Graph<'w>, rule: &Rule<'w>) -> bool {
    graph.is_opaque(rule) || rule.may_be_placeholder() && rule.forwarded().all(Label::is_local)
}

/// Whether the rules may teach something else once one of them has gained `label`. Lessons foresee
/// what they themselves add, and are not about libraries whose sources are known.
pub fn may_teach(graph: &Graph, label: &Label, evidence: Evidence) -> bool {
    let is_plain = |rule| !cannot_be_seen_into(graph, rule) && rule.forwarded().next().is_none();
    evidence != Evidence::Precedent && !graph.rule(label).is_some_and(is_plain)
}

fn is_selecting_wrapper(rule: &Rule) -> bool {
    let mut attributes = rule.target.attributes.iter().filter(|it| it.holds_dependencies());
    rule.is_wrapper() && attributes.any(|attribute| !attribute.selects.is_empty())
}

/// The providers of an import that are known without precedent, and could be mistaken for another's.
fn known_providers<'w>(resolver: &Resolver<'w>, rule: &Rule, used: &Use<'w>) -> Vec<Label> {
    match &used.origin {
        Origin::Named(label) => vec![label.clone()],
        Origin::Outside | Origin::PerhapsOutside => resolver.listed(rule, used),
        _ => {
            let providers = used.local_providers().iter().map(|it| &resolver.graph[it.rule]);
            providers
                .filter(|it| resolver.graph.is_opaque(it))
                .map(|it| it.label().clone())
                .collect()
        }
    }
}
