//! The modules of one crate: which file each `mod` names, when it is compiled, and what is in scope.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cfg::Options;
use super::outline::{Child, Module, Outline};
use crate::deps::facts::{FileFacts, Form, Guard, Import, Need};
use crate::deps::paths::{file_name, folder, join, split_extension};

/// How many modules are searched for one name through `use ...::*`, before it is in doubt.
const MOST_SEARCHED: usize = 200;

#[derive(Default)]
pub struct Tree {
    files: Vec<File>,
    by_path: FxHashMap<String, usize>,
    nodes: Vec<Node>,
}

struct File {
    facts: Arc<FileFacts>,
    /// That of its own module. Those of its inline modules follow.
    first_node: usize,
    is_root: bool,
    declared: Vec<Declared>,
    /// The conditions of the `mod` items whose files are not among the sources.
    missing: Vec<Option<usize>>,
}

/// The file that a `mod` item names.
struct Declared {
    file: usize,
    condition: Option<usize>,
}

struct Node {
    file: usize,
    parent: Option<usize>,
    root: usize,
    children: FxHashMap<String, usize>,
    /// Where the files of its `mod` items are.
    folder: String,
}

/// What the first word of a path means in a module.
#[derive(PartialEq, Eq)]
enum Meaning {
    OwnModule,
    /// Something in scope has the name, or may have it.
    Doubtful,
    Crate,
}

/// Gives what a source of the crate says, by its path.
pub type ReadSource<'a> = &'a dyn Fn(&str) -> Option<Arc<FileFacts>>;

