//! `.proto` files under their import paths, and the files that are generated from them.

use super::Proto;
use crate::deps::facts::{FileFacts, Graph, Import, Rule, RuleId, Source};
use crate::deps::index::{Finder, Names, Origin, Providers};
use crate::languages::shared::attributes::PrefixAttributes;

const IMPORT_PREFIX: PrefixAttributes =
    PrefixAttributes { strip: "strip_import_prefix", add: "import_prefix", strips_package: false };

/// A proto, and the rule that lists it.
pub struct ListedProto<'g> {
    owner: &'g Rule<'g>,
    pub source: &'g Source<'g>,
}

impl ListedProto<'_> {
    fn import_path(&self) -> String {
        let path = &self.source.path;
        IMPORT_PREFIX.virtual_path(self.owner, path).unwrap_or_else(|| path.clone())
    }
}

fn protos_of<'g>(owner: &'g Rule) -> impl Iterator<Item = ListedProto<'g>> {
    owner.sources.iter().map(move |source| ListedProto { owner, source })
}

/// The protos that `rule` generates code from.
pub fn compiled_protos<'g>(
    graph: &'g Graph,
    rule: &'g Rule,
) -> impl Iterator<Item = ListedProto<'g>> {
    let named = ["srcs", "deps", "protos"].into_iter().flat_map(|name| rule.target.labels(name));
    let libraries = named.flat_map(|it| graph.supplied_by(it)).filter_map(|it| graph.rule(it));
    libraries.filter(|library| library.is_in(&Proto)).chain([rule]).flat_map(protos_of)
}

/// The paths of the files that `rule` generates, if each of `endings` takes the place of `.proto`.
pub fn generated_paths(graph: &Graph, rule: &Rule, endings: &[impl AsRef<str>]) -> Vec<String> {
    let mut paths = Vec::new();
    for path in compiled_protos(graph, rule).map(|proto| proto.import_path()) {
        let start = path.trim_end_matches(".proto");
        paths.extend(endings.iter().map(|ending| [start, ending.as_ref()].concat()));
    }
    paths
}

pub struct Protos(Names);

impl Protos {
    pub fn new(graph: &Graph) -> Protos {
        let mut names = Names::default();
        for (id, rule) in graph.rules_in(&Proto) {
            protos_of(rule).for_each(|proto| names.add(proto.import_path(), id, true));
        }
        Protos(names)
    }
}

impl Providers for Protos {
    fn finder(&self, importer: RuleId) -> Box<dyn Finder + '_> {
        Box::new(ProtoFinder { names: &self.0, importer })
    }
}

struct ProtoFinder<'a> {
    names: &'a Names,
    importer: RuleId,
}

impl Finder for ProtoFinder<'_> {
    fn find(&self, _: &Source, _: &FileFacts, import: &Import) -> Vec<Origin> {
        vec![self.names.origin(&import.name, self.importer).unwrap_or(Origin::Outside)]
    }
}
