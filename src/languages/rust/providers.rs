//! Finds the crate behind the first word of a path, for one rule.

use std::cell::{OnceCell, RefCell};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cfg::Options;
use super::crates::Crates;
use super::tree::Tree;
use super::{DATA, macros, names};
use crate::deps::facts::{FileFacts, Form, Graph, Guard, Import, Need, Rule, RuleId, Source};
use crate::deps::index::{Finder, Origin, Provider, Providers};
use crate::label::Label;

impl Providers for Crates<'_> {
    fn finder(&self, importer: RuleId) -> Box<dyn Finder + '_> {
        let (graph, rule) = (self.graph, &self.graph[importer]);
        let tested = rule.tested().and_then(|label| graph.rule(label));
        let (tree, options) = (tree_of(graph, tested.unwrap_or(rule)), Options::of(rule));
        let guards = tree.guards(&options);
        let (used_by_tested, expansions) = Default::default();
        Box::new(CrateFinder {
            crates: self,
            rule,
            tested,
            tree,
            options,
            guards,
            used_by_tested,
            expansions,
        })
    }
}

pub fn tree_of(graph: &Graph, rule: &Rule) -> Tree {
    let written = rule.sources.iter().filter(|source| !source.is_generated);
    let sources: FxHashMap<_, _> = written.map(|source| (source.path.as_str(), source)).collect();
    let read = |path: &str| graph.scan(sources.get(path)?).ok();
    Tree::new(names::roots(rule).iter().map(String::as_str), &read)
}

struct CrateFinder<'a, 'w> {
    crates: &'a Crates<'w>,
    rule: &'w Rule<'w>,
    /// The rule that a unit test names in `crate`, and whose dependencies it has too.
    tested: Option<&'w Rule<'w>>,
    tree: Tree,
    options: Options,
    guards: Vec<Guard>,
    used_by_tested: OnceCell<FxHashSet<String>>,
    expansions: RefCell<FxHashMap<String, Vec<String>>>,
}

impl CrateFinder<'_, '_> {
    /// Whether the tested rule declares a crate, or has to.
    fn is_inherited(&self, name: &str) -> bool {
        let (graph, Some(tested)) = (self.crates.graph, self.tested) else { return false };
        let used = self.used_by_tested.get_or_init(|| {
            let options = Options::of(tested);
            let guards = self.tree.guards(&options);
            let imports = tested.sources.iter().filter_map(|source| {
                let facts = graph.scan(source).ok()?;
                Some(self.tree.compiled(&source.path, &facts, &options, &guards).imports)
            });
            imports.flatten().filter(|it| it.need == Need::Required).map(|it| it.name).collect()
        });
        used.contains(name)
            || !names::declared_as(graph, tested, name).is_empty()
            || self.crates.is_supplied_by_cargo(tested, name)
    }

    /// The declared crates that the macros of an imported one may name.
    fn expansions(&self, import: &Import) -> Vec<Import> {
        let (graph, name) = (self.crates.graph, &import.name);
        let names = self
            .expansions
            .borrow_mut()
            .entry(name.clone())
            .or_insert_with(|| {
                let rules = [Some(self.rule), self.tested].into_iter().flatten();
                let labels =
                    Vec::from_iter(rules.flat_map(|it| names::declared_as(graph, it, name)));
                let declared = self.rule.declared().map(|label| match graph.rule(label) {
                    Some(rule) => names::of_library(graph, rule).unwrap_or(names::of_label(label)),
                    None => names::of_label(label),
                });
                let is_named = |other: &String| {
                    other != name
                        && macros::may_expand_to(graph, name, &labels, other)
                        && !names::declared_as(graph, self.rule, other).is_empty()
                };
                declared.filter(is_named).collect()
            })
            .clone();
        names
            .into_iter()
            .map(|name| Import { name, need: Need::Optional, ..import.clone() })
            .collect()
    }

    /// In the edition of 2015, a `use` starts from the crate's root.
    fn may_be_top_module(&self, import: &Import) -> bool {
        let edition = self.tested.unwrap_or(self.rule).target.string("edition");
        edition == Some("2015") && self.tree.has_top_module(&import.name)
    }

    /// `None` unless all of `labels` are rules of the workspace with code of their own.
    fn local(&self, labels: &[&Label]) -> Option<Origin> {
        let graph = self.crates.graph;
        let provider = |label: &&Label| {
            let rule = graph.id(label).filter(|&id| !graph[id].target.is("alias"))?;
            Some(Provider { rule, is_public: true })
        };
        labels.iter().map(provider).collect::<Option<_>>().map(Origin::Local)
    }

    fn origin(&self, import: &Import) -> Origin {
        let (graph, name) = (self.crates.graph, import.name.as_str());
        let declared = names::declared_as(graph, self.rule, name);
        if !declared.is_empty() {
            return self.local(&declared).unwrap_or(Origin::Outside);
        }
        if import.need == Need::Incidental
            || DATA.standard.contains(name)
            || self.may_be_top_module(import)
            || self.is_inherited(name)
            || self.crates.is_supplied_by_cargo(self.rule, name)
        {
            return Origin::Standard;
        }
        let outside =
            if import.form == Form::Plain { Origin::Outside } else { Origin::PerhapsOutside };
        let local = self.crates.local(self.rule, name);
        if local.is_empty() || self.crates.is_also_external(self.rule, name) {
            return outside;
        }
        self.local(&Vec::from_iter(&local)).unwrap_or(outside)
    }
}

impl Finder for CrateFinder<'_, '_> {
    fn as_compiled(&self, source: &Source, file: Arc<FileFacts>) -> Arc<FileFacts> {
        let mut compiled = self.tree.compiled(&source.path, &file, &self.options, &self.guards);
        // A crate that is declared is there for any mention of it, so the last one must go first.
        for import in compiled.imports.iter_mut().filter(|it| it.need == Need::Incidental) {
            if !names::declared_as(self.crates.graph, self.rule, &import.name).is_empty() {
                import.need = Need::Optional;
            }
        }
        let used = compiled.imports.iter().filter(|import| import.need != Need::Incidental);
        let expanded = Vec::from_iter(used.flat_map(|import| self.expansions(import)));
        compiled.imports.extend(expanded);
        Arc::new(compiled)
    }

    fn find(&self, _: &Source, _: &FileFacts, import: &Import) -> Vec<Origin> {
        vec![self.origin(import)]
    }
}
