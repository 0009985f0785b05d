//! A target as the dependency commands see it: its language, its sources and its entries.

use std::sync::Arc;

use super::source::{ListedFile, ListedFiles, Source};
use crate::deps::paths::split_extension;
use crate::deps::{Kind, Language, Languages, Product, Spec};
use crate::label::Label;
use crate::workspace::{Definition, Item, Package, Target, TargetRef, Workspace};

pub struct Rule<'w> {
    pub package: &'w Arc<Package>,
    index: usize,
    pub target: &'w Target,
    /// That of its kind. Each source has its own, which may be another of the same family.
    pub language: Option<&'w dyn Language>,
    pub product: Product,
    /// Set if its kind is listed, and not guessed from its sources.
    pub listed: Option<&'w Kind>,
    pub sources: Vec<Source<'w>>,
    /// False if it may have more sources than `sources`.
    pub knows_sources: bool,
    /// Those of its dependency attributes that are set.
    dependencies: Box<[Dependencies<'w>]>,
    /// For a rule of an unknown kind: the libraries of the same macro call that it stands in front of.
    wrapped: Vec<&'w Label>,
}

struct Dependencies<'w> {
    attribute: &'static str,
    items: &'w [Item],
}

/// One label in a dependency attribute.
#[derive(Clone, Copy)]
pub struct Entry<'w> {
    pub attribute: &'static str,
    pub item: &'w Item,
    pub label: &'w Label,
}

