//! Whether a rule may have an import already, from a dependency that cannot be seen into.

use rustc_hash::FxHashSet;

use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::index::Use;
use crate::deps::resolution::{Evidence, Resolver};
use crate::label::Label;

/// One package of unknown origin may be generated code.
const PACKAGES_FROM_A_KIT: usize = 2;

/// `provider` is what would be added for `used`.
pub fn may_be_declared<'w>(
    resolver: &Resolver<'w>,
    id: RuleId,
    used: &Use<'w>,
    provider: &Label,
) -> bool {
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
    let language = used.language();
    supplied.any(|label| {
        let may_be_kit = || {
            language.may_be_kit(graph, label, provider)
                && used.is_outside()
                && lives_on_a_kit(resolver, id)
        };
        (language.may_duplicate(graph, used, label, provider) || may_be_kit())
            && !serves_other_import(label)
    })
}

/// Whether the rule imports much from somewhere unknown.
fn lives_on_a_kit<'w>(resolver: &Resolver<'w>, id: RuleId) -> bool {
    let rule = &resolver.graph[id];
    let is_unknown = |it: &&Use<'w>| {
        let resolution = resolver.resolve(rule, it);
        let is_lacking = !resolution.labels().any(|label| rule.declares(label));
        resolution.providers.is_empty() || resolution.evidence == Evidence::Precedent && is_lacking
    };
    let unknown = resolver.index.uses(id).iter().filter(|it| it.is_outside()).filter(is_unknown);
    let packages = unknown.filter_map(|it| it.language().wider_name(it.lookup_name()));
    FxHashSet::from_iter(packages).len() >= PACKAGES_FROM_A_KIT
}

fn may_be_hidden(graph: &Graph, rule: &Rule, label: &Label) -> bool {
    // Another call of the macro that lists the label shows that the macro does not add it.
    let has_peer_with_it = || {
        let mut dependents = graph.dependents(label).iter();
        dependents.any(|&peer| graph[peer].target.class == rule.target.class)
    };
    !rule.target.knows("deps") || rule.is_from_unknown_macro() && !has_peer_with_it()
}
