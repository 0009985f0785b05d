//! Python.

mod distributions;
mod keeping;
mod layout;
mod mapping;
mod moving;
mod pip;
mod providers;
mod roots;
mod scanner;
mod strings;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::shared::loading::loader_below;
use crate::config::builtin;
use crate::config::deps::Words;
use crate::deps::facts::{FileFacts, Graph, Need, Rule, RuleId};
use crate::deps::index::{Index, Providers, Use};
use crate::deps::layout::Layout;
use crate::deps::moving::Moving;
use crate::deps::paths::prefixes;
use crate::deps::resolution::Manifests;
use crate::deps::{KeepReason, LabelFunction, Language, Spec};
use crate::label::Label;

static DATA: LazyLock<Data> = LazyLock::new(|| builtin(include_str!("data.toml")));

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Data {
    standard: Words,
    namespaces: Words,
    loaders: Words,
    loaded_unasked: Words,
    distributions: FxHashMap<String, String>,
}

/// The version of rules_python that brought `pyi_deps`.
const PYI_DEPS_SINCE: [u32; 2] = [1, 1];

pub struct Python;

impl Language for Python {
    fn spec(&self) -> &Spec {
        static SPEC: LazyLock<Spec> = LazyLock::new(|| builtin(include_str!("language.toml")));
        &SPEC
    }

    fn scan(&self, _path: &str, text: &[u8]) -> FileFacts {
        scanner::scan(text)
    }

    fn providers<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Providers + 'w> {
        Box::new(providers::Modules::new(graph))
    }

    fn layout(&self) -> Option<&dyn Layout> {
        Some(self)
    }

    fn moving(&self) -> Option<&dyn Moving> {
        Some(self)
    }

    fn manifests<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Manifests + 'w> {
        Box::new(distributions::Distributions::new(graph))
    }

    /// Its top-level package, or the first below a namespace that many distributions share.
    fn wider_name<'n>(&self, name: &'n str) -> Option<&'n str> {
        prefixes(name, '.').take_while(|package| !DATA.namespaces.contains(package)).last()
    }

    fn attribute_for(&self, graph: &Graph, rule: &Rule, used: &Use) -> &'static str {
        if is_for_types(used) && has_pyi_deps(graph, rule) { "pyi_deps" } else { "deps" }
    }

    fn is_served_by(&self, attribute: &str, used: &Use) -> bool {
        attribute == "pyi_deps" && is_for_types(used)
    }

    fn label_function(&self, label: &Label) -> Option<LabelFunction> {
        Some(LabelFunction {
            module: format!("@{}//:requirements.bzl", label.repository.name()?),
            name: "requirement",
            argument: label.package.as_str().replace('_', "-"),
        })
    }

    fn reason_to_keep_entries(&self, graph: &Graph, rule: &Rule) -> Option<KeepReason> {
        keeping::reason_for_all_entries(rule).or_else(|| loader_below(graph, rule))
    }

    fn reason_to_keep_entry(
        &self,
        index: &Index,
        rule: RuleId,
        library: RuleId,
    ) -> Option<KeepReason> {
        keeping::reason_for_entry(index.graph, rule, library)
    }

    fn reason_to_keep_library(&self, index: &Index, library: RuleId) -> Option<KeepReason> {
        keeping::effect_of_library(&index.graph[library])
    }
}

fn is_for_types(used: &Use) -> bool {
    used.import().need == Need::TypesOnly || used.source.path.ends_with(".pyi")
}

fn has_pyi_deps(graph: &Graph, rule: &Rule) -> bool {
    let version = graph.declarations().versions.get("rules_python").map_or("", String::as_str);
    version.split('.').map_while(|number| number.parse::<u32>().ok()).ge(PYI_DEPS_SINCE)
        || rule.package.targets.iter().any(|target| target.attribute("pyi_deps").is_some())
}
