//! Carries a schema's dependencies over to the code that is generated from it, where that lists
//! its own: a `go_proto_library` needs the Go library of each proto that its own imports.

use super::new_rule::{NewRule, is_new};
use super::voting::{NEARLY_ALL, ranked};
use crate::deps::Product;
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::index::Use;
use crate::deps::plan::{Addition, Plan, When, obstacle};
use crate::deps::resolution::{Evidence, Resolver};
use crate::label::Label;

/// The rules that generate code from `schema`, and list what that code depends on.
pub fn generators<'g>(graph: &'g Graph, schema: &'g Label) -> impl Iterator<Item = RuleId> {
    let is_one = move |rule: &Rule| {
        rule.product == Product::Generated
            && rule.spec().is_some_and(|spec| spec.lists_generated_deps)
            && rule.schemas().any(|label| label == schema)
    };
    graph.rules().filter(move |(_, rule)| is_one(rule)).map(|(id, _)| id)
}

/// For the generators of the rule `id`, if that is a schema.
pub fn plans<'w>(
    resolver: &Resolver<'w>,
    id: RuleId,
    is_due: &dyn Fn(&Use) -> bool,
    new_rules: &[NewRule],
) -> Vec<Plan<'w>> {
    let (graph, mut plans) = (resolver.graph, Vec::new());
    if !graph[id].spec().is_some_and(|spec| spec.is_schema) {
        return plans;
    }
    for generator in generators(graph, graph[id].label()) {
        let (rule, mut additions) = (&graph[generator], Vec::<Addition>::new());
        for used in resolver.index.uses(id).iter().filter(|used| is_due(used)) {
            let resolution = resolver.resolve(&graph[id], used);
            let [schema] = &resolution.providers[..] else { continue };
            let labels = counterparts(graph, generator, schema);
            let is_known = |label: &Label| {
                rule.declares(label) || additions.iter().any(|it| it.label == *label)
            };
            let is_open =
                |label: &&Label| obstacle(graph, rule, label).is_none() || is_new(new_rules, label);
            let Some(label) = labels.iter().find(is_open).filter(|_| !labels.iter().any(is_known))
            else {
                continue;
            };
            let evidence = if label.is_local() { Evidence::Workspace } else { Evidence::Precedent };
            if evidence.is_guess() && !rule.package.config.deps.guess {
                continue;
            }
            additions.push(Addition {
                label: label.clone(),
                attribute: "deps",
                when: When::Always,
                reason: used.clone(),
                evidence,
                replaces: None,
                is_exported: false,
                needs_visibility: obstacle(graph, rule, label).is_some(),
            });
        }
        plans.push(Plan { rule: generator, additions, unmet: Vec::new(), indirect: Vec::new() });
    }
    plans
}

/// The labels that give `generator` the code of another schema, the most usual first.
pub fn counterparts(graph: &Graph, generator: RuleId, schema: &Label) -> Vec<Label> {
    let own = &graph[generator];
    if own.schemas().any(|label| label == schema) {
        return Vec::new();
    }
    let is_peer = |rule: &Rule| rule.language == own.language;
    if graph.id(schema).is_none() {
        return by_precedent(graph, generator, schema);
    }
    let mut labels = Vec::new();
    for other in generators(graph, schema).map(|id| &graph[id]).filter(|other| is_peer(other)) {
        // The library that embeds the generated code is the package's face.
        let near = other.package.targets.iter().filter_map(|target| graph.rule(&target.label));
        let faces = near.filter(|it| {
            it.product == Product::Library && it.embedded().any(|it| it == other.label())
        });
        labels.extend(faces.chain([other]).map(|rule| rule.label().clone()));
    }
    labels.sort_by_key(|label| std::cmp::Reverse(graph.dependents(label).len()));
    // Code of the same package is compiled together.
    let import_path = |rule: &Rule<'_>| {
        rule.spec().and_then(|it| rule.target.string(it.name_attribute.as_ref()?).map(String::from))
    };
    let is_same = |label: &Label| {
        graph
            .rule(label)
            .is_some_and(|it| import_path(it).is_some() && import_path(it) == import_path(own))
    };
    if labels.iter().any(is_same) { Vec::new() } else { labels }
}

/// For a schema of another repository: the label that just the generators with that import have.
fn by_precedent(graph: &Graph, generator: RuleId, schema: &Label) -> Vec<Label> {
    let peers = graph.rules().filter(|&(id, it)| {
        id != generator
            && it.product == Product::Generated
            && it.language == graph[generator].language
    });
    let has_it =
        |rule: &&Rule| rule.schemas().filter_map(|it| graph.rule(it)).any(|it| it.declares(schema));
    let (with, without): (Vec<_>, Vec<_>) = peers.map(|(_, rule)| rule).partition(has_it);
    let external = with.iter().flat_map(|rule| rule.declared()).filter(|label| !label.is_local());
    let mut tallies = ranked(external);
    tallies.retain(|it| {
        NEARLY_ALL.is_met(it.votes, with.len())
            && !without.iter().any(|rule| rule.declares(it.value))
    });
    match &tallies[..] {
        [only] => vec![only.value.clone()],
        _ => Vec::new(),
    }
}
