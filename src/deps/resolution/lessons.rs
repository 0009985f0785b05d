//! What the rules of one language teach of the providers of their imports from outside.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Resolver;
use super::precedent::{Observation, Verdict, infer};
use crate::deps::Language;
use crate::deps::facts::{Rule, RuleId};
use crate::deps::index::{Origin, Use};
use crate::label::Label;

pub struct Lessons {
    verdicts: FxHashMap<String, Verdict>,
    /// Wider names whose parts have providers of their own, which says nothing of their other parts.
    divided: FxHashSet<String>,
}

impl Lessons {
    /// Reads every source of the language.
    pub fn learn(resolver: &Resolver, language: &dyn Language, is_mobile: bool) -> Lessons {
        let peers = resolver.graph.rules_in(language);
        let peers =
            peers.filter(|(_, rule)| rule.is_mobile() == is_mobile && rule.declares_imports());
        let observations: Vec<_> = peers.map(|(id, _)| observe(resolver, id)).collect();
        let verdicts = infer(&observations, language.spec().has_dotted_names);
        let divides = |(name, own): (&String, &Verdict)| {
            let wider = language.wider_name(name)?;
            (verdicts.get(wider)?.providers != own.providers).then(|| wider.to_string())
        };
        let divided = verdicts.iter().filter_map(divides).collect();
        Lessons { verdicts, divided }
    }

    pub fn verdict(&self, language: &dyn Language, name: &str) -> Verdict {
        let by_wider_name = || {
            let wider = language.wider_name(name).filter(|wider| !self.divided.contains(*wider))?;
            self.verdicts.get(wider)
        };
        self.verdicts.get(name).or_else(by_wider_name).cloned().unwrap_or_default()
    }
}

fn observe<'a>(resolver: &'a Resolver, id: RuleId) -> Observation<'a> {
    let graph = resolver.graph;
    let rule = &graph[id];
    let cannot_be_seen_into = |other: &Rule| {
        other.is_opaque() || other.may_be_placeholder() && other.forwarded().all(Label::is_local)
    };
    let supplied = rule.declared().flat_map(|label| graph.supplied_by(label));
    let labels = supplied.filter(|label| graph.rule(label).is_none_or(cannot_be_seen_into));
    let mut observation = Observation { labels: labels.collect(), ..Observation::default() };
    for used in resolver.index.uses(id) {
        let known = known_providers(resolver, rule, used);
        let explained_before = observation.explained.len();
        observation.explained.extend(observation.labels.iter().filter(|it| known.contains(it)));
        let is_explained = observation.explained.len() > explained_before;
        // An import that compiles only here and there says little about what a rule must declare.
        if used.is_outside() && !is_explained && used.import().guard.is_decided() {
            let name = used.lookup_name();
            observation.imports.extend(used.language().wider_name(name).into_iter().chain([name]));
        }
    }
    observation
}

/// The providers of an import that are known without precedent, and could be mistaken for another's.
fn known_providers<'w>(resolver: &Resolver<'w>, rule: &Rule, used: &Use<'w>) -> Vec<Label> {
    match &used.origin {
        Origin::Named(label) => vec![label.clone()],
        Origin::Outside | Origin::PerhapsOutside => resolver.listed(rule, used),
        _ => {
            let providers = used.local_providers().iter().map(|it| &resolver.graph[it.rule]);
            providers.filter(|it| it.is_opaque()).map(|it| it.label().clone()).collect()
        }
    }
}