impl Tree {
    /// A test suite has several roots.
    pub fn new<'p>(roots: impl Iterator<Item = &'p str>, read: ReadSource) -> Tree {
        let mut tree = Tree::default();
        let mut paths = Vec::new();
        for root in roots {
            paths.extend(tree.add(root, None, folder(root), read).map(|_| root.to_string()));
        }
        let mut next = 0;
        while let Some(path) = paths.get(next).cloned() {
            tree.follow(next, &path, read, &mut paths);
            next += 1;
        }
        tree
    }

    /// `None` if it cannot be read, or is there already.
    fn add(
        &mut self,
        path: &str,
        parent: Option<usize>,
        home: &str,
        read: ReadSource,
    ) -> Option<()> {
        let facts = read(path).filter(|_| !self.has(path))?;
        let (file, first_node) = (self.files.len(), self.nodes.len());
        let root = parent.map_or(first_node, |parent| self.nodes[parent].root);
        for _ in &facts.details::<Outline>()?.modules {
            let children = FxHashMap::default();
            self.nodes.push(Node { file, parent, root, children, folder: home.into() });
        }
        self.by_path.insert(path.into(), file);
        let is_root = parent.is_none();
        self.files.push(File { facts, first_node, is_root, declared: vec![], missing: vec![] });
        Some(())
    }

    /// Adds the files that the `mod` items of one file name, to the tree and to `paths`.
    fn follow(&mut self, file: usize, path: &str, read: ReadSource, paths: &mut Vec<String>) {
        let (facts, first_node) = (self.files[file].facts.clone(), self.files[file].first_node);
        let modules = facts.details::<Outline>().into_iter().flat_map(|it| &it.modules);
        for (node, module) in (first_node..).zip(modules) {
            let home = self.nodes[node].folder.clone();
            // Outside inline modules, `#[path]` starts from the file's own folder.
            let base = if node == first_node { folder(path) } else { &home };
            for child @ Child { name, condition, .. } in &module.children {
                if let Some(inline) = child.inline.map(|index| first_node + index) {
                    let given = child.paths.first().map(|given| join(base, given));
                    self.nodes[inline].folder =
                        given.unwrap_or_else(|| join(&home, name)).unwrap_or_default();
                    self.nodes[inline].parent = Some(node);
                    self.nodes[node].children.insert(name.clone(), inline);
                    continue;
                }
                let declared_before = self.files[file].declared.len();
                for ModuleFile { path, home } in ModuleFile::candidates(child, base, &home) {
                    paths.extend(self.add(&path, Some(node), &home, read).map(|()| path.clone()));
                    let Some(&found) = self.by_path.get(&path) else { continue };
                    self.files[file].declared.push(Declared { file: found, condition: *condition });
                    self.nodes[node].children.insert(name.clone(), self.files[found].first_node);
                }
                if self.files[file].declared.len() == declared_before {
                    self.files[file].missing.push(*condition);
                }
            }
        }
    }

    pub fn has(&self, path: &str) -> bool {
        self.by_path.contains_key(path)
    }

    /// When each file is compiled.
    pub fn guards(&self, options: &Options) -> Vec<Guard> {
        let start = |file: &File| if file.is_root { Guard::ALWAYS } else { Guard::NEVER };
        let mut guards: Vec<_> = self.files.iter().map(start).collect();
        let mut pending = Vec::from_iter((0..guards.len()).filter(|&it| self.files[it].is_root));
        while let Some(index) = pending.pop() {
            let Some(outline) = self.files[index].facts.details::<Outline>() else { continue };
            let values = outline.values(options);
            for &Declared { file, condition } in &self.files[index].declared {
                let wider = guards[file] | guards[index] & values.of(condition);
                if std::mem::replace(&mut guards[file], wider) != wider {
                    pending.push(file);
                }
            }
        }
        guards
    }

    /// The imports of a source under `options`, for which `guards` were computed. Those that are not
    /// compiled, or may not name a crate, are incidental.
    pub fn compiled(
        &self,
        path: &str,
        facts: &FileFacts,
        options: &Options,
        guards: &[Guard],
    ) -> FileFacts {
        let incidental = |import: &Import| Import { need: Need::Incidental, ..import.clone() };
        let mut compiled =
            FileFacts { has_hidden_imports: facts.has_hidden_imports, ..FileFacts::default() };
        let Some((&index, outline)) = self.by_path.get(path).zip(facts.details::<Outline>()) else {
            compiled.imports = facts.imports.iter().map(incidental).collect();
            return compiled;
        };
        let (file, values) = (&self.files[index], outline.values(options));
        let guard_of = |condition| guards[index] & values.of(condition);
        compiled.has_hidden_imports |= file.missing.iter().any(|&it| guard_of(it) != Guard::NEVER);
        let mut seen = FxHashSet::default();
        for import in &facts.imports {
            let place = outline.places.get(&import.offset);
            let guard = place.map_or(Guard::NEVER, |place| guard_of(place.condition));
            let meaning = match place.filter(|place| !place.is_absolute) {
                Some(place) if place.is_alone && self.defines(&import.name) => Meaning::Doubtful,
                Some(place) => self.meaning(file.first_node + place.module, import),
                None => Meaning::Crate,
            };
            let seen_as = match meaning {
                Meaning::OwnModule => continue,
                Meaning::Crate if guard != Guard::NEVER => Import { guard, ..import.clone() },
                _ => incidental(import),
            };
            if seen.insert((&import.name, seen_as.need, seen_as.guard)) {
                compiled.imports.push(seen_as);
            }
        }
        compiled
    }

    fn defines(&self, name: &str) -> bool {
        let mut outlines = self.files.iter().filter_map(|file| file.facts.details::<Outline>());
        outlines.any(|outline| outline.defined.contains(name))
    }

    fn module(&self, node: usize) -> Option<&Module> {
        let file = &self.files[self.nodes[node].file];
        file.facts.details::<Outline>()?.modules.get(node - file.first_node)
    }

    fn meaning(&self, node: usize, import: &Import) -> Meaning {
        let name = &import.name;
        let is_always_there = |child: &Child| child.name == *name && child.condition.is_none();
        if self.module(node).is_some_and(|it| it.children.iter().any(is_always_there)) {
            return Meaning::OwnModule;
        }
        let root = self.module(self.nodes[node].root);
        let is_renamed = root.is_some_and(|root| root.renamed_crates.contains(name));
        if is_renamed || self.may_bind(node, import) { Meaning::Doubtful } else { Meaning::Crate }
    }

    /// Whether a module has the import's name, or may get it from a glob.
    fn may_bind(&self, start: usize, import: &Import) -> bool {
        let (mut searched, mut next) = (vec![start], 0);
        while let Some(&node) = searched.get(next) {
            next += 1;
            let Some(module) = self.module(node).filter(|_| next < MOST_SEARCHED) else {
                return true;
            };
            let mut is_open = module.includes_code;
            for glob in &module.globs {
                match self.resolve(node, glob) {
                    Some(other) if searched.contains(&other) => {}
                    Some(other) => searched.push(other),
                    None => is_open |= may_bring_modules(glob),
                }
            }
            // rustc rejects a `use` whose first word is both a crate's and a glob's.
            if is_open && import.form == Form::Qualified
                || module.bound.contains(&import.name)
                || module.children.iter().any(|child| child.name == import.name)
            {
                return true;
            }
        }
        false
    }

    /// The module of this crate that a path leads to.
    fn resolve(&self, from: usize, path: &[String]) -> Option<usize> {
        path.iter().try_fold(from, |node, word| match word.as_str() {
            "crate" => Some(self.nodes[node].root),
            "self" => Some(node),
            "super" => self.nodes[node].parent,
            _ => self.nodes[node].children.get(word).copied(),
        })
    }

    /// Whether a path from the crate's root goes through a module that `options` leave out.
    pub fn leaves_out(&self, path: &[String], options: &Options) -> bool {
        let mut node = Some(0).filter(|_| !self.nodes.is_empty());
        path.iter().any(|word| {
            let Some(here) = node else { return false };
            node = self.nodes[here].children.get(word).copied();
            let outline = self.files[self.nodes[here].file].facts.details::<Outline>();
            let Some((outline, module)) = outline.zip(self.module(here)) else { return false };
            let values = outline.values(options);
            let mut named = module.children.iter().filter(|child| child.name == *word);
            node.is_some() && named.all(|child| values.of(child.condition) == Guard::NEVER)
        })
    }

    /// Whether the crate's root has a module of this name.
    pub fn has_top_module(&self, name: &str) -> bool {
        self.nodes.first().is_some_and(|root| root.children.contains_key(name))
    }
}

/// An enum's variants are no modules, and a prelude avoids the names of crates.
fn may_bring_modules(glob: &[String]) -> bool {
    let is_enum = glob.last().is_some_and(|last| last.starts_with(char::is_uppercase));
    !is_enum && !glob.iter().any(|word| word == "prelude")
}

/// A file that a `mod` item may name.
struct ModuleFile {
    path: String,
    /// The folder of its own modules.
    home: String,
}

impl ModuleFile {
    fn candidates(child: &Child, base: &str, home: &str) -> Vec<ModuleFile> {
        let given = child.paths.iter().filter_map(|given| join(base, given));
        if !child.paths.is_empty() {
            return given.map(|path| ModuleFile { home: folder(&path).into(), path }).collect();
        }
        let names = [format!("{}.rs", child.name), format!("{}/mod.rs", child.name)];
        let file = |path: String| {
            let home = match file_name(&path) {
                "mod.rs" => folder(&path),
                _ => split_extension(&path).0,
            };
            ModuleFile { home: home.into(), path }
        };
        names.iter().filter_map(|name| join(home, name)).map(file).collect()
    }
}
