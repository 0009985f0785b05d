//! The rules that go with most neighbours: code that is generated from one, a binary that embeds
//! it, or its twin for another platform.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::blueprint::{Code, Designer, Model, NewCall};
use super::neighbours::{Example, NamedCall, named_calls, own_sources};
use super::template::{Blank, FILE_BLANKS, quoted};
use super::voting::{MOST, OVER_HALF, SEVERAL, Sample, templates};
use crate::deps::Product;
use crate::deps::facts::Graph;
use crate::label::Label;
use crate::text::decode;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Tie {
    /// It lists the same sources.
    Twin,
    /// Its kind is there to generate code from a rule, or to embed one.
    Known,
    /// It refers to the rule, and to nothing else in the package.
    Other,
}

pub fn learn<'g>(designer: &Designer<'_, 'g>, first: &NewCall<'g>) -> Vec<NewCall<'g>> {
    let graph = designer.neighbours.graph;
    let mut by_kind: IndexMap<_, Vec<(Model, String)>> = IndexMap::new();
    for example in &designer.examples {
        let (own, mut seen) = (designer.model(example), FxHashSet::default());
        for (tie, NamedCall { call, name, .. }) in companions_of(graph, example) {
            let key = (decode(call.callee.text()), tie);
            if seen.insert(key.clone()) {
                by_kind.entry(key).or_default().push((Model { call, ..own.clone() }, name));
            }
        }
    }
    let total = designer.examples.len();
    let design = |((kind, tie), found): ((String, Tie), Vec<(Model<'g>, String)>)| {
        let is_habit = match tie {
            Tie::Other => found.len() == total && total > 1,
            _ => MOST.is_met(found.len(), total),
        };
        let name = name(designer, &found).filter(|_| is_habit)?;
        let labels =
            found.iter().map(|(model, name)| Label::new(&model.package.path, &**name)).collect();
        let models: Vec<_> = found.into_iter().map(|(model, _)| model).collect();
        let is_left_out =
            |name: &str| name == "name" || tie == Tie::Twin && designer.is_learnt_otherwise(name);
        let mut arguments = designer.shared_arguments(&models, is_left_out);
        // What a few neighbours depend on follows from their own imports.
        let refers_to_first = |code: &Code| code.text.contains(&format!(":{}\"", first.name));
        arguments.retain(|name, code| {
            !name.ends_with("deps")
                || refers_to_first(code)
                || total >= SEVERAL
                || tie == Tie::Other
        });
        // Of a kind that is not known, any argument may matter.
        let mut written =
            models.iter().flat_map(|it| it.call.arguments()).map(|it| it.name.map(decode));
        if tie == Tie::Other
            && !written.all(|it| it.is_some_and(|it| it == "name" || arguments.contains_key(&it)))
        {
            return None;
        }
        let sources = if tie == Tie::Twin { first.sources.clone() } else { Vec::new() };
        let kind = Code { text: kind, from: Some(models.first()?.package) };
        Some(NewCall { kind, name, arguments, sources, load: None, models: labels })
    };
    by_kind.into_iter().filter_map(design).collect()
}

fn name(designer: &Designer, found: &[(Model, String)]) -> Option<String> {
    let samples: Vec<_> = found
        .iter()
        .map(|(model, name)| Sample { code: quoted(name), fillings: &model.fillings })
        .collect();
    let of_file = FILE_BLANKS.iter().map(std::slice::from_ref);
    let mut ways: Vec<&[Blank]> = vec![&[Blank::Name]];
    match designer.grain {
        crate::deps::layout::Grain::File => ways.extend(of_file),
        crate::deps::layout::Grain::Folder => ways.extend([&[Blank::Folder][..], &[]]),
    }
    let best = templates(&samples, &ways).into_iter().next()?;
    OVER_HALF.is_met(best.votes, samples.len()).then(|| best.value.fill_string(&designer.fillings))
}

/// The names of the companions that stand directly below an example, in order.
pub fn names_after(graph: &Graph, example: &Example) -> Vec<String> {
    let is_companion =
        |name: &String| name.contains(&example.name) || name.contains(&example.fillings.stem);
    let calls = example.rule.package.file.iter().flat_map(|file| file.tree.statements());
    let below = calls.skip_while(|it| it.id() != example.call.node.id()).skip(1);
    let names = below.map_while(|it| Some(decode(&it.as_call()?.keyword("name")?.value.string()?)));
    let has_own_sources = |name: &String| {
        let rule = graph.rule(&Label::new(example.package(), &**name));
        rule.is_some_and(|it| {
            it.product != Product::Generated
                && !it.sources.is_empty()
                && own_sources(it) != own_sources(example.rule)
        })
    };
    names.take_while(|name| is_companion(name) && !has_own_sources(name)).collect()
}

/// In an order in which each refers only to the example and to those before it.
fn companions_of<'g>(graph: &'g Graph<'g>, example: &Example<'g>) -> Vec<(Tie, NamedCall<'g>)> {
    let package = example.rule.package;
    let mut others = named_calls(graph, package);
    others.retain(|other| other.call.node.id() != example.call.node.id());
    let mut family: FxHashSet<&Label> = FxHashSet::from_iter([example.rule.label()]);
    let mut found = Vec::new();
    let sources = own_sources(example.rule);
    let tie = |other: &NamedCall, family: &FxHashSet<&Label>| {
        let rule = &graph[*other.rules.first()?];
        if rule.product != Product::Generated && !rule.sources.is_empty() {
            let is_twin = own_sources(rule) == sources
                && other.call.callee.text() != example.call.callee.text();
            return is_twin.then_some(Tie::Twin);
        }
        let is_written = |item: &&crate::workspace::Item| {
            other.call.node.span().contains(item.site.node().span())
                && item.site.is_in(&rule.target.call.file)
        };
        let attributes = other.rules.iter().flat_map(|&id| &graph[id].target.attributes);
        let items = attributes
            .filter(|it| it.holds_dependencies())
            .flat_map(|it| &it.items)
            .filter(is_written);
        let near: Vec<_> = items
            .filter_map(|it| it.label.as_ref())
            .filter(|it| it.is_in(&package.path) && graph.id(it).is_some())
            .collect();
        let parts: Vec<_> = if rule.product == Product::Generated {
            rule.schemas().collect()
        } else {
            rule.embedded().collect()
        };
        let is_all_family =
            |labels: &[&Label]| !labels.is_empty() && labels.iter().all(|it| family.contains(it));
        is_all_family(&parts).then_some(Tie::Known).or(is_all_family(&near).then_some(Tie::Other))
    };
    while let Some((at, tie)) =
        others.iter().enumerate().find_map(|(at, it)| Some((at, tie(it, &family)?)))
    {
        let other = others.remove(at);
        family.extend(other.rules.iter().map(|&id| graph[id].label()));
        found.push((tie, other));
    }
    found
}
