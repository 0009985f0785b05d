//! Where the names of a Kotlin file are declared.

use std::sync::OnceLock;

use super::places::Places;
use super::{DATA, package_of};
use crate::deps::facts::{FileFacts, Form, Graph, Import, Need, RuleId, Source, Usage};
use crate::deps::index::{Finder, Origin, Provider, Providers};
use crate::deps::paths::prefixes;
use crate::languages::jvm::{ClassFinder, Classes, Owned, is_capitalized, is_standard};

pub struct Declared<'w> {
    graph: &'w Graph<'w>,
    classes: Classes<'w>,
    places: OnceLock<Places<'w>>,
}

impl<'w> Declared<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Declared<'w> {
        Declared { graph, classes: Classes::new(graph), places: OnceLock::new() }
    }

    /// A package can be split between the workspace and another repository.
    fn is_own_package(&self, package: &str) -> bool {
        self.classes.is_own_package(package)
            && !self.places.get_or_init(|| Places::of(self.graph)).has(package)
    }
}

impl Providers for Declared<'_> {
    fn finder(&self, importer: RuleId) -> Box<dyn Finder + '_> {
        Box::new(NameFinder { declared: self, java: self.classes.finder_for(importer), importer })
    }
}

struct NameFinder<'a, 'w> {
    declared: &'a Declared<'w>,
    java: ClassFinder<'a, 'w>,
    importer: RuleId,
}

/// How well a use fits a declaration of its name.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    Sure,
    Possible,
    None,
}

/// For a name that is used with no import.
fn fit(file: &FileFacts, import: &Import, owned: &Owned, rivals: &[Owned]) -> Fit {
    let declaration = &owned.declaration;
    // A function of several words, as `toReceipt`, is hardly also a member by chance.
    let is_distinctive = || {
        declaration.usage == Usage::Function
            && declaration.name.contains(char::is_uppercase)
            && !DATA.common_members.contains(&declaration.name)
            && rivals.iter().all(|rival| rival.provider == owned.provider)
    };
    let is_at_hand = |receiver: &str| {
        let names_it = |other: &Import| other.name.rsplit('.').next() == Some(receiver);
        DATA.unnamed_types.contains(receiver) || file.imports.iter().any(names_it)
    };
    match (import.form, declaration.receiver.as_deref()) {
        (Form::Selected, None) => Fit::None,
        // A test's own declarations are not meant to be depended on.
        _ if import.need == Need::Incidental || !owned.provider.is_public => Fit::Possible,
        (Form::Selected | Form::Called, Some(receiver))
            if is_at_hand(receiver) || is_distinctive() =>
        {
            Fit::Sure
        }
        // It may as well be a member of a type that is not known.
        (_, Some(_)) => Fit::Possible,
        (Form::Called, None) if declaration.usage == Usage::Property => Fit::Possible,
        (Form::Simple, None) if declaration.usage == Usage::Function => {
            if is_capitalized(import.name.as_bytes()) { Fit::Sure } else { Fit::Possible }
        }
        (_, None) => Fit::Sure,
    }
}

impl NameFinder<'_, '_> {
    /// Functions can be overloaded across libraries, so one's own does not rule out the others.
    fn origins(&self, all: &[Owned], fit: impl Fn(&Owned) -> Fit) -> Vec<Origin> {
        let providers = |wanted: Fit| {
            let mut providers =
                Vec::from_iter(all.iter().filter(|it| fit(it) == wanted).map(|it| {
                    let is_public = it.provider.is_public && !it.declaration.is_internal;
                    Provider { is_public, ..it.provider }
                }));
            providers.dedup();
            providers
        };
        let (mut sure, mut possible) = (providers(Fit::Sure), providers(Fit::Possible));
        let is_own = |provider: &Provider| provider.rule == self.importer;
        let mut origins = Vec::new();
        if sure.iter().chain(&possible).any(is_own) {
            origins.push(Origin::Own);
            possible.append(&mut sure);
            possible.retain(|provider| !is_own(provider));
        }
        origins.extend((!sure.is_empty()).then_some(Origin::Local(sure)));
        origins.extend((!possible.is_empty()).then_some(Origin::Incidental(possible)));
        origins
    }

