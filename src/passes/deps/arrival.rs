//! Compares a package before and after an edit, to see where each requested label arrived and what else happened.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::request::Request;
use crate::deps::{Graph, RuleId, can_coincide, is_for_tests};
use crate::label::Label;
use crate::syntax::{NodeId, NodeKind};
use crate::workspace::{Item, Package, Target};

/// The rules that gain a label. The requests for one label in one call share the list.
pub type Arrival = Result<Arc<[RuleId]>, Refusal>;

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

/// The package before and after the edit.
pub struct Comparison<'a> {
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
    target.items(attribute).iter().for_each(|item| {
        item.label.iter().for_each(|label| entries.entry(label).or_default().push(item))
    });
    entries
}

/// What the edit did to one rule.
#[derive(Default)]
struct Effect {
    /// Each with the attributes that have it now.
    gained: FxHashMap<Label, Vec<Arc<str>>>,
    doubled: FxHashSet<Label>,
    is_disturbed: bool,
}

impl<'a> Comparison<'a> {
    pub fn new(
        graph: &'a Graph,
        before: &Package,
        after: &'a Arc<Package>,
        requests: &[&'a Request],
    ) -> Comparison<'a> {
        let mut made: FxHashMap<_, Vec<_>> = FxHashMap::default();
        before.targets.iter().for_each(|target| {
            made.entry(target.call.id).or_default().extend(graph.id(&target.label))
        });
        let statements = before.file.iter().flat_map(|file| file.tree.root().children());
        let looped = statements
            .filter(|it| it.kind() == NodeKind::Comprehension)
            .flat_map(|it| it.subtree())
            .map(|it| it.id())
            .collect();
        let requests = requests.iter().copied();
        let requested = requests.clone().map(|request| (request.rule, &request.label)).collect();
        let replaced = requests
            .filter_map(|it| Some((graph[it.rule].target.call.id, &*it.replaces?.text)))
            .collect();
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
        let names: FxHashSet<_> = before
            .attributes
            .iter()
            .chain(&after.attributes)
            .map(|attribute| &attribute.name)
            .collect();
        for name in names {
            let (old, new) = (by_label(before, name), by_label(&after, name));
            let is_replaced = |items: &[&Item]| {
                items.iter().any(|item| self.replaced.contains(&(before.call.id, &*item.text)))
            };
            effect.is_disturbed |=
                old.iter().any(|(label, items)| !new.contains_key(label) && !is_replaced(items));
            effect.is_disturbed |= before.knows(name) && !after.knows(name);
            for (&label, items) in new
                .iter()
                .filter(|(label, items)| items.len() > old.get(*label).map_or(0, Vec::len))
            {
                effect.gained.entry(label.clone()).or_default().push(name.clone());
                let clashes = items.iter().enumerate().any(|(index, one)| {
                    items[..index].iter().any(|other| can_coincide(one, other))
                });
                let is_beside_private = name.as_ref() == "visibility"
                    && after.items(name).iter().any(|it| &*it.text == "//visibility:private");
                effect.is_disturbed |= is_beside_private;
                effect.doubled.extend(clashes.then(|| label.clone()));
            }
        }
        effect
    }

    pub fn judge(&self, requests: &[&Request]) -> Vec<Arrival> {
        let (mut effects, mut arrivals) = (FxHashMap::default(), FxHashMap::default());
        let mut results = Vec::new();
        for Request { rule, attribute, label, .. } in requests {
            let call = self.graph[*rule].target.call.id;
            let siblings = || {
                self.made
                    .get(&call)
                    .into_iter()
                    .flatten()
                    .map(|&id| (id, self.effect(id)))
                    .collect()
            };
            let effects: &BTreeMap<_, _> = effects.entry(call).or_insert_with(siblings);
            let gaining = effects.get(rule).and_then(|effect| effect.gained.get(label));
            results.push(
                match gaining.is_some_and(|names| names.iter().any(|name| **name == **attribute)) {
                    true => arrivals
                        .entry((call, label))
                        .or_insert_with(|| self.arrival(label, call, effects))
                        .clone(),
                    false => Err(Refusal::DoesNotArrive),
                },
            );
        }
        // A new problem that no single call shows cannot be blamed, so none of them is trusted.
        if self.has_new_problems && results.iter().all(Result::is_ok) {
            results.fill(Err(Refusal::Disturbs));
        }
        results
    }

    fn arrival(&self, label: &Label, call: NodeId, effects: &BTreeMap<RuleId, Effect>) -> Arrival {
        let graph = self.graph;
        let is_testonly = graph.rule(label).is_some_and(is_for_tests);
        let mut gainers = Vec::new();
        for (id, effect) in effects {
            let gains = effect.gained.contains_key(label);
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
        Ok(gainers.into())
    }
}
