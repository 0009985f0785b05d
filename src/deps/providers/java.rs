//! Java classes. Only a file's text gives its package, so the index holds file names, and a lookup reads the few
//! files that are named as the class is.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::proto::compiled_protos;
use super::{Finder, Index, Origin, Provider, origin_among, rules_in};
use crate::config::deps::{Product, standard_libraries};
use crate::deps::analysis::Analysis;
use crate::deps::graph::{Graph, RuleId};
use crate::deps::language::Language;
use crate::deps::names::{file_name, folder, prefixes, split_extension};
use crate::deps::rule::Source;
use crate::deps::scan::{Form, Import, Scanned};
use crate::workspace::Cache;

/// A set of files that is read together.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Group {
    /// `money/Euro`: the file's name, in a folder named as its package's last word.
    Conventional(String),
    Named(String),
    InFolder(String),
    InFoldersNamed(String),
}

pub struct JavaIndex<'w> {
    files: FxHashMap<Group, Vec<(RuleId, &'w Source)>>,
    /// The classes and packages of each group that was read.
    read: Cache<Group, Arc<Index>>,
    generated: OnceLock<Index>,
}

impl<'w> JavaIndex<'w> {
    pub fn new(graph: &'w Graph<'w>) -> JavaIndex<'w> {
        let mut files: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (id, rule) in
            rules_in(graph, Language::Java).filter(|(_, rule)| rule.product != Product::Generated)
        {
            for source in &rule.sources {
                let (folder, stem) =
                    (folder(&source.path), file_name(split_extension(&source.path).0));
                let groups = [
                    Group::Conventional(format!("{}/{stem}", file_name(folder))),
                    Group::Named(stem.into()),
                    Group::InFolder(folder.into()),
                    Group::InFoldersNamed(file_name(folder).into()),
                ];
                groups
                    .into_iter()
                    .for_each(|group| files.entry(group).or_default().push((id, source)));
            }
        }
        JavaIndex { files, read: Cache::default(), generated: OnceLock::new() }
    }
}

pub struct JavaFinder<'a, 'w> {
    analysis: &'a Analysis<'w>,
    index: &'a JavaIndex<'w>,
    id: RuleId,
}

fn qualified(package: &str, class: &str) -> String {
    if package.is_empty() { class.into() } else { format!("{package}.{class}") }
}

fn last_word(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

impl<'a, 'w> JavaFinder<'a, 'w> {
    pub fn new(
        analysis: &'a Analysis<'w>,
        index: &'a JavaIndex<'w>,
        id: RuleId,
    ) -> JavaFinder<'a, 'w> {
        JavaFinder { analysis, index, id }
    }

    fn in_group(&self, group: Group, name: &str) -> Option<Vec<Provider>> {
        let files = self.index.files.get(&group)?;
        let index = self.index.read.get(&group, || {
            let mut index = Index::default();
            files.iter().for_each(|&(id, source)| self.add_file(&mut index, id, source));
            Arc::new(index)
        });
        Some(index.get(name).to_vec()).filter(|providers| !providers.is_empty())
    }

    fn add_file(&self, index: &mut Index, id: RuleId, source: &Source) {
        let path = split_extension(&source.path).0;
        let Some(Ok(scanned)) =
            (!source.is_generated).then(|| self.analysis.scan(Language::Java, &source.path))
        else {
            // With no text to go by, its package is some end of its path.
            let endings = std::iter::successors(Some(path), |path| Some(path.split_once('/')?.1));
            return endings
                .for_each(|ending| index.add(ending.replace('/', "."), id, source.is_public));
        };
        index.add(&scanned.java_package, id, source.is_public);
        for class in scanned.java_classes.iter().map(String::as_str).chain([file_name(path)]) {
            index.add(qualified(&scanned.java_package, class), id, source.is_public);
        }
    }

    fn generated(&self, name: &str) -> Option<Vec<Provider>> {
        let index = self.index.generated.get_or_init(|| {
            let (graph, mut index) = (self.analysis.graph, Index::default());
            for (id, rule) in rules_in(graph, Language::Java)
                .filter(|(_, rule)| rule.product == Product::Generated)
            {
                let makes_services = rule.listed.is_some_and(|kind| !kind.generates.is_empty());
                for (_, source) in compiled_protos(graph, rule) {
                    let Ok(scanned) = self.analysis.scan(Language::Proto, &source.path) else {
                        continue;
                    };
                    let classes = scanned
                        .java_classes
                        .iter()
                        .filter(|class| class.ends_with("Grpc") == makes_services);
                    classes.for_each(|class| {
                        index.add(qualified(&scanned.java_package, class), id, true)
                    });
                    index.add(&scanned.java_package, id, true);
                }
            }
            index
        });
        Some(index.get(name).to_vec()).filter(|providers| !providers.is_empty())
    }

    fn class(&self, package: &str, class: &str) -> Option<Origin> {
        let name = qualified(package, class);
        let conventional =
            self.in_group(Group::Conventional(format!("{}/{class}", last_word(package))), &name);
        let providers = conventional.or_else(|| self.in_group(Group::Named(class.into()), &name));
        origin_among(&providers.or_else(|| self.generated(&name))?, self.id)
    }

    /// A class that the file names with no package.
    fn simple(&self, source: &Source, scanned: &Scanned, class: &str) -> Option<Origin> {
        // A class that is not public may be in a file of any name. A name in capitals is a constant or a type variable.
        let secondary = || {
            let folder = class
                .contains(char::is_lowercase)
                .then(|| Group::InFolder(folder(&source.path).into()))?;
            origin_among(&self.in_group(folder, &qualified(&scanned.java_package, class))?, self.id)
        };
        let through_wildcard = || wildcards(scanned).find_map(|package| self.class(package, class));
        self.class(&scanned.java_package, class).or_else(through_wildcard).or_else(secondary)
    }

    /// Its classes are found where they are used. If none is, the compiler still wants the package to exist.
    fn wildcard(&self, scanned: &Scanned, package: &str) -> Option<Origin> {
        let mut mentioned = scanned.imports.iter().filter(|import| import.form == Form::Simple);
        if mentioned.any(|class| self.class(package, &class.name).is_some()) {
            return Some(Origin::Own);
        }
        let providers = self.in_group(Group::InFoldersNamed(last_word(package).into()), package);
        origin_among(&providers.or_else(|| self.generated(package))?, self.id)
    }
}

fn wildcards(scanned: &Scanned) -> impl Iterator<Item = &str> {
    let imports = scanned
        .imports
        .iter()
        .take_while(|import| matches!(import.form, Form::Plain | Form::Wildcard));
    imports
        .filter(|import| import.form == Form::Wildcard && !import.name.starts_with("java."))
        .map(|it| &*it.name)
}

impl Finder for JavaFinder<'_, '_> {
    fn find(&self, source: &Source, scanned: &Scanned, import: &Import) -> Vec<Origin> {
        let name = &*import.name;
        let (package, class) = name.rsplit_once('.').unwrap_or(("", name));
        let local = match import.form {
            _ if name.starts_with("java.") => None,
            Form::Simple => return self.simple(source, scanned, name).into_iter().collect(),
            Form::Wildcard => self.wildcard(scanned, name),
            _ => self.class(package, class),
        };
        vec![match local {
            Some(origin) => origin,
            None if prefixes(name, '.')
                .any(|prefix| standard_libraries().java.contains(prefix)) =>
            {
                Origin::Standard
            }
            None if import.form != Form::Qualified => Origin::Outside,
            // `a.B` is far more often a field of a variable.
            None if package.contains('.') => Origin::PerhapsOutside,
            None => return Vec::new(),
        }]
    }
}
