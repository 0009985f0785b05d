//! Code that is loaded by a name which is known only at run time.

use crate::deps::facts::{Graph, Rule};
use crate::deps::search::reachable;
use crate::deps::{KeepReason, Product};

/// A program whose libraries load code by a computed name can be told by its flags to load any of
/// its dependencies. A test gets no such flags, and names in its own strings what it wants.
pub fn loader_below(graph: &Graph, rule: &Rule) -> Option<KeepReason> {
    if rule.product != Product::Program || rule.is_test() {
        return None;
    }
    let below =
        reachable(graph.id(rule.label()), |id| graph.prerequisites(id)).map(|id| &graph[id]);
    let mut sources = below
        .filter(|it| rule.language.is_some_and(|own| it.is_in(own)))
        .flat_map(|it| &it.sources);
    let loader = sources.find(|it| graph.scan(it).is_ok_and(|file| file.has_hidden_imports))?;
    Some(format!("{} may load it by a computed name", loader.path).into())
}
