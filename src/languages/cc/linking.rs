//! What the linker connects where no include does.

use std::sync::LazyLock;

use regex::bytes::Regex;

use super::definitions::implements_foreign_header;
use super::{Cc, is_compiled};
use crate::deps::KeepReason;
use crate::deps::facts::{Graph, Rule, RuleId, Source};
use crate::deps::index::Index;
use crate::deps::paths::stem;

/// The function, or a macro such as `BENCHMARK_MAIN()`.
static MAIN: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"(?m-u)^((int\s+)?main|\w+_MAIN)\s*\(").ok());

/// Any `extern` but that of `extern template`.
static EXTERN: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r#"(?m-u)^\s*extern\s+("C"\s*)?[^t\s]"#).ok());

/// A macro that makes a global whose constructor enters something in a table, as a flag's does.
static REGISTRATION: LazyLock<Option<Regex>> = LazyLock::new(|| {
    Regex::new(r"(?m-u)^(\w*REGISTER\w*|ABSL_FLAG|DEFINE_[a-z]\w*|TEST(_[FP])?)\s*\(").ok()
});

pub fn defines_main(graph: &Graph, source: &Source) -> bool {
    compiles_text(graph, source, &MAIN)
}

pub fn has_main(text: &[u8]) -> bool {
    MAIN.as_ref().is_some_and(|pattern| pattern.is_match(text))
}

/// The shared objects of the workspace that the rule links as prebuilt files.
pub fn shared_objects(graph: &Graph, rule: &Rule) -> Vec<RuleId> {
    if !rule.is_in(&Cc) {
        return Vec::new();
    }
    let is_shared = |&id: &RuleId| {
        let target = graph[id].target;
        target.flag("linkshared") == Some(true) || target.class.ends_with("cc_shared_library")
    };
    let files = ["srcs", "shared_library"].into_iter().flat_map(|name| rule.target.labels(name));
    files.filter_map(|label| graph.id(label)).filter(is_shared).collect()
}

/// Set if the rule declares by hand what another library may define.
pub fn declares_by_hand(graph: &Graph, rule: &Rule) -> Option<KeepReason> {
    let source = rule.sources.iter().find(|source| compiles_text(graph, source, &EXTERN))?;
    Some(format!("{} has an `extern` declaration", source.path).into())
}

/// Set if a source may define what the library's own headers do not declare.
pub fn defines_foreign_symbols(index: &Index, id: RuleId) -> Option<KeepReason> {
    let mut compiled = index.graph[id].sources.iter().filter(|source| is_compiled(&source.path));
    let source = compiled.find(|source| !implements_own_headers(index, id, source))?;
    Some(format!("{} may define what its headers do not declare", source.path).into())
}

fn implements_own_headers(index: &Index, id: RuleId, source: &Source) -> bool {
    let graph = index.graph;
    let Ok(file) = graph.scan(source) else { return false };
    let own_stem = stem(&source.path);
    let belongs_to = |header: &Source| {
        let header = stem(&header.path);
        header == own_stem || file.imports.iter().any(|import| stem(&import.name) == header)
    };
    let implements_other = index.uses(id).iter().any(|used| stem(&used.import().name) == own_stem);
    graph[id].sources.iter().filter(|source| source.is_public).any(belongs_to)
        && !implements_other
        && !defines_main(graph, source)
        && !compiles_text(graph, source, &REGISTRATION)
        && !implements_foreign_header(index, id, source)
}

fn compiles_text(graph: &Graph, source: &Source, pattern: &Option<Regex>) -> bool {
    if !is_compiled(&source.path) {
        return false;
    }
    let bytes = graph.workspace.read(&source.path).unwrap_or_default();
    pattern.as_ref().is_none_or(|it| it.is_match(&crate::text::ascii_compatible(&bytes)))
}
