//! A target as the dependency commands see it: its language, and its source files wherever they come from.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::language::Language;
use super::names::{file_name, split_extension};
use crate::config::deps::{Product, RuleLanguage, builtin_languages, rule_languages};
use crate::label::Label;
use crate::workspace::{
    Condition, Definition, Item, Package, Referent, Target, TargetRef, Workspace,
};

/// The attributes through which a rule's sources can import.
pub const DEPENDENCY_ATTRIBUTES: [&str; 4] =
    ["deps", "implementation_deps", "option_deps", "pyi_deps"];

pub struct Rule<'w> {
    pub package: &'w Arc<Package>,
    index: usize,
    pub target: &'w Target,
    pub language: Option<Language<'w>>,
    pub product: Product,
    /// Set if its kind is listed, and not guessed from its sources.
    pub listed: Option<&'static RuleLanguage>,
    pub sources: Vec<Source>,
    /// False if it may have more sources than `sources`.
    pub knows_sources: bool,
    /// For a rule of an unknown kind: the libraries of the same macro call that it stands in front of.
    wrapped: Vec<&'w Label>,
}

pub struct Source {
    /// From the workspace's root.
    pub path: String,
    /// Whether dependents may import it.
    pub is_public: bool,
    pub is_generated: bool,
    pub condition: Option<Condition>,
    /// A further `select()`, in a filegroup, stands between `condition` and the file.
    pub has_inner_condition: bool,
}

impl<'w> Rule<'w> {
    pub fn new(workspace: &Workspace, package: &'w Arc<Package>, index: usize) -> Rule<'w> {
        let target = &package.targets[index];
        let listed = listed_kind(target);
        let language = listed
            .and_then(|kind| Language::BUILT_IN.into_iter().find(|it| it.name() == kind.language));
        let by_name = if target.is_test || target.class.ends_with("binary") {
            Product::Program
        } else {
            Product::Library
        };
        let product = listed.map_or(by_name, |kind| kind.product);
        let mut rule = Rule {
            package,
            index,
            target,
            language,
            product,
            listed,
            sources: Vec::new(),
            knows_sources: true,
            wrapped: Vec::new(),
        };
        let is_named = |(_, section): (_, &crate::config::deps::LanguageSection)| {
            section.kinds.iter().any(|kind| **kind == *target.class)
        };
        if listed.is_some()
            || target.kind.is_none()
            || package.config.languages.iter().any(is_named)
        {
            rule.collect_sources(workspace);
            rule.language =
                rule.pattern_language().or(language).or_else(|| rule.guessed_language());
        }
        rule.keep_own_language();
        if rule.language.is_none() && target.from_macro && target.definition == Definition::Local {
            rule.wrapped = rule.hidden_libraries();
        }
        rule
    }

    /// A macro that hides its library behind a rule of its own marks the library as not to be depended on.
    fn hidden_libraries(&self) -> Vec<&'w Label> {
        let is_hidden =
            |library: TargetRef| library.call == self.target.call && library.has_tag("avoid_dep");
        let own = self.target.dependencies().filter(|label| {
            label.is_in(&self.package.path) && label.name.starts_with(&*self.label().name)
        });
        own.filter(|label| self.package.target(&label.name).is_some_and(is_hidden)).collect()
    }

    fn collect_sources(&mut self, workspace: &Workspace) {
        for attribute in ["srcs", "hdrs", "textual_hdrs", "non_arc_srcs", "pyi_srcs"] {
            self.knows_sources &= self.target.knows(attribute);
            for item in self.target.items(attribute) {
                self.expand(workspace, item, attribute.ends_with("hdrs"));
            }
        }
    }

