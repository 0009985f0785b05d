//! Java classes. Only a file's text gives its package, so the index holds file names, and a lookup
//! reads the few files that are named as the class is. Other languages of the family add their
//! [`Declarations`].

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::declarations::Declarations;
use super::maven::MavenArtifacts;
use super::own_packages::OwnPackages;
use super::proto_classes::{GeneratedClasses, Outputs, generated_classes};
use super::{Java, is_standard, last_word};
use crate::deps::facts::{FileFacts, Form, Graph, Import, Need, Rule, RuleId, Source, Usage};
use crate::deps::index::{Finder, Names, Origin, Provider, Providers};
use crate::deps::paths::{file_name, folder, split_extension, stem};
use crate::deps::{Language, Product};
use crate::languages::proto::compiled_protos;
use crate::languages::shared::manifest;
use crate::text::ascii_compatible;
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

#[derive(Clone, Copy)]
struct OwnedFile<'w> {
    owner: RuleId,
    source: &'w Source<'w>,
}

pub struct Classes<'w> {
    graph: &'w Graph<'w>,
    files: FxHashMap<Group, Vec<OwnedFile<'w>>>,
    /// The classes and packages of each group that was read.
    read: Cache<Group, Arc<Names>>,
    generated_files: Vec<OwnedFile<'w>>,
    /// Those of the family's other languages.
    other_files: Vec<OwnedFile<'w>>,
    declarations: OnceLock<Declarations>,
    generated: OnceLock<Names>,
    own_packages: OnceLock<OwnPackages>,
    maven: OnceLock<MavenArtifacts>,
}

impl<'w> Classes<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Classes<'w> {
        let mut files: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let (mut generated_files, mut other_files) = (Vec::new(), Vec::new());
        let rules = graph.rules_in(&Java).filter(|(_, rule)| rule.product != Product::Generated);
        for (owner, rule) in rules {
            for source in &rule.sources {
                if source.is_generated {
                    generated_files.push(OwnedFile { owner, source });
                    continue;
                }
                if !Java.claims(&source.path) {
                    other_files.push(OwnedFile { owner, source });
                    continue;
                }
                let (folder, stem) = (folder(&source.path), stem(&source.path));
                let groups = [
                    Group::Conventional(format!("{}/{stem}", file_name(folder))),
                    Group::Named(stem.into()),
                    Group::InFolder(folder.into()),
                    Group::InFoldersNamed(file_name(folder).into()),
                ];
                for group in groups {
                    files.entry(group).or_default().push(OwnedFile { owner, source });
                }
            }
        }
        Classes {
            graph,
            files,
            read: Cache::default(),
            other_files,
            declarations: OnceLock::new(),
            generated_files,
            generated: OnceLock::new(),
            own_packages: OnceLock::new(),
            maven: OnceLock::new(),
        }
    }

    pub fn finder_for(&self, importer: RuleId) -> ClassFinder<'_, 'w> {
        ClassFinder { classes: self, importer }
    }

    pub fn declarations(&self) -> &Declarations {
        self.declarations.get_or_init(|| {
            let mut declarations = Declarations::default();
            for &OwnedFile { owner, source } in &self.other_files {
                if let Ok(file) = self.graph.scan(source) {
                    declarations.add(Provider { rule: owner, is_public: source.is_public }, &file);
                }
            }
            declarations
        })
    }

    /// A package can be split between the workspace and an artifact. Then it is the artifact's.
    pub fn is_own_package(&self, package: &str) -> bool {
        let maven = self.maven.get_or_init(|| manifest(self.graph, MavenArtifacts::read));
        maven.holders(package).next().is_none()
            && self.own_packages.get_or_init(|| OwnPackages::of(self.graph)).has(package)
    }

    fn in_group(&self, group: Group) -> Option<Arc<Names>> {
        let files = self.files.get(&group)?;
        Some(self.read.get(&group, || {
            let mut names = Names::default();
            files.iter().for_each(|&file| self.add_file(&mut names, file));
            Arc::new(names)
        }))
    }

    fn add_file(&self, names: &mut Names, OwnedFile { owner, source }: OwnedFile) {
        let path = split_extension(&source.path).0;
        let Ok(file) = self.graph.scan(source) else {
            return names_by_path(source).for_each(|it| names.add(it, owner, source.is_public));
        };
        names.add(&file.names.namespace, owner, source.is_public);
        for class in file.names.definitions.iter().map(String::as_str).chain([file_name(path)]) {
            names.add(qualified(&file.names.namespace, class), owner, source.is_public);
        }
    }

    fn generated(&self) -> &Names {
        self.generated.get_or_init(|| {
            let mut names = Names::default();
            let rules = self.graph.rules_in(&Java);
            for (id, rule) in rules.filter(|(_, rule)| rule.product == Product::Generated) {
                self.add_generated(&mut names, id, rule);
            }
            // A rule that copies a generator's classes into an archive is not the way to get them.
            let is_generator = |it: &Provider| self.graph[it.rule].product == Product::Generated;
            for &OwnedFile { owner, source } in &self.generated_files {
                let is_copy =
                    names_by_path(source).any(|it| names.get(&it).iter().any(is_generator));
                for name in names_by_path(source) {
                    names.add(name, owner, source.is_public && !is_copy);
                }
            }
            names
        })
    }

    fn add_generated(&self, names: &mut Names, id: RuleId, rule: &Rule) {
        let generates =
            |ending| rule.listed.is_some_and(|it| it.generates.iter().any(|it| it == ending));
        let outputs = Outputs {
            // The `java_grpc_library` of rules_proto_grpc makes the messages too.
            messages: !generates("Grpc")
                || generates("Kt")
                || rule.target.attribute("protos").is_some(),
            services: generates("Grpc"),
            builders: generates("Kt"),
            coroutine_stubs: generates("GrpcKt"),
        };
        for path in compiled_protos(self.graph, rule).map(|proto| &proto.source.path) {
            let Ok(bytes) = self.graph.workspace.read(path) else { continue };
            let GeneratedClasses { package, classes } =
                generated_classes(path, &ascii_compatible(&bytes), outputs);
            for class in &classes {
                names.add(qualified(&package, class), id, true);
            }
            names.add(qualified(&package, "*"), id, true);
        }
    }
}

