//! Python modules. The index names one by its path, without `.py` or `/__init__.py`.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::distributions::Distributions;
use super::roots::GivenRoots;
use super::{DATA, Python};
use crate::deps::Product;
use crate::deps::facts::{FileFacts, Form, Graph, Import, Need, Rule, RuleId, Source};
use crate::deps::index::{Finder, Names, Origin, Provider, Providers};
use crate::deps::paths::{below, folder, join, prefixes, split_extension};
use crate::deps::resolution::Manifests;
use crate::label::Label;
use crate::languages::proto::generated_paths;
use crate::languages::shared::attributes::folders;
use crate::workspace::EntryKind;

pub struct Modules<'w> {
    graph: &'w Graph<'w>,
    names: Names,
    /// By the path of a folder: the rules with a module right in it.
    folders: Names,
    given_roots: GivenRoots<'w>,
    /// The name in `workspace()`. A program's files are in a folder of that name, whose parent is
    /// on the path too.
    workspace_name: Option<String>,
    distributions: OnceLock<Distributions<'w>>,
}

impl<'w> Modules<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Modules<'w> {
        let (mut names, mut in_folders, mut paths) =
            (Names::default(), Names::default(), Vec::new());
        for (id, rule) in graph.rules() {
            let roots: Vec<_> = folders(rule, "imports").collect();
            for module in modules_of(graph, rule) {
                let shortened = roots.iter().filter_map(|root| below(&module, root));
                for name in shortened.chain([&*module]) {
                    names.add(name, id, !rule.target.is_test);
                    in_folders.add(folder(name), id, false);
                }
                paths.push(module);
            }
        }
        Modules {
            graph,
            names,
            folders: in_folders,
            given_roots: GivenRoots::new(graph, paths.iter().map(String::as_str)),
            workspace_name: graph
                .declarations()
                .calls_of(&["workspace"])
                .find_map(|it| it.first("name")),
            distributions: OnceLock::new(),
        }
    }
}

fn is_extension(rule: &Rule) -> bool {
    rule.listed.is_some_and(|kind| kind.extension)
}

fn modules_of(graph: &Graph, rule: &Rule) -> Vec<String> {
    if !rule.is_in(&Python) {
        return Vec::from_iter(is_extension(rule).then(|| rule.label().path()));
    }
    if let Some(kind) = rule.listed.filter(|kind| kind.product == Product::Generated) {
        let paths = generated_paths(graph, rule, &kind.generates);
        return paths.iter().map(|path| path.replace('-', "_")).collect();
    }
    let files = rule.sources.iter().map(|source| split_extension(&source.path).0);
    let written = files.map(|path| path.strip_suffix("/__init__").unwrap_or(path).to_string());
    let compiled = rule.target.labels("data").filter_map(|label| match graph.rule(label) {
        Some(built) if is_extension(built) => Some(label.path()),
        _ => label.path().strip_suffix(".so").map(String::from),
    });
    written.chain(compiled).collect()
}

impl Providers for Modules<'_> {
    fn finder(&self, importer: RuleId) -> Box<dyn Finder + '_> {
        let (graph, rule) = (self.graph, &self.graph[importer]);
        let dependencies = rule.declared().filter_map(|label| graph.rule(label));
        let imported = [rule].into_iter().chain(dependencies).flat_map(|it| folders(it, "imports"));
        let mut roots: Vec<_> = [String::new()].into_iter().chain(imported).collect();
        roots.dedup();
        let delegates = libraries_with_same_sources(graph, rule);
        Box::new(ModuleFinder {
            graph,
            modules: self,
            names: &self.names,
            importer,
            roots,
            delegates,
        })
    }
}

/// A program often lists its main file beside a library of that file, which then declares the
/// imports.
fn libraries_with_same_sources<'g>(graph: &'g Graph, rule: &Rule) -> FxHashMap<&'g str, RuleId> {
    let mut libraries = FxHashMap::default();
    if rule.product != Product::Program {
        return libraries;
    }
    let neighbours = rule.target.labels("deps").filter(|label| label.is_in(&rule.package.path));
    for id in neighbours.filter_map(|label| graph.id(label)) {
        // One that repeats the library's dependencies declares its imports itself.
        let is_repeated = |label: &Label| rule.target.labels("deps").any(|own| own == label);
        if !graph[id].target.labels("deps").any(is_repeated) {
            libraries.extend(graph[id].sources.iter().map(|source| (&*source.path, id)));
        }
    }
    libraries
}