    /// Adds the files that `item` stands for.
    fn expand(&mut self, workspace: &Workspace, item: &Item, is_public: bool) {
        let (mut pending, mut seen) = (Vec::new(), FxHashSet::default());
        let mut next = item.label.clone().map(|label| (label, false));
        while let Some((label, has_inner_condition)) = next.take().or_else(|| pending.pop()) {
            let mut add = |label: &Label, is_generated| {
                let condition = item.condition.clone();
                self.sources.push(Source {
                    path: label.path(),
                    is_public,
                    is_generated,
                    condition,
                    has_inner_condition,
                });
            };
            match workspace.referent(&label) {
                Referent::Source(_) | Referent::NoSuchTarget(_) => add(&label, false),
                Referent::Output(_) => add(&label, true),
                Referent::Target(_) if !seen.insert(label.clone()) => {}
                Referent::Target(group) if group.is("filegroup") || group.is("alias") => {
                    let attribute = if group.is("alias") { "actual" } else { "srcs" };
                    self.knows_sources &= group.knows(attribute);
                    let members = group.items(attribute).iter().rev();
                    pending.extend(members.filter_map(|it| {
                        Some((it.label.clone()?, has_inner_condition || it.condition.is_some()))
                    }));
                }
                Referent::Target(generator) if generator.outputs().next().is_some() => {
                    generator.outputs().for_each(|output| add(output, true));
                }
                // A macro that cannot be read may generate it.
                Referent::Unknown if label.is_local() && label.name.contains('.') => {
                    add(&label, true)
                }
                _ => self.knows_sources = false,
            }
        }
    }