/// With no text to go by, a class's package is some end of its path.
fn names_by_path<'s>(source: &'s Source) -> impl Iterator<Item = String> + use<'s> {
    let path = split_extension(&source.path).0;
    let endings = std::iter::successors(Some(path), |path| Some(path.split_once('/')?.1));
    endings.map(|ending| ending.replace('/', "."))
}

impl Providers for Classes<'_> {
    fn finder(&self, importer: RuleId) -> Box<dyn Finder + '_> {
        Box::new(self.finder_for(importer))
    }
}

pub struct ClassFinder<'a, 'w> {
    classes: &'a Classes<'w>,
    importer: RuleId,
}

fn qualified(package: &str, class: &str) -> String {
    if package.is_empty() { class.into() } else { format!("{package}.{class}") }
}

impl ClassFinder<'_, '_> {
    fn in_group(&self, group: Group, name: &str) -> Option<Origin> {
        self.classes.in_group(group)?.origin(name, self.importer)
    }

    pub fn class(&self, package: &str, class: &str) -> Option<Origin> {
        let name = qualified(package, class);
        self.in_group(Group::Conventional(format!("{}/{class}", last_word(package))), &name)
            .or_else(|| self.in_group(Group::Named(class.into()), &name))
            .or_else(|| self.classes.generated().origin(&name, self.importer))
            .or_else(|| self.declared_type(package, class))
    }

    fn declared_type(&self, package: &str, class: &str) -> Option<Origin> {
        let all = self.classes.declarations().named(package, class).iter();
        let types = all.filter(|it| it.declaration.usage == Usage::Type);
        Origin::among(&Vec::from_iter(types.map(|it| it.provider)), self.importer)
    }

    /// The rules that generate code in a package.
    pub fn generators(&self, package: &str) -> Option<Origin> {
        self.classes.generated().origin(&qualified(package, "*"), self.importer)
    }

    /// A class that the file names with no package.
    fn simple(&self, source: &Source, file: &FileFacts, class: &str) -> Option<Origin> {
        let mut packages = std::iter::once(&*file.names.namespace).chain(wildcards(file));
        if let Some(origin) = packages.find_map(|package| self.class(package, class)) {
            return Some(origin);
        }
        // A name in capitals is a constant or a type variable.
        if !class.contains(char::is_lowercase) {
            return None;
        }
        // A class that is not public may be in a file of any name.
        let neighbours = Group::InFolder(folder(&source.path).into());
        self.in_group(neighbours, &qualified(&file.names.namespace, class))
    }

    /// Its classes are found where they are used. If none is, the compiler still wants the package
    /// to exist.
    pub fn wildcard(&self, file: &FileFacts, package: &str) -> Option<Origin> {
        let mut mentioned = file.imports.iter().filter(|import| import.form == Form::Simple);
        if mentioned.any(|class| self.class(package, &class.name).is_some()) {
            return Some(Origin::Own);
        }
        self.in_group(Group::InFoldersNamed(last_word(package).into()), package)
            .or_else(|| self.generators(package))
            .or_else(|| {
                Origin::among(self.classes.declarations().providers(package), self.importer)
            })
    }

    fn origin(&self, source: &Source, file: &FileFacts, import: &Import) -> Option<Origin> {
        let name = &*import.name;
        let (package, class) = name.rsplit_once('.').unwrap_or(("", name));
        let local = match import.form {
            _ if name.starts_with("java.") => None,
            Form::Simple => return self.simple(source, file, name),
            Form::Wildcard => self.wildcard(file, name),
            _ => self.class(package, class),
        };
        if local.is_some() || import.need == Need::Incidental {
            return local;
        }
        if is_standard(name) {
            return Some(Origin::Standard);
        }
        // Like a simple name, it may be what an annotation processor writes for this very rule.
        if import.form == Form::Qualified && package == file.names.namespace {
            return None;
        }
        let may_be_field = import.form == Form::Qualified && !package.contains('.');
        if !may_be_field && self.classes.is_own_package(Java.lookup_name(import)) {
            return Some(Origin::Unowned);
        }
        if import.form != Form::Qualified {
            return Some(Origin::Outside);
        }
        // `a.B` is far more often a field of a variable.
        (!may_be_field).then_some(Origin::PerhapsOutside)
    }
}

fn wildcards(file: &FileFacts) -> impl Iterator<Item = &str> {
    let written =
        file.imports.iter().take_while(|it| matches!(it.form, Form::Plain | Form::Wildcard));
    let packages = written.filter(|it| it.form == Form::Wildcard).map(|it| &*it.name);
    packages.filter(|package| !package.starts_with("java."))
}

impl Finder for ClassFinder<'_, '_> {
    fn find(&self, source: &Source, file: &FileFacts, import: &Import) -> Vec<Origin> {
        Vec::from_iter(self.origin(source, file, import))
    }
}
