//! Python.

mod pip;
mod providers;
mod scanner;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde::Deserialize;

use pip::PipPackages;

use super::shared::manifest;
use crate::config::builtin;
use crate::config::deps::Words;
use crate::deps::facts::{FileFacts, Graph, Need, Rule, RuleId};
use crate::deps::index::{Index, Providers, Use};
use crate::deps::paths::{file_name, prefixes};
use crate::deps::resolution::Manifests;
use crate::deps::{KeepReason, LabelFunction, Language, Spec};
use crate::label::Label;

static DATA: LazyLock<Data> = LazyLock::new(|| builtin(include_str!("data.toml")));

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Data {
    standard: Words,
    namespaces: Words,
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

    fn manifests<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Manifests + 'w> {
        Box::new(Distributions { graph, pip: manifest(graph, PipPackages::read) })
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

    fn reason_to_keep_entries(&self, _graph: &Graph, rule: &Rule) -> Option<KeepReason> {
        let is_umbrella = rule.sources.iter().all(|it| file_name(&it.path) == "__init__.py");
        is_umbrella.then(|| "dependents import the package's modules through this rule".into())
    }

    fn reason_to_keep_library(&self, _index: &Index, _library: RuleId) -> Option<KeepReason> {
        None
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

struct Distributions<'w> {
    graph: &'w Graph<'w>,
    pip: PipPackages,
}

impl Manifests for Distributions<'_> {
    fn listed(&self, _importer: &Rule, module: &str) -> Vec<Label> {
        self.pip.labels(module).iter().filter_map(|text| self.graph.label(text)).collect()
    }
}
