//! `.proto` files under their import paths, and the files that are generated from them.

use super::{Finder, Index, Origin, rules_in, virtual_path};
use crate::deps::graph::{Graph, RuleId};
use crate::deps::language::Language;
use crate::deps::rule::{Rule, Source};
use crate::deps::scan::{Import, Scanned};

fn import_path(rule: &Rule, source: &Source) -> String {
    virtual_path(rule, &source.path, "strip_import_prefix", "import_prefix")
        .unwrap_or_else(|| source.path.clone())
}

pub fn index(graph: &Graph) -> Index {
    let mut index = Index::default();
    for (id, rule) in rules_in(graph, Language::Proto) {
        rule.sources.iter().for_each(|source| index.add(import_path(rule, source), id, true));
    }
    index
}

/// The protos that `rule` generates code from, each with the rule that lists it.
pub fn compiled_protos<'g>(
    graph: &'g Graph,
    rule: &'g Rule,
) -> impl Iterator<Item = (&'g Rule<'g>, &'g Source)> {
    let named =
        ["srcs", "deps", "protos"].into_iter().flat_map(|attribute| rule.target.labels(attribute));
    let libraries =
        named.flat_map(|label| graph.supplied_by(label)).filter_map(|label| graph.rule(label));
    let owners =
        libraries.filter(|library| library.language == Some(Language::Proto)).chain([rule]);
    owners.flat_map(|owner| owner.sources.iter().map(move |source| (owner, source)))
}

/// The paths of the files that `rule` generates.
pub fn generated_names(graph: &Graph, rule: &Rule) -> Vec<String> {
    let mut endings: Vec<_> =
        rule.listed.iter().flat_map(|kind| &kind.generates).map(String::as_str).collect();
    // Unless it is told otherwise, this macro makes the messages' code as well as the services'.
    if rule.target.class.ends_with("cc_grpc_library")
        && rule.target.flag("grpc_only") == Some(false)
        && !rule.sources.is_empty()
    {
        endings.push(".pb.h");
    }
    let paths = compiled_protos(graph, rule).map(|(owner, source)| import_path(owner, source));
    paths
        .flat_map(|path| {
            endings.iter().map(move |ending| [path.trim_end_matches(".proto"), ending].concat())
        })
        .collect()
}

pub struct ProtoFinder<'a>(pub &'a Index, pub RuleId);

impl Finder for ProtoFinder<'_> {
    fn find(&self, _: &Source, _: &Scanned, import: &Import) -> Vec<Origin> {
        vec![self.0.origin(&import.name, self.1).unwrap_or(Origin::Outside)]
    }
}
