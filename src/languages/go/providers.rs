//! Go packages, by `importpath`.

use std::sync::OnceLock;

use super::modules::GoModules;
use super::{DATA, Go};
use crate::deps::Product;
use crate::deps::facts::{FileFacts, Graph, Guard, Import, Rule, RuleId, Source};
use crate::deps::index::{Finder, Names, Origin, Provider, Providers};
use crate::label::Label;
use crate::workspace::is_ignored_by_gazelle;

/// The rule's own, or else that of what it embeds.
fn import_path<'g>(graph: &'g Graph, rule: &'g Rule) -> Option<&'g str> {
    graph.supplied_by(rule.label()).find_map(|label| graph.rule(label)?.target.string("importpath"))
}

pub struct Packages<'w> {
    graph: &'w Graph<'w>,
    names: Names,
    modules: OnceLock<GoModules>,
}

impl<'w> Packages<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Packages<'w> {
        let mut names = Names::default();
        let libraries = || graph.rules_in(&Go).filter(|(_, rule)| rule.product != Product::Program);
        for (id, rule) in libraries() {
            let aliases = rule.target.items("importpath_aliases").iter().map(|item| &*item.text);
            for path in import_path(graph, rule).into_iter().chain(aliases) {
                names.add(path, id, true);
            }
        }
        // A library that another embeds is only a part of the package.
        for (_, rule) in libraries() {
            let Some(path) = import_path(graph, rule) else { continue };
            for provider in names.get_mut(path) {
                provider.is_public &= !rule.embedded().any(|it| it == graph[provider.rule].label());
            }
        }
        Packages { graph, names, modules: OnceLock::new() }
    }

    fn modules(&self) -> &GoModules {
        self.modules.get_or_init(|| GoModules::of(self.graph))
    }
}

impl Providers for Packages<'_> {
    fn finder(&self, importer: RuleId) -> Box<dyn Finder + '_> {
        let rule = &self.graph[importer];
        let own_path = rule.embedded().next().and_then(|_| import_path(self.graph, rule));
        let file = rule.package.file.as_ref().filter(|_| rule.embedded().next().is_some());
        let is_ignored_by_gazelle = file.is_some_and(|file| is_ignored_by_gazelle(&file.tree));
        Box::new(PackageFinder { packages: self, importer, own_path, is_ignored_by_gazelle })
    }
}

struct PackageFinder<'a, 'w> {
    packages: &'a Packages<'w>,
    importer: RuleId,
    /// An external test imports the package that its rule embeds.
    own_path: Option<&'a str>,
    is_ignored_by_gazelle: bool,
}

impl PackageFinder<'_, '_> {
    /// The embedded library that answers for an import in the rule's place. The compiler accepts that,
    /// but Gazelle repeats the entry, so it counts only where Gazelle does not write the rule.
    fn declaring_library(&self, source: &Source, name: &str) -> Option<RuleId> {
        let (graph, rule) = (self.packages.graph, &self.packages.graph[self.importer]);
        let is_foreign_to_test = rule.target.is_test && !source.path.ends_with("_test.go");
        if !self.is_ignored_by_gazelle && !is_foreign_to_test {
            return None;
        }
        let external = self.packages.modules().label(name).and_then(|text| graph.label(&text));
        let provides = |label: &Label| match &external {
            Some(own) if !label.is_local() => {
                (&own.repository, &own.package) == (&label.repository, &label.package)
            }
            _ => self.packages.names.get(name).iter().any(|it| graph[it.rule].label() == label),
        };
        let declares_it =
            |rule: &Rule| rule.declared().flat_map(|it| graph.supplied_by(it)).any(provides);
        let mut embedded =
            rule.embedded().flat_map(|it| graph.supplied_by(it)).filter_map(|it| graph.id(it));
        let imports_it = |rule: &Rule| {
            let mut files = rule.sources.iter().filter_map(|source| graph.scan(source).ok());
            files.any(|file| {
                file.imports.iter().any(|it| it.name == name && it.guard == Guard::ALWAYS)
            })
        };
        embedded
            .find(|&id| declares_it(&graph[id]) || imports_it(&graph[id]))
            .filter(|_| !declares_it(rule))
    }
}

impl Finder for PackageFinder<'_, '_> {
    fn find(&self, source: &Source, _: &FileFacts, import: &Import) -> Vec<Origin> {
        let (names, name) = (&self.packages.names, &*import.name);
        let is_standard = DATA.standard.contains(name.split('/').next().unwrap_or(name));
        if self.own_path != Some(name)
            && let Some(rule) = self.declaring_library(source, name)
        {
            return vec![Origin::Incidental(vec![Provider { rule, is_public: false }])];
        }
        let own = (self.own_path == Some(name)).then_some(Origin::Own);
        vec![match own.or_else(|| names.origin(name, self.importer)) {
            Some(origin) if !is_standard || name.contains('/') => origin,
            _ if is_standard => Origin::Standard,
            _ if name.starts_with('.') => Origin::Unowned,
            _ if self.packages.modules().is_own(name) => Origin::Unowned,
            _ => Origin::Outside,
        }]
    }
}
