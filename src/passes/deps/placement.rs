//! Writes requested labels into one BUILD file, and evaluates it again to see where they arrived.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::entries::remove_entries;
use super::request::Request;
use super::spelling::Speller;
use crate::deps::{Branches, Graph, RuleId, When, can_coincide, is_for_tests};
use crate::edit::{Branch, EditError, Editor};
use crate::label::Label;
use crate::syntax::{NodeId, NodeKind, Tree};
use crate::workspace::{Item, Package, Target};

/// Why a request was not carried out.
#[derive(Clone)]
pub enum Refusal {
    DoesNotArrive,
    /// This rule would list the label twice.
    Doubled(RuleId),
    /// This rule of the same call would get a dependency that it must not have.
    Unfit(RuleId),
    /// This rule of the same loop would get one that it does not need.
    Shared(RuleId),
    /// The call would no longer make all that it makes now.
    Disturbs,
    Unwritable(String),
}

pub struct Placed {
    pub text: Option<Vec<u8>>,
    /// For each request: the rules that gain its label.
    pub results: Vec<Result<Vec<RuleId>, Refusal>>,
}

/// A request, with the argument that is being tried for it.
struct Attempt<'a> {
    index: usize,
    request: &'a Request<'a>,
    /// Last first.
    keywords: Vec<String>,
}

