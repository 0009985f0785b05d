//! Which rules have each file of one language, and which files import the new ones.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::history::History;
use super::neighbours::Neighbours;
use crate::deps::Product;
use crate::deps::facts::{Graph, Import, Rule, RuleId};
use crate::deps::layout::{Layout, NewFile};
use crate::deps::paths::stem;
use crate::label::PackagePath;

pub struct Ownership<'a> {
    graph: &'a Graph<'a>,
    layout: &'static dyn Layout,
    /// One rule for each call. A glob does not count for a new file that needs a list too.
    owners: FxHashMap<&'a str, Vec<RuleId>>,
    /// The files that have an owner, by their stem.
    by_stem: FxHashMap<&'a str, Vec<&'a str>>,
    /// By each word that may be the stem of the imported file.
    imports: FxHashMap<String, Vec<Importer>>,
}

struct Importer {
    path: String,
    import: Import,
}

/// Whether the rule has the file only by a glob.
pub fn globs(rule: &Rule, path: &str) -> bool {
    let items = rule.target.attributes.iter().flat_map(|attribute| &attribute.items);
    let name = rule.package.path.relative(path);
    let mut own =
        items.filter(|item| item.label.as_ref().is_some_and(|it| Some(&*it.name) == name));
    own.next().is_some_and(|first| first.is_from_glob() && own.all(|item| item.is_from_glob()))
}

impl<'a> Ownership<'a> {
    pub fn new(
        neighbours: &Neighbours<'a>,
        history: Option<&History>,
        files: &[&'a NewFile],
    ) -> Ownership<'a> {
        let Neighbours { graph, layout, language, .. } = *neighbours;
        let (owners, by_stem, imports) = Default::default();
        let mut all = Ownership { graph, layout, owners, by_stem, imports };
        let packages: BTreeSet<_> =
            files.iter().filter_map(|it| all.package_of(&it.path)).collect();
        let new: FxHashSet<_> = files.iter().map(|file| file.path.as_str()).collect();
        let rules = graph.rules_in(language).filter(|(_, rule)| rule.product != Product::Generated);
        let mut rules: Vec<_> = rules.collect();
        rules.sort_by_key(|(_, rule)| !has_name_of_its_call(rule));
        for (id, rule) in rules {
            for source in rule.sources.iter().filter(|source| !source.is_generated) {
                let path = source.path.as_str();
                if new.contains(path) && globs(rule, path) {
                    continue;
                }
                let is_first = all.owners_of(path).is_empty();
                all.give(path, id);
                // An old file elsewhere cannot import what was not there.
                let may_import = packages.contains(&rule.package.path)
                    || history.is_none_or(|history| history.has(path));
                if is_first
                    && may_import
                    && !new.contains(path)
                    && let Ok(facts) = graph.scan(source)
                {
                    all.note_imports(path, &facts.imports);
                }
            }
        }
        files.iter().for_each(|file| all.note_imports(&file.path, &file.facts.imports));
        all
    }

    pub fn give(&mut self, path: &'a str, id: RuleId) {
        let (graph, owners) = (self.graph, self.owners.entry(path).or_default());
        if owners.is_empty() {
            self.by_stem.entry(self.layout.stem(path)).or_default().push(path);
        }
        if !owners.iter().any(|&other| graph[other].target.call == graph[id].target.call) {
            owners.push(id);
        }
    }

    fn note_imports(&mut self, path: &str, imports: &[Import]) {
        for import in imports {
            let last_parts = import.name.rsplit(['/', '.', ':']).take(2);
            for key in BTreeSet::from_iter(last_parts.chain([stem(&import.name)])) {
                let importer = Importer { path: path.into(), import: import.clone() };
                self.imports.entry(key.into()).or_default().push(importer);
            }
        }
    }

    pub fn package_of(&self, path: &str) -> Option<PackagePath> {
        self.graph.workspace.file_label(path.as_ref()).map(|label| label.package.clone())
    }

    pub fn owners_of(&self, path: &str) -> &[RuleId] {
        self.owners.get(path).map_or(&[], Vec::as_slice)
    }

    /// The files with an owner that have the stem of `path`.
    pub fn namesakes(&self, path: &str) -> &[&'a str] {
        self.by_stem.get(self.layout.stem(path)).map_or(&[], Vec::as_slice)
    }

    /// The files that import one of `files`, besides those themselves.
    pub fn importers(&self, files: &[&NewFile]) -> BTreeSet<&str> {
        let of = |file: &&NewFile| {
            let all = self.imports.get(stem(&file.path)).into_iter().flatten();
            Vec::from_iter(all.filter(|it| self.layout.means(&it.path, &it.import, &file.path)))
        };
        let paths = files.iter().flat_map(of).map(|importer| importer.path.as_str());
        paths.filter(|path| files.iter().all(|file| file.path != *path)).collect()
    }

    /// The files of the package that a new file imports, in order.
    pub fn imported_by(&self, file: &NewFile, package: &PackagePath) -> Vec<&'a str> {
        let imported = file.facts.imports.iter().flat_map(|import| {
            let paths = self.namesakes(&import.name).iter().copied();
            paths.filter(|path| self.layout.means(&file.path, import, path))
        });
        imported.filter(|path| self.package_of(path).as_ref() == Some(package)).collect()
    }
}

pub fn has_name_of_its_call(rule: &Rule) -> bool {
    let written =
        rule.target.call.node().as_call().and_then(|it| it.keyword("name")?.value.string());
    written.is_none_or(|name| *name == *rule.label().name.as_bytes())
}
