//! The workspace's modules, by the paths of their files.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::fronts::{self, Adapter};
use super::packages::{Packages, declared};
use super::scanner::{TYPES_FORM, Traits, is_declaration_file, types_beside};
use super::specifiers::{
    NODE_TYPES, files_at, gives_package, is_of_node, is_relative, is_typed, package_behind,
    package_of, types_of,
};
use super::tsconfig::{self, Tsconfig, Tsconfigs};
use super::{DATA, TypeScript};
use crate::deps::facts::{FileFacts, Form, Graph, Import, Need, Rule, RuleId, Source};
use crate::deps::index::{Finder, Names, Origin, Provider, Providers};
use crate::deps::paths::{below, folder, join, split_extension};
use crate::label::Label;
use crate::workspace::EntryKind;

pub struct Modules<'w> {
    graph: &'w Graph<'w>,
    files: Names,
    /// The folders that rules_nodejs lets sources import by name: the workspace's, and each
    /// `module_name`.
    named_folders: FxHashMap<String, String>,
    /// By the names in their `declare module`.
    ambient: OnceLock<Names>,
    packages: OnceLock<Packages<'w>>,
    tsconfigs: Tsconfigs,
}

/// A rule of another kind, such as one that serves files, has other things in its `deps`.
fn is_compiler(rule: &Rule) -> bool {
    rule.listed.is_some() || rule.target.class.split('_').any(|it| DATA.kind_words.contains(it))
}

fn is_asset(path: &str) -> bool {
    DATA.assets.contains(split_extension(path).1)
}

impl<'w> Modules<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Modules<'w> {
        let (mut files, mut named_folders) = (Names::default(), FxHashMap::default());
        for (id, rule) in graph.rules_in(&TypeScript).filter(|(_, rule)| is_compiler(rule)) {
            let front = fronts::of_macro(graph, rule);
            for source in &rule.sources {
                files.add(&source.path, id, source.is_public && front.is_none());
                front.into_iter().for_each(|front| files.add(&source.path, front, true));
            }
            let assets = rule.target.labels("srcs").filter(|label| is_asset(&label.name));
            assets.for_each(|asset| files.add(asset.path(), id, true));
            let name = rule.target.string("module_name").map(String::from);
            named_folders.extend(name.map(|name| (name, rule.package.path.as_str().into())));
        }
        let names = graph.declarations().calls_of(&["workspace"]).filter_map(|it| it.first("name"));
        named_folders.extend(names.map(|name| (name, String::new())));
        let (ambient, packages, tsconfigs) = Default::default();
        Modules { graph, files, named_folders, ambient, packages, tsconfigs }
    }

    fn packages(&self) -> &Packages<'w> {
        self.packages.get_or_init(|| Packages::new(self.graph))
    }

    fn ambient(&self) -> &Names {
        self.ambient.get_or_init(|| {
            let mut names = Names::default();
            for (id, rule) in self.graph.rules_in(&TypeScript).filter(|(_, it)| is_compiler(it)) {
                let sources = rule.sources.iter().filter(|it| is_declaration_file(&it.path));
                for file in sources.filter_map(|source| self.graph.scan(source).ok()) {
                    let declared =
                        file.details::<Traits>().into_iter().flat_map(|it| &it.declared_modules);
                    declared.for_each(|name| names.add(name, id, true));
                }
            }
            names
        })
    }

    /// The rules of the first file that `path` can mean. Those of the later ones, such as the code
    /// beside a declaration file, will do too.
    fn at(&self, path: &str) -> Vec<Provider> {
        let mut providers: Vec<Provider> = Vec::new();
        for file in files_at(path) {
            let is_first = providers.is_empty();
            for &Provider { rule, is_public } in self.files.get(&file) {
                if providers.iter().all(|earlier| earlier.rule != rule) {
                    providers.push(Provider { rule, is_public: is_public && is_first });
                }
            }
        }
        providers
    }
}

impl Providers for Modules<'_> {
    fn finder(&self, importer: RuleId) -> Box<dyn Finder + '_> {
        let (graph, rule) = (self.graph, &self.graph[importer]);
        let (config, of_config) = (self.tsconfigs.of(graph, rule), tsconfig::supplied(graph, rule));
        let adapters = fronts::adapters(graph, rule);
        Box::new(ModuleFinder { modules: self, importer, rule, config, of_config, adapters })
    }
}

struct ModuleFinder<'a, 'w> {
    modules: &'a Modules<'w>,
    importer: RuleId,
    rule: &'w Rule<'w>,
    config: Arc<Tsconfig>,
    /// The dependencies of its `ts_config`.
    of_config: Vec<&'w Label>,
    adapters: Vec<Adapter>,
}

impl ModuleFinder<'_, '_> {
    fn among(&self, places: &[String]) -> Option<Origin> {
        let mut providers =
            places.iter().map(|it| self.modules.at(it)).find(|it| !it.is_empty())?;
        let has_it = |adapter: &&Adapter| providers.iter().any(|it| it.rule == adapter.library);
        let adapters = Vec::from_iter(self.adapters.iter().filter(has_it).map(|it| it.entry));
        providers.extend(adapters.into_iter().map(|rule| Provider { rule, is_public: false }));
        Origin::among(&providers, self.importer)
    }

    fn relative(&self, source: &Source, name: &str) -> Origin {
        let places = join(folder(&source.path), name).map(|it| self.config.merged_with(&it));
        let unknown = if is_asset(name) { Origin::Standard } else { Origin::Unowned };
        self.among(&places.unwrap_or_default()).unwrap_or(unknown)
    }

