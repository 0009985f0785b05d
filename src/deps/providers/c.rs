//! Headers, under each path by which a compiler finds them.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use super::proto::generated_names;
use super::{Finder, Index, Origin, folders, rules_in, virtual_path};
use crate::config::deps::{Product, standard_libraries};
use crate::deps::graph::{Graph, RuleId};
use crate::deps::guard::Guard;
use crate::deps::language::{Language, is_compiled_c};
use crate::deps::names::{below, folder, join};
use crate::deps::rule::{Rule, Source};
use crate::deps::scan::{Form, Import, Scanned};

pub fn index(graph: &Graph) -> Index {
    let mut index = Index::default();
    for (id, rule) in rules_in(graph, Language::C) {
        if rule.product == Product::Generated {
            generated_names(graph, rule).into_iter().for_each(|name| index.add(name, id, true));
            continue;
        }
        let includes: Vec<_> = folders(rule, "includes").collect();
        for Source { path, is_public, .. } in
            rule.sources.iter().filter(|it| it.is_public || !is_compiled_c(&it.path))
        {
            let shortened = includes.iter().filter_map(|folder| below(path, folder));
            let prefixed = virtual_path(rule, path, "strip_include_prefix", "include_prefix");
            shortened
                .chain(prefixed.as_deref())
                .chain([&**path])
                .for_each(|name| index.add(name, id, *is_public));
        }
    }
    let collections: FxHashSet<_> = rules_in(graph, Language::C)
        .map(|(id, _)| id)
        .filter(|&id| is_collection(graph, &index, id))
        .collect();
    if !collections.is_empty() {
        for providers in index
            .0
            .values_mut()
            .filter(|all| all.iter().any(|it| it.is_public && !collections.contains(&it.rule)))
        {
            providers
                .iter_mut()
                .for_each(|provider| provider.is_public &= !collections.contains(&provider.rule));
        }
    }
    index
}

/// Whether a rule compiles nothing and mostly lists again the headers of its dependencies, or of several other rules, as
/// one that gathers them for an archive does. Those rules answer for what the headers include.
fn is_collection(graph: &Graph, index: &Index, id: RuleId) -> bool {
    const SEVERAL: usize = 3;
    let sources = &graph[id].sources;
    let compiles =
        |rule: RuleId| graph[rule].sources.iter().any(|source| is_compiled_c(&source.path));
    if sources.len() < SEVERAL || compiles(id) {
        return false;
    }
    let owners_of = |source: &Source| {
        index
            .get(&source.path)
            .iter()
            .map(|it| it.rule)
            .filter(|&it| it != id && compiles(it))
            .collect()
    };
    let shared: Vec<Vec<_>> =
        sources.iter().map(owners_of).filter(|owners: &Vec<_>| !owners.is_empty()).collect();
    let declared: FxHashSet<_> =
        graph[id].declared().filter_map(|entry| graph.id(entry.2)).collect();
    2 * shared.len() > sources.len()
        && (shared.iter().map(|owners| owners[0]).collect::<FxHashSet<_>>().len() >= SEVERAL
            || shared.iter().flatten().any(|owner| declared.contains(owner)))
}

pub struct CFinder<'a> {
    graph: &'a Graph<'a>,
    index: &'a Index,
    id: RuleId,
    /// Its own `includes` and `-I` options.
    own_folders: Vec<String>,
    /// The `includes` of its dependencies.
    inherited_folders: OnceCell<Vec<String>>,
    compiled: OnceCell<FxHashSet<&'a str>>,
}

impl<'a> CFinder<'a> {
    pub fn new(graph: &'a Graph<'a>, index: &'a Index, id: RuleId) -> CFinder<'a> {
        let own_folders =
            folders(&graph[id], "includes").chain(option_folders(&graph[id])).collect();
        CFinder {
            graph,
            index,
            id,
            own_folders,
            inherited_folders: OnceCell::new(),
            compiled: OnceCell::new(),
        }
    }

    fn at(&self, path: &str) -> Option<Origin> {
        let compiled = || {
            self.compiled
                .get_or_init(|| self.graph[self.id].sources.iter().map(|it| &*it.path).collect())
        };
        if is_compiled_c(path) && compiled().contains(path) {
            Some(Origin::Own)
        } else {
            self.index.origin(path, self.id)
        }
    }

    fn in_folders(&self, folders: &[String], name: &str) -> Option<Origin> {
        folders.iter().find_map(|folder| self.at(&join(folder, name)?))
    }

    fn inherited_folders(&self) -> &[String] {
        self.inherited_folders.get_or_init(|| {
            let dependencies =
                self.graph[self.id].declared().filter_map(|(_, _, label)| self.graph.rule(label));
            dependencies.flat_map(|rule| folders(rule, "includes")).collect()
        })
    }

    /// A quoted name is first looked for beside the file, and there the index's other names for a header do not count.
    fn beside(&self, source: &Source, name: &str) -> Option<Origin> {
        let path = join(folder(&source.path), name)?;
        // Only a bare name is likely to be there, and asking the disk about each include would double the run's time.
        let exists = || !name.contains('/') && self.graph.workspace.kind_of(&path).is_some();
        self.at(&path).or_else(|| exists().then_some(Origin::Unowned))
    }
}

impl Finder for CFinder<'_> {
    fn answers_for_imports(&self) -> bool {
        !is_collection(self.graph, self.index, self.id)
    }

    fn find(&self, source: &Source, _: &Scanned, import: &Import) -> Vec<Origin> {
        let name = &*import.name;
        if import.form == Form::Plain
            && let Some(origin) = self.beside(source, name)
        {
            return vec![origin];
        }
        let local = self
            .in_folders(&self.own_folders, name)
            .or_else(|| self.at(name.trim_start_matches("./")));
        let standard = standard_libraries();
        let first_folder = name.split_inclusive('/').next().unwrap_or(name);
        // Each system has more headers than any list.
        let is_for_some_system = import.form == Form::Angled && import.guard != Guard::ALWAYS;
        let outside = if is_for_some_system { Origin::PerhapsOutside } else { Origin::Outside };
        match local {
            // The workspace may have a folder that is named as one of the system's is.
            Some(origin) if import.form == Form::Plain && !standard.c.contains(name) => {
                vec![origin]
            }
            _ if standard.c.contains(name) => {
                local.and_then(Origin::incidental).into_iter().collect()
            }
            _ if standard.c_system.contains(first_folder)
                && (import.form == Form::Angled || first_folder == name) =>
            {
                vec![local.and_then(Origin::incidental).unwrap_or(Origin::Standard)]
            }
            _ => vec![
                local
                    .or_else(|| self.in_folders(self.inherited_folders(), name))
                    .unwrap_or(outside),
            ],
        }
    }
}

/// The folders of the workspace that `-I`, `-iquote` and `-isystem` name in `copts`.
fn option_folders(rule: &Rule) -> Vec<String> {
    let mut words = rule.target.items("copts").iter().flat_map(|item| item.text.split_whitespace());
    let mut folders = Vec::new();
    while let Some(word) = words.next() {
        if let Some(rest) =
            ["-I", "-iquote", "-isystem"].iter().find_map(|option| word.strip_prefix(option))
        {
            let folder = if rest.is_empty() { words.next() } else { Some(rest) };
            folders.extend(
                folder
                    .filter(|folder| !folder.starts_with('/'))
                    .and_then(|folder| join("", folder)),
            );
        }
    }
    folders
}
