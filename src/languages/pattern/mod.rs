//! The languages that a `[languages.NAME]` table defines by regular expressions.

mod providers;
mod scanner;

use crate::config::Config;
use crate::config::deps::{LanguageSection, builtin_languages};
use crate::deps::facts::{FileFacts, Graph, RuleId};
use crate::deps::index::{Index, Providers};
use crate::deps::{KeepReason, Language, Spec};

struct PatternLanguage {
    spec: Spec,
    section: LanguageSection,
}

/// The languages of `config`, and then the built-in ones whose names it leaves free.
pub fn define(config: Option<&Config>) -> Vec<Box<dyn Language>> {
    let own = config.into_iter().flat_map(|config| &config.languages);
    let is_free = |name: &String| config.is_none_or(|it| !it.languages.contains_key(name));
    let built_in = builtin_languages().iter().filter(|(name, _)| is_free(name));
    let define = |(name, section): (&String, &LanguageSection)| -> Box<dyn Language> {
        let spec = Spec {
            name: name.clone(),
            configured_kinds: section.kinds.clone(),
            is_configured: true,
            ..Spec::default()
        };
        Box::new(PatternLanguage { spec, section: section.clone() })
    };
    own.chain(built_in).map(define).collect()
}

impl Language for PatternLanguage {
    fn spec(&self) -> &Spec {
        &self.spec
    }

    fn scan(&self, _path: &str, text: &[u8]) -> FileFacts {
        scanner::scan(&self.section, text)
    }

    fn providers<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Providers + 'w> {
        Box::new(providers::Sources::new(graph, self))
    }

    /// An extension may have dots of its own, as `d.ts` has.
    fn claims(&self, path: &str) -> bool {
        self.section.extensions.iter().any(|own| {
            path.strip_suffix(own.trim_start_matches('.')).is_some_and(|stem| stem.ends_with('.'))
        })
    }

    fn reason_to_keep_library(&self, _index: &Index, _library: RuleId) -> Option<KeepReason> {
        None
    }
}
