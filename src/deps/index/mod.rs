//! What each rule's sources import, and where in the workspace that is.

mod providers;
mod resolve_rules;

use std::io;
use std::sync::{Arc, OnceLock};

pub use providers::{Finder, Names, Origin, Provider, Providers};
use resolve_rules::{ResolveComments, ResolveRules};

use super::facts::{FileFacts, Graph, Import, Need, RuleId, Source};
use super::{KeepReason, Language, PerLanguage};

pub struct Index<'w> {
    pub graph: &'w Graph<'w>,
    providers: PerLanguage<'w, OnceLock<Box<dyn Providers + 'w>>>,
    resolve_comments: ResolveComments,
    imports: Vec<OnceLock<Imports<'w>>>,
}

/// Of one rule.
#[derive(Default)]
pub struct Imports<'w> {
    /// Without those that the rule itself or the standard library provides.
    pub uses: Vec<Use<'w>>,
    pub unreadable: Vec<UnreadableSource<'w>>,
    /// Why it may need more than `uses`.
    pub partial: Option<KeepReason>,
}

pub struct UnreadableSource<'w> {
    pub source: &'w Source<'w>,
    pub error: Arc<io::Error>,
}

/// An import, and one place that it comes from.
#[derive(Clone)]
pub struct Use<'w> {
    pub source: &'w Source<'w>,
    file: Arc<FileFacts>,
    position: usize,
    pub origin: Origin,
}

impl<'w> Use<'w> {
    pub fn import(&self) -> &Import {
        &self.file.imports[self.position]
    }

    pub fn language(&self) -> &'w dyn Language {
        self.source.language
    }

    /// The name by which manifests and precedent know it.
    pub fn lookup_name(&self) -> &str {
        self.language().lookup_name(self.import())
    }

    pub fn is_outside(&self) -> bool {
        matches!(self.origin, Origin::Outside | Origin::PerhapsOutside)
    }

    /// The rules of the workspace of which it needs one.
    pub fn local_providers(&self) -> &[Provider] {
        match &self.origin {
            Origin::Local(providers) => providers,
            _ => &[],
        }
    }

    /// The rule that has it, if only one does.
    pub fn sole_provider(&self) -> Option<RuleId> {
        match self.local_providers() {
            [only] => Some(only.rule),
            _ => None,
        }
    }
}

impl<'w> Index<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Index<'w> {
        Index {
            graph,
            providers: PerLanguage::new(graph.languages),
            resolve_comments: ResolveComments::default(),
            imports: graph.ids().map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn imports(&self, id: RuleId) -> &Imports<'w> {
        self.imports[id.index()].get_or_init(|| self.read_imports(id))
    }

    pub fn uses(&self, id: RuleId) -> &[Use<'w>] {
        &self.imports(id).uses
    }

    fn finder(&self, id: RuleId, language: &'w dyn Language) -> Box<dyn Finder + '_> {
        self.providers.get(language).get_or_init(|| language.providers(self.graph)).finder(id)
    }

    /// Unlike [`Self::imports`], this keeps nothing.
    pub fn read_imports(&self, id: RuleId) -> Imports<'w> {
        let (graph, mut imports) = (self.graph, Imports::default());
        let rule = &graph[id];
        imports.partial = match rule.knows_sources {
            true => rule.language.and_then(|language| language.hidden_needs(rule)),
            false => Some("not all of the rule's sources are known".into()),
        };
        if !rule.declares_imports() {
            return imports;
        }
        let resolve_rules = self.resolve_comments.rules_for(graph.workspace, rule.package);
        let is_guessed = rule.listed.is_none() && !rule.is_configured();
        let tested = rule.tested().and_then(|label| graph.rule(label));
        let lists = [Some(rule), tested].into_iter().flatten().map(|rule| &rule.sources);
        for sources in lists.flat_map(|it| it.chunk_by(|one, next| one.language == next.language)) {
            let finder = self.finder(id, sources[0].language);
            if !finder.answers_for_imports() {
                imports.may_need_more(|| "the rule gathers other rules' sources".into());
                continue;
            }
            for source in sources {
                // A linter or a documentation generator reads what a rule of a known kind compiles
                // and answers for.
                if is_guessed && graph.is_compiled(&source.path) {
                    imports.may_need_more(|| format!("another rule compiles {}", source.path));
                    continue;
                }
                imports.read(graph, source, &*finder, &resolve_rules);
            }
        }
        crate::memory::trim(&mut imports.uses);
        imports
    }
}

impl<'w> Imports<'w> {
    fn may_need_more(&mut self, reason: impl FnOnce() -> String) {
        self.partial.get_or_insert_with(|| reason().into());
    }

    fn read(
        &mut self,
        graph: &Graph,
        source: &'w Source<'w>,
        finder: &dyn Finder,
        resolve_rules: &ResolveRules,
    ) {
        if source.is_generated {
            return self.may_need_more(|| format!("{} is generated", source.path));
        }
        let file = match graph.scan(source) {
            Ok(file) => finder.as_compiled(source, file),
            Err(error) => {
                self.unreadable.push(UnreadableSource { source, error });
                return self.may_need_more(|| format!("{} cannot be read", source.path));
            }
        };
        if file.has_hidden_imports {
            self.may_need_more(|| format!("{} loads code by a computed name", source.path));
        }
        let delegate = finder.delegate_for(source).map(|rule| Provider { rule, is_public: false });
        self.uses.reserve(file.imports.len());
        for (position, import) in file.imports.iter().enumerate() {
            let mut origins = finder.find(source, &file, import);
            if !origins.iter().any(|origin| matches!(origin, Origin::Own))
                && let Some(named) = resolve_rules.origin(source.language.spec(), import)
            {
                origins = vec![named];
            }
            if import.need == Need::Incidental {
                origins = origins.into_iter().filter_map(|it| it.kept_only(graph)).collect();
            }
            if let Some(delegate) = delegate {
                origins = origins.into_iter().filter_map(Origin::incidental).collect();
                origins.push(Origin::Incidental(vec![delegate]));
            }
            for origin in origins {
                if !matches!(origin, Origin::Own | Origin::Standard) {
                    self.uses.push(Use { source, file: file.clone(), position, origin });
                }
            }
        }
    }
}
