//! Python modules. The index names one by its path, without `.py` or `/__init__.py`.

use rustc_hash::FxHashMap;

use super::{DATA, Python};
use crate::deps::Product;
use crate::deps::facts::{FileFacts, Form, Graph, Import, Need, Rule, RuleId, Source};
use crate::deps::index::{Finder, Names, Origin, Provider, Providers};
use crate::deps::paths::{below, folder, join, prefixes, split_extension};
use crate::label::Label;
use crate::languages::proto::generated_paths;
use crate::languages::shared::attributes::folders;
use crate::workspace::EntryKind;

pub struct Modules<'w> {
    graph: &'w Graph<'w>,
    names: Names,
}

impl<'w> Modules<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Modules<'w> {
        let mut names = Names::default();
        for (id, rule) in graph.rules() {
            let roots: Vec<_> = folders(rule, "imports").collect();
            for module in modules_of(graph, rule) {
                let shortened = roots.iter().filter_map(|root| below(&module, root));
                for name in shortened.chain([&*module]) {
                    names.add(name, id, !rule.target.is_test);
                }
            }
        }
        Modules { graph, names }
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
        Box::new(ModuleFinder { graph, names: &self.names, importer, roots, delegates })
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

struct ModuleFinder<'a> {
    graph: &'a Graph<'a>,
    names: &'a Names,
    importer: RuleId,
    /// The folders on its module search path, in order.
    roots: Vec<String>,
    /// By the path of a source.
    delegates: FxHashMap<&'a str, RuleId>,
}

impl ModuleFinder<'_> {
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
}

impl Finder for ModuleFinder<'_> {
    fn find(&self, source: &Source, _: &FileFacts, import: &Import) -> Vec<Origin> {
        if import.name.starts_with('.') {
            return self.relative(source, import);
        }
        let path = import.name.replace('.', "/");
        if DATA.standard.contains(path.split('/').next().unwrap_or(&path)) {
            // A folder of the workspace may have the name of a standard module, but not also its
            // contents.
            let local = path.contains('/').then(|| self.at(&path, Form::Plain)).flatten();
            return local.unwrap_or(vec![Origin::Standard]);
        }
        let under = |root: &str| self.at(&join(root, &path)?, import.form);
        if let Some(origins) = self.roots.iter().find_map(|root| under(root)) {
            return origins;
        }
        // Python puts the folder of a program's main file on the path.
        let sibling = under(folder(&source.path)).unwrap_or_default();
        let is_program = self.graph[self.importer].product == Product::Program;
        if sibling.last().is_some_and(|origin| is_program || matches!(origin, Origin::Own)) {
            return sibling;
        }
        let is_namespace = self.graph.workspace.kind_of(&path) == Some(EntryKind::Folder);
        let origin = if is_namespace { Origin::PerhapsOutside } else { Origin::Outside };
        sibling.into_iter().filter_map(Origin::incidental).chain([origin]).collect()
    }

    fn delegate_for(&self, source: &Source) -> Option<RuleId> {
        self.delegates.get(&*source.path).copied()
    }
}
