//! The dependencies that tests and programs have with no import: their `main`, or their runner.

use indexmap::{IndexMap, IndexSet};

use super::blueprint::{Code, Designer};
use super::neighbours::Example;
use super::template::list_code;
use super::voting::{MOST, NEARLY_ALL, OVER_HALF, Tally, most_common, ranked};
use crate::deps::facts::{Graph, Source};
use crate::deps::layout::Role;
use crate::deps::plan::{Planner, brings_main, needed_entries};
use crate::deps::resolution::Resolver;
use crate::label::Label;
use crate::workspace::{Answer, Item};

const ARGUMENTS: [&str; 2] = ["deps", "runtime_deps"];

pub fn learn<'g>(designer: &Designer<'_, 'g>) -> IndexMap<String, Code<'g>> {
    let Designer { neighbours, unit, examples, .. } = designer;
    let (graph, language) = (neighbours.graph, neighbours.language);
    if unit.role == Role::Library {
        return IndexMap::new();
    }
    let has_main = unit
        .files
        .iter()
        .any(|file| language.defines_main(graph, &Source::at(&file.path, language)));
    let main = if has_main { None } else { usual_main(graph, examples) };
    let resolver = std::cell::LazyCell::new(|| Resolver::new(graph));
    let needs = std::cell::LazyCell::new(|| {
        let planner = Planner::new(&resolver, false);
        Vec::from_iter(examples.iter().map(|example| needed_entries(&planner, example.id)))
    });
    let labels_of = |example: &Example<'g>| {
        let items = ARGUMENTS.into_iter().flat_map(|argument| written(example, argument));
        IndexSet::<_>::from_iter(items.filter_map(|item| item.label.as_ref()))
    };
    // One package's tests are often copies of each other, with all that the first one needed.
    let is_of_kind = |it: &Example| {
        it.role == unit.role && examples.first().is_some_and(|own| own.kind() == it.kind())
    };
    let others = neighbours.nearest(unit.package, |it| {
        is_of_kind(it) && examples.iter().all(|own| own.package() != it.package())
    });
    let is_habit = |label: &Label, votes: usize| {
        // `gtest` beside `gtest_main`: precedent may give the import to either.
        let is_twin =
            main.is_some_and(|it| it.package == label.package && it.name.starts_with(&*label.name));
        let is_for_running = examples
            .iter()
            .flat_map(|it| written(it, "runtime_deps"))
            .any(|it| it.label.as_ref() == Some(label));
        let is_widespread = match others.is_empty() {
            true => {
                examples.len() > 1
                    && !examples
                        .iter()
                        .all(|it| label.is_in(it.package()) && !is_for_tests(graph, label))
            }
            false => OVER_HALF.holds_for(&others, |other| labels_of(other).contains(label)),
        };
        let is_unexplained = || MOST.holds_for(&needs, |needed| !needed.contains_key(label));
        NEARLY_ALL.is_met(votes, examples.len())
            && !brings_main(graph, label)
            && (is_twin
                || (is_for_running || unit.role == Role::Test && is_widespread) && is_unexplained())
    };
    let tallies = ranked(examples.iter().flat_map(|example| labels_of(example)));
    let mut lists: IndexMap<&str, Vec<String>> = IndexMap::new();
    for Tally { value: label, .. } in
        tallies.into_iter().filter(|it| Some(it.value) == main || is_habit(it.value, it.votes))
    {
        let all = examples.iter().flat_map(|it| {
            ARGUMENTS.into_iter().flat_map(|name| written(it, name).map(move |item| (name, item)))
        });
        let own = all.filter(|(_, item)| item.label.as_ref() == Some(label));
        let Some((argument, text)) = most_common(own.map(|(name, item)| (name, &*item.text)))
        else {
            continue;
        };
        let is_portable =
            (text.contains("//") || text.starts_with('@')) && !label.is_in(unit.package);
        if graph.workspace.is_visible(label, unit.package) != Answer::No {
            lists.entry(argument).or_default().push(if is_portable {
                text.into()
            } else {
                label.short_in(unit.package)
            });
        }
    }
    lists
        .into_iter()
        .map(|(argument, texts)| (argument.into(), Code::plain(list_code(texts))))
        .collect()
}

fn is_for_tests(graph: &Graph, label: &Label) -> bool {
    graph.rule(label).is_some_and(|rule| rule.is_for_tests())
}

/// The entries that the example's own call gives it in every configuration.
fn written<'g>(example: &Example<'g>, attribute: &str) -> impl Iterator<Item = &'g Item> + use<'g> {
    let (target, span) = (example.rule.target, example.call.node.span());
    target.items(attribute).iter().filter(move |item| {
        item.condition.is_none()
            && item.site.is_in(&target.call.file)
            && span.contains(item.site.node().span())
    })
}

/// The library from which most of the examples that have no `main` of their own get one.
fn usual_main<'g>(graph: &Graph, examples: &[&Example<'g>]) -> Option<&'g Label> {
    let has_own = |example: &Example| {
        example.rule.sources.iter().any(|it| it.language.defines_main(graph, it))
    };
    let main_of = |example: &Example<'g>| {
        written(example, "deps")
            .filter_map(|it| it.label.as_ref())
            .find(|it| brings_main(graph, it))
    };
    most_common(examples.iter().filter(|example| !has_own(example)).map(|example| main_of(example)))
        .flatten()
}
