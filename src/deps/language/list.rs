//! The languages of one workspace, and which of them a rule or a file is in.

use std::sync::Arc;

use super::{Kind, Language, Spec};
use crate::config::Config;

pub struct Languages {
    built_in: &'static [&'static dyn Language],
    configured: Vec<Configured>,
    /// Those that patterns define where no `buildfmt.toml` has any.
    configured_by_default: Vec<Box<dyn Language>>,
    source_attributes: Vec<SourceAttribute>,
    dependency_attributes: Vec<&'static str>,
}

/// The languages that patterns define under one `buildfmt.toml`.
struct Configured {
    config: Arc<Config>,
    languages: Vec<Box<dyn Language>>,
}

pub struct SourceAttribute {
    pub name: &'static str,
    pub holds_headers: bool,
}

impl Languages {
    /// `define` gives the languages of a configuration's `[languages]` tables.
    pub fn new<'c>(
        built_in: &'static [&'static dyn Language],
        configs: impl Iterator<Item = &'c Arc<Config>>,
        define: impl Fn(Option<&Config>) -> Vec<Box<dyn Language>>,
    ) -> Languages {
        let mut configured: Vec<Configured> = Vec::new();
        for config in configs.filter(|config| !config.languages.is_empty()) {
            if !configured.iter().any(|known| Arc::ptr_eq(&known.config, config)) {
                let languages = define(Some(config));
                configured.push(Configured { config: config.clone(), languages });
            }
        }
        let mut source_attributes = vec![SourceAttribute { name: "srcs", holds_headers: false }];
        let mut dependency_attributes = vec!["deps"];
        for spec in built_in.iter().map(|language| language.spec()) {
            for name in spec.header_attributes.iter().chain(&spec.source_attributes) {
                if !source_attributes.iter().any(|known| known.name == name) {
                    let holds_headers = spec.header_attributes.contains(name);
                    source_attributes.push(SourceAttribute { name, holds_headers });
                }
            }
            for name in &spec.dependency_attributes {
                if !dependency_attributes.contains(&name.as_str()) {
                    dependency_attributes.push(name);
                }
            }
        }
        Languages {
            built_in,
            configured,
            configured_by_default: define(None),
            source_attributes,
            dependency_attributes,
        }
    }

    /// The attributes that hold sources in any language.
    pub fn source_attributes(&self) -> &[SourceAttribute] {
        &self.source_attributes
    }

    /// The attributes through which sources can import in any language.
    pub fn dependency_attributes(&self) -> &[&'static str] {
        &self.dependency_attributes
    }

    pub fn built_in(&self) -> impl Iterator<Item = &'static dyn Language> + use<> {
        self.built_in.iter().copied()
    }

    /// The languages that patterns define for the packages under `config`.
    pub fn configured(
        &self,
        config: &Arc<Config>,
    ) -> impl Iterator<Item = &dyn Language> + use<'_> {
        let own = self.configured.iter().find(|known| Arc::ptr_eq(&known.config, config));
        own.map_or(&self.configured_by_default, |own| &own.languages).iter().map(Box::as_ref)
    }

    /// The language and the entry of a rule class, or of the longest end of its name that is listed.
    pub fn listed_kind(&self, class: &str) -> Option<(&'static dyn Language, &'static Kind)> {
        let mut endings = std::iter::successors(Some(class), |name| Some(name.split_once('_')?.1));
        endings.find_map(|ending| {
            // A kind that only ends as a schema's library does generates code from it.
            let mut languages =
                self.built_in().filter(|language| ending == class || !language.spec().is_schema);
            languages.find_map(|language| Some((language, language.spec().kinds.get(ending)?)))
        })
    }

    /// The language of a file in a rule of the language `own`: that one, or another of its family.
    pub fn of_source<'l>(&self, own: &'l dyn Language, path: &str) -> Option<&'l dyn Language> {
        if own.claims(path) {
            return Some(own);
        }
        let family = Some(own.spec()).filter(|spec| !spec.is_configured).map(Spec::family)?;
        self.built_in().find(|other| other.spec().family() == family && other.claims(path))
    }

    /// The language of a file from which code is generated.
    pub fn of_schema(&self, path: &str) -> Option<&'static dyn Language> {
        self.built_in().find(|language| language.spec().is_schema && language.claims(path))
    }

    pub fn all(&self) -> impl Iterator<Item = &dyn Language> {
        let configured = self.configured.iter().flat_map(|it| &it.languages);
        let boxed = configured.chain(&self.configured_by_default).map(Box::as_ref);
        self.built_in.iter().copied().chain(boxed)
    }
}

/// One value for each language of a workspace.
pub struct PerLanguage<'w, T> {
    values: Vec<(&'w dyn Language, T)>,
    /// For a language that is not the workspace's, which no rule has.
    spare: T,
}

impl<'w, T: Default> PerLanguage<'w, T> {
    pub fn new(languages: &'w Languages) -> PerLanguage<'w, T> {
        let values = languages.all().map(|language| (language, T::default())).collect();
        PerLanguage { values, spare: T::default() }
    }

    pub fn get(&self, language: &dyn Language) -> &T {
        let found = self.values.iter().find(|(known, _)| *known == language);
        found.map_or(&self.spare, |(_, value)| value)
    }
}
