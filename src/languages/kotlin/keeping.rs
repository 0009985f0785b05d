//! Why a Kotlin rule may need a library from which it names nothing.

use super::DATA;
use crate::deps::KeepReason;
use crate::deps::facts::{Graph, RuleId};
use crate::deps::index::Index;
use crate::deps::search::reachable;

pub fn associate(graph: &Graph, id: RuleId, library: RuleId) -> Option<KeepReason> {
    let mut associates = graph[id].target.labels("associates").flat_map(|it| graph.supplied_by(it));
    associates
        .any(|label| label == graph[library].label())
        .then(|| "an associate makes the rule part of its module".into())
}

/// `shop.cart().total` uses the class that `cart` returns, and never names it. By default the
/// class comes with the library of `cart`, but a toolchain can demand a direct dependency.
pub fn inferred_type(index: &Index, id: RuleId, library: RuleId) -> Option<KeepReason> {
    let graph = index.graph;
    let setting = DATA.strict_settings.iter().find(|name| !graph.setting(name).is_empty())?;
    let others = graph[id].declared().filter_map(|it| graph.id(it)).filter(|&it| it != library);
    reachable(others, |id| graph.prerequisites(id))
        .any(|id| id == library)
        .then(|| format!("its types may be inferred, and a toolchain sets `{setting}`").into())
}
