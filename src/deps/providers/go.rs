//! Go packages, by `importpath`.

use super::{Finder, Index, Origin, rules_in};
use crate::config::deps::{Product, standard_libraries};
use crate::deps::graph::{Graph, RuleId};
use crate::deps::language::Language;
use crate::deps::rule::{Rule, Source};
use crate::deps::scan::{Import, Scanned};

/// The rule's own, or else that of what it embeds.
fn import_path<'g>(graph: &'g Graph, rule: &'g Rule) -> Option<&'g str> {
    graph.supplied_by(rule.label()).find_map(|label| graph.rule(label)?.target.string("importpath"))
}

pub fn index(graph: &Graph) -> Index {
    let mut index = Index::default();
    let libraries =
        || rules_in(graph, Language::Go).filter(|(_, rule)| rule.product != Product::Program);
    for (id, rule) in libraries() {
        let aliases = rule.target.items("importpath_aliases").iter().map(|item| &*item.text);
        import_path(graph, rule)
            .into_iter()
            .chain(aliases)
            .for_each(|path| index.add(path, id, true));
    }
    // A library that another embeds is only a part of the package.
    for (_, rule) in libraries() {
        let providers = import_path(graph, rule).and_then(|path| index.0.get_mut(path));
        for provider in providers.into_iter().flatten() {
            provider.is_public &=
                !rule.forwarded().any(|embedded| embedded == graph[provider.rule].label());
        }
    }
    index
}

pub struct GoFinder<'a> {
    index: &'a Index,
    id: RuleId,
    /// An external test imports the package that its rule embeds.
    own_path: Option<&'a str>,
}

impl<'a> GoFinder<'a> {
    pub fn new(graph: &'a Graph, index: &'a Index, id: RuleId) -> GoFinder<'a> {
        let embeds = graph[id].forwarded().next().is_some();
        GoFinder { index, id, own_path: import_path(graph, &graph[id]).filter(|_| embeds) }
    }
}

impl Finder for GoFinder<'_> {
    fn find(&self, _: &Source, _: &Scanned, import: &Import) -> Vec<Origin> {
        let name = &*import.name;
        let is_standard = standard_libraries().go.contains(name.split('/').next().unwrap_or(name));
        let own = (self.own_path == Some(name)).then_some(Origin::Own);
        vec![match own.or_else(|| self.index.origin(name, self.id)) {
            Some(origin) if !is_standard || name.contains('/') => origin,
            _ if is_standard => Origin::Standard,
            _ => Origin::Outside,
        }]
    }
}
