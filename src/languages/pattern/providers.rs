//! Sources, under the names that their language's `provides` gives them.

use super::PatternLanguage;
use crate::config::deps::{LanguageSection, builtin_languages};
use crate::deps::facts::{FileFacts, Graph, Import, Rule, RuleId, Source};
use crate::deps::index::{Finder, Names, Origin, Providers};
use crate::deps::paths::{file_name, folder, join, split_extension};

pub struct Sources<'w> {
    graph: &'w Graph<'w>,
    language: &'w PatternLanguage,
    names: Names,
}

impl<'w> Sources<'w> {
    pub(super) fn new(graph: &'w Graph<'w>, language: &'w PatternLanguage) -> Sources<'w> {
        let mut sources = Sources { graph, language, names: Names::default() };
        for (id, rule) in graph.rules_in(language) {
            let section = sources.section_for(rule);
            for source in &rule.sources {
                let path = split_extension(&source.path).0;
                for template in &section.provides {
                    let name = template
                        .replace("{path}", &path.replace('/', &section.separator))
                        .replace("{stem}", file_name(path))
                        .replace("{file}", &source.path);
                    sources.names.add(name, id, source.is_public);
                }
            }
        }
        sources
    }

    /// Each `buildfmt.toml` may define the language in its own way.
    fn section_for(&self, rule: &Rule<'w>) -> &'w LanguageSection {
        let name = &self.language.spec.name;
        let own = rule.package.config.languages.get(name);
        own.or(builtin_languages().get(name)).unwrap_or(&self.language.section)
    }
}

impl Providers for Sources<'_> {
    fn finder(&self, importer: RuleId) -> Box<dyn Finder + '_> {
        let section = self.section_for(&self.graph[importer]);
        Box::new(SourceFinder { names: &self.names, section, importer })
    }
}

struct SourceFinder<'a> {
    names: &'a Names,
    section: &'a LanguageSection,
    importer: RuleId,
}

impl Finder for SourceFinder<'_> {
    fn find(&self, source: &Source, _: &FileFacts, import: &Import) -> Vec<Origin> {
        let (name, separator) = (&*import.name, &*self.section.separator);
        let is_below = |standard: &String| {
            let rest = name.strip_prefix(standard);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(separator))
        };
        if self.section.standard.iter().any(is_below) {
            return vec![Origin::Standard];
        }
        let lookup = |name: &str| self.names.origin(name, self.importer);
        let beside = || lookup(&join(folder(&source.path), name)?.replace('/', separator));
        vec![lookup(name).or_else(beside).unwrap_or(Origin::Outside)]
    }
}