struct ModuleFinder<'a, 'w> {
    graph: &'w Graph<'w>,
    modules: &'a Modules<'w>,
    names: &'a Names,
    importer: RuleId,
    /// The folders on its module search path, in order.
    roots: Vec<String>,
    /// By the path of a source.
    delegates: FxHashMap<&'a str, RuleId>,
}

impl ModuleFinder<'_, '_> {
    /// The module at `path`, after the `__init__.py` of each package above it.
    fn at(&self, path: &str, form: Form) -> Option<Vec<Origin>> {
        let (found, origin) = match self.names.origin(path, self.importer) {
            Some(Origin::Local(mut providers)) if form == Form::Member => {
                providers.extend(self.exporters(path));
                (path, Origin::Local(providers))
            }
            Some(origin) => (path, origin),
            None if form == Form::Member => {
                let origin = self.names.origin(folder(path), self.importer)?;
                (folder(path), Some(origin).filter(|_| !self.is_module(path))?)
            }
            None => return None,
        };
        let above = prefixes(found, '/').skip(1);
        let packages = above.filter_map(|it| self.names.origin(it, self.importer)?.incidental());
        Some(packages.chain([origin]).collect())
    }

    /// Whether a name that no rule has is a module, and not something inside its package.
    fn is_module(&self, path: &str) -> bool {
        path.ends_with("_pb2")
            || path.ends_with("_pb2_grpc")
            || self.graph.workspace.kind_of(&format!("{path}.py")).is_some()
    }

    /// The declared rules whose `__init__.py` imports the module at `path`, which makes it a name
    /// of their package.
    fn exporters(&self, path: &str) -> Vec<Provider> {
        let (graph, package) = (self.graph, folder(path));
        let is_it = |import: &Import| {
            let imported = match import.name.strip_prefix('.') {
                Some(relative) => format!("{package}.{relative}"),
                None => import.name.clone(),
            };
            import.need != Need::TypesOnly
                && prefixes(&imported.replace('.', "/"), '/').any(|module| module == path)
        };
        let imports_it = |source: &Source| {
            source.path.ends_with(&format!("{package}/__init__.py"))
                && graph.scan(source).is_ok_and(|file| file.imports.iter().any(is_it))
        };
        let exports_it = |provider: &&Provider| {
            let rule = &graph[provider.rule];
            graph[self.importer].declares(rule.label()) && rule.sources.iter().any(imports_it)
        };
        let exporters = self.names.get(package).iter().filter(exports_it);
        exporters.map(|provider| Provider { is_public: false, ..*provider }).collect()
    }

    fn relative(&self, source: &Source, import: &Import) -> Vec<Origin> {
        let name = import.name.trim_start_matches('.');
        let climb = "../".repeat(import.name.len() - name.len() - 1);
        let path = join(folder(&source.path), &(climb + &name.replace('.', "/")));
        path.and_then(|path| self.at(&path, import.form)).unwrap_or(vec![Origin::Unowned])
    }

    /// The paths at which the module `path` may be, with the rule's own search path.
    fn places<'p>(&'p self, path: &'p str) -> impl Iterator<Item = String> + 'p {
        let in_workspace = self.modules.workspace_name.as_ref().and_then(|name| below(path, name));
        self.roots
            .iter()
            .filter_map(move |root| join(root, path))
            .chain(in_workspace.map(String::from))
    }

