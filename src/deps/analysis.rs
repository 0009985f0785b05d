//! What each rule's sources import, and where in the workspace that is.

use std::io;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::choice::Votes;
use super::external::External;
use super::graph::{Graph, RuleId};
use super::language::Language;
use super::providers::{Indexes, Origin, Provider};
use super::rule::Source;
use super::scan::{Import, Scanned};
use crate::config::deps::Product;
use crate::label::Label;
use crate::workspace::Cache;

pub struct Analysis<'w> {
    pub graph: &'w Graph<'w>,
    pub(super) indexes: Indexes<'w>,
    pub(super) external: External<'w>,
    pub(super) votes: Votes,
    pub(super) portable: Cache<RuleId, bool>,
    scans: Cache<String, Result<Arc<Scanned>, Arc<io::Error>>>,
    imports: Vec<OnceLock<Imports<'w>>>,
}

/// Of one rule.
#[derive(Default)]
pub struct Imports<'w> {
    /// Without those that the rule itself or the standard library provides.
    pub uses: Vec<Use<'w>>,
    pub unreadable: Vec<(&'w Source, Arc<io::Error>)>,
    /// Whether it may import more than `uses`.
    pub is_partial: bool,
}

#[derive(Clone)]
pub struct Use<'w> {
    pub source: &'w Source,
    scanned: Arc<Scanned>,
    index: usize,
    pub(super) origin: Origin,
}

impl Use<'_> {
    pub fn import(&self) -> &Import {
        &self.scanned.imports[self.index]
    }
}

impl<'w> Analysis<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Analysis<'w> {
        let (indexes, external, votes, portable, scans) = Default::default();
        let imports = graph.rules().map(|_| OnceLock::new()).collect();
        Analysis { graph, indexes, external, votes, portable, scans, imports }
    }

    pub(super) fn scan(
        &self,
        language: Language,
        path: &str,
    ) -> Result<Arc<Scanned>, Arc<io::Error>> {
        self.scans.get(path, || {
            Ok(Arc::new(language.scanner().scan(path, &self.graph.workspace.read(path)?)))
        })
    }

    pub fn imports(&self, id: RuleId) -> &Imports<'w> {
        self.imports[id.index()].get_or_init(|| self.read_imports(id))
    }

    /// A Python program often lists its main file beside a library of that file, which then declares the imports.
    fn libraries_with_same_sources(&self, id: RuleId) -> FxHashMap<&'w str, RuleId> {
        let (graph, rule) = (self.graph, &self.graph[id]);
        let is_program =
            rule.language == Some(Language::Python) && rule.product == Product::Program;
        let declared = is_program.then(|| rule.target.labels("deps")).into_iter().flatten();
        let libraries = declared
            .filter(|label| label.is_in(&rule.package.path))
            .filter_map(|label| graph.id(label));
        // One that repeats the library's dependencies declares its imports itself.
        let is_repeated = |label: &Label| rule.target.labels("deps").any(|own| own == label);
        let libraries = libraries.filter(|&id| !graph[id].target.labels("deps").any(is_repeated));
        libraries
            .flat_map(|id| graph[id].sources.iter().map(move |source| (&*source.path, id)))
            .collect()
    }

    fn read_imports(&self, id: RuleId) -> Imports<'w> {
        let rule = &self.graph[id];
        let mut imports = Imports {
            is_partial: !rule.knows_sources || rule.may_name_classes() || rule.may_link_symbols(),
            ..Imports::default()
        };
        let Some(language) = rule.language.filter(|_| rule.declares_imports()) else {
            return imports;
        };
        let (finder, resolve_rules) =
            (self.finder(id, language), self.resolve_rules(rule, language));
        if !finder.answers_for_imports() {
            return Imports { is_partial: true, ..imports };
        }
        let libraries = self.libraries_with_same_sources(id);
        let is_guessed = rule.listed.is_none() && !matches!(language, Language::Pattern(..));
        for source in &rule.sources {
            // A linter or a documentation generator reads what a rule of a known kind compiles and answers for.
            if is_guessed && self.graph.is_compiled(&source.path) {
                imports.is_partial = true;
                continue;
            }
            let scanned = match (!source.is_generated).then(|| self.scan(language, &source.path)) {
                Some(Ok(scanned)) => scanned,
                failed => {
                    imports.is_partial = true;
                    imports
                        .unreadable
                        .extend(failed.and_then(Result::err).map(|error| (source, error)));
                    continue;
                }
            };
            imports.is_partial |= scanned.has_hidden_imports;
            let library =
                libraries.get(&*source.path).map(|&rule| Provider { rule, is_public: false });
            imports.uses.reserve(scanned.imports.len());
            for (index, import) in scanned.imports.iter().enumerate() {
                let mut origins = finder.find(source, &scanned, import);
                if !origins.iter().any(|origin| matches!(origin, Origin::Own))
                    && let Some(named) = resolve_rules.origin(import)
                {
                    origins = vec![named];
                }
                if let Some(library) = library {
                    origins = origins.into_iter().filter_map(Origin::incidental).collect();
                    origins.push(Origin::Incidental(vec![library]));
                }
                let needed = origins
                    .into_iter()
                    .filter(|origin| !matches!(origin, Origin::Own | Origin::Standard));
                imports.uses.extend(needed.map(|origin| Use {
                    source,
                    scanned: scanned.clone(),
                    index,
                    origin,
                }));
            }
        }
        imports
    }
}
