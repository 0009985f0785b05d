//! Libraries that bring a `main`, such as `gtest_main`. A program can have only one.

use crate::deps::Product;
use crate::deps::facts::{Graph, Rule};
use crate::deps::resolution::{Resolution, is_entry_point};
use crate::label::Label;

/// Whether the rule is a library, or a program that has its `main` already.
pub fn has_no_use_for_main(graph: &Graph, rule: &Rule) -> bool {
    rule.product != Product::Program
        || has_main(graph, rule)
        || rule.declared().any(|label| brings_main(graph, label))
}

pub fn brings_main(graph: &Graph, label: &Label) -> bool {
    let has_it = |label| graph.rule(label).is_some_and(|rule| has_main(graph, rule));
    graph.supplied_by(label).any(|label| is_entry_point(label) || has_it(label))
}

fn has_main(graph: &Graph, rule: &Rule) -> bool {
    rule.declared().any(is_entry_point)
        || rule.sources.iter().any(|source| source.language.defines_main(graph, source))
}

/// The providers without their `main`, as far as such libraries are known to exist.
pub fn plain_twins(graph: &Graph, resolution: &Resolution) -> Vec<Label> {
    let plain = |label: &Label| label.with_name(label.name.trim_end_matches("_main"));
    let is_known = |label: &Label| {
        resolution.alternatives.contains(label) || !graph.dependents(label).is_empty()
    };
    let twins = resolution.providers.iter().map(plain);
    twins.filter(|twin| !is_entry_point(twin) && is_known(twin)).collect()
}
