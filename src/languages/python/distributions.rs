//! The label of the distribution that holds a module.

use std::sync::Arc;

use super::mapping::Mapping;
use super::pip::PipPackages;
use crate::deps::facts::{Graph, Rule};
use crate::deps::paths::prefixes;
use crate::deps::resolution::{Evidence, Manifests, Resolution, Verdict};
use crate::diagnostic::Finding;
use crate::label::{Label, PackagePath};
use crate::languages::shared::hubs::in_own_hubs;
use crate::languages::shared::{manifest, parse_file, unread, without_refuted};
use crate::workspace::{Cache, gazelle_directives};

const MAPPING_FILE: &str = "gazelle_python.yaml";

pub struct Distributions<'w> {
    graph: &'w Graph<'w>,
    pip: PipPackages,
    scopes: Cache<PackagePath, Scope>,
}

/// What holds in one folder.
#[derive(Clone)]
struct Scope {
    file_name: Arc<str>,
    /// Its own and those above it, the nearest first.
    mappings: Vec<Arc<Mapping>>,
    problems: Vec<Finding>,
}

impl<'w> Distributions<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Distributions<'w> {
        Distributions { graph, pip: manifest(graph, PipPackages::read), scopes: Cache::default() }
    }

    fn scope(&self, folder: &PackagePath) -> Scope {
        self.scopes.get(folder, || {
            let workspace = self.graph.workspace;
            let outermost = || Scope {
                file_name: MAPPING_FILE.into(),
                mappings: Vec::new(),
                problems: self.pip.unread.iter().filter_map(|it| unread(self.graph, it)).collect(),
            };
            let mut scope = folder.parent().map_or_else(outermost, |parent| self.scope(&parent));
            let file = workspace.package(folder).and_then(|package| package.file.clone());
            let directives = file.map(|file| gazelle_directives(&file.tree)).unwrap_or_default();
            if let Some(named) = directives.iter().rfind(|it| it.key == "python_manifest_file_name")
            {
                scope.file_name = named.value.as_str().into();
            }
            let (read, path) =
                (|path: &str| workspace.read(path).ok(), folder.file(&scope.file_name));
            if workspace.kind_of(&path).is_some() {
                scope.problems.extend(unread(self.graph, &path));
            }
            let mapping = parse_file(&read, &path, Mapping::parse, &mut scope.problems);
            if !mapping.distributions.is_empty() {
                scope.mappings.insert(0, Arc::new(mapping));
            }
            scope
        })
    }

    fn labels(&self, importer: &Rule, module: &str) -> Vec<Label> {
        let Scope { mappings, .. } = self.scope(&importer.package.path);
        let mapped = |module| {
            mappings.iter().find_map(|it| Some((it.distributions.get(module)?.clone(), it)))
        };
        let by_name = || {
            let name = prefixes(module, '.').find_map(|it| self.pip.named_for(it))?;
            // A mapping that knows the distribution would list the module.
            (!mappings.iter().any(|it| it.mapped.contains(&name))).then_some(name)
        };
        let (name, mapping) = prefixes(module, '.').find_map(mapped).unzip();
        let Some(name) = name.or_else(by_name) else { return Vec::new() };
        let hubs = self.pip.hubs(&name);
        let is_declared =
            |hub: &&String| self.graph.declarations().repositories.values().any(|it| it == *hub);
        let hubs = match mapping.and_then(|it| it.hub.as_ref()) {
            Some(hub) if hubs.contains(hub) || !self.pip.knows(hub) && is_declared(&hub) => {
                std::slice::from_ref(hub)
            }
            _ => hubs,
        };
        hubs.iter().filter_map(|hub| self.graph.label(&format!("@{hub}//{name}"))).collect()
    }
}

impl Manifests for Distributions<'_> {
    fn listed(&self, importer: &Rule, module: &str) -> Vec<Label> {
        let labels = self.labels(importer, module);
        in_own_hubs(self.graph, importer, labels, |import| self.labels(importer, &import.name))
    }

    fn problems(&self, importer: &Rule) -> Vec<Finding> {
        self.scope(&importer.package.path).problems
    }

    /// A distribution whose modules a mapping lists has no others.
    fn weigh(&self, _module: &str, precedent: Verdict) -> Resolution {
        let is_mapped = |label: &Label| {
            let mut users =
                self.graph.dependents(label).iter().map(|&id| &self.graph[id].package.path);
            let lists_it = |mapping: &Arc<Mapping>| {
                mapping.hub.as_deref() == label.repository.name()
                    && mapping.mapped.contains(label.package.as_str())
            };
            !label.is_local()
                && users.any(|package| self.scope(package).mappings.iter().any(lists_it))
        };
        without_refuted(precedent, is_mapped).on(Evidence::Precedent)
    }
}
