//! Judges from a package's differences whether each requested label arrived, and nothing else
//! happened.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::request::Request;
use crate::deps::facts::{Graph, RuleId};
use crate::deps::plan::{When, can_coincide};
use crate::label::Label;
use crate::passes::verify::{AttributePair, Differences, Pairing, TargetPair};
use crate::syntax::{NodeId, NodeKind};
use crate::workspace::{Item, Package};

/// The rules that gain a label. The requests for one label in one call share the list.
pub type Verdict = Result<Arc<[RuleId]>, Refusal>;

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
    /// The label arrives, but not in just the configurations that need it.
    WrongConfigurations,
    NestedSelect,
    /// The message of what `check` finds afterwards.
    FailsCheck(String),
    Unwritable(String),
}

/// One verdict for each request, if their edits turn `before` into `after`.
pub fn verify(
    graph: &Graph,
    before: &Package,
    after: &Package,
    requests: &[&Request],
) -> Vec<Verdict> {
    let differences = Differences::between(before, after, Pairing::ByName);
    let judge = Judge::new(graph, &differences, requests);
    let mut shared = FxHashMap::default();
    let mut verdicts = Vec::new();
    for request in requests {
        let call = graph[request.rule].target.call.id;
        let verdict = || judge.verdict(&request.label, call);
        let arrival = judge.arrival(request);
        verdicts.push(
            arrival.and_then(|()| {
                shared.entry((call, &request.label)).or_insert_with(verdict).clone()
            }),
        );
    }
    // A new problem that no single call shows cannot be blamed, so none of them is trusted.
    if !differences.new_problems().is_empty() && verdicts.iter().all(Result::is_ok) {
        verdicts.fill(Err(Refusal::Disturbs));
    }
    verdicts
}

/// What the edit did to one rule.
#[derive(Default)]
struct Effect<'a> {
    gained: FxHashMap<&'a Label, Vec<Gain<'a>>>,
    doubled: FxHashSet<&'a Label>,
    is_disturbed: bool,
}

struct Gain<'a> {
    attribute: &'a str,
    item: &'a Item,
}

impl<'a> Effect<'a> {
    /// `replaced` are the texts of the entries that were meant to go.
    fn of(pair: TargetPair<'a>, replaced: &[&str]) -> Effect<'a> {
        let mut effect = Effect::default();
        pair.attributes().for_each(|attribute| effect.note(attribute, replaced));
        effect
    }

    fn note(&mut self, attribute: AttributePair<'a>, replaced: &[&str]) {
        let (changes, items) = (attribute.items(), attribute.after.map_or(&[][..], |it| &it.items));
        let is_lost = |item: &&Item| item.label.is_some() && !replaced.contains(&&*item.text);
        self.is_disturbed |= attribute.became_unknown || changes.lost.iter().any(is_lost);
        if changes.gained.is_empty() {
            return;
        }
        self.is_disturbed |= attribute.name == "visibility"
            && items.iter().any(|item| &*item.text == "//visibility:private");
        let mut by_label: FxHashMap<_, Vec<_>> = FxHashMap::default();
        items.iter().for_each(|item| by_label.entry(item.label.as_ref()).or_default().push(item));
        for item in changes.gained {
            let Some(label) = &item.label else { continue };
            self.gained.entry(label).or_default().push(Gain { attribute: attribute.name, item });
            if by_label.get(&Some(label)).is_some_and(|copies| any_two_coincide(copies)) {
                self.doubled.insert(label);
            }
        }
    }
}

fn any_two_coincide(items: &[&Item]) -> bool {
    let mut all = items.iter().enumerate();
    all.any(|(index, one)| items[..index].iter().any(|other| can_coincide(one, other)))
}

struct Judge<'a> {
    graph: &'a Graph<'a>,
    /// For each edited call: the effect on each rule that it makes.
    effects: FxHashMap<NodeId, BTreeMap<RuleId, Effect<'a>>>,
    /// The calls that stand in a comprehension.
    looped: FxHashSet<NodeId>,
    requested: FxHashSet<(RuleId, &'a Label)>,
}

impl<'a> Judge<'a> {
    fn new(graph: &'a Graph, differences: &Differences<'a>, requests: &[&'a Request]) -> Judge<'a> {
        let mut replaced: FxHashMap<NodeId, Vec<&str>> = FxHashMap::default();
        for request in requests {
            let texts = replaced.entry(graph[request.rule].target.call.id).or_default();
            texts.extend(request.replaces.map(|item| &*item.text));
        }
        let mut effects: FxHashMap<_, BTreeMap<_, _>> = FxHashMap::default();
        for &pair in &differences.kept {
            let call = pair.before.call.id;
            if let (Some(replaced), Some(id)) = (replaced.get(&call), graph.id(&pair.before.label))
            {
                effects.entry(call).or_default().insert(id, Effect::of(pair, replaced));
            }
        }
        for lost in &differences.targets.lost {
            let disturbed = |id| (id, Effect { is_disturbed: true, ..Effect::default() });
            effects.entry(lost.call.id).or_default().extend(graph.id(&lost.label).map(disturbed));
        }
        let statements = differences.before.file.iter().flat_map(|it| it.tree.root().children());
        let loops = statements.filter(|statement| statement.kind() == NodeKind::Comprehension);
        Judge {
            graph,
            effects,
            looped: loops.flat_map(|it| it.subtree()).map(|it| it.id()).collect(),
            requested: requests.iter().map(|request| (request.rule, &request.label)).collect(),
        }
    }

    /// Whether the label is in every configuration that needs it, and in no other.
    fn arrival(&self, request: &Request) -> Result<(), Refusal> {
        let call = self.graph[request.rule].target.call.id;
        let effect = self.effects.get(&call).and_then(|effects| effects.get(&request.rule));
        let gains =
            effect.and_then(|effect| effect.gained.get(&request.label)).into_iter().flatten();
        let gains = gains.filter(|gain| gain.attribute == request.attribute);
        let arrived = gains
            .map(|gain| When::of(gain.item.condition.as_ref()))
            .reduce(|one, other| one?.or(&other?))
            .ok_or(Refusal::DoesNotArrive)?;
        match arrived.is_some_and(|arrived| arrived.simplified().holds_just_when(&request.when)) {
            true => Ok(()),
            false => Err(Refusal::WrongConfigurations),
        }
    }

    fn verdict(&self, label: &Label, call: NodeId) -> Verdict {
        let graph = self.graph;
        let is_testonly = graph.rule(label).is_some_and(|provider| provider.is_for_tests());
        let mut gainers = Vec::new();
        for (&id, effect) in self.effects.get(&call).into_iter().flatten() {
            if effect.is_disturbed {
                return Err(Refusal::Disturbs);
            }
            if effect.doubled.contains(label) {
                return Err(Refusal::Doubled(id));
            }
            let Some(gains) = effect.gained.get(label) else { continue };
            if gains
                .iter()
                .filter_map(|it| it.item.condition.as_ref())
                .any(|it| it.select.is_nested)
            {
                return Err(Refusal::NestedSelect);
            }
            if graph[id].label() == label || is_testonly && !graph[id].is_for_tests() {
                return Err(Refusal::Unfit(id));
            }
            if self.looped.contains(&call) && !self.requested.contains(&(id, label)) {
                return Err(Refusal::Shared(id));
            }
            gainers.push(id);
        }
        Ok(gainers.into())
    }
}
