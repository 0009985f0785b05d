//! Chooses among rules that build a crate of one name, as they do with different features.

use rustc_hash::FxHashSet;

use super::cfg::Options;
use super::outline::Outline;
use super::providers::tree_of;
use crate::deps::facts::{Graph, Rule};
use crate::deps::search::reachable;
use crate::label::Label;
use crate::workspace::Answer;

/// The labels that pass `test`, or all if none does.
pub fn narrowed(mut labels: Vec<Label>, test: impl Fn(&Label) -> bool) -> Vec<Label> {
    if labels.len() > 1 && labels.iter().any(&test) {
        labels.retain(test);
    }
    labels
}

/// Those of `labels` that suit `importer` best. Each gives the crate `name`.
pub fn best(graph: &Graph, importer: &Rule, name: &str, labels: Vec<Label>) -> Vec<Label> {
    let package = &importer.package.path;
    let labels = narrowed(labels, |label| label.is_in(package));
    let labels = narrowed(labels, |it| graph.workspace.is_visible(it, package) != Answer::No);
    if labels.len() < 2 {
        return labels;
    }
    let labels = narrowed(labels, |label| has_used_modules(graph, importer, name, label));
    // The types of two builds of one crate do not mix.
    let linked = linked_by(graph, importer);
    let labels = narrowed(labels, |label| linked.contains(label));
    let named = named_for(graph, importer, &labels).cloned();
    named.map_or(labels, |label| vec![label])
}

/// False if the options of the rule `label` leave out a module that `importer` uses.
fn has_used_modules(graph: &Graph, importer: &Rule, name: &str, label: &Label) -> bool {
    let Some(variant) = graph.rule(label) else { return true };
    let (tree, options) = (tree_of(graph, variant), Options::of(variant));
    let tested = importer.tested().and_then(|label| graph.rule(label));
    let sources = tested.unwrap_or(importer).sources.iter();
    sources.filter_map(|source| graph.scan(source).ok()).all(|file| {
        let mut paths = file.details::<Outline>().into_iter().flat_map(|it| &it.used_paths);
        !paths.any(|path| path[0] == name && tree.leaves_out(&path[1..], &options))
    })
}

fn linked_by<'g>(graph: &'g Graph, rule: &Rule) -> FxHashSet<&'g Label> {
    let below = reachable(graph.id(rule.label()), |id| {
        let labels = graph[id].target.labels("deps").chain(graph[id].forwarded());
        labels.chain(graph[id].tested()).filter_map(|label| graph.id(label))
    });
    below.map(|id| graph[id].label()).collect()
}

/// Of one package's `engine` and `engine_debug`, the second for `car_debug`. For `car` it is the
/// first, if no other has more users.
fn named_for<'l>(graph: &Graph, importer: &Rule, labels: &'l [Label]) -> Option<&'l Label> {
    if labels.iter().any(|label| label.package != labels[0].package) {
        return None;
    }
    let has_word = |label: &Label, word: &str| label.name.split(['_', '-']).any(|it| it == word);
    let shared_words = |label: &'l Label| {
        let words = label.name.split(['_', '-']);
        let own = Vec::from_iter(words.filter(|word| !labels.iter().all(|it| has_word(it, word))));
        own.iter().all(|word| has_word(importer.label(), word)).then_some((own.len(), label))
    };
    let mut fitting = Vec::from_iter(labels.iter().filter_map(shared_words));
    fitting.sort();
    let (count, label) = fitting.pop()?;
    let users = |label| graph.dependents(label).len();
    let is_usual = labels.iter().all(|other| users(other) <= users(label));
    let is_tied = fitting.last().is_some_and(|(next, _)| *next == count);
    (!is_tied && (count > 0 || is_usual)).then_some(label)
}