    fn pattern_language(&self) -> Option<Language<'w>> {
        let own = &self.package.config.languages;
        let builtin = builtin_languages().iter().filter(|(name, _)| !own.contains_key(*name));
        own.iter().chain(builtin).find_map(|(name, section)| {
            let language = Language::Pattern(name, section);
            let has_kind = match &section.kinds[..] {
                [] => self.listed.is_none(),
                kinds => kinds.iter().any(|kind| **kind == *self.target.class),
            };
            (has_kind && self.sources.iter().any(|source| language.claims(&source.path)))
                .then_some(language)
        })
    }

    /// For a kind that is not listed, but named as those that compile their sources are.
    fn guessed_language(&self) -> Option<Language<'w>> {
        let compiles =
            ["library", "binary", "test"].iter().any(|end| self.target.class.ends_with(end));
        let first = self.sources.first().filter(|_| compiles)?;
        // A library of protos that is no `proto_library` generates code from them.
        Language::BUILT_IN
            .into_iter()
            .find(|language| *language != Language::Proto && language.claims(&first.path))
    }

    fn keep_own_language(&mut self) {
        let Some(language) = self.language else { return self.sources = Vec::new() };
        let language = if self.product == Product::Generated { Language::Proto } else { language };
        let is_archive = |source: &Source| {
            matches!(
                split_extension(&source.path).1,
                "srcjar" | "jar" | "a" | "so" | "o" | "lib" | "kt"
            )
        };
        self.knows_sources &= !self.sources.iter().any(is_archive);
        self.sources.retain(|source| source.is_public || language.claims(&source.path));
        if language != Language::C {
            self.sources.iter_mut().for_each(|source| source.is_public = !self.target.is_test);
        }
    }

    pub fn label(&self) -> &'w Label {
        &self.target.label
    }

    pub fn reference(&self) -> TargetRef {
        TargetRef { package: self.package.clone(), index: self.index }
    }

    pub fn is_mobile(&self) -> bool {
        self.listed.is_some_and(|kind| kind.mobile)
    }

    /// Whether its sources' imports are its own to declare. Of a kind that is guessed, `deps` must be seen to exist.
    pub fn declares_imports(&self) -> bool {
        let takes_deps = self.listed.is_some()
            || matches!(self.language, Some(Language::Pattern(..)))
            || self.target.attribute("deps").is_some();
        takes_deps && self.product != Product::Generated && !self.sources.is_empty()
    }

    /// Each entry of its dependency attributes, with the attribute's name.
    pub fn declared(&self) -> impl Iterator<Item = (&'static str, &'w Item, &'w Label)> + use<'w> {
        let target = self.target;
        DEPENDENCY_ATTRIBUTES.into_iter().flat_map(move |attribute| {
            target
                .items(attribute)
                .iter()
                .filter_map(move |item| Some((attribute, item, item.label.as_ref()?)))
        })
    }

    /// Whether it has no code of its own: an alias, or a library without sources.
    pub fn is_wrapper(&self) -> bool {
        let is_empty =
            self.listed.is_some() && self.product == Product::Library && self.sources.is_empty();
        self.target.is("alias")
            || !self.wrapped.is_empty()
            || is_empty && self.knows_sources && !self.has_prebuilt_code()
    }

    /// Whether `label` is its only dependency, in a language in which its dependents can import that too.
    pub fn wraps(&self, label: &Label) -> bool {
        matches!(self.language, Some(Language::C | Language::Python))
            && self.target.labels("deps").eq([label])
    }

    /// Whether it is a Java program whose attributes may name a class to load that is not its own.
    pub fn may_name_classes(&self) -> bool {
        let is_own = |class: &Item| {
            let name = class.text.rsplit('.').next().unwrap_or_default();
            self.sources.iter().any(|source| file_name(split_extension(&source.path).0) == name)
        };
        let is_foreign = |attribute| {
            !self.target.knows(attribute) || !self.target.items(attribute).iter().all(is_own)
        };
        self.language == Some(Language::Java)
            && self.product == Product::Program
            && ["main_class", "test_class", "processor_class", "args", "jvm_flags"]
                .into_iter()
                .any(is_foreign)
    }

    /// Whether it is a Go rule with C or assembly, which can use a dependency's symbols without an import.
    pub fn may_link_symbols(&self) -> bool {
        self.language == Some(Language::Go)
            && (self.target.flag("cgo") != Some(false)
                || self.target.items("srcs").iter().any(|item| item.text.ends_with(".s")))
    }

    fn has_prebuilt_code(&self) -> bool {
        self.target.class.ends_with("_import")
    }

    /// What a rule that depends on this one may import as well.
    pub fn forwarded(&self) -> impl Iterator<Item = &'w Label> + use<'w> {
        let attributes: &[&str] = match self.language {
            _ if self.target.is("alias") => &["actual"],
            Some(Language::Go) => &["embed"],
            Some(Language::C | Language::Proto | Language::Python) if self.is_wrapper() => {
                &["deps", "exports"]
            }
            _ => &["exports"],
        };
        let target = self.target;
        attributes
            .iter()
            .flat_map(move |attribute| target.labels(attribute))
            .chain(self.wrapped.clone())
    }

    /// Whether it may provide names that its BUILD file does not show.
    pub fn is_opaque(&self) -> bool {
        match self.product {
            _ if self.is_wrapper() => self.forwarded().next().is_none(),
            Product::Generated => !self.target.labels("deps").all(Label::is_local),
            _ => self.language.is_none() || !self.knows_sources || self.has_prebuilt_code(),
        }
    }

    /// Whether a macro that cannot be read may give it more than its call shows.
    pub fn is_from_unknown_macro(&self) -> bool {
        self.target.definition == Definition::Opaque
            && !matches!(self.language, Some(Language::Pattern(..)))
    }
}

fn listed_kind(target: &Target) -> Option<&'static RuleLanguage> {
    let class = target.kind.map_or(&*target.class, |kind| &kind.name);
    let mut endings = std::iter::successors(Some(class), |name| Some(name.split_once('_')?.1));
    // `rust_proto_library` is no `proto_library`.
    endings.find_map(|ending| {
        rule_languages().get(ending).filter(|kind| ending == class || kind.language != "proto")
    })
}

/// Whether two entries can be in one configuration.
pub fn can_coincide(one: &Item, other: &Item) -> bool {
    let (Some(one), Some(other)) = (&one.condition, &other.condition) else { return true };
    let key = |condition: &Condition| condition.key().and_then(|key| key.label.clone());
    let has_key_of = |own: &Condition, foreign: &Condition| {
        own.select
            .keys
            .iter()
            .flatten()
            .any(|it| !it.is_default_condition() && it.label == key(foreign))
    };
    key(one) == key(other) || !(has_key_of(one, other) || has_key_of(other, one))
}
