//! Rust. An import is the name of a crate.

mod cargo;
mod cfg;
mod crates;
mod hubs;
mod items;
mod keeping;
mod layout;
mod lexer;
mod macros;
mod names;
mod outline;
mod providers;
mod scanner;
#[cfg(test)]
mod tests;
mod tree;
mod variants;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::shared::package_mentions;
use crate::config::builtin;
use crate::config::deps::Words;
use crate::deps::facts::{FileFacts, Graph, Import, Rule, RuleId};
use crate::deps::index::{Index, Providers, Use};
use crate::deps::layout::Layout;
use crate::deps::moving::{Moving, Pinned};
use crate::deps::resolution::Manifests;
use crate::deps::{KeepReason, Language, Spec};
use crate::label::Label;

static DATA: LazyLock<Data> = LazyLock::new(|| builtin(include_str!("data.toml")));

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct Data {
    standard: Words,
    keywords: Words,
    quoting_macros: Words,
    macro_crates: Words,
    libraries: Words,
    macro_tools: Words,
    expansions: FxHashMap<String, Words>,
    systems: FxHashMap<String, String>,
    families: FxHashMap<String, Words>,
}

pub struct Rust;

impl Language for Rust {
    fn spec(&self) -> &Spec {
        static SPEC: LazyLock<Spec> = LazyLock::new(|| builtin(include_str!("language.toml")));
        &SPEC
    }

    fn scan(&self, _path: &str, text: &[u8]) -> FileFacts {
        scanner::scan(text)
    }

    fn providers<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Providers + 'w> {
        Box::new(crates::Crates::new(graph))
    }

    fn moving(&self) -> Option<&dyn Moving> {
        Some(self)
    }

    fn manifests<'w>(&'w self, graph: &'w Graph<'w>) -> Box<dyn Manifests + 'w> {
        Box::new(crates::Crates::new(graph))
    }

    fn layout(&self) -> Option<&dyn Layout> {
        Some(self)
    }

    fn is_served_by(&self, attribute: &str, _used: &Use) -> bool {
        attribute == macros::MACRO_ATTRIBUTE
    }

    /// Not every platform has `std`, and which crates do without it is not followed.
    fn is_portable(&self, _import: &Import) -> bool {
        false
    }

    /// A rule of an unknown kind may give its crate any name.
    fn may_duplicate(&self, graph: &Graph, _: &Use, declared: &Label, provider: &Label) -> bool {
        let is_unknown =
            |label| graph.rule(label).is_some_and(|it| it.language.is_none() && !it.is_wrapper());
        is_unknown(declared) && is_unknown(provider)
    }

    fn hidden_needs(&self, rule: &Rule) -> Option<KeepReason> {
        keeping::hidden_needs(rule)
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
        keeping::of_entry(index.graph, rule, library)
    }

    fn reason_to_keep_library(&self, index: &Index, library: RuleId) -> Option<KeepReason> {
        keeping::of_library(index.graph, library)
    }
}

/// The known kind that a rule acts like, or else its class.
fn kind_name<'r>(rule: &'r Rule) -> &'r str {
    rule.target.kind.map_or(&*rule.target.class, |kind| &kind.name)
}

fn is_test(rule: &Rule) -> bool {
    rule.target.is_test || ["_test", "_test_suite"].iter().any(|it| kind_name(rule).ends_with(it))
}

impl Moving for Rust {
    /// Without `crate_name`, a crate is named for its rule.
    fn pinned(&self, _graph: &Graph, rule: &Rule, new: &Label) -> Option<Pinned> {
        let old = &rule.label().name;
        let is_renamed = new.name != *old && rule.product == crate::deps::Product::Library;
        is_renamed.then(|| Pinned { attribute: "crate_name", value: old.replace('-', "_") })
    }
}
