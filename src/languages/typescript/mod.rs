//! TypeScript and JavaScript.

mod elision;
mod fronts;
mod json;
mod keeping;
mod layout;
mod lexer;
mod locks;
mod moving;
mod packages;
mod providers;
mod scanner;
mod specifiers;
#[cfg(test)]
mod tests;
mod tsconfig;

use std::sync::LazyLock;

use serde::Deserialize;

use crate::config::builtin;
use crate::config::deps::Words;
use crate::deps::facts::{FileFacts, Graph, Import, Rule, RuleId};
use crate::deps::index::{Index, Providers};
use crate::deps::layout::Layout;
use crate::deps::moving::Moving;
use crate::deps::resolution::Manifests;
use crate::deps::{KeepReason, Language, Spec};

static DATA: LazyLock<Data> = LazyLock::new(|| builtin(include_str!("data.toml")));

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Data {
    node: Words,
    operators: Words,
    kind_words: Words,
    assets: Words,
    jsx: Vec<String>,
    globals: Vec<Globals>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Globals {
    names: Words,
    packages: Vec<String>,
}

pub struct TypeScript;

impl Language for TypeScript {
    fn spec(&self) -> &Spec {
        static SPEC: LazyLock<Spec> = LazyLock::new(|| builtin(include_str!("language.toml")));
        &SPEC
    }

    fn scan(&self, path: &str, text: &[u8]) -> FileFacts {
        scanner::scan(path, text)
    }

    fn providers<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Providers + 'w> {
        Box::new(providers::Modules::new(graph))
    }

    fn moving(&self) -> Option<&dyn Moving> {
        Some(self)
    }

    fn manifests<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Manifests + 'w> {
        Box::new(packages::Packages::new(graph))
    }

    fn layout(&self) -> Option<&dyn Layout> {
        Some(self)
    }

    fn lookup_name<'i>(&self, import: &'i Import) -> &'i str {
        match import.name.as_str() {
            name if specifiers::is_relative(name) => name,
            name if specifiers::is_of_node(name) => specifiers::NODE_TYPES,
            name => specifiers::package_of(name),
        }
    }

    fn reason_to_keep_entries(&self, graph: &Graph, rule: &Rule) -> Option<KeepReason> {
        keeping::of_entries(graph, rule)
    }

    fn reason_to_keep_entry(
        &self,
        index: &Index,
        rule: RuleId,
        library: RuleId,
    ) -> Option<KeepReason> {
        keeping::of_entry(index.graph, &index.graph[rule], &index.graph[library])
    }

    fn reason_to_keep_library(&self, index: &Index, library: RuleId) -> Option<KeepReason> {
        keeping::of_library(index.graph, &index.graph[library])
    }
}