    /// Where the workspace has a name that is not relative. `paths` outranks the packages.
    fn mapped(&self, name: &str) -> Option<Origin> {
        let mut places = self.config.places_of(name);
        for (module, folder) in &self.modules.named_folders {
            let rest = if name == module { Some("") } else { below(name, module) };
            places.extend(rest.and_then(|rest| join(folder, rest)));
        }
        let exists = |place: &String| {
            let mut files = files_at(place).into_iter().filter(|file| !is_asset(file));
            files.any(|it| self.modules.graph.workspace.kind_of(&it) == Some(EntryKind::File))
        };
        let origin =
            self.among(&places).or_else(|| places.iter().any(exists).then_some(Origin::Unowned))?;
        // Under Bazel, a rule that has the package gets that, since the mapped file is not there.
        let package = package_of(name);
        let has_package =
            !declared(self.modules.graph, self.rule, package).is_empty() && self.has(package);
        let is_linked = || self.modules.packages().is_linked_by_habit(self.rule, package);
        (matches!(origin, Origin::Own) || !has_package && !is_linked()).then_some(origin)
    }

    fn has(&self, package: &str) -> bool {
        self.modules.packages().has(self.rule, package)
    }

    fn package(&self, name: &str) -> Origin {
        let is_declared = !declared(self.modules.graph, self.rule, name).is_empty();
        let is_given = self.of_config.iter().any(|label| gives_package(label, name));
        if is_given && !is_declared { Origin::Standard } else { Origin::Outside }
    }

    /// The package with the types of an import, if a source needs one.
    fn types_for(&self, source: &Source, import: &Import) -> Option<String> {
        let name = &import.name;
        types_beside(&source.path, import).filter(|it| self.has(it) && self.mapped(name).is_none())
    }

    /// Whether `data` has the module, and the import needs it only when the code runs.
    fn is_in_data(&self, source: &Source, import: &Import, origin: &Origin) -> bool {
        let graph = self.modules.graph;
        let gives_it = |label: &Label| match origin {
            Origin::Local(all) => all.iter().any(|it| graph[it.rule].label() == label),
            _ => gives_package(label, package_of(&import.name)),
        };
        let mut data = self.rule.target.labels("data").flat_map(|it| graph.supplied_by(it));
        data.any(gives_it) && (!is_typed(&source.path) || self.types_for(source, import).is_some())
    }

    fn origin(&self, source: &Source, import: &Import) -> Origin {
        // A bundler's query, as in `./a.svg?raw`, is no part of the name.
        let name = import.name.split('?').next().unwrap_or_default();
        if is_relative(name) {
            return self.relative(source, name);
        }
        if let Some(origin) = self.mapped(name) {
            return origin;
        }
        if import.need == Need::Incidental {
            return Origin::Standard;
        }
        if is_of_node(name) {
            let is_needed = is_typed(&source.path) && self.has(NODE_TYPES);
            let has_stand_in = declared(self.modules.graph, self.rule, name)
                .iter()
                .any(|it| it.name.ends_with(name));
            return if is_needed && !has_stand_in {
                self.package(NODE_TYPES)
            } else {
                Origin::Standard
            };
        }
        let package = package_of(name);
        let is_listed = self.has(package);
        let needs_no_code = import.need == Need::TypesOnly || !is_listed;
        let is_declared = !declared(self.modules.graph, self.rule, package).is_empty();
        if needs_no_code && !is_declared && self.types_for(source, import).is_some() {
            return Origin::Standard;
        }
        if is_listed {
            return self.package(package);
        }
        // A runtime's own module, such as `bun:test`, or a URL.
        let unknown = if name.contains(':') { Origin::Standard } else { Origin::Outside };
        match self.modules.ambient().origin(name, self.importer) {
            Some(declared) if name.contains(':') => declared.incidental().unwrap_or(unknown),
            declared => declared.unwrap_or(unknown),
        }
    }
}

impl Finder for ModuleFinder<'_, '_> {
    /// Keeps the imports of types that the project has. A package that is declared is there for any
    /// mention of it, also one in tsconfig.json.
    fn as_compiled(&self, source: &Source, file: Arc<FileFacts>) -> Arc<FileFacts> {
        let (mut imports, mut types) = (Vec::new(), None);
        let is_declared = |name: &str| {
            let labels = declared(self.modules.graph, self.rule, package_of(name));
            labels.iter().any(|label| package_behind(label) == Some(package_of(name)))
        };
        for import in &file.imports {
            let need = match import.need {
                _ if import.form == TYPES_FORM && types.take().is_none() => continue,
                Need::Incidental if !is_relative(&import.name) && is_declared(&import.name) => {
                    Need::Optional
                }
                need => need,
            };
            types = self.types_for(source, import);
            imports.push(Import { need, ..import.clone() });
        }
        let named = self.config.named.iter().filter(|it| !is_relative(&it.name));
        let named = named.flat_map(|it| [types_of(package_of(&it.name)), it.name.clone()]);
        imports.extend(named.filter(|name| is_declared(name)).map(|name| Import {
            need: Need::Optional,
            line: 1,
            ..Import::new(name.as_bytes(), Form::Plain, 0)
        }));
        Arc::new(FileFacts {
            imports,
            has_hidden_imports: file.has_hidden_imports,
            ..FileFacts::default()
        })
    }

    fn find(&self, source: &Source, _: &FileFacts, import: &Import) -> Vec<Origin> {
        let is_unsure = !self.config.problems.is_empty() && !is_relative(&import.name);
        let origin = if is_unsure { Origin::Outside } else { self.origin(source, import) };
        match self.is_in_data(source, import, &origin) {
            true => Vec::from_iter(origin.incidental()),
            false => vec![origin],
        }
    }

    fn answers_for_imports(&self) -> bool {
        is_compiler(self.rule)
    }
}
