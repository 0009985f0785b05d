//! The sources of a language that is defined by a pattern, under the names that its `provides` gives them.

use rustc_hash::FxHashMap;

use super::{Finder, Index, Origin};
use crate::config::deps::LanguageSection;
use crate::deps::graph::{Graph, RuleId};
use crate::deps::language::Language;
use crate::deps::names::{file_name, folder, join, split_extension};
use crate::deps::rule::Source;
use crate::deps::scan::{Import, Scanned};

/// By the name of the language.
pub fn indexes<'w>(graph: &Graph<'w>) -> FxHashMap<&'w str, Index> {
    let mut indexes: FxHashMap<_, Index> = FxHashMap::default();
    for (id, rule) in graph.rules() {
        let Some(Language::Pattern(name, section)) = rule.language else { continue };
        for source in &rule.sources {
            let path = split_extension(&source.path).0;
            for template in &section.provides {
                let provided = template.replace("{path}", &path.replace('/', &section.separator));
                let provided =
                    provided.replace("{stem}", file_name(path)).replace("{file}", &source.path);
                indexes.entry(name).or_default().add(provided, id, source.is_public);
            }
        }
    }
    indexes
}

pub struct PatternFinder<'a> {
    pub index: Option<&'a Index>,
    pub section: &'a LanguageSection,
    pub id: RuleId,
}

impl Finder for PatternFinder<'_> {
    fn find(&self, source: &Source, _: &Scanned, import: &Import) -> Vec<Origin> {
        let (name, separator) = (&*import.name, &*self.section.separator);
        let is_below = |standard: &String| {
            name.strip_prefix(standard)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(separator))
        };
        if self.section.standard.iter().any(is_below) {
            return vec![Origin::Standard];
        }
        let lookup = |name: &str| self.index?.origin(name, self.id);
        let beside = || lookup(&join(folder(&source.path), name)?.replace('/', separator));
        vec![lookup(name).or_else(beside).unwrap_or(Origin::Outside)]
    }
}
