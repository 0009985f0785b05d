//! The folders that a rule has on its module search path because other rules put them there.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::deps::facts::{Graph, RuleId};
use crate::deps::paths::below;
use crate::deps::search::reachable;
use crate::languages::shared::attributes::folders;
use crate::workspace::Cache;

pub struct GivenRoots<'w> {
    graph: &'w Graph<'w>,
    /// The rules that have each root in `imports`.
    givers: BTreeMap<String, Vec<RuleId>>,
    /// By the name of a module or package right in them.
    by_content: FxHashMap<String, Vec<String>>,
    /// What the givers of each root depend on.
    served: Cache<String, Arc<FxHashSet<RuleId>>>,
}

impl<'w> GivenRoots<'w> {
    /// `modules` are the paths of all the workspace's.
    pub fn new<'m>(graph: &'w Graph<'w>, modules: impl Iterator<Item = &'m str>) -> GivenRoots<'w> {
        let mut givers: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for &id in graph.setting("imports").iter() {
            for root in folders(&graph[id], "imports").filter(|root| !root.is_empty()) {
                givers.entry(root).or_default().push(id);
            }
        }
        let mut by_content: FxHashMap<_, Vec<String>> = FxHashMap::default();
        for module in modules {
            for (root, rest) in
                module.match_indices('/').map(|(at, _)| (&module[..at], &module[at + 1..]))
            {
                if givers.contains_key(root) {
                    let roots = by_content.entry(first_word(rest).to_string()).or_default();
                    if !roots.iter().any(|known| known == root) {
                        roots.push(root.into());
                    }
                }
            }
        }
        GivenRoots { graph, givers, by_content, served: Cache::default() }
    }

    /// The roots that hold the top-level package of `module`, and that `importer` runs with.
    pub fn for_module<'a>(
        &'a self,
        importer: RuleId,
        source: &'a str,
        module: &'a str,
    ) -> impl Iterator<Item = &'a str> {
        let top = first_word(module);
        let roots = self.by_content.get(top).map_or(&[][..], Vec::as_slice);
        // `src/shop/cart.py` can only be meant to run with `src` on the path if it imports `shop.x`.
        let is_in_package =
            move |root: &&String| below(source, root).and_then(|it| below(it, top)).is_some();
        let is_given_with_own = move |root: &String| {
            let mut own = roots.iter().filter(is_in_package);
            own.any(|own| {
                self.givers[own].iter().any(|id| self.givers[root].binary_search(id).is_ok())
            })
        };
        roots
            .iter()
            .filter(move |root| is_given_with_own(root) || self.served(root).contains(&importer))
            .map(String::as_str)
    }

    fn served(&self, root: &str) -> Arc<FxHashSet<RuleId>> {
        let graph = self.graph;
        let dependencies = |id: RuleId| {
            graph[id].declared().chain(graph[id].forwarded()).filter_map(|it| graph.id(it))
        };
        self.served.get(root, || {
            Arc::new(reachable(self.givers[root].iter().copied(), dependencies).collect())
        })
    }
}

fn first_word(path: &str) -> &str {
    path.split('/').next().unwrap_or(path)
}