    fn in_package(&self, package: &str, name: &str) -> Vec<Origin> {
        match self.declared.classes.declarations().named(package, name) {
            [] => Vec::from_iter(self.java.class(package, name)),
            all => self.origins(all, |_| Fit::Sure),
        }
    }

    /// A name of the file's own package, or of one that it imports whole.
    fn without_import(&self, file: &FileFacts, import: &Import) -> Vec<Origin> {
        let name = &*import.name;
        let wildcards = file.imports.iter().filter(|it| it.form == Form::Wildcard);
        let mut origins = Vec::new();
        for package in
            [&*file.names.namespace].into_iter().chain(wildcards.map(|it| package_of(&it.name)))
        {
            let all = self.declared.classes.declarations().named(package, name);
            origins.extend(self.origins(all, |owned| fit(file, import, owned, all)));
            let may_be_class = import.form == Form::Simple && is_capitalized(name.as_bytes());
            if all.is_empty() && (may_be_class || import.form == Form::Called) {
                origins.extend(self.java.class(package, name));
            }
            if origins.iter().any(|origin| !matches!(origin, Origin::Incidental(_))) {
                break;
            }
        }
        origins
    }

    /// Its declarations are found where they are used. The compiler also wants the package to exist.
    fn wildcard(&self, file: &FileFacts, package: &str) -> Option<Origin> {
        let declared = self.declared.classes.declarations().providers(package);
        let local = Origin::among(declared, self.importer);
        let local = local.or_else(|| self.java.wildcard(file, package))?;
        Some(local.incidental().unwrap_or(Origin::Own))
    }

    /// `a.b.c` is `c` of the package `a.b`, or a member of `b` in `a`.
    fn by_full_name(&self, name: &str) -> Vec<Origin> {
        let splits = prefixes(name, '.').filter_map(|prefix| prefix.rsplit_once('.'));
        let mut found = splits.map(|(package, name)| self.in_package(package, name));
        found.find(|origins| !origins.is_empty()).unwrap_or_default()
    }

    fn elsewhere(&self, file: &FileFacts, import: &Import) -> Option<Origin> {
        let (name, package) = (&*import.name, package_of(&import.name));
        let is_separate = prefixes(name, '.').any(|it| DATA.separate.contains(it));
        if name.starts_with("kotlin.") && !is_separate || is_standard(name) {
            return Some(Origin::Standard);
        }
        let last = name.rsplit('.').next().unwrap_or(name);
        // `a.b.c` and `a.B` are far more often members of a variable.
        let is_class = is_capitalized(last.as_bytes()) && package.contains('.');
        if import.form == Form::Qualified && (!is_class || package == file.names.namespace) {
            return None;
        }
        // Each message has these, and the code that uses one has the message from somewhere.
        if last == "copy" || last.ends_with("OrNull") {
            let generators = self.java.generators(package).and_then(Origin::incidental);
            if generators.is_some() {
                return generators;
            }
        }
        if self.declared.is_own_package(package) {
            return Some(Origin::Unowned);
        }
        Some(if import.form == Form::Qualified { Origin::PerhapsOutside } else { Origin::Outside })
    }
}

impl Finder for NameFinder<'_, '_> {
    fn find(&self, _source: &Source, file: &FileFacts, import: &Import) -> Vec<Origin> {
        let name = &*import.name;
        let local = match import.form {
            _ if import.form.lacks_package() => return self.without_import(file, import),
            Form::Wildcard => Vec::from_iter(self.wildcard(file, package_of(name))),
            Form::Plain if !name.contains('.') => self.in_package("", name),
            _ => self.by_full_name(name),
        };
        if !local.is_empty() || import.need == Need::Incidental {
            return local;
        }
        Vec::from_iter(self.elsewhere(file, import))
    }
}
