//! Whether a rule may have an import already, from a dependency that cannot be seen into.

use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::index::Use;
use crate::deps::resolution::Resolver;
use crate::label::Label;

/// `provider` is what would be added for `used`.
pub fn may_be_declared(resolver: &Resolver, id: RuleId, used: &Use, provider: &Label) -> bool {
    let graph = resolver.graph;
    let rule = &graph[id];
    if !provider.is_local() && may_be_hidden(graph, rule, provider) {
        return true;
    }
    let serves_other_import = |label: &Label| {
        let mut outside = resolver.index.uses(id).iter().filter(|other| other.is_outside());
        outside.any(|other| resolver.resolve(rule, other).providers.contains(label))
    };
    let mut supplied = rule.declared().flat_map(|label| graph.supplied_by(label));
    supplied.any(|label| {
        used.language().may_duplicate(graph, used, label, provider) && !serves_other_import(label)
    })
}

fn may_be_hidden(graph: &Graph, rule: &Rule, label: &Label) -> bool {
    // Another call of the macro that lists the label shows that the macro does not add it.
    let has_peer_with_it = || {
        let mut dependents = graph.dependents(label).iter();
        dependents.any(|&peer| graph[peer].target.class == rule.target.class)
    };
    !rule.target.knows("deps") || rule.is_from_unknown_macro() && !has_peer_with_it()
}
