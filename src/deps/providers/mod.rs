//! Finds the rules of the workspace that provide an import. Each language has an index, which is made on first use and,
//! as far as the language allows, from BUILD files alone.

mod c;
mod go;
mod java;
mod pattern;
mod proto;
mod python;

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use super::graph::{Graph, RuleId};
use super::language::Language;
use super::names::{below, join};
use super::rule::{Rule, Source};
use super::scan::{Import, Scanned};
use crate::label::Label;

/// Where an import comes from.
#[derive(Clone, Debug)]
pub enum Origin {
    /// The rule that imports it.
    Own,
    Standard,
    /// Any of these rules.
    Local(Vec<Provider>),
    /// These rules have something that the import may also reach. None of them is added for it, nor removed.
    Incidental(Vec<Provider>),
    /// What a resolve rule says.
    Named(Label),
    /// Not the workspace, as far as its BUILD files show.
    Outside,
    /// Outside, if it needs a provider at all.
    PerhapsOutside,
    /// A file of the workspace that no rule has.
    Unowned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Provider {
    pub rule: RuleId,
    /// If not, a dependency on the rule satisfies the import, but none is added for it.
    pub is_public: bool,
}

/// Looks up the imports of one rule.
pub trait Finder {
    fn find(&self, source: &Source, scanned: &Scanned, import: &Import) -> Vec<Origin>;

    /// False if other rules declare what its sources import.
    fn answers_for_imports(&self) -> bool {
        true
    }
}

/// From the name under which something is imported to the rules that have it.
#[derive(Default)]
pub struct Index(FxHashMap<String, Vec<Provider>>);

impl Index {
    fn add(&mut self, name: impl Into<String>, rule: RuleId, is_public: bool) {
        let providers = self.0.entry(name.into()).or_insert_with(|| Vec::with_capacity(1));
        match providers.last_mut() {
            Some(last) if last.rule == rule => last.is_public |= is_public,
            _ => providers.push(Provider { rule, is_public }),
        }
    }

    fn get(&self, name: &str) -> &[Provider] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    fn origin(&self, name: &str, importer: RuleId) -> Option<Origin> {
        origin_among(self.get(name), importer)
    }
}

fn origin_among(providers: &[Provider], importer: RuleId) -> Option<Origin> {
    let is_own = providers.iter().any(|provider| provider.rule == importer);
    (!providers.is_empty())
        .then(|| if is_own { Origin::Own } else { Origin::Local(providers.to_vec()) })
}

impl Origin {
    /// The same rules, as ones that the import does not need.
    pub(super) fn incidental(self) -> Option<Origin> {
        match self {
            Origin::Local(providers) | Origin::Incidental(providers) => {
                Some(Origin::Incidental(providers))
            }
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Indexes<'w> {
    c: OnceLock<Index>,
    proto: OnceLock<Index>,
    java: OnceLock<java::JavaIndex<'w>>,
    python: OnceLock<Index>,
    go: OnceLock<Index>,
    patterns: OnceLock<FxHashMap<&'w str, Index>>,
}

impl<'w> Analysis<'w> {
    pub(super) fn finder(&self, id: RuleId, language: Language<'w>) -> Box<dyn Finder + '_> {
        let (graph, indexes) = (self.graph, &self.indexes);
        match language {
            Language::C => {
                Box::new(c::CFinder::new(graph, indexes.c.get_or_init(|| c::index(graph)), id))
            }
            Language::Proto => {
                Box::new(proto::ProtoFinder(indexes.proto.get_or_init(|| proto::index(graph)), id))
            }
            Language::Java => Box::new(java::JavaFinder::new(
                self,
                indexes.java.get_or_init(|| java::JavaIndex::new(graph)),
                id,
            )),
            Language::Python => Box::new(python::PythonFinder::new(
                self,
                indexes.python.get_or_init(|| python::index(graph)),
                id,
            )),
            Language::Go => {
                Box::new(go::GoFinder::new(graph, indexes.go.get_or_init(|| go::index(graph)), id))
            }
            Language::Pattern(name, section) => {
                let index = indexes.patterns.get_or_init(|| pattern::indexes(graph)).get(name);
                Box::new(pattern::PatternFinder { index, section, id })
            }
        }
    }
}

fn rules_in<'g, 'w>(
    graph: &'g Graph<'w>,
    language: Language<'w>,
) -> impl Iterator<Item = (RuleId, &'g Rule<'w>)> {
    graph.rules().filter(move |(_, rule)| rule.language == Some(language))
}

/// The folders that an attribute such as `includes` names, from the workspace's root.
fn folders<'r>(rule: &'r Rule, attribute: &str) -> impl Iterator<Item = String> + use<'r> {
    rule.target
        .items(attribute)
        .iter()
        .filter_map(|item| join(rule.package.path.as_str(), &item.text))
}

/// The path that a pair of attributes such as `strip_include_prefix` and `include_prefix` gives a file, if one is set.
fn virtual_path(
    rule: &Rule,
    path: &str,
    strip_attribute: &str,
    prefix_attribute: &str,
) -> Option<String> {
    let (strip, prefix) =
        (rule.target.string(strip_attribute), rule.target.string(prefix_attribute));
    let package = rule.package.path.as_str();
    let stripped = match strip {
        Some(folder) => join(if folder.starts_with('/') { "" } else { package }, folder)?,
        None if prefix.is_none() => return None,
        // Only the prefix is set: a header is named from its package, and a proto from the root.
        None => if rule.language == Some(Language::C) { package } else { "" }.to_string(),
    };
    join(prefix.unwrap_or_default(), below(path, &stripped)?)
}
