//! The rules and imports of the workspace before the change.

use std::sync::Arc;

use crate::cache::Cache;
use crate::deps::facts::{Graph, RuleId};
use crate::deps::index::Use;
use crate::deps::plan::{NeededEntries, Planner, needed_entries};
use crate::deps::resolution::Resolver;

pub struct Past<'p> {
    pub graph: &'p Graph<'p>,
    resolver: Resolver<'p>,
    needs: Cache<RuleId, Arc<NeededEntries>>,
}

impl<'p> Past<'p> {
    pub fn new(graph: &'p Graph<'p>) -> Past<'p> {
        Past { graph, resolver: Resolver::new(graph), needs: Cache::default() }
    }

    pub fn planner(&self) -> Planner<'_, 'p> {
        Planner::new(&self.resolver, false)
    }

    pub fn uses(&self, id: RuleId) -> &[Use<'p>] {
        self.resolver.index.uses(id)
    }

    pub fn needs(&self, id: RuleId) -> Arc<NeededEntries> {
        self.resolver.read_ahead(&[id]);
        self.needs.get(&id, || Arc::new(needed_entries(&self.planner(), id)))
    }

    /// Whether this source of a rule had the import.
    pub fn imported(&self, path: &str, rule: RuleId, name: &str) -> bool {
        let source = self.graph.compiled_by(&self.graph[rule]).find(|source| source.path == path);
        let file = source.and_then(|source| self.graph.scan(source).ok());
        file.is_some_and(|file| file.imports.iter().any(|import| import.name == name))
    }
}
