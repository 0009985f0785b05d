//! Go packages, by `importpath`.

use super::{DATA, Go};
use crate::deps::Product;
use crate::deps::facts::{FileFacts, Graph, Import, Rule, RuleId, Source};
use crate::deps::index::{Finder, Names, Origin, Providers};

/// The rule's own, or else that of what it embeds.
fn import_path<'g>(graph: &'g Graph, rule: &'g Rule) -> Option<&'g str> {
    graph.supplied_by(rule.label()).find_map(|label| graph.rule(label)?.target.string("importpath"))
}

pub struct Packages<'w> {
    graph: &'w Graph<'w>,
    names: Names,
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
        Packages { graph, names }
    }
}

impl Providers for Packages<'_> {
    fn finder(&self, importer: RuleId) -> Box<dyn Finder + '_> {
        let rule = &self.graph[importer];
        let own_path = rule.embedded().next().and_then(|_| import_path(self.graph, rule));
        Box::new(PackageFinder { names: &self.names, importer, own_path })
    }
}

struct PackageFinder<'a> {
    names: &'a Names,
    importer: RuleId,
    /// An external test imports the package that its rule embeds.
    own_path: Option<&'a str>,
}

impl Finder for PackageFinder<'_> {
    fn find(&self, _: &Source, _: &FileFacts, import: &Import) -> Vec<Origin> {
        let name = &*import.name;
        let is_standard = DATA.standard.contains(name.split('/').next().unwrap_or(name));
        let own = (self.own_path == Some(name)).then_some(Origin::Own);
        vec![match own.or_else(|| self.names.origin(name, self.importer)) {
            Some(origin) if !is_standard || name.contains('/') => origin,
            _ if is_standard => Origin::Standard,
            _ => Origin::Outside,
        }]
    }
}
