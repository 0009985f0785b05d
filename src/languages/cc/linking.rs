//! What the linker connects where no include does.

use std::sync::LazyLock;

use regex::bytes::Regex;

use super::is_compiled;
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

pub fn defines_main(graph: &Graph, source: &Source) -> bool {
    compiles_text(graph, source, &MAIN)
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
}

fn compiles_text(graph: &Graph, source: &Source, pattern: &Option<Regex>) -> bool {
    if !is_compiled(&source.path) {
        return false;
    }
    let bytes = graph.workspace.read(&source.path).unwrap_or_default();
    pattern.as_ref().is_none_or(|it| it.is_match(&crate::text::ascii_compatible(&bytes)))
}
