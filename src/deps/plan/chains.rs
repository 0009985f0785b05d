//! What a rule reaches through the dependencies of its dependencies.

use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::search::{any_within, reachable};
use crate::label::Label;
use crate::workspace::{Answer, Item};

/// It keeps the time for one import flat in a workspace that is one long chain.
const MOST_VISITED: usize = 5000;

/// The labels that a rule passes on to its dependents, for their imports and in every configuration.
pub fn passed_on<'r, 'w>(rule: &'r Rule<'w>) -> impl Iterator<Item = &'w Label> + 'r {
    let is_conditional = |label: &Label| {
        let mut items = rule.target.attributes.iter().flat_map(|attribute| &attribute.items);
        items.any(|item| item.condition.is_some() && item.label.as_ref() == Some(label))
    };
    let has_select = rule.target.attributes.iter().any(|attribute| !attribute.selects.is_empty());
    let forwarded = rule.forwarded().filter(move |label| !has_select || !is_conditional(label));
    let always = |item: &'w Item| item.label.as_ref().filter(|_| item.condition.is_none());
    rule.target.items("deps").iter().filter_map(always).chain(forwarded)
}

/// Whether a chain that holds in every configuration leads from `start` to one of `labels`.
pub fn leads_to(graph: &Graph, start: &Label, labels: &[Label]) -> Answer {
    let next = |id: RuleId| passed_on(&graph[id]).filter_map(|label| graph.id(label));
    let has_it = |id: RuleId| passed_on(&graph[id]).any(|label| labels.contains(label));
    any_within(MOST_VISITED, reachable(graph.id(start), next), has_it)
}

/// Whether `provider` builds only on some platforms, and the rule gets it today through one branch
/// of a `select()`. A plain entry would then rule out the other platforms.
pub fn is_for_one_branch(graph: &Graph, id: RuleId, provider: &Label) -> bool {
    let rule = &graph[id];
    let Some(other) = graph.rule(provider) else { return false };
    let own = || rule.target.labels("target_compatible_with");
    let mut constraints = other.target.labels("target_compatible_with");
    if constraints.all(|constraint| own().any(|it| it == constraint)) {
        return false;
    }
    let provider = std::slice::from_ref(provider);
    let below = reachable([id], |id| graph.prerequisites(id));
    leads_to(graph, rule.label(), provider) != Answer::Yes
        && any_within(MOST_VISITED, below, |id| graph[id].label() == other.label()) != Answer::No
}
