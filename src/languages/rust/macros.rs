//! Whether a crate is one of procedural macros. rules_rust rejects such a crate in `deps` and any
//! other in `proc_macro_deps`, and no file of Cargo says which a published crate is.

use super::hubs::Hubs;
use super::outline::Outline;
use super::{DATA, Rust, kind_name, names};
use crate::deps::facts::{Graph, Rule};
use crate::label::Label;

pub const MACRO_ATTRIBUTE: &str = "proc_macro_deps";

const MACRO_ENDINGS: [&str; 3] = ["_derive", "_macro", "_macros"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Macros,
    Library,
    Unknown,
}

pub fn is_macro_rule(rule: &Rule) -> bool {
    kind_name(rule).ends_with("rust_proc_macro")
}

pub fn sort_of(graph: &Graph, hubs: &Hubs, label: &Label) -> Sort {
    let mut behind = graph.supplied_by(label).filter_map(|label| graph.rule(label));
    if let Some(rule) = behind.find(|rule| !rule.is_wrapper()) {
        return if is_macro_rule(rule) { Sort::Macros } else { Sort::Library };
    }
    let name = names::of_label(label);
    let namesakes = hubs.used.get(&name).into_iter().flatten();
    let by_precedent = [label].into_iter().chain(namesakes).find_map(|it| as_declared(graph, it));
    by_precedent.unwrap_or_else(|| by_name(hubs, &name))
}

/// What the first Rust rule that has the label takes it for.
fn as_declared(graph: &Graph, label: &Label) -> Option<Sort> {
    let users = graph.dependents(label).iter().map(|&id| &graph[id]);
    let mut entries = users.filter(|rule| rule.is_in(&Rust)).flat_map(Rule::entries);
    let entry = entries.find(|entry| entry.label == label)?;
    Some(if entry.attribute == MACRO_ATTRIBUTE { Sort::Macros } else { Sort::Library })
}

fn by_name(hubs: &Hubs, name: &str) -> Sort {
    if DATA.macro_crates.contains(name) {
        return Sort::Macros;
    }
    if DATA.libraries.contains(name) {
        return Sort::Library;
    }
    let locked = hubs.locked.get(name).filter(|dependencies| !dependencies.is_empty());
    if locked.is_some_and(|all| !all.iter().any(|it| DATA.macro_tools.contains(it))) {
        return Sort::Library;
    }
    let is_named_so = MACRO_ENDINGS.iter().any(|end| name.ends_with(end));
    if is_named_so { Sort::Macros } else { Sort::Unknown }
}

/// Whether the macros of the crate `name`, which is behind `labels`, may write the name `other`.
pub fn may_expand_to(graph: &Graph, name: &str, labels: &[&Label], other: &str) -> bool {
    let is_companion = name.strip_prefix(other).is_some_and(|end| MACRO_ENDINGS.contains(&end));
    is_companion
        || DATA.expansions.get(name).is_some_and(|names| names.contains(other))
        || labels
            .iter()
            .filter_map(|label| graph.rule(label))
            .any(|it| expands_to(graph, it, other))
}

/// Whether a rule of the workspace has macros that write a crate's name.
pub fn expands_to(graph: &Graph, rule: &Rule, name: &str) -> bool {
    let names_it = |outline: &Outline| {
        outline.expands_to.contains(name)
            || is_macro_rule(rule) && outline.in_strings.contains(name)
    };
    let sources = rule.sources.iter().filter(|_| rule.is_in(&Rust));
    sources.filter_map(|it| graph.scan(it).ok()).any(|file| file.details().is_some_and(names_it))
}

/// Whether a rule's sources take something from a crate that no macro crate can export.
pub fn is_used_as_library(graph: &Graph, rule: &Rule, name: &str) -> bool {
    let tested = rule.tested().and_then(|label| graph.rule(label));
    let mut files = tested.unwrap_or(rule).sources.iter().filter_map(|it| graph.scan(it).ok());
    files.any(|file| file.details::<Outline>().is_some_and(|it| it.libraries.contains(name)))
}