impl<'w> Rule<'w> {
    pub fn new(
        workspace: &Workspace,
        languages: &'w Languages,
        package: &'w Arc<Package>,
        index: usize,
    ) -> Rule<'w> {
        let target = &package.targets[index];
        let class = target.kind.map_or(&*target.class, |kind| &kind.name);
        let listed = languages.listed_kind(class);
        let is_replaced = listed.is_some_and(|(it, _)| it.spec().is_replaced_in(&package.config));
        let (language, listed) = listed.filter(|_| !is_replaced).unzip();
        let is_program = looks_like_test(target) || target.class.ends_with("binary");
        let by_name = if is_program { Product::Program } else { Product::Library };
        let dependencies = languages.dependency_attributes().iter().filter_map(|&attribute| {
            Some(Dependencies { attribute, items: &target.attribute(attribute)?.items })
        });
        let mut rule = Rule {
            package,
            index,
            target,
            language,
            product: listed.map_or(by_name, |kind| kind.product),
            listed,
            sources: Vec::new(),
            knows_sources: true,
            dependencies: dependencies.collect(),
            wrapped: Vec::new(),
        };
        let is_configured = || {
            let mut sections = package.config.languages.values();
            sections.any(|section| section.kinds.iter().any(|kind| **kind == *target.class))
        };
        if listed.is_some() || is_replaced || target.kind.is_none() || is_configured() {
            let mut files = ListedFiles::of(target, workspace, languages);
            files.add_defaults(target, workspace, listed.map_or(&[], |kind| &kind.default_sources));
            rule.take_sources(languages, files);
        }
        if rule.language.is_none() && target.from_macro && target.definition == Definition::Local {
            rule.wrapped = rule.hidden_libraries();
        }
        rule
    }

    /// Settles the rule's language, and keeps the files that are in it or in its family.
    fn take_sources(&mut self, languages: &'w Languages, listed: ListedFiles) {
        let ListedFiles { files, is_partial } = listed;
        self.knows_sources = !is_partial;
        self.language = self
            .configured_language(languages, &files)
            .or(self.language)
            .or_else(|| self.guessed_language(languages, &files));
        let Some(own) = self.language else { return };
        let is_generator = self.product == Product::Generated;
        let has_headers = own.spec().has_headers() && !is_generator;
        self.sources.reserve_exact(files.len());
        for file in files {
            let language = match is_generator {
                true => languages.of_schema(&file.path),
                false => languages.of_source(own, &file.path),
            };
            if language.is_none() && is_opaque_file(languages, &file.path) {
                self.knows_sources = false;
            }
            // A header can have any name.
            let Some(language) = language.or(file.is_header.then_some(own)) else { continue };
            let is_public =
                if has_headers { file.is_header } else { !looks_like_test(self.target) };
            self.sources.push(file.into_source(language, is_public));
        }
    }

    fn configured_language(
        &self,
        languages: &'w Languages,
        files: &[ListedFile],
    ) -> Option<&'w dyn Language> {
        languages.configured(&self.package.config).find(|language| {
            let has_kind = match &language.spec().configured_kinds[..] {
                [] => self.listed.is_none(),
                kinds => kinds.iter().any(|kind| **kind == *self.target.class),
            };
            has_kind && files.iter().any(|file| language.claims(&file.path))
        })
    }

    /// For a kind that is not listed, but named as those that compile their sources are.
    fn guessed_language(
        &self,
        languages: &Languages,
        files: &[ListedFile],
    ) -> Option<&'w dyn Language> {
        let compiles =
            ["library", "binary", "test"].iter().any(|end| self.target.class.ends_with(end));
        let first = files.first().filter(|_| compiles)?;
        // A library of schemas that is not of their own kind generates code from them.
        let guessed =
            languages.built_in().find(|it| !it.spec().is_schema && it.claims(&first.path));
        guessed.filter(|it| !it.spec().is_replaced_in(&self.package.config))
    }

    /// A macro that hides its library behind a rule of its own marks the library as not to be
    /// depended on.
    fn hidden_libraries(&self) -> Vec<&'w Label> {
        let is_hidden =
            |library: TargetRef| library.call == self.target.call && library.has_tag("avoid_dep");
        let own = self.target.dependencies().filter(|label| {
            label.is_in(&self.package.path) && label.name.starts_with(&*self.label().name)
        });
        own.filter(|label| self.package.target(&label.name).is_some_and(is_hidden)).collect()
    }

    pub fn label(&self) -> &'w Label {
        &self.target.label
    }

    pub fn reference(&self) -> TargetRef {
        TargetRef { package: self.package.clone(), index: self.index }
    }

    pub fn spec(&self) -> Option<&'w Spec> {
        self.language.map(Language::spec)
    }

    /// Whether it is in `language` or another of its family.
    pub fn is_in(&self, language: &dyn Language) -> bool {
        let other = language.spec();
        self.spec().is_some_and(|own| {
            own.family() == other.family() && own.is_configured == other.is_configured
        })
    }

    /// Whether a `[languages]` table gives it its language.
    pub fn is_configured(&self) -> bool {
        self.spec().is_some_and(|spec| spec.is_configured)
    }

    /// For a target that a macro keeps to itself, as it shows by a leading `_`: the label that its
    /// call is written with.
    pub fn helped(&self) -> Option<Label> {
        if !self.target.from_macro || !self.label().name.starts_with('_') {
            return None;
        }
        let name = self.target.call.node().as_call()?.keyword("name")?.value.string()?;
        let label = Label::new(&self.package.path, crate::text::decode_piece(&name));
        Some(label).filter(|label| label != self.label())
    }

    pub fn is_test(&self) -> bool {
        looks_like_test(self.target)
    }

    pub fn is_mobile(&self) -> bool {
        self.listed.is_some_and(|kind| kind.mobile)
    }

    pub fn is_for_tests(&self) -> bool {
        // A macro that cannot be read is taken to leave the package's default alone.
        self.reference().is_testonly().unwrap_or_else(|| {
            let default =
                self.package.defaults.as_ref().and_then(|it| it.attribute("default_testonly"));
            let by_default = default.is_some_and(|flag| flag.number.is_some_and(|it| it != 0));
            self.target.attribute("testonly").is_none()
                && (by_default || looks_like_test(self.target))
        })
    }

    /// Whether its sources' imports are its own to declare. Of a kind that is guessed, `deps` must
    /// be seen to exist.
    pub fn declares_imports(&self) -> bool {
        let takes_deps = self.listed.is_some()
            || self.is_configured()
            || self.target.attribute("deps").is_some();
        let has_sources = !self.sources.is_empty() || self.tested().is_some();
        takes_deps && self.product != Product::Generated && has_sources
    }

    /// The rule whose sources this test compiles again.
    pub fn tested(&self) -> Option<&'w Label> {
        self.target.labels(self.spec()?.tested_attribute.as_ref()?).next()
    }

    /// Each entry of its dependency attributes.
    pub fn entries(&self) -> impl Iterator<Item = Entry<'w>> + Clone {
        self.dependencies.iter().flat_map(|&Dependencies { attribute, items }| {
            items.iter().filter_map(move |item| {
                Some(Entry { attribute, item, label: item.label.as_ref()? })
            })
        })
    }

    /// The labels of its entries.
    pub fn declared(&self) -> impl Iterator<Item = &'w Label> + Clone {
        self.entries().map(|entry| entry.label)
    }

    pub fn declares(&self, label: &Label) -> bool {
        self.declared().any(|own| own == label)
    }

    /// Whether it has no code of its own: an alias, or a library without sources.
    pub fn is_wrapper(&self) -> bool {
        let is_empty =
            self.listed.is_some() && self.product == Product::Library && self.sources.is_empty();
        self.target.is("alias")
            || !self.wrapped.is_empty()
            || is_empty && self.knows_sources && !self.has_prebuilt_code()
    }

    /// Whether it may stand for a package that is installed by hand.
    pub fn may_be_placeholder(&self) -> bool {
        self.is_wrapper() && self.spec().is_some_and(|spec| spec.has_placeholders)
    }

    /// Whether `label` is its only dependency, and its dependents can import that too.
    pub fn wraps(&self, label: &Label) -> bool {
        self.spec().is_some_and(|spec| spec.has_transitive_imports)
            && self.target.labels("deps").eq([label])
    }

    fn has_prebuilt_code(&self) -> bool {
        self.target.class.ends_with("_import")
    }

    /// The libraries whose sources and dependencies become its own.
    pub fn embedded(&self) -> impl Iterator<Item = &'w Label> + use<'w> {
        let (target, attribute) =
            (self.target, self.spec().and_then(|it| it.embed_attribute.as_ref()));
        attribute.into_iter().flat_map(move |attribute| target.labels(attribute))
    }

    /// What a rule that depends on this one may import as well.
    pub fn forwarded(&self) -> impl Iterator<Item = &'w Label> + use<'w> {
        let attributes = match self.spec() {
            _ if self.target.is("alias") => [Some("actual"), None],
            Some(Spec { embed_attribute: Some(embed), .. }) => [Some(embed.as_str()), None],
            Some(spec) if spec.empty_libraries_forward && self.is_wrapper() => {
                [Some("deps"), Some("exports")]
            }
            _ => [Some("exports"), None],
        };
        let target = self.target;
        let labels = attributes.into_iter().flatten().flat_map(move |name| target.labels(name));
        labels.chain(self.wrapped.clone())
    }

    /// For a rule that generates code: the labels among which its schemas are.
    pub fn schemas(&self) -> impl Iterator<Item = &'w Label> + use<'w> {
        let target = self.target;
        let own = self.spec().into_iter().flat_map(|spec| &spec.schema_attributes);
        let mut given = own.map(String::as_str).filter(|name| target.attribute(name).is_some());
        target.labels(given.next().unwrap_or("deps"))
    }

    /// Whether an attribute gives the one name under which it is imported.
    pub(super) fn has_one_name(&self) -> bool {
        let name_attribute = self.spec().and_then(|spec| spec.name_attribute.as_ref());
        name_attribute.is_some_and(|name| self.target.string(name).is_some())
    }

    /// Whether it may provide names that its BUILD file does not show.
    pub fn is_opaque(&self) -> bool {
        match self.product {
            _ if self.has_one_name() => false,
            _ if self.is_wrapper() => self.forwarded().next().is_none(),
            Product::Generated => !self.schemas().all(Label::is_local),
            _ => self.language.is_none() || !self.knows_sources || self.has_prebuilt_code(),
        }
    }

    /// Whether a macro that cannot be read may give it more than its call shows.
    pub fn is_from_unknown_macro(&self) -> bool {
        self.target.definition == Definition::Opaque && !self.is_configured()
    }
}

/// Of a macro that cannot be read, only the name tells.
fn looks_like_test(target: &Target) -> bool {
    target.is_test || target.definition == Definition::Opaque && target.class.ends_with("_test")
}

fn is_opaque_file(languages: &Languages, path: &str) -> bool {
    let extension = split_extension(path).1;
    let mut all = languages.built_in().flat_map(|language| &language.spec().opaque_extensions);
    all.any(|opaque| opaque == extension)
}
