//! The name under which a rule or a label gives its crate, and the file at a crate's root.

use super::Rust;
use crate::deps::Product;
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::paths::file_name;
use crate::deps::search::reachable;
use crate::label::Label;

pub fn identifier(name: &str) -> String {
    name.replace(['-', '/'], "_")
}

/// `rand` for the targets `rand` and `rand-0.8.5`, and `md_5` for `md-5`.
pub fn of_label(label: &Label) -> String {
    let is_version =
        |text: &str| text.starts_with(|it: char| it.is_ascii_digit()) && text.contains('.');
    let dashes = label.name.match_indices('-').map(|(at, _)| at);
    let mut versions =
        dashes.filter(|&at| is_version(label.name[at + 1..].split('-').next().unwrap_or("")));
    identifier(&label.name[..versions.next().unwrap_or(label.name.len())])
}

/// Whether a package so named may hold the crate `name`, as `md-5` holds `md5` and `xml-rs` `xml`.
pub fn is_like(package: &str, name: &str) -> bool {
    let letters = |text: &str| text.replace('_', "").to_lowercase();
    let shorter = [package.strip_prefix("rust_"), package.strip_suffix("_rs")];
    shorter.into_iter().flatten().chain([package]).any(|it| letters(it) == letters(name))
}

/// `None` if `crate_name` is set to something unknown.
pub fn of_rule(rule: &Rule) -> Option<String> {
    match rule.target.attribute("crate_name") {
        Some(given) => Some(given.string()?.text.to_string()),
        None => Some(identifier(&rule.label().name)),
    }
}

/// The name under which other crates can use a rule of a listed kind.
pub fn of_library(graph: &Graph, rule: &Rule) -> Option<String> {
    if rule.target.class.ends_with("rust_prost_library") {
        return Some(identifier(&graph[proto_of(graph, rule)?].label().name));
    }
    let is_library = rule.listed.is_some() && rule.product == Product::Library;
    (is_library && rule.is_in(&Rust) && !rule.is_wrapper()).then(|| of_rule(rule))?
}

fn proto_of(graph: &Graph, rule: &Rule) -> Option<RuleId> {
    graph.id(&graph.workspace.label(rule.target.string("proto")?, &rule.package.path).ok()?)
}

/// Whether a dependency that is declared may give the crate `name`.
fn may_give(graph: &Graph, label: &Label, name: &str) -> bool {
    let Some(rule) = graph.rule(label) else { return is_like(&of_label(label), name) };
    if rule.target.is("alias") {
        let is_external = rule.forwarded().any(|actual| graph.rule(actual).is_none());
        return is_external && is_like(&of_label(label), name);
    }
    let class = &rule.target.class;
    if rule.language.is_some() && !rule.is_in(&Rust) && !class.contains("rust") {
        return false;
    }
    let is_generator = class.contains("proto") || class.contains("prost");
    // Generators of protos name a crate for each `proto_library` below them.
    let generates_it = || {
        let starts = proto_of(graph, rule).into_iter().chain(graph.id(label));
        let mut below = reachable(starts, |id| graph.prerequisites(id));
        let proto = name.replace("_rust_proto", "_proto");
        below.any(|id| [name, &proto].contains(&&*identifier(&graph[id].label().name)))
    };
    of_rule(rule).is_none_or(|own| own == name) || is_generator && generates_it()
}

/// What a rule declares that gives it the crate `name`.
pub fn declared_as<'g>(graph: &'g Graph, rule: &'g Rule, name: &str) -> Vec<&'g Label> {
    let renamed = Vec::from_iter(aliases(graph, rule));
    let gives_it = |label: &&Label| match renamed.iter().find(|alias| alias.label == **label) {
        Some(alias) => alias.name == name,
        None => may_give(graph, label, name),
    };
    rule.declared().flat_map(|label| graph.supplied_by(label)).filter(gives_it).collect()
}

/// An entry of `aliases`.
pub struct Alias<'r> {
    pub label: Label,
    pub name: &'r str,
}

pub fn aliases<'r>(graph: &'r Graph, rule: &'r Rule) -> impl Iterator<Item = Alias<'r>> {
    rule.target.items("aliases").chunks_exact(2).filter_map(|pair| {
        let label = graph.workspace.label(&pair[0].text, &rule.package.path).ok()?;
        Some(Alias { label, name: &pair[1].text })
    })
}

/// The paths of the files from which a rule's crates are compiled.
pub fn roots(rule: &Rule) -> Vec<String> {
    let target = rule.target;
    if let Some(given) = target.attribute("crate_root") {
        let path = |text: &str| Some(Label::parse(text, &rule.package.path).ok()?.path());
        return given.items.iter().filter_map(|item| path(&item.text)).collect();
    }
    let paths = || rule.sources.iter().map(|source| &source.path);
    if target.class.ends_with("_suite") || rule.sources.len() == 1 {
        let shared = Vec::from_iter(target.labels("shared_srcs").map(Label::path));
        return paths().filter(|path| !shared.contains(path)).cloned().collect();
    }
    let (usual, other) = match rule.product == Product::Library || super::is_test(rule) {
        true => ("lib", "main"),
        false => ("main", "lib"),
    };
    let own = of_rule(rule).unwrap_or_default();
    let named = |stem: &str| {
        let named = paths().filter(|path| file_name(path).strip_suffix(".rs") == Some(stem));
        named.min_by_key(|path| path.len()).cloned()
    };
    Vec::from_iter([usual, &rule.label().name, &own, other].into_iter().find_map(named))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::label::PackagePath;

    #[test]
    fn a_version_is_no_part_of_a_name() {
        let name = |text| of_label(&Label::parse(text, &PackagePath::default()).unwrap());
        assert_eq!(name("@crates//:byte-unit-5.1.0-rc.1"), "byte_unit");
        assert_eq!(name("@crates//:sha-1-0.10.1"), "sha_1");
        assert_eq!(name("@crates//md-5"), "md_5");
        assert!(
            is_like("md_5", "md5") && is_like("xml_rs", "xml") && !is_like("rand_core", "rand")
        );
    }
}
