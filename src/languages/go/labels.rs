//! The label of a package of another module. Gazelle has two conventions for a library's name, and
//! a repository may have BUILD files of its own, so the labels in use have a say.

use rustc_hash::FxHashMap;

use super::Go;
use super::modules::{GoModules, Naming};
use crate::deps::facts::{Graph, Rule};
use crate::deps::resolution::{Evidence, Manifests, Resolution, Verdict};
use crate::diagnostic::Finding;
use crate::label::{Label, PackagePath, Repository};
use crate::languages::shared::{unread, without_refuted};

const OLDER_NAME: &str = "go_default_library";

pub struct ExternalLabels<'w> {
    graph: &'w Graph<'w>,
    modules: GoModules,
    /// The most used label of each external package.
    usual: FxHashMap<(&'w Repository, &'w PackagePath), &'w Label>,
    prefers_older_name: bool,
}

impl<'w> ExternalLabels<'w> {
    pub fn new(graph: &'w Graph<'w>) -> ExternalLabels<'w> {
        let external = graph.all_dependents().iter().filter(|(label, _)| !label.is_local());
        let mut used: Vec<_> =
            external.filter(|(_, users)| users.iter().any(|&id| graph[id].is_in(&Go))).collect();
        used.sort_by_key(|(label, users)| (users.len(), *label));
        let by_package = used.into_iter().map(|(it, _)| ((&it.repository, &it.package), it));
        let usual: FxHashMap<_, _> = by_package.collect();
        let older = usual.values().filter(|label| &*label.name == OLDER_NAME).count();
        let (modules, prefers_older_name) = (GoModules::of(graph), 2 * older > usual.len());
        ExternalLabels { graph, modules, usual, prefers_older_name }
    }

    fn as_in_use(&self, label: Label, naming: Option<Naming>) -> Label {
        let takes_older_name = naming.map_or(self.prefers_older_name, |it| it == Naming::Older);
        match self.usual.get(&(&label.repository, &label.package)) {
            Some(&used) if &*used.name == OLDER_NAME => used.clone(),
            _ if !self.graph.dependents(&label).is_empty() => label,
            Some(&used) => used.clone(),
            None if takes_older_name => label.with_name(OLDER_NAME),
            None => label,
        }
    }
}

impl Manifests for ExternalLabels<'_> {
    fn listed(&self, _importer: &Rule, name: &str) -> Vec<Label> {
        let label = self.modules.label(name).and_then(|text| self.graph.label(&text));
        Vec::from_iter(label.map(|label| self.as_in_use(label, self.modules.naming(name))))
    }

    fn problems(&self, _importer: &Rule) -> Vec<Finding> {
        self.modules.unread.iter().filter_map(|path| unread(self.graph, path)).collect()
    }

    /// A module holds only the packages below its path.
    fn weigh(&self, name: &str, precedent: Verdict) -> Resolution {
        let is_other_module = |label: &Label| {
            label.repository.name().is_some_and(|it| self.modules.excludes(it, name))
        };
        without_refuted(precedent, is_other_module).on(Evidence::Precedent)
    }
}
