//! What the rules of one language teach of the providers of their imports from outside.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Resolver;
use super::precedent::{Lesson, Observation, infer};
use crate::deps::Language;
use crate::deps::facts::{Rule, RuleId};
use crate::deps::index::{Origin, Use};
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

impl Lessons {
    /// Reads every source of the language.
    pub fn learn(
        resolver: &Resolver,
        language: &dyn Language,
        is_mobile: bool,
        subject: Subject,
    ) -> Lessons {
        let _stage = resolver.graph.workspace.progress().start(Stage::Learning, 0);
        let peers = resolver.graph.rules_in(language);
        let peers =
            peers.filter(|(_, rule)| rule.is_mobile() == is_mobile && rule.declares_imports());
        let observations: Vec<_> = peers.map(|(id, _)| observe(resolver, id, subject)).collect();
        let lessons = infer(&observations, language.spec().has_dotted_names);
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
    let cannot_be_seen_into = |other| {
        graph.is_opaque(other)
            || other.may_be_placeholder() && other.forwarded().all(Label::is_local)
    };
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
        if other.is_none_or(cannot_be_seen_into) {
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
