//! Python modules. The index names one by its path, without `.py` or `/__init__.py`.

use super::proto::generated_names;
use super::{Finder, Index, Origin, Provider, folders};
use crate::config::deps::{Product, standard_libraries};
use crate::deps::analysis::Analysis;
use crate::deps::graph::{Graph, RuleId};
use crate::deps::language::Language;
use crate::deps::names::{below, folder, join, prefixes, split_extension};
use crate::deps::rule::{Rule, Source};
use crate::deps::scan::{Form, Import, Need, Scanned};
use crate::label::Label;
use crate::workspace::EntryKind;

pub fn index(graph: &Graph) -> Index {
    let mut index = Index::default();
    for (id, rule) in graph.rules() {
        let roots: Vec<_> = folders(rule, "imports").collect();
        for module in modules(graph, rule) {
            let shortened = roots.iter().filter_map(|root| below(&module, root));
            shortened.chain([&*module]).for_each(|name| index.add(name, id, !rule.target.is_test));
        }
    }
    index
}

fn is_extension(rule: &Rule) -> bool {
    rule.listed.is_some_and(|kind| kind.extension)
}

fn modules(graph: &Graph, rule: &Rule) -> Vec<String> {
    match rule.language {
        Some(Language::Python) if rule.product == Product::Generated => {
            generated_names(graph, rule).iter().map(|name| name.replace('-', "_")).collect()
        }
        Some(Language::Python) => {
            let files = rule.sources.iter().map(|source| split_extension(&source.path).0);
            let as_module = |label: &Label| match graph.rule(label) {
                Some(built) if is_extension(built) => Some(label.path()),
                _ => label.path().strip_suffix(".so").map(String::from),
            };
            let compiled = rule.target.labels("data").filter_map(as_module);
            files
                .map(|path| path.strip_suffix("/__init__").unwrap_or(path).to_string())
                .chain(compiled)
                .collect()
        }
        _ if is_extension(rule) => vec![rule.label().path()],
        _ => Vec::new(),
    }
}

pub struct PythonFinder<'a, 'w> {
    analysis: &'a Analysis<'w>,
    graph: &'a Graph<'a>,
    index: &'a Index,
    id: RuleId,
    /// The folders on its module search path, in order.
    roots: Vec<String>,
}

impl<'a, 'w> PythonFinder<'a, 'w> {
    pub fn new(analysis: &'a Analysis<'w>, index: &'a Index, id: RuleId) -> PythonFinder<'a, 'w> {
        let graph = analysis.graph;
        let dependencies = graph[id].declared().filter_map(|(_, _, label)| graph.rule(label));
        let imported = std::iter::once(&graph[id])
            .chain(dependencies)
            .flat_map(|rule| folders(rule, "imports"));
        let mut roots: Vec<_> = std::iter::once(String::new()).chain(imported).collect();
        roots.dedup();
        PythonFinder { analysis, graph, index, id, roots }
    }

    /// The module at `path`, and the `__init__.py` of each package above it.
    fn at(&self, path: &str, form: Form) -> Option<Vec<Origin>> {
        let exists = || self.graph.workspace.kind_of(&format!("{path}.py")).is_some();
        let is_module = || path.ends_with("_pb2") || path.ends_with("_pb2_grpc") || exists();
        let (found, origin) = match self.index.origin(path, self.id) {
            Some(Origin::Local(mut providers)) if form == Form::Member => {
                providers.extend(self.exporters(path));
                (path, Origin::Local(providers))
            }
            Some(origin) => (path, origin),
            None if form == Form::Member => {
                let origin = self.index.origin(folder(path), self.id).filter(|_| !is_module())?;
                (folder(path), origin)
            }
            None => return None,
        };
        let packages = prefixes(found, '/')
            .skip(1)
            .filter_map(|package| self.index.origin(package, self.id)?.incidental());
        Some(packages.chain([origin]).collect())
    }

    /// The declared rules whose `__init__.py` imports the module at `path`, which makes it a name of their package.
    fn exporters(&self, path: &str) -> Vec<Provider> {
        let (graph, package) = (self.graph, folder(path));
        let is_it = |import: &Import| {
            let imported = import
                .name
                .strip_prefix('.')
                .map_or(import.name.clone(), |relative| format!("{package}.{relative}"));
            import.need != Need::TypesOnly
                && prefixes(&imported.replace('.', "/"), '/').any(|module| module == path)
        };
        let is_declared = |it: &&Provider| {
            graph[self.id].declared().any(|entry| entry.2 == graph[it.rule].label())
        };
        let imports_it = |it: &&Provider| {
            let files = graph[it.rule]
                .sources
                .iter()
                .filter(|source| source.path.ends_with(&format!("{package}/__init__.py")));
            let mut scans =
                files.filter_map(|source| self.analysis.scan(Language::Python, &source.path).ok());
            scans.any(|scanned| scanned.imports.iter().any(is_it))
        };
        let packages = self.index.get(package).iter().filter(is_declared).filter(imports_it);
        packages.map(|provider| Provider { is_public: false, ..*provider }).collect()
    }

    fn relative(&self, source: &Source, import: &Import) -> Vec<Origin> {
        let name = import.name.trim_start_matches('.');
        let climb = "../".repeat(import.name.len() - name.len() - 1);
        let path = join(folder(&source.path), &(climb + &name.replace('.', "/")));
        path.and_then(|path| self.at(&path, import.form)).unwrap_or(vec![Origin::Unowned])
    }
}

impl Finder for PythonFinder<'_, '_> {
    fn find(&self, source: &Source, _: &Scanned, import: &Import) -> Vec<Origin> {
        if import.name.starts_with('.') {
            return self.relative(source, import);
        }
        let path = import.name.replace('.', "/");
        if standard_libraries().python.contains(path.split('/').next().unwrap_or(&path)) {
            // A folder of the workspace may have the name of a standard module, but not also its contents.
            let local = path.contains('/').then(|| self.at(&path, Form::Plain)).flatten();
            return local.unwrap_or(vec![Origin::Standard]);
        }
        // Python puts the folder of a program's main file on the path.
        let beside =
            (self.graph[self.id].product == Product::Program).then(|| folder(&source.path));
        let mut roots = self.roots.iter().map(String::as_str).chain(beside);
        if let Some(origins) = roots.find_map(|root| self.at(&join(root, &path)?, import.form)) {
            return origins;
        }
        let sibling =
            join(folder(&source.path), &path).and_then(|path| self.at(&path, import.form));
        let is_namespace = self.graph.workspace.kind_of(&path) == Some(EntryKind::Folder);
        let origin = if is_namespace { Origin::PerhapsOutside } else { Origin::Outside };
        match sibling {
            Some(origins) if matches!(origins.last(), Some(Origin::Own)) => origins,
            sibling => sibling
                .into_iter()
                .flatten()
                .filter_map(Origin::incidental)
                .chain([origin])
                .collect(),
        }
    }
}
