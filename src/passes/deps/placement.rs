//! Writes requested labels into one BUILD file, and evaluates it again to see where they arrived.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::entries::remove_entries;
use super::request::Request;
use super::spelling::Speller;
use super::verification::{Refusal, Verdict, verify};
use crate::deps::facts::Graph;
use crate::deps::plan::{Branches, When};
use crate::edit::{Branch, EditError, Editor};
use crate::label::Label;
use crate::syntax::{Node, NodeId, Tree};
use crate::workspace::{Item, Package, Trial, Tried};

/// Each round tries the next way for the requests that failed: two for each of a dozen arguments.
const MOST_ROUNDS: usize = 24;

pub struct Placed {
    pub edited: Option<Trial>,
    /// For each request.
    pub verdicts: Vec<Verdict>,
    /// For each request that was carried out: the argument that got it.
    pub arguments: Vec<String>,
}

/// A request, with the ways to write it that have not failed yet.
struct Attempt<'a> {
    index: usize,
    request: &'a Request<'a>,
    /// Last first.
    ways: Vec<Way<'a>>,
}

struct Way<'a> {
    argument: String,
    when: &'a When,
}

impl<'a> Attempt<'a> {
    fn new(graph: &Graph, index: usize, request: &'a Request<'a>) -> Attempt<'a> {
        // A macro may put the argument under the `select()` by itself.
        let may_be_plain = request.when != When::Always && graph[request.rule].target.from_macro;
        let mut ways = Vec::new();
        for argument in request.keywords(graph).into_iter().rev() {
            ways.extend(
                may_be_plain.then(|| Way { argument: argument.clone(), when: &When::Always }),
            );
            ways.push(Way { argument, when: &request.when });
        }
        Attempt { index, request, ways }
    }
}

pub fn place(graph: &Graph, package: &Arc<Package>, requests: &[&Request]) -> Placed {
    let verdicts = vec![Err(Refusal::DoesNotArrive); requests.len()];
    let mut placed =
        Placed { edited: None, verdicts, arguments: vec![String::new(); requests.len()] };
    let Some(file) = &package.file else { return placed };
    let attempts = requests.iter().enumerate().map(|(index, it)| Attempt::new(graph, index, it));
    let mut attempts: Vec<_> = attempts.collect();
    for _ in 0..MOST_ROUNDS {
        if attempts.is_empty() {
            break;
        }
        let text = match write(graph, package, &file.tree, &attempts) {
            Ok(text) => text,
            Err(error) => {
                placed.verdicts.fill(Err(Refusal::Unwritable(error.to_string())));
                break;
            }
        };
        let Some(Tried { package: after, trial }) = graph.workspace.try_text(package, text) else {
            break;
        };
        let tried: Vec<_> = attempts.iter().map(|attempt| attempt.request).collect();
        let verdicts = verify(graph, package, &after, &tried);
        if verdicts.iter().all(Result::is_ok) {
            for (Attempt { index, mut ways, .. }, verdict) in attempts.into_iter().zip(verdicts) {
                placed.verdicts[index] = verdict;
                placed.arguments[index] = ways.pop().map(|way| way.argument).unwrap_or_default();
            }
            return Placed { edited: trial, ..placed };
        }
        let mut verdicts = verdicts.into_iter();
        attempts.retain_mut(|attempt| {
            let Some(Err(refusal)) = verdicts.next() else { return true };
            // The first argument that gets the label there at all has the most telling refusal.
            if matches!(placed.verdicts[attempt.index], Err(Refusal::DoesNotArrive)) {
                placed.verdicts[attempt.index] = Err(refusal);
            }
            attempt.ways.pop();
            !attempt.ways.is_empty()
        });
    }
    placed
}

/// What goes into one argument.
#[derive(Default)]
struct NewEntries<'a> {
    always: IndexSet<String>,
    /// For the keys of each select: the values under each.
    selects: IndexMap<Vec<&'a Label>, Vec<IndexSet<String>>>,
}

impl<'a> NewEntries<'a> {
    fn add(&mut self, text: String, when: &'a When) {
        let When::Under(branches @ Branches(keys)) = when else {
            return drop(self.always.replace(text));
        };
        let lists = self
            .selects
            .entry(branches.keys().collect())
            .or_insert_with(|| vec![IndexSet::new(); keys.len()]);
        lists
            .iter_mut()
            .zip(keys)
            .filter(|(_, key)| key.is_chosen)
            .for_each(|(list, _)| drop(list.replace(text.clone())));
    }

    fn selects(&self, speller: &Speller) -> Vec<Vec<Branch>> {
        let branch = |(key, values): (&&Label, &IndexSet<String>)| Branch {
            key: speller.plain(key).into_bytes(),
            values: values
                .iter()
                .filter(|it| !self.always.contains(*it))
                .map(|it| it.clone().into_bytes())
                .collect(),
        };
        let selects = self
            .selects
            .iter()
            .map(|(keys, lists)| keys.iter().zip(lists).map(branch).collect::<Vec<_>>());
        selects.filter(|branches| branches.iter().any(|branch| !branch.values.is_empty())).collect()
    }
}

fn write(
    graph: &Graph,
    package: &Package,
    tree: &Tree,
    attempts: &[Attempt],
) -> Result<Vec<u8>, EditError> {
    let (mut editor, speller) =
        (Editor::new(tree, &package.config.format), Speller::new(graph, package));
    let mut arguments: IndexMap<(NodeId, &str), NewEntries> = IndexMap::new();
    let (mut replaced, mut functions) = (Vec::new(), IndexMap::new());
    for Attempt { request, ways, .. } in attempts {
        let Some(Way { argument, when }) = ways.last() else { continue };
        let call = &graph[request.rule].target.call;
        let entries = arguments.entry((call.id, argument)).or_default();
        let is_dependency = request.attribute != "visibility";
        let text = match is_dependency {
            true => speller.dependency(&request.label, call),
            false => request.label.to_string(),
        };
        entries.add(text, when);
        request.carried.iter().for_each(|label| entries.add(speller.plain(label), &When::Always));
        let is_in_call = |item: &&Item| {
            item.site.is_in(&call.file) && call.node().span().contains(item.site.node().span())
        };
        replaced.extend(request.replaces.filter(is_in_call).map(|item| item.site.id));
        let language = graph[request.rule].language.filter(|_| is_dependency);
        if let Some(function) = language.and_then(|it| it.label_function(&request.label)) {
            functions.insert(&request.label, function);
        }
    }
    if !replaced.is_empty() {
        let is_private = |keyword: Node| {
            let specs = graph.languages.built_in().map(|language| language.spec());
            let mut names = specs.filter_map(|spec| spec.private_dependencies.as_ref());
            names.any(|name| keyword.text().starts_with(name.as_bytes()))
        };
        remove_entries(&mut editor, &replaced, |keyword, _| is_private(keyword));
    }
    for ((call, keyword), entries) in arguments {
        let Some(call) = tree.node(call).as_call() else { continue };
        let always: Vec<_> = entries.always.iter().map(|text| text.clone().into_bytes()).collect();
        editor.add_to_attribute(call, keyword, &always, &entries.selects(&speller));
    }
    let calls = functions.into_iter().filter_map(|(label, it)| speller.as_call(tree, label, it));
    speller.write_calls(editor.finish()?, &calls.collect::<Vec<_>>())
}