    /// Those that only other rules' `imports` give.
    fn given_places<'p>(
        &'p self,
        source: &'p Source,
        path: &'p str,
    ) -> impl Iterator<Item = String> + 'p {
        let roots = self.modules.given_roots.for_module(self.importer, &source.path, path);
        roots.filter_map(move |root| join(root, path))
    }

    /// Two programs can give a library different modules under one name.
    fn under_given_roots(&self, source: &Source, path: &str, form: Form) -> Option<Vec<Origin>> {
        let mut found =
            Vec::from_iter(self.given_places(source, path).filter_map(|it| self.at(&it, form)));
        let mut providers = Vec::new();
        for origins in &mut found {
            match origins.pop() {
                Some(Origin::Local(some)) => providers.extend(some),
                _ => return Some(vec![Origin::Own]),
            }
        }
        providers.sort_by_key(|provider| provider.rule);
        providers.dedup();
        (!providers.is_empty())
            .then(|| found.into_iter().flatten().chain([Origin::Local(providers)]).collect())
    }

    fn is_published(&self, import: &Import) -> bool {
        let distributions =
            self.modules.distributions.get_or_init(|| Distributions::new(self.graph));
        !distributions.listed(&self.graph[self.importer], &import.name).is_empty()
    }

    /// Whether a module that no rule has is the workspace's: in one of its packages, or on its disk.
    fn is_own(&self, source: &Source, path: &str, import: &Import) -> bool {
        let is_shared = |package: &str| DATA.namespaces.contains(&package.replace('/', "."));
        let packages = || prefixes(path, '/').filter(|package| !is_shared(package));
        // An `__init__.py` hides the same package of any distribution.
        if packages().any(|it| self.places(it).any(|place| !self.names.get(&place).is_empty())) {
            return true;
        }
        let is_file = |path: String| self.graph.workspace.kind_of(&path) == Some(EntryKind::File);
        let is_there = |package: &str, place: &str| {
            let schema = place.strip_suffix("_pb2").or(place.strip_suffix("_pb2_grpc"));
            package.contains('/') && !self.modules.folders.get(place).is_empty()
                || is_file(format!("{place}.py"))
                || is_file(format!("{place}/__init__.py"))
                || schema.is_some_and(|schema| is_file(format!("{schema}.proto")))
        };
        let has = |package| {
            self.places(package)
                .chain(self.given_places(source, package))
                .any(|it| is_there(package, &it))
        };
        !self.is_published(import) && packages().any(has)
    }

    /// The rules with the module that a string starts with, or with any in the package that it names.
    fn named_in_string(&self, source: &Source, path: &str) -> Vec<Origin> {
        let mut origins = Vec::new();
        for start in prefixes(path, '/') {
            let beside = join(folder(&source.path), start);
            for place in self.places(start).chain(self.given_places(source, start)).chain(beside) {
                origins.extend(self.names.origin(&place, self.importer));
                if start == path && path.contains('/') {
                    let members = self.modules.folders.get(&place);
                    origins.extend(
                        (!members.is_empty()).then(|| Origin::Incidental(members.to_vec())),
                    );
                }
            }
        }
        origins
    }
}

impl Finder for ModuleFinder<'_, '_> {
    fn find(&self, source: &Source, _: &FileFacts, import: &Import) -> Vec<Origin> {
        if import.form == Form::Label {
            let label =
                self.graph.workspace.label(&import.name, &self.graph[self.importer].package.path);
            return vec![label.map_or(Origin::Unowned, Origin::Named)];
        }
        if import.name.starts_with('.') {
            return self.relative(source, import);
        }
        let path = import.name.replace('.', "/");
        if import.form == Form::Qualified {
            return self.named_in_string(source, &path);
        }
        if DATA.standard.contains(path.split('/').next().unwrap_or(&path)) {
            // A folder of the workspace may have the name of a standard module, but not also its
            // contents.
            let local = path.contains('/').then(|| self.at(&path, Form::Plain)).flatten();
            return local.unwrap_or(vec![Origin::Standard]);
        }
        if let Some(origins) = self.places(&path).find_map(|place| self.at(&place, import.form)) {
            return origins;
        }
        // Python puts the folder of a program's main file on the path.
        let beside = join(folder(&source.path), &path);
        let sibling = beside.and_then(|it| self.at(&it, import.form)).unwrap_or_default();
        let is_program = self.graph[self.importer].product == Product::Program;
        if sibling.last().is_some_and(|origin| is_program || matches!(origin, Origin::Own)) {
            return sibling;
        }
        if let Some(origins) = self.under_given_roots(source, &path, import.form)
            && !self.is_published(import)
        {
            return origins;
        }
        let origin = match self.graph.workspace.kind_of(&path) {
            Some(EntryKind::Folder) => Origin::PerhapsOutside,
            _ if self.is_own(source, &path, import) => Origin::Unowned,
            _ => Origin::Outside,
        };
        sibling.into_iter().filter_map(Origin::incidental).chain([origin]).collect()
    }

    fn delegate_for(&self, source: &Source) -> Option<RuleId> {
        self.delegates.get(&*source.path).copied()
    }
}
