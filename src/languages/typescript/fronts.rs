//! Rules that compile nothing, and pass on what another rule has compiled.

use super::TypeScript;
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::search::reachable;

/// An entry through which a rule gets a library.
pub struct Adapter {
    pub entry: RuleId,
    pub library: RuleId,
}

/// A rule of an unknown kind is taken to pass on all that it is given, as a `js_library` of another
/// rule's outputs does.
pub fn adapters(graph: &Graph, rule: &Rule) -> Vec<Adapter> {
    let passes_on = |id: RuleId| graph[id].sources.is_empty();
    let entries = rule.declared().filter_map(|label| graph.id(label)).filter(|&id| passes_on(id));
    let adapters = entries.flat_map(|entry| {
        let below =
            reachable([entry], move |id| graph.prerequisites(id).filter(move |_| passes_on(id)));
        below.filter(move |&id| !passes_on(id)).map(move |library| Adapter { entry, library })
    });
    adapters.collect()
}

/// The library that a macro puts in front of `rule`, under the name that its call gives.
pub fn of_macro(graph: &Graph, rule: &Rule) -> Option<RuleId> {
    let call = rule.target.call.node().as_call().filter(|_| rule.target.from_macro)?;
    let name = crate::text::decode_piece(&call.keyword("name")?.value.string()?);
    let id = graph.id(&rule.package.target(&name)?.label)?;
    let front = &graph[id];
    let is_library = front.is_in(&TypeScript) && front.listed.is_some() && front.sources.is_empty();
    (is_library && front.target.dependencies().any(|label| label == rule.label())).then_some(id)
}
