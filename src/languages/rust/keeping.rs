//! Why a crate stays in a rule whose sources do not name it.

use super::outline::Outline;
use super::{Rust, macros, names};
use crate::deps::KeepReason;
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::search::reachable;

fn any_outline(graph: &Graph, rule: &Rule, test: impl Fn(&Outline) -> bool) -> bool {
    let mut files = rule.sources.iter().filter_map(|source| graph.scan(source).ok());
    files.any(|file| file.details::<Outline>().is_some_and(&test))
}

pub fn hidden_needs(rule: &Rule) -> Option<KeepReason> {
    let flags = rule.target.items("rustc_flags");
    if !rule.target.knows("rustc_flags") || flags.iter().any(|it| it.text.starts_with("--extern")) {
        return Some("the rule's `rustc_flags` may name it".into());
    }
    let is_source = |root: &String| rule.sources.iter().any(|source| source.path == *root);
    let roots = names::roots(rule);
    let has_root = !roots.is_empty() && roots.iter().all(is_source);
    (!has_root && rule.tested().is_none()).then(|| "the crate's root is not read".into())
}

pub fn of_entries(graph: &Graph, rule: &Rule) -> Option<KeepReason> {
    let compiled = match rule.tested() {
        Some(label) => graph.rule(label).filter(|it| it.knows_sources && !it.sources.is_empty()),
        None => Some(rule),
    };
    let Some(compiled) = compiled.filter(|it| hidden_needs(it).is_none()) else {
        return Some("not all sources of the tested crate are read".into());
    };
    if !rule.target.knows("aliases") {
        return Some("the rule's `aliases` may give it another name".into());
    }
    any_outline(graph, compiled, |outline| outline.imports_symbols)
        .then(|| "an `extern` block of the rule may name its symbols".into())
}

pub fn of_entry(graph: &Graph, id: RuleId, library: RuleId) -> Option<KeepReason> {
    let rule = &graph[id];
    let tested = rule.tested().and_then(|label| graph.rule(label));
    let mut aliases =
        [Some(rule), tested].into_iter().flatten().flat_map(|it| names::aliases(graph, it));
    if aliases.any(|alias| graph.supplied_by(&alias.label).any(|it| it == graph[library].label())) {
        return Some("the rule's `aliases` name it".into());
    }
    let name = names::of_library(graph, &graph[library])?;
    // A unit test has its library's dependencies, and may call the macros of its own.
    let tests = graph.setting("crate");
    let tests = tests.iter().copied().filter(|&test| graph[test].tested() == Some(rule.label()));
    let below = reachable(tests.chain([id]), |id| graph.prerequisites(id));
    let mut others = below.filter(|&other| other != id && other != library).map(|it| &graph[it]);
    let other = others.find(|other| macros::expands_to(graph, other, &name))?;
    Some(format!("the macros of {} may name it", other.label().short()).into())
}

pub fn of_library(graph: &Graph, library: RuleId) -> Option<KeepReason> {
    let rule = &graph[library];
    if !rule.is_wrapper() && !any_outline(graph, rule, |outline| outline.has_public_items) {
        return Some("it has no public item, so it is there for something else".into());
    }
    if any_outline(graph, rule, |outline| outline.exports_symbols) {
        return Some("it defines symbols for the linker".into());
    }
    let is_native =
        |label| graph.rule(label).is_some_and(|it| !it.is_wrapper() && !it.is_in(&Rust));
    let has_native_code = rule.target.attribute("link_deps").is_some()
        || rule.declared().flat_map(|label| graph.supplied_by(label)).any(is_native);
    has_native_code.then(|| "it links code of another language".into())
}
