//! `.proto` files under their import paths, and the files that are generated from them.

use super::{DATA, Proto};
use crate::deps::Language;
use crate::deps::facts::{FileFacts, Graph, Import, Rule, RuleId, Source};
use crate::deps::index::{Finder, Names, Origin, Providers};
use crate::deps::moving::ImportName;
use crate::deps::paths::{file_name, join};
use crate::label::Label;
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
    generated_names(graph, rule, endings).into_iter().map(|it| it.name).collect()
}

/// The same, each with its proto and its ending.
pub fn generated_names(graph: &Graph, rule: &Rule, endings: &[impl AsRef<str>]) -> Vec<ImportName> {
    let mut names = Vec::new();
    for proto in compiled_protos(graph, rule) {
        let start = output_path(rule, proto.import_path().trim_end_matches(".proto"));
        names.extend(endings.iter().map(|ending| ImportName {
            file: proto.source.path.clone(),
            way: ending.as_ref().into(),
            name: [&start, ending.as_ref()].concat(),
        }));
    }
    names
}

/// rules_proto_grpc can move what it generates.
fn output_path(rule: &Rule, path: &str) -> String {
    let is_flat = rule.target.string("output_mode") == Some("NO_PREFIX_FLAT");
    let path = if is_flat { file_name(path) } else { path };
    join(rule.target.string("prefix_path").unwrap_or_default(), path).unwrap_or(path.into())
}

pub struct Protos<'w> {
    graph: &'w Graph<'w>,
    names: Names,
}

impl<'w> Protos<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Protos<'w> {
        let mut names = Names::default();
        for (id, rule) in graph.rules_in(&Proto) {
            protos_of(rule).for_each(|proto| names.add(proto.import_path(), id, true));
        }
        for (id, rule) in graph.rules_in(&Proto).filter(|(_, rule)| !rule.knows_sources) {
            for path in templates_of(graph, rule) {
                if names.get(&path).is_empty() {
                    names.add(path, id, true);
                }
            }
        }
        Protos { graph, names }
    }
}

/// A rule of an unknown kind among the sources, that has protos as its own, is taken to rewrite them.
fn templates_of(graph: &Graph, rule: &Rule) -> Vec<String> {
    let generators = rule.target.labels("srcs").filter_map(|label| graph.rule(label));
    let unknown = generators.filter(|generator| generator.target.kind.is_none());
    let files = unknown.flat_map(|generator| generator.target.labels("srcs")).map(Label::path);
    let protos = files.filter(|path| Proto.claims(path));
    protos.map(|path| IMPORT_PREFIX.virtual_path(rule, &path).unwrap_or(path)).collect()
}

impl Providers for Protos<'_> {
    fn finder(&self, importer: RuleId) -> Box<dyn Finder + '_> {
        Box::new(ProtoFinder { graph: self.graph, names: &self.names, importer })
    }
}

struct ProtoFinder<'a> {
    graph: &'a Graph<'a>,
    names: &'a Names,
    importer: RuleId,
}

impl ProtoFinder<'_> {
    /// Whether the workspace has the file, from its root or from that of the importing file.
    fn is_own(&self, source: &Source, name: &str) -> bool {
        let own = ListedProto { owner: &self.graph[self.importer], source }.import_path();
        let mut roots = [""].into_iter().chain(source.path.strip_suffix(&own));
        let has_it =
            |root| join(root, name).is_some_and(|it| self.graph.workspace.kind_of(&it).is_some());
        // Copies of those are kept for editors and for other build tools.
        !DATA.well_known.contains_key(name) && roots.any(has_it)
    }
}

impl Finder for ProtoFinder<'_> {
    fn find(&self, source: &Source, _: &FileFacts, import: &Import) -> Vec<Origin> {
        vec![match self.names.origin(&import.name, self.importer) {
            Some(origin) => origin,
            None if self.is_own(source, &import.name) => Origin::Unowned,
            None => Origin::Outside,
        }]
    }
}