pub fn place(graph: &Graph, package: &Arc<Package>, requests: &[&Request]) -> Placed {
    const MOST_ROUNDS: usize = 12;
    let mut placed = Placed { text: None, results: vec![Err(Refusal::DoesNotArrive); requests.len()] };
    let Some(file) = &package.file else { return placed };
    let mut attempts = Vec::new();
    for (index, &request) in requests.iter().enumerate() {
        attempts.push(Attempt { index, request, keywords: request.keywords(graph).into_iter().rev().collect() });
    }
    for _ in 0..MOST_ROUNDS {
        if attempts.is_empty() {
            break;
        }
        let text = match write(graph, package, &file.tree, &attempts) {
            Ok(text) => text,
            Err(error) => {
                return Placed {
                    text: None,
                    results: vec![Err(Refusal::Unwritable(error.to_string())); requests.len()],
                };
            }
        };
        let Some(after) =
            graph.workspace.with_changes([(package.build_file.clone(), text.clone())]).package(&package.path)
        else {
            break;
        };
        let results = Comparison::new(graph, package, &after, &attempts).judge(&attempts);
        if results.iter().all(Result::is_ok) {
            attempts.iter().zip(results).for_each(|(attempt, result)| placed.results[attempt.index] = result);
            return Placed { text: Some(text), ..placed };
        }
        let mut results = results.into_iter();
        attempts.retain_mut(|attempt| {
            let Some(Err(refusal)) = results.next() else { return true };
            // The first argument that gets the label there at all has the most telling refusal.
            if matches!(placed.results[attempt.index], Err(Refusal::DoesNotArrive)) {
                placed.results[attempt.index] = Err(refusal);
            }
            attempt.keywords.pop();
            !attempt.keywords.is_empty()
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
        let When::Under(branches @ Branches(keys)) = when else { return drop(self.always.replace(text)) };
        let lists = self.selects.entry(branches.keys().collect()).or_insert_with(|| vec![IndexSet::new(); keys.len()]);
        lists.iter_mut().zip(keys).filter(|(_, key)| key.1).for_each(|(list, _)| drop(list.replace(text.clone())));
    }

    fn selects(&self, speller: &Speller) -> Vec<Vec<Branch>> {
        let branch = |(key, values): (&&Label, &IndexSet<String>)| Branch {
            key: speller.plain(key).into_bytes(),
            values: values.iter().filter(|it| !self.always.contains(*it)).map(|it| it.clone().into_bytes()).collect(),
        };
        let selects = self.selects.iter().map(|(keys, lists)| keys.iter().zip(lists).map(branch).collect::<Vec<_>>());
        selects.filter(|branches| branches.iter().any(|branch| !branch.values.is_empty())).collect()
    }
}

fn write(graph: &Graph, package: &Package, tree: &Tree, attempts: &[Attempt]) -> Result<Vec<u8>, EditError> {
    let (mut editor, speller) = (Editor::new(tree, &package.config.format), Speller::new(graph, package));
    let mut arguments: IndexMap<(NodeId, &str), NewEntries> = IndexMap::new();
    let (mut replaced, mut external) = (Vec::new(), IndexSet::new());
    for Attempt { request, keywords, .. } in attempts {
        let call = &graph[request.rule].target.call;
        let entries =
            arguments.entry((call.id, keywords.last().map_or(request.attribute, String::as_str))).or_default();
        let is_dependency = request.attribute != "visibility";
        entries.add(
            if is_dependency { speller.dependency(&request.label) } else { request.label.to_string() },
            &request.when,
        );
        request.carried.iter().for_each(|label| entries.add(speller.plain(label), &When::Always));
        let is_in_call =
            |item: &&Item| item.site.is_in(&call.file) && call.node().span().contains(item.site.node().span());
        replaced.extend(request.replaces.filter(is_in_call).map(|item| item.site.id));
        if graph[request.rule].language == Some(crate::deps::Language::Python) && !request.label.is_local() {
            external.insert(&request.label);
        }
    }
    if !replaced.is_empty() {
        remove_entries(&mut editor, &replaced, |keyword, _| keyword.text().starts_with(b"implementation_deps"));
    }
    for ((call, keyword), entries) in arguments {
        let Some(call) = tree.node(call).as_call() else { continue };
        let always: Vec<_> = entries.always.iter().map(|text| text.clone().into_bytes()).collect();
        editor.add_to_attribute(call, keyword, &always, &entries.selects(&speller));
    }
    let requirements: Vec<_> = external.into_iter().filter_map(|label| speller.requirement(tree, label)).collect();
    speller.write_requirements(editor.finish()?, &requirements)
}

/// The package before and after the edit.
struct Comparison<'a> {
    graph: &'a Graph<'a>,
    after: &'a Arc<Package>,
    /// The rules that each call makes.
    made: FxHashMap<NodeId, Vec<RuleId>>,
    /// The calls that stand in a comprehension.
    looped: FxHashSet<NodeId>,
    requested: FxHashSet<(RuleId, &'a Label)>,
    replaced: FxHashSet<(NodeId, &'a str)>,
    has_new_problems: bool,
}

/// The entries of a target by their label, for one attribute.
fn by_label<'t>(target: &'t Target, attribute: &str) -> FxHashMap<&'t Label, Vec<&'t Item>> {
    let mut entries: FxHashMap<_, Vec<_>> = FxHashMap::default();
    target
        .items(attribute)
        .iter()
        .for_each(|item| item.label.iter().for_each(|label| entries.entry(label).or_default().push(item)));
    entries
}

/// What the edit did to one rule.
#[derive(Default)]
struct Effect {
    gained: FxHashSet<(Arc<str>, Label)>,
    doubled: FxHashSet<Label>,
    is_disturbed: bool,
}

impl<'a> Comparison<'a> {
    fn new(graph: &'a Graph, before: &Package, after: &'a Arc<Package>, attempts: &'a [Attempt]) -> Comparison<'a> {
        let mut made: FxHashMap<_, Vec<_>> = FxHashMap::default();
        before
            .targets
            .iter()
            .for_each(|target| made.entry(target.call.id).or_default().extend(graph.id(&target.label)));
        let statements = before.file.iter().flat_map(|file| file.tree.root().children());
        let looped = statements
            .filter(|it| it.kind() == NodeKind::Comprehension)
            .flat_map(|it| it.subtree())
            .map(|it| it.id())
            .collect();
        let requests = attempts.iter().map(|attempt| attempt.request);
        let requested = requests.clone().map(|request| (request.rule, &request.label)).collect();
        let replaced = requests.filter_map(|it| Some((graph[it.rule].target.call.id, &*it.replaces?.text))).collect();
        Comparison {
            graph,
            after,
            made,
            looped,
            requested,
            replaced,
            has_new_problems: after.problems.len() > before.problems.len(),
        }
    }

    fn effect(&self, id: RuleId) -> Effect {
        let before = self.graph[id].target;
        let Some(after) = self.after.target(&before.label.name) else {
            return Effect { is_disturbed: true, ..Effect::default() };
        };
        let mut effect = Effect::default();
        let names: FxHashSet<_> =
            before.attributes.iter().chain(&after.attributes).map(|attribute| &attribute.name).collect();
        for name in names {
            let (old, new) = (by_label(before, name), by_label(&after, name));
            let is_replaced =
                |items: &[&Item]| items.iter().any(|item| self.replaced.contains(&(before.call.id, &*item.text)));
            effect.is_disturbed |= old.iter().any(|(label, items)| !new.contains_key(label) && !is_replaced(items));
            effect.is_disturbed |= before.knows(name) && !after.knows(name);
            for (&label, items) in new.iter().filter(|(label, items)| items.len() > old.get(*label).map_or(0, Vec::len))
            {
                effect.gained.insert((name.clone(), label.clone()));
                let clashes = items
                    .iter()
                    .enumerate()
                    .any(|(index, one)| items[..index].iter().any(|other| can_coincide(one, other)));
                let is_beside_private = name.as_ref() == "visibility"
                    && after.items(name).iter().any(|it| &*it.text == "//visibility:private");
                effect.is_disturbed |= is_beside_private;
                effect.doubled.extend(clashes.then(|| label.clone()));
            }
        }
        effect
    }

    fn judge(&self, attempts: &[Attempt]) -> Vec<Result<Vec<RuleId>, Refusal>> {
        let mut effects: FxHashMap<NodeId, Vec<(RuleId, Effect)>> = FxHashMap::default();
        let mut results = Vec::new();
        for Attempt { request, .. } in attempts {
            let call = self.graph[request.rule].target.call.id;
            let siblings = || self.made.get(&call).into_iter().flatten().map(|&id| (id, self.effect(id))).collect();
            results.push(self.judge_one(request, call, effects.entry(call).or_insert_with(siblings)));
        }
        // A new problem that no single call shows cannot be blamed, so none of them is trusted.
        if self.has_new_problems && results.iter().all(Result::is_ok) {
            results.fill(Err(Refusal::Disturbs));
        }
        results
    }

    fn judge_one(&self, request: &Request, call: NodeId, effects: &[(RuleId, Effect)]) -> Result<Vec<RuleId>, Refusal> {
        let (graph, label) = (self.graph, &request.label);
        let key = (Arc::from(request.attribute), label.clone());
        if !effects.iter().any(|(id, effect)| *id == request.rule && effect.gained.contains(&key)) {
            return Err(Refusal::DoesNotArrive);
        }
        let is_testonly = graph.rule(label).is_some_and(is_for_tests);
        let mut gainers = Vec::new();
        for (id, effect) in effects {
            let gains = effect.gained.iter().any(|gained| gained.1 == *label);
            match () {
                () if effect.is_disturbed => return Err(Refusal::Disturbs),
                () if effect.doubled.contains(label) => return Err(Refusal::Doubled(*id)),
                () if !gains => {}
                () if graph[*id].label() == label || is_testonly && !is_for_tests(&graph[*id]) => {
                    return Err(Refusal::Unfit(*id));
                }
                () if self.looped.contains(&call) && !self.requested.contains(&(*id, label)) => {
                    return Err(Refusal::Shared(*id));
                }
                () => gainers.push(*id),
            }
        }
        Ok(gainers)
    }
}
