//! What a language tells of the workspace's own code: which rules have an import.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::deps::facts::{FileFacts, Graph, Import, RuleId, Source};
use crate::label::Label;

/// Where an import comes from.
#[derive(Clone, Debug)]
pub enum Origin {
    /// The rule that imports it.
    Own,
    Standard,
    /// Any of these rules.
    Local(Vec<Provider>),
    /// These rules have something that the import may also reach. None of them is added for it,
    /// nor removed.
    Incidental(Vec<Provider>),
    /// What a resolve rule says.
    Named(Label),
    /// Not the workspace, as far as its BUILD files show.
    Outside,
    /// Outside, if it needs a provider at all.
    PerhapsOutside,
    /// Code of the workspace, such as a file or a package of its own module, for which no rule is known.
    Unowned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Provider {
    pub rule: RuleId,
    /// If not, a dependency on the rule satisfies the import, but none is added for it.
    pub is_public: bool,
}

impl Origin {
    /// `None` if there is no provider.
    pub fn among(providers: &[Provider], importer: RuleId) -> Option<Origin> {
        if providers.iter().any(|provider| provider.rule == importer) {
            return Some(Origin::Own);
        }
        (!providers.is_empty()).then(|| Origin::Local(providers.to_vec()))
    }

    /// The same rules, as ones that the import does not need.
    pub fn incidental(self) -> Option<Origin> {
        match self {
            Origin::Local(providers) | Origin::Incidental(providers) => {
                Some(Origin::Incidental(providers))
            }
            _ => None,
        }
    }

    /// [`Self::incidental`], also for a rule of the workspace that a resolve rule names.
    pub(super) fn kept_only(self, graph: &Graph) -> Option<Origin> {
        let Origin::Named(label) = self else { return self.incidental() };
        let rules = graph.supplied_by(&label).filter_map(|label| graph.id(label));
        Some(Origin::Incidental(rules.map(|rule| Provider { rule, is_public: false }).collect()))
    }
}

/// A language's index of the workspace. As far as the language allows, it is made from BUILD files
/// alone, so that a question about one rule reads few sources.
pub trait Providers: Send + Sync {
    fn finder(&self, importer: RuleId) -> Box<dyn Finder + '_>;
}

/// Looks up the imports of one rule.
pub trait Finder {
    fn find(&self, source: &Source, file: &FileFacts, import: &Import) -> Vec<Origin>;

    /// What a source says as this rule compiles it, where that depends on the rule's options or on
    /// its other sources. [`Self::find`] is asked about the imports of the result.
    fn as_compiled(&self, _source: &Source, file: Arc<FileFacts>) -> Arc<FileFacts> {
        file
    }

    /// False if other rules declare what its sources import.
    fn answers_for_imports(&self) -> bool {
        true
    }

    /// The dependency that declares the imports of this one source in the rule's place.
    fn delegate_for(&self, _source: &Source) -> Option<RuleId> {
        None
    }
}

/// From the name under which something is imported to the rules that have it.
#[derive(Default)]
pub struct Names(FxHashMap<String, Vec<Provider>>);

impl Names {
    pub fn add(&mut self, name: impl Into<String>, rule: RuleId, is_public: bool) {
        let providers = self.0.entry(name.into()).or_insert_with(|| Vec::with_capacity(1));
        match providers.last_mut() {
            Some(last) if last.rule == rule => last.is_public |= is_public,
            _ => providers.push(Provider { rule, is_public }),
        }
    }

    pub fn get(&self, name: &str) -> &[Provider] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn get_mut(&mut self, name: &str) -> &mut [Provider] {
        self.0.get_mut(name).map_or(&mut [], Vec::as_mut_slice)
    }

    /// The providers of each name.
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Vec<Provider>> {
        self.0.values_mut()
    }

    pub fn origin(&self, name: &str, importer: RuleId) -> Option<Origin> {
        Origin::among(self.get(name), importer)
    }
}
