//! Java.

mod artifacts;
mod copies;
mod declarations;
mod hubs;
mod keeping;
mod layout;
mod maven;
mod own_packages;
mod proto_classes;
mod providers;
mod scanner;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde::Deserialize;

pub use artifacts::Artifacts;
pub use declarations::Owned;
pub use providers::{ClassFinder, Classes};
pub use scanner::{classes_in_string, is_capitalized};

use super::shared::loading::loader_below;
use crate::config::builtin;
use crate::config::deps::Words;
use crate::deps::Product;
use crate::deps::facts::Source;
use crate::deps::facts::{FileFacts, Form, Graph, Import, Rule, RuleId};
use crate::deps::index::{Index, Providers, Use};
use crate::deps::layout::{EntryPoint, Layout, Role};
use crate::deps::moving::{Moving, Pinned};
use crate::deps::paths::prefixes;
use crate::deps::paths::stem;
use crate::deps::resolution::Manifests;
use crate::deps::{KeepReason, Language, Spec};
use crate::label::Label;

static DATA: LazyLock<Data> = LazyLock::new(|| builtin(include_str!("data.toml")));

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Data {
    standard: Words,
    implicit: Words,
    discovered: Words,
    self_contained_processors: Vec<String>,
    artifacts: FxHashMap<String, String>,
}

pub struct Java;

impl Language for Java {
    fn spec(&self) -> &Spec {
        static SPEC: LazyLock<Spec> = LazyLock::new(|| builtin(include_str!("language.toml")));
        &SPEC
    }

    fn scan(&self, _path: &str, text: &[u8]) -> FileFacts {
        scanner::scan(text)
    }

    fn providers<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Providers + 'w> {
        Box::new(providers::Classes::new(graph))
    }

    fn layout(&self) -> Option<&dyn Layout> {
        Some(self)
    }

    fn moving(&self) -> Option<&dyn Moving> {
        Some(self)
    }

    fn manifests<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Manifests + 'w> {
        Box::new(artifacts::Artifacts::new(graph))
    }

    /// Its package, since lock files list no classes.
    fn lookup_name<'i>(&self, import: &'i Import) -> &'i str {
        match import.name.rsplit_once('.') {
            Some((package, _)) if import.form != Form::Wildcard => package,
            _ => &import.name,
        }
    }

    fn is_served_by(&self, attribute: &str, _used: &Use) -> bool {
        attribute == "associates"
    }

    fn may_duplicate(&self, graph: &Graph, used: &Use, declared: &Label, provider: &Label) -> bool {
        copies::may_shadow(graph, used, declared, provider)
    }

    fn packed_by(&self, graph: &Graph, rule: &Rule) -> Vec<RuleId> {
        if !["java_export", "jvm_export"].iter().any(|kind| rule.target.class.ends_with(kind)) {
            return Vec::new();
        }
        let labels =
            ["deps", "exports", "runtime_deps"].into_iter().flat_map(|it| rule.target.labels(it));
        labels.filter_map(|label| graph.id(label)).collect()
    }

    /// Bazel's test runner holds JUnit 4.
    fn comes_with_kind(&self, rule: &Rule, used: &Use) -> bool {
        let target = rule.target;
        let has_runner = target.attribute("use_testrunner").is_none_or(|it| it.number != Some(0));
        let is_below = |package| prefixes(used.lookup_name(), '.').any(|prefix| prefix == package);
        let is_newer =
            ["org.junit.jupiter", "org.junit.platform", "org.junit.vintage"].map(is_below);
        let is_in_runner = is_below("org.junit") && !is_newer.contains(&true) || is_below("junit");
        target.is("java_test") && has_runner && is_in_runner
    }

    fn hidden_needs(&self, rule: &Rule) -> Option<KeepReason> {
        keeping::hidden_needs(rule)
    }

    fn reason_to_keep_entries(&self, graph: &Graph, rule: &Rule) -> Option<KeepReason> {
        keeping::processor_needs(graph, rule).or_else(|| loader_below(graph, rule))
    }

    fn reason_to_keep_entry(
        &self,
        index: &Index,
        rule: RuleId,
        library: RuleId,
    ) -> Option<KeepReason> {
        keeping::inherited_member(index.graph, rule, library)
    }

    fn reason_to_keep_library(&self, index: &Index, library: RuleId) -> Option<KeepReason> {
        keeping::effect_of_library(index.graph, library)
    }
}

/// Whether a name is of the JDK or the Android SDK.
pub fn is_standard(name: &str) -> bool {
    prefixes(name, '.').any(|prefix| DATA.standard.contains(prefix))
}

impl Moving for Java {
    /// Without `test_class` or `main_class`, Bazel derives the class from the rule's label.
    fn pinned(&self, graph: &Graph, rule: &Rule, _new: &Label) -> Option<Pinned> {
        let role = if rule.target.is_test { Role::Test } else { Role::Program };
        let is_own = |source: &&Source| stem(&source.path) == &*rule.label().name;
        let source =
            rule.sources.iter().find(is_own).filter(|_| rule.product == Product::Program)?;
        let EntryPoint { attribute, value } =
            self.entry_point(role, &source.path, &*graph.scan(source).ok()?)?;
        Some(Pinned { attribute, value })
    }
}

fn last_word(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}
