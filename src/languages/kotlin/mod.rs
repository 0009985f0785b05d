//! Kotlin on the JVM. It shares its index and its Maven artifacts with Java.

mod artifacts;
mod declarations;
mod finder;
mod keeping;
mod layout;
mod lexer;
mod places;
mod scanner;

use std::sync::LazyLock;

use serde::Deserialize;

use super::jvm::Java;
use crate::config::builtin;
use crate::config::deps::Words;
use crate::deps::facts::{FileFacts, Graph, Rule, RuleId};
use crate::deps::index::{Index, Providers, Use};
use crate::deps::layout::Layout;
use crate::deps::paths::prefixes;
use crate::deps::resolution::Manifests;
use crate::deps::{KeepReason, Language, Product, Spec};
use crate::label::Label;

static DATA: LazyLock<Data> = LazyLock::new(|| builtin(include_str!("data.toml")));

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Data {
    separate: Words,
    with_toolchain: Words,
    unnamed_types: Words,
    common_members: Words,
    vendors: Words,
    strict_settings: Vec<String>,
}

pub struct Kotlin;

impl Language for Kotlin {
    fn spec(&self) -> &Spec {
        static SPEC: LazyLock<Spec> = LazyLock::new(|| builtin(include_str!("language.toml")));
        &SPEC
    }

    fn scan(&self, path: &str, text: &[u8]) -> FileFacts {
        scanner::scan(path, text)
    }

    fn providers<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Providers + 'w> {
        Box::new(finder::Declared::new(graph))
    }

    fn layout(&self) -> Option<&dyn Layout> {
        Some(self)
    }

    fn manifests<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Manifests + 'w> {
        Box::new(artifacts::Artifacts::new(graph))
    }

    /// Libraries often share a package, so precedent is asked about the declaration first.
    fn wider_name<'n>(&self, name: &'n str) -> Option<&'n str> {
        Some(name.rsplit_once('.')?.0)
    }

    fn is_served_by(&self, attribute: &str, used: &Use) -> bool {
        Java.is_served_by(attribute, used)
    }

    fn may_duplicate(&self, graph: &Graph, used: &Use, declared: &Label, provider: &Label) -> bool {
        !places::is_elsewhere(declared, package_of(used.lookup_name()))
            && places::spelled_package(provider).is_none()
            && Java.may_duplicate(graph, used, declared, provider)
    }

    /// A hub's artifacts are at its root, and are no SDKs.
    fn may_be_kit(&self, graph: &Graph, declared: &Label, provider: &Label) -> bool {
        let is_placed = |label: &Label| {
            places::spelled_package(label).is_some()
                || graph.rule(label).is_some_and(|rule| rule.product == Product::Generated)
        };
        let is_opaque = graph.rule(declared).map_or(!declared.package.is_root(), Rule::is_opaque);
        is_opaque && !is_placed(declared) && !is_placed(provider)
    }

    fn comes_with_kind(&self, _rule: &Rule, used: &Use) -> bool {
        prefixes(used.lookup_name(), '.').any(|it| DATA.with_toolchain.contains(it))
    }

    fn hidden_needs(&self, rule: &Rule) -> Option<KeepReason> {
        Java.hidden_needs(rule)
    }

    fn reason_to_keep_entries(&self, graph: &Graph, rule: &Rule) -> Option<KeepReason> {
        Java.reason_to_keep_entries(graph, rule)
    }

    fn reason_to_keep_entry(
        &self,
        index: &Index,
        rule: RuleId,
        library: RuleId,
    ) -> Option<KeepReason> {
        keeping::associate(index.graph, rule, library)
            .or_else(|| keeping::inferred_type(index, rule, library))
            .or_else(|| Java.reason_to_keep_entry(index, rule, library))
    }

    fn reason_to_keep_library(&self, index: &Index, library: RuleId) -> Option<KeepReason> {
        Java.reason_to_keep_library(index, library)
    }
}

fn package_of(name: &str) -> &str {
    name.rsplit_once('.').map_or("", |(package, _)| package)
}
