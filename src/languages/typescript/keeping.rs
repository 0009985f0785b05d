//! Why a library stays in a rule that imports nothing from it.

use super::scanner::Traits;
use super::specifiers::{files_at, is_relative};
use super::tsconfig::{Named, Tsconfigs};
use crate::deps::KeepReason;
use crate::deps::facts::{Graph, Rule};
use crate::deps::paths::join;

/// The path of the first source that passes `test`.
fn source_with<'r>(
    graph: &Graph,
    rule: &'r Rule,
    test: impl Fn(&Traits) -> bool,
) -> Option<&'r str> {
    let passes = |source: &&_| graph.scan(source).is_ok_and(|it| it.details().is_some_and(&test));
    rule.sources.iter().find(passes).map(|source| source.path.as_str())
}

pub fn of_entries(graph: &Graph, rule: &Rule) -> Option<KeepReason> {
    if !Tsconfigs::default().of(graph, rule).problems.is_empty() {
        return Some("the rule's tsconfig.json does not parse".into());
    }
    // A `js_library` compiles nothing, and is often there to gather what a tool loads.
    if rule.target.class.ends_with("js_library") {
        return Some("a js_library may hold it for whatever runs its files".into());
    }
    let path = source_with(graph, rule, |traits| traits.has_templates)?;
    Some(format!("a template or module of {path} may use it").into())
}

pub fn of_entry(graph: &Graph, rule: &Rule, library: &Rule) -> Option<KeepReason> {
    let config = Tsconfigs::default().of(graph, rule);
    let places = |Named { folder, name }: &Named| match is_relative(name) {
        true => Vec::from_iter(join(folder, name)),
        false => config.places_of(name),
    };
    let mut files = config.named.iter().flat_map(places).flat_map(|place| files_at(&place));
    let is_named = files.any(|file| library.sources.iter().any(|source| source.path == file));
    is_named.then(|| "the rule's tsconfig.json names a file of it".into())
}

pub fn of_library(graph: &Graph, library: &Rule) -> Option<KeepReason> {
    if let Some(path) = source_with(graph, library, |traits| traits.is_ambient) {
        return Some(format!("{path} declares types that need no import").into());
    }
    if let Some(path) = source_with(graph, library, |traits| !traits.has_exports) {
        return Some(format!("{path} exports nothing, so it acts by being there").into());
    }
    let is_unread =
        |source: &crate::deps::facts::Source| source.is_generated || graph.scan(source).is_err();
    let has_assets = library.target.items("srcs").len() > library.sources.len()
        || ["assets", "angular_assets"].iter().any(|name| !library.target.items(name).is_empty());
    (has_assets || library.sources.iter().any(is_unread))
        .then(|| "it has files that are not read".into())
}
